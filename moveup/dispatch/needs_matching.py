"""Matching the needs of all the calls of one priority with the units that they can have."""

from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats
from ..messages.needs import Need
from ..messages.state import FREE
from .draft import LAST_RESORT, NEVER_REPLACED, NOWHERE, UNSERVED, Draft
from .matching import disturbance, extra_units, leaving_costs, match, response_minutes, tired_of_offers, to_be_had
from .preferences import sent_ahead
from .reserve import kept_back
from .timing import in_time_minutes, waited_minutes

_DETERRENT = LAST_RESORT / 2  # such a unit goes only where the need would otherwise be left unmet


@dataclass
class _Slot:
    c: int
    need: Need
    costs: Floats
    vacancy: float


def match_needs(draft: Draft, priority: int, placed: Collection[int], hand_over_minutes: float | None) -> None:
    """Units that are `placed` stay. One firmly on its way is replaced only by one `hand_over_minutes` sooner.

    As many needs as can be are met. A call's first unit comes before any other's second, and a need that has a unit
    keeps one. Within that, the sum of the response times and of the disturbance is least.
    """
    calls = [c for c, call in enumerate(draft.calls) if call.priority == priority]
    slots = _slots(draft, priority, calls, placed, hand_over_minutes)
    picks = _solve(draft, slots) if slots else []
    for k in (draft.priority[draft.at] == priority).nonzero()[0].tolist():
        if k not in placed:
            draft.release(k)
    for slot, k in zip(slots, picks, strict=True):
        if k != NOWHERE:
            draft.at[k] = slot.c
    if priority == 1:
        _top_up(draft, calls)


def _top_up(draft: Draft, calls: list[int]) -> None:
    """A placed unit that could meet either of two needs takes the other, if only its own can be met by someone else."""
    for c in calls:
        while len(set(draft.needs[c])) > 1 and draft.unmet(c, going := draft.going_to(c)):
            able = to_be_had(draft, 1) & (draft.priority[draft.at] > 1) & draft.completing(c, going)
            costs = response_minutes(draft, c, able) + disturbance(draft, c, leaving_costs(draft, 1))
            costs[~able] = np.inf
            if costs.min() == np.inf:
                break
            draft.at[costs.argmin()] = c


def _slots(
    draft: Draft, priority: int, calls: list[int], placed: Collection[int], hand_over_minutes: float | None
) -> list[_Slot]:
    going = {c: draft.going_to(c) for c in calls}
    unmet = {c: _left_by(draft, c, [k for k in going[c] if k in placed]) for c in calls}
    if not any(unmet.values()):
        return []
    others, leaving = to_be_had(draft, priority), leaving_costs(draft, priority)
    here = draft.priority[draft.at] == priority
    leaving[here & (draft.firm == NOWHERE)] = 0.0  # it pays in this matching, by losing its worth to its own call
    just_chosen = here & (draft.at != draft.proposed) & (draft.at != draft.firm)
    ahead = sent_ahead(draft) if priority > 1 else {}
    lent = _to_be_lent(draft, priority, going)
    slots = []
    for c in filter(unmet.get, calls):
        call, needs = draft.calls[c], unmet[c]
        lacking = len(draft.unmet(c, going[c]))
        costs = response_minutes(draft, c, others) + disturbance(draft, c, leaving)
        if lent and not going[c] and not call.arrived:
            able = [k for k in lent if k not in draft.barred(c)]
            costs[able] = draft.eta[c, able] + _DETERRENT
        costs[[*placed, *(k for k in ahead.get(call.call_id, ()) if draft.at[k] != c)]] = np.inf
        if priority == 1:  # a unit leaves another such call only to be this one's first
            costs[(draft.priority[draft.firm] == 1) & (draft.firm != c)] = np.inf
        if just_chosen[going[c]].any():  # the policy has paired these, and may have its reasons
            costs[just_chosen & (draft.at != c)] += _DETERRENT
        if firm := draft.firm_at(c):
            if not lacking:
                costs[draft.doubtful & (draft.at != c)] = np.inf
            stays = hand_over_minutes is None or tired_of_offers(draft, c) or _ahead_of_pickup(draft, c, firm)
            sure = [k for k in going[c] if k in placed or k in firm]
            stays |= len(sure) > len(draft.needs[c]) and not draft.unmet(c, sure)  # it has more than enough already
            for k in firm:
                costs[k] -= NEVER_REPLACED if stays or draft.doubtful[k] else 0.0
                if hand_over_minutes and not any(
                    draft.units[n].unit_id in draft.commitments.replacing for n in going[c]
                ):
                    costs[k] -= max(0.0, hand_over_minutes - draft.settings.change_gain_minutes)
        has_first = bool(call.arrived) or any(k in placed for k in going[c])
        for rank, need in enumerate(reversed(needs)):  # the least demanding first, since any unit can be that one
            vacancy = UNSERVED * (1 + 2 * (rank == 0 and not has_first) + (rank < len(needs) - lacking))
            suits = draft.suiting(c, need)
            if len(needs) == 1 and len(set(draft.needs[c])) > 1:
                suits = suits | draft.completing(c, [k for k in going[c] if k in placed])
            slots.append(_Slot(c, need, np.where(suits, costs, np.inf), vacancy))
    return slots


