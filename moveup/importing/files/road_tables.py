"""A road network from a folder with a table of nodes and a table of edges."""

from pathlib import Path

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...errors import InputError
from ...geometry import distances_km
from ...region.travel.network import MAX_NODES, RoadNetwork
from .durations import heading_words, read_minutes
from .headings import Column
from .import_log import ImportLog
from .mapping import EdgeOptions, FileMapping
from .points import POINT_COLUMNS, Landmark, read_points
from .reader import read_table
from .road_speeds import CLASS_SPEEDS_KMH, KM_PER_MILE, limit_kmh
from .table import Table
from .text import code

_NODE_COLUMNS = (Column("id", ("node id", "osmid", "osm id", "node")), *POINT_COLUMNS)
_EDGE_COLUMNS = (
    Column("from", ("u", "source", "from node", "from id", "from node id", "start node", "tail", "start")),
    Column("to", ("v", "target", "to node", "to id", "to node id", "end node", "head", "end")),
    Column("id", ("road id", "edge id", "link id", "uniqueid", "osmid", "osm id"), required=False),
    Column("minutes", ("seconds", "travel time", "drive time", "time"), required=False),
    Column("length", ("length m", "length km", "length ft", "length mi", "metres", "meters", "km", "distance"), False),
    Column("speed", ("speed kmh", "speed kph", "speed mph", "kmh", "mph", "maxspeed", "speed limit"), required=False),
    Column("class", ("highway", "road class"), required=False),
    Column("oneway", required=False),
)
_KM = {"m": 0.001, "km": 1.0, "ft": 0.0003048, "mi": KM_PER_MILE}
_LENGTH_WORDS = {"m": {"m", "metres", "meters"}, "km": {"km"}, "ft": {"ft", "feet"}, "mi": {"mi", "miles"}}
_ONE_WAY = {"yes": 1, "true": 1, "1": 1, "y": 1, "t": 1, "ft": 1, "-1": -1, "reverse": -1, "tf": -1}
_TWO_WAY = {"", "no", "false", "0", "n", "b", "both"}
_TABLE_SUFFIXES = {".csv", ".tsv", ".txt", ".xlsx", ".geojson", ".json", ".jsonl", ".gz"}


def read_road_tables(folder: Path, mapping: FileMapping, near: Landmark, import_log: ImportLog) -> RoadNetwork:
    """An edge's time is its own if it has one, else its length at its speed limit or at its class's speed."""
    path = _find(folder, "node")
    nodes = read_table(
        path, _NODE_COLUMNS, max_rows=MAX_NODES, options=mapping.nodes, section="nodes", import_log=import_log
    )
    lat, lon = read_points(nodes, near)
    index = {node: position for position, node in enumerate(nodes.ids("id", unique=True))}
    path = _find(folder, "edge", "link")
    edges = read_table(path, _EDGE_COLUMNS, options=mapping.edges, section="edges", import_log=import_log)
    tail, head = (np.array([index.get(node, -1) for node in edges.ids(end)]) for end in ("from", "to"))
    known = (tail >= 0) & (head >= 0)
    for end, found in (("from", tail >= 0), ("to", (head >= 0) | (tail < 0))):
        if known.mean() < 0.5:
            edges.refuse(~found, end, f"Most edges name nodes that {nodes.path.name} lacks. Export the two together.")
        edges.leave_out(~found, f"its node is not in {nodes.path.name}", end)
    edges.select(known)
    tail, head = tail[known], head[known]
    km = _km(edges, mapping.edges, distances_km(lat[tail], lon[tail], lat[head], lon[head]))
    minutes = _minutes(edges, mapping, km)
    forward, backward = (way & np.isfinite(minutes) for way in _directions(edges, mapping.edges, tail, head))
    if not (forward | backward).any():
        raise edges.file_error("has no road that can be driven. Check its speeds, and [roads.speeds_kmh].")
    names = [code(cell) for cell in edges.texts("id")]
    road_ids, road = np.unique(np.array([name[:128] for name in names], dtype=np.str_), return_inverse=True)
    both = np.concatenate([np.flatnonzero(forward), np.flatnonzero(backward)])
    tails, heads = np.concatenate([tail[forward], head[backward]]), np.concatenate([head[forward], tail[backward]])
    return RoadNetwork(
        lat, lon, tails.astype(np.int32), heads.astype(np.int32), km[both], minutes[both], road[both], road_ids
    )


def _find(folder: Path, *words: str) -> Path:
    tables = [path for path in sorted(folder.iterdir()) if path.suffix.lower() in _TABLE_SUFFIXES]
    found = [p for p in tables if any(word in p.stem.lower() for word in words) and p.name[0] not in ".~"]
    if len(found) != 1:
        have = f"has {', '.join(path.name for path in found)}" if found else "has none"
        raise InputError(
            f"{folder}: needs one table with {words[0]!r} in its name, such as {words[0]}s.csv, and {have}."
        )
    return found[0]


