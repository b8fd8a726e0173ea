"""A table's lines and outlines, in degrees."""

import numpy as np
import shapely
from numpy.typing import NDArray

from ..tables.shape_cells import declared_crs, parse_shape
from ..tables.table import Table
from .columns import SHAPE_COLUMN
from .crs import to_degrees
from .landmarks import Landmark
from .points import unswapped

__all__ = ["SHAPE_COLUMN", "read_shapes"]


def read_shapes(table: Table, near: Landmark | None) -> NDArray[np.object_]:
    """Give each row's shapely geometry in longitude and latitude, or None. The table needs `SHAPE_COLUMN`."""
    shapes = np.empty(len(table), dtype=np.object_)
    shapes[:] = [parse_shape(cell) for cell in table.texts("point")]
    shapes = np.asarray(shapely.force_2d(shapes))
    coordinates, owner = shapely.get_coordinates(shapes, return_index=True)
    if not len(owner):
        return shapes
    x, y = coordinates.T[:: -1 if table.options.coordinates == "swapped" else 1]
    lon, lat = to_degrees(table.at(owner), "point", x, y, declared_crs(table), near)
    if not table.options.coordinates and not np.isnan(lat).all():
        unswapped(table.at(owner), "point", lat, lon, True, near)
    possible = (np.abs(lat) <= 90) & (np.abs(lon) <= 180)
    shapely.set_coordinates(shapes, np.where(possible, [lon, lat], 0).T)
    shapes[owner[~possible]] = None
    return shapes
