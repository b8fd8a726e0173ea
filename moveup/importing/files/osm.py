"""A road network from an OpenStreetMap extract."""

from array import array
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import osmium

from ...errors import InputError
from ...geometry import distances_km
from ...region.travel.network import MAX_NODES, RoadNetwork
from .import_log import ImportLog
from .mapping import RoadOptions
from .road_speeds import CLASS_SPEEDS_KMH, limit_kmh
from .text import open_bytes

MAX_EXTRACT_MB = 300
_NODE_SPACING_KM = 0.2
"""Between junctions a node is kept this often, so that a place on a long road finds one near it."""
_MINOR_SERVICE = {"parking_aisle", "driveway", "drive-through"}
_CUT = "Cut a smaller area: osmium extract --bbox WEST,SOUTH,EAST,NORTH FILE -o city.osm.pbf"


@dataclass
class _Ways:
    """The drivable stretches of road, with their points laid end to end."""

    node: "array[int]" = field(default_factory=lambda: array("q"))
    lat: "array[float]" = field(default_factory=lambda: array("d"))
    lon: "array[float]" = field(default_factory=lambda: array("d"))
    sizes: list[int] = field(default_factory=list)
    ids: list[int] = field(default_factory=list)
    through: list[bool] = field(default_factory=list)
    kmh: list[tuple[float, float]] = field(default_factory=list)
    """Forward and backward. 0 where that way is forbidden, and the negative of a speed taken from the class."""


def read_osm(
    path: Path, bounds: tuple[float, float, float, float], options: RoadOptions, import_log: ImportLog
) -> RoadNetwork:
    """Read the roads that touch `bounds` (south, west, north, east). A road's id is its OpenStreetMap way id."""
    with open_bytes(path) as (stream, _):
        head = stream.read(400)
    if b"OSMHeader" not in head and b"<osm" not in head and not head.startswith(b"BZh"):
        raise InputError(
            f"{path}: is not OpenStreetMap data. Give a .osm.pbf, a UTF-8 .osm, or a folder of nodes and edges."
        )
    if b"<osm" not in head and path.stat().st_size > MAX_EXTRACT_MB * 1e6:
        raise InputError(f"{path}: is over the limit of {MAX_EXTRACT_MB} MB. {_CUT}")
    form = "pbf" if b"OSMHeader" in head else "osm.bz2" if head.startswith(b"BZh") else "osm"
    form += ".gz" if path.suffix.lower() == ".gz" else ""
    speeds = {kind: kmh for kind, kmh in (CLASS_SPEEDS_KMH | options.speeds_kmh).items() if kmh > 0}
    ways = _Ways()
    try:
        source = osmium.FileProcessor(osmium.io.File(str(path.resolve()), form), osmium.osm.NODE | osmium.osm.WAY)
        source.with_locations().with_filter(osmium.filter.EntityFilter(osmium.osm.WAY))
        import_log.progress(f"Reading {path.name}", None)
        for count, way in enumerate(source.with_filter(osmium.filter.TagFilter(*(("highway", k) for k in speeds)))):
            _add(ways, way, speeds, bounds)
            if count % 5000 == 0:
                import_log.progress(f"Reading {path.name}", None)
            if len(ways.ids) > MAX_NODES:
                raise InputError(f"{path}: has over {MAX_NODES:,} roads in the region, which is the limit. {_CUT}")
    except InputError:
        raise
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        raise InputError(f"{path}: cannot be read ({error}). Download it again.") from None
    if not ways.ids:
        raise InputError(f"{path}: has no roads near the stations. Check that it covers them, and their coordinates.")
    network = _network(ways)
    if len(network.lat) > MAX_NODES:
        raise InputError(f"{path}: gives {len(network.lat):,} nodes, and the limit is {MAX_NODES:,}. {_CUT}")
    kmh = np.array(ways.kmh)
    import_log.note(
        f"{path.name}: {len(kmh):,} roads, {(kmh == 0).any(axis=1).mean():.0%} of them one-way; "
        f"{(kmh < 0).any(axis=1).mean():.0%} have no speed limit and were given the usual speed of their class"
    )
    return network


