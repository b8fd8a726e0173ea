"""A road network from a table of nodes and a table of edges, in a folder, an archive or a GIS file."""

from collections.abc import Sequence
from pathlib import Path, PurePosixPath

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...geometry import distances_km
from ...region.travel.network import MAX_NODES, RoadNetwork
from ..mapping import EdgeOptions, FileMapping
from ..places.landmarks import Landmark
from ..places.points import POINT_COLUMNS, read_points
from ..tables.headings import Column
from ..tables.import_log import ImportLog
from ..tables.options import TableOptions
from ..tables.reader import read_table
from ..tables.sources import table_names
from ..tables.table import Table
from ..times.durations import heading_words
from .columns import ID_HEADINGS, ROAD_COLUMNS, directions, kinds_of_road, road_classes, road_ids
from .directions import BACK_COLUMNS, has_two_directions, minutes_each_way
from .speeds import KM_PER_MILE
from .status import STATUS_COLUMN

_NODE_COLUMNS = (Column("id", ("node id", "osmid", "osm id", "node")), *POINT_COLUMNS)
_EDGE_COLUMNS = (
    Column("from", ("u", "source", "from node", "from id", "from node id", "start node", "tail", "start")),
    Column("to", ("v", "target", "to node", "to id", "to node id", "end node", "head", "end")),
    Column("id", ID_HEADINGS, required=False),
    Column("length", ("length m", "length km", "length ft", "length mi", "metres", "meters", "km", "distance"), False),
    *BACK_COLUMNS,
    *ROAD_COLUMNS,
    STATUS_COLUMN,
)
_KM = {"m": 0.001, "km": 1.0, "ft": 0.0003048, "mi": KM_PER_MILE}
_LENGTH_WORDS = {"m": {"m", "metres", "meters"}, "km": {"km"}, "ft": {"ft", "feet"}, "mi": {"mi", "miles"}}
_NODE_WORDS, _EDGE_WORDS = ("node",), ("edge", "link")


def has_road_tables(path: Path, mapping: FileMapping) -> bool:
    names = [PurePosixPath(name).name.lower() for name in table_names(path)]
    return len(names) > 1 and all(
        options.layer or any(word in name for word in words for name in names)
        for options, words in ((mapping.nodes, _NODE_WORDS), (mapping.edges, _EDGE_WORDS))
    )


def read_road_tables(path: Path, mapping: FileMapping, near: Landmark | None, import_log: ImportLog) -> RoadNetwork:
    """An edge's time is its own if it has one, else its length at its speed limit or at its class's speed."""
    nodes = read_table(
        _own_file(path, _NODE_WORDS, mapping.nodes), _NODE_COLUMNS, named=_NODE_WORDS, max_rows=MAX_NODES,
        options=mapping.nodes, section="nodes", import_log=import_log,
    )  # fmt: skip
    lat, lon = read_points(nodes, near)
    index = {node: position for position, node in enumerate(nodes.ids("id", unique=True))}
    path = _own_file(path, _EDGE_WORDS, mapping.edges)
    edges = read_table(
        path, _EDGE_COLUMNS, named=_EDGE_WORDS, options=mapping.edges, section="edges", import_log=import_log
    )
    tail, head = (np.array([index.get(node, -1) for node in edges.ids(end)]) for end in ("from", "to"))
    known = (tail >= 0) & (head >= 0)
    for end, found in (("from", tail >= 0), ("to", (head >= 0) | (tail < 0))):
        if known.mean() < 0.5:
            edges.refuse(~found, end, f"Most edges name nodes that {nodes.path.name} lacks. Export the two together.")
        edges.leave_out(~found, f"its node is not in {nodes.path.name}", end)
    edges.select(known)
    tail, head = tail[known], head[known]
    km = _km(edges, mapping.edges, distances_km(lat[tail], lon[tail], lat[head], lon[head]))
    there, back = minutes_each_way(edges, mapping, km)
    forward, backward = _directions(edges, mapping.edges, tail, head)
    forward, backward = forward & np.isfinite(there), backward & np.isfinite(back)
    minutes = np.concatenate([there[forward], back[backward]])
    if not (forward | backward).any():
        raise edges.file_error("has no road that can be driven. Check its speeds, and [roads.speeds_kmh].")
    ids, road = np.unique(np.array(road_ids(edges), dtype=np.str_), return_inverse=True)
    both = np.concatenate([np.flatnonzero(forward), np.flatnonzero(backward)])
    tails, heads = np.concatenate([tail[forward], head[backward]]), np.concatenate([head[forward], tail[backward]])
    kinds = kinds_of_road(edges, road_classes(edges, mapping))[both].astype(np.int8)
    kinds = kinds if "class" in edges or kinds.any() else kinds[:0]
    return RoadNetwork(
        lat, lon, tails.astype(np.int32), heads.astype(np.int32), km[both], minutes, road[both], ids, kind=kinds
    )


def _own_file(path: Path, words: Sequence[str], options: TableOptions) -> Path:
    """In a folder, the one file that is so named, for messages to name. Otherwise the reader chooses within `path`."""
    if not path.is_dir() or options.layer:
        return path
    files = [file for file in path.iterdir() if file.name[0] not in ".~" and any(w in file.stem.lower() for w in words)]
    return files[0] if len(files) == 1 and files[0].is_file() else path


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
            fix = edges.setting('length_unit = "m", "km", "ft" or "mi"')
            raise edges.error(
                int(usable.argmax()),
                f"{heading!r} counts {ratio:.4g} for each km between the nodes, which does not fit "
                f"{headed[0] if headed else 'any unit'}. Check the nodes' places, or {fix}.",
            )
        unit = fits[0]
        edges.note(f"{heading!r} is in {unit}, which agrees with the distances between the nodes")
    edges.tally("edges with no length are as long as the line between their nodes", np.isnan(length))
    return np.where(np.isnan(length), straight_km, length * _KM[unit or "m"])


def _directions(edges: Table, options: EdgeOptions, tail: Ints, head: Ints) -> tuple[Bools, Bools]:
    """Mark the rows that can be driven as listed, and those that must be added in reverse."""
    size = max(tail.max(), head.max()) + 1
    listed_back = np.isin(head * size + tail, tail * size + head)
    if "oneway" in edges and options.two_way is None:
        forward, backward = directions(edges, options)
        return forward, backward & ~(forward & listed_back)
    two_way = True if options.two_way is None and has_two_directions(edges) else options.two_way
    if two_way is None:
        two_way = bool(listed_back.mean() < 0.05)
        edges.note(f"each row is {'two-way' if two_way else 'one-way'}, as {listed_back.mean():.0%} have a reverse row")
    return np.ones(len(edges), dtype=np.bool_), two_way & ~listed_back
