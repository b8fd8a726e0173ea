"""A road network from lines whose points are numbered, so that lines meet where they share a number."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from ...arrays import Bools, Floats, Ints
from ...geometry import KM_PER_DEGREE, distances_km
from ...region.base_map import BaseMap
from ...region.travel.network import RoadNetwork

_NODE_SPACING_KM = 0.2
"""Between junctions a node is kept this often, so that a closed area shuts little more of a road than it covers."""
_BEND_KM = 0.015
"""A node is also kept wherever the road strays this far from the straight line, so that a place finds its own road."""


class Roads(NamedTuple):
    network: RoadNetwork
    base_map: BaseMap | None = None


@dataclass(frozen=True)
class RoadLines:
    """The first five have an entry for each point, line after line, and the rest one for each line."""

    line: Ints
    node: Ints
    lat: Floats
    lon: Floats
    delay_minutes: Floats
    kmh: Floats
    """Forward and backward. 0 where that way is forbidden."""
    ids: list[str]
    kinds: Ints
    """Each a `RoadKind`."""


def line_network(lines: RoadLines) -> RoadNetwork:
    """Keep the junctions, and fold the points that only draw a road's bends into its edges' lengths."""
    line, node, lat, lon, delay = _with_long_steps_divided(lines)
    first, last = np.diff(line, prepend=-1) != 0, np.diff(line, append=-1) != 0
    along = np.cumsum(_steps_km(line, lat, lon))
    _, node, uses = np.unique(node, return_inverse=True, return_counts=True)
    spaced = np.diff((along - along[first][first.cumsum() - 1]) // _NODE_SPACING_KM, prepend=0) != 0
    kept = _with_bends(first | last | (uses[node] > 1) | spaced | (delay > 0), lat, lon)
    _, points, number = np.unique(node[kept], return_index=True, return_inverse=True)
    joined = line[kept][:-1] == line[kept][1:]
    start, end, edge_line = number[:-1][joined], number[1:][joined], line[kept][1:][joined]
    kmh = lines.kmh[edge_line].T.ravel()
    open_ = kmh > 0
    tail, head = np.concatenate([start, end])[open_], np.concatenate([end, start])[open_]
    km, delay = np.tile(np.diff(along[kept])[joined], 2)[open_], delay[kept][points]
    road_ids, road = np.unique(np.array(lines.ids, dtype=np.str_), return_inverse=True)
    return RoadNetwork(
        lat=lat[kept][points],
        lon=lon[kept][points],
        tail=tail.astype(np.int32),
        head=head.astype(np.int32),
        km=km,
        minutes=km / kmh[open_] * 60 + (delay[tail] + delay[head]) / 2,
        road=np.tile(road[edge_line], 2)[open_].astype(np.int32),
        road_ids=road_ids,
        kind=np.tile(lines.kinds[edge_line], 2)[open_].astype(np.int8),
    )


def _with_bends(kept: Bools, lat: Floats, lon: Floats) -> Ints:
    """The numbers of the points that are marked, and of the bends between them, by Douglas and Peucker's method."""
    marks = np.flatnonzero(kept)
    if not (np.diff(marks) > 1).any():
        return marks
    starts, sizes = marks[:-1][np.diff(marks) > 1], np.diff(marks)[np.diff(marks) > 1] + 1
    points = np.arange(sizes.sum()) + np.repeat(starts - sizes.cumsum() + sizes, sizes)
    east = lon[points] * np.cos(np.radians(np.median(lat)))
    # Each point carries its number as its height.
    drawn = shapely.linestrings(east, lat[points], points, indices=np.repeat(np.arange(len(sizes)), sizes))
    plain = shapely.simplify(drawn, _BEND_KM / KM_PER_DEGREE, preserve_topology=False)
    return np.union1d(marks, shapely.get_coordinates(plain, include_z=True)[:, 2].astype(np.intp))


def _steps_km(line: Ints, lat: Floats, lon: Floats) -> Floats:
    return np.where(np.diff(line, prepend=-1) != 0, 0, distances_km(lat, lon, np.roll(lat, 1), np.roll(lon, 1)))


def _with_long_steps_divided(lines: RoadLines) -> tuple[Ints, Ints, Floats, Floats, Floats]:
    """A straight road may be drawn with no point for miles."""
    parts = np.clip(_steps_km(lines.line, lines.lat, lines.lon) // _NODE_SPACING_KM, 1, 500).astype(np.intp)
    point = np.repeat(np.arange(len(parts)), parts)
    back = (parts.cumsum()[point] - 1 - np.arange(len(point))) / parts[point]
    lat, lon = (axis[point] + back * (axis[point - 1] - axis[point]) for axis in (lines.lat, lines.lon))
    node = np.where(back > 0, lines.node.max() + 1 + np.arange(len(point)), lines.node[point])
    return lines.line[point], node, lat, lon, np.where(back > 0, 0, lines.delay_minutes[point])
