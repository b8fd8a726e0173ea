"""Drive times on a road graph."""

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property, lru_cache

import numpy as np

from ...arrays import Floats, Ints
from ...geometry import distance_km
from ...messages.state import Closure
from .dijkstra import DijkstraRouter, trees_kept
from .graph import Graph, Router
from .model import Place, Route
from .network import RoadNetwork
from .table_cache import TableCache

# A call behind a closure must still get a unit. With no open route, we assume a slow way through.
_BLOCKED_FACTOR = 3.0
_BLOCKED_MINUTES = 10.0
_LONGEST_MINUTES = 36 * 60.0
_SMALL_GRAPH_NODES = 10_000
_WORK_AT_ONCE = 40_000
_FEW_COLUMNS = 3
_MANY_ROWS = 200  # from here on even one column is remembered, and is quicker as an array


class RoadTravel:
    """Nothing is prepared until the first drive is asked for. `hierarchy=False` always searches the whole graph."""

    def __init__(self, network: RoadNetwork, off_minutes_per_km: float, *, hierarchy: bool = True) -> None:
        self.network = network
        self._off_minutes_per_km = off_minutes_per_km
        self._hierarchy = hierarchy
        self._closures: Sequence[Closure] = ()
        self._open = self
        self._tables = TableCache(self._between_nodes)
        self._edges_under = lru_cache(1024)(network.edges_under)

    def with_closures(self, closures: Sequence[Closure]) -> "RoadTravel":
        if not closures:
            return self._open
        changed = RoadTravel(self.network, self._off_minutes_per_km)
        changed._closures, changed._open = closures, self._open
        return changed

    @cached_property
    def _graph(self) -> Graph:
        return Graph(self.network)

    @cached_property
    def router(self) -> Router:
        if self._closures:
            delays = self._open._graph.delays(self._closures)
            return self._open.router.with_delays(delays) if len(delays.arcs) else self._open.router
        graph = self._graph
        if self._hierarchy and trees_kept(graph.size) < graph.size:  # Otherwise no search is ever made twice.
            with suppress(ImportError):  # The library has no wheel for some platforms.
                from .hierarchy import hierarchy_router

                return hierarchy_router(graph) or DijkstraRouter(graph)
        return DijkstraRouter(graph)

    @property
    def rows_at_once(self) -> int | None:
        return None if len(self.network.lat) <= _SMALL_GRAPH_NODES else max(1, _WORK_AT_ONCE // self.router.work)

    def prepare(self) -> None:
        self.router.prepare()

    def place(self, lat: float, lon: float) -> Place:
        node = self.network.nearest_node(lat, lon)
        off_km = distance_km(lat, lon, self.network.lat.item(node), self.network.lon.item(node))
        return Place(lat, lon, node, off_km * self._off_minutes_per_km)

    def minutes(self, origins: Sequence[Place], destination: Place) -> list[float]:
        if not origins:
            return []
        starts, (_, _, end, off_minutes) = [origin.node for origin in origins], destination
        between = self.router.minutes(starts, end)
        if math.inf in between:
            between = self._between_nodes(starts, [end])[:, 0].tolist()
        return [
            self._beside(origin, destination) if origin.node == end else minutes + origin.off_minutes + off_minutes
            for origin, minutes in zip(origins, between, strict=True)
        ]

    def table(self, origins: Sequence[Place], destinations: Sequence[Place]) -> Floats:
        if not origins or not destinations:
            return np.empty((len(origins), len(destinations)))
        if len(destinations) <= _FEW_COLUMNS and len(destinations) <= len(origins) < _MANY_ROWS:
            return np.array([self.minutes(origins, destination) for destination in destinations]).T
        _, _, starts, starts_off = zip(*origins, strict=True)
        _, _, ends, ends_off = zip(*destinations, strict=True)
        table = self._tables.table(starts, ends) + np.add.outer(starts_off, ends_off)
        if not set(starts).isdisjoint(ends):
            for row, column in np.argwhere(np.equal.outer(starts, ends)).tolist():
                table[row, column] = self._beside(origins[row], destinations[column])
        return np.asarray(table)

    def route(self, origin: Place, destination: Place) -> Route:
        path = None
        if origin.node != destination.node:
            path = self.router.path(origin.node, destination.node) or self._through_closures(origin, destination)
        if path is None:
            return Route.straight(origin, destination, *self.minutes([origin], destination))
        nodes, passed = path
        lat, lon, minutes = points = np.empty((3, len(nodes) + 2))
        points[:, 0] = origin.lat, origin.lon, 0.0
        lat[1:-1], lon[1:-1] = self.network.lat.take(nodes), self.network.lon.take(nodes)
        minutes[1:-1] = passed + origin.off_minutes
        points[:, -1] = destination.lat, destination.lon, minutes.item(-2) + destination.off_minutes
        return Route(lat, lon, minutes)

    def onward_minutes(self, origin: Place, destination: Place) -> float:
        edges, along = self._edges_under(origin.lat, origin.lon)
        if not len(edges):
            return math.inf
        network, whole = self.network, self.network.minutes[edges]
        ends = [*network.tail[edges].tolist(), *network.head[edges].tolist()]
        from_tail, from_head = np.reshape(self.router.minutes(ends, destination.node), (2, -1))
        onward = (
            np.maximum(from_head + whole, from_tail) - along * whole
        )  # the second only if the edge is closed or slow
        return float(onward.min()) + destination.off_minutes

    def no_road(self, origins: Sequence[Place], destination: Place) -> bool:
        if self._is_off_road(destination):
            return not any(self._beside_each_other(origin, destination) for origin in origins)
        if all(self._is_off_road(origin) for origin in origins):
            return True
        starts = [origin.node for origin in origins]
        return bool(self._closures) and min(self.router.minutes(starts, destination.node)) == math.inf

    def _is_off_road(self, place: Place) -> bool:
        return self.network.is_off_road(place.lat, place.lon, place.node)

    def _beside_each_other(self, origin: Place, destination: Place) -> bool:
        """Whether a unit is on the same island, say: far nearer to the place than the connected roads are."""
        road = self.network.lat.item(destination.node), self.network.lon.item(destination.node)
        here = destination.lat, destination.lon
        return 2 * distance_km(origin.lat, origin.lon, *here) < distance_km(*road, *here)

    def _through_closures(self, origin: Place, destination: Place) -> tuple[Ints, Floats] | None:
        if (path := self._open.router.path(origin.node, destination.node)) is None:
            return None
        nodes, passed = path
        return nodes, passed * (_BLOCKED_FACTOR + _BLOCKED_MINUTES / passed[-1])

    def _between_nodes(self, starts: Sequence[int], ends: Sequence[int]) -> Floats:
        table = self.router.table(starts, ends)
        if (blocked := np.isinf(table)).any():
            rows, columns = np.flatnonzero(blocked.any(axis=1)), np.flatnonzero(blocked.any(axis=0))
            through = self._open.router.table([starts[k] for k in rows.tolist()], [ends[k] for k in columns.tolist()])
            through = np.minimum(through, _LONGEST_MINUTES) * _BLOCKED_FACTOR + _BLOCKED_MINUTES
            part = np.ix_(rows, columns)
            table[part] = np.where(blocked[part], through, table[part])
        return table

    def _beside(self, origin: Place, destination: Place) -> float:
        return distance_km(origin.lat, origin.lon, destination.lat, destination.lon) * self._off_minutes_per_km
