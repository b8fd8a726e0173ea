"""The fast model of one region."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ...arrays import Ints
from ...region.call_log import CallLog
from ...region.demand import HOURS_A_WEEK
from ...region.region import Region
from ...relocation.cover_layers import layers_for
from ...relocation.default.formulas import MOMENT_MINUTES
from ..conditions import Conditions
from ..rosters.roster import Fleet, as_roster, by_unit
from ..world.jobs import inside
from .kernel.loop import play
from .kernel.state import NEVER, NONE, POLICIES, TRANSPORTS, FreeUnit, Now, Response, Run, Situation, records
from .lines import Lines, enrol, fleet_sizes
from .played import Played
from .points import Points
from .policies import FastPolicy
from .skills import SkillBits
from .trial import Trial


class FastModel:
    """Make it once, with typical calls, and then play any trial with any fleet and policy. Threads may share it.

    It plays rosters, breaks, field and calibrated conditions, priorities, diversions, hand-overs, skills, first help,
    bookings, held calls and queues at hospitals. Orders to calls are followed at once, patients go to the nearest
    hospital, every vehicle drives as an ambulance does, and reserved units are left out.
    """

    def __init__(self, region: Region, calls: CallLog) -> None:
        calls = calls.select(inside(region, calls))
        self.region, self._priorities = region, calls.priority
        self._points, self._bits = Points(region, calls), SkillBits()
        self._roads = self._points.roads(region)
        self._policies: dict[str, FastPolicy] = {}

    def trial(self, calls: CallLog, conditions: Conditions | None = None) -> Trial:
        """Calls outside the region are left out."""
        return Trial(self.region, self._points, self._bits, calls, conditions or Conditions())

    def policy(self, name: str, region: Region | None = None, capacity: Ints | None = None) -> FastPolicy:
        """`region` is the model's with other tuning, demand or rules. `capacity` is by station, and 0 closes one."""
        region = region or self.region
        if capacity is not None:
            resized = (replace(site, capacity=int(room)) for site, room in zip(region.stations, capacity, strict=True))
            region = replace(region, stations=tuple(resized))
            vars(region)["travel"] = self.region.travel
        return FastPolicy(name, region, self._priorities)

    def skills(self, capabilities: Sequence[str] = (), transports: bool = True) -> int:
        return self._bits.of(self.region.ladder.with_included(tuple(capabilities), transports))

    def lines(self, fleet: Fleet) -> Lines:
        roster = as_roster(self.region, fleet)
        number = {unit_id: n for n, unit_id in enumerate(by_unit(roster))}
        rows = [
            (
                NONE if line.reserved else number[line.unit_id],
                self.region.station_index[line.home],
                sum(1 << day for day in set(line.weekdays)),
                line.start_minute,
                line.minutes,
                self.skills(line.capabilities, line.transports),
                line.hold,
            )
            for line in roster
        ]
        return Lines(*np.array(rows, dtype=np.int64).T)

    def play(self, trial: Trial, fleet: Fleet | Lines, policy: str | FastPolicy) -> Played:
        """The first call in an installation compiles the kernel, and says so in the log."""
        lines = fleet if isinstance(fleet, Lines) else self.lines(fleet)
        stations = len(self.region.stations)
        if not (
            (lines.unit >= 0).any() and 0 <= lines.home.min() <= lines.home.max() < stations and lines.minutes.min() > 0
        ):
            raise ValueError("a fleet needs units, each with a home among the stations and shifts of some length")
        if isinstance(policy, str):
            policy = self._policies.get(policy) or self._policies.setdefault(policy, self.policy(policy))
        if policy.cover.within_r1.shape != (stations, len(self.region.zones)):
            raise ValueError("the policy is for a region with other stations or zones")
        units, shifts = enrol(lines, trial.crew, trial.conditions.shifts, trial.world.start)
        kinds, unreached = (
            np.unique(lines.skills[lines.unit >= 0]),
            ("first_sent", "soonest", "reached", "suitably_reached", "last_sent"),
        )
        responses = records(
            Response, len(trial.calls), line=NONE, expected_minutes=1, **dict.fromkeys(unreached, NEVER)
        )
        responses["backup_minutes"] = NEVER
        run = Run(
            now=records(Now, 1, time=trial.world.start, next_review=NEVER, hold_ends=NEVER, freed=NONE)[0],
            roads=self._roads,
            world=trial.world,
            rules=policy.rules,
            cover=policy.cover,
            policy=POLICIES.index(policy.name),
            rival=policy.with_tables(fleet_sizes(lines), len(units)) if policy.name == "compliance" else policy.rival,
            default=policy.default,
            situation=self._room_to_plan(policy, len(units), kinds),
            calls=trial.calls,
            needs=trial.needs,
            queues=_eased(trial.queues, kinds),
            is_waiting=np.zeros(len(trial.needs), dtype=bool),
            responses=responses,
            shifts=shifts,
            units=units,
            common_skills=int(np.bitwise_and.reduce(kinds)),
            left_until=np.zeros((len(units), stations)),
            refused_until=np.zeros((len(units), stations)),
            places_free=np.zeros(trial.places),
            wakes=np.zeros(len(units)),
            soonest=np.tile(np.arange(len(units)), 2),
            moves_by_hour=np.zeros(int(trial.world.end / 60) + 1, dtype=np.int64),
            busy_minutes=np.zeros(HOURS_A_WEEK),
        )
        play(run)
        return Played(trial, responses, run.busy_minutes, int(run.moves_by_hour.sum()), run.now.unit_minutes / 60)

    def _room_to_plan(self, policy: FastPolicy, units: int, kinds: Ints) -> Situation:
        layers = layers_for(policy.region, {self._bits.names(kind) for kind in kinds.tolist()})
        (stations, zones), points, moments = (
            policy.cover.within_r1.shape,
            len(policy.default.busy_odds),
            len(MOMENT_MINUTES),
        )
        return Situation(
            free=records(FreeUnit, units),
            occupancy=np.zeros(stations, dtype=np.int64),
            drive_minutes=np.empty((units, stations)),
            allowed=np.empty((units, stations), dtype=bool),
            layer_skills=np.array([self._bits.of(frozenset([skill] if skill else [])) for skill in layers.skills]),
            layer_weights=layers.weights,
            missed=np.empty(zones, dtype=np.float32),
            late=np.empty((len(layers.skills), moments, points), dtype=np.float32),
            presence=np.empty(points, dtype=np.float32),
            terms=np.empty(points, dtype=np.float32),
            moment_weights=np.empty(moments),
            paths=np.empty((units, moments), dtype=np.int64),
        )


def _eased(queues: Any, kinds: Ints) -> Any:
    """A copy in which a need that no kind of unit could meet takes any, as in `world.plans`."""
    eased, asked = queues.copy(), queues["skills"]
    eased["skills"] = np.where((asked[:, None] & ~kinds == 0).any(axis=1), asked, asked & TRANSPORTS)
    return eased
