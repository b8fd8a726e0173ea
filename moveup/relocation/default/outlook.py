"""The share of calls that would be late over the next half hour or so, as the fleet stands and drives."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ...arrays import Floats, Ints
from ...messages.state import FREE, ON_CALL, FleetState, Unit
from ...region.region import Region
from ...region.travel.drive_times import DriveTimes
from .parameters import default_parameters
from .protection import STAGE_MINUTES, Protection

_STAGE_BOUNDS = np.array([1.5, 4.0, 7.0, 11.0, 16.0, np.inf])
_LEAST_LATE = 1e-15  # smaller numbers change nothing, and are slow to multiply
_HOSPITAL_STAY_MINUTES = 30.0
_SCENE_CLEARING_SHARE = 0.3  # of the rate at a hospital: most units on scene will transport first


class Forecaster:
    """Makes outlooks for one region, and keeps the tables that they share."""

    def __init__(self, region: Region) -> None:
        self.region = region
        self.parameters = default_parameters(region)
        self.mean_calls_an_hour = max(float(region.demand.mean_rates.sum()), 1e-9)
        weights = -np.diff(np.exp(-_STAGE_BOUNDS / self.parameters.horizon_minutes))
        self.stage_weights: Floats = weights / weights.sum()
        self.protection = lru_cache(2)(self._protection)

    def _protection(self, drive_times: DriveTimes) -> Protection:
        return Protection(self.region, drive_times, self.parameters)

    def anchor(self, unit: Unit) -> int:
        station = self.region.station_index.get(unit.station_id or "") if unit.at_station else None
        return self.region.nearest_anchor(unit.lat, unit.lon) if station is None else station


class Outlook:
    """`late` holds the late calls an hour to expect, by stage and by need, each stage weighted by how much it matters.

    A free unit counts where it will be at each stage, and later stages matter less, because other calls will by then
    have changed the picture. Units about to clear count a little where they are.
    """

    def __init__(
        self, forecaster: Forecaster, state: FleetState, drive_times: DriveTimes, units: Sequence[Unit], posts: Ints
    ) -> None:
        """`posts` has a station for each of the free `units`. One with a negative post is not yet counted."""
        region = forecaster.region
        self.protection = protection = forecaster.protection(drive_times)
        self.anchors = np.array([forecaster.anchor(unit) for unit in units], dtype=np.intp)
        protection.learn(self.anchors)
        self.drive_minutes = protection.drive_minutes(self.anchors)
        """Units by stations."""
        on_duty = sum(unit.status in FREE or unit.status in ON_CALL for unit in state.units.values())
        self.free_share = (len(units) + 1) / max(on_duty, 1)
        self.horizon_minutes = forecaster.parameters.horizon_minutes
        weights = forecaster.stage_weights
        self.last_weight = float(weights[-1])
        needs = protection.need_shares(region.demand_shares(state.time), state.responses)
        self.late: Floats = np.outer(weights * forecaster.mean_calls_an_hour, needs).astype(np.float32)

        self.ways: Ints = np.repeat(self.anchors[:, None], len(STAGE_MINUTES), axis=1)
        """Each unit's anchor at each stage."""
        self.late *= protection.exposure(posts[posts == self.anchors]).prod(axis=0)
        if len(driving := np.flatnonzero((posts >= 0) & (posts != self.anchors))):
            self.ways[driving] = self.ways_to(driving, posts[driving])
            self.late *= protection.exposure(self.ways[driving]).prod(axis=0)
        self._count_clearing(forecaster, state)
        np.maximum(self.late, _LEAST_LATE, out=self.late)
        self._counted = posts >= 0

    def cost_of_losing(self, units: Ints) -> Floats:
        """For each of these units, the late calls an hour that its leaving would add."""
        exposure = self.protection.exposure(self.ways[units])
        rise = np.where(self._counted[units, None, None], 1 / exposure - 1, 1 - exposure)
        return np.asarray((rise * self.late).sum(axis=(1, 2)))

    def ways_to(self, units: Ints, stations: Ints) -> Ints:
        """Where each of these units would be at each stage, if sent to its station now."""
        return self.protection.ways(self.anchors[units], stations)

    def _count_clearing(self, forecaster: Forecaster, state: FleetState) -> None:
        rates: dict[int, float] = {}
        for unit in state.units.values():
            if unit.status == "at_hospital":
                share = min(1.0, max(0.0, (state.time - unit.since).total_seconds()) / 60 / _HOSPITAL_STAY_MINUTES)
            elif unit.status == "on_scene":
                share = _SCENE_CLEARING_SHARE
            else:
                continue
            anchor = forecaster.anchor(unit)
            rates[anchor] = rates.get(anchor, 0.0) + share * forecaster.parameters.clearing_rate
        if rates:
            self.protection.learn(anchors := np.fromiter(rates, dtype=np.intp))
            protected = 1 - self.protection.exposure(anchors)
            an_hour = np.fromiter(rates.values(), dtype=np.float32) @ protected
            self.late *= np.exp(np.outer(-STAGE_MINUTES / 60, an_hour), dtype=np.float32)
