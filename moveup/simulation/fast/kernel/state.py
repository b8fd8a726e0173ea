"""All that one run reads and changes.

Times are minutes on the local clock, from the Monday before the first call. A point is a station, a zone, a hospital
or the place of a call, numbered in that order, so a station's number is also its point and its anchor. Skills are bits.
"""

from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ....arrays import Bools, Floats, Ints

NONE = -1
NEVER = 1e12
TRANSPORTS = 1
"""The skill of carrying a patient."""
FREE, DISPATCHED, ON_SCENE, TRANSPORTING, AT_HOSPITAL, ON_BREAK, GOING_HOME, OFF_DUTY = range(8)
FOR_COVER, FOR_BREAK, FOR_SHIFT_END = range(3)
POLICIES = ("static", "dmexclp", "priority_list", "compliance", "zhang", "hajiali", "default")
STATIC, DMEXCLP, PRIORITY_LIST, COMPLIANCE, ZHANG, HAJIALI, DEFAULT = range(len(POLICIES))


def records(row: type, count: int, **columns: Any) -> Any:
    """A NumPy array with a field for each annotation of `row`. Fields that are not given are 0."""
    table = np.zeros(count, _layout(row))
    for name, values in columns.items():
        table[name] = values
    return table.view(np.recarray)


@cache
def _layout(row: type) -> np.dtype[Any]:
    return np.dtype(list(row.__annotations__.items()), align=True)


class Call:
    opened: float
    """When its response time starts."""
    site: int
    priority: int
    target_minutes: float
    fixed_minutes: float
    response_factor: float
    """Whichever unit is sent takes the fixed minutes, plus this times its expected drive."""
    scene_minutes: float
    second_unit_minutes: float
    hospital: int
    """A point, or `NONE` if the patient stays."""
    transport_minutes: float
    transport_factor: float
    hospital_minutes: float
    first_place: int
    places: int
    """Its hospital's hand-over places, in `Run.places_free`. With none, nobody queues there."""
    first_help: int
    """Its need for first help, or `NONE`."""


class Need:
    """One unit that a call wants. Needs are in order of time."""

    heard: float
    call: int
    queue: int
    next_in_queue: int
    leads: bool
    """Its unit may treat and carry the patient."""


class Queue:
    """The needs of one priority that ask for the same skills. Queues are in order of priority."""

    skills: int
    first_help: bool
    """Its needs are for a unit that lacks the skills, and only if that is much sooner."""
    oldest: int
    """No need before this one is waiting."""
    waiting: int


class Response:
    """What became of a call."""

    first_sent: float
    soonest: float
    """When the first of the units on their way is expected."""
    reached: float
    suitably_reached: float
    last_sent: float
    expected_minutes: float
    line: int
    """These three are of the unit that arrived first."""
    backup_minutes: float
    unit_minutes: float
    has_carer: bool


class Shift:
    start: float
    minutes: float
    home: int
    skills: int
    hold: bool
    line: int
    """Of the roster."""


class Unit:
    status: int
    skills: int
    post: int
    """The station that it waits at or is bound for, or `NONE`."""
    ordered: int
    """The station of an order that is not yet answered, or `NONE`."""
    purpose: int
    need: int
    carries: bool
    """It will take the patient to hospital."""
    home: int
    hold: bool
    line: int
    since: float
    due: float
    """When its drive or its wait ends."""
    answer_due: float
    sent: float

    origin: int
    goal: int
    """Equal to `origin` while it stands."""
    sets_off: float
    expected_minutes: float
    last_point: int
    last_located: float

    first_shift: int
    shift_count: int
    cycle_minutes: float
    """Its shifts recur after this long."""
    shift_number: int
    hands_over: bool
    """False if it is always on duty, and its shifts only mark out breaks and moves."""
    shift_start: float
    shift_end: float
    worked_minutes: float
    moves: int
    last_order: float

    break_opens: float
    break_due: float
    break_last_call: float
    break_latest: float
    break_advised: bool
    break_taken: bool


class FreeUnit:
    """A free unit, as one plan sees it."""

    unit: int
    post: int
    target: int
    """The policy's answer."""
    purpose: int
    weighed: bool
    """Its rows of `drive_minutes` and `allowed` are filled in."""
    settled: bool
    anchor: int
    move_price: float
    eta_minutes: float


class Now:
    """The single values that change."""

    time: float
    hour: int
    """Of the week."""
    period: int
    next_review: float
    hold_ends: float
    """When the first call that is being held must have its unit."""
    wants_plan: bool
    wants_dispatch: bool
    freed: int
    """A unit that has just come free and may take over a call, or `NONE`."""
    waiting: int
    on_calls: int
    free: int
    """How many rows of the situation are in use."""
    on_duty: int
    work_share: float
    horizon_minutes: float
    unit_minutes: float
    """On duty, so far."""


