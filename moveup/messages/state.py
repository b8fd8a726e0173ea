"""A region's live state, as published to `coverage`.

These are plain dataclasses, because a state is made for every event and shares all its unchanged parts with the one
before. So never change one: the busiest are left unfrozen only for speed. `STATE` reads and writes them as JSON.
"""

from dataclasses import dataclass, field, fields
from datetime import datetime
from functools import lru_cache
from operator import attrgetter
from typing import Annotated, Literal

import numpy as np
from pydantic import GetPydanticSchema, TypeAdapter
from pydantic_core import core_schema

from ..arrays import Ints
from .area import Area
from .events import RejectionCode, UnitStatus
from .fields import Point, Time
from .needs import Need

FREE: frozenset[UnitStatus] = frozenset({"available", "relocating"})
PAST_ARRIVAL: frozenset[UnitStatus] = frozenset({"on_scene", "transporting", "at_hospital"})
ON_CALL: frozenset[UnitStatus] = PAST_ARRIVAL | {"dispatched"}
ON_DUTY: frozenset[UnitStatus] = FREE | ON_CALL | {"on_break"}
WORKING: frozenset[UnitStatus] = ON_CALL | {"relocating"}

UnitFlag = Literal[
    "future_time", "stale_gps", "impossible_gps", "no_gps", "no_place", "no_status", "no_call_id", "unknown_station"
]
CallFlag = Literal["future_time", "outside_region"]
# A reader may hold `flags` to the closed lists above. `warnings` is an open list, and these are its words today.
UNIT_WARNINGS = ("silent_past_shift", "ignored_field", "away")
CALL_WARNINGS = ("possible_duplicate", "no_suitable_unit", "crew_lost", "unknown_call_type", "ignored_field")
TRANSPORT = "transport"
"""Stands among the capabilities, which are in upper case, for being able to take a patient to hospital."""

_INTEGERS = core_schema.list_schema(core_schema.int_schema())
Counts = Annotated[
    Ints,
    GetPydanticSchema(
        lambda _type, _handler: core_schema.no_info_after_validator_function(
            lambda counts: np.array(counts, dtype=np.int32),
            _INTEGERS,
            serialization=core_schema.plain_serializer_function_ser_schema(np.ndarray.tolist, return_schema=_INTEGERS),
        )
    ),
]


@dataclass(slots=True)
class Unit:
    """A unit as the CAD last `reported` it, in its status `since` then or earlier.

    `worked_minutes` is its work this shift up to `reported`.
    """

    unit_id: str
    status: UnitStatus
    since: Time
    reported: Time
    lat: float
    lon: float
    station_id: str | None = None
    at_station: bool = False
    call_id: str | None = None
    jobs: int = 0
    """Rises with each call it takes, so that a reader who skips states can tell that it has been away."""
    worked_minutes: float = 0.0
    capabilities: tuple[str, ...] = ()
    home_station: str | None = None
    shift_start: Time | None = None
    shift_end: Time | None = None
    flags: tuple[UnitFlag, ...] = ()
    warnings: tuple[str, ...] = ()
    capabilities_known: bool = False
    """Whether the CAD has ever listed them, if only as none."""
    transports: bool = True
    hold: bool = False
    break_start: Time | None = None
    break_end: Time | None = None
    """Of its latest break, in whichever shift. The end is null while the break lasts."""
    reserved: bool = False
    vehicle: str | None = None
    hospital_id: str | None = None
    """As the CAD named it for this job."""
    on_road: bool = False
    """Its place is where it was last seen driving, so it may be on a bridge or a motorway."""
    heading: float | None = None
    """While `on_road`: degrees clockwise from north, by its last fixes."""

    @property
    def is_missing(self) -> bool:
        """It has never given a place, or may have gone home: it gives no cover, and is sent only as a last resort."""
        return "no_place" in self.flags or "silent_past_shift" in self.warnings

    @property
    def is_away(self) -> bool:
        """It is well outside the region, and gets no orders."""
        return "away" in self.warnings

    @property
    def may_be_posted(self) -> bool:
        return not (self.reserved or "away" in self.warnings)

    @property
    def gives_cover(self) -> bool:
        """While it is free."""
        return not (self.reserved or ((self.flags or self.warnings) and (self.is_missing or self.is_away)))

    def placed(self, lat: float, lon: float, at_station: bool, flags: tuple[UnitFlag, ...]) -> "Unit":
        """A copy at another place. Every GPS fix makes one, and `replace` is too slow for that."""
        unit = Unit(*_UNIT_FIELDS(self))
        unit.lat, unit.lon, unit.at_station, unit.flags = lat, lon, at_station, flags
        return unit


_UNIT_FIELDS = attrgetter(*(each.name for each in fields(Unit)))


