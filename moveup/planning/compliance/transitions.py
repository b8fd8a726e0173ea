"""The ways in which the number of free units changes, each with its chance.

A unit starts from an origin: the stations are numbered first, then the zones, then the hospitals.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ...relocation.compliance.problem import TableProblem, binomial

MOST_LISTED = 20_000
DRAWS = 4000


class Transition(NamedTuple):
    free_before: int
    freed_at: tuple[int, ...] = ()
    """The origins of the units that come free."""
    taken_from: int | None = None
    """The station whose unit leaves for a call."""


@dataclass(frozen=True)
class Transitions:
    """Chances sum to 1. Where there are too many to list, they are the shares of so many seeded `draws`."""

    chances: dict[Transition, float]
    draws: int | None = None


def from_hospitals(problem: TableProblem, hospital_shares: Floats) -> Transitions:
    """The published case: each of the busy units comes free with chance p, at a hospital drawn by its share."""
    units, first = problem.units, sum(problem.covers.shape)
    hospitals = np.flatnonzero(hospital_shares).tolist()
    if math.comb(units + len(hospitals) + 1, units) > MOST_LISTED:

        def draw(random: np.random.Generator) -> Transition:
            free = int(random.binomial(units, problem.free_chance))
            split = random.multinomial(random.binomial(units - free, problem.free_chance), hospital_shares)
            return Transition(free, tuple(np.repeat(first + np.arange(len(split)), split).tolist()))

        return _drawn(draw)

    def splits(freed: int) -> Iterator[tuple[tuple[int, ...], float]]:
        for places in combinations_with_replacement(hospitals, freed):
            logs = (n * math.log(hospital_shares[h]) - math.lgamma(n + 1) for h, n in Counter(places).items())
            yield tuple(first + h for h in places), math.exp(math.lgamma(freed + 1) + sum(logs))

    return Transitions(
        {
            Transition(free, origins): float(problem.chances[free] * chance * share)
            for free in range(units + 1)
            for freed, chance in enumerate(binomial(units - free, problem.free_chance))
            for origins, share in splits(freed)
        }
    )


def after_dispatch(problem: TableProblem, table: Ints, station_minutes: Floats) -> Transitions:
    """A call in a zone, drawn by demand, takes the unit of the nearest staffed station."""
    chances = np.zeros(table.shape)
    for free in range(1, len(table)):
        staffed = np.flatnonzero(table[free])
        nearest = staffed[station_minutes[staffed].argmin(axis=0)]
        chances[free] = problem.chances[free] * np.bincount(nearest, problem.shares, table.shape[1])
    return _tabled(chances, lambda free, station: Transition(free, taken_from=station))


def from_scenes(problem: TableProblem) -> Transitions:
    """One unit comes free in a zone drawn by demand. The more are busy, the likelier that is."""
    stations, busy = len(problem.room), np.arange(problem.units, -1, -1)
    weights = problem.chances * busy if problem.free_chance < 1 else (busy == 1).astype(float)
    return _tabled(np.outer(weights, problem.shares), lambda free, zone: Transition(free, (stations + zone,)))


def _tabled(weights: Floats, transition: Callable[[int, int], Transition]) -> Transitions:
    chances = weights / weights.sum()
    if np.count_nonzero(chances) <= MOST_LISTED:
        return Transitions({transition(k, n): float(chances[k, n]) for k, n in np.argwhere(chances).tolist()})
    running = np.cumsum(chances)

    def draw(random: np.random.Generator) -> Transition:
        return transition(*divmod(int(np.searchsorted(running, random.random() * running[-1])), chances.shape[1]))

    return _drawn(draw)


def _drawn(draw: Callable[[np.random.Generator], Transition]) -> Transitions:
    random = np.random.default_rng(0)
    counts = Counter(draw(random) for _ in range(DRAWS))
    return Transitions({transition: count / DRAWS for transition, count in counts.items()}, DRAWS)
