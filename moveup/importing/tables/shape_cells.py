"""One cell as a shape: WKT, GeoJSON, an ArcGIS polygon, or the hexadecimal WKB that PostGIS exports."""

import json
import re
from functools import reduce
from typing import TYPE_CHECKING

import numpy as np

from ...sheets.rows import GEOMETRY, SAMPLE_ROWS
from .table import Table

if TYPE_CHECKING:
    from shapely.geometry.base import BaseGeometry

_SRID = re.compile(r"SRID=(\d+);")
_WKB = re.compile(r"0[01][0-9A-Fa-f]{40}")
_SHAPE = re.compile(rf"\{{|(SRID=\d+;)?(MULTI|POINT|LINESTRING|POLYGON|GEOMETRYCOLLECTION)|{_WKB.pattern}", re.I)


def parse_shape(cell: str) -> "BaseGeometry | None":
    """Give None for a cell that is not a whole shape."""
    if not _SHAPE.match(cell):
        return None
    import shapely
    from shapely.geometry import shape

    try:
        if cell[0] != "{":
            drawn = shapely.from_wkb(cell) if _WKB.match(cell) else shapely.from_wkt(_SRID.sub("", cell, 1))
        elif "rings" in (parsed := json.loads(cell)):
            rings = [shapely.make_valid(shapely.Polygon([point[:2] for point in ring])) for ring in parsed["rings"]]
            drawn = reduce(shapely.symmetric_difference, rings)  # A ring inside another is a hole.
        else:
            drawn = shape(parsed)
    except (ValueError, TypeError, KeyError, IndexError, AttributeError, RecursionError, shapely.errors.ShapelyError):
        return None
    except NotImplementedError:  # Curves
        return None
    return None if drawn.is_empty or not np.isfinite(shapely.get_coordinates(drawn)).all() else drawn


def is_shape(cell: str) -> bool:
    return bool(_SHAPE.match(cell)) and bool(re.search(r"\( ?[-\d]|coordinates|rings", cell[:2000]) or _WKB.match(cell))


def is_area(cell: str) -> bool:
    if _WKB.match(cell):
        return (drawn := parse_shape(cell)) is not None and drawn.area > 0
    return bool(_SHAPE.match(cell)) and ("polygon" in cell.lower() or '"rings"' in cell)


def declared_crs(table: Table) -> str | None:
    """The coordinate system that the file, or the cells themselves, state for the column `point`."""
    if table.headings["point"] == GEOMETRY and table.crs:
        return table.crs
    first = next((cell for cell in table.cells["point"][:SAMPLE_ROWS] if _SHAPE.match(cell)), "")
    if _WKB.match(first) and (drawn := parse_shape(first)) is not None:
        import shapely

        return str(shapely.get_srid(drawn) or "") or None
    return found[1] if (found := _SRID.match(first)) and int(found[1]) else None
