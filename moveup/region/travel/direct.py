"""Drive times without a road graph: from an agency's matrix, or from distance and a speed."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from itertools import chain
from operator import itemgetter
from typing import Self

import numpy as np

from ...arrays import Bools, Floats
from ...geometry import PointIndex, distance_km, distances_km
from ...messages.area import Area
from ...messages.state import Closure
from .model import Place, Route
from .network import bounds_of
from .table_cache import TableCache

_CLOSED_FACTOR = 4.0  # with no roads to route on, a closed area stands for a detour
_SAMPLES = (np.arange(24) + 0.5) / 24
_LINES_AT_ONCE = 10_000
_NUMBERS = itemgetter(slice(4))


@dataclass(frozen=True, eq=False)
class TravelMatrix:
    """Finite minutes from each of some points to each other."""

    lat: Floats
    lon: Floats
    minutes: Floats


class _DirectTravel(ABC):
    """Units drive in straight lines, and a closure slows the share of the line that lies in its area."""

    rows_at_once = None
    _closures: Sequence[Closure] = ()

    def __init__(self) -> None:
        self._tables = TableCache(self._table)

    @abstractmethod
    def _open_table(self, origins: Floats, destinations: Floats) -> Floats:
        """Minutes between places given as rows."""

    def prepare(self) -> None:  # noqa: B027 (there is nothing to do)
        pass

    def with_closures(self, closures: Sequence[Closure]) -> Self:
        changed = copy(self)
        changed._closures, changed._tables = closures, TableCache(changed._table)
        return changed

    def table(self, origins: Sequence[Place], destinations: Sequence[Place]) -> Floats:
        return self._tables.table(origins, destinations)

    def no_road(self, origins: Sequence[Place], destination: Place) -> bool:
        return False

    def _table(self, origins: Sequence[Place], destinations: Sequence[Place]) -> Floats:
        starts, ends = _as_rows(origins), _as_rows(destinations)
        table = self._open_table(starts, ends)
        if areas := [(closure.area, closure.time_factor) for closure in self._closures if closure.area]:
            near = np.logical_or.reduce([_may_cross(area, starts, ends) for area, _ in areas])
            rows, columns = np.nonzero(near)
            for first in range(0, len(rows), _LINES_AT_ONCE):
                lines = rows[first : first + _LINES_AT_ONCE], columns[first : first + _LINES_AT_ONCE]
                table[lines] *= _slowdown(areas, starts[lines[0]], ends[lines[1]])
        return table

    def minutes(self, origins: Sequence[Place], destination: Place) -> list[float]:
        return list(self._table(origins, [destination])[:, 0].tolist())

    def route(self, origin: Place, destination: Place) -> Route:
        return Route.straight(origin, destination, *self.minutes([origin], destination))


def _may_cross(area: Area, starts: Floats, ends: Floats) -> Bools:
    """Starts by ends: the lines that meet the box around an area."""
    south, west, north, east = bounds_of(area)
    lat, lon, end_lat, end_lon = starts[:, :1], starts[:, 1:2], ends[:, 0], ends[:, 1]
    apart = ((lat < south) & (end_lat < south)) | ((lat > north) & (end_lat > north))
    apart |= ((lon < west) & (end_lon < west)) | ((lon > east) & (end_lon > east))
    up, along = end_lat - lat, end_lon - lon
    aside = np.abs(up * (west + east - 2 * lon) - along * (south + north - 2 * lat))
    return np.asarray(~apart & (aside <= np.abs(up) * (east - west) + np.abs(along) * (north - south)))


def _slowdown(areas: Sequence[tuple[Area, float | None]], starts: Floats, ends: Floats) -> Floats:
    """For each line from a start to its end, the mean factor along it."""
    lat, lon = (starts[:, axis, None] + np.outer(ends[:, axis] - starts[:, axis], _SAMPLES) for axis in (0, 1))
    factors = np.ones(lat.shape)
    for area, factor in areas:
        factors = np.maximum(factors, np.where(area.contains(lat, lon), factor or _CLOSED_FACTOR, 1.0))
    return np.asarray(factors.mean(axis=1))


class StraightTravel(_DirectTravel):
    def __init__(self, speed_kmh: float) -> None:
        super().__init__()
        self._minutes_per_km = 60 / speed_kmh

    def place(self, lat: float, lon: float, moving: bool = False, heading: float | None = None) -> Place:
        return Place(lat, lon)

    def _open_table(self, origins: Floats, destinations: Floats) -> Floats:
        km = distances_km(origins[:, :1], origins[:, 1:2], destinations[:, 0], destinations[:, 1])
        return km * self._minutes_per_km


class MatrixTravel(_DirectTravel):
    def __init__(self, matrix: TravelMatrix, off_minutes_per_km: float) -> None:
        super().__init__()
        self._matrix = matrix
        self._off_minutes_per_km = off_minutes_per_km
        self._index = PointIndex(matrix.lat, matrix.lon)

    def place(self, lat: float, lon: float, moving: bool = False, heading: float | None = None) -> Place:
        node = self._index.nearest(lat, lon)
        off_km = distance_km(lat, lon, self._matrix.lat.item(node), self._matrix.lon.item(node))
        return Place(lat, lon, node, off_km * self._off_minutes_per_km)

    def _open_table(self, origins: Floats, destinations: Floats) -> Floats:
        starts, ends = origins[:, 2:3].astype(np.intp), destinations[:, 2].astype(np.intp)
        between = self._matrix.minutes[starts, ends] + origins[:, 3:] + destinations[:, 3]
        rows, columns = np.nonzero(starts == ends)
        if len(rows):
            km = distances_km(*origins[rows, :2].T, *destinations[columns, :2].T)
            between[rows, columns] = km * self._off_minutes_per_km
        return np.asarray(between)


def _as_rows(places: Sequence[Place]) -> Floats:
    return np.fromiter(chain.from_iterable(map(_NUMBERS, places)), dtype=float, count=4 * len(places)).reshape(-1, 4)
