"""Each unit's home station."""

import numpy as np

from ...errors import InputError
from ...region.region import Region
from ..expected_cover import added_cover

MOST_UNITS = 5000


def home_stations(region: Region, units: int) -> tuple[str, ...]:
    """The homes that `moveup tune` fitted for this many units, or else those of `mexclp_homes`."""
    if not 1 <= units <= MOST_UNITS:
        raise InputError(f"a fleet has from 1 to {MOST_UNITS:,} units, not {units}")
    return tuned_homes(region, units) or mexclp_homes(region, units)


def tuned_homes(region: Region, units: int) -> tuple[str, ...] | None:
    """None if there are none for this many units, or if one of their stations has gone."""
    tuned = tuple(region.tuning.get("homes", {}).get(str(units), ()))
    return tuned if len(tuned) == units and all(station in region.station_index for station in tuned) else None


def mexclp_homes(region: Region, units: int, busy_share: float | None = None) -> tuple[str, ...]:
    """Daskin's expected cover within r1, raised a unit at a time and then by moving single units until none helps.

    Stations are filled beyond their capacity only once all are full.
    """
    busy = _likely_busy_share(region, units) if busy_share is None else busy_share
    drive_times = region.drive_times()
    # Where cover is equal, or there is none, the nearer station wins.
    covers = drive_times.station_r1 + 1e-3 / (1 + drive_times.station_reach)
    counted, demand = drive_times.station_r1, region.demand.mean_rates + 1e-12
    staffed = np.zeros(len(region.stations), dtype=int)

    def best_station(incumbent: int | None = None) -> int:
        gains = added_cover(covers, demand, max(busy, 1e-3), staffed @ counted)
        excess = np.maximum(staffed - region.capacities, -1)
        gains[excess > excess.min()] = -1
        best = int(gains.argmax())
        return best if incumbent is None or gains[best] > gains[incumbent] * (1 + 1e-9) else incumbent

    for _ in range(units):
        staffed[best_station()] += 1
    for _ in range(20):
        before = staffed.copy()
        for station in np.flatnonzero(staffed).tolist():
            staffed[station] -= 1
            staffed[best_station(station)] += 1
        if (staffed == before).all():
            break
    return tuple(station.id for station, count in zip(region.stations, staffed, strict=True) for _ in range(count))


def _likely_busy_share(region: Region, units: int) -> float:
    """The root of the fleet's load at an hour a call, because units are busiest when and where calls come."""
    return float(np.clip(np.sqrt(region.demand.mean_rates.sum() / units), 0.3, 0.8))
