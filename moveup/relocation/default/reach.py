"""The forecast's fixed tables: r, the odds behind p, and the paths x(t). docs/default-policy.md has the formulas.

An anchor is a station or a zone's point. A demand point is a group of neighbouring zones, with one radius.
"""

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import expit

from ...arrays import Floats, Ints
from ...messages.state import Responses
from ...region.region import Region
from ...region.travel.drive_times import DriveTimes
from .formulas import MOMENT_MINUTES, passing_anchor
from .parameters import DefaultParameters

NOWHERE = -1
"""The anchor of a unit that gives no cover."""
_FEWEST_GROUPS = 128
_GROUPS_A_STATION = 4  # enough to tell one station's reach from its neighbour's
_NOISE_SHARES = (0.3, 0.4, 0.3)  # of drives that are quick, usual and slow: a three-point normal distribution
_CATCHMENT_BLUR_SHARE = 1 / 14  # of the target: the soft edge of the area whose calls take a station's units
_NEIGHBOURHOOD_SHARE = 0.2  # of the target: how quickly a station stops speaking for the zones around it
_QUIETEST_SHARE = 0.03  # of the typical demand around a station; less counts as this much, so that no odds are 0
_PRIOR_CALLS = 10.0  # of each priority, so that the first few calls do not settle the mix


class DemandPoints:
    """Every group of zones at the least radius, then every group at the next, and so on."""

    def __init__(self, region: Region, chosen: DefaultParameters) -> None:
        group = _zone_groups(region)
        self._by_group = np.argsort(group, kind="stable")
        self._group_starts = np.flatnonzero(np.diff(group[self._by_group], prepend=-1))
        rates = region.demand.mean_rates + 1e-9
        self._share_of_group = rates / self._summed(rates)[group]
        self._group_shares = self._summed(region.demand.shares)

        # A drive that is slower than expected is as a shorter radius, so noise is a spread of radii.
        by_priority = _radii_minutes(region)
        steps = np.log(by_priority / by_priority[0]) / chosen.drive_spread
        grid = np.arange(math.floor(steps.min() + 1e-6) - 1, math.ceil(steps.max() - 1e-6) + 2)
        self.radii_minutes: Floats = by_priority[0] * np.exp(chosen.drive_spread * grid)
        self.target_radius_minutes = float(by_priority[0])
        spread = [np.interp(grid - step, np.arange(-2, 3), [0, *_NOISE_SHARES, 0]) for step in steps]
        self._radius_shares = np.array(spread)  # priorities by radii

    def shares(self, period: int, responses: Sequence[Responses]) -> Floats:
        """d: each point's share of calls. The mix of priorities is that of the calls reached so far."""
        calls = np.full(len(self._radius_shares), _PRIOR_CALLS)
        for totals in responses:
            calls[min(totals.priority, len(calls)) - 1] += totals.reached
        return np.outer(calls @ self._radius_shares / calls.sum(), self._group_shares[period]).ravel()

    def averaged(self, by_zone: Floats) -> Floats:
        """From zones to groups along the last axis, weighted by demand."""
        return self._summed(by_zone * self._share_of_group)

    def _summed(self, by_zone: Floats) -> Floats:
        return np.add.reduceat(by_zone[..., self._by_group], self._group_starts, axis=-1)


