"""Lakes, rivers and the sea from OpenStreetMap, for the base map."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import shapely

from ...region.base_map import Layer
from .osm_file import Relation, Way

_AREA_TAGS = (("natural", "water"), ("waterway", "riverbank"), ("waterway", "dock"), ("landuse", "reservoir"))
_WATERWAYS = ("river", "canal", "stream")
WATER_TAGS = (*_AREA_TAGS, ("natural", "coastline"), *(("waterway", kind) for kind in _WATERWAYS))
_BESIDE_DEGREES = 1e-6
_OFFSHORE_DEGREES = 0.01


def is_water_area(tags: Mapping[str, str]) -> bool:
    return any(tags.get(key) == value for key, value in _AREA_TAGS)


class Water:
    """Collects the ways that have `WATER_TAGS`."""

    def __init__(self) -> None:
        self._areas: list[tuple[shapely.Geometry, str, str, str]] = []
        self._lines: list[tuple[shapely.Geometry, str, str, str]] = []
        self._coast: list[shapely.LineString] = []

    def add_way(self, way: Way) -> None:
        tags = way.tags
        if tags.get("natural") == "coastline":
            self._coast += _lines(way)
        elif is_water_area(tags):
            self._add_area(way.id, tags, _lines(way))
        elif tags.get("waterway") in _WATERWAYS and tags.get("tunnel", "no") == "no":
            self._lines.append(
                (shapely.MultiLineString(_lines(way)), tags.get("name", ""), tags["waterway"], str(way.id))
            )

    def add_relation(self, relation: Relation, ways: Mapping[int, Way]) -> None:
        members = [ways[number] for number in dict.fromkeys(relation.ways) if number in ways]
        self._add_area(relation.id, relation.tags, [line for way in members for line in _lines(way)])

    def _add_area(self, number: int, tags: Mapping[str, str], outline: Sequence[shapely.LineString]) -> None:
        """A ring inside another is an island. A ring that the extract cuts open is left out."""
        area = shapely.build_area(shapely.union_all(outline))
        self._areas.append((area, tags.get("name", ""), "water", str(number)))

    def layers(self, box: shapely.Polygon, streets: Layer) -> tuple[Layer, Layer]:
        """The areas and the waterways in `box`. The sea is drawn only about as far as the extract reaches."""
        west, south, east, north = shapely.total_bounds([*streets.shapes, *self._coast])
        mapped = shapely.box(west, south, east, north).buffer(_OFFSHORE_DEGREES, join_style="mitre") & box
        sea = [(face, "", "sea", "") for face in _sea(self._coast, shapely.box(*mapped.bounds))]
        return Layer.of([*sea, *_clipped(self._areas, box, 2)]), Layer.of(list(_clipped(self._lines, box, 1)))


def _lines(way: Way) -> list[shapely.LineString]:
    return [shapely.LineString([(lon, lat) for _, lat, lon in points]) for points in way.stretches]


def _clipped(
    features: Sequence[tuple[shapely.Geometry, str, str, str]], box: shapely.Polygon, dimensions: int
) -> Iterator[tuple[shapely.Geometry, str, str, str]]:
    for shape, name, kind, number in features:
        if shapely.intersects(shape, box):
            parts = shapely.get_parts(shapely.intersection(shapely.make_valid(shape), box))
            yield from ((part, name, kind, number) for part in parts if shapely.get_dimensions(part) == dimensions)


def _sea(coast: Sequence[shapely.LineString], box: shapely.Polygon) -> list[shapely.Geometry]:
    """The parts of the box that lie to the right of the coastline, as OpenStreetMap draws it."""
    if not coast or not box.area:
        return []
    lines = shapely.get_parts(shapely.line_merge(shapely.MultiLineString(coast), directed=True))
    edges, rim = [box.exterior, *lines], box.exterior
    for end in shapely.get_parts(shapely.boundary(lines)):
        if box.contains(end):  # The extract cuts the coast short: carry it on, just past the nearest side.
            (inner, outer) = shapely.get_coordinates(shapely.shortest_line(end, rim))
            edges.append(shapely.LineString([inner, outer + np.sign(outer - inner) * _BESIDE_DEGREES]))
    faces = shapely.get_parts(shapely.polygonize(shapely.get_parts(shapely.union_all(edges))))
    faces = faces[shapely.contains(box, shapely.point_on_surface(faces))]
    points, line = shapely.get_coordinates(lines, return_index=True)
    steps, middles = np.diff(points, axis=0), (points[1:] + points[:-1]) / 2
    real = (np.diff(line) == 0) & steps.any(axis=1)
    right = steps[real, ::-1] * (1, -1) / np.hypot(*steps[real].T)[:, None] * _BESIDE_DEGREES
    wet, dry = (
        shapely.STRtree(shapely.points(middles[real] + side)).query(faces, "contains")[0] for side in (right, -right)
    )
    return list(faces[np.bincount(wet, minlength=len(faces)) > np.bincount(dry, minlength=len(faces))])