@dataclass(slots=True)
class Call:
    """An open call with a need that no suitable unit has reached.

    Under a response plan, `units_needed` is the sum of the `needs`, and `capabilities` is what they all ask for.
    """

    call_id: str
    opened: Time
    lat: float
    lon: float
    priority: int
    units_needed: int = 1
    capabilities: tuple[str, ...] = ()
    transport_expected: bool | None = None
    arrived: tuple[str, ...] = ()
    flags: tuple[CallFlag, ...] = ()
    warnings: tuple[str, ...] = ()
    needs: tuple[Need, ...] = ()
    """The response plan, from the call or by its type or priority. Empty where it has none."""
    call_type: str | None = None
    address: str | None = None
    description: str | None = None
    pickup_time: Time | None = None
    duplicate_of: str | None = None
    """An earlier open call that may be about the same patient."""
    unmet: tuple[Need, ...] = ()
    """Once a unit has arrived: the needs that are left, each once for each unit that it lacks."""
    cleared: tuple[str, ...] = ()
    """Of the units that have `arrived`, those that left with no patient."""
    updated: Time | None = None
    """The time of the CAD's latest word on it, after the first."""
    standby: bool = False
    destination: str | Point | None = None
    """A hospital's id, or a place."""
    specialties: tuple[str, ...] = ()

    @property
    def plan(self) -> tuple[Need, ...]:
        """What it needs, with or without a response plan."""
        return self.needs or (_plain_need(self.capabilities, self.transport_expected is not False, self.units_needed),)

    @property
    def clock_start(self) -> datetime:
        """When the response time starts: at a booked pickup, unless the call has become priority 1."""
        return self.opened if self.pickup_time is None or self.priority == 1 else max(self.opened, self.pickup_time)


@lru_cache(256)
def _plain_need(capabilities: tuple[str, ...], transports: bool, count: int) -> Need:
    return Need(capabilities=capabilities, transports=transports, count=count)


@dataclass(frozen=True, slots=True)
class Closure:
    """One road or one area that is slowed by `time_factor`, or closed if that is null."""

    road_id: str | None
    area: Area | None
    time_factor: float | None
    until: Time | None = None


@dataclass(frozen=True, slots=True)
class ClosedSite:
    """A station that cannot be used, or a hospital on divert."""

    site_id: str
    until: Time | None = None


@dataclass(frozen=True, slots=True)
class Answer:
    """Recent feedback on a decision, without its free text."""

    decision_id: str
    status: Literal["accepted", "rejected"]
    time: Time
    unit_id: str | None = None
    code: RejectionCode | None = None
    answered_by: str | None = None


@dataclass(frozen=True, slots=True)
class Responses:
    """Running totals for one priority: calls reached, those reached late, and their summed response times.

    The first three are to the first unit of any kind, and the last three to the first suitable unit.
    """

    priority: int
    reached: int = 0
    late: int = 0
    total_minutes: float = 0.0
    suitably_reached: int = 0
    suitably_late: int = 0
    suitable_total_minutes: float = 0.0


@dataclass(slots=True, eq=False)
class Cover:
    """Free units within r1 (O), r2 (N) and r3 (Q) of each zone, and at each station (V), in the region's order."""

    O: Counts  # noqa: E741
    N: Counts
    Q: Counts
    V: Counts

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Cover) and all(np.array_equal(getattr(self, n), getattr(other, n)) for n in "ONQV")


@dataclass(slots=True)
class FleetState:
    """Everything known about a region after `version` events.

    `cover` counts units where they are, and `planned_cover` at the stations they are heading to. `revision` rises with
    every change other than a place or the time. `region_digest` names the region files that the counts follow.
    """

    region: str
    region_digest: str
    version: int
    revision: int
    ticks: int
    time: Time
    units: dict[str, Unit]
    calls: dict[str, Call]
    cover: Cover
    planned_cover: Cover
    closures: tuple[Closure, ...] = ()
    answers: tuple[Answer, ...] = ()
    responses: tuple[Responses, ...] = ()
    format_version: Literal[1] = 1
    closed_sites: tuple[ClosedSite, ...] = ()
    capability_cover: dict[str, list[int]] = field(default_factory=dict)
    """O again for each capability, and for `transport`, that some units on duty have and others lack."""
    catching_up: bool = False
    """The picture is known to be incomplete, as during a backlog, so nothing is advised."""
    clock_offsets: dict[str, float] = field(default_factory=dict)
    """By type of event, the seconds by which that feed's clock runs fast. Only those being allowed for are listed."""
    surplus_units: dict[str, int | None] = field(default_factory=dict)
    """Units still `dispatched` to a call that others have served, with its priority, or that has ended, with null."""
    standing_by: tuple[str, ...] = ()
    """Units on scene at a call that has no patient."""
    served_calls: dict[str, Call] = field(default_factory=dict)
    """With hospital advice on: the open calls that have left `calls`, and have a unit on scene or transporting."""


STATE = TypeAdapter(FleetState)
