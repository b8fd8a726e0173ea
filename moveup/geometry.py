"""Distances and nearest points on the Earth, at the scale of a region."""

import math

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats

KM_PER_DEGREE = 111.195
_LARGEST_SCAN = 3000  # below this many points, a scan beats a tree's overhead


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
        self._vectors = unit_vectors(np.asarray(lat, dtype=float), np.asarray(lon, dtype=float))
        self._tree = None
        if len(self._vectors) > _LARGEST_SCAN:
            from scipy.spatial import cKDTree  # `KDTree` wraps it, at twice the cost for a single point

            self._tree = cKDTree(self._vectors, balanced_tree=False)

    def nearest(self, lat: float, lon: float) -> int:
        a, b = math.radians(lat), math.radians(lon)
        vector = (math.cos(a) * math.cos(b), math.cos(a) * math.sin(b), math.sin(a))
        if self._tree is not None:
            return int(self._tree.query(vector)[1])
        return int(self._vectors.dot(vector).argmax())