def _to_be_lent(draft: Draft, priority: int, going: dict[int, list[int]]) -> list[int]:
    """Units on their way that an equally urgent call may take if it would otherwise have none.

    Their own call has another, or a free unit could take it over and be no later or in time.
    """
    if priority == 1 or not draft.settings.diversion or all(going.values()):
        return []
    lent = extra_units(draft, priority)
    idle = (draft.at == NOWHERE) & (draft.last_resort == 0) & to_be_had(draft, priority)
    for c, units in going.items() if draft.settings.hand_over and idle.any() else ():
        if len(draft.needs[c]) == 1 and len(units) == 1 and units == draft.firm_at(c):
            k, relief = units[0], idle & draft.suiting(c, draft.needs[c][0])
            relief[draft.barred(c)] = False
            limit = max(draft.eta.item(c, k), in_time_minutes(draft.region, draft.calls[c], draft.state.time))
            if (draft.eta[c, relief] <= limit).any() and not (draft.doubtful[k] or draft.arriving[k]):
                lent.append(k)
    return [k for k in lent if draft.at[k] == draft.firm[k] and not draft.overdue[draft.firm[k]]]


def _ahead_of_pickup(draft: Draft, c: int, firm: list[int]) -> bool:
    """Whether the call is booked and its units will be there by then, so that a nearer one would gain nothing."""
    call = draft.calls[c]
    return call.pickup_time is not None and draft.eta[c, firm].max() <= -waited_minutes(call, draft.state.time)


def _left_by(draft: Draft, c: int, placed: list[int]) -> list[Need]:
    """Where the placed units could meet one need or another, they take that which no unit on its way could."""
    needs = draft.needs[c]
    if not placed or len(set(needs)) == 1:
        return draft.unmet(c, placed)
    lacking = draft.unmet(c, [k for k in draft.firm_at(c) if k not in placed and draft.at[k] == c])
    order = [*lacking, *(Counter(needs) - Counter(lacking)).elements()]
    return sorted(draft.region.ladder.unmet_in_order(order, [draft.as_sent(c, k) for k in placed]), key=needs.index)


def _solve(draft: Draft, slots: list[_Slot]) -> list[int]:
    """Which units to keep back is worked out only for a need that would change its unit."""
    unchecked = {n for n, slot in enumerate(slots) if draft.calls[slot.c].priority > 1}
    while True:
        picks, _ = match([slot.costs for slot in slots], [slot.vacancy for slot in slots])
        changing = {n for n in unchecked if picks[n] != NOWHERE and draft.at[picks[n]] != slots[n].c}
        unchecked -= changing
        if not sum(picks[n] in _deter_kept_back(draft, slots[n]) for n in changing):
            return picks


def _deter_kept_back(draft: Draft, slot: _Slot) -> list[int]:
    c, eta = slot.c, draft.eta[slot.c]
    able = sorted((slot.costs < np.inf).nonzero()[0].tolist(), key=eta.item)
    rivals = [k for k in able if draft.at[k] == c or draft.units[k].status in FREE or eta[k] <= eta[able[0]]]
    offers = [(draft.units[k], eta.item(k)) for k in rivals]
    kept = [draft.column[i] for i in kept_back(draft.region, draft.state.time, draft.calls[c], slot.need, offers)]
    kept = [k for k in kept if draft.at[k] != c]
    slot.costs[kept] += _DETERRENT
    return kept
