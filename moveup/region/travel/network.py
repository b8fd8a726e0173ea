"""A directed road graph, as stored."""

import math
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ...arrays import Bools, Floats, Ints
from ...geometry import KM_PER_DEGREE, distances_km
from ...messages.area import Area, Circle, Polygon

if TYPE_CHECKING:
    from scipy.sparse import csr_array

MAX_NODES = 1_000_000
ID_SEPARATOR = "\x1f"
"""Joins the ids of a road that was merged from several, any one of which closes it."""
_BESIDE_ROAD_KM = 0.25
_FAR_FROM_ROAD_KM = 1.0
_FAST_KMH = 70.0


class RoadKind(IntEnum):
    """Only a street can be entered from the land beside it. The numbers are stored."""

    STREET = 0
    BRIDGE = 1
    MOTORWAY = 2
    TUNNEL = 3
    FAST = 4
    """Of a source that gives no classes: a road so fast that it may be a motorway."""


@dataclass(frozen=True, eq=False)
class RoadNetwork:
    """Nodes (`lat`, `lon`) and one-way edges (the rest). `minutes` is at the speed limit.

    `road` gives each edge's index in `road_ids`, the names by which a road event closes it.
    """

    lat: Floats
    lon: Floats
    tail: Ints
    head: Ints
    km: Floats
    minutes: Floats
    road: Ints
    road_ids: NDArray[np.str_]
    through_nodes: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int32))
    """Nodes in tunnels and on motorways. Version 1 has these in place of `kind`."""
    kind: Ints = field(default_factory=lambda: np.empty(0, dtype=np.int8))
    """Each edge's `RoadKind`, or empty if the source does not tell."""
    format_version: int = 2
    """Version 1 is stored with no version, and has no `kind`."""

    def edge_kinds(self) -> Ints:
        """Version 1 does not tell a motorway from a tunnel, so both count as the one less likely to hold a call."""
        if len(self.kind):
            return self.kind
        through = np.isin(self.tail, self.through_nodes) | np.isin(self.head, self.through_nodes)
        fast = 60 * self.km >= _FAST_KMH * self.minutes
        return np.select([through, fast], [RoadKind.TUNNEL, RoadKind.FAST], RoadKind.STREET)

    @cached_property
    def connected(self) -> Bools:
        """The nodes of the largest part in which every node can be driven to from every other."""
        from scipy.sparse.csgraph import connected_components

        _, parts = connected_components(self._links(), connection="strong")
        return np.asarray(parts == np.bincount(parts).argmax())

    def _links(self) -> "csr_array[np.float64, tuple[int, int]]":
        from scipy.sparse import csr_array

        ends = self.tail.astype(np.int32), self.head.astype(np.int32)
        return csr_array((np.ones(len(self.tail)), ends), shape=(len(self.lat), len(self.lat)))

    def is_off_road(self, lat: float, lon: float, off_km: float) -> bool:
        """Whether a point that is `off_km` from a connected road is on an island or far from every road."""
        if off_km <= _BESIDE_ROAD_KM:
            return False
        edges = self._edges_near(Circle.model_construct(lat=lat, lon=lon, radius_m=1000 * _FAR_FROM_ROAD_KM))
        km = distances_km(lat, lon, *self._closest_points(edges, lat, lon))
        reached = self._reached[self.tail[edges]]
        road_km, island_km = km[reached].min(initial=np.inf), km[~reached].min(initial=np.inf)
        return bool(road_km > _FAR_FROM_ROAD_KM or road_km > max(_BESIDE_ROAD_KM, 2 * island_km))

    @cached_property
    def _reached(self) -> Bools:
        """The nodes that can be driven to from the connected ones, whether or not a road leads back."""
        from scipy.sparse.csgraph import breadth_first_order

        reached = np.zeros(len(self.lat), dtype=np.bool_)
        reached[breadth_first_order(self._links(), int(self.connected.argmax()), return_predecessors=False)] = True
        return reached

    def prepare_for_closures(self) -> None:
        """Build the indexes now, so that the first closure and the first remote call cost no more than later ones."""
        _ = self._edge_boxes, self._names, self._reached

    def edges_named(self, road_id: str) -> Bools:
        names, roads = self._names
        named = np.zeros(len(self.road), dtype=np.bool_)
        if len(road_id) <= names.itemsize // 4:  # A longer one would have every name copied to its length.
            for road in roads[names.searchsorted(road_id) : names.searchsorted(road_id, "right")].tolist():
                named |= self.road == road
        return named

    @cached_property
    def _names(self) -> tuple[NDArray[np.str_], Ints]:
        """Every id in order, and the index in `road_ids` that holds it."""
        merged = np.flatnonzero(np.strings.find(self.road_ids, ID_SEPARATOR) >= 0)
        parts = [str(ids).split(ID_SEPARATOR) for ids in self.road_ids[merged]]
        names = np.concatenate([self.road_ids, np.array([name for ids in parts for name in ids], dtype=np.str_)])
        roads = np.concatenate([np.arange(len(self.road_ids)), np.repeat(merged, [len(ids) for ids in parts] or 0)])
        order = np.argsort(names, kind="stable")
        return names[order], roads[order]

    def edges_in(self, area: Area) -> Bools:
        """The edges that touch an area, even if both their ends lie outside it."""
        edges = self._edges_near(area)
        tail, head = self.tail[edges], self.head[edges]
        touching = np.zeros(len(self.tail), dtype=np.bool_)
        if isinstance(area, Circle):
            touching[edges] = area.contains(*self._closest_points(edges, area.lat, area.lon))
        else:
            crossed = _crosses(area, self.lat[tail], self.lon[tail], self.lat[head], self.lon[head])
            touching[edges] = crossed | area.contains(self.lat[tail], self.lon[tail])
        return touching

    def _closest_points(self, edges: Ints, to_lat: float, to_lon: float) -> tuple[Floats, Floats]:
        lat, lon = self.lat[self.tail[edges]], self.lon[self.tail[edges]]
        north, east = self.lat[self.head[edges]] - lat, self.lon[self.head[edges]] - lon
        squeeze = np.cos(np.radians(to_lat)) ** 2
        along = ((to_lat - lat) * north + (to_lon - lon) * east * squeeze) / (north**2 + east**2 * squeeze + 1e-18)
        along = np.clip(along, 0, 1)
        return lat + along * north, lon + along * east

    def _edges_near(self, area: Area) -> Ints:
        """The edges whose boxes meet the area's."""
        south, west, north, east = map(np.float32, bounds_of(area))
        souths, wests, norths, easts = self._edge_boxes
        edges = np.flatnonzero((souths <= north) & (norths >= south))
        return np.asarray(edges[(wests[edges] <= east) & (easts[edges] >= west)])

    @cached_property
    def _edge_boxes(self) -> list[Floats]:
        ends = [(degrees[self.tail], degrees[self.head]) for degrees in (self.lat, self.lon)]
        return [side(*pair).astype(np.float32) for side in (np.minimum, np.maximum) for pair in ends]


