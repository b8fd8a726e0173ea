"""Each unit's home station, from a log that does not name it."""

from collections.abc import Sequence

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...importing.calls.unit_responses import UnitResponses
from ...importing.places.nearest import nearest_points
from ...region.region import Region
from ...region.sites import Station, Zone

_AT_STATION_KM = 0.5
_HOME_SHARE = 1 / 3
_CLEAR_ERRORS = 3.0
_FREE_SHARE = 0.5
_FLEET_CALLS = 10.0
"""A unit's own calls are blended with so many that lie as the whole fleet's do."""


def nearest_sites(lat: Floats, lon: Floats, sites: Sequence[Station | Zone], within_km: float = np.inf) -> Ints:
    """Each place's nearest site, or -1 where it is unknown or too far."""
    index, km = nearest_points(np.nan_to_num(lat), np.nan_to_num(lon), [s.lat for s in sites], [s.lon for s in sites])
    return np.where(np.isnan(lat + lon) | (km > within_km), -1, index)


def infer_homes(region: Region, responses: UnitResponses, own: Sequence[Ints], duty: Bools) -> list[str]:
    """`own` has each unit's rows of the log, and `duty` its times on duty, as units by slots of the week.

    A unit keeps the station that the log shows to be its own. In a service that posts its units, the log shows none:
    every unit's calls then lie about the centre. Such units, those with the most hours first, each take the station
    with room that adds the most cover for their own calls in their own hours.
    """
    starts = nearest_sites(responses.from_lat, responses.from_lon, region.stations, _AT_STATION_KM)
    areas = nearest_sites(responses.lat, responses.lon, region.stations)
    zones = nearest_sites(responses.lat, responses.lon, region.zones)
    shown = [_shown_home(starts, areas, rows, len(region.stations)) for rows in own]
    cover = 1 / (1 + (region.drive_times().station_reach / region.settings.coverage.radii_minutes[0]) ** 4)
    uncovered, room = np.ones((duty.shape[1], len(region.zones))), region.capacities.copy()
    fleet_shares = _counts(zones, len(region.zones)) / len(zones)
    homes = [""] * len(own)
    for unit in sorted(range(len(own)), key=lambda unit: (shown[unit] is None, -duty[unit].sum())):
        if (station := shown[unit]) is None:
            calls = _counts(zones[own[unit]], len(region.zones)) + _FLEET_CALLS * fleet_shares
            gains = cover @ (calls * uncovered[duty[unit]].sum(axis=0))
            station = int(np.where(room >= min(1, room.max()), gains, -1).argmax())
        room[station] -= duty[unit].any()
        uncovered[duty[unit]] *= 1 - _FREE_SHARE * cover[station]
        homes[unit] = region.stations[station].id
    return homes


def _shown_home(starts: Ints, areas: Ints, rows: Ints, stations: int) -> int | None:
    """Where it often sets out from, or else where it answers many calls, and clearly more than the others do."""
    set_out = _counts(starts[rows], stations)
    if set_out.max() >= _HOME_SHARE * len(rows):
        return int(set_out.argmax())
    answered = _counts(areas[rows], stations)
    usual = (_counts(areas, stations) - answered + 1) / (len(areas) - len(rows) + stations + 1)
    errors = (answered - usual * len(rows)) / np.sqrt(usual * (1 - usual) * len(rows))
    clear = (errors > _CLEAR_ERRORS) & (answered >= max(_HOME_SHARE * len(rows), _FLEET_CALLS / 2))
    return int(np.where(clear, errors, 0).argmax()) if clear.any() else None


def _counts(sites: Ints, size: int) -> Ints:
    return np.bincount(sites[sites >= 0], minlength=size)
