"""L: the share of calls that would be late over the next half hour or so. docs/default-policy.md has the formulas."""

from collections.abc import Sequence
from datetime import datetime
from functools import lru_cache

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...crew.workload import shift_start, worked_since
from ...messages.state import ON_CALL, ON_DUTY, FleetState, Unit
from ...region.region import Region
from ...region.travel.drive_times import DriveTimes
from ..cover_layers import cover_layers
from . import formulas
from .formulas import LEAST_LATE, LOAD_PRIOR_MINUTES, MOMENT_MINUTES
from .parameters import default_parameters
from .reach import NOWHERE, DemandPoints, ReachTables

_MANY_UNITS = 40  # from here on, counting by anchor is quicker than counting by unit


class Forecaster:
    """Keeps what all of one region's forecasts share."""

    def __init__(self, region: Region) -> None:
        self.region = region
        self.parameters = default_parameters(region)
        self.points = DemandPoints(region, self.parameters)
        self.tables = lru_cache(2)(self._tables)
        self.calls_by_hour = region.demand.week_rates
        """From Monday 00:00."""

    def hour_of_week(self, time: datetime) -> int:
        local = time.astimezone(self.region.timezone)
        return local.weekday() * 24 + local.hour

    def anchor(self, unit: Unit) -> int:
        station = self.region.station_index.get(unit.station_id or "") if unit.at_station else None
        return self.region.nearest_anchor(unit.lat, unit.lon) if station is None else station

    def _tables(self, drive_times: DriveTimes) -> ReachTables:
        return ReachTables(self.region, self.points, drive_times, self.parameters)


