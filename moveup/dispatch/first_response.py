"""The first part of the assignment: each priority 1 call's first unit, and its first suitable unit.

A call costs the mean of two times: to its first unit, and to the first that suits its most demanding need. Usually one
unit is both. Otherwise the call is *helped*, and takes two rows of the matching. The sum over the calls is least.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

from ..arrays import Floats
from ..messages.needs import Need
from .draft import NOWHERE, UNSERVED, Draft
from .matching import (
    disturbance,
    extra_units,
    help_gain_minutes,
    lacks_main_need,
    leaving_costs,
    match,
    only_help,
    response_minutes,
    tired_of_offers,
    to_be_had,
)
from .timing import waited_minutes

_EXACT_UP_TO = 5
"""With more calls than this that could be helped, and that compete for units, not every combination is tried."""
_TIE = 1e-4

_Row = tuple[Floats, float]
"""The cost of each unit, and of having none."""


@dataclass
class _Options:
    c: int
    alone: list[_Row]
    helped: list[_Row] | None
    """The suitable unit, then first help. None if no unit could help."""


@dataclass
class _Outcome:
    helped: frozenset[int]
    picks: list[list[int]]
    costs: list[list[float]]

    @property
    def total(self) -> float:
        return sum(map(sum, self.costs))


def assign_first_response(draft: Draft) -> list[int]:
    """Gives the units that it has placed."""
    calls = [c for c, call in enumerate(draft.calls) if call.priority == 1 and lacks_main_need(draft, c)]
    if not calls:
        return []
    costs = _Costs(draft, calls)
    options = [costs.options(c) for c in calls]
    placed = []
    for option, picks in zip(options, _best(options).picks, strict=True):
        for k in picks:
            if k != NOWHERE:
                draft.at[k] = option.c
                placed.append(k)
    return placed


class _Costs:
    def __init__(self, draft: Draft, calls: list[int]) -> None:
        self._draft, settings = draft, draft.settings
        self._others = to_be_had(draft, 1)
        self._leaving = leaving_costs(draft, 1)
        self._suiting = {c: draft.suiting(c, draft.needs[c][0]) for c in calls}
        self._ties = {need: self._tie_breaks(need) for need in {draft.needs[c][0] for c in calls}}
        self._holders: dict[int, int] = {}
        """By call: the first suitable unit that is firmly on its way. One that is being diverted counts last."""
        self._may_swap = np.zeros(len(draft.units), dtype=bool)
        """Those may leave for another priority 1 call, since their own then gets a unit no later."""
        for c, suits in self._suiting.items():
            proposed = sorted((draft.proposed == c).nonzero()[0].tolist(), key=draft.eta[c].item)
            for k in {bool(suits[k]): k for k in reversed(proposed)}.values():
                if draft.firm[k] == NOWHERE:
                    self._leaving[k] = 0.0  # it pays in this matching, by losing its worth to its own call
            firm = [k for k in draft.firm_at(c) if suits[k]]
            if firm := sorted(firm, key=lambda k: (draft.proposed[k] != NOWHERE, draft.eta.item(c, k))):
                self._holders[c] = firm[0]
                for k in firm if settings.diversion and settings.hand_over else ():
                    self._may_swap[k] = not draft.doubtful[k] if k == firm[0] else draft.proposed[k] != NOWHERE
        self._extra = np.zeros(len(draft.units), dtype=bool)
        """Those may leave too, to save a whole response target."""
        for k in extra_units(draft, 1):
            self._extra[k] = True
            self._leaving[k] += draft.region.target_minutes(1)

    def options(self, c: int) -> _Options:
        draft, suits, settings = self._draft, self._suiting[c], self._draft.settings
        call = draft.calls[c]
        equals = self._extra | (self._may_swap & suits)
        minutes = response_minutes(draft, c, self._others | equals)
        minutes[(draft.priority[draft.firm] == 1) & (draft.firm != c) & ~equals] = np.inf
        extra = disturbance(draft, c, self._leaving) + self._ties[draft.needs[c][0]]
        helpers = ~suits & (minutes < np.inf)
        coming = [minutes.item(k) for k in draft.firm_at(c) if helpers[k]]
        first = 0.0 if call.arrived else min(coming, default=np.inf)  # when help that is firm already will be there
        unserved = UNSERVED + _TIE * waited_minutes(call, draft.state.time)  # of equal calls, the older is served
        no_help, no_suitable = min(first / 2, unserved), settings.unmet_need_minutes / 2

        suitable = np.where(suits, minutes, np.inf)
        if (holder := self._holders.get(c)) is not None:
            may_replace = (suitable <= suitable[holder]) & ~draft.doubtful
            if not settings.hand_over:
                may_replace[:] = False
            elif tired_of_offers(draft, c):  # but a unit that has only now come free, and is far sooner, is news
                last = draft.commitments.last_refused[call.call_id]
                may_replace &= np.array([unit.since > last for unit in draft.units])
                may_replace &= suitable < suitable[holder] - draft.region.target_minutes(1)
            may_replace[holder] = True
            suitable[~may_replace], no_suitable = np.inf, 10 * UNSERVED
        alone = [((suitable + np.minimum(suitable, first)) / 2 + extra, no_help + no_suitable)]

        helpers &= (draft.firm != c) & (minutes < first)
        if not helpers.any() or (tired_of_offers(draft, c) and (coming or holder is not None)):
            return _Options(c, alone, None)
        unsuited = only_help(draft, c)
        help_costs = np.where(helpers, minutes + extra + help_gain_minutes(draft, c, unsuited) * unsuited, np.inf)
        return _Options(c, alone, [(suitable / 2 + extra, no_suitable), (help_costs / 2, no_help)])

    def _tie_breaks(self, need: Need) -> Floats | float:
        """Of equally fast units, the one that no other call asks for, and then the higher level of care."""
        draft, ladder = self._draft, self._draft.region.ladder
        samples, kind_of = draft.kinds
        if len(samples) < 2:
            return 0.0
        wanted = draft.asked_for - ladder.asked(need)
        ranks = np.array([10 * len(ladder.skills(unit) & wanted) - ladder.level(unit) for unit in samples])
        return np.asarray(_TIE * ranks[kind_of])


def _best(options: list[_Options]) -> _Outcome:
    open_to_help = [n for n, option in enumerate(options) if option.helped]
    if not open_to_help:
        return _solve(options, frozenset())
    bounds = [(_least(option.alone), _least(option.helped) if option.helped else np.inf) for option in options]
    best = _solve(options, frozenset(n for n in open_to_help if bounds[n][1] < bounds[n][0]))
    if best.total <= sum(map(min, bounds)) + _TIE * len(options):  # no call competes with another
        return best
    if len(open_to_help) <= _EXACT_UP_TO:
        for count in range(len(open_to_help) + 1):
            for helped in map(frozenset, combinations(open_to_help, count)):
                if sum(bound[n in helped] for n, bound in enumerate(bounds)) < best.total:
                    best = min(best, _solve(options, helped), key=lambda outcome: outcome.total)
        return best
    # Offer help to each call that lost its unit to another, then take it from each that is better off without.
    wanting = {n for n in open_to_help if sum(best.costs[n]) > bounds[n][1] + _TIE}
    tried = _solve(options, best.helped | wanting)
    trimmed = _solve(options, frozenset(n for n in tried.helped if _is_better_helped(options[n], tried, n)))
    return _with_idle_help(options, min(best, tried, trimmed, key=lambda outcome: outcome.total))


def _with_idle_help(options: list[_Options], outcome: _Outcome) -> _Outcome:
    """Whatever the search missed, no unit is left idle that is worth sending as first help."""
    taken = [k for picks in outcome.picks for k in picks if k != NOWHERE]
    for n, option in enumerate(options):
        if option.helped and n not in outcome.helped:
            (suitable, no_suitable), (help_costs, _), (k,) = *option.helped, outcome.picks[n]
            idle = help_costs.copy()
            idle[taken] = np.inf
            costs = [no_suitable if k == NOWHERE else suitable.item(k), idle.item(helper := int(idle.argmin()))]
            if sum(costs) < outcome.costs[n][0] - _TIE:
                outcome.picks[n], outcome.costs[n] = [k, helper], costs
                taken.append(helper)
    return outcome


def _least(rows: list[_Row]) -> float:
    return sum(min(float(costs.min(initial=np.inf)), vacancy) for costs, vacancy in rows)


def _is_better_helped(option: _Options, outcome: _Outcome, n: int) -> bool:
    (costs, vacancy), suitable = option.alone[0], outcome.picks[n][0]
    return sum(outcome.costs[n]) < (vacancy if suitable == NOWHERE else costs.item(suitable))


def _solve(options: list[_Options], helped: frozenset[int]) -> _Outcome:
    chosen = [(option.helped if n in helped else None) or option.alone for n, option in enumerate(options)]
    rows = [row for some in chosen for row in some]
    units, minutes = match([costs for costs, _ in rows], [vacancy for _, vacancy in rows])
    picks, costs = iter(units), iter(minutes)
    return _Outcome(
        helped, [[next(picks) for _ in some] for some in chosen], [[next(costs) for _ in some] for some in chosen]
    )
