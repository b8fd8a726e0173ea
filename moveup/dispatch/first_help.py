"""The first help for priority 1 that the matching of first units cannot see.

One kind brings what the first unit lacks, as an ALS car does beside a BLS ambulance. The other goes beside a slow unit
that someone chose, which the matching counts as if it were as fast as those that it was chosen over.
"""

import numpy as np

from ..arrays import Bools
from ..messages.state import TRANSPORT
from ..region.capabilities import Skills
from .draft import Draft
from .matching import (
    disturbance,
    help_gain_minutes,
    lacks_main_need,
    leaving_costs,
    only_help,
    response_minutes,
    tired_of_offers,
    to_be_had,
)


def complete_first_help(draft: Draft, calls: list[int]) -> None:
    """Only units that no priority 1 need has taken go."""
    samples, kind_of = draft.kinds
    skills = [draft.region.ladder.skills(unit) for unit in samples]
    for c in sorted(calls, key=lambda c: draft.calls[c].opened):
        if not lacks_main_need(draft, c) or tired_of_offers(draft, c):
            continue
        chosen = draft.commitments.preferences.get(draft.calls[c].call_id, {}).values()
        if any(choice.passed_over for choice in chosen) and not draft.calls[c].arrived:
            _send_if_sooner(draft, c, only_help(draft, c), draft.eta[c, draft.going_to(c)].min(initial=np.inf))
        for skill in sorted(_missing(draft, c), key=lambda skill: (skill == TRANSPORT, skill)):
            bringing = np.array([skill in each for each in skills])[kind_of]
            _send_if_sooner(draft, c, bringing, _missing(draft, c).get(skill, 0.0))


def _send_if_sooner(draft: Draft, c: int, helpers: Bools, than_minutes: float) -> None:
    helpers = helpers & to_be_had(draft, 1) & (draft.priority[draft.at] > 1) & (draft.last_resort == 0)
    minutes = response_minutes(draft, c, helpers) + disturbance(draft, c, leaving_costs(draft, 1))
    costs = np.where(helpers, minutes, np.inf)
    if costs.min() + help_gain_minutes(draft, c, helpers) < than_minutes:
        draft.at[costs.argmin()] = c


def _missing(draft: Draft, c: int) -> dict[str, float]:
    """Each part of the call's main need that its first unit lacks, and the minutes until some unit brings it.

    Transport is not urgent in that way, so it counts only where no unit on its way has it.
    """
    ladder, need, units = draft.region.ladder, draft.needs[c][0], draft.state.units
    coming: list[tuple[float, Skills]] = [(0.0, ladder.skills(units[i])) for i in draft.calls[c].arrived if i in units]
    suits, asked = draft.suiting(c, need), ladder.asked(need)
    coming += [(draft.eta.item(c, k), asked if suits[k] else ladder.skills(draft.units[k])) for k in draft.going_to(c)]
    first = min((minutes for minutes, _ in coming), default=np.inf)
    brought = {skill: min((minutes for minutes, has in coming if skill in has), default=np.inf) for skill in asked}
    return {s: minutes for s, minutes in brought.items() if minutes > first and (s != TRANSPORT or minutes == np.inf)}