class Forecast:
    """`late` holds the terms of L, as layers by moments by demand points. Its sum is L."""

    def __init__(
        self, forecaster: Forecaster, state: FleetState, drive_times: DriveTimes, units: Sequence[Unit], posts: Ints
    ) -> None:
        """`posts` has a station for each of the free `units`. One with a negative post is not yet counted."""
        region, chosen = forecaster.region, forecaster.parameters
        self._forecaster, self._time = forecaster, state.time
        self.tables = tables = forecaster.tables(drive_times)
        self.on_duty = [unit for unit in state.units.values() if unit.status in ON_DUTY and unit.gives_cover]
        self.work_share = self._work_share()
        load = formulas.fleet_load(self.work_share)
        self.horizon_minutes = chosen.horizon_minutes / load**0.5
        self.presence: Floats = formulas.presence(load, tables.busy_odds)
        """p, by demand point."""
        self.moment_weights: Floats = formulas.moment_weight(np.arange(len(MOMENT_MINUTES)), self.horizon_minutes)
        """w."""

        self._layers = cover_layers(region, state)
        self.members: Floats = self._layers.members(units).astype(np.float32)
        """Units by layers: 1 where the unit counts."""
        shares = forecaster.points.shares(region.period(state.time), state.responses)
        weights = self._layers.weights[:, None] * self.moment_weights
        self.late: Floats = weights[..., None].astype(np.float32) * shares.astype(np.float32)
        self.anchors = np.array([forecaster.anchor(unit) for unit in units], dtype=np.intp)
        tables.learn(self.anchors)
        self.drive_minutes = tables.drive_minutes[self.anchors]
        """Units by stations."""
        self.paths: Ints = np.where(posts[:, None] < 0, NOWHERE, tables.paths(self.anchors, np.maximum(posts, 0)))
        """x(t): units by moments."""
        self._count(self.members > 0, self.paths)
        self._count_breaks()
        self._count_clearing()
        np.maximum(self.late, LEAST_LATE, out=self.late)

    def miss(self, anchors: Ints) -> Floats:
        """m = 1 - p r: a row of demand points for each anchor, in an array of any shape."""
        factors = self.tables.reach.take(anchors, axis=0)
        factors *= self.presence
        return np.subtract(1, factors, out=factors)

    def seen_by(self, units: Ints) -> Floats:
        """Units by moments by demand points: the terms of L in the layers that each unit is in."""
        return (self.members[units] @ self.late.reshape(len(self.late), -1)).reshape(-1, *self.late.shape[1:])

    def cost_of_leaving(self, units: Ints) -> Floats:
        """For each of these units, what its leaving would add to L. One not yet counted is valued where it stands."""
        counted = self.paths[units, :1] != NOWHERE
        miss = self.miss(np.where(counted, self.paths[units], self.anchors[units, None]))
        rise = (1 - miss) / np.where(counted[..., None], miss, 1)
        return np.asarray((rise * self.seen_by(units)).sum(axis=(1, 2)))

    def paths_to(self, units: Ints, stations: Ints) -> Ints:
        """Where each of these units would be at each moment, if sent to its station now."""
        return self.tables.paths(self.anchors[units], stations)

    def reroute(self, k: int, path: Ints) -> None:
        """Count unit k along this path from now on."""
        self.late[self.members[k] > 0] *= self.miss(path) / self.miss(self.paths[k])
        self.paths[k] = path

    def _work_share(self) -> float:
        """Of the fleet's time this shift, on calls and moves. It is measured, so it needs no forecast to be right."""
        region, time = self._forecaster.region, self._time
        worked = elapsed = 0.0
        starts: dict[datetime | None, datetime] = {}
        for unit in self.on_duty:
            if (start := starts.get(unit.shift_start)) is None:
                start = starts[unit.shift_start] = shift_start(region, unit, time)
            worked += worked_since(unit, start, time) + LOAD_PRIOR_MINUTES * (unit.status in ON_CALL)
            elapsed += (time - start).total_seconds() / 60 + LOAD_PRIOR_MINUTES
        return worked / max(elapsed, 1.0)

    def _count(self, members: Bools, paths: Ints) -> None:
        if len(paths) > _MANY_UNITS:  # they share anchors, so the product is a matrix product of logarithms
            anchors, at = np.unique(paths, return_inverse=True)
            counts = np.zeros((*self.late.shape[:2], len(anchors)), dtype=np.float32)
            unit, layer = np.nonzero(members)
            np.add.at(counts, (layer[:, None], np.arange(paths.shape[1]), at.reshape(paths.shape)[unit]), 1)
            logs = counts.reshape(-1, len(anchors)) @ np.log(self.miss(anchors))
            self.late *= np.exp(np.maximum(logs, np.log(np.float32(LEAST_LATE)))).reshape(self.late.shape)
            return
        miss = self.miss(paths)
        for late, within in zip(self.late, members.T, strict=True):
            late *= (miss if within.all() else miss[within]).prod(axis=0)

    def _count_breaks(self) -> None:
        """A crew on a break counts from when the rule says that it ends. One that has overstayed is not relied on."""
        rest = self._forecaster.region.settings.crew.break_minutes
        resting = [unit for unit in self.on_duty if unit.status == "on_break"] if rest else []
        if resting:
            self.tables.learn(anchors := np.array([self._forecaster.anchor(unit) for unit in resting]))
            left = np.array([rest - (self._time - (u.break_start or u.since)).total_seconds() / 60 for u in resting])
            back = (left[:, None] < MOMENT_MINUTES) & (left[:, None] > -rest / 2)
            self._count(self._layers.members(resting), np.where(back, anchors[:, None], NOWHERE))

    def _count_clearing(self) -> None:
        """The factor exp(-c t): units at a hospital or on scene may come free where they are."""
        clearing = [unit for unit in self.on_duty if unit.status in ("at_hospital", "on_scene")]
        if clearing:
            self.tables.learn(anchors := np.array([self._forecaster.anchor(unit) for unit in clearing]))
            an_hour = self._forecaster.parameters.clearing_rate * np.array(list(map(self._clearing_share, clearing)))
            rates = (self._layers.members(clearing).T * an_hour / 60).astype(np.float32) @ self.tables.reach[anchors]
            self.late *= np.exp(-MOMENT_MINUTES[:, None].astype(np.float32) * (rates * self.presence)[:, None])

    def _clearing_share(self, unit: Unit) -> float:
        if unit.status == "on_scene":
            return formulas.SCENE_CLEARING_SHARE
        return formulas.hospital_clearing_share((self._time - unit.since).total_seconds() / 60)
