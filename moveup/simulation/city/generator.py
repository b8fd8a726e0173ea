"""A made-up city, the same for the same plan. By default it has the size and the load of East Tehran."""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from ...geometry import KM_PER_DEGREE, distances_km
from ...region.demand import Demand
from ...region.region import Region
from ...region.settings import DispatchSettings, Settings, TravelSettings
from ...region.sites import Hospital, Station, Zone
from ...region.travel.network import RoadNetwork
from .plane import Points, area_km2, sides, spread, voronoi_cells
from .streets import Link, Streets
from .terrain import Terrain

CITY_UNITS = 30
_CENTRE_LAT, _CENTRE_LON = 35.73, 51.5
_PERIOD_START_HOURS = (0, 6, 12, 18)
_PERIOD_LOADS = (0.6, 1.05, 1.2, 1.15)
_PERIOD_SHARES_AT_WORK = (0.05, 0.45, 0.55, 0.2)
_TWO_UNIT_SHARE = 0.06
_STAY_HOME_FACTORS = (0.7, 1.15, 1.65)  # by priority; they average 1 over the usual mix


@dataclass(frozen=True)
class CityPlan:
    """`layout` puts people around several `centres`, around one `core`, or `even`ly.

    `aspect` is the city's length over its width, and `time_factor` how much traffic slows it.
    """

    seed: int = 0
    area_km2: float = 170.0
    zones: int = 48
    stations: int = 30
    capacity: int = 3
    hospitals: int = 8
    calls_per_hour: float = 19.0
    transported_share: float = 0.81
    layout: Literal["centres", "core", "even"] = "centres"
    aspect: float = 2.2
    river: bool = True
    time_factor: float = 2.0
    name: str = "city"

    def __post_init__(self) -> None:
        for name in ("area_km2", "zones", "stations", "capacity", "hospitals", "calls_per_hour", "time_factor"):
            if not 0 < getattr(self, name) < math.inf:
                raise InputError(f"a city's {name} must be above 0")
        if not (0 <= self.transported_share <= 1 and 1 <= self.aspect <= 10 and self.seed >= 0):
            raise InputError("a city needs a transported_share from 0 to 1, an aspect from 1 to 10 and a seed from 0")
        if self.layout not in ("centres", "core", "even"):
            raise InputError("a city's layout is centres, core or even")


def generate_city(plan: CityPlan | None = None) -> Region:
    """Stations and zones lie closer together where more people live. By day, calls shift to where people work."""
    plan = plan or CityPlan()
    rng = np.random.default_rng(plan.seed)
    land = Terrain(plan.area_km2, plan.aspect, plan.layout, rng)
    links = _lay_streets(plan, land, rng)
    junctions, ends = np.unique([(link.start, link.end) for link in links], return_inverse=True)
    if plan.stations > len(junctions) // 2 or plan.hospitals > len(junctions) // 2:
        raise InputError(f"this city has room for {len(junctions) // 2} stations or hospitals: give it more area")

    samples = land.scatter(max(3000, 5 * plan.zones, 5 * plan.stations), rng)
    people = land.residents(samples) + land.workers(samples)
    centres = spread(samples, people, plan.zones, rng, rounds=2)
    cells = voronoi_cells(centres, land.outline)
    shapes = [land.bent(_in_steps(cell, land.size_km / 40)) for cell in cells]
    areas = np.array([area_km2(shape) for shape in shapes])
    zone_ids = [f"Z{number}" for number in range(1, plan.zones + 1)]

    def sites(count: int) -> list[tuple[float, float]]:
        """At junctions, a different one for each, numbered from west to east."""
        taken = np.zeros(len(junctions), dtype=bool)
        for site in spread(samples, people, count, rng, rounds=2):
            taken[np.where(taken, np.inf, abs(junctions - site)).argmin()] = True
        return _places(land.bent(junctions[taken]))

    return Region(
        settings=_settings(plan),
        stations=tuple(
            Station(f"S{n}", *place, f"Station {n}", plan.capacity) for n, place in enumerate(sites(plan.stations), 1)
        ),
        hospitals=tuple(Hospital(f"H{n}", *place, f"Hospital {n}") for n, place in enumerate(sites(plan.hospitals), 1)),
        zones=tuple(
            Zone(zone_id, *place, round(area, 4))
            for zone_id, place, area in zip(zone_ids, _places(land.bent(centres)), areas.tolist(), strict=True)
        ),
        demand=_demand(plan, *_populations(land, cells, areas), rng),
        roads=_network(links, land.bent(junctions), ends.reshape(-1, 2)),
        zone_shapes={zone_id: _polygon(shape) for zone_id, shape in zip(zone_ids, shapes, strict=True)},
    )


