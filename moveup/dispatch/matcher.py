"""Least-cost matching. It sees only numbers."""

from collections.abc import Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from ..arrays import Floats

NOWHERE = -1
TIE = 1e-4
_BY_NUMBER = 1e-7  # of equal units, the first by id
_EXACT_UP_TO = 5  # with more calls than this that could be helped, not every combination is tried


class Row(NamedTuple):
    """One place to fill: what each unit would cost in it, where infinity bars one, and what it costs left empty."""

    costs: Floats
    vacancy: float

    def cost(self, k: int) -> float:
        return self.vacancy if k == NOWHERE else self.costs.item(k)


def match(rows: Sequence[Row]) -> list[int]:
    """For each row, its unit or `NOWHERE`."""
    units = len(rows[0].costs)
    costs = np.full((len(rows), units + len(rows)), np.inf)
    costs[:, :units] = [row.costs for row in rows]
    costs[:, :units] += _BY_NUMBER * np.arange(units)
    costs.ravel()[units :: units + len(rows) + 1] = [row.vacancy for row in rows]
    return [k if k < units else NOWHERE for k in linear_sum_assignment(costs)[1].tolist()]


class Options(NamedTuple):
    """Two ways to serve a call: with one unit, or, if any could help, with a suitable unit and then first help."""

    alone: list[Row]
    helped: list[Row]

    def keeping(self, picks: list[int], k: int, vacancy: float) -> "Options":
        """Only the option that gave these picks, and only unit k in its row."""
        rows = list(self.alone if len(picks) == len(self.alone) else self.helped)
        costs = rows[n := picks.index(k)].costs
        rows[n] = Row(np.where(np.arange(len(costs)) == k, costs, np.inf), vacancy)
        return Options(rows, [])


class _Trial:
    def __init__(self, options: Sequence[Options], helped: frozenset[int]) -> None:
        chosen = [option.helped if n in helped else option.alone for n, option in enumerate(options)]
        units = iter(match([row for rows in chosen for row in rows]))
        self.helped, self.picks = helped, [[next(units) for _ in rows] for rows in chosen]
        self.costs = [sum(map(Row.cost, rows, picks)) for rows, picks in zip(chosen, self.picks, strict=True)]
        self.total = sum(self.costs) + _BY_NUMBER * sum(max(k, 0) for picks in self.picks for k in picks)

    def __lt__(self, other: "_Trial") -> bool:
        return self.total < other.total


def match_options(options: Sequence[Options]) -> list[list[int]]:
    """For each call, the units in the rows of whichever option makes the sum least."""
    helpable = [n for n, option in enumerate(options) if option.helped]
    if not helpable:
        return _Trial(options, frozenset()).picks
    bounds = [(_least(option.alone), _least(option.helped) if option.helped else np.inf) for option in options]
    best = _Trial(options, frozenset(n for n in helpable if bounds[n][1] < bounds[n][0]))
    if best.total <= sum(map(min, bounds)) + TIE * len(options):  # no call competes with another
        return best.picks
    if len(helpable) <= _EXACT_UP_TO:
        for helped in (frozenset(some) for count in range(len(helpable) + 1) for some in combinations(helpable, count)):
            if sum(bound[n in helped] for n, bound in enumerate(bounds)) < best.total:
                best = min(best, _Trial(options, helped))
        return best.picks
    # Offer help to each call that lost its unit to another, then take it from each that is better off without.
    tried = _Trial(options, best.helped | {n for n in helpable if best.costs[n] > bounds[n][1] + TIE})
    worth_it = (n for n in tried.helped if tried.costs[n] < options[n].alone[0].cost(tried.picks[n][0]))
    return _with_idle_help(options, min(best, tried, _Trial(options, frozenset(worth_it))))


def _with_idle_help(options: Sequence[Options], trial: _Trial) -> list[list[int]]:
    """Whatever the search missed, no unit is left idle that is worth sending as first help."""
    picks = trial.picks.copy()
    for n, option in enumerate(options):
        if option.helped and n not in trial.helped:
            idle = option.helped[1].costs.copy()
            idle[[k for some in picks for k in some if k != NOWHERE]] = np.inf
            if option.helped[0].cost(picks[n][0]) + idle.min() < trial.costs[n] - TIE:
                picks[n] = [*picks[n], int(idle.argmin())]
    return picks


def _least(rows: list[Row]) -> float:
    return sum(float(costs.min(initial=vacancy)) for costs, vacancy in rows)
