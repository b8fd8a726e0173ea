"""Everything in `region.toml`. The descriptions become its comments and the settings page of the manual."""

import re
from typing import Annotated, Any, Literal, Self, TypeVar
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    NonNegativeFloat,
    PositiveFloat,
    field_validator,
    model_serializer,
    model_validator,
)

from ..messages.events import CallStatus, UnitStatus
from ..messages.fields import Capabilities, Id, Priority
from ..messages.needs import MOST_UNITS, Need
from .response_plans import plan_key

Share = Annotated[float, Field(ge=0, le=1)]
T = TypeVar("T")


class Section(BaseModel):
    """A table of `region.toml`. A misspelt key is an error, never a silent default."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


def for_priority(values: tuple[T, ...], priority: int) -> T:
    """Lists by priority start at 1, and their last entry serves for all the rest."""
    return values[min(priority, len(values)) - 1]


class CoverageSettings(Section):
    target_minutes: tuple[PositiveFloat, ...] = Field(
        default=(7.0, 15.0, 25.0), min_length=1, description="Response targets for priority 1, 2 and so on."
    )
    radii_minutes: tuple[PositiveFloat, PositiveFloat, PositiveFloat] = Field(
        default=(7.0, 15.0, 25.0), description="r1, r2 and r3, the radii of the counts O, N and Q."
    )
    busy_share: float = Field(
        default=0.3, ge=0, lt=1, description="The chance that a counted unit is gone when needed; it values a move."
    )

    @model_validator(mode="after")
    def _radii_rise(self) -> Self:
        if list(self.radii_minutes) != sorted(self.radii_minutes):
            raise ValueError("radii_minutes must rise")
        return self


class TravelSettings(Section):
    turnout_minutes: NonNegativeFloat = Field(default=1.0, description="Time to get rolling, added to every drive.")
    time_factor: PositiveFloat = Field(
        default=1.0, description="Multiplies the times at the speed limit, in the matrix or along the straight line."
    )
    hour_factors: tuple[PositiveFloat, ...] = Field(
        default=(1.0,) * 24, min_length=24, max_length=24, description="Multiplies them again for each local hour."
    )
    no_siren_factor: PositiveFloat = Field(default=1.0, description="How much longer a drive takes without sirens.")
    siren_priority: int = Field(default=1, ge=0, description="Calls of this priority or more urgent get sirens.")
    off_road_minutes_per_km: NonNegativeFloat = Field(
        default=2.0, description="For the stretch between a place and the nearest point of the roads or the matrix."
    )
    straight_line_speed_kmh: PositiveFloat = Field(
        default=30.0, description="Used when the region has neither roads nor travel times."
    )


class Vehicle(Section):
    """A table `[vehicles.NAME]`. What it leaves out is as for an ambulance, or for the built-in one of that name."""

    turnout_minutes: NonNegativeFloat | None = None
    time_factor: PositiveFloat | None = None
    """Multiplies an ambulance's time on the roads."""
    straight_line_speed_kmh: PositiveFloat | None = None
    """For one that needs no roads."""

    @model_validator(mode="after")
    def _drives_or_flies(self) -> Self:
        if self.time_factor and self.straight_line_speed_kmh:
            raise ValueError("give time_factor or straight_line_speed_kmh, not both")
        return self

    @model_serializer
    def _given(self) -> dict[str, float]:
        """TOML has no null."""
        return {name: value for name, value in self if value is not None}


_BUILT_IN_VEHICLES = {"ambulance": Vehicle(), "helicopter": Vehicle(turnout_minutes=10, straight_line_speed_kmh=200)}


