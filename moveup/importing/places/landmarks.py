"""Places that a file's points should lie near, by which swapped and projected coordinates are told."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import resources

import numpy as np

from ...arrays import Floats
from ...geometry import distances_km
from ...region.sites import Hospital, Station

_USUAL_KM = 15.0


@dataclass(frozen=True)
class Landmark:
    lat: float
    lon: float
    name: str
    reach_km: float
    sites: tuple[tuple[float, float], ...] = ()
    """The places that it is the middle of, if it is not just a rough guide."""

    def distance_km(self, lat: Floats | float, lon: Floats | float) -> Floats:
        """Measure along the globe."""
        return distances_km(lat, lon, self.lat, self.lon)

    def nearest_km(self, lat: Floats, lon: Floats) -> Floats:
        """Measure from each of a few points to the nearest of the sites."""
        north, east = np.array(self.sites or [(self.lat, self.lon)]).T
        return np.asarray(distances_km(lat[:, None], lon[:, None], north, east).min(axis=1))

    @property
    def usual_km(self) -> float:
        """How far from the nearest site most of a region's places are at the most."""
        north, east = np.array(self.sites).T
        apart = np.sort(distances_km(north[:, None], east[:, None], north, east), axis=1)
        return max(_USUAL_KM, float(np.median(apart[:, :2].max(axis=1))))


def landmark_of(sites: Sequence[Station | Hospital], name: str = "the stations") -> Landmark:
    """Give the middle of the stations."""
    places = tuple((site.lat, site.lon) for site in sites)
    lat, lon = np.array(places).T
    middle = float(np.median(lat)), float(np.median(lon))
    return Landmark(*middle, name, 50 + float(np.median(distances_km(lat, lon, *middle))), places)


def time_zone_landmark(time_zone: str) -> Landmark | None:
    """Give the city that a time zone is named after, if it is named after one."""
    listing = resources.files("tzdata.zoneinfo").joinpath("zone.tab").read_text(encoding="utf-8")
    found = re.search(rf"\t([+-])(\d\d)(\d\d)\d*([+-])(\d{{3}})(\d\d)\d*\t{re.escape(time_zone)}\s", listing)
    if not found:
        return None
    lat, lon = (float(found[at] + "1") * (int(found[at + 1]) + int(found[at + 2]) / 60) for at in (1, 4))
    return Landmark(lat, lon, f"the time zone {time_zone}", 1000)
