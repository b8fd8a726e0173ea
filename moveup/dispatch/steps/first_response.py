"""Each priority 1 call's first unit, and its first suitable unit.

A call costs the mean of two times: to its first unit, and to the first that suits its most demanding need. Usually one
unit is both. Otherwise the call is *helped*, and takes two rows of the matching. Among calls that have
waited about as long, the sum is least. Those that have waited clearly longer choose first.
"""

import numpy as np

from .. import costs
from ..eligibility import at_rejection_limit, candidates, eligible, further_units, may_replace
from ..matcher import TIE, Options, Row, match_options
from ..precedence import WEIGHT
from ..problem import NOWHERE, Assignment, Problem
from ..timing import waited_minutes


def first_response(problem: Problem, assigned: Assignment, urgent: list[int]) -> dict[int, int]:
    """The units to send, each with its call."""
    if not (calls := [c for c in urgent if problem.lacks_main_need(c)]):
        return {}
    rows = _Rows(problem, assigned, calls)
    options = {c: rows.options(c) for c in calls}
    playing = list(rows.holders)  # they never get a later unit, so they need no turn
    for turn in _turns(problem, [c for c in calls if c not in rows.holders])[:-1]:
        for c, picks in zip(turn, match_options([options[c] for c in turn + playing]), strict=False):
            if units := [k for k in picks if k != NOWHERE]:
                options[c] = options[c].keeping(picks, min(units, key=problem.eta[c].item), WEIGHT.keep_suitable_unit)
                playing.append(c)
    matched = match_options(list(options.values()))
    return {k: c for c, picks in zip(calls, matched, strict=True) for k in picks if k != NOWHERE}


def _turns(problem: Problem, calls: list[int]) -> list[list[int]]:
    """The calls with no unit by their wait, and then those that have only first help. The two meet in one turn."""
    helped = [c for c in calls if problem.calls[c].arrived or problem.firm_at(c)]
    *older, newest = problem.by_wait([c for c in calls if c not in helped]) or [[]]
    oldest, *newer = problem.by_wait(helped) or [[]]
    return [*older, newest + oldest, *newer]


class _Rows:
    def __init__(self, problem: Problem, assigned: Assignment, calls: list[int]) -> None:
        self._problem, self._assigned = problem, assigned
        self._eligible, self._leaving = eligible(problem, assigned, 1), costs.leaving_minutes(problem, 1)
        self._suiting = {c: problem.suiting(c, problem.needs[c][0]) for c in calls}
        self._ties = {need: costs.tie_breaks(problem, need) for need in {problem.needs[c][0] for c in calls}}
        self.holders: dict[int, int] = {}
        """By call: the first suitable unit that is firmly on its way. One that is being diverted counts last."""
        self._may_swap = problem.those([])
        """Those may leave for another priority 1 call, since their own then gets a unit no later."""
        for c, suits in self._suiting.items():
            proposed = sorted((problem.proposed == c).nonzero()[0].tolist(), key=problem.eta[c].item)
            for k in {bool(suits[k]): k for k in reversed(proposed)}.values():
                if problem.firm[k] == NOWHERE:
                    self._leaving[k] = 0.0  # it pays in this matching, by losing its worth to its own call
            firm = [k for k in problem.firm_at(c) if suits[k]]
            if firm := sorted(firm, key=lambda k: (problem.proposed[k] != NOWHERE, problem.eta.item(c, k))):
                self.holders[c] = firm[0]
                for k in firm if problem.settings.diversion and problem.settings.hand_over else ():
                    self._may_swap[k] = not problem.doubtful[k] if k == firm[0] else problem.proposed[k] != NOWHERE
        self._further = problem.those(further_units(problem, 1))
        """Those may leave too, to save a whole response target."""
        self._leaving[self._further] += problem.region.target_minutes(1)

    def options(self, c: int) -> Options:
        problem, assigned, suits, call = self._problem, self._assigned, self._suiting[c], self._problem.calls[c]
        equals = self._further | (self._may_swap & suits)
        able = candidates(problem, assigned, c, self._eligible | equals)
        minutes = costs.response_minutes(problem, assigned, c, able)
        minutes[(problem.priority[problem.firm] == 1) & (problem.firm != c) & ~equals] = np.inf
        extra = costs.disturbance(problem, assigned, c, self._leaving) + self._ties[problem.needs[c][0]]
        helpers = ~suits & (minutes < np.inf)
        coming = [minutes.item(k) for k in problem.firm_at(c) if helpers[k]]
        first = 0.0 if call.arrived else min(coming, default=np.inf)  # when help that is firm already will be there
        no_help = min(first / 2, WEIGHT.first_unit + TIE * waited_minutes(call, problem.state.time))  # older on a tie

        suitable, no_suitable = np.where(suits, minutes, np.inf), problem.settings.unmet_need_minutes / 2
        if (holder := self.holders.get(c)) is not None:
            suitable[~may_replace(problem, c, holder, suitable)], no_suitable = np.inf, WEIGHT.keep_suitable_unit
        alone = [Row((suitable + np.minimum(suitable, first)) / 2 + extra, no_help + no_suitable)]

        helpers &= (problem.firm != c) & (minutes < first)
        if not helpers.any() or (at_rejection_limit(problem, c) and (coming or holder is not None)):
            return Options(alone, [])
        gain = costs.help_gain_minutes(problem, c, costs.only_help(problem, c))
        helping = np.where(helpers, minutes + extra + gain, np.inf)
        return Options(alone, [Row(suitable / 2 + extra, no_suitable), Row(helping / 2, no_help)])
