"""The nearest of some sites to each of very many points."""

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Floats, Ints
from ...geometry import KM_PER_DEGREE, unit_vectors


def nearest_points(lat: ArrayLike, lon: ArrayLike, site_lat: ArrayLike, site_lon: ArrayLike) -> tuple[Ints, Floats]:
    """Give the index of each point's nearest site, and the kilometres to it."""
    from scipy.spatial import KDTree

    chord, index = KDTree(unit_vectors(site_lat, site_lon)).query(unit_vectors(lat, lon))
    return np.asarray(index), 2 * KM_PER_DEGREE * np.degrees(np.arcsin(np.minimum(np.asarray(chord) / 2, 1)))