def _speeds(tags: Any, class_kmh: float) -> tuple[float, float]:
    allowed = next(
        (tags[key] for key in ("emergency", "motorcar", "motor_vehicle", "vehicle", "access") if key in tags), ""
    )
    for_buses = tags.get("psv", tags.get("bus")) in ("yes", "designated") or tags["highway"] == "busway"
    if (allowed == "no" and not for_buses) or tags.get("area") == "yes" or tags.get("service") in _MINOR_SERVICE:
        return 0, 0
    implied = tags["highway"] == "motorway" or tags.get("junction") in ("roundabout", "circular")
    oneway = tags.get("oneway:emergency", tags.get("oneway", "yes" if implied else "no"))
    if oneway == "reversible":  # Which way it runs depends on the hour.
        return 0, 0
    limits = (limit_kmh(tags.get(f"maxspeed:{way}", tags.get("maxspeed", ""))) for way in ("forward", "backward"))
    forward, backward = (kmh if kmh > 0 else -class_kmh for kmh in limits)
    return 0 if oneway in ("-1", "reverse") else forward, 0 if oneway in ("yes", "true", "1") else backward


def _add(ways: _Ways, way: Any, speeds: dict[str, float], bounds: tuple[float, float, float, float]) -> None:
    kmh = _speeds(way.tags, speeds[way.tags["highway"]])
    if kmh == (0, 0):
        return
    south, west, north, east = bounds
    stretches: list[list[tuple[int, float, float]]] = [[]]
    for node in way.nodes:
        if (place := node.location).valid():
            stretches[-1].append((node.ref, place.lat, place.lon))
        else:  # The extract's edge cuts the road here.
            stretches.append([])
    for points in stretches:
        if len(points) > 1 and any(south <= lat <= north and west <= lon <= east for _, lat, lon in points):
            nodes, lats, lons = zip(*points, strict=True)
            ways.node.extend(nodes)
            ways.lat.extend(lats)
            ways.lon.extend(lons)
            ways.sizes.append(len(points))
            ways.ids.append(way.id)
            ways.kmh.append(kmh)
            ways.through.append(way.tags["highway"].startswith("motorway") or way.tags.get("tunnel") == "yes")


def _network(ways: _Ways) -> RoadNetwork:
    """Keep the junctions, and fold the points that only draw a road's bends into its edges' lengths."""
    lat, lon = np.asarray(ways.lat), np.asarray(ways.lon)
    way = np.repeat(np.arange(len(ways.sizes)), ways.sizes)
    first, last = np.diff(way, prepend=-1) != 0, np.diff(way, append=-1) != 0
    along = np.cumsum(np.where(first, 0, distances_km(lat, lon, np.roll(lat, 1), np.roll(lon, 1))))
    _, node, uses = np.unique(np.asarray(ways.node), return_inverse=True, return_counts=True)
    spaced = np.diff((along - along[first][way]) // _NODE_SPACING_KM, prepend=0) != 0
    kept = np.flatnonzero(first | last | (uses[node] > 1) | spaced)
    _, points, number = np.unique(node[kept], return_index=True, return_inverse=True)
    joined = way[kept][:-1] == way[kept][1:]
    start, end, km, edge_way = (
        number[:-1][joined],
        number[1:][joined],
        np.diff(along[kept])[joined],
        way[kept][1:][joined],
    )
    kmh = np.abs(np.array(ways.kmh)[edge_way].T.ravel())
    open_ = kmh > 0
    km = np.tile(km, 2)[open_]
    road_ids, road = np.unique(np.array(ways.ids).astype(np.str_), return_inverse=True)
    return RoadNetwork(
        lat=lat[kept][points],
        lon=lon[kept][points],
        tail=np.concatenate([start, end])[open_].astype(np.int32),
        head=np.concatenate([end, start])[open_].astype(np.int32),
        km=km,
        minutes=km / kmh[open_] * 60,
        road=np.tile(road[edge_way], 2)[open_].astype(np.int32),
        road_ids=np.array(road_ids.tolist(), dtype=np.str_),
        through_nodes=np.setdiff1d(number, number[~np.array(ways.through)[way[kept]]]).astype(np.int32),
    )
