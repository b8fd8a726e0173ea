"""A region's zones, from a file or an H3 grid, and the zone of each call."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely
from h3.api import basic_int as h3
from shapely.geometry import mapping

from ...arrays import Floats, Ints
from ...errors import InputError
from ...geometry import KM_PER_DEGREE
from ...region.sites import Station, Zone
from ..places.nearest import nearest_points
from ..places.zones import MAX_ZONES, ZoneFile

EDGE_KM = 1.0
"""A call this close to a polygon counts in it: places are rounded, and piers and bridges lie outside outlines."""
_USUAL_RESOLUTION = 8
_USUAL_ZONES = (40, 2_000)
_BATCH = 100_000


@dataclass(frozen=True)
class Zoning:
    zones: tuple[Zone, ...]
    shapes: dict[str, dict[str, Any]]
    call_zones: Ints
    """-1 for a call outside them all."""


def zones_from_file(file: ZoneFile, lat: Floats, lon: Floats) -> Zoning:
    """A call is in the polygon that holds it, or with points alone, in the zone of the nearest."""
    if file.polygons is None:
        index, _ = nearest_points(lat, lon, [zone.lat for zone in file.zones], [zone.lon for zone in file.zones])
        return Zoning(file.zones, {}, index)
    index = np.full(len(lat), -1)
    tree = shapely.STRtree(file.polygons)
    smallest_last = np.argsort(-shapely.area(file.polygons), kind="stable")
    for first in range(0, len(lat), _BATCH):
        points = np.asarray(shapely.points(lon[first : first + _BATCH], lat[first : first + _BATCH]))
        found = index[first : first + _BATCH]
        rank, inside = shapely.STRtree(points).query(tree.geometries[smallest_last], predicate="intersects")
        found[inside] = smallest_last[rank]
        outside = np.flatnonzero(found < 0)
        beside, zone = tree.query_nearest(points[outside], max_distance=EDGE_KM / KM_PER_DEGREE, all_matches=False)
        found[outside[beside]] = zone
    shapes = {
        zone.id: dict(mapping(shapely.transform(polygon.simplify(1e-4), lambda points: points.round(6))))
        for zone, polygon in zip(file.zones, file.polygons, strict=True)
    }
    return Zoning(_centred(file.zones, index, lat, lon), shapes, index)


def zones_from_grid(
    lat: Floats, lon: Floats, stations: Sequence[Station], resolution: int | None
) -> tuple[Zoning, int]:
    """The H3 cells that hold a call or a station, and the gaps among them. Also gives the resolution used."""
    points = np.concatenate([lat + 1j * lon, [complex(station.lat, station.lon) for station in stations]])
    places, place_of = np.unique(points, return_inverse=True)

    def grid(level: int) -> tuple[Ints, Ints]:
        held = [h3.latlng_to_cell(place.real, place.imag, level) for place in places.tolist()]
        used = set(held)
        beside = Counter(other for cell in used for other in h3.grid_disk(cell, 1))
        return np.array(sorted(used | {cell for cell, count in beside.items() if count >= 4})), np.array(held)

    level = resolution or _USUAL_RESOLUTION
    cells, held = grid(level)
    while not resolution and len(cells) < _USUAL_ZONES[0] and level < 9:
        cells, held = grid(level := level + 1)
    while not resolution and len(cells) > _USUAL_ZONES[1]:
        cells, held = grid(level := level - 1)
    if len(cells) > MAX_ZONES:
        raise InputError(
            f"h3_resolution {level} gives {len(cells):,} zones, over the limit of {MAX_ZONES:,}. Lower it."
        )
    zones, shapes = [], {}
    for cell in cells.tolist():
        middle = h3.cell_to_latlng(cell)
        zones.append(Zone(h3.int_to_str(cell), middle[0], middle[1], h3.cell_area(cell)))
        ring = [[round(east, 6), round(north, 6)] for north, east in h3.cell_to_boundary(cell)]
        shapes[zones[-1].id] = {"type": "Polygon", "coordinates": [[*ring, ring[0]]]}
    index = np.searchsorted(cells, held)[place_of[: len(lat)]]
    return Zoning(_centred(zones, index, lat, lon), shapes, index), level


def _centred(zones: Sequence[Zone], index: Ints, lat: Floats, lon: Floats) -> tuple[Zone, ...]:
    """Move each zone's point to the middle of its calls, which may be far from the middle of its outline."""
    inside = index >= 0
    zone = index[inside]
    middle_lat, middle_lon = np.array([(z.lat, z.lon) for z in zones]).T
    weight = np.bincount(zone, minlength=len(zones)) + 1
    north = np.bincount(zone, lat[inside] - middle_lat[zone], len(zones)) / weight
    east = np.bincount(zone, (lon[inside] - middle_lon[zone] + 180) % 360 - 180, len(zones)) / weight
    moved = zip(zones, (middle_lat + north).tolist(), ((middle_lon + east + 180) % 360 - 180).tolist(), strict=True)
    return tuple(replace(z, lat=round(y, 6), lon=round(x, 6), area_km2=round(z.area_km2, 4)) for z, y, x in moved)
