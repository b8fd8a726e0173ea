"""Calls as the simulated CAD knows them: with all that will happen at each, settled before any unit is chosen."""

import math
import random
from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from ...arrays import Bools
from ...messages.fields import Point
from ...region.call_log import CallLog
from ...region.region import Region
from ..conditions import Conditions
from ..rosters.roster import RosterLine
from .draws import Draws
from .plans import CallPlan, Plans
from .vehicle import Vehicle

OUTSIDE_KM = 10.0


@dataclass(slots=True, eq=False)
class Job:
    """Times are epoch seconds. `transport_minutes` is NaN where the drive decides it."""

    call_id: str
    opened: float
    lat: float
    lon: float
    priority: int
    scene_minutes: float
    transported: float
    transport_minutes: float
    hospital_minutes: float
    second_unit_minutes: float
    delay_minutes: float
    """This and the next three are the call's `Draws`."""
    fixed_minutes: float
    response_noise: float
    transport_noise: float
    mistaken_status: bool
    loses_crew: bool
    pickup: float
    """NaN unless it is booked."""
    call_type: str
    plan: CallPlan
    coming: list[Vehicle] = field(default_factory=list)
    arrived: dict[str, RosterLine] = field(default_factory=dict)
    """What each unit that has arrived could do. A crew that is lost is struck off."""
    earlier_visits: list[RosterLine] = field(default_factory=list)
    """Of the units that have come back, since each visit meets a need."""
    standby: bool = False
    destination: str | Point | None = None
    engaged: list[Vehicle] = field(default_factory=list)
    """The units that have arrived and are not yet free."""
    carer: Vehicle | None = None
    first_sent: float = math.nan
    last_sent: float = -math.inf
    first_reached: float = math.nan
    suitably_reached: float = math.nan
    busy_minutes: float = 0.0
    to_hand_over_minutes: float = math.nan
    added_drive_minutes: float = 0.0
    answer_draws: random.Random | None = None

    @property
    def clock_start(self) -> float:
        """When the response time starts. A booking never delays a priority 1 call."""
        return self.pickup if self.pickup > self.opened and self.priority > 1 else self.opened

    @property
    def short(self) -> bool:
        """It has a need for which no unit has been sent."""
        return self.plan.lacking(self._sent()) > 0

    @property
    def is_met(self) -> bool:
        """By the units that have arrived."""
        return not self.plan.lacking([*self.arrived.values(), *self.earlier_visits])

    def gains_by(self, unit: Vehicle, without: Collection[str] = ()) -> bool:
        """Whether the unit would meet a need that is otherwise unmet, if those in `without` turned back."""
        sent = self._sent(without)
        return self.plan.lacking([*sent, unit.line]) < self.plan.lacking(sent)

    def _sent(self, without: Collection[str] = ()) -> list[RosterLine]:
        coming = (unit.line for unit in self.coming if unit.unit_id not in without)
        return [*self.arrived.values(), *self.earlier_visits, *coming]


def inside(region: Region, calls: CallLog) -> Bools:
    """The calls within `OUTSIDE_KM` of the box around the region's stations and zones."""
    places = zip(calls.lat.tolist(), calls.lon.tolist(), strict=True)
    return np.array([region.outside_km(lat, lon) <= OUTSIDE_KM for lat, lon in places], dtype=bool)


def make_jobs(calls: CallLog, draws: Draws, plans: Plans, conditions: Conditions) -> list[Job]:
    """From what `settle` gives."""
    count = len(calls)
    mishaps = np.random.default_rng([conditions.seed, 5, count, int(calls.epoch_seconds[:1].sum()) % 2**32])
    types = [""] * count if calls.call_type is None else calls.call_type.tolist()
    needs = [()] * count if calls.needs is None else calls.needs.tolist()
    ambulance = (calls.transported != 0) | (not conditions.tell_transport)
    columns = (
        calls.ids,
        calls.epoch_seconds.round(3),
        calls.lat,
        calls.lon,
        calls.priority,
        calls.scene_minutes,
        calls.transported,
        calls.transport_minutes,
        calls.hospital_minutes,
        calls.second_unit_minutes,
        draws.delay_minutes,
        draws.fixed_minutes,
        draws.response_factor,
        draws.transport_factor,
        mishaps.random(count) < conditions.mistaken_status_share,
        mishaps.random(count) < conditions.lost_crew_share,
        np.full(count, np.nan) if calls.pickup_seconds is None else calls.pickup_seconds.round(3),
    )
    planned = map(
        plans.for_call, calls.priority.tolist(), calls.units_needed.tolist(), needs, types, ambulance.tolist()
    )
    return [Job(*row) for row in zip(*(column.tolist() for column in columns), types, planned, strict=True)]
