"""The region: all that is fixed about a service's area."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property, lru_cache
from os import PathLike
from pathlib import Path
from typing import Any, Self
from zoneinfo import ZoneInfo

import numpy as np

from ..arrays import Floats, Ints
from ..geometry import KM_PER_DEGREE, PointIndex, distance_km
from ..messages.fields import Point
from ..messages.state import Closure, Unit
from .capabilities import Ladder
from .demand import Demand
from .settings import Settings, for_priority
from .sites import Hospital, Station, Zone
from .travel.anchors import AnchorTable
from .travel.direct import MatrixTravel, StraightTravel, TravelMatrix
from .travel.drive_times import DriveTimes
from .travel.model import Place, Travel
from .travel.network import RoadNetwork
from .travel.roads import RoadTravel

_REMEMBERED_PLACES = 20_000
_AT_STATION_KM = 0.2
_AT_HOSPITAL_KM = 1.0


@dataclass(frozen=True, eq=False)
class Region:
    """Immutable, and safe to share between engines in one thread. `Region.load` reads one from its folder."""

    settings: Settings
    stations: tuple[Station, ...]
    hospitals: tuple[Hospital, ...]
    zones: tuple[Zone, ...]
    demand: Demand
    roads: RoadNetwork | TravelMatrix | None = None
    anchor_minutes: Floats | None = None
    """The whole `AnchorTable`, stored for road graphs too large to search on demand."""
    zone_shapes: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """GeoJSON geometries by zone id, where known."""
    tuning: Mapping[str, Any] = field(default_factory=dict)
    """What `moveup tune` fitted."""
    folder: Path | None = None
    digest: str = ""
    """Changes whenever the folder's files do."""

    @classmethod
    def load(cls, folder: str | PathLike[str]) -> "Region":
        """Read a region folder, or raise `InputError` saying what is wrong with it."""
        from .folder import load_region

        return load_region(Path(folder))

    def __reduce__(self) -> tuple[type[Self], tuple[Any, ...]]:
        """Worker processes get the fields without the caches."""
        return type(self), tuple(getattr(self, name) for name in self.__dataclass_fields__)

    def with_settings(self, **sections: dict[str, Any]) -> Self:
        """A copy with some settings replaced: `with_settings(crew={"enforced": False})`."""
        changed = replace(self, settings=self.settings.changed(**sections))
        if "travel" not in sections:
            vars(changed)["travel"] = self.travel  # keeps its finished searches
        return changed

    @property
    def name(self) -> str:
        return self.settings.name

    @cached_property
    def timezone(self) -> ZoneInfo:
        return ZoneInfo(self.settings.timezone)

    @cached_property
    def station_index(self) -> dict[str, int]:
        return {station.id: index for index, station in enumerate(self.stations)}

    @cached_property
    def hospital_index(self) -> dict[str, Hospital]:
        return {hospital.id: hospital for hospital in self.hospitals}

    @cached_property
    def capacities(self) -> Ints:
        return np.array([station.capacity for station in self.stations])

    @cached_property
    def ladder(self) -> Ladder:
        return Ladder(self.settings.dispatch.capability_ladder)

    def site_name(self, site_id: str) -> str:
        """A hospital's or a station's name, or its id if it has none."""
        index = self.station_index.get(site_id)
        site = self.hospital_index.get(site_id) or (None if index is None else self.stations[index])
        return (site and site.name) or site_id

    def is_at(self, station_id: str | None, lat: float, lon: float) -> bool:
        """Whether a point is at this station, give or take a forecourt and GPS error."""
        if station_id not in self.station_index:
            return False
        station = self.stations[self.station_index[station_id]]
        near = abs(lat - station.lat) * KM_PER_DEGREE <= _AT_STATION_KM
        return near and distance_km(lat, lon, station.lat, station.lon) <= _AT_STATION_KM

    def hospital_at(self, lat: float, lon: float, stated_id: str | None = None) -> Hospital | None:
        """The hospital that the CAD names, or else the nearest, if the point could be in its grounds."""
        if stated_id in self.hospital_index:
            return self.hospital_index[stated_id]
        level = [site for site in self.hospitals if abs(lat - site.lat) * KM_PER_DEGREE <= _AT_HOSPITAL_KM]
        nearest = min(level, key=lambda site: distance_km(lat, lon, site.lat, site.lon), default=None)
        return nearest if nearest and distance_km(lat, lon, nearest.lat, nearest.lon) <= _AT_HOSPITAL_KM else None

    def locate(self, destination: str | Point | None) -> tuple[float, float] | None:
        """The latitude and longitude of a call's destination. None for an id that is no hospital's."""
        found = [destination] if isinstance(destination, Point) else [h for h in self.hospitals if h.id == destination]
        return (found[0].lat, found[0].lon) if found else None

    def target_minutes(self, priority: int) -> float:
        return for_priority(self.settings.coverage.target_minutes, priority)

    def period(self, time: datetime) -> int:
        return self.demand.period(time.astimezone(self.timezone).hour)

    def demand_shares(self, time: datetime) -> Floats:
        """Each zone's share of the calls expected at this time."""
        return np.asarray(self.demand.shares[self.period(time)])

    @cached_property
    def travel(self) -> Travel:
        settings = self.settings.travel
        if isinstance(self.roads, RoadNetwork):
            return RoadTravel(self.roads, settings.off_road_minutes_per_km)
        if isinstance(self.roads, TravelMatrix):
            return MatrixTravel(self.roads, settings.off_road_minutes_per_km)
        return StraightTravel(settings.straight_line_speed_kmh)

    @cached_property
    def _lookups(self) -> "_Lookups":
        return _Lookups(self)

    @cached_property
    def place(self) -> Callable[..., Place]:
        """From a latitude and a longitude. See `Travel.place`."""
        return lru_cache(_REMEMBERED_PLACES)(self.travel.place)

    def unit_place(self, unit: Unit) -> Place:
        """Where a unit sets out from. One that is driving keeps to its own road and carriageway."""
        if unit.on_road and not unit.at_station:
            return self.place(unit.lat, unit.lon, True, unit.heading)
        return self.place(unit.lat, unit.lon)

    @cached_property
    def anchors(self) -> tuple[Place, ...]:
        """The stations, then the zones. A unit on the road gives the cover of the anchor nearest to it."""
        sites: tuple[Station | Zone, ...] = (*self.stations, *self.zones)
        if isinstance(self.travel, RoadTravel) and self.travel.network.format_version == 1:
            # Its stored drive times and its tuning were made so, and an upgrade must not change its cover.
            return tuple(self.travel.at_nodes([(site.lat, site.lon) for site in sites]))
        return tuple(self.travel.place(site.lat, site.lon) for site in sites)

    def nearest_anchor(self, lat: float, lon: float) -> int:
        return self._lookups.nearest_anchor(lat, lon)

    def drive_times(self, time: datetime | None = None, closures: tuple[Closure, ...] = ()) -> DriveTimes:
        """Drive times at this time, or at the day's mean speed. The same object serves while nothing changes."""
        factor = self._lookups.mean_factor
        if time is not None and self._lookups.hourly:
            factor = self.settings.travel.hour_factors[time.astimezone(self.timezone).hour]
        return self._lookups.drive_times(factor, closures)

    @cached_property
    def cover_lags(self) -> bool:
        """Whether the times from every station take so long to find after a closure that no call may wait for them."""
        rows = self.travel.rows_at_once
        return rows is not None and len(self.stations) > 4 * (rows - 1)  # over a few steps, or any slow row

    def ready_times(self, time: datetime, closures: tuple[Closure, ...]) -> DriveTimes:
        """For weighing cover while a call waits: `drive_times`, on the open roads where `cover_lags`."""
        return self.drive_times(time, () if closures and self.cover_lags else closures)

    def prepare(self, closures: tuple[Closure, ...] = ()) -> None:
        """Make the road indexes ready now, so that the next call does not wait. The first time, it can take seconds."""
        self.drive_times(None, closures).anchors.travel.prepare()

    @cached_property
    def bounds(self) -> tuple[float, float, float, float]:
        """South, west, north and east, around the stations and the zones' points."""
        sites: tuple[Station | Zone, ...] = (*self.stations, *self.zones)
        lat, lon = [site.lat for site in sites], [site.lon for site in sites]
        return min(lat), min(lon), max(lat), max(lon)

    def is_far_out(self, lat: float, lon: float) -> bool:
        """Whether a point is over `away_km` beyond the box around the stations, the zones and the hospitals too."""
        if not self.outside_km(lat, lon):
            return False
        south, west, north, east = self.bounds
        lats, lons = zip((south, west), (north, east), *((site.lat, site.lon) for site in self.hospitals), strict=True)
        nearest = min(max(lat, min(lats)), max(lats)), min(max(lon, min(lons)), max(lons))
        return distance_km(lat, lon, *nearest) > self.settings.feed.away_km

    def outside_km(self, lat: float, lon: float) -> float:
        """How far a point lies outside `bounds`."""
        south, west, north, east = self.bounds
        if south <= lat <= north and west <= lon <= east:
            return 0.0
        return distance_km(lat, lon, min(max(lat, south), north), min(max(lon, west), east))


class _Lookups:
    """A region's caches, each of bounded size."""

    def __init__(self, region: Region) -> None:
        index = PointIndex([place.lat for place in region.anchors], [place.lon for place in region.anchors])
        open_roads = AnchorTable(region.travel, region.anchors, len(region.stations), region.anchor_minutes)

        @lru_cache(1)
        def closed_roads(closures: tuple[Closure, ...]) -> AnchorTable:
            return AnchorTable(region.travel.with_closures(closures), region.anchors, len(region.stations))

        @lru_cache(4)
        def drive_times(hour_factor: float, closures: tuple[Closure, ...]) -> DriveTimes:
            anchors = closed_roads(closures) if closures else open_roads
            return DriveTimes(anchors, region.settings, hour_factor)

        factors = region.settings.travel.hour_factors
        self.mean_factor, self.hourly = sum(factors) / 24, len(set(factors)) > 1
        self.drive_times = drive_times
        self.nearest_anchor = lru_cache(_REMEMBERED_PLACES)(index.nearest)
