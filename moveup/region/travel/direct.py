"""Drive times without a road graph: from an agency's matrix, or from distance and a speed."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from itertools import chain
from typing import Self

import numpy as np

from ...arrays import Floats
from ...geometry import PointIndex, distance_km, distances_km
from ...messages.state import Closure
from .model import Place, Route

_CLOSED_FACTOR = 4.0  # with no roads to route on, a closed area stands for a detour
_SAMPLES = (np.arange(24) + 0.5) / 24


@dataclass(frozen=True, eq=False)
class TravelMatrix:
    """Finite minutes from each of some points to each other."""

    lat: Floats
    lon: Floats
    minutes: Floats


class _DirectTravel(ABC):
    """Units drive in straight lines, and a closure slows the share of the line that lies in its area."""

    _closures: Sequence[Closure] = ()

    @abstractmethod
    def _open_table(self, origins: Floats, destinations: Floats) -> Floats:
        """Minutes between places given as rows."""

    def with_closures(self, closures: Sequence[Closure]) -> Self:
        changed = copy(self)
        changed._closures = closures
        return changed

    def table(self, origins: Sequence[Place], destinations: Sequence[Place]) -> Floats:
        starts, ends = _as_rows(origins), _as_rows(destinations)
        table = self._open_table(starts, ends)
        if self._closures:
            for row, start in enumerate(starts):
                table[row] *= self._slowdown(start, ends)
        return table

    def minutes(self, origins: Sequence[Place], destination: Place) -> list[float]:
        return list(self.table(origins, [destination])[:, 0].tolist())

    def route(self, origin: Place, destination: Place) -> Route:
        minutes = [0.0, *self.minutes([origin], destination)]
        return Route([origin.lat, destination.lat], [origin.lon, destination.lon], minutes)

    def _slowdown(self, start: Floats, ends: Floats) -> Floats:
        lat, lon = (start[axis] + np.outer(ends[:, axis] - start[axis], _SAMPLES) for axis in (0, 1))
        factors = np.ones(lat.shape)
        for closure in self._closures:
            if closure.area:
                slowed = np.where(closure.area.contains(lat, lon), closure.time_factor or _CLOSED_FACTOR, 1.0)
                factors = np.maximum(factors, slowed)
        return np.asarray(factors.mean(axis=1))


def _km_between(origins: Floats, destinations: Floats) -> Floats:
    return distances_km(origins[:, :1], origins[:, 1:2], destinations[:, 0], destinations[:, 1])


class StraightTravel(_DirectTravel):
    def __init__(self, speed_kmh: float) -> None:
        self._minutes_per_km = 60 / speed_kmh

    def place(self, lat: float, lon: float) -> Place:
        return Place(lat, lon)

    def _open_table(self, origins: Floats, destinations: Floats) -> Floats:
        return _km_between(origins, destinations) * self._minutes_per_km


class MatrixTravel(_DirectTravel):
    def __init__(self, matrix: TravelMatrix, off_minutes_per_km: float) -> None:
        self._matrix = matrix
        self._off_minutes_per_km = off_minutes_per_km
        self._index = PointIndex(matrix.lat, matrix.lon)

    def place(self, lat: float, lon: float) -> Place:
        node = self._index.nearest(lat, lon)
        off_km = distance_km(lat, lon, self._matrix.lat.item(node), self._matrix.lon.item(node))
        return Place(lat, lon, node, off_km * self._off_minutes_per_km)

    def _open_table(self, origins: Floats, destinations: Floats) -> Floats:
        starts, ends = origins[:, 2:3].astype(np.intp), destinations[:, 2].astype(np.intp)
        between = self._matrix.minutes[starts, ends] + origins[:, 3:] + destinations[:, 3]
        return np.where(starts == ends, _km_between(origins, destinations) * self._off_minutes_per_km, between)


def _as_rows(places: Sequence[Place]) -> Floats:
    return np.fromiter(chain.from_iterable(places), dtype=float, count=4 * len(places)).reshape(-1, 4)
