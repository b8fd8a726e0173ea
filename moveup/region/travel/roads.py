"""Drive times on a road graph."""

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from itertools import islice
from typing import cast

import numpy as np

from ...arrays import Floats
from ...geometry import PointIndex, distance_km
from ...messages.state import Closure
from .access import Access, Ends, Lanes, minutes_at
from .dijkstra import DijkstraRouter, trees_kept
from .graph import NO_DELAYS, Delays, Graph, Router
from .model import Place, Route
from .network import RoadKind, RoadNetwork
from .stretches import Stretches
from .table_cache import TableCache

# A call behind a closure must still get a unit. With no open route, we assume a slow way through.
_BLOCKED_FACTOR = 3.0
_BLOCKED_MINUTES = 10.0
_WRONG_WAY_KM = 0.04
"""A crew stops at the corner for a call this far up a one-way street, and does not go round the block.

A place that is set back from the road is reached by lanes that the map lacks, and is allowed twice its distance.
"""
_FIX_ERROR_KM = 0.01
"""A vehicle that seems to be this far past a junction may not be."""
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
        self._tables = TableCache(self._between)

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
    def _stretches(self) -> Stretches:
        return Stretches(self._graph)

    @cached_property
    def _delays(self) -> Delays:
        return self._open._graph.delays(self._closures) if self._closures else NO_DELAYS

    @cached_property
    def _delayed_minutes(self) -> dict[int, float]:
        return dict(zip(self._delays.arcs.tolist(), self._delays.minutes.tolist(), strict=True))

    @cached_property
    def router(self) -> Router:
        if self._closures:
            return self._open.router.with_delays(self._delays) if len(self._delays.arcs) else self._open.router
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
        _ = self._open._stretches

    def place(self, lat: float, lon: float, moving: bool = False, heading: float | None = None) -> Place:
        stretches, arc_minutes, pace = self._open._stretches, self._open._graph.minutes.item, self._off_minutes_per_km
        number, share, km = stretches.nearest(lat, lon, moving, heading)
        tail, head, forward, back, kind = stretches[number]
        lats, lons = self.network.lat.item, self.network.lon.item
        node, other, along = (tail, head, share) if share <= 0.5 else (head, tail, 1 - share)
        road_lat, road_lon = lats(node), lons(node)
        road_lat += along * (lats(other) - road_lat)
        road_lon += along * ((lons(other) - road_lon + 180) % 360 - 180)
        off_km = distance_km(lat, lon, road_lat, road_lon)
        wrong_way_km = _FIX_ERROR_KM if moving or kind == RoadKind.MOTORWAY else max(_WRONG_WAY_KM, 2 * off_km)
        back_minutes = arc_minutes(back) if back >= 0 else math.inf
        lanes = Lanes(tail, head, km, arc_minutes(forward), back_minutes, wrong_way_km, pace)
        stretch = number if along else -1 - node
        access = Access(*lanes.ends(share), stretch, off_km * pace, off_km, road_lat, road_lon, share, lanes)
        return Place(lat, lon, node, math.hypot(off_km, along * km) * pace, access)

    def at_nodes(self, points: Sequence[tuple[float, float]]) -> list[Place]:
        """Each latitude and longitude, joined to the nearest node that is not in a tunnel or on a motorway."""
        network, places = self.network, []
        connected = np.flatnonzero(network.connected)
        nodes = entrances if len(entrances := np.setdiff1d(connected, network.through_nodes)) else connected
        index = PointIndex(network.lat[nodes], network.lon[nodes])
        for lat, lon in points:
            node = nodes.item(index.nearest(lat, lon))
            road = network.lat.item(node), network.lon.item(node)
            off_km, lanes = distance_km(lat, lon, *road), Lanes(node, node, 0, 0, 0, 0, 0)
            access = Access(*lanes.ends(0), -1 - node, off_km * self._off_minutes_per_km, off_km, *road, 0, lanes)
            places.append(Place(lat, lon, node, access.off_minutes, access))
        return places

    def onward_minutes(self, origin: Place, destination: Place) -> float:
        """For a vehicle that is driving, with no known heading."""
        return self.minutes([self.place(origin.lat, origin.lon, True)], destination)[0]

    def minutes(self, origins: Sequence[Place], destination: Place) -> list[float]:
        if not origins:
            return []
        *starts, end = self._accesses([*origins, destination])
        leaves, stretch, off_minutes = [start.leave for start in starts], end.stretch, end.off_minutes
        between = self.router.minutes(leaves, end.enter)
        if math.inf in between:
            between = self._between(leaves, [end.enter])[:, 0].tolist()
        found = [minutes + start.off_minutes + off_minutes for start, minutes in zip(starts, between, strict=True)]
        for row in [row for row, start in enumerate(starts) if start.stretch == stretch]:
            found[row] = min(found[row], self._direct(origins[row], destination).total_minutes)
        return found

    def table(self, origins: Sequence[Place], destinations: Sequence[Place]) -> Floats:
        if not origins or not destinations:
            return np.empty((len(origins), len(destinations)))
        if len(destinations) <= _FEW_COLUMNS and len(destinations) <= len(origins) < _MANY_ROWS:
            return np.array([self.minutes(origins, destination) for destination in destinations]).T
        leaves, _, rows, rows_off = islice(zip(*self._accesses(origins), strict=True), 4)
        _, enters, columns, columns_off = islice(zip(*self._accesses(destinations), strict=True), 4)
        table = self._tables.table(leaves, enters) + np.add.outer(rows_off, columns_off)
        if not set(rows).isdisjoint(columns):
            for row, column in np.argwhere(np.equal.outer(rows, columns)).tolist():
                direct = self._direct(origins[row], destinations[column]).total_minutes
                table[row, column] = min(table.item(row, column), direct)
        return np.asarray(table)

    def route(self, origin: Place, destination: Place) -> Route:
        start, end = self._accesses([origin, destination])
        path = self.router.path(start.leave, end.enter)
        if not (found := path or self._open.router.path(start.leave, end.enter)):
            return Route.straight(origin, destination, *self.minutes([origin], destination))
        nodes, passed = found
        lat, lon, minutes = np.empty((3, len(nodes) + 4))
        lat[0], lat[1], lat[2:-2], lat[-2], lat[-1] = (
            origin.lat,
            start.lat,
            self.network.lat.take(nodes),
            end.lat,
            destination.lat,
        )
        lon[0], lon[1], lon[2:-2], lon[-2], lon[-1] = (
            origin.lon,
            start.lon,
            self.network.lon.take(nodes),
            end.lon,
            destination.lon,
        )
        before = minutes_at(start.leave, nodes.item(0))
        driven = before + passed.item(-1) + minutes_at(end.enter, nodes.item(-1))
        slower = 1.0 if path else _BLOCKED_FACTOR + _BLOCKED_MINUTES / driven
        minutes[0], minutes[1], minutes[-2] = 0.0, start.off_minutes, start.off_minutes + slower * driven
        minutes[2:-2] = (passed if path else passed * slower) + (start.off_minutes + slower * before)
        minutes[-1] = minutes.item(-2) + end.off_minutes
        if start.stretch == end.stretch and (direct := self._direct(origin, destination)).total_minutes <= minutes[-1]:
            return direct
        return Route(lat, lon, minutes)

    def no_road(self, origins: Sequence[Place], destination: Place) -> bool:
        *starts, end = self._accesses([*origins, destination])
        here = destination.lat, destination.lon
        if self.network.is_off_road(*here, end.off_km):
            # A unit on the same island, say, is far nearer to the place than the connected roads are.
            return not any(2 * distance_km(origin.lat, origin.lon, *here) < end.off_km for origin in origins)
        if all(self.network.is_off_road(o.lat, o.lon, s.off_km) for o, s in zip(origins, starts, strict=True)):
            return True
        return bool(self._closures) and min(self.router.minutes([s.leave for s in starts], end.enter)) == math.inf

    def _accesses(self, places: Sequence[Place]) -> list[Access]:
        accesses = [place.access or self._access(place) for place in places]
        return list(map(self._with_delays, accesses)) if self._closures else accesses

    def _access(self, place: Place) -> Access:
        """For a place that was not made by `place`."""
        return cast(Access, self.place(place.lat, place.lon).access)

    def _with_delays(self, access: Access) -> Access:
        if access.stretch < 0:
            return access
        stretch, delayed, lanes = self._open._stretches[access.stretch], self._delayed_minutes, access.lanes
        if stretch.forward not in delayed and stretch.back not in delayed:
            return access
        lanes = lanes.changed(
            delayed.get(stretch.forward, lanes.forward_minutes), delayed.get(stretch.back, lanes.back_minutes)
        )
        leave, enter = lanes.ends(access.share)
        return access._replace(leave=leave, enter=enter, lanes=lanes)

    def _between(self, starts: Sequence[Ends], ends: Sequence[Ends]) -> Floats:
        table = self.router.table(starts, ends)
        if (blocked := np.isinf(table)).any():
            rows, columns = np.flatnonzero(blocked.any(axis=1)), np.flatnonzero(blocked.any(axis=0))
            through = self._open.router.table([starts[k] for k in rows.tolist()], [ends[k] for k in columns.tolist()])
            through = np.minimum(through, _LONGEST_MINUTES) * _BLOCKED_FACTOR + _BLOCKED_MINUTES
            part = np.ix_(rows, columns)
            table[part] = np.where(blocked[part], through, table[part])
        return table

    def _direct(self, origin: Place, destination: Place) -> Route:
        """Between two places on one stretch, passing no node. Its time is infinite against a one-way road."""
        start, end = self._accesses([origin, destination])
        km = distance_km(origin.lat, origin.lon, destination.lat, destination.lon)
        if km <= start.off_km + end.off_km:  # They are nearer to each other than by way of the road.
            return Route.straight(origin, destination, km * self._off_minutes_per_km)
        along = start.lanes.minutes(start.share, end.share) if start.stretch >= 0 else 0.0
        points: tuple[Place | Access, ...] = (origin, start, end, destination)
        minutes = np.cumsum([0.0, start.off_minutes, along, end.off_minutes])
        return Route(np.array([point.lat for point in points]), np.array([point.lon for point in points]), minutes)
