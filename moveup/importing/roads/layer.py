"""A road network and its street names from a GIS layer of centrelines."""

from pathlib import Path

import numpy as np
import shapely
from numpy.typing import NDArray

from ...arrays import Floats
from ...geometry import distances_km
from ...region.base_map import BaseMap, Layer
from ...region.travel.network import ID_SEPARATOR, MAX_NODES, RoadKind
from ...wording import counted
from ..mapping import FileMapping
from ..places.landmarks import Landmark
from ..places.shapes import SHAPE_COLUMN, read_shapes
from ..tables.headings import Column
from ..tables.import_log import ImportLog
from ..tables.reader import check_size, read_table
from ..tables.table import Table
from .columns import ID_HEADINGS, ROAD_COLUMNS, directions, items, kinds_of_road, road_classes, road_ids
from .directions import BACK_COLUMNS, has_two_directions, minutes_each_way
from .lines import RoadLines, Roads, line_network
from .noding import node_lines
from .osm_columns import TAG_COLUMNS, apply_tags
from .status import STATUS_COLUMN

_COLUMNS = (
    SHAPE_COLUMN,
    *BACK_COLUMNS,
    *ROAD_COLUMNS,
    STATUS_COLUMN,
    Column("id", (*ID_HEADINGS, "segment id", "seg id", "rcl nguid", "linearid", "objectid", "fid"), required=False),
    Column("name", ("full name", "street name", "road name", "full street name", "st name", "street"), required=False),
    Column("from_level", ("f zlev", "from zlev", "f elev", "from elev", "f level"), required=False),
    Column("to_level", ("t zlev", "to zlev", "t elev", "to elev", "t level"), required=False),
    *TAG_COLUMNS,
)
_LINE_STRING = 1


def read_road_layer(path: Path, mapping: FileMapping, near: Landmark | None, import_log: ImportLog) -> Roads:
    """A line's length is that of its shape. With no one-way column every line is two-way."""
    options, words = mapping.edges, ("road", "street", "centerline", "centreline", "edge", "link")
    table = read_table(
        path, _COLUMNS, geometry="line", named=words, max_rows=MAX_NODES, options=options, section="edges",
        import_log=import_log,
    )  # fmt: skip
    check_size(table)
    apply_tags(table, mapping.roads)
    shapes = read_shapes(table, near) if "point" in table else np.full(len(table), None)
    lines, row = shapely.get_parts(shapes, return_index=True)
    real = (shapely.get_type_id(lines) == _LINE_STRING) & (shapely.length(lines) > 0)
    if not real.any():
        raise table.file_error(
            "has no lines. Give OpenStreetMap data, a layer of road centrelines, or a folder of nodes and edges."
        )
    drawn = np.isin(np.arange(len(table)), row[real])
    table.leave_out(~drawn, "it has no line", "point")
    table.select(drawn)
    lines, row = lines[real], (drawn.cumsum() - 1)[row[real]]
    kmh = _speeds_kmh(table, mapping, np.bincount(row, _lengths_km(lines)).astype(float))
    if not (driven := kmh[row].any(axis=1)).any():
        raise table.file_error("has no road that can be driven. Check its speeds, and [roads.speeds_kmh].")
    lines, row = lines[driven], row[driven]
    kinds, ids, names = road_classes(table, mapping), road_ids(table), table.texts("name")
    road_kinds = kinds_of_road(table, kinds)
    levels = np.nan_to_num(np.stack([_levels(table, end) for end in ("from_level", "to_level")], axis=1))
    noded = node_lines(lines, levels[row], road_kinds[row] != RoadKind.STREET, options)
    if noded.crossings:
        taken = "junctions" if noded.crossings_joined else "bridges"
        table.note(
            f"lines cross with no shared point at {counted(noded.crossings, 'place')}, taken for {taken}; if they are "
            f"not, {table.setting(f'join_crossings = {str(not noded.crossings_joined).lower()}')}"
        )
    rows, no_delay = row.tolist(), np.zeros(len(noded.line))
    ids = [ids[k] for k in rows]
    road_kinds = np.where((road_kinds == RoadKind.STREET) & levels.all(axis=1), RoadKind.BRIDGE, road_kinds)[row]
    network = line_network(RoadLines(noded.line, noded.node, noded.lat, noded.lon, no_delay, kmh[row], ids, road_kinds))
    if len(network.lat) > MAX_NODES:
        raise table.file_error(f"gives {len(network.lat):,} nodes, and the limit is {MAX_NODES:,}. Clip the layer.")
    first_ids = [name.partition(ID_SEPARATOR)[0] for name in ids]
    return Roads(
        network, BaseMap(Layer(lines, [items(names[k])[0] for k in rows], [kinds[k] for k in rows], first_ids))
    )


def _lengths_km(lines: NDArray[np.object_]) -> Floats:
    points, line = shapely.get_coordinates(lines, return_index=True)
    steps = distances_km(points[1:, 1], points[1:, 0], points[:-1, 1], points[:-1, 0])
    return np.bincount(line[1:], np.where(np.diff(line) == 0, steps, 0), len(lines)).astype(float)


def _speeds_kmh(table: Table, mapping: FileMapping, km: Floats) -> Floats:
    """Each row's, forward and backward."""
    options = mapping.edges
    ways = np.ones(len(table), dtype=np.bool_), np.full(len(table), options.two_way is not False)
    if "oneway" in table and options.two_way is None:
        ways = directions(table, options)
    elif options.two_way is None and not has_two_directions(table):
        table.note("there is no one-way column, so every road is two-way")
    kmh = np.nan_to_num(60 * km / np.maximum(minutes_each_way(table, mapping, km), 1e-6))
    return np.asarray(np.stack(ways, axis=1) * kmh.T)


def _levels(table: Table, name: str) -> Floats:
    return table.numbers_or_nan(name) if name in table else np.zeros(len(table))
