"""The fast form of Hajiali's model: one integer count for each station, with continuous assignments under it.

Cover depends on the counts alone, and for whole counts the cheapest assignment is whole and holds no swap. So this
has the optimum of the printed form, which has a binary variable for each unit, origin and destination.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...arrays import Bools, Floats, Ints
from ..integer_program import IntegerProgram, Row
from ..matching import match
from .problem import BEYOND, COVER, DRIVE, FALLBACK, HajialiProblem

_SAFE_UNITS = 2  # with this many in reach now, a zone is seldom left with none within r2 or r3
_SCALE = 1000.0  # keeps the price of a minute well above the solver's tolerances


@dataclass(frozen=True)
class _Needs:
    """Zones merged by the stations that reach them, with what a first and a second unit there add to each objective."""

    stations: Bools
    first: Floats
    second: Floats


def best_plan(
    problem: HajialiProblem,
    prices: Floats,
    seconds: float | None = None,
    *,
    limits: Mapping[int, float] | None = None,
    tolerance: float = 0.0,
) -> Ints:
    """The plan that minimises `prices @ problem.objectives(plan)`, with no objective above its entry in `limits`.

    Raises `SolverError` if one of its solves takes over `seconds`.
    """
    if not problem.moves.any():
        return problem.posts
    needs = _merged_needs(problem)
    if limits:
        return _assign(problem, _best_counts(problem, needs, np.ones(len(needs.first), bool), prices, seconds, limits))
    # Needs that look safe are taken as met, and enter only if the plan then leaves them unmet.
    priced = (needs.first @ prices < 0) | (needs.second @ prices < 0)
    has_demand = needs.first[:, COVER] + needs.second[:, COVER] < 0
    at_risk = has_demand | (needs.stations[:, problem.posts].sum(axis=1) < _SAFE_UNITS)
    while True:
        counts = _best_counts(problem, needs, priced & at_risk, prices, seconds, {}, tolerance)
        unmet = priced & ~at_risk & ~needs.stations[:, counts > 0].any(axis=1)
        if not unmet.any():
            return _assign(problem, counts)
        at_risk |= unmet


def _merged_needs(problem: HajialiProblem) -> _Needs:
    zones = len(problem.one_unit)
    first, second = np.zeros((2, 3, zones, 4))
    relies = min(problem.r2_cost, problem.r3_cost)
    first[0, :, COVER], second[0, :, COVER] = -problem.one_unit, -problem.two_unit
    first[0, :, FALLBACK], first[1, :, FALLBACK], first[2, :, BEYOND] = -relies, relies - problem.r3_cost, -1
    radii = [0, 1, 2] if relies < problem.r3_cost else [0, 2]
    stations = problem.covers[radii].transpose(0, 2, 1).reshape(len(radii) * zones, -1)
    packed = np.ascontiguousarray(np.packbits(stations, axis=1))
    _, examples, group = np.unique(packed.view(f"V{packed.shape[1]}")[:, 0], return_index=True, return_inverse=True)
    merged = np.zeros((2, len(examples), 4))
    np.add.at(merged[0], group, first[radii].reshape(-1, 4))
    np.add.at(merged[1], group, second[radii].reshape(-1, 4))
    return _Needs(stations[examples], merged[0], merged[1])


def _best_counts(
    problem: HajialiProblem,
    needs: _Needs,
    included: Bools,
    prices: Floats,
    seconds: float | None,
    limits: Mapping[int, float],
    tolerance: float = 0.0,
) -> Ints:
    """The variables are the movable units at each station, then each such unit's choices, then the needs met."""
    movable = np.flatnonzero(problem.moves.any(axis=1))
    posts, stations = problem.posts[movable], len(problem.capacity)
    pinned = problem.occupancy - np.bincount(posts, minlength=stations)
    room = np.maximum(problem.capacity, problem.occupancy) - pinned
    program = IntegerProgram(upper=room.astype(float).tolist(), integers=list(range(stations)))

    choices = problem.moves[movable]
    choices[np.arange(len(movable)), posts] = True
    units, targets = np.nonzero(choices)
    by_unit: list[Row] = [[] for _ in movable]
    by_station: list[Row] = [[(j, -1.0)] for j in range(stations)]
    for column, (k, j) in enumerate(zip(units.tolist(), targets.tolist(), strict=True), start=stations):
        by_unit[k].append((column, 1.0))
        by_station[j].append((column, 1.0))
    for rows, total in ((by_unit, 1.0), (by_station, 0.0)):
        for row in rows:
            program.add_row(row, total, total)
    program.upper += [1.0] * len(units)
    effects: Floats = np.zeros((len(program.upper), 4))
    effects[stations:, DRIVE] = problem.drive_minutes[movable[units], targets] * (targets != posts[units])

    reachable = np.bincount(targets, minlength=stations) > 0
    effects = np.vstack([effects, *_add_needs(program, needs, included, pinned, reachable, prices, limits)])
    if limits:
        with_only_pinned = problem.objectives_at(pinned)
        for objective, limit in limits.items():
            row = [(column, effect) for column, effect in enumerate(effects[:, objective].tolist()) if effect]
            program.add_row(row, at_most=limit - with_only_pinned[objective])
    values = program.minimise(effects @ prices * _SCALE, seconds, tolerance * _SCALE)
    return np.asarray(pinned + np.rint(values[:stations]).astype(int))


def _add_needs(
    program: IntegerProgram,
    needs: _Needs,
    included: Bools,
    pinned: Ints,
    reachable: Bools,
    prices: Floats,
    limits: Mapping[int, float],
) -> list[Floats]:
    """Add X1 and X2 for each need that the units which cannot move leave open, and give their effects."""
    rows = np.flatnonzero(included)
    stations, first, second = needs.stations[rows], needs.first[rows], needs.second[rows]
    met = stations[:, pinned > 0] @ pinned[pinned > 0]
    # Where the first unit is worth more, the solver takes it first by itself.
    out_of_order = (second @ prices < first @ prices) | (second[:, COVER] < first[:, COVER]) & (COVER in limits)
    counts: list[Row] = [[] for _ in rows]
    for need, j in np.argwhere(stations & reachable).tolist():
        counts[need].append((j, 1.0))
    effects = []
    for need, (row, units) in enumerate(zip(counts, met.tolist(), strict=True)):
        steps = [first[need], second[need]][units : 2 if second.item(need, COVER) else 1]
        if row and steps:
            column = len(program.upper)
            program.upper += [1.0] * len(steps)
            program.add_row(row + [(column + step, -1.0) for step in range(len(steps))], at_least=0.0)
            if len(steps) == 2 and out_of_order[need]:
                program.add_row([(column, 1.0), (column + 1, -1.0)], at_least=0.0)
                program.integers.append(column + 1)
            effects += steps
    return effects


def _assign(problem: HajialiProblem, counts: Ints) -> Ints:
    places = np.repeat(np.arange(len(counts)), counts)
    drives = np.where(problem.moves[:, places], problem.drive_minutes[:, places] + 1e-9, np.inf)
    _, chosen = match(np.where(problem.posts[:, None] == places, 0.0, drives))
    return np.asarray(places[chosen])
