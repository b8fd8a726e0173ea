"""What a CAD tells us. Unknown fields are ignored."""

from collections.abc import Iterable, Mapping
from datetime import datetime, timedelta
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import (
    AliasChoices,
    BaseModel,
    ConfigDict,
    Field,
    ModelWrapValidatorHandler,
    ValidationError,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    field_validator,
    model_validator,
)

from .area import Area
from .fields import Capabilities, Flag, Id, Latitude, Longitude, Point, Priority, Time, is_number
from .needs import MOST_UNITS, Need

CallStatus = Literal["open", "closed", "cancelled"]
UnitStatus = Literal[
    "available",
    "relocating",
    "dispatched",
    "on_scene",
    "transporting",
    "at_hospital",
    "on_break",
    "out_of_service",
    "off_duty",
]
RejectionCode = Literal["unit_unavailable", "crew_needs_break", "traffic_or_access", "another_unit", "other"]
_FURTHEST_BOOKING = timedelta(days=366)


class _Event(BaseModel):
    model_config = ConfigDict(frozen=True, coerce_numbers_to_str=True)

    region: Id = Field(description="The region's name, as in its region.toml.")
    time: Time = Field(description="When it happened: RFC 3339, with an offset.")
    event_id: Id | None = Field(
        default=None, description="Tells a copy from a status that truly recurs, when both carry the same time."
    )