class DispatchSettings(Section):
    expiry_seconds: PositiveFloat = Field(default=120.0, description="How long an unanswered dispatch stands.")
    overdue_seconds: PositiveFloat = Field(
        default=120.0, description="An accepted order of either kind raises an alert if the CAD is silent this long."
    )
    diversion: bool = Field(default=True, description="Whether a unit may leave a less urgent call on its way there.")
    diversion_gain_minutes: NonNegativeFloat = Field(
        default=1.0, description="How much sooner than any free unit a diverted one must arrive."
    )
    change_gain_minutes: NonNegativeFloat = Field(
        default=1.0, description="The disturbance of changing an order that a dispatcher can see: the gain it takes."
    )
    less_urgent_gain_minutes: NonNegativeFloat = Field(
        default=4.0, description="The same for an unanswered order below priority 1, unless priority 1 wants its unit."
    )
    hand_over: bool = Field(default=True, description="Whether a nearer unit may replace one that is on its way.")
    first_help_gain_minutes: NonNegativeFloat = Field(
        default=3.0, description="A unit that does not suit goes to a priority 1 call too, if it is this much sooner."
    )
    unmet_need_minutes: float = Field(
        default=30.0, gt=0, le=240, description="Priority 1: a missing suitable unit counts as a wait this long."
    )
    keep_back_units: int = Field(
        default=1, ge=0, description="So many last free units with a capability are spared while another is in time."
    )
    max_added_minutes: NonNegativeFloat = Field(
        default=5.0, description="The most that a less urgent call is delayed to keep cover in a district."
    )
    pickup_margin_minutes: NonNegativeFloat = Field(
        default=5.0, description="A unit is sent so as to be at a booked pickup this early."
    )
    capability_ladder: Capabilities = Field(
        default=("BLS", "ALS"), description="Levels of care, lowest first. A unit with one also has those before it."
    )
    longest_wait_minutes: PositiveFloat = Field(
        default=60.0, description="A call that has waited this long goes ahead of all but priority 1."
    )
    urgent_wait_minutes: PositiveFloat = Field(
        default=10.0, description="A priority 1 call that has waited this much longer than another goes before it."
    )
    unattended_minutes: PositiveFloat = Field(
        default=30.0, description="A call whose orders go unanswered this long in all ranks below every other."
    )
    long_at_hospital_minutes: PositiveFloat = Field(
        default=30.0, description="A crew at a hospital this long is named, if it is nearer than the unit advised."
    )
    hold_free_units: int = Field(
        default=0, ge=0, description="Less urgent calls are held while only so many ambulances are free. 0 means never."
    )
    hold_priority: int = Field(default=3, ge=2, description="Calls of this priority or less urgent may be held.")
    longest_hold_minutes: PositiveFloat = Field(default=30.0, description="No call is held once it has waited so long.")
    transfer_speed_kmh: PositiveFloat = Field(
        default=60.0, description="Along the straight line, to a `destination` outside the region and back."
    )
    transfer_stop_minutes: NonNegativeFloat = Field(
        default=45.0, description="What a job with a `destination` takes at its two ends together."
    )
    transport_shares: tuple[Share, ...] = Field(
        default=(0.644, 0.519, 0.427), min_length=1, description="By priority: the chance that a call ends in hospital."
    )


class RelocationSettings(Section):
    expiry_seconds: PositiveFloat = Field(default=300.0, description="How long an unanswered move stands.")
    solve_seconds: PositiveFloat = Field(default=2.0, description="After this long, a quick plan goes out instead.")
    debounce_seconds: NonNegativeFloat = Field(default=5.0, description="Reasons this close together give one plan.")
    uncovered_zones_r1: int = Field(default=4, ge=0, description="Plan when this many zones have no unit within r1...")
    uncovered_zones_r2: int = Field(default=2, ge=0, description="...and this many have none within r2.")
    uncovered_share: Share = Field(default=0.05, description="Plan when more demand than this has no unit within r1.")
    interval_minutes: PositiveFloat = Field(default=60.0, description="Plan at least this often.")


class CrewSettings(Section):
    min_gain: Share = Field(default=0.001, description="The least `coverage_gain` that a plan must make for each move.")
    cooldown_minutes: NonNegativeFloat = Field(default=10.0, description="No move this soon after a posting or a move.")
    no_return_minutes: NonNegativeFloat = Field(default=60.0, description="No move back to a station left this lately.")
    longest_drive_minutes: PositiveFloat = Field(default=20.0, description="No longer drive to a post, except home.")
    workload_hours: PositiveFloat = Field(
        default=10.0, description="Work allowed in a shift of `shift_hours`, accruing evenly. No move may exceed it."
    )
    shift_hours: float = Field(default=12.0, gt=0, le=24, description="For units that report no shift of their own.")
    shift_start_hour: int = Field(default=6, ge=0, le=23, description="The local hour at which those shifts begin.")
    break_priority: int = Field(
        default=0, ge=0, description="Calls this urgent may end a break when no other unit can go. 0 means never."
    )
    break_minutes: float = Field(
        default=0.0, ge=0, le=240, description="The break rule: one break this long in each shift. 0 gives no advice."
    )
    break_window: tuple[Share, Share] = Field(
        default=(0.25, 0.75), description="The shares of a shift between which that break is to be taken."
    )
    max_moves_per_shift: int = Field(default=5, ge=0, description="No crew is moved more often than this in a shift.")
    max_rejections: int = Field(
        default=3, ge=1, description="After so many rejected moves within `no_return_minutes`, a unit is left alone."
    )
    last_call_minutes: NonNegativeFloat = Field(
        default=30.0, description="This near its `shift_end`, a unit takes only priority 1 if another is in time."
    )
    homeward_minutes: NonNegativeFloat = Field(
        default=30.0, description="This close to its reported `shift_end`, a unit moves only towards home."
    )
    enforced: bool = Field(default=True, description="Turn off only to rerun a published experiment.")

    @model_validator(mode="after")
    def _break_fits(self) -> Self:
        opens, closes = self.break_window
        if (closes - opens) * self.shift_hours * 60 < self.break_minutes:
            raise ValueError("break_window must rise, and leave room for break_minutes in a shift of shift_hours")
        return self


