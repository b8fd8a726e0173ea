"""The best and worst value of each of Hajiali's objectives, and the prices that weights come to between them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import Floats
from .problem import BEYOND, COVER, DRIVE, FALLBACK, HajialiProblem
from .program import best_plan

_AIMS = (COVER, FALLBACK, DRIVE)
_NO_RANGE = 1e-6
_LEAST_PRICE_A_MINUTE = 1e-8  # with no weight on driving, still no drive for nothing


class Bounds(NamedTuple):
    """For -f1, f2 and f3."""

    best: Floats
    worst: Floats


def closed_form_bounds(problem: HajialiProblem) -> Bounds:
    """From all demand covered to none, from no drive to every unit's longest, and from no zone uncovered to all."""
    demand = problem.one_unit.sum() + problem.two_unit.sum()
    longest_drives = problem.drive_minutes.max(axis=1, where=problem.moves, initial=0.0).sum()
    return Bounds(np.array([-demand, 0, 0]), np.array([0, longest_drives, len(problem.one_unit) * problem.r3_cost]))


def exact_bounds(problem: HajialiProblem, seconds: float | None = None) -> Bounds:
    """The payoff table: each objective at its own optimum, and at its worst among the three optima. Ten solves.

    Each optimum leaves the fewest zones beyond r3, and breaks its ties on the other two objectives.
    """

    def settle(objective: int, limits: dict[int, float]) -> Floats:
        values = problem.objectives(best_plan(problem, np.eye(4)[objective], seconds, limits=limits))
        limits[objective] = values[objective] + _NO_RANGE / 10
        return values

    in_reach: dict[int, float] = {}
    settle(BEYOND, in_reach)
    table = []
    for first in _AIMS:
        limits = in_reach.copy()
        table.append([settle(objective, limits) for objective in dict.fromkeys((first, *_AIMS))][-1][:BEYOND])
    return Bounds(np.min(table, axis=0), np.max(table, axis=0))


def prices(bounds: Bounds, weights: Sequence[float], beyond_r3_penalty: float) -> Floats:
    """What a unit of each objective costs, with the weights made to sum to 1. One with no range drops out."""
    ranges = bounds.worst - bounds.best
    scaled = np.divide(weights, sum(weights) * ranges, out=np.zeros(3), where=ranges > _NO_RANGE)
    scaled[DRIVE] = max(scaled[DRIVE], _LEAST_PRICE_A_MINUTE)
    return np.append(scaled, beyond_r3_penalty)
