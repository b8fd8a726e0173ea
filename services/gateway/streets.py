"""Streets, water and their names, cut to what one view of the map can show. Every point is latitude, then longitude."""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise
from typing import Any, Self

import numpy as np
import shapely
import structlog
from pydantic import BaseModel, Field

from moveup.arrays import Ints
from moveup.errors import InputError
from moveup.geometry import KM_PER_DEGREE
from moveup.messages.area import Circle
from moveup.messages.fields import Latitude, Longitude
from moveup.region.base_map import BaseMap, Layer, read_base_map
from moveup.region.region import Region
from moveup.region.travel.network import RoadNetwork

log = structlog.get_logger()
MOST_STREETS = 15_000
MOST_NAMES = 800
_RANKS = {"motorway": 2, "trunk": 2, "primary": 2, "secondary": 1, "tertiary": 1}
_NAMED_BELOW_METRES = (4.0, 8.0, 16.0)  # a pixel's length at which streets of each rank get their names
_LETTER_PIXELS = 5.0
_LONGEST_NAME = 32  # the page cuts a longer one short
_BEND_PIXELS = 5.0  # how far a street may stray from the straight line that its name is written on
_REPEAT_PIXELS = 400.0
_BESIDE_METRES = 300.0
_METRES_A_DEGREE = 1000 * KM_PER_DEGREE


class View(BaseModel):
    south: Latitude
    west: Longitude
    north: Latitude
    east: Longitude
    pixel_m: float = Field(ge=0.05, le=100_000)