class HospitalSettings(Section):
    advise: bool = Field(default=False, description="Advise crews on scene which hospital to go to.")
    shortest_drive_priority: int = Field(
        default=1, ge=0, description="Patients this urgent get the shortest drive, whatever the queue. 0 means none."
    )
    ignore_divert_priority: int = Field(
        default=0, ge=0, description="Patients this urgent may be sent to a hospital on divert. 0 means none."
    )
    max_extra_minutes: NonNegativeFloat = Field(
        default=15.0, description="The most extra driving that is advised to avoid a queue."
    )
    change_gain_minutes: NonNegativeFloat = Field(
        default=4.0, description="Unanswered advice changes only for a hand-over this much sooner."
    )
    specialties: dict[str, Capabilities] = Field(
        default={}, description="By `call_type`: what the receiving hospital must have."
    )
    specialist_only: tuple[Id, ...] = Field(
        default=(), description="Hospitals that take only patients who need one of their specialties."
    )
    usual_minutes: PositiveFloat = Field(
        default=30.0, description="A crew's usual time at hospital, from arrival until clear. Fitted to the log."
    )
    usual_minutes_at: dict[str, PositiveFloat] = Field(
        default={}, description="The same by hospital id. Fitted where the log names destinations."
    )
    minutes_per_crew: NonNegativeFloat = Field(
        default=3.0, description="What each crew ahead adds to the wait, at a hospital with no `hand_over_places`."
    )
    target_minutes: PositiveFloat = Field(
        default=30.0, description="A crew's time at hospital beyond this counts as lost in the report."
    )
    long_minutes: PositiveFloat = Field(default=60.0, description="A hand-over this long raises an alert.")
    forgotten_hours: PositiveFloat = Field(
        default=8.0, description="A crew at hospital for longer has probably not reported, and is not counted."
    )

    def usual_minutes_of(self, hospital_id: str | None) -> float:
        return self.usual_minutes_at.get(hospital_id or "", self.usual_minutes)

    def specialties_of(self, call_type: str | None) -> tuple[str, ...]:
        """Types match as the names of response plans do."""
        if not (call_type and self.specialties):
            return ()
        wanted = plan_key(call_type)
        return tuple(word for name, words in self.specialties.items() if plan_key(name) == wanted for word in words)


