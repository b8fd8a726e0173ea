"""A network from plain tables, or from a region."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from ...arrays import Bools, Floats
from ...geometry import distance_km
from ...importing.places.points import POINT_COLUMNS
from ...importing.tables.headings import Column
from ...importing.tables.reader import read_table
from ...importing.tables.table import Table
from ...importing.times.durations import headed_minutes
from ...region.region import Region
from ...region.travel.network import RoadNetwork
from ..columns import optional_points, positions, probabilities
from .problem import Arc, Network, Place

_NODES = (
    Column("id", ("node", "node id", "name")),
    Column("demand", ("rate", "calls")),
    Column("candidate", required=False),
    *POINT_COLUMNS,
)
_EDGES = (
    Column("from", ("u", "source", "tail", "start")),
    Column("to", ("v", "target", "head", "end")),
    Column("minutes", ("seconds", "time", "travel time")),
    Column("failure_probability", ("failure",), required=False),
    Column("km", ("length km",), required=False),
    Column("one_way", required=False),
)
_ANSWERS = dict.fromkeys(("1", "yes", "y", "true"), True) | dict.fromkeys(("0", "no", "n", "false"), False)


def read_network(nodes_path: Path, edges_path: Path, failures_per_km: float | None, notes: list[str]) -> Network:
    """Roads run both ways unless marked `one_way`, and every node is a candidate unless marked otherwise."""
    nodes, edges = read_table(nodes_path, _NODES), read_table(edges_path, _EDGES)
    ids = tuple(nodes.ids("id", unique=True))
    demand = nodes.numbers("demand", minimum=0, maximum=1e9)
    if not demand.any():
        raise nodes.file_error("every demand is 0. Give at least one node a demand.")
    points = optional_points(nodes)
    tails, heads = (positions(edges, end, ids, nodes_path.name) for end in ("from", "to"))
    minutes, failure = headed_minutes(edges, "minutes", maximum=1e6), _failure(edges, failures_per_km)
    arcs = []
    for tail, head, time, chance, one_way in zip(
        tails, heads, minutes.tolist(), failure.tolist(), _flags(edges, "one_way", default=False), strict=True
    ):
        arcs += [Arc(tail, head, time, chance), Arc(head, tail, time, chance)][: 1 if one_way else 2]
    places = tuple(Place(id_, i, demand.item(i), 0.0, points[i] if points else None) for i, id_ in enumerate(ids))
    is_candidate = _flags(nodes, "candidate", default=True)
    candidates = tuple(places[i] for i in np.flatnonzero(is_candidate))
    if not candidates:
        raise nodes.file_error("no node is a candidate. Write yes for those where a site may open.")
    network = Network(ids, tuple(arcs), places, candidates, points)
    _require_connected(network, nodes, edges_path)
    notes += nodes.notes + edges.notes
    return network


def region_network(region: Region, failures_per_km: float, notes: list[str]) -> Network:
    """Zones call, in calls an hour, and stations are the candidates. Times are those of a priority 1 response."""
    travel, roads = region.settings.travel, region.roads
    sites = [(s.id, (s.lat, s.lon)) for s in region.stations] + [(z.id, (z.lat, z.lon)) for z in region.zones]
    count = len(region.stations)
    demand = [0.0] * count + region.demand.mean_rates.tolist()
    if isinstance(roads, RoadNetwork):
        factor = travel.time_factor * sum(travel.hour_factors) / 24
        factor *= 1 if travel.siren_priority else travel.no_siren_factor
        columns = roads.tail, roads.head, roads.minutes * factor, _chance(roads.km, failures_per_km)
        arcs = tuple(map(Arc, *(column.tolist() for column in columns)))
        points = tuple(zip(roads.lat.tolist(), roads.lon.tolist(), strict=True))
        vertices = tuple(map(str, range(len(points))))
        joins = [
            (place.node, place.off_minutes * factor + travel.turnout_minutes * (i < count))
            for i, place in enumerate(region.anchors)
        ]
    else:
        notes.append("The region has no roads, so each trip has one path, as long as the straight line.")
        vertices, points = tuple(id_ for id_, _ in sites), tuple(point for _, point in sites)
        arcs = tuple(
            Arc(
                j,
                count + i,
                minutes,
                _chance(np.array(distance_km(*points[j], *points[count + i])), failures_per_km).item(),
            )
            for j, row in enumerate(region.drive_times().station_reach.tolist())
            for i, minutes in enumerate(row)
        )
        joins = [(i, 0.0) for i in range(len(sites))]
    places = tuple(
        Place(id_, vertex, calls, access, point)
        for (id_, point), (vertex, access), calls in zip(sites, joins, demand, strict=True)
    )
    candidates = tuple(
        replace(at, room=s.capacity) for at, s in zip(places, region.stations, strict=False) if s.capacity
    )
    return Network(vertices, arcs, places[count:], candidates, points, has_roads=isinstance(roads, RoadNetwork))


def _chance(km: Floats, failures_per_km: float) -> Floats:
    """Failures fall along a road as a Poisson process, so splitting a road in two changes nothing."""
    return np.asarray(-np.expm1(-failures_per_km * km))


def _failure(edges: Table, failures_per_km: float | None) -> Floats:
    if failures_per_km is not None:
        if "km" not in edges:
            raise edges.file_error("has no column 'km', which --failure-rate needs. Add it, or drop the option.")
        return _chance(edges.numbers("km", minimum=0), failures_per_km)
    if "failure_probability" not in edges:
        raise edges.file_error(
            f"has no column for failure_probability. Its headings are {edges.shown_headings()}. "
            "Head one 'failure_probability', or give a column 'km' and --failure-rate."
        )
    return probabilities(edges, "failure_probability")


def _flags(table: Table, name: str, *, default: bool) -> Bools:
    cells = [cell.lower().removesuffix(".0") for cell in table.texts(name)]
    table.refuse(np.array([cell not in (*_ANSWERS, "") for cell in cells]), name, "Write yes or no.")
    return np.array([_ANSWERS.get(cell, default) for cell in cells])


def _require_connected(network: Network, nodes: Table, edges_path: Path) -> None:
    onward: list[list[int]] = [[] for _ in network.vertices]
    beside: list[list[int]] = [[] for _ in network.vertices]
    for arc in network.arcs:
        onward[arc.tail].append(arc.head)
        beside[arc.tail].append(arc.head)
        beside[arc.head].append(arc.tail)
    largest: set[int] = set()
    seen: set[int] = set()
    for vertex in range(len(beside)):
        if vertex not in seen:
            seen |= (part := _reached({vertex}, beside))
            largest = max(largest, part, key=len)
    served = _reached({site.vertex for site in network.candidates}, onward)
    for index, node in enumerate(network.nodes):
        if index not in largest:
            cause = f"is disconnected: no road in {edges_path.name} joins it to the rest of the network"
        elif index not in served and node.demand:
            cause = f"is disconnected: the one-way roads in {edges_path.name} lead to it from no candidate"
        else:
            continue
        raise nodes.error(index, f"node {node.id!r} {cause}. Add a road, or remove the node.")


def _reached(start: set[int], onward: list[list[int]]) -> set[int]:
    reached, waiting = set(start), list(start)
    while waiting:
        fresh = set(onward[waiting.pop()]) - reached
        reached |= fresh
        waiting += fresh
    return reached