def bounds_of(area: Area) -> tuple[float, float, float, float]:
    """South, west, north and east."""
    if isinstance(area, Circle):
        north = 1.01 * area.radius_m / 1000 / KM_PER_DEGREE
        east = north / max(math.cos(math.radians(abs(area.lat) + north)), 1e-6)
        return area.lat - north, area.lon - east, area.lat + north, area.lon + east
    lon, lat = zip(*(point for ring in area.coordinates for point in ring), strict=True)
    return min(lat), min(lon), max(lat), max(lon)


def _crosses(area: Polygon, lat: Floats, lon: Floats, end_lat: Floats, end_lon: Floats) -> Bools:
    """The lines that cross a side of a polygon."""
    crossed = np.zeros(len(lat), dtype=np.bool_)
    up, along = end_lat - lat, end_lon - lon
    for ring in area.coordinates:
        for (x1, y1), (x2, y2) in zip(ring, ring[1:] + ring[:1], strict=True):
            splits_side = (along * (y1 - lat) > up * (x1 - lon)) != (along * (y2 - lat) > up * (x2 - lon))
            starts_left = (x2 - x1) * (lat - y1) > (y2 - y1) * (lon - x1)
            crossed |= splits_side & (starts_left != ((x2 - x1) * (end_lat - y1) > (y2 - y1) * (end_lon - x1)))
    return crossed
