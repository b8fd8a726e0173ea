"""The nearest point of a road that a call or a vehicle can be on."""

import cmath
import math
from bisect import bisect_left
from itertools import product
from typing import NamedTuple

import numpy as np

from ...arrays import Floats, Ints
from ...geometry import KM_PER_DEGREE
from .graph import Graph
from .network import RoadKind

_ON_ROAD_KM = 0.03
"""Half a wide road, and the error of a fix. Nothing farther from a bridge, a motorway or a tunnel is on it."""
_LAST_RESORT_KM = 1e5
_SITE_HANDICAP_KM = (0.0, 0.06, 0.075, _LAST_RESORT_KM, 0.2)
"""For each `RoadKind`: a call on such a road goes to a street instead, if one is this near. None is in a tunnel."""
_VEHICLE_HANDICAP_KM = (0.0, 0.005, 0.005, 0.02, 0.0)
_HEADING_KM, _HEADING_COSINE = 0.035, 0.7
"""Within 45 degrees of a vehicle's heading a road has no handicap. Across it that is 25 m, and against it 60 m."""
_GRID_REACHES_KM = (0.125, 1.25)
_AT_NODE_KM = 1e-5
_ROW = 1 << 20  # more than the cells around the Earth


class Stretch(NamedTuple):
    """The road between two neighbouring nodes. The arcs are those of the `Graph`, and `back` is -1 if it is one-way."""

    tail: int
    head: int
    forward: int
    back: int
    kind: int


class Stretches:
    """Those of the connected roads, so that no place is a dead end. A point is a complex number: km east and north."""

    def __init__(self, graph: Graph) -> None:
        network, tail, head = graph.network, graph.tail, graph.head
        back = graph.arcs_between(head, tail)
        arcs = np.flatnonzero(network.connected[tail] & network.connected[head] & ((tail < head) | (back < 0)))
        self._rows = np.column_stack([tail[arcs], head[arcs], arcs, back[arcs], graph.kinds[arcs]]).astype(np.int32)
        self._lon = network.lon.item(tail[arcs[0]])
        self._km_east = KM_PER_DEGREE * math.cos(math.radians(float(np.median(network.lat))))
        points = ((network.lon - self._lon + 180) % 360 - 180) * self._km_east + 1j * KM_PER_DEGREE * network.lat
        start, step = points[tail[arcs]], points[head[arcs]] - points[tail[arcs]]
        step[step == 0] = _AT_NODE_KM
        self._lines = np.column_stack([start, 1 / step, step])
        self._grids = [_Grid(start, step, reach_km) for reach_km in _GRID_REACHES_KM]

    def __getitem__(self, number: int) -> Stretch:
        return Stretch._make(self._rows[number].tolist())

    def nearest(self, lat: float, lon: float, moving: bool, heading: float | None) -> tuple[int, float, float]:
        """The stretch's number, the share of it from its tail to the point, and its length in km."""
        point = complex(((lon - self._lon + 180) % 360 - 180) * self._km_east, lat * KM_PER_DEGREE)
        for grid in self._grids:
            if len(near := grid.near(point)):
                number, share, km = self._best(near, point, moving, heading)
                if km <= grid.reach_km:
                    break
        else:
            number, share, _ = self._best(np.arange(len(self._rows)), point, moving, heading)
        length_km = abs(self._lines.item(number, 2))
        at_node = min(share, 1 - share) * length_km < _AT_NODE_KM
        return number, float(round(share)) if at_node else share, length_km

    def _best(self, near: Ints, point: complex, moving: bool, heading: float | None) -> tuple[int, float, float]:
        """Of some stretches, the nearest once handicaps are added, with the share along it and that distance."""
        start, inverse, step = self._lines.take(near, axis=0).T
        turned = (point - start) * inverse
        shares = np.minimum(np.maximum(turned.real, 0.0), 1.0)  # `clip` takes twice as long.
        km = np.abs((turned - shares) * step)
        least = km.item(best := int(km.argmin()))
        if handicap := self._handicap(near.item(best), least, moving, heading):
            least += handicap
            for other in km.argsort().tolist():
                if (off_km := km.item(other)) >= least:
                    break
                if (off_km := off_km + self._handicap(near.item(other), off_km, moving, heading)) < least:
                    best, least = other, off_km
        return near.item(best), shares.item(best), least

    def _handicap(self, number: int, off_km: float, moving: bool, heading: float | None) -> float:
        kind = self._rows.item(number, 4)
        if off_km > _ON_ROAD_KM and kind not in (RoadKind.STREET, RoadKind.FAST):
            return _LAST_RESORT_KM
        km: float = (_VEHICLE_HANDICAP_KM if moving else _SITE_HANDICAP_KM)[kind]
        if heading is not None:
            cosine = math.sin(math.radians(heading) + cmath.phase(self._lines.item(number, 2)))
            km += _HEADING_KM * max(0.0, _HEADING_COSINE - (cosine if self._rows.item(number, 3) < 0 else abs(cosine)))
        return km


class _Grid:
    """Square cells, each of which lists every line that comes within `reach_km` of it.

    This answers several times as fast as a tree of scipy's or shapely's, and every GPS fix may need it.
    """

    def __init__(self, start: Floats, step: Floats, reach_km: float) -> None:
        self.reach_km, self._cell_km = reach_km, 2 * reach_km
        pieces = (np.abs(step) // self._cell_km + 1).astype(np.intp)
        line = np.repeat(np.arange(len(start)), pieces)
        piece = (step / pieces)[line]
        ends = start[line] + piece * (np.arange(len(line)) - (pieces.cumsum() - pieces)[line] + np.array([[0], [1]]))
        west, east, south, north = (
            (edge // self._cell_km).astype(np.int64)
            for axis in (ends.real, ends.imag)
            for edge in (axis.min(axis=0) - reach_km, axis.max(axis=0) + reach_km)
        )
        listed = []
        for up, along in product(range(3), repeat=2):
            within = (south + up <= north) & (west + along <= east)
            listed.append((((south + up) * _ROW + west + along) * len(start) + line)[within])
        entries = np.sort(np.concatenate(listed))
        cells, members = np.divmod(entries[np.diff(entries, prepend=entries[0] - 1) != 0], len(start))
        firsts = np.flatnonzero(np.diff(cells, prepend=cells[0] - 1))
        self._cells, self._firsts = np.append(cells[firsts], 2**62).data, np.append(firsts, len(cells)).data
        self._members: Ints = members.astype(np.int32)

    def near(self, point: complex) -> Ints:
        cell = int(point.imag // self._cell_km) * _ROW + int(point.real // self._cell_km)
        at = bisect_left(self._cells, cell)
        return self._members[self._firsts[at] : self._firsts[at + (self._cells[at] == cell)]]
