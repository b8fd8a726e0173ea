"""Which zones a place covers, allowing for their size."""

from collections.abc import Sequence

import numpy as np

from ...arrays import Bools, Floats
from ...geometry import distances_km
from ...region.region import Region

_SHORTEST_SAMPLE_KM = 0.5
_NEAR_KM = 3.0


class Reach:
    """Response minutes at the day's mean speed, with Drezner's correction: a zone of area A is sqrt(d^2 + c A) km away.

    A drive's minutes become kilometres, and return to minutes, at the region's usual pace. Turnout is added after.
    """

    def __init__(self, region: Region, area_correction: float) -> None:
        self._drive_times = region.drive_times()
        self._turnout = region.settings.travel.turnout_minutes
        self._added_km2 = area_correction * np.array([zone.area_km2 for zone in region.zones])
        stations = np.array([(station.lat, station.lon) for station in region.stations])
        zones = np.array([(zone.lat, zone.lon) for zone in region.zones])
        km = distances_km(stations[:, :1], stations[:, 1:], zones[:, 0], zones[:, 1])
        minutes = self._drive_times.station_reach - self._turnout
        # Near trips, as those are the ones that the correction changes.
        sample = (km >= _SHORTEST_SAMPLE_KM) & (km <= max(2 * float(np.median(np.sort(km, axis=0)[:3])), _NEAR_KM))
        sample = sample if (sample & (minutes > 0)).any() else km > 0
        self.minutes_per_km = max(float(minutes[sample].sum() / km[sample].sum()), 1e-9) if sample.any() else 2.0
        self.station_minutes: Floats = self.minutes(range(len(region.stations)))
        """Stations by zones."""

    def minutes(self, anchors: Sequence[int]) -> Floats:
        km = (self._drive_times.reach(anchors) - self._turnout) / self.minutes_per_km
        return np.asarray(self._turnout + np.sqrt(km**2 + self._added_km2) * self.minutes_per_km)


def within(minutes: Floats, radius_minutes: float) -> Bools:
    return minutes <= radius_minutes + 1e-6
