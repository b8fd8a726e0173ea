"""The ideal: free units jump to the best stations just before each call, without knowing where it will be."""

from collections.abc import Collection, Sequence
from datetime import datetime
from functools import lru_cache

import numpy as np
from scipy.special import ndtr

from ...arrays import Floats
from ...region.region import Region
from ...region.sites import Station
from ...region.travel.drive_times import DriveTimes
from ..world.noise import noise_sigma
from ..world.vehicle import Vehicle

_TIE_BREAK_PER_MINUTE = 1e-4  # where the chance of being in time is the same, the nearer station wins


class BestStations:
    """For n units, the stations that make the next call likeliest to be reached within the priority 1 target.

    With p[s, z] the chance that station s reaches zone z in time, and d[z] the zone's share of demand, they maximise
    the sum over z of d[z] * max over chosen s of p[s, z]. They are found one by one, then swapped until no swap helps.
    """

    def __init__(self, region: Region, travel_noise: float) -> None:
        self._region, self._sigma = region, noise_sigma(travel_noise)
        self._best = lru_cache(4096)(self._search)

    def jumps(
        self, units: Sequence[Vehicle], time: datetime, drive_times: DriveTimes, closed: frozenset[str]
    ) -> list[tuple[Vehicle, Station]]:
        """Units that are already at one of the best stations stay."""
        stations = self._region.stations
        chosen = self._best(len(units), self._region.period(time), drive_times, closed)
        unfilled, misplaced = [stations[index] for index in chosen], []
        for unit in units:
            if unit.post is not None and unit.post in unfilled:
                unfilled.remove(unit.post)
            else:
                misplaced.append(unit)
        return list(zip(misplaced, unfilled, strict=True))

    def _search(self, units: int, period: int, drive_times: DriveTimes, closed: Collection[str]) -> tuple[int, ...]:
        region = self._region
        usable = [n for n, site in enumerate(region.stations) if site.id not in closed] or range(len(region.stations))
        minutes, target = drive_times.station_reach[list(usable)], region.target_minutes(1)
        in_time: Floats = 1.0 * (minutes <= target + 1e-6)
        if self._sigma:
            in_time = ndtr(np.log(target / np.maximum(minutes, 1e-9)) / self._sigma + self._sigma / 2)
        worth = region.demand.shares[period] * (in_time + _TIE_BREAK_PER_MINUTE * (minutes.max() - minutes))
        rounds, rest = divmod(units, len(usable))
        return (*usable,) * rounds + tuple(usable[n] for n in _best_rows(worth, rest))


def _best_rows(worth: Floats, count: int) -> list[int]:
    """The rows whose greatest entries, column by column, have the greatest sum."""

    def totals_with(others: list[int]) -> Floats:
        totals: Floats = np.maximum(worth, worth[others].max(axis=0, initial=0.0)).sum(axis=1)
        totals[others] = -1
        return totals

    chosen: list[int] = []
    for _ in range(count):
        chosen.append(int(totals_with(chosen).argmax()))
    unchanged = 0
    while unchanged < count:
        out = chosen.pop(0)
        totals = totals_with(chosen)
        better = totals.max() > totals[out] + 1e-12
        chosen.append(int(totals.argmax()) if better else out)
        unchanged = 1 if better else unchanged + 1
    return chosen
