"""A region's drive times from whichever source was given, and the table of them that a large graph needs."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from ...geometry import KM_PER_DEGREE
from ...region.region import Region
from ...region.sites import Hospital, Station, Zone
from ...region.travel.dijkstra import DijkstraRouter
from ...region.travel.network import RoadNetwork
from ...region.travel.roads import RoadTravel
from ..mapping import FileMapping
from ..places.landmarks import landmark_of
from ..places.nearest import nearest_points
from ..roads.layer import read_road_layer
from ..roads.lines import Roads
from ..roads.osm import read_osm
from ..roads.osm_file import is_osm
from ..roads.osm_zip import unzipped_extract
from ..roads.tables import has_road_tables, read_road_tables
from ..tables.import_log import ImportLog
from .contraction import contract

STORED_ABOVE_NODES = 10_000
MAX_SEARCHED_NODES = 2_000_000_000
"""Road nodes times stations and zones: the work of the stored table."""
_FAR_FROM_ROADS_KM = 5.0
_STRIP_DEGREES = 0.005


def read_road_source(
    path: Path,
    mapping: FileMapping,
    stations: Sequence[Station],
    others: Sequence[Hospital | Zone],
    import_log: ImportLog,
) -> Roads:
    """Read OpenStreetMap data, tables or a GIS layer, and refuse roads that cannot serve these stations."""
    sites: list[Station | Hospital | Zone] = [*stations, *others]
    lat, lon = np.array([(site.lat, site.lon) for site in sites]).T
    with unzipped_extract(path) as file:
        if is_osm(file):
            north = mapping.roads.margin_km / KM_PER_DEGREE
            east = north / math.cos(math.radians(lat[0]))
            bounds = (lat.min() - north, lon.min() - east, lat.max() + north, lon.max() + east)
            roads = read_osm(file, bounds, mapping.roads, import_log)
        elif has_road_tables(file, mapping):
            roads = Roads(read_road_tables(file, mapping, landmark_of(stations), import_log))
        else:
            roads = read_road_layer(file, mapping, landmark_of(stations), import_log)
    network = _in_map_order(roads.network)
    joined, nodes = network.connected, len(network.lat)
    if joined.sum() < 2:
        raise InputError(
            f"{path}: no road leads back to where it began. Set two_way = true under [edges] in a mapping."
        )
    if not joined.all():
        import_log.note(f"road nodes cut off from the rest are not used: {(~joined).sum():,} of {nodes:,}")
    _, km = nearest_points(lat[: len(stations)], lon[: len(stations)], network.lat[joined], network.lon[joined])
    if km.min() > _FAR_FROM_ROADS_KM:
        raise InputError(
            f"{path}: its roads are {km.min():,.0f} km from the nearest station. Give this region's roads."
        )
    if nodes * len(sites) > MAX_SEARCHED_NODES:
        raise InputError(
            f"{path}: {nodes:,} nodes times {len(sites):,} places is over the limit of {MAX_SEARCHED_NODES:,}. "
            "Use fewer zones, or shut out minor roads with service = 0 under [roads.speeds_kmh] in a mapping."
        )
    return roads._replace(network=network)


def _in_map_order(network: RoadNetwork) -> RoadNetwork:
    """Number the nodes strip by strip. Neighbours then lie close in memory, which speeds up every search."""
    order = np.lexsort((network.lon, network.lat // _STRIP_DEGREES))
    number = np.argsort(order).astype(np.int32)
    return replace(
        network, lat=network.lat[order], lon=network.lon[order], tail=number[network.tail], head=number[network.head]
    )


def anchor_minutes(region: Region, import_log: ImportLog) -> Floats | None:
    """Bare minutes among all stations and zones, if searching for them live would be too slow."""
    if not isinstance(region.roads, RoadNetwork) or len(region.roads.lat) <= STORED_ABOVE_NODES:
        return None
    off_road = region.settings.travel.off_road_minutes_per_km
    travel, anchors = RoadTravel(region.roads, off_road), list(region.anchors)
    import_log.progress("Simplifying the roads", None)
    if isinstance(travel.router, DijkstraRouter):
        accesses = [place.access for place in anchors if place.access]
        nodes = np.array([(*access.leave[::2], *access.enter[::2]) for access in accesses]).ravel()
        smaller, numbers = contract(region.roads, nodes, partial(import_log.progress, "Simplifying the roads"))
        travel = RoadTravel(smaller, off_road, hierarchy=False)
        anchors = [
            place._replace(
                access=old._replace(leave=(a, old.leave[1], b, old.leave[3]), enter=(c, old.enter[1], d, old.enter[3]))
            )
            for place, old, (a, b, c, d) in zip(anchors, accesses, numbers.reshape(-1, 4).tolist(), strict=True)
        ]
    minutes = np.empty((len(anchors), len(anchors)), dtype=np.float32)
    for first in range(0, len(anchors), 16):
        import_log.progress("Finding drive times", first / len(anchors))
        minutes[:, first : first + 16] = travel.table(anchors, anchors[first : first + 16])
    return minutes
