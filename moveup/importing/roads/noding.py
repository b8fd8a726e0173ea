"""Finds where the lines of a road layer meet."""

from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from ...arrays import Bools, Floats, Ints
from ...geometry import KM_PER_DEGREE
from ..mapping import EdgeOptions

_SAME_POINT_M = 0.02
_LEVEL_M = 1000.0
"""Levels are set this far apart, so that nothing joins across them."""
_MOST_BRIDGES = 0.1
"""A layer in which more than this share of the meetings are bare crossings has not been split at its junctions."""


class Noded(NamedTuple):
    """Every line's points, with those added where another line meets it. Points that are one share a `node`."""

    line: Ints
    node: Ints
    lat: Floats
    lon: Floats
    crossings: int
    crossings_joined: bool


class _Cuts(NamedTuple):
    """Points to add: the line, the metres along it, and the node."""

    line: Ints
    along: Floats
    node: Ints


def node_lines(lines: NDArray[np.object_], levels: Floats, apart: Bools, options: EdgeOptions) -> Noded:
    """Lines meet at a shared point, where one ends within `join_m` of another, and perhaps where they cross.

    `levels` holds the height order of each line's two ends. A line marked `apart`, such as a bridge, is met only at
    its own points.
    """
    degrees, line = shapely.get_coordinates(lines, return_index=True)
    metres_per_degree = 1000 * KM_PER_DEGREE * np.array([np.cos(np.radians(np.median(degrees[:, 1]))), 1])
    points = degrees * metres_per_degree
    flat = np.asarray(shapely.linestrings(points, indices=line))
    first, last = np.diff(line, prepend=-1) != 0, np.diff(line, append=-1) != 0
    ends, even = np.flatnonzero(first | last), levels[:, 0] == levels[:, 1]
    level = np.where(first, levels[line, 0], np.where(last, levels[line, 1], levels.mean(axis=1)[line]))
    join_m = max(options.join_m, _SAME_POINT_M)
    node = _nodes(np.column_stack([points, level * _LEVEL_M]), ends, join_m)

    tree, open_level = shapely.STRtree(flat), np.where(even & ~apart, levels[:, 0], np.nan)
    end_points = np.asarray(shapely.points(points[ends]))
    end, other = tree.query(end_points, "dwithin", join_m)
    size = len(node)
    meets = (open_level[other] == level[ends[end]]) & ~np.isin(other * size + node[ends[end]], line * size + node)
    end, other = end[meets], other[meets]
    cuts = [_Cuts(other, shapely.line_locate_point(flat[other], end_points[end]), node[ends[end]])]

    junctions = np.union1d(np.flatnonzero(np.bincount(node) > 1), cuts[0].node)
    one, other, crossings = _crossings(flat, tree, open_level, points[np.isin(node, junctions)], join_m)
    joined = options.join_crossings
    if joined is None:
        joined = len(crossings) > _MOST_BRIDGES * (len(crossings) + len(junctions))
    if joined:
        new = size + np.arange(len(crossings))
        cuts += [_Cuts(side, shapely.line_locate_point(flat[side], crossings), new) for side in (one, other)]

    along = np.cumsum(np.where(first, 0, np.hypot(*np.diff(points, axis=0, prepend=0).T)))
    every = _Cuts(*map(np.concatenate, zip(_Cuts(line, along - along[first][line], node), *cuts, strict=True)))
    added = shapely.line_interpolate_point(flat[every.line[size:]], every.along[size:])
    order = np.lexsort((every.along, every.line))
    lon, lat = np.concatenate([degrees, shapely.get_coordinates(added) / metres_per_degree])[order].T
    return Noded(every.line[order], every.node[order], lat, lon, len(crossings), joined)


def _nodes(points: Floats, ends: Ints, join_m: float) -> Ints:
    same = KDTree(points).query_pairs(_SAME_POINT_M, output_type="ndarray")
    pairs = np.concatenate([same, ends[KDTree(points[ends]).query_pairs(join_m, output_type="ndarray")]])
    links = csr_array((np.ones(len(pairs)), (pairs[:, 0], pairs[:, 1])), shape=(len(points), len(points)))
    return connected_components(links, directed=False)[1].astype(np.int64)


def _crossings(
    flat: NDArray[np.object_], tree: shapely.STRtree, level: Floats, junctions: Floats, join_m: float
) -> tuple[Ints, Ints, NDArray[np.object_]]:
    """The two lines and the point of each crossing on one level that is not at a junction already."""
    one, other = tree.query(flat, "crosses")
    kept = (one < other) & (level[one] == level[other])
    one, other = one[kept], other[kept]
    crossings, pair = shapely.get_parts(shapely.intersection(flat[one], flat[other]), return_index=True)
    crossings, pair = (column[shapely.get_dimensions(crossings) == 0] for column in (crossings, pair))
    bare = KDTree(junctions).query(shapely.get_coordinates(crossings))[0] > join_m
    return one[pair[bare]], other[pair[bare]], crossings[bare]