def _lay_streets(plan: CityPlan, land: Terrain, rng: np.random.Generator) -> list[Link]:
    """Blocks grow with the city, so that a large one still has a graph that is quick to search."""
    growth = max(1.0, plan.area_km2 / 170) ** 0.25
    streets = Streets(land.size_km / 30 / growth, rng)
    samples = land.scatter(2000, rng)
    middles = spread(samples, land.residents(samples) ** 0.5, round(26 * growth**2), rng)
    crowding = land.residents(middles) + land.workers(middles)
    park = int(np.where(abs(middles) < 0.45 * land.size_km, crowding, np.inf).argmin())
    for district, cell in enumerate(voronoi_cells(middles, land.outline)):
        streets.lay_district(cell, float(crowding[district] / crowding.mean()) ** -0.2, district == park)
    streets.lay_ring(land.ring)
    return streets.links(land.from_river if plan.river else None, bridges=round(2 * growth))


def _settings(plan: CityPlan) -> Settings:
    shares = tuple(round(max(0.0, 1 - (1 - plan.transported_share) * factor), 4) for factor in _STAY_HOME_FACTORS)
    return Settings(
        name=plan.name,
        timezone="UTC",
        travel=TravelSettings(time_factor=plan.time_factor),
        dispatch=DispatchSettings(
            transport_shares=shares if plan.transported_share > 0.4 else (plan.transported_share,)
        ),
    )


def _populations(land: Terrain, cells: list[list[complex]], areas: Floats) -> tuple[Floats, Floats]:
    """Each zone's residents and workers, from their density on two rings around its middle."""
    zone = np.repeat(np.arange(len(cells)), [len(cell) for cell in cells])
    middles = np.array([sum(cell) / len(cell) for cell in cells])[zone]
    spokes = np.concatenate(cells) - middles
    residents, workers = (
        np.bincount(zone, density(middles + 0.35 * spokes) + density(middles + 0.7 * spokes)) / np.bincount(zone)
        for density in (land.residents, land.workers)
    )
    return residents * areas, workers * areas


def _demand(plan: CityPlan, residents: Floats, workers: Floats, rng: np.random.Generator) -> Demand:
    quirks = rng.lognormal(0, 0.25, plan.zones)
    home, work = (people * quirks / (people @ quirks) for people in (residents, workers))
    at_work = np.array(_PERIOD_SHARES_AT_WORK)[:, None]
    rates = plan.calls_per_hour * np.array(_PERIOD_LOADS)[:, None] * (at_work * work + (1 - at_work) * home)
    return Demand(_PERIOD_START_HOURS, rates * (1 - _TWO_UNIT_SHARE), rates * _TWO_UNIT_SHARE)


def _network(links: list[Link], junctions: Points, ends: np.ndarray[Any, Any]) -> RoadNetwork:
    lat, lon = np.array(_places(junctions)).T
    tail, head = np.concatenate([ends, ends[:, ::-1]]).T.astype(np.int32, order="C")
    km = distances_km(lat[tail], lon[tail], lat[head], lon[head])
    road_ids, road = np.unique([link.road_id for link in links] * 2, return_inverse=True)
    minutes = 60 * km / np.array([link.kmh for link in links] * 2)
    # Version 1 joins each zone's point to a junction, which is how the default city has East Tehran's cover.
    return RoadNetwork(
        lat.copy(), lon.copy(), tail, head, km, minutes, road.astype(np.int32), road_ids, format_version=1
    )


def _in_steps(cell: list[complex], step_km: float) -> Points:
    """With points along each side, so that it bends with the land, and alike for the cells on both sides."""
    steps = ((start, end, math.ceil(abs(end - start) / step_km)) for start, end in sides(cell))
    return np.array([start + (end - start) * step / count for start, end, count in steps for step in range(count)])


def _places(points: Points) -> list[tuple[float, float]]:
    lat = _CENTRE_LAT + points.imag / KM_PER_DEGREE
    lon = _CENTRE_LON + points.real / (KM_PER_DEGREE * math.cos(math.radians(_CENTRE_LAT)))
    return list(zip(lat.round(6).tolist(), lon.round(6).tolist(), strict=True))


def _polygon(shape: Points) -> dict[str, Any]:
    ring = [[lon, lat] for lat, lon in _places(shape)]
    return {"type": "Polygon", "coordinates": [[*ring, ring[0]]]}