class FeedSettings(Section):
    presets: tuple[Literal["eido", "eido_priorities", "mpds"], ...] = Field(
        default=(),
        description="Ready-made codes: `eido` (NENA EIDO unit statuses), `eido_priorities`, `mpds` (MPDS levels).",
    )
    unit_statuses: dict[str, UnitStatus] = Field(default={}, description="Your unit status codes, and ours for each.")
    call_statuses: dict[str, CallStatus] = Field(default={}, description="Your call status codes, and ours for each.")
    priorities: dict[str, Priority] = Field(default={}, description="Your priority codes, and ours for each.")
    traccar_devices: dict[str, Id] = Field(
        default={}, description="Traccar `uniqueId`s that belong to this region, each with its unit's id."
    )
    keep_call_text: bool = Field(
        default=False,
        description="Pass on a call's address and description. It is on in a newly built region.",
    )
    gps_stale_seconds: PositiveFloat = Field(default=120.0, description="A moving unit silent this long is flagged.")
    fastest_kmh: PositiveFloat = Field(default=250.0, description="A fix that implies a higher speed is impossible.")
    farthest_km: PositiveFloat = Field(default=100.0, description="A place farther outside the region is in doubt.")
    away_km: PositiveFloat = Field(
        default=20.0, description="A unit is away if it twice reports from this far beyond every site and zone."
    )
    future_seconds: NonNegativeFloat = Field(
        default=120.0, description="On the wall clock, an event further ahead than this is taken as now."
    )
    clock_tolerance_seconds: float = Field(
        default=30.0, ge=15, description="On the wall clock, a feed's clock that is off by this much is allowed for."
    )
    longest_gap_hours: float = Field(
        default=18.0,
        ge=0.25,
        description="On the event clock, a longer jump ahead counts only once a second source confirms it.",
    )
    memory_hours: PositiveFloat = Field(
        default=24.0, description="How long an ended call is remembered, so that a late copy cannot reopen it."
    )
    call_id_reuse_hours: PositiveFloat = Field(
        default=4.0, description="A call that was reached, and opens again after a silence this long, is a new one."
    )
    correction_seconds: NonNegativeFloat = Field(
        default=120.0, description="An `on_scene` is taken back if the unit is on another call this soon after."
    )
    shortest_scene_seconds: NonNegativeFloat = Field(
        default=0.0, description="An `on_scene` is taken back if the unit is free this soon after. 0 means never."
    )
    duplicate_metres: NonNegativeFloat = Field(default=200.0, description="A call this near an open one is flagged...")
    duplicate_minutes: NonNegativeFloat = Field(default=15.0, description="...if that one is no older than this.")
    silent_past_shift_minutes: PositiveFloat = Field(
        default=120.0,
        description="A unit not heard from this long after its `shift_end` is a last resort.",
    )


class Settings(Section):
    format_version: Literal[1] = 1
    name: Id = Field(description="The `region` of every message.")
    timezone: str = Field(description="An IANA name. Periods, shifts and hourly speeds follow it.")
    coverage: CoverageSettings = CoverageSettings()
    travel: TravelSettings = TravelSettings()
    dispatch: DispatchSettings = DispatchSettings()
    relocation: RelocationSettings = RelocationSettings()
    crew: CrewSettings = CrewSettings()
    hospitals: HospitalSettings = HospitalSettings()
    feed: FeedSettings = FeedSettings()
    response_plans: dict[str, Annotated[tuple[Need, ...], Field(min_length=1, max_length=16)]] = Field(
        default={}, description="The needs of a call that lists none, by its `call_type` or else as `priority_N`."
    )
    vehicles: dict[Id, Vehicle] = Field(default={}, description="How fast each kind of `vehicle` is.")
    policies: dict[str, dict[str, Any]] = Field(default={}, description="Each policy's own parameters, by its name.")

    @field_validator("timezone")
    @classmethod
    def _known_timezone(cls, name: str) -> str:
        try:
            ZoneInfo(name)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            raise ValueError(f"{name!r} is not a time zone; use an IANA name such as Europe/Paris") from None
        return name

    @field_validator("response_plans")
    @classmethod
    def _plans_can_be_told_apart(cls, plans: dict[str, tuple[Need, ...]]) -> dict[str, tuple[Need, ...]]:
        names: dict[str, str] = {}
        for name, plan in plans.items():
            if (twin := names.setdefault(plan_key(name), name)) != name:
                raise ValueError(f"{twin!r} and {name!r} name the same plan; keep one")
            if re.fullmatch(r"priority(0|\d\d+)", plan_key(name)):
                raise ValueError(f"{name!r} could never be used: priorities run from 1 to 9")
            if sum(need.count for need in plan) > MOST_UNITS:
                raise ValueError(f"{name!r} asks for more than {MOST_UNITS} units")
        return plans

    def vehicle(self, name: str) -> Vehicle | None:
        """Names match as those of response plans do."""
        built_in = _BUILT_IN_VEHICLES.get(key := plan_key(name))
        own = next((vehicle for known, vehicle in self.vehicles.items() if plan_key(known) == key), None)
        if own and built_in and not own.time_factor:
            return built_in.model_copy(update=own.model_dump())
        return own or built_in

    def changed(self, **sections: dict[str, Any]) -> Self:
        """A validated copy with some keys of some tables replaced: `changed(crew={"enforced": False})`."""
        values = self.model_dump()
        return self.model_validate(values | {name: values[name] | keys for name, keys in sections.items()})
