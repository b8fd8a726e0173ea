"""The least-cost matching of needs to units, and the costs that every part of the assignment shares."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from ..arrays import Bools, Floats
from .draft import NOWHERE, Draft
from .preferences import favour

_TIE = 1e-7  # of equal units, the first by id
_AHEAD_MINUTES = 0.1  # less than this is a tie
_ARRIVING_MINUTES = 3.0  # what a diversion must save besides, if the unit will probably be on scene before its answer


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
    takes a unit from an overdue call, or one that will be on scene before a dispatcher could answer.
    """
    may_leave = draft.priority[draft.firm] > priority if draft.settings.diversion else draft.firm == NOWHERE
    units = may_leave & (draft.priority[draft.at] >= priority)
    if priority > 1:
        if draft.commitments.answer_minutes:
            units &= ~draft.arriving
        units &= ~(draft.overdue[draft.at] | draft.overdue[draft.firm])
        if draft.surplus:
            units[list(draft.surplus)] = False
    if 0 < draft.region.settings.crew.break_priority < priority:
        units &= ~draft.on_break
    return np.asarray(units)


def extra_units(draft: Draft, priority: int) -> list[int]:
    """Units on their way to calls of this priority that may be diverted to be an equally urgent call's first.

    A call keeps its first unit, and the first that suits its most demanding need.
    """
    extra: list[int] = []
    for c, call in enumerate(draft.calls if draft.settings.diversion else ()):
        if call.priority != priority or len(firm := draft.firm_at(c)) + bool(call.arrived) < 2:
            continue
        # One whose diversion is on offer is called back only if it has clearly become the first.
        margin = change_minutes(draft, priority) + answer_allowance(draft, priority)
        minutes = draft.eta[c] + margin * (draft.proposed != NOWHERE)
        firm = sorted((k for k in firm if not draft.units[k].is_missing), key=minutes.item)
        kept = [] if call.arrived else firm[:1]
        if lacks_main_need(draft, c):
            kept += [k for k in firm if draft.suiting(c, draft.needs[c][0])[k]][:1]
        extra += [k for k in firm if k not in kept and not draft.arriving[k]]
    return extra


def lacks_main_need(draft: Draft, c: int) -> bool:
    """Whether no unit that meets the call's most demanding need has arrived."""
    if not draft.calls[c].arrived:
        return True
    plan = draft.region.ladder.unmet(draft.calls[c].plan, [])
    return draft.needs[c].count(plan[0]) == plan.count(plan[0])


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


def change_minutes(draft: Draft, priority: int) -> float:
    """What changing an unanswered order must gain, for a call of this priority."""
    settings = draft.settings
    return max(settings.change_gain_minutes, settings.less_urgent_gain_minutes * (priority > 1))


def only_help(draft: Draft, c: int) -> Bools:
    """Units that would meet none of the call's needs, and so go only if they are much sooner."""
    return np.asarray(~np.any([draft.suiting(c, need) for need in set(draft.needs[c])], axis=0))


def help_gain_minutes(draft: Draft, c: int, helpers: Bools) -> float:
    """How much sooner first help must be, on top of its `disturbance`.

    The others drive on while it waits for an answer, so one of these `helpers` that is on offer need only stay ahead.
    """
    settings = draft.settings
    if not helpers[draft.proposed == c].any():
        return settings.first_help_gain_minutes
    return min(settings.change_gain_minutes + _AHEAD_MINUTES, settings.first_help_gain_minutes)


def answer_allowance(draft: Draft, priority: int) -> float:
    """What a diversion or a hand-over must have in hand, since units drive on while it waits for an answer.

    The two may drive in opposite directions, so it is twice the usual wait, for each minute of `change_minutes`.
    """
    return 2 * draft.commitments.answer_minutes * change_minutes(draft, priority)


def leaving_costs(draft: Draft, priority: int) -> Floats:
    """What it costs a call of this priority to take each unit from the call that a dispatcher can see it has."""
    proposed = change_minutes(draft, priority) * (draft.proposed != NOWHERE)
    diverted = draft.settings.diversion_gain_minutes + answer_allowance(draft, priority)
    costs = np.where(draft.firm == NOWHERE, proposed, np.maximum(proposed, diverted))
    if priority == 1 and draft.commitments.answer_minutes:
        costs += _ARRIVING_MINUTES * draft.arriving
    for k, left in draft.surplus.items():
        costs[k] = max(costs[k], diverted) + (left == 1) * draft.region.target_minutes(1)
    return np.asarray(costs)


def disturbance(draft: Draft, c: int, leaving: Floats) -> Floats:
    """A unit from elsewhere pays for leaving, and one of the call's own is worth keeping."""
    commitments = draft.commitments
    costs = np.where(draft.proposed == c, -change_minutes(draft, draft.calls[c].priority), leaving)
    if firm := draft.firm_at(c):
        costs[firm] = -draft.settings.change_gain_minutes - answer_allowance(draft, draft.calls[c].priority)
        for k in draft.going_to(c):
            if (replaced := commitments.replacing.get(draft.units[k].unit_id)) is not None and draft.proposed[k] == c:
                costs[k] = -draft.settings.change_gain_minutes  # once offered, the hand-over is the one to keep
                costs[[h for h in firm if draft.units[h].unit_id == replaced]] = 0.0
    return costs


def tired_of_offers(draft: Draft, c: int) -> bool:
    """Whether dispatchers have rejected so many units for this call that only what it truly lacks is still offered."""
    return len(draft.commitments.refusals.get(draft.calls[c].call_id, ())) >= draft.region.settings.crew.max_rejections
