"""The homes of `static` and the list of `priority_list`: MEXCLP, then local search in simulation."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise

import numpy as np

from ...arrays import Ints
from ...region.region import Region
from ...relocation.priority_list import station_order
from ...relocation.static.homes import mexclp_homes
from .sketch import Sketch

SKETCH_LOGS = 32
_BUSY_SHARES = (0.2, 0.35, 0.5, 0.6, 0.7, 0.8)
_NEAR_STATIONS = 8
_HEATS = ((128, 2), (24, 8), (5, SKETCH_LOGS))
"""How many plans run in each heat of a step, and on how many logs."""
_PATIENCE = 6


def improving_homes(region: Region, units: int, sketch: Sketch, steps: int, rng: np.random.Generator) -> Iterator[Ints]:
    """The best plan after each step, as stations by unit. The first is the best of several MEXCLP plans."""
    index = region.station_index
    starts = np.array([[index[home] for home in mexclp_homes(region, units, busy)] for busy in _BUSY_SHARES])
    return _local_search(region, starts, sketch, steps, rng, listed=False)


def improving_lists(region: Region, units: int, sketch: Sketch, steps: int, rng: np.random.Generator) -> Iterator[Ints]:
    """The best list after each step, with an entry for each unit. The first is the region's own."""
    return _local_search(region, np.resize(station_order(region), (1, units)), sketch, steps, rng, listed=True)


def _local_search(
    region: Region, starts: Ints, sketch: Sketch, steps: int, rng: np.random.Generator, *, listed: bool
) -> Iterator[Ints]:
    """A step races plans that differ from the best by one change. It ends early after several steps without a gain."""
    costs_of = partial(sketch.costs, listed=listed)
    best = starts[costs_of(starts, np.arange(sketch.logs)).argmin()]
    yield best
    rivals, failures = starts[:0], 0
    for _ in range(steps):
        leaders, rivals = rivals, _neighbours(region, best, _HEATS[0][0] // (1 + listed), rng)
        if listed:
            rivals = np.vstack([rivals, _reorderings(best, _HEATS[0][0] // 2, rng)])
        if not len(rivals) or failures >= _PATIENCE:
            return
        for (_, logs), (places, _) in pairwise(_HEATS):
            costs = costs_of(rivals, rng.permutation(sketch.logs)[:logs])
            rivals = np.vstack([rivals[np.argsort(costs)[:places]], leaders])
            leaders = leaders[:0]
        final = np.vstack([best, rivals])
        costs = costs_of(final, np.arange(sketch.logs))
        winner = final[costs.argmin()]
        # Changes that also beat the old plan race again, on top of the new one.
        rivals = np.where(final != best, final, winner)[costs < costs[0]]
        rivals = rivals[[_fits(region, plan) and (plan != winner).any() for plan in rivals]]
        best, failures = winner, 0 if costs.argmin() else failures + 1
        yield best


def _neighbours(region: Region, homes: Ints, count: int, rng: np.random.Generator) -> Ints:
    """Mostly one entry changed to a station nearby, and sometimes to any."""
    nearest_first = np.argsort(region.drive_times().station_moves, axis=1)
    found: dict[tuple[int, int], Ints] = {}
    for unit in rng.integers(len(homes), size=4 * count).tolist():
        choices = nearest_first[homes[unit], : _NEAR_STATIONS + 1 if rng.random() < 0.6 else None]
        plan = homes.copy()
        plan[unit] = rng.choice(choices)
        if plan[unit] != homes[unit] and _fits(region, plan):
            found[homes[unit], plan[unit]] = plan
    return np.array(list(found.values())[:count], dtype=np.intp).reshape(-1, len(homes))


def _reorderings(order: Ints, count: int, rng: np.random.Generator) -> Ints:
    """Lists in which one entry has moved up or down."""
    moved = [
        np.insert(np.delete(order, old), new, order[old]) for old, new in rng.integers(len(order), size=(count, 2))
    ]
    return np.array([plan for plan in np.unique(moved, axis=0) if (plan != order).any()], np.intp).reshape(
        -1, len(order)
    )


def _fits(region: Region, homes: Ints) -> bool:
    return bool((np.bincount(homes, minlength=len(region.stations)) <= region.capacities).all())
