"""A road network and a base map from an OpenStreetMap extract."""

import math
from array import array
from collections.abc import Iterator, Mapping
from itertools import count
from pathlib import Path

import numpy as np
import shapely

from ...errors import InputError
from ...region.base_map import BaseMap, Layer
from ...region.travel.network import MAX_NODES, RoadKind
from ...wording import counted
from ..mapping import RoadOptions
from ..tables.import_log import ImportLog
from .lines import RoadLines, Roads, line_network
from .osm_access import NODE_KEYS, OPEN_SEASONAL, Ambulance, is_seasonal, road_kind
from .osm_file import CUT_SMALLER, OsmFile, Point, Relation, Way
from .osm_water import WATER_TAGS, Water, is_water_area

Bounds = tuple[float, float, float, float]
"""South, west, north and east."""
_CREDIT = "© OpenStreetMap contributors"
_FIRST_SPARE_ID = 2**62
_SHORT_OF_BARRIER = 0.01  # of the last step, so that a place beside a barrier is entered from its own side


def read_osm(path: Path, bounds: Bounds, options: RoadOptions, import_log: ImportLog) -> Roads:
    """Read the roads and the water that touch `bounds`. A road's id is its OpenStreetMap way id."""
    file, ambulance, water = OsmFile(path, import_log), Ambulance(options), Water()
    delays, lakes = {}, []
    for element in file.nodes_and_relations(NODE_KEYS, is_water_area):
        if isinstance(element, Relation):
            lakes.append(element)
        elif minutes := ambulance.delay_minutes(element[1]):
            delays[element[0]] = minutes
    streets = _Streets(ambulance, delays, bounds, options)
    for way in file.ways_tagged([*(("highway", kind) for kind in ambulance.classes), *WATER_TAGS], streets.wanted):
        if "highway" in way.tags:
            streets.add(way)
        else:
            water.add_way(way)
        if len(streets.ids) > MAX_NODES:
            raise InputError(f"{path}: has over {MAX_NODES:,} roads in the region, which is the limit. {CUT_SMALLER}")
    if not streets.ids:
        raise InputError(f"{path}: has no roads near the stations. Check that it covers them, and their coordinates.")
    if shores := {number for lake in lakes for number in lake.ways}:
        ways = {way.id: way for way in file.ways_numbered(shores)}
        for lake in lakes:
            water.add_relation(lake, ways)
    lines = streets.lines()
    network = line_network(lines)
    if len(network.lat) > MAX_NODES:
        raise InputError(f"{path}: gives {len(network.lat):,} nodes, and the limit is {MAX_NODES:,}. {CUT_SMALLER}")
    for note in streets.notes():
        import_log.note(f"{path.name}: {note}")
    shapes = np.asarray(shapely.linestrings(lines.lon, lines.lat, indices=lines.line))
    drawn = Layer(shapes, streets.names, streets.kinds, lines.ids)
    south, west, north, east = bounds
    box = shapely.box(west, south, east, north)
    return Roads(network, BaseMap(drawn, *water.layers(box, drawn), _CREDIT))


class _Streets:
    """The drivable stretches of road, with their points laid end to end."""

    def __init__(self, ambulance: Ambulance, delays: Mapping[int, float], bounds: Bounds, options: RoadOptions) -> None:
        self._ambulance, self._delays, self._bounds, self._options = ambulance, delays, bounds, options
        self._blocks = {node for node, minutes in delays.items() if minutes == math.inf}
        self._spare_ids = count(_FIRST_SPARE_ID)
        self._node, self._lat, self._lon = array("q"), array("d"), array("d")
        self._sizes: list[int] = []
        self._road_kinds: list[RoadKind] = []
        self._kmh: list[tuple[float, float]] = []
        self._barriers: set[int] = set()
        self._too_small = 0
        self._seasonal: list[int] = []
        self.ids: list[str] = []
        self.names: list[str] = []
        self.kinds: list[str] = []

    def wanted(self, tags: dict[str, str]) -> bool:
        """A first sieve, which spares placing the points of every footpath."""
        kind = tags.get("highway")
        return kind is None or any(self._ambulance.speeds_kmh(tags)) or self._ambulance.is_too_small(tags)

    def add(self, way: Way) -> None:
        south, west, north, east = self._bounds
        near = [s for s in way.stretches if any(south <= lat <= north and west <= lon <= east for _, lat, lon in s)]
        if not any(kmh := self._ambulance.speeds_kmh(tags := way.tags)):
            self._too_small += bool(near)
            return
        if near and is_seasonal(tags) and not self._options.opens_seasonal(str(way.id)):
            self._seasonal.append(way.id)
            return
        for points in (piece for stretch in near for piece in self._between_barriers(stretch)):
            nodes, lats, lons = zip(*points, strict=True)
            self._node.extend(nodes)
            self._lat.extend(lats)
            self._lon.extend(lons)
            self._sizes.append(len(points))
            self._kmh.append(kmh)
            self._road_kinds.append(road_kind(tags))
            self.ids.append(str(way.id))
            self.names.append(tags.get("name") or tags.get("ref", ""))
            self.kinds.append(tags["highway"])

    def _between_barriers(self, points: list[Point]) -> Iterator[list[Point]]:
        """Each side of a barrier ends at a node of its own."""
        blocked = [k for k, point in enumerate(points) if point[0] in self._blocks]
        self._barriers.update(points[k][0] for k in blocked)
        for first, last in zip([0, *blocked], [*blocked, len(points) - 1], strict=True):
            if first < last:
                piece = points[first : last + 1]
                for end, inner in ((0, 1), (-1, -2)):
                    (node, lat, lon), (_, to_lat, to_lon) = piece[end], piece[inner]
                    if node in self._blocks:
                        back = _SHORT_OF_BARRIER
                        piece[end] = next(self._spare_ids), lat + back * (to_lat - lat), lon + back * (to_lon - lon)
                yield piece

    def lines(self) -> RoadLines:
        delay = np.array([self._delays.get(point, 0.0) for point in self._node])
        line = np.repeat(np.arange(len(self._sizes)), self._sizes)
        node, lat, lon = np.asarray(self._node), np.asarray(self._lat), np.asarray(self._lon)
        return RoadLines(line, node, lat, lon, delay, np.abs(self._kmh), self.ids, np.array(self._road_kinds))

    def notes(self) -> Iterator[str]:
        kmh, options = np.array(self._kmh), self._options
        yield (
            f"{len(kmh):,} roads, {(kmh == 0).any(axis=1).mean():.0%} of them one-way; "
            f"{(kmh < 0).any(axis=1).mean():.0%} have no speed limit and were given the usual speed of their class"
        )
        if self._barriers:
            yield f"roads end at {counted(len(self._barriers), 'barrier')} that an ambulance cannot pass"
        if self._seasonal:
            yield (
                f"left out {counted(len(self._seasonal), 'road')} open only in a season, such as an ice road: way "
                f"{', '.join(map(str, self._seasonal[:10]))}; {OPEN_SEASONAL}"
            )
        if self._too_small:
            yield (
                f"left out {counted(self._too_small, 'road')} too low, narrow or weak for an ambulance of "
                f"{options.vehicle_height_m:g} m by {options.vehicle_width_m:g} m and {options.vehicle_weight_t:g} t; "
                "give yours under [roads] in a mapping"
            )
