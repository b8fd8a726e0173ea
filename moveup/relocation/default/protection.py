"""How much a unit at each place protects each zone from a late call."""

from collections.abc import Sequence

import numpy as np

from ...arrays import Floats, Ints
from ...messages.state import Responses
from ...region.region import Region
from ...region.travel.drive_times import DriveTimes
from .parameters import DefaultParameters

STAGE_MINUTES = np.array([2.7, 5.5, 9.0, 13.5, 25.0])
"""The moments ahead at which cover is counted."""
_NEIGHBOURHOOD_SHARE = 0.2  # of the target: how quickly a station stops speaking for the zones around it
_QUIETEST_SHARE = 0.03  # of the typical demand around a station; less counts as this much
_PULL_REACH_SHARE = 1.15
_LEAST_EXPOSURE = 0.02
_PRIOR_CALLS = 10.0


class Protection:
    """Tables for one set of drive times, by anchor and by need. A need is a zone with one of the response targets.

    A unit's exposure is the factor by which it multiplies the chance that a need's next call is late: near 1 from afar,
    and near the chance that the unit is gone from close by.
    """

    def __init__(self, region: Region, drive_times: DriveTimes, chosen: DefaultParameters) -> None:
        self.drive_times = drive_times
        self._chosen = chosen
        self._radii, self._radius_of = np.unique(_radii_minutes(region), return_inverse=True)
        self._stations = len(region.stations)
        self._present = np.tile(self._presence(region), len(self._radii))
        self._known = np.zeros(len(region.anchors), dtype=bool)
        self._exposure = np.empty((len(region.anchors), len(self._present)), dtype=np.float32)
        self._drive_minutes = np.empty((len(region.anchors), self._stations))
        self._ways = np.full((len(region.anchors), self._stations, len(STAGE_MINUTES)), -1, dtype=np.int32)
        self._turnout = region.settings.travel.turnout_minutes
        self._between = np.maximum(drive_times.station_moves - self._turnout, 0)
        self.learn(np.arange(self._stations))
        self.station_exposure: Floats = self._exposure[: self._stations]

    def learn(self, anchors: Ints) -> None:
        """Work out the rows of these anchors, which must be done before they are read. Stations' rows always are."""
        if not (known := self._known[anchors]).all():
            missing = np.unique(anchors[~known])
            reach = self.drive_times.reach(missing.tolist()).astype(np.float32)
            chance = np.hstack([self._in_time(reach / np.float32(radius)) for radius in self._radii])
            self._exposure[missing] = np.maximum(1 - self._present * chance, _LEAST_EXPOSURE)
            self._drive_minutes[missing] = self.drive_times.moves(missing.tolist())
            self._known[missing] = True

    def exposure(self, anchors: Ints) -> Floats:
        """A row of needs for each anchor, in an array of any shape."""
        return self._exposure.take(anchors, axis=0)

    def drive_minutes(self, anchors: Ints) -> Floats:
        """From each anchor to every station."""
        return self._drive_minutes.take(anchors, axis=0)

    def need_shares(self, demand_shares: Floats, responses: Sequence[Responses]) -> Floats:
        """Each need's share of calls. The mix of priorities is that of the calls reached so far."""
        if len(self._radii) == 1:
            return demand_shares
        calls = np.full(len(self._radii), _PRIOR_CALLS)
        for totals in responses:
            calls[self._radius_of[min(totals.priority, len(self._radius_of)) - 1]] += totals.reached
        return np.outer(calls / calls.sum(), demand_shares).ravel()

    def ways(self, origins: Ints, stations: Ints) -> Ints:
        """Drives by stages: the anchor that stands for where each drive will then have got to."""
        ways = self._ways[origins, stations]
        if (missing := ways[:, 0] < 0).any():
            origins, stations = origins[missing], stations[missing]
            ways[missing] = self._ways[origins, stations] = self._find_ways(origins, stations)
        return ways

    def _find_ways(self, origins: Ints, stations: Ints) -> Ints:
        """The origin, or the station that lies best on the way. Finer than that made no difference in simulation."""
        outward = np.maximum(self._drive_minutes[origins] - self._turnout, 0)
        whole = outward[np.arange(len(stations)), stations][:, None]
        done = np.minimum(np.maximum(STAGE_MINUTES - self._turnout, 0), whole)
        onward = self._between[:, stations].T
        misfit = np.abs(outward[:, None] - done[..., None]) + np.abs(onward[:, None] - (whole - done)[..., None])
        passing = np.where(misfit.min(axis=2) < 2 * done, misfit.argmin(axis=2), origins[:, None])
        return np.where(done < whole, passing, stations[:, None])

    def _in_time(self, reach_shares: Floats) -> Floats:
        """Near 1 well within the target. Just beyond it this dips below 0: such a call takes the unit to no avail."""
        chosen = self._chosen
        within = 0.5 + 0.5 * np.tanh((chosen.reach_share - reach_shares) / (2 * chosen.blur_share))
        nearby = np.exp(np.minimum(1 - reach_shares, 0) / _PULL_REACH_SHARE)
        return np.asarray(within - chosen.pull * (1 - within) * nearby)

    def _presence(self, region: Region) -> Floats:
        """By zone, the chance that a unit covering it is still there when needed. Busy districts use units up."""
        reach_shares = self.drive_times.station_reach / self._radii[0]
        rates = region.demand.mean_rates + 1e-12
        shares = rates / rates.sum()
        around = (0.5 + 0.5 * np.tanh(7 * (1 - reach_shares))) @ shares + 1e-12
        closeness = np.exp((reach_shares.min(axis=0) - reach_shares) / _NEIGHBOURHOOD_SHARE)
        closeness /= closeness.sum(axis=0)
        crowd = np.log(around + _QUIETEST_SHARE * (around @ closeness @ shares)) @ closeness
        busy = self._chosen.busy_share
        odds = busy / (1 - busy) * np.exp(self._chosen.crowding * (crowd - crowd @ shares))
        return np.asarray(1 / (1 + odds), dtype=np.float32)


def _radii_minutes(region: Region) -> list[float]:
    """By priority: the drive at priority 1 speed that just meets its target. The last serves for all the rest."""
    travel = region.settings.travel

    def slowness(priority: int) -> float:
        return 1.0 if priority <= travel.siren_priority else travel.no_siren_factor

    def radius(priority: int) -> float:
        driving = region.target_minutes(priority) - travel.turnout_minutes
        return max(travel.turnout_minutes + driving * slowness(1) / slowness(priority), 0.1)

    levels = max(len(region.settings.coverage.target_minutes), min(travel.siren_priority + 1, 10))
    return [round(radius(priority), 6) for priority in range(1, levels + 1)]
