"""Matching the needs of equally urgent calls with the units that they may have, a row for each need."""

from collections import Counter
from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from ...messages.needs import Need
from ...messages.state import FREE
from .. import costs
from ..eligibility import barred, candidates, eligible, lendable, may_hand_over, may_meet
from ..matcher import Row, match
from ..precedence import WEIGHT
from ..preferences import sent_ahead
from ..problem import NOWHERE, Assignment, Problem
from ..reserve import kept_back


class _Slot(NamedTuple):
    c: int
    need: Need
    row: Row


def match_needs(
    problem: Problem, assigned: Assignment, calls: list[int], placed: Collection[int], hand_over_minutes: float | None
) -> Assignment:
    """Units that are `placed` stay. One firmly on its way is replaced only by one `hand_over_minutes` sooner."""
    kept = {c: [k for k in assigned.going_to(c) if k in placed] for c in calls}
    unmet = {c: needs for c in calls if (needs := _left_by(problem, assigned, c, kept[c]))}
    slots: list[_Slot] = []
    if unmet:
        unit_costs = _UnitCosts(problem, assigned, calls, placed, hand_over_minutes)
        turns = problem.by_wait(list(unmet)) if problem.priority[calls[0]] == 1 else [list(unmet)]
        waits = {c: WEIGHT.longer_wait * n / len(turns) for n, turn in enumerate(reversed(turns)) for c in turn}
        for c, needs in unmet.items():
            slots += _slots(problem, assigned, c, needs, kept[c], Row(unit_costs.to(c), WEIGHT.meet_need + waits[c]))
    released = [(k, problem.firm.item(k)) for c in calls for k in assigned.going_to(c) if k not in placed]
    picks = _match_sparing(problem, assigned, slots) if slots else []
    return assigned.sending([*released, *zip(picks, (slot.c for slot in slots), strict=True)])


def _left_by(problem: Problem, assigned: Assignment, c: int, placed: list[int]) -> list[Need]:
    """Where the placed units could meet one need or another, they take that which no unit on its way could."""
    needs = problem.needs[c]
    if not placed or len(set(needs)) == 1:
        return problem.unmet(c, placed)
    lacking = problem.unmet(c, [k for k in problem.firm_at(c) if k not in placed and assigned.at[k] == c])
    order = [*lacking, *(Counter(needs) - Counter(lacking)).elements()]
    left = Counter(problem.ladder.unmet_in_order(order, [problem.as_sent(c, k) for k in placed]))
    return [need for need in dict.fromkeys(needs) for _ in range(left[need])]


class _UnitCosts:
    def __init__(
        self, problem: Problem, assigned: Assignment, calls: list[int], placed: Collection[int], gain: float | None
    ) -> None:
        self._problem, self._assigned, self._placed, self._hand_over_minutes = problem, assigned, placed, gain
        self._priority = priority = problem.priority.item(calls[0])
        self._eligible, self._leaving = eligible(problem, assigned, priority), costs.leaving_minutes(problem, priority)
        here = problem.priority[assigned.at] == priority
        self._leaving[here & (problem.firm == NOWHERE)] = 0.0  # it pays here, by losing its worth to its own call
        self._just_chosen = here & (assigned.at != problem.proposed) & (assigned.at != problem.firm)
        self._sent_ahead = sent_ahead(problem, assigned) if priority > 1 else {}
        self._lendable = lendable(problem, assigned, priority, calls)

    def to(self, c: int) -> Floats:
        """Each unit's cost for a call, whichever need it would meet."""
        problem, assigned, going = self._problem, self._assigned, self._assigned.going_to(c)
        minutes = costs.response_minutes(problem, assigned, c, candidates(problem, assigned, c, self._eligible))
        minutes += costs.disturbance(problem, assigned, c, self._leaving)
        if self._lendable and not going and not problem.calls[c].arrived:
            lent = list(set(self._lendable).difference(barred(problem, c)))
            minutes[lent] = problem.eta[c, lent] + WEIGHT.spare_unit
        if self._just_chosen[going].any():  # the policy has paired these, and may have its reasons
            minutes[self._just_chosen & (assigned.at != c)] += WEIGHT.spare_unit
        if firm := problem.firm_at(c):
            may = may_hand_over(problem, c, [k for k in going if k in self._placed or k in firm])
            minutes -= costs.keeping_minutes(problem, assigned, c, self._hand_over_minutes if may else None)
            if not problem.unmet(c, going):  # no hand-over to a unit whose place is in doubt
                minutes[problem.doubtful & (assigned.at != c)] = np.inf
        if self._priority == 1:  # a unit leaves another such call only to be this one's first
            minutes[(problem.priority[problem.firm] == 1) & (problem.firm != c)] = np.inf
        sent_ahead = (k for k in self._sent_ahead.get(problem.calls[c].call_id, ()) if assigned.at[k] != c)
        minutes[[*self._placed, *sent_ahead]] = np.inf
        return minutes


def _slots(
    problem: Problem, assigned: Assignment, c: int, needs: list[Need], placed: list[int], any_need: Row
) -> Iterator[_Slot]:
    """The least demanding need comes first, since any unit can be the call's first."""
    has_first = bool(problem.calls[c].arrived or placed)
    met = len(needs) - len(problem.unmet(c, assigned.going_to(c)))
    either = bool(placed) and len(needs) == 1 and len(set(problem.needs[c])) > 1 and problem.completing(c, placed)
    rows = {need: np.where(may_meet(problem, c, need) | either, any_need.costs, np.inf) for need in set(needs)}
    for rank, need in enumerate(reversed(needs)):
        vacancy = WEIGHT.keep_need_met * (rank < met) + WEIGHT.first_unit * (not (rank or has_first))
        yield _Slot(c, need, Row(rows[need], any_need.vacancy + vacancy))


def _match_sparing(problem: Problem, assigned: Assignment, slots: list[_Slot]) -> list[int]:
    """Which units to keep back is worked out only for a need that would change its unit."""
    rows, unchecked = [slot.row for slot in slots], {n for n, slot in enumerate(slots) if problem.priority[slot.c] > 1}
    while True:
        picks = match(rows)
        changing = [n for n in unchecked if picks[n] != NOWHERE and assigned.at[picks[n]] != slots[n].c]
        spared = {n: _spared(problem, assigned, slots[n]) for n in changing}
        if not any(picks[n] in units for n, units in spared.items()):
            return picks
        for n, units in spared.items():
            rows[n] = Row(rows[n].costs + WEIGHT.spare_unit * problem.those(units), rows[n].vacancy)
            unchecked.remove(n)


def _spared(problem: Problem, assigned: Assignment, slot: _Slot) -> list[int]:
    c, eta = slot.c, problem.eta[slot.c]
    able = sorted((slot.row.costs < np.inf).nonzero()[0].tolist(), key=eta.item)
    rivals = [k for k in able if assigned.at[k] == c or problem.units[k].status in FREE or eta[k] <= eta[able[0]]]
    offers = [(problem.units[k], eta.item(k)) for k in rivals]
    kept = kept_back(problem.region, problem.state.time, problem.calls[c], slot.need, offers)
    return [k for unit_id in kept if assigned.at[k := problem.column[unit_id]] != c]
