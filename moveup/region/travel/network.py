"""A directed road graph, as stored."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...arrays import Bools, Floats, Ints
from ...geometry import PointIndex
from ...messages.area import Area, Circle

MAX_NODES = 1_000_000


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
    """Nodes in tunnels and on motorways. No place is entered from one, however near it lies."""

    @cached_property
    def connected(self) -> Bools:
        """The nodes of the largest part in which every node can be driven to from every other."""
        from scipy.sparse import csr_array
        from scipy.sparse.csgraph import connected_components

        size = len(self.lat)
        graph = csr_array((np.ones(len(self.tail)), (self.tail, self.head)), shape=(size, size))
        _, parts = connected_components(graph, connection="strong")
        return np.asarray(parts == np.bincount(parts).argmax())

    @cached_property
    def _index(self) -> tuple[Ints, PointIndex]:
        connected = np.flatnonzero(self.connected)
        entrances = np.setdiff1d(connected, self.through_nodes)
        nodes = entrances if len(entrances) else connected
        return nodes, PointIndex(self.lat[nodes], self.lon[nodes])

    def nearest_node(self, lat: float, lon: float) -> int:
        """The nearest connected node, so that no place is a dead end."""
        nodes, index = self._index
        return int(nodes[index.nearest(lat, lon)])

    def edges_named(self, road_id: str) -> Bools:
        return np.isin(self.road, np.flatnonzero(self.road_ids == road_id))

    def edges_in(self, area: Area) -> Bools:
        """The edges that touch an area, even if both their ends lie outside it."""
        lat, lon = self.lat[self.tail], self.lon[self.tail]
        north, east = self.lat[self.head] - lat, self.lon[self.head] - lon
        inside = area.contains(self.lat, self.lon)
        centre = (area.lon, area.lat) if isinstance(area, Circle) else np.mean(area.coordinates[0][:-1], axis=0)
        squeeze = np.cos(np.radians(centre[1])) ** 2
        closest = ((centre[1] - lat) * north + (centre[0] - lon) * east * squeeze) / (
            north**2 + east**2 * squeeze + 1e-18
        )
        along = np.clip(closest, 0, 1)
        return np.asarray(
            inside[self.tail] | inside[self.head] | area.contains(lat + along * north, lon + along * east)
        )
