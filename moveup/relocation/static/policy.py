"""Policy `static`."""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from ...arrays import Ints
from ...region.region import Region
from ..situation import Situation


class Static:
    """A freed unit returns to its home station, and no waiting unit moves.

    A unit whose CAD reports no home takes the nearest unfilled place in the region's plan of homes for a fleet of
    this size.
    """

    acts_on: frozenset[str] = frozenset()

    def __init__(self, region: Region) -> None:
        self._region = region
        self._places = lru_cache(8)(self._planned_places)

    def plan(self, situation: Situation) -> Mapping[int, int]:
        stations = self._region.station_index
        homes = {k: situation.units[k].home_station or "" for k in situation.freed}
        postings = {k: stations[home] for k, home in homes.items() if home in stations}
        if len(postings) == len(homes):
            return postings
        unfilled = self._places(situation.fleet_size) - situation.occupancy
        np.subtract.at(unfilled, list(postings.values()), 1)
        for k in situation.freed:
            if k not in postings and (choices := situation.allowed_for(k) & (unfilled > 0)).any():
                postings[k] = int(np.where(choices, situation.drive_from(k), np.inf).argmin())
                unfilled[postings[k]] -= 1
        return postings

    def _planned_places(self, units: int) -> Ints:
        from .homes import home_stations

        region = self._region
        homes = home_stations(region, min(units, int(region.capacities.sum())))
        return np.bincount([region.station_index[home] for home in homes], minlength=len(region.stations))