class Streets:
    """Without a base map there are no views, and a road is known only by the graph's straight edges and its id."""

    def __init__(self, region: Region, base: BaseMap | None) -> None:
        self.region, self.base = region, base
        self._graph = region.roads if isinstance(region.roads, RoadNetwork) else None
        self._squeeze = np.array([math.cos(math.radians(region.bounds[0])), 1.0])
        self.road = lru_cache(2000)(self._road)
        self._ways: dict[str, list[int]] = defaultdict(list)
        if base is not None:
            self._tree = shapely.STRtree(base.streets.shapes)
            self._ranks = np.array([_RANKS.get(kind.removesuffix("_link"), 0) for kind in base.streets.kinds], int)
            self._lengths = shapely.length(base.streets.shapes)
            for index, road_id in enumerate(base.streets.ids):
                self._ways[road_id].append(index)

    @classmethod
    def load(cls, region: Region) -> Self:
        """A base map that cannot be read costs only the names and the water."""
        try:
            return cls(region, read_base_map(region.folder))
        except InputError as error:
            log.warning("the map is drawn without street names", fault=str(error))
            return cls(region, None)

    def view(self, view: View) -> dict[str, Any] | None:
        """Lines by rank, least first. Where there are too many, the short minor streets are left out."""
        if self.base is None:
            return None
        if view.west >= view.east or view.south >= view.north:
            return {"roads": [[], [], []], "water": [], "waterways": [], "names": []}
        box = shapely.box(view.west, view.south, view.east, view.north)
        pixel = view.pixel_m / _METRES_A_DEGREE

        def cut(shapes: Any) -> Any:
            inside = shapely.clip_by_rect(shapes, *box.bounds)
            return shapely.get_parts(shapely.simplify(inside, pixel / 3, preserve_topology=False))

        streets, water, waterways = self.base.streets, self.base.water, self.base.waterways
        found = self._tree.query(box)
        found = found[np.lexsort((-self._lengths[found], -self._ranks[found]))[:MOST_STREETS]]
        names = list(self._lake_names(water, box, pixel))
        for rank in (2, 1, 0):
            if view.pixel_m <= _NAMED_BELOW_METRES[rank]:
                names += self._line_names(streets, found[self._ranks[found] == rank], box, pixel, "street")
        names += self._line_names(
            waterways, np.flatnonzero(shapely.intersects(waterways.shapes, box)), box, pixel, "water"
        )
        return {
            "roads": [_flat(cut(streets.shapes[found[self._ranks[found] == r]])) for r in range(3)],
            "water": [_flat(shapely.get_rings(area)) for area in cut(water.shapes)],
            "waterways": _flat(cut(waterways.shapes)),
            "names": names[:MOST_NAMES],
        }

    def nearest_road(self, lat: float, lon: float, within_m: float) -> dict[str, Any] | None:
        """Of those that a road event can close."""
        if (graph := self._graph) is None:
            return None
        reach = within_m / _METRES_A_DEGREE / self._squeeze
        if self.base is not None:
            near = self._tree.query(shapely.box(*np.subtract((lon, lat), reach), *np.add((lon, lat), reach)))
            shapes, ids = self.base.streets.shapes[near], [self.base.streets.ids[index] for index in near]
        else:
            near = np.flatnonzero(graph.edges_in(Circle(lat=lat, lon=lon, radius_m=within_m)))
            shapes, ids = _edge_lines(graph, near), graph.road_ids[graph.road[near]].tolist()
        gaps = shapely.distance(shapely.transform(shapes, lambda xy: (xy - (lon, lat)) / reach), shapely.Point(0, 0))
        closable = (ids[k] for k in np.argsort(gaps) if gaps[k] <= 1 and ids[k] and graph.edges_named(ids[k]).any())
        return next(map(self.road, closable), None)

    def road_name(self, road_id: str) -> str:
        road = self.road(road_id)
        return str(road["name"] or (f"Road by {road['near']}" if road["near"] else f"Road {road_id}"))

    def _road(self, road_id: str) -> dict[str, Any]:
        if self.base is not None and (ways := self._ways.get(road_id)):
            name, shapes = self.base.streets.names[ways[0]], self.base.streets.shapes[ways]
        elif self._graph is not None:
            name, shapes = "", _edge_lines(self._graph, np.flatnonzero(self._graph.edges_named(road_id)))
        else:
            name, shapes = "", np.empty(0, dtype=object)
        near = "" if name else self._name_beside(shapes)
        return {"road_id": road_id, "name": name, "near": near, "lines": _flat(shapely.get_parts(shapes))}

    def _name_beside(self, shapes: Any) -> str:
        """The nearest street that has a name, by which a dispatcher can tell a road that has none."""
        if self.base is None:
            return ""
        road, streets = shapely.geometrycollections(shapes), self.base.streets
        near = self._tree.query(road, "dwithin", _BESIDE_METRES / _METRES_A_DEGREE)
        named = sorted(index for index in near.tolist() if streets.names[index])
        return streets.names[named[np.argmin(shapely.distance(streets.shapes[named], road))]] if named else ""

    def _line_names(self, layer: Layer, chosen: Ints, box: Any, pixel: float, kind: str) -> list[dict[str, Any]]:
        """Each name at the middle of the stretches that are straight and long enough to bear it, longest first."""
        named = [index for index in chosen.tolist() if layer.names[index]]
        if not named:
            return []
        names, groups = np.unique([layer.names[index] for index in named], return_inverse=True)
        order = np.argsort(groups)
        ways, owners = shapely.get_parts(layer.shapes[named][order], return_index=True)
        merged = shapely.line_merge(shapely.multilinestrings(ways, indices=groups[order][owners]))
        lines, name_of = shapely.get_parts(shapely.clip_by_rect(merged, *box.bounds), return_index=True)
        lines = shapely.transform(lines, lambda xy: xy * self._squeeze / pixel)
        points, line_of = shapely.get_coordinates(shapely.simplify(lines, _BEND_PIXELS), return_index=True)
        steps, texts = np.diff(points, axis=0), names[name_of[line_of[1:]]]
        lengths = np.hypot(*steps.T) * (np.diff(line_of) == 0)
        fitting = np.flatnonzero(lengths >= _LETTER_PIXELS * np.minimum(np.char.str_len(texts), _LONGEST_NAME))
        spots = []
        for k in fitting[np.argsort(-lengths[fitting])][:MOST_NAMES]:
            copies, angle = math.ceil(lengths[k] / _REPEAT_PIXELS), math.atan2(-steps[k, 1], steps[k, 0])
            for copy in range(copies):
                lon, lat = ((points[k] + steps[k] * (copy + 0.5) / copies) * pixel / self._squeeze).tolist()
                spots.append(_name(str(texts[k]), kind, lat, lon, angle))
        return spots

    def _lake_names(self, water: Layer, box: Any, pixel: float) -> Iterator[dict[str, Any]]:
        for index in np.flatnonzero(shapely.intersects(water.shapes, box)):
            if name := water.names[index]:
                seen = shapely.intersection(shapely.make_valid(water.shapes[index]), box)
                if math.sqrt(seen.area) / pixel >= _LETTER_PIXELS * len(name) / 2:
                    middle = seen.representative_point()
                    yield _name(name, "water", middle.y, middle.x, 0.0)


def _name(text: str, kind: str, lat: float, lon: float, angle: float) -> dict[str, Any]:
    """The angle is clockwise from east, in radians, and never turns the text upside down."""
    upright = (angle + math.pi / 2) % math.pi - math.pi / 2
    return {"text": text, "kind": kind, "lat": round(lat, 6), "lon": round(lon, 6), "angle": round(upright, 3)}


def _flat(lines: Any) -> list[list[float]]:
    """Each line's or ring's points, as one list."""
    numbers = shapely.get_coordinates(lines)[:, ::-1].round(6).ravel().tolist()
    ends = np.cumsum(2 * shapely.get_num_coordinates(lines)).tolist()
    return [numbers[start:end] for start, end in pairwise([0, *ends])]


def _edge_lines(graph: RoadNetwork, edges: Ints) -> Any:
    ends = np.stack([graph.tail[edges], graph.head[edges]], axis=1)
    return shapely.linestrings(np.stack([graph.lon[ends], graph.lat[ends]], axis=2).astype(float))