class _LenientEvent(_Event):
    """A CAD may already use the names in `_LENIENT` for something else, so a misfit there costs only that field."""

    _LENIENT: ClassVar[frozenset[str]]

    ignored_fields: tuple[Id, ...] | None = Field(
        default=None, max_length=16, description="Set by moveup: the optional fields whose values did not fit."
    )

    @model_validator(mode="wrap")
    @classmethod
    def _ignore_misfits(cls, fields: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        try:
            return validate(fields)
        except ValidationError as error:
            faulty = {fault["loc"][0] for fault in error.errors() if fault["loc"]}
            misfits = sorted(name for name in (*cls._LENIENT, "ignored_fields") if name in faulty)
            if not misfits or not isinstance(fields, Mapping):
                raise
        kept = {name: value for name, value in fields.items() if name not in misfits}
        return validate(kept | {"ignored_fields": misfits})

    def ignoring(self, names: Iterable[str]) -> Self:
        """The same for values that are well formed and mean nothing in the region, such as an unknown id."""
        misfits = dict.fromkeys(names)
        ignored = tuple(sorted({*(self.ignored_fields or ()), *misfits}))
        return self.model_copy(update={**misfits, "ignored_fields": ignored[:16]}) if misfits else self


class CallEvent(_LenientEvent):
    """A call opens, changes or ends. Optional fields left out of an update keep their values."""

    model_config = ConfigDict(
        json_schema_extra={
            "if": {"properties": {"status": {"const": "open"}}},
            "then": {"required": ["lat", "lon", "priority"]},
        }
    )

    _LENIENT = frozenset(
        {"needs", "call_type", "address", "description", "pickup_time", "standby", "destination", "specialties"}
    )

    type: Literal["call"] = "call"
    call_id: Id
    status: CallStatus
    lat: Latitude | None = Field(default=None, description="Required while the call is open.")
    lon: Longitude | None = Field(default=None, description="Required while the call is open.")
    priority: Priority | None = Field(default=None, description="1 is the most urgent. Required while open.")
    units_needed: int | None = Field(default=None, ge=1, le=MOST_UNITS, description="1 unless given.")
    capabilities: Capabilities | None = Field(
        default=None,
        validation_alias=AliasChoices("capabilities", "required_capabilities"),
        description="What each unit sent must have, such as ALS.",
    )
    transport_expected: bool | None = None
    needs: tuple[Need, ...] | None = Field(
        default=None, min_length=1, description="The response plan. It wins over `units_needed` and `capabilities`."
    )
    call_type: Id | None = Field(default=None, description="Picks a plan from `[response_plans]` in region.toml.")
    address: str | None = Field(default=None, description="For dispatchers. Dropped unless `keep_call_text` is on.")
    description: str | None = Field(default=None, description="For dispatchers. Dropped unless `keep_call_text` is on.")
    pickup_time: Time | None = Field(
        default=None, description="A booked job: a unit is sent to arrive by then, and the response counts from then."
    )
    standby: Flag | None = Field(default=None, description="True: there is no patient. Priority 1 may take its crew.")
    destination: Id | Point | None = Field(
        default=None, description="A hospital's id, or a place. The whole job counts against a crew's shift."
    )
    specialties: Capabilities | None = Field(
        default=None, description="What the receiving hospital must have, such as PCI."
    )

    @field_validator("needs")
    @classmethod
    def _plan_is_bounded(cls, needs: tuple[Need, ...] | None) -> tuple[Need, ...] | None:
        if needs and sum(need.count for need in needs) > MOST_UNITS:
            raise ValueError(f"a plan has at most {MOST_UNITS} units")
        return needs

    @field_validator("pickup_time", mode="before")
    @classmethod
    def _pickup_is_no_number(cls, time: object) -> object:
        if is_number(time):
            raise ValueError("use RFC 3339 with an offset")
        return time

    @field_validator("pickup_time")
    @classmethod
    def _pickup_is_no_placeholder(cls, pickup: datetime | None, info: ValidationInfo) -> datetime | None:
        if pickup and "time" in info.data and pickup - info.data["time"] > _FURTHEST_BOOKING:
            raise ValueError("a pickup is at most a year ahead")
        return pickup

    @model_validator(mode="after")
    def _open_calls_are_complete(self) -> Self:
        if self.status == "open" and (self.lat is None or self.lon is None or self.priority is None):
            missing = [name for name in ("lat", "lon", "priority") if getattr(self, name) is None]
            raise ValueError(f"an open call needs {' and '.join(missing)}")
        return self


class UnitStatusEvent(_LenientEvent):
    """A unit's status. What describes the unit, its home and its shift keep their values when left out."""

    model_config = ConfigDict(json_schema_extra={"dependentRequired": {"lat": ["lon"], "lon": ["lat"]}})

    _LENIENT = frozenset({"transports", "hold", "reserved", "vehicle", "hospital_id"})

    type: Literal["unit-status"] = "unit-status"
    unit_id: Id
    status: UnitStatus
    station_id: Id | None = Field(default=None, description="Where a free unit waits or is heading.")
    call_id: Id | None = Field(default=None, description="Send it with `dispatched`; later stages inherit it.")
    lat: Latitude | None = None
    lon: Longitude | None = None
    capabilities: Capabilities | None = None
    transports: Flag | None = Field(default=None, description="False for a car or an engine. True unless given.")
    hold: Flag | None = Field(default=None, description="True: it takes calls, but is not moved.")
    reserved: Flag | None = Field(
        default=None, description="True for an event's unit or a helicopter: it gives no cover, and goes only if vital."
    )
    vehicle: Id | None = Field(default=None, description="`ambulance`, `helicopter`, or one of region.toml's vehicles.")
    hospital_id: Id | None = Field(default=None, description="Where it is taking its patient, or waits to hand over.")
    home_station: Id | None = Field(default=None, description="The first station reported, unless given.")
    shift_start: Time | None = None
    shift_end: Time | None = None
    worked_minutes: float | None = Field(
        default=None, ge=0, le=10_000, description="On calls and moves this shift. Counted from statuses unless given."
    )

    @model_validator(mode="after")
    def _place_is_whole(self) -> Self:
        if (self.lat is None) != (self.lon is None):
            raise ValueError("send both lat and lon, or neither")
        return self


class GpsEvent(_Event):
    """Where a unit is."""

    type: Literal["gps"] = "gps"
    unit_id: Id
    lat: Latitude
    lon: Longitude
    speed_kmh: float | None = Field(default=None, ge=0, allow_inf_nan=False)
    valid: bool = Field(default=True, description="False when the receiver had no fix: the unit is flagged, not moved.")
    heading: float | None = Field(
        default=None, ge=0, le=360, description="Degrees clockwise from north. Any other value is ignored."
    )

    @field_validator("heading", mode="wrap")
    @classmethod
    def _ignore_misfit(cls, heading: object, validate: ValidatorFunctionWrapHandler) -> object:
        try:
            return validate(heading)
        except ValidationError:
            return None


class _ControlEvent(_LenientEvent):
    """One that a dispatcher may enter on the console."""

    _LENIENT = frozenset({"entered_by"})

    entered_by: Id | None = Field(default=None, description="Who entered it. The gateway sets it from the sign-in.")


class RoadEvent(_ControlEvent):
    """Roads close, slow or reopen. To reopen, name the same roads or the same area."""

    model_config = ConfigDict(json_schema_extra={"anyOf": [{"required": ["road_ids"]}, {"required": ["area"]}]})

    type: Literal["road"] = "road"
    status: Literal["closed", "slow", "open"]
    road_ids: tuple[Id, ...] = Field(default=(), max_length=500, description="Edge ids, or OpenStreetMap way ids.")
    area: Area | None = None
    time_factor: float = Field(default=2.0, ge=1, le=100, description="How many times longer a `slow` road takes.")
    until: Time | None = Field(default=None, description="When it reopens by itself.")

    @model_validator(mode="after")
    def _names_roads(self) -> Self:
        if not self.road_ids and self.area is None:
            raise ValueError("name the roads with road_ids or an area")
        return self


class SiteEvent(_ControlEvent):
    """A station that cannot be used or a hospital on divert, or the end of that."""

    type: Literal["site"] = "site"
    site_id: Id = Field(description="A station's or a hospital's id.")
    status: Literal["closed", "open"]
    until: Time | None = Field(default=None, description="When it reopens by itself.")


class HoldEvent(_ControlEvent):
    """A unit is held where it is, or released. Its status is untouched."""

    type: Literal["hold"] = "hold"
    unit_id: Id
    hold: Flag


class FeedbackEvent(_LenientEvent):
    """A dispatcher's answer to a decision."""

    _LENIENT = frozenset({"unit_id", "code", "answered_by"})

    type: Literal["feedback"] = "feedback"
    decision_id: str = Field(min_length=1, max_length=200)
    status: Literal["accepted", "rejected"]
    reason: str | None = Field(default=None, max_length=2000)
    unit_id: Id | None = Field(default=None, description="With `accepted`: this unit goes in place of the one advised.")
    code: RejectionCode | None = Field(
        default=None, description="Why it was rejected. `unit_unavailable` holds the unit back until it next reports."
    )
    answered_by: Id | None = Field(default=None, description="Who answered. The gateway sets it from the sign-in.")


class Tick(_Event):
    """Time has passed. Only moveup writes these, so that its log alone gives the state."""

    type: Literal["tick"] = "tick"


Event = CallEvent | UnitStatusEvent | GpsEvent | RoadEvent | SiteEvent | HoldEvent | FeedbackEvent
EventKind = Literal["call", "unit-status", "gps", "road", "site", "hold", "feedback"]
EVENT_MODELS: dict[EventKind, type[Event]] = {
    "call": CallEvent,
    "unit-status": UnitStatusEvent,
    "gps": GpsEvent,
    "road": RoadEvent,
    "site": SiteEvent,
    "hold": HoldEvent,
    "feedback": FeedbackEvent,
}


class LogRecord(BaseModel):
    """One record of the `events` topic: the events of one region that were ready together, in order."""

    format_version: Literal[1] = 1
    region: str
    received: Time | None = Field(default=None, description="The wall clock at intake; absent on the event clock.")
    catching_up: bool | None = Field(
        default=None,
        description="True while more input waits behind it, false once none does. Absent: unchanged.",
    )
    events: list[Annotated[Event | Tick, Field(discriminator="type")]]