def _km(edges: Table, options: EdgeOptions, straight_km: Floats) -> Floats:
    if "length" not in edges:
        edges.note("there is no length column, so edges are as long as the line between their nodes")
        return straight_km
    length = edges.numbers("length", default=np.nan, minimum=0)
    heading, unit = edges.headings["length"], str(options.length_unit or "")
    if not unit and (usable := (length > 0) & (straight_km > 0)).any():
        ratio = float(np.median(length[usable] / straight_km[usable]))
        headed = [unit for unit, words in _LENGTH_WORDS.items() if words & heading_words(heading)]
        fits = [unit for unit in headed or _KM if 0.9 <= ratio * _KM[unit] <= (3 if headed else 1.44)]
        if not fits:
            mend = edges.setting('length_unit = "m", "km", "ft" or "mi"')
            raise edges.error(
                int(usable.argmax()),
                f"{heading!r} counts {ratio:.4g} for each km between the nodes, which does not fit "
                f"{headed[0] if headed else 'any unit'}. Check the nodes' places, or {mend}.",
            )
        unit = fits[0]
        edges.note(f"{heading!r} is in {unit}, which agrees with the distances between the nodes")
    if unmeasured := int(np.isnan(length).sum()):
        edges.note(f"edges with no length are as long as the line between their nodes: {unmeasured:,} in all")
    return np.where(np.isnan(length), straight_km, length * _KM[unit or "m"])


def _minutes(edges: Table, mapping: FileMapping, km: Floats) -> Floats:
    minutes = np.full(len(edges), np.nan)
    if "minutes" in edges:
        typical_km = float(np.median(km))
        minutes = read_minutes(edges, "minutes", mapping.edges.time_unit, (typical_km * 60 / 150, typical_km * 60 / 4))
        edges.refuse(~(minutes >= 0) & ~edges.blank("minutes"), "minutes", "Write a time of at least 0.")
        if not np.isnan(minutes).any():
            return minutes
    kmh = _limits_kmh(edges, mapping.edges) if "speed" in edges else np.full(len(edges), np.nan)
    if (unknown := np.isnan(kmh) & np.isnan(minutes)).any():
        by_class = CLASS_SPEEDS_KMH | mapping.roads.speeds_kmh
        usual = np.array([by_class.get(kind, by_class["road"]) for kind in edges.texts("class")])
        kmh = np.where(unknown, usual, kmh)
        taken = "the usual speed of their class" if "class" in edges else f"{by_class['road']:g} km/h"
        edges.note(f"edges with no speed or time were given {taken}: {unknown.sum():,} in all")
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(np.isnan(minutes), km / kmh * 60, minutes)


def _limits_kmh(edges: Table, options: EdgeOptions) -> Floats:
    heading = edges.headings["speed"]
    words, values = heading_words(heading), edges.numbers_or_nan("speed")
    unit = options.speed_unit or ("mph" if "mph" in words else None)
    if unit is None and (values > 0).any() and not words & {"kmh", "kph", "km", "maxspeed"}:
        mend = edges.setting('speed_unit = "km/h" or "mph"')
        edges.refuse(values > 0, "speed", f"That could be km/h or mph. Head it speed_kmh or speed_mph, or {mend}.")
    factor = KM_PER_MILE if unit == "mph" else 1.0
    edges.note(f"{heading!r} is in {unit or 'km/h'}")
    kmh = np.where(values > 0, values * factor, np.nan)
    worded = np.flatnonzero(np.isnan(values))
    kmh[worded] = [limit_kmh(cell, factor) for cell in edges.cells["speed"][worded].tolist()]
    return kmh


def _directions(edges: Table, options: EdgeOptions, tail: Ints, head: Ints) -> tuple[Bools, Bools]:
    """Mark the rows that can be driven as listed, and those that must be added in reverse."""
    size = max(tail.max(), head.max()) + 1
    listed_back = np.isin(head * size + tail, tail * size + head)
    if "oneway" in edges and options.two_way is None:
        cells = [code(cell).lower() for cell in edges.texts("oneway")]
        odd = np.array([cell not in _ONE_WAY and cell not in _TWO_WAY for cell in cells])
        edges.refuse(odd, "oneway", "Write yes, no, or -1 for a road that runs against its from and to.")
        way = np.array([_ONE_WAY.get(cell, 0) for cell in cells])
        return way >= 0, (way < 0) | ((way == 0) & ~listed_back)
    two_way = options.two_way
    if two_way is None:
        two_way = bool(listed_back.mean() < 0.05)
        edges.note(f"each row is {'two-way' if two_way else 'one-way'}, as {listed_back.mean():.0%} have a reverse row")
    return np.ones(len(edges), dtype=np.bool_), two_way & ~listed_back
