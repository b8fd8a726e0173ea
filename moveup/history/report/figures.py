"""The report's figures, as `moveup report --json` prints them. A figure with nothing behind it is null."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

from pydantic import BaseModel

Cause = Literal[
    "no_unit_free",
    "gap_in_cover",
    "slow_dispatch",
    "slow_drive",
    "advice_not_followed",
    "farther_unit",
    "unit_diverted",
]
Measure = Literal["share", "mean", "percentile"]


class Responses(BaseModel):
    """A call that waited past its target and was never reached is late, and has no part in the response times."""

    calls: int
    late_calls: int
    never_reached: int
    late_share: float | None
    mean_response_minutes: float | None
    p90_response_minutes: float | None


class TargetResult(BaseModel):
    """`achieved` is a share of 1 where the measure is `share`, and otherwise minutes."""

    measure: Measure
    level: float | None
    minutes: float
    first_suitable: bool
    assumed: bool
    """No target was given for this priority, so it is 90% within the region's `target_minutes`."""
    achieved: float | None
    met: bool | None


class PriorityResponses(Responses):
    """To the first unit of any kind."""

    late_after_minutes: float
    first_suitable: Responses
    targets: list[TargetResult]


class GroupResponses(Responses):
    """A district, an hour or a day. Each call is judged by its own priority's target."""

    name: str
    first_suitable: Responses
    by_priority: dict[int, PriorityResponses]


@dataclass(frozen=True, slots=True)  # a year may have tens of thousands
class LateCall:
    """The unit and its minutes are the first unit's, or the first suitable one's if only that was late."""

    call_id: str
    time: str
    priority: int
    district: str
    late_to: Literal["first_unit", "first_suitable_unit"]
    target_minutes: float
    response_minutes: float | None
    waited_minutes: float
    """The response, or for a call that was never reached, until it or the record ended."""
    cause: Cause
    unit_id: str | None
    dispatch_minutes: float | None
    drive_minutes: float | None
    predicted_drive_minutes: float | None
    nearest_free_minutes: float | None
    advised_unit_id: str | None


class Advice(BaseModel):
    calls_advised: int
    calls_followed: int
    calls_with_no_unit_sent: int
    rejections: dict[str, int]
    """Of dispatches and moves, by code."""
    rejection_reasons: dict[str, int]
    """In the dispatchers' own words, where those were kept."""
    calls_estimated: int
    estimated_minutes_saved: float
    """Where another unit went: its predicted drive less the advised unit's, summed. Neither is a measurement."""
    estimated_late_calls_avoided: int
    moves_advised: int
    moves_followed: int


class Shortage(BaseModel):
    minutes: float
    share_of_time: float | None
    episodes: int
    longest_minutes: float


class Workload(BaseModel):
    on_duty_hours: float
    calls: int
    on_call_share: float | None
    moves: int
    moves_per_shift: float | None
    move_minutes: float
    breaks: int
    break_minutes: float
    breaks_ended_by_a_call: int


class DriveErrors(BaseModel):
    """From `dispatched` to `on_scene`. An error is the real drive less the predicted one."""

    drives: int
    median_minutes: float | None
    median_predicted_minutes: float | None
    median_error_minutes: float | None
    mean_absolute_error_minutes: float | None
    share_within_2_minutes: float | None


class Outage(BaseModel):
    """Nothing was recorded between these local times. No figure counts that time."""

    start: str
    end: str
    hours: float


class HandOverTimes(BaseModel):
    """From a crew's `at_hospital` until its next status. The time beyond the target counts as lost."""

    hand_overs: int
    median_minutes: float | None
    p90_minutes: float | None
    longest_minutes: float | None
    over_target: int
    unit_hours_lost: float


class HospitalHandOvers(HandOverTimes):
    name: str
    by_hour: dict[int, HandOverTimes]


class HospitalFigures(HandOverTimes):
    """For all hospitals together."""

    target_minutes: float
    left_out: dict[str, int]
    by_hospital: dict[str, HospitalHandOvers]
    """By id, with the most time lost first."""
    by_hour: dict[int, HandOverTimes]
    transports_advised: int
    transports_followed: int


class Report(BaseModel):
    format_version: Literal[1] = 1
    region: str
    timezone: str
    first_day: date | None
    last_day: date | None
    empty: bool
    calls: int
    calls_left_out: dict[str, int]
    events_out_of_order: int = 0
    """Of a file of events: those dated over an hour before events on earlier lines."""
    outages: list[Outage] = []
    by_priority: dict[int, PriorityResponses]
    districts: Literal["stations", "zones"]
    by_district: dict[str, GroupResponses]
    by_hour: dict[int, GroupResponses]
    by_day: dict[date, GroupResponses]
    late_causes: dict[Cause, int]
    late_calls: list[LateCall]
    advice: Advice
    no_unit_free: Shortage
    no_unit_free_by_capability: dict[str, Shortage]
    hospitals: HospitalFigures
    fleet: Workload
    by_unit: dict[str, Workload]
    drive_times: DriveErrors
    drive_times_by_priority: dict[int, DriveErrors]
