"""Distances and nearest points on the Earth, at the scale of a region."""

import math
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats

SAME_SCENE_KM = 0.5
"""A call that moves by less has only had its pin corrected."""
KM_PER_DEGREE = 111.195
_LARGEST_SCAN = 3000  # below this many points, a scan beats an index
_CELL_DEGREES = 0.004
_HALF_A_CELL = math.cos(math.radians(0.49 * _CELL_DEGREES))
_ROW = 1 << 20  # more than the cells around the Earth


def distance_km(lat1: float, lon1: float, lat2: float, lon2: float) -> float:
    """Great-circle distance between two points."""
    a, b = math.radians(lat1), math.radians(lat2)
    half = math.sin((b - a) / 2) ** 2 + math.cos(a) * math.cos(b) * math.sin(math.radians(lon2 - lon1) / 2) ** 2
    return 2 * KM_PER_DEGREE * math.degrees(math.asin(min(1.0, math.sqrt(half))))


def distances_km(lat1: ArrayLike, lon1: ArrayLike, lat2: ArrayLike, lon2: ArrayLike) -> Floats:
    """`distance_km` over arrays, with broadcasting."""
    a, b = np.radians(lat1), np.radians(lat2)
    half = np.sin((b - a) / 2) ** 2 + np.cos(a) * np.cos(b) * np.sin(np.radians(np.subtract(lon2, lon1)) / 2) ** 2
    return np.asarray(2 * KM_PER_DEGREE * np.degrees(np.arcsin(np.minimum(1.0, np.sqrt(half)))))


def unit_vectors(lat: ArrayLike, lon: ArrayLike) -> Floats:
    """Points on the unit sphere, where the nearest in space is the nearest on the ground."""
    a, b = np.radians(lat), np.radians(lon)
    return np.stack([np.cos(a) * np.cos(b), np.cos(a) * np.sin(b), np.sin(a)], axis=-1)


class PointIndex:
    """Finds the nearest of a fixed set of points."""

    def __init__(self, lat: ArrayLike, lon: ArrayLike) -> None:
        lat, lon = np.asarray(lat, dtype=float), np.asarray(lon, dtype=float)
        self._vectors = unit_vectors(lat, lon)
        self._blocks: dict[int, tuple[int, int]] = {}
        if len(lat) > _LARGEST_SCAN:
            from scipy.spatial import KDTree

            self._tree = KDTree(self._vectors)
            self._sort_into_blocks(lat, lon)

    def _sort_into_blocks(self, lat: Floats, lon: Floats) -> None:
        """A block is the four cells of a grid around one corner, so each point lies in four blocks.

        Scanning one is several times quicker than asking the tree, and settles most queries.
        """
        self._cell_width = _CELL_DEGREES / math.cos(math.radians(min(np.abs(lat).max() + _CELL_DEGREES, 90)))
        cell = (np.floor(lat / _CELL_DEGREES) * _ROW + np.floor(lon / self._cell_width)).astype(np.int64)
        block = (cell[:, None] + [0, 1, _ROW, _ROW + 1]).ravel()
        order = np.argsort(block, kind="stable")
        self._members = (order // 4).astype(np.int32)
        self._member_vectors = self._vectors[self._members]
        blocks, firsts = np.unique(block[order], return_index=True)
        self._blocks = dict(zip(blocks.tolist(), pairwise([*firsts.tolist(), len(order)]), strict=True))

    def nearest(self, lat: float, lon: float) -> int:
        a, b = math.radians(lat), math.radians(lon)
        vector = (math.cos(a) * math.cos(b), math.cos(a) * math.sin(b), math.sin(a))
        if not self._blocks:
            return int(self._vectors.dot(vector).argmax())
        span = self._blocks.get(round(lat / _CELL_DEGREES) * _ROW + round(lon / self._cell_width))
        if span and abs(lon) + self._cell_width < 180:
            closeness = self._member_vectors[span[0] : span[1]].dot(vector)
            best = int(closeness.argmax())
            if closeness.item(best) > _HALF_A_CELL:  # No point outside the block is as near.
                return int(self._members.item(span[0] + best))
        return int(self._tree.query(vector)[1])
