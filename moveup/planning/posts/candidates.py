"""The places where a post could go, and what to call them."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from ...arrays import Floats
from ...errors import InputError
from ...geometry import KM_PER_DEGREE, distances_km
from ...importing.places.landmarks import landmark_of
from ...importing.places.nearest import nearest_points
from ...importing.places.sites import read_stations
from ...importing.tables.import_log import ImportLog
from ...importing.tables.options import TableOptions
from ...region.base_map import Layer, read_base_map
from ...region.region import Region
from ...region.sites import Station
from ...region.travel.network import RoadNetwork
from ...simulation.world.jobs import OUTSIDE_KM
from ..study.stations import sites, unused_ids
from ..study.study import Study

POST_CAPACITY = 2
MOST_CANDIDATES = 500
_ROAD_CANDIDATES = 200
_SAME_PLACE_KM = 0.05
_STREET_KM = 0.25
_CORNER_KM = 0.04
_COMPASS = ("north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west")


def read_candidates(path: Path, region: Region, import_log: ImportLog) -> list[Station]:
    """A file like the stations'. A row at a present station is passed over, so one list may hold both."""
    rows = read_stations(path, TableOptions(), landmark_of(region.stations), import_log)
    rows = tuple(row for row in rows if _km_to(region.stations, row.lat, row.lon).min() > _SAME_PLACE_KM)
    if not 1 <= len(rows) <= MOST_CANDIDATES:
        raise InputError(
            f"{path}: has {len(rows):,} places that are not stations yet. Give from 1 to {MOST_CANDIDATES}."
        )
    for row in rows:
        if (km := region.outside_km(row.lat, row.lon)) > OUTSIDE_KM:
            raise InputError(f"{path}: {row.name or row.id!r} is {km:,.0f} km outside the region. Check its place.")
    taken, spare = {site.id for site in sites(region)}, unused_ids([*sites(region), *rows])
    return [replace(row, id=next(spare)) if row.id in taken else row for row in rows]


def road_candidates(study: Study) -> list[Station]:
    """Points of the roads near calls, spread out from each other and from the stations, and closer where it is busy."""
    region = study.region
    calls = study.sample
    points = np.column_stack([calls.lat, calls.lon])[:: 1 + len(calls) // 3000]
    points = np.vstack([points, [(zone.lat, zone.lon) for zone in region.zones]])
    if (roads := region.roads) is not None:
        usable = np.arange(len(roads.lat))
        if isinstance(roads, RoadNetwork):  # not on an island or a motorway, nor in a tunnel
            usable = np.setdiff1d(usable[roads.connected], roads.through_nodes)
        nodes = usable[nearest_points(points[:, 0], points[:, 1], roads.lat[usable], roads.lon[usable])[0]]
        points = np.column_stack([roads.lat[nodes], roads.lon[nodes]])
    points, weights = np.unique(points.round(6), axis=0, return_counts=True)
    km = nearest_points(points[:, 0], points[:, 1], [s.lat for s in region.stations], [s.lon for s in region.stations])[
        1
    ]
    chosen = []
    for number in range(min(MOST_CANDIDATES, max(_ROAD_CANDIDATES, len(region.stations)))):
        if km.max() <= 2 * _SAME_PLACE_KM:
            break
        lat, lon = points[np.argmax(np.where(km > 2 * _SAME_PLACE_KM, km * np.sqrt(weights), 0))].tolist()
        km = np.minimum(km, distances_km(lat, lon, *points.T))
        chosen.append(Station(f"candidate {number + 1}", lat, lon, "", POST_CAPACITY))
    return chosen


def whereabouts(region: Region, places: Sequence[Station]) -> list[tuple[str, str]]:
    """Each one's street, which is empty if the region's roads have no names, and where it lies from a station."""
    base_map = read_base_map(region.folder)
    return [(_street(base_map.streets, place) if base_map else "", _from_station(region, place)) for place in places]


def _street(streets: Layer, place: Station) -> str:
    """With the cross street, at a corner."""
    named, scale = (
        np.flatnonzero([bool(name) for name in streets.names]),
        KM_PER_DEGREE * np.array([math.cos(math.radians(place.lat)), 1]),
    )
    shapes = shapely.transform(streets.shapes[named], lambda points: (points - [place.lon, place.lat]) * scale)
    km = shapely.distance(shapes, shapely.Point(0, 0))
    near = [named[n] for n in np.argsort(km, kind="stable")[:8] if km[n] <= min(_STREET_KM, km.min() + _CORNER_KM)]
    return " at ".join(list(dict.fromkeys(streets.names[n] for n in near))[:2])


def _from_station(region: Region, place: Station) -> str:
    km = _km_to(region.stations, place.lat, place.lon)
    station = region.stations[km.argmin()]
    east, north = (place.lon - station.lon) * math.cos(math.radians(place.lat)), place.lat - station.lat
    way = _COMPASS[round(math.degrees(math.atan2(east, north)) / 45) % 8]
    return f"{km.min():.1f} km {way} of {station.name or station.id}"


def _km_to(stations: Sequence[Station], lat: float, lon: float) -> Floats:
    return distances_km(lat, lon, [s.lat for s in stations], [s.lon for s in stations])