class ReachTables:
    """For one set of drive times. An anchor's rows are worked out when it is first passed to `learn`."""

    def __init__(
        self, region: Region, points: DemandPoints, drive_times: DriveTimes, chosen: DefaultParameters
    ) -> None:
        self._points, self._drive_times, self._chosen = points, drive_times, chosen
        anchors, stations = len(region.anchors), len(region.stations)
        odds = points.averaged(self._busy_odds(region))
        self.busy_odds: Floats = np.tile(odds, len(points.radii_minutes)).astype(np.float32)
        """By demand point: the odds that a unit in reach is gone when needed, at full load."""
        self.reach: Floats = np.zeros((anchors + 1, len(self.busy_odds)), dtype=np.float32)
        """r: anchors by demand points. The last row, that of `NOWHERE`, stays 0."""
        self.drive_minutes: Floats = np.empty((anchors, stations))
        """Anchors by stations."""
        self._known = np.zeros(anchors, dtype=bool)
        self._paths = np.full((anchors, stations, len(MOMENT_MINUTES)), -1, dtype=np.int32)
        self._turnout = region.settings.travel.turnout_minutes
        self._between = np.maximum(drive_times.station_moves - self._turnout, 0)
        self.learn(np.arange(stations))

    def learn(self, anchors: Ints) -> None:
        if not (known := self._known[anchors]).all():
            missing = np.unique(anchors[~known])
            minutes = self._drive_times.reach(missing.tolist()).astype(np.float32)
            by_radius = [self._in_time(minutes / np.float32(radius)) for radius in self._points.radii_minutes]
            self.reach[missing] = np.hstack([self._points.averaged(chances) for chances in by_radius])
            self.drive_minutes[missing] = self._drive_times.moves(missing.tolist())
            self._known[missing] = True

    def paths(self, origins: Ints, stations: Ints) -> Ints:
        """x(t), drives by moments: the anchor that stands for where each drive will then have got to."""
        paths = self._paths[origins, stations]
        for n in np.flatnonzero(paths[:, 0] < 0).tolist():
            origin, station = int(origins[n]), int(stations[n])
            outward, onward = np.maximum(self.drive_minutes[origin] - self._turnout, 0), self._between[:, station]
            path = [passing_anchor(outward, onward, origin, station, t - self._turnout) for t in MOMENT_MINUTES]
            paths[n] = self._paths[origin, station] = path
        return paths

    def _in_time(self, radius_shares: Floats) -> Floats:
        """Near 1 well within the radius. Just beyond it this dips below 0: such a call takes the unit to no avail."""
        chosen = self._chosen
        within = expit((chosen.reach_share - radius_shares) / chosen.blur_share)
        return np.asarray(within - chosen.pull * (1 - within) * np.exp(np.minimum(1 - radius_shares, 0)))

    def _busy_odds(self, region: Region) -> Floats:
        """By zone. Busy districts use units up, so the odds rise with the demand around the zone's stations."""
        radius_shares = self._drive_times.station_reach / self._points.target_radius_minutes  # stations by zones
        rates = region.demand.mean_rates + 1e-12
        shares = rates / rates.sum()
        catchments = expit((1 - radius_shares) / _CATCHMENT_BLUR_SHARE) @ shares + 1e-12
        closeness = np.exp((radius_shares.min(axis=0) - radius_shares) / _NEIGHBOURHOOD_SHARE)
        closeness /= closeness.sum(axis=0)
        log_crowd = np.log(catchments + _QUIETEST_SHARE * (catchments @ closeness @ shares)) @ closeness
        busy = self._chosen.busy_share
        return np.asarray(busy / (1 - busy) * np.exp(self._chosen.crowding * (log_crowd - log_crowd @ shares)))


def _zone_groups(region: Region) -> Ints:
    """A group number for each zone, by farthest-point clustering. The forecast's cost follows the count of groups."""
    count = max(_FEWEST_GROUPS, _GROUPS_A_STATION * len(region.stations))
    if len(region.zones) <= count:
        return np.arange(len(region.zones))
    east = math.cos(math.radians(region.zones[0].lat))
    places = np.array([complex(east * zone.lon, zone.lat) for zone in region.zones])
    group, apart = np.zeros(len(places), dtype=np.intp), np.full(len(places), np.inf)
    # Distance counts for more where calls are many, which makes the groups smaller there.
    weights = (region.demand.mean_rates + region.demand.mean_rates.mean() / 10 + 1e-12) ** 0.25
    for number in range(count):
        distances = np.abs(places - places[(apart * weights).argmax()])
        group[distances < apart] = number
        apart = np.minimum(apart, distances)
    return group


def _radii_minutes(region: Region) -> Floats:
    """By priority: the drive at priority 1 speed that just meets its target. The last serves for all the rest."""
    travel = region.settings.travel

    def slowness(priority: int) -> float:
        return 1.0 if priority <= travel.siren_priority else travel.no_siren_factor

    def radius(priority: int) -> float:
        driving = region.target_minutes(priority) - travel.turnout_minutes
        return max(travel.turnout_minutes + driving * slowness(1) / slowness(priority), 0.1)

    levels = max(len(region.settings.coverage.target_minutes), min(travel.siren_priority + 1, 10))
    return np.array([radius(priority) for priority in range(1, levels + 1)])
