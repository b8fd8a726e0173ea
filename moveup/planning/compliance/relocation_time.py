"""Sepehri, Maleki and Majlesinasab's second model: who goes where in each transition, and what that comes to."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats, Ints
from ...region.region import Region
from ...relocation.compliance.problem import TableProblem
from ...relocation.compliance.reach import Reach, within
from ...relocation.matching import Aim, match
from .transitions import Transition, Transitions

MINUTES = range(31)


@dataclass(frozen=True)
class Expectation:
    """Over one kind of transition."""

    total_minutes: float
    """The drives of one transition, added up."""
    longest_minutes: float
    """Until its last unit is at its post."""
    drives: float
    moves: float
    """The drives of units that were waiting."""
    standard_error_minutes: float
    """Of `total_minutes`; 0 when every transition was listed."""
    coverage_by_minute: list[float]
    """From minute 0, over the transitions in which the number of free units changes."""


class RelocationTimes:
    """The expectation separates into one assignment problem for each transition."""

    def __init__(
        self, region: Region, problem: TableProblem, table: Ints, reach: Reach, radius_minutes: float, aim: Aim
    ) -> None:
        self._region, self._problem, self._table, self._aim = region, problem, table, aim
        self._reach, self._radius_minutes = reach, radius_minutes
        self._drive_times = drive_times = region.drive_times()
        self._origins = [*region.anchors, *(region.place(site.lat, site.lon) for site in region.hospitals)]
        stations = len(region.stations)
        onward = drive_times.table(self._origins[stations:], self._origins[:stations])
        self._drive_minutes = np.vstack([drive_times.station_moves, onward])
        self._anchor_covers = dict(enumerate(np.packbits(problem.covers, axis=1)))

    def expect(self, transitions: Transitions) -> Expectation:
        chances = np.array(list(transitions.chances.values()))
        outcomes = [self.legs(transition) for transition in transitions.chances]
        minutes = [[float(self._drive_minutes[leg]) for leg in legs] for _, legs in outcomes]
        totals = np.array([sum(drives) for drives in minutes])
        spread = math.sqrt(chances @ (totals - chances @ totals) ** 2)
        moves = [sum(origin < len(staying) for origin, _ in legs) for staying, legs in outcomes]
        changes = chances * [bool(t.freed_at) or t.taken_from is not None for t in transitions.chances]
        return Expectation(
            total_minutes=float(chances @ totals),
            longest_minutes=float(chances @ [max(drives, default=0.0) for drives in minutes]),
            drives=float(chances @ [len(drives) for drives in minutes]),
            moves=float(chances @ moves),
            standard_error_minutes=spread / math.sqrt(transitions.draws) if transitions.draws else 0.0,
            coverage_by_minute=self._cover_by_minute(outcomes, changes if changes.any() else chances).tolist(),
        )

    def legs(self, transition: Transition) -> tuple[Ints, list[tuple[int, int]]]:
        """The units that stay, by station, and each drive's origin and station."""
        before = self._table[transition.free_before].copy()
        if transition.taken_from is not None:
            before[transition.taken_from] -= 1
        after = self._table[before.sum() + len(transition.freed_at)]
        staying, stations = np.minimum(before, after), np.arange(len(before))
        origins = np.array([*np.repeat(stations, before - staying), *transition.freed_at], dtype=int)
        opened = np.repeat(stations, after - staying)
        units, posts = match(self._drive_minutes[origins[:, None], opened], self._aim)
        return staying, list(zip(origins[units].tolist(), opened[posts].tolist(), strict=True))

    def _cover_by_minute(self, outcomes: list[tuple[Ints, list[tuple[int, int]]]], weights: Floats) -> Floats:
        """A unit on the road covers what the nearest station or zone does, as in the live counts."""
        by_station = sorted({leg for _, legs in outcomes for leg in legs}, key=lambda leg: leg[1])  # one search each
        on_the_way = {leg: self._covers_on_the_way(*leg) for leg in by_station}
        problem, cover = self._problem, np.zeros(len(MINUTES))
        for (staying, legs), weight in zip(outcomes, weights.tolist(), strict=True):
            covered = np.tile(np.packbits(problem.covers[staying > 0].any(axis=0)), (len(MINUTES), 1))
            for leg in legs:
                covered |= on_the_way[leg]
            cover += weight * (np.unpackbits(covered, axis=1, count=len(problem.shares)) @ problem.shares)
        return np.asarray(cover / weights.sum())

    def _covers_on_the_way(self, origin: int, station: int) -> NDArray[np.uint8]:
        """Minutes by zones, as packed bits."""
        route = self._drive_times.route(self._origins[origin], self._origins[station])
        anchors = [
            station if minute >= route.total_minutes else self._region.nearest_anchor(*route.position(minute))
            for minute in MINUTES
        ]
        for anchor in set(anchors) - self._anchor_covers.keys():
            self._anchor_covers[anchor] = np.packbits(within(self._reach.minutes([anchor])[0], self._radius_minutes))
        return np.array([self._anchor_covers[anchor] for anchor in anchors])
