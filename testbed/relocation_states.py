"""Seeded regions of any size, and moments in them at which a relocation policy is asked for a plan."""

import math
from datetime import UTC, datetime, timedelta

import numpy as np

from moveup.geometry import KM_PER_DEGREE
from moveup.messages.state import Cover, FleetState, Unit
from moveup.region.demand import Demand
from moveup.region.region import Region
from moveup.region.settings import Settings
from moveup.region.sites import Hospital, Station, Zone
from moveup.relocation.task import RelocationTask

NOON = datetime(2026, 1, 5, 12, tzinfo=UTC)
_KM2_A_STATION = 170 / 30
_CALLS_AN_HOUR_A_STATION = 19 / 30


def scattered_region(zones: int, stations: int, seed: int = 0, speed_kmh: float = 20.0) -> Region:
    """A square with East Tehran's area and calls for each station. At 20 km/h, two stations reach a zone within r1."""
    random = np.random.default_rng(seed)
    side_degrees = math.sqrt(stations * _KM2_A_STATION) / KM_PER_DEGREE

    def spread(count: int) -> list[list[float]]:
        """One point in each of so many cells of a grid."""
        across = math.ceil(math.sqrt(count))
        cells = np.array(np.divmod(random.permutation(across**2)[:count], across)).T
        return list(((cells + random.random((count, 2))) / across * side_degrees).tolist())

    rates = random.lognormal(0, 0.7, (1, zones))
    rates *= stations * _CALLS_AN_HOUR_A_STATION / rates.sum()
    area_km2 = stations * _KM2_A_STATION / zones
    return Region(
        settings=Settings(name="square", timezone="UTC").changed(travel={"straight_line_speed_kmh": speed_kmh}),
        stations=tuple(Station(f"S{j + 1}", lat, lon) for j, (lat, lon) in enumerate(spread(stations))),
        hospitals=tuple(Hospital(f"H{h + 1}", lat, lon) for h, (lat, lon) in enumerate(spread(max(2, stations // 8)))),
        zones=tuple(Zone(f"Z{i + 1}", lat, lon, area_km2) for i, (lat, lon) in enumerate(spread(zones))),
        demand=Demand((0,), 0.9 * rates, 0.1 * rates),
    )


def random_task(region: Region, free_units: int, seed: int) -> RelocationTask:
    """Rested units at random stations, far from any good plan, one unit just freed, and 3 in 7 of the fleet busy."""
    random = np.random.default_rng(seed)
    places = random.permutation(np.repeat(np.arange(len(region.stations)), region.capacities))[: free_units - 1]
    since = NOON - timedelta(hours=1)
    units = [
        Unit(f"U{k}", "available", since, since, station.lat, station.lon, station.id, at_station=True)
        for k, station in enumerate(region.stations[j] for j in places)
    ]
    hospitals = [region.hospitals[h] for h in random.integers(len(region.hospitals), size=free_units * 3 // 4 + 1)]
    units.append(Unit("freed", "available", NOON, NOON, hospitals[0].lat, hospitals[0].lon, jobs=1))
    posts = {unit.unit_id: unit.station_id for unit in units}
    units += [Unit(f"B{k}", "at_hospital", NOON, NOON, at.lat, at.lon, jobs=1) for k, at in enumerate(hospitals[1:])]
    occupancy = np.bincount(places, minlength=len(region.stations))
    within_r1, within_r2, within_r3 = occupancy @ region.drive_times(NOON).station_covers
    cover = Cover(within_r1, within_r2, within_r3, occupancy)
    state = FleetState(region.name, region.digest, 1, 1, 0, NOON, {u.unit_id: u for u in units}, {}, cover, cover)
    return RelocationTask(state, ("unit_freed", "zones_uncovered"), posts, frozenset(), {})
