"""Fastest paths on a road graph."""

from collections.abc import Sequence
from functools import cached_property, lru_cache
from itertools import accumulate
from typing import TYPE_CHECKING

import numpy as np

from ...arrays import Floats, Ints
from ...geometry import distance_km
from ...messages.state import Closure
from .model import Place, Route
from .network import RoadNetwork

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_CACHE_BYTES = 40_000_000
# A call behind a closure must still get a unit. With no open route, we assume a slow way through.
_BLOCKED_FACTOR = 3.0
_BLOCKED_MINUTES = 10.0


class RoadTravel:
    """Each query searches outwards from its destination; recent searches are kept, within a fixed memory."""

    def __init__(self, network: RoadNetwork, off_minutes_per_km: float, closures: Sequence[Closure] = ()) -> None:
        self.network = network
        self._off_minutes_per_km = off_minutes_per_km
        self._closures = closures
        self._trees_kept = max(4, _CACHE_BYTES // (8 * len(network.lat)))
        self._tree = lru_cache(self._trees_kept)(self._search)

    def with_closures(self, closures: Sequence[Closure]) -> "RoadTravel":
        return RoadTravel(self.network, self._off_minutes_per_km, closures)

    def place(self, lat: float, lon: float) -> Place:
        node = self.network.nearest_node(lat, lon)
        off_km = distance_km(lat, lon, self.network.lat.item(node), self.network.lon.item(node))
        return Place(lat, lon, node, off_km * self._off_minutes_per_km)

    def minutes(self, origins: Sequence[Place], destination: Place) -> list[float]:
        from_node = self._tree(destination.node)[0].item
        return [
            self._beside(origin, destination)
            if origin.node == destination.node
            else from_node(origin.node) + origin.off_minutes + destination.off_minutes
            for origin in origins
        ]

    def table(self, origins: Sequence[Place], destinations: Sequence[Place]) -> Floats:
        if len(origins) == 1 and len(destinations) <= self._trees_kept:
            (_, _, node, off_minutes), tree = origins[0], self._tree
            return np.array(
                [
                    [
                        self._beside(origins[0], to)
                        if to.node == node
                        else tree(to.node)[0].item(node) + off_minutes + to.off_minutes
                        for to in destinations
                    ]
                ]
            )
        starts = np.array([place.node for place in origins], dtype=np.intp)
        ends = np.array([place.node for place in destinations], dtype=np.intp)
        table = np.empty((len(starts), len(ends)))
        if len(ends) <= max(len(starts), self._trees_kept):
            for column, end in enumerate(ends.tolist()):
                table[:, column] = self._tree(end)[0][starts]
        else:
            for row, start in enumerate(starts.tolist()):
                table[row] = self._search(start, outwards=True)[0][ends]
        table += np.add.outer([place.off_minutes for place in origins], [place.off_minutes for place in destinations])
        for row, column in np.argwhere(starts[:, None] == ends).tolist():
            table[row, column] = self._beside(origins[row], destinations[column])
        return table

    def route(self, origin: Place, destination: Place) -> Route:
        total = self.minutes([origin], destination)[0]
        if origin.node == destination.node:
            return Route([origin.lat, destination.lat], [origin.lon, destination.lon], [0.0, total])
        left, onward = (column.data for column in self._tree(destination.node))
        node, nodes = origin.node, [origin.node]
        while node != destination.node:
            nodes.append(node := onward[node])
        start = left[origin.node] + origin.off_minutes
        passed = [start - left[node] for node in nodes]
        lat, lon = self._coordinates
        return Route(
            [origin.lat, *[lat[node] for node in nodes], destination.lat],
            [origin.lon, *[lon[node] for node in nodes], destination.lon],
            [0.0, *(accumulate(passed, max) if self._closures else passed), total],
        )

    @cached_property
    def _coordinates(self) -> tuple[list[float], list[float]]:
        return self.network.lat.tolist(), self.network.lon.tolist()

    def _beside(self, origin: Place, destination: Place) -> float:
        return distance_km(origin.lat, origin.lon, destination.lat, destination.lon) * self._off_minutes_per_km

    def _search(self, node: int, outwards: bool = False) -> tuple[Floats, Ints]:
        """Minutes from every node to this one (or the reverse), and each node's neighbour on that path."""
        from scipy.sparse.csgraph import dijkstra

        graph = self._forwards if outwards else self._backwards
        found = dijkstra(graph, indices=[node], return_predecessors=True)
        minutes, onward = found[0][0], found[1][0]
        if self._closures and (blocked := np.isinf(minutes) & self.network.connected).any():
            open_minutes, open_onward = self._without_closures._search(node, outwards)
            minutes[blocked] = open_minutes[blocked] * _BLOCKED_FACTOR + _BLOCKED_MINUTES
            onward[blocked] = open_onward[blocked]
        return minutes.astype(np.float32), onward

    @cached_property
    def _without_closures(self) -> "RoadTravel":
        return self.with_closures(())

    @cached_property
    def _forwards(self) -> "csr_array[np.float64, tuple[int, int]]":
        from scipy.sparse import csr_array

        roads = self.network
        factors = np.ones(len(roads.tail))
        for closure in self._closures:
            edges = roads.edges_in(closure.area) if closure.area else roads.edges_named(closure.road_id or "")
            factors[edges] = np.maximum(factors[edges], closure.time_factor or np.inf)
        minutes = np.maximum(roads.minutes, 1e-6) * factors
        # A sparse matrix would add parallel edges up, so keep only the fastest of each.
        order = np.argsort(minutes, kind="stable")
        order = order[np.isfinite(minutes[order])]
        size = len(roads.lat)
        keep = order[np.unique(roads.tail[order].astype(np.int64) * size + roads.head[order], return_index=True)[1]]
        ends = roads.tail[keep].astype(np.int32), roads.head[keep].astype(np.int32)
        return csr_array((minutes[keep].astype(np.float64), ends), shape=(size, size))

    @cached_property
    def _backwards(self) -> "csr_array[np.float64, tuple[int, int]]":
        return self._forwards.T.tocsr()
