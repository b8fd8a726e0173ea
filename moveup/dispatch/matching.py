"""The least-cost matching of needs to units, and the costs that every part of the assignment shares."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from ..arrays import Bools, Floats
from .draft import NOWHERE, Draft
from .preferences import favour

_TIE = 1e-7  # of equal units, the first by id


def match(rows: Sequence[Floats], vacancies: Sequence[float]) -> tuple[list[int], list[float]]:
    """For each need, its unit or `NOWHERE`, and what that costs. A row has a cost for each unit; infinity bars one."""
    units = len(rows[0])
    costs = np.full((len(rows), units + len(rows)), np.inf)
    costs[:, :units] = rows
    costs[:, :units] += _TIE * np.arange(units)
    costs.ravel()[units :: units + len(rows) + 1] = vacancies
    needs, columns = linear_sum_assignment(costs)
    return [k if k < units else NOWHERE for k in columns.tolist()], costs[needs, columns].tolist()


def to_be_had(draft: Draft, priority: int) -> Bools:
    """The units that a call of this priority may take, besides its own.

    They are free, or only proposed for a call that is no more urgent, or firmly on a less urgent one. Only priority 1
    takes a unit from an overdue call.
    """
    may_leave = draft.priority[draft.firm] > priority if draft.settings.diversion else draft.firm == NOWHERE
    units = may_leave & (draft.priority[draft.at] >= priority)
    if priority > 1:
        units &= ~(draft.overdue[draft.at] | draft.overdue[draft.firm])
    if 0 < draft.region.settings.crew.break_priority < priority:
        units &= ~draft.on_break
    return np.asarray(units)


def response_minutes(draft: Draft, c: int, others: Bools) -> Floats:
    """What each unit's response to a call counts as. Only the call's own units and these `others` can go."""
    minutes = np.where(others | (draft.at == c), draft.eta[c] + draft.last_resort, np.inf)
    for k in draft.firm_at(c):
        if draft.priority[draft.at[k]] >= draft.priority[c]:  # it has not been taken for a more urgent call
            minutes[k] = 0.0 if draft.units[k].is_missing else draft.eta[c, k]
    if barred := draft.barred(c):
        minutes[barred] = np.inf
    favour(draft, c, minutes)
    return minutes


def leaving_costs(draft: Draft) -> Floats:
    """What it costs to take each unit from the call that a dispatcher can see it has."""
    settings = draft.settings
    proposed = settings.change_gain_minutes * (draft.proposed != NOWHERE)
    return np.where(draft.firm == NOWHERE, proposed, settings.diversion_gain_minutes)


def disturbance(draft: Draft, c: int, leaving: Floats) -> Floats:
    """A unit from elsewhere pays for leaving, and one of the call's own is worth keeping."""
    return np.where((draft.firm == c) | (draft.proposed == c), -draft.settings.change_gain_minutes, leaving)


def tired_of_offers(draft: Draft, c: int) -> bool:
    """Whether dispatchers have rejected so many units for this call that only what it truly lacks is still offered."""
    return len(draft.commitments.refusals.get(draft.calls[c].call_id, ())) >= draft.region.settings.crew.max_rejections