class Roads(NamedTuple):
    ticks_from: Ints
    """Origins by destinations: bare drives, in ticks. Short whole numbers make the search for a unit's place quick."""
    ticks_to: Ints
    """The same, transposed."""
    tick_minutes: float
    anchors: Ints
    """By point: the nearest station or zone."""
    turnout_minutes: float
    siren_factors: Floats
    quiet_factors: Floats
    """By hour of the week."""
    siren_priority: int


class World(NamedTuple):
    """As in `Conditions`."""

    seed: int
    start: float
    end: float
    noise_sigma: float
    post_factor: float
    moves: bool
    move_delay_minutes: float
    rejected_move_share: float
    break_minutes: float
    break_opens_share: float
    break_closes_share: float
    break_advice: bool
    wait_for_break_advice: bool


class Rules(NamedTuple):
    """As in the region's settings."""

    diversion: bool
    diversion_gain_minutes: float
    hand_over: bool
    change_gain_minutes: float
    first_help_gain_minutes: float
    keep_back_units: int
    max_added_minutes: float
    longest_wait_minutes: float
    urgent_wait_minutes: float
    urgent_target_minutes: float
    hold_free_units: int
    hold_priority: int
    longest_hold_minutes: float
    interval_minutes: float
    enforced: bool
    min_gain: float
    cooldown_minutes: float
    no_return_minutes: float
    longest_drive_minutes: float
    workload_share: float
    max_moves_per_shift: int
    last_call_minutes: float
    homeward_minutes: float


class Cover(NamedTuple):
    """The yardstick of `relocation.expected_cover`."""

    capacity: Ints
    within_r1: Floats
    """Stations by zones."""
    shares: Floats
    """Periods by zones."""
    periods: Ints
    """By hour of the week."""
    busy_share: float


class Rival(NamedTuple):
    """The tables of the policies other than `default`. Each fills in those that it uses."""

    covers: Floats = np.zeros((0, 0))
    """Stations by zones."""
    busy_share: float = 0.0
    stations: Ints = np.zeros(0, dtype=np.int64)
    slots: Ints = np.zeros(0, dtype=np.int64)
    benefits: Floats = np.zeros(0)
    """These three are by entry of a list."""
    table: Ints = np.zeros((0, 0), dtype=np.int64)
    """Compliance tables, one below another."""
    first_rows: Ints = np.zeros(0, dtype=np.int64)
    last_rows: Ints = np.zeros(0, dtype=np.int64)
    """By the count of units on duty: where its table lies."""
    drive_price: float = 0.0
    turn_discount: float = 0.0
    hospital_minutes: float = 0.0
    two_unit_shares: Floats = np.zeros((0, 0))
    """Periods by zones."""
    fallback_price: float = 0.0


class Default(NamedTuple):
    """The tables and parameters of `relocation.default`."""

    reach: Floats = np.zeros((0, 0), dtype=np.float32)
    busy_odds: Floats = np.zeros(0, dtype=np.float32)
    shares: Floats = np.zeros((0, 0), dtype=np.float32)
    """Periods by demand points."""
    calls_by_hour: Floats = np.zeros(0)
    outward_minutes: Floats = np.zeros((0, 0))
    """Anchors by stations, with no turnout."""
    onward_minutes: Floats = np.zeros((0, 0))
    """Likewise to each station, from each station."""
    paths: Ints = np.zeros((0, 0, 0), dtype=np.int32)
    """Anchors by stations by moments. Each is found when first wanted, and is negative until then."""
    move_budget: float = 0.0
    move_price: float = 0.0
    drive_price: float = 0.0
    homeward_price: float = 0.0
    break_share: float = 0.0
    drive_spread: float = 0.0
    horizon_minutes: float = 0.0
    clearing_rate: float = 0.0
    delay_price: float = 0.0
    hand_over_minutes: float = 0.0


class Situation(NamedTuple):
    """Room for one plan, as in `relocation.situation`. Rows follow `free`."""

    free: Sequence[FreeUnit]
    occupancy: Ints
    """By station, with each unit at its target."""
    drive_minutes: Floats
    allowed: Bools
    layer_skills: Ints
    layer_weights: Floats
    missed: Floats
    """By zone."""
    late: Floats
    """`default`'s terms of L: layers by moments by demand points."""
    presence: Floats
    terms: Floats
    """By demand point."""
    moment_weights: Floats
    paths: Ints
    """Free units by moments."""


class Run(NamedTuple):
    now: Now
    roads: Roads
    world: World
    rules: Rules
    cover: Cover
    policy: int
    rival: Rival
    default: Default
    situation: Situation
    calls: Sequence[Call]
    needs: Sequence[Need]
    queues: Sequence[Queue]
    is_waiting: Bools
    """By need."""
    responses: Sequence[Response]
    shifts: Sequence[Shift]
    units: Sequence[Unit]
    common_skills: int
    """Those that every unit has."""
    left_until: Floats
    refused_until: Floats
    """Units by stations: until when each is barred."""
    places_free: Floats
    """When each hand-over place at a hospital will be free."""
    wakes: Floats
    soonest: Ints
    """The agenda: see `agenda`."""
    moves_by_hour: Ints
    """From the start of the clock."""
    busy_minutes: Floats
    """By hour of the week."""
