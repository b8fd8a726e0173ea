"""What `moveup compare --json` prints. A figure that the calls cannot give is null. A shift is 12 hours."""

import datetime as dt
from typing import Literal

from pydantic import BaseModel

from .intervals import Interval
from .match import Match


class Responses(BaseModel):
    """A call that was never reached is late, and has no part in the response times."""

    calls: int
    late_calls: int
    unanswered: int
    late_share: float
    late_share_interval: Interval | None
    mean_response_minutes: float | None
    mean_response_interval: Interval | None
    p90_response_minutes: float | None
    p90_response_interval: Interval | None


class HourResponses(BaseModel):
    """The calls that came in during one local hour: of the day, or of the week from Monday 00:00."""

    hour: int
    calls: int
    late_calls: int
    late_share: float | None
    mean_response_minutes: float | None


class WorstZone(BaseModel):
    zone_id: str
    near_station: str
    calls: int
    late_calls: int
    late_share: float


class Workload(BaseModel):
    """Shares of the time, spent on calls or driving to a post."""

    mean_share: float
    busiest_unit_share: float
    mean_units_on_calls: float
    overtime_minutes_per_unit_shift: float


class BreakCounts(BaseModel):
    """A late break ended after its window had closed."""

    taken: int
    advised: int
    late: int
    missed: int


class AnswerCounts(BaseModel):
    """Dispatch orders, and what became of them."""

    orders: int
    changed_before_answer: int
    ignored: int
    rejected: int
    own_choices: int


class Difference(BaseModel):
    """One policy less another, on the same calls. `late_change` is relative: -0.3 means 30% fewer late calls."""

    late_share: float
    late_share_interval: Interval | None
    late_change: float | None
    late_change_interval: Interval | None
    mean_response_minutes: float | None
    mean_response_interval: Interval | None


class Score(Responses):
    overloaded: bool
    by_priority: dict[int, Responses]
    by_hour: list[HourResponses]
    by_hour_of_week: list[HourResponses]
    worst_zone: WorstZone
    moves: int
    moves_per_unit_shift: float
    km_per_unit_shift: float
    km_to_posts_per_unit_shift: float
    workload: Workload
    diversions: int
    hand_overs: int
    against: dict[str, Difference]
    first_suitable_unit: Responses
    first_help: int
    rejected_moves: int
    most_moves_in_a_shift: int
    breaks: BreakCounts
    answers: AnswerCounts


class ExtraUnits(BaseModel):
    """The fewest more ambulances with which `static` has no more late calls than `policy`; null if none tried did."""

    policy: str
    units: int | None
    late_share_by_extra_units: dict[int, float]


class Record(BaseModel):
    """What the fleet really did, where that can be set beside the simulation."""

    mean_units_on_calls: float | None
    responses: Responses | None


class Comparison(BaseModel):
    format_version: Literal[1] = 1
    region: str
    units: int
    source: Literal["log", "synthetic"]
    first_day: dt.date
    last_day: dt.date
    calls: int
    calls_outside_region: int
    rows_left_out: dict[str, int] = {}
    """Of the whole file, by reason."""
    target_minutes: dict[int, float]
    seed: int
    travel_noise: float
    shifts: bool
    break_minutes: float
    gps_seconds: float | None
    field: bool = False
    calibrated: bool = False
    """The region's calibration was played."""
    calibration: str | None = None
    """A sentence that says whether it was, and how well it matches."""
    move_delay_seconds: float = 0.0
    rejected_move_share: float = 0.0
    answer_seconds: tuple[float, float] | None = None
    closed_sites: list[str] = []
    roster: bool = False
    """Some units keep hours of their own."""
    mean_units_on_duty: float
    policies: dict[str, Score]
    ideal: Responses | None = None
    """Free units jump to the best stations before each call."""
    extra_units: ExtraUnits | None = None
    record: Record | None
    match: Match | None = None
    """With `--real-fleet`: one policy beside the record, by priority, hour and district."""
    verdict: list[str]
    warnings: list[str]
