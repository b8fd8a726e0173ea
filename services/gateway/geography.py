"""A region's fixed features, in the form that the console draws. Every point is latitude, then longitude."""

from typing import Any

import numpy as np
import shapely

from moveup.arrays import Bools
from moveup.region.region import Region
from moveup.region.travel.network import RoadNetwork

MOST_ROADS = 80_000
_DECIMALS = 5
_LONE_ZONE_DEGREES = 0.01


def geography(region: Region, *, with_roads: bool = True) -> dict[str, Any]:
    """The graph's roads are for a region with no base map."""
    coverage = region.settings.coverage
    return {
        "name": region.name,
        "digest": region.digest,
        "timezone": region.settings.timezone,
        "radii_minutes": coverage.radii_minutes,
        "stations": region.stations,
        "hospitals": region.hospitals,
        "zones": [
            {"id": zone.id, "lat": zone.lat, "lon": zone.lon, "calls_per_hour": round(float(rate), 4), "rings": rings}
            for zone, rate, rings in zip(region.zones, region.demand.mean_rates, _zone_rings(region), strict=True)
        ],
        "has_roads": isinstance(region.roads, RoadNetwork),
        "roads": _roads(region.roads) if with_roads and isinstance(region.roads, RoadNetwork) else [],
    }


def _roads(roads: RoadNetwork) -> list[list[float]]:
    """Three classes by speed, slowest first. A two-way road is drawn once, and a huge graph loses its slowest."""
    ends = np.sort(np.stack([roads.tail, roads.head]).astype(np.int64), axis=0)
    once = np.unique(ends[0] * len(roads.lat) + ends[1], return_index=True)[1]
    if not len(once):
        return []
    speed = np.round(60 * roads.km / np.maximum(roads.minutes, 1e-6))
    drawn = np.zeros(len(speed), dtype=bool)
    drawn[once[np.argsort(-speed[once], kind="stable")[:MOST_ROADS]]] = True
    usual = np.median(speed[once])
    classes = np.digitize(speed, [usual * 1.15, usual * 1.7])
    return [_segments(roads, drawn & (classes == rank)) for rank in range(3)]


def _segments(roads: RoadNetwork, edges: Bools) -> list[float]:
    """Four numbers for each edge."""
    tail, head = roads.tail[edges], roads.head[edges]
    points = np.stack([roads.lat[tail], roads.lon[tail], roads.lat[head], roads.lon[head]], axis=1)
    return list(points.astype(float).round(_DECIMALS).ravel().tolist())


def _zone_rings(region: Region) -> list[list[list[float]]]:
    """A zone that is only a point is drawn as the ground nearer to it than to any other."""
    given = region.zone_shapes
    cells = _nearest_cells(region) if any(zone.id not in given for zone in region.zones) else []
    shapes = [
        shapely.geometry.shape(dict(given[z.id])) if z.id in given else cells[i] for i, z in enumerate(region.zones)
    ]
    return [
        [
            shapely.get_coordinates(ring)[:-1, ::-1].round(_DECIMALS).ravel().tolist()
            for ring in shapely.get_rings(shapely.get_parts(shapely.simplify(shape, 10**-4)))
        ]
        for shape in shapes
    ]


def _nearest_cells(region: Region) -> list[Any]:
    squeeze = np.array([np.cos(np.radians(region.zones[0].lat)), 1.0])
    points = shapely.points(np.array([(zone.lon, zone.lat) for zone in region.zones]) * squeeze)
    tree = shapely.STRtree(points)
    gaps = tree.query_nearest(points, exclusive=True, return_distance=True)[1]
    spacing = float(np.median(gaps)) if len(gaps) else _LONE_ZONE_DEGREES
    everything = shapely.multipoints(points)
    outline = everything.convex_hull.buffer(spacing * 0.6)
    cells = shapely.get_parts(shapely.voronoi_polygons(everything, extend_to=outline)) if len(gaps) else [outline]
    own = shapely.STRtree(cells).nearest(points)
    return [shapely.transform(cells[i].intersection(outline), lambda xy: xy / squeeze) for i in own]
