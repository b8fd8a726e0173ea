"""Why each late call was late.

The minutes by which a call missed its target T split exactly into five parts. With `wait` until its unit was sent,
`queued` the part of that wait with no unit free, `usual` the first minute of the rest, and `nearest` the predicted
drive of the nearest free unit:

    no unit free    queued
    slow dispatch   wait - queued - usual
    gap in cover    usual + nearest - T
    another unit    predicted - nearest
    slow drive      drive - predicted

If the first unit sent left the call on its way there, the parts are those of that unit, and a sixth, `unit diverted`,
is the time until another was sent and the difference between their predicted drives.

The largest is the likely cause. Where no unit was free at the start, that is the cause, unless a prompt dispatch and
the predicted drive would have been in time.
"""

from collections.abc import Sequence
from dataclasses import fields
from typing import Any, get_args
from zoneinfo import ZoneInfo

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...messages.state import FREE
from ..record.columns import Calls
from .advice import AdviceTaken
from .assignments import Assignments
from .figures import Cause, LateCall
from .grouping import at, text_at
from .responses import ResponseTimes
from .span import local_times
from .timeline import Timeline

USUAL_DISPATCH_MINUTES = 1.0
_SAME_MOMENT_SECONDS = 60
"""A unit that clears this soon before its call ends was stood down because it ended."""
CAUSES: tuple[Cause, ...] = get_args(Cause)


def late_calls(
    calls: Calls,
    within: Bools,
    times: ResponseTimes,
    assignments: Assignments,
    advice: AdviceTaken,
    timeline: Timeline,
    districts: Sequence[str],
    timezone: ZoneInfo,
) -> list[LateCall]:
    """In time order. `districts` names that of each call."""

    def either(of_first: Floats, of_suitable: Floats) -> Floats:
        return np.where(times.first.late, of_first, of_suitable)

    response = either(times.first.minutes, times.suitable.minutes)
    waited = either(times.first.waited, times.suitable.waited)
    nearest = either(calls.nearest_free_minutes, calls.nearest_suitable_minutes)
    unit_ids = np.where(times.first.late, calls.first_unit_id, calls.suitable_unit_id)
    row = assignments.bringing(unit_ids, either(calls.first_arrival_at, calls.suitable_arrival_at))
    row = np.where(times.first.late & np.isnan(response), assignments.first_sent(len(calls)), row)
    unit_ids = np.where(row >= 0, text_at(assignments.unit_id, row), unit_ids)
    wait = (at(assignments.dispatched_at, row) - calls.clock_start_at) / 60
    predicted = at(assignments.predicted_minutes, row)
    drive = np.where(np.isnan(response), np.nan, response - wait)
    none_free = either(calls.free_units, calls.free_suitable_units) == 0
    booked = calls.clock_start_at > calls.opened_at
    expected = np.nan_to_num(np.where(np.isnan(predicted), nearest, predicted))
    until_sent = np.where(np.isnan(wait), np.maximum(waited - expected, 0), wait)
    lost = _lost_unit(calls, assignments, row, times.first.late)
    wait_for_lost = (at(assignments.sent_at, lost) - calls.clock_start_at) / 60
    expected_of_lost = np.fmax(at(assignments.predicted_minutes, lost), 0)
    arrival_expected = np.where(lost == row, waited, until_sent + expected)
    diverted = np.where(lost >= 0, arrival_expected - wait_for_lost - expected_of_lost, 0)
    until_sent, expected = (
        np.where(lost >= 0, wait_for_lost, until_sent),
        np.where(lost >= 0, expected_of_lost, expected),
    )
    # A free car is no use to a call that is waiting for an ambulance.
    free = timeline.has_status(*FREE) & (timeline.stages.transports > 0)
    with_free = timeline.minutes_with_any(free, calls.clock_start_at, calls.clock_start_at + 60 * until_sent)
    queued = np.where(none_free & ~times.first.late, until_sent, until_sent - with_free).clip(min=0)
    queued[(at(assignments.transports, row) == 0) & ~none_free] = 0
    faster = advice.minutes_saved > 0
    parts = _parts(
        times.target_minutes, waited - diverted, until_sent, queued, nearest, expected, none_free, booked, faster
    )
    parts["unit_diverted"] = np.where(lost >= 0, diverted, -np.inf)
    causes: Ints = np.argmax([parts[cause] for cause in CAUSES], axis=0)

    rows = np.flatnonzero(within & (times.first.late | times.suitable.late))
    rows = rows[np.argsort(calls.clock_start_at[rows], kind="stable")]

    def figures(values: Floats) -> list[Any]:
        return [value if value == value else None for value in values[rows].round(4).tolist()]

    columns = {
        "call_id": calls.call_id[rows].tolist(),
        "time": local_times(calls.clock_start_at[rows], timezone),
        "priority": times.priority[rows].tolist(),
        "district": [districts[row] for row in rows.tolist()],
        "late_to": ["first_unit" if late else "first_suitable_unit" for late in times.first.late[rows].tolist()],
        "target_minutes": figures(times.target_minutes),
        "response_minutes": figures(response),
        "waited_minutes": figures(waited),
        "cause": [CAUSES[cause] for cause in causes[rows].tolist()],
        "unit_id": unit_ids[rows].tolist(),
        "dispatch_minutes": figures(wait),
        "drive_minutes": figures(drive),
        "predicted_drive_minutes": figures(predicted),
        "nearest_free_minutes": figures(nearest),
        "advised_unit_id": advice.unit_id[rows].tolist(),
    }
    return list(map(LateCall, *(columns[each.name] for each in fields(LateCall))))


def _lost_unit(calls: Calls, assignments: Assignments, came: Ints, any_unit_serves: Bools) -> Ints:
    """For each call, the row of the first unit sent if it left before any arrived in its place, and otherwise -1.

    `came` is the row of the unit that was late. First help that was stood down is no loss to a call that needed more.
    """
    first = assignments.first_sent(len(calls))
    needed_until = np.fmin(at(assignments.on_scene_at, came), calls.ended_at - _SAME_MOMENT_SECONDS)
    cleared = at(assignments.cleared_at, first)
    left = np.isnan(at(assignments.on_scene_at, first)) & (cleared < np.nan_to_num(needed_until, nan=np.inf))
    alike = text_at(assignments.capabilities, first) == text_at(assignments.capabilities, came)
    alike &= at(assignments.transports, first) == at(assignments.transports, came)
    return np.where(left & (any_unit_serves | alike), first, -1)


def _parts(
    target: Floats,
    waited: Floats,
    wait: Floats,
    queued: Floats,
    nearest: Floats,
    predicted: Floats,
    none_free: Bools,
    booked: Bools,
    advice_was_faster: Bools,
) -> dict[Cause, Floats]:
    """Minutes for each cause and call. What is unknown is taken to have gone as predicted."""
    nearest = np.where(np.isnan(nearest), predicted, np.minimum(nearest, predicted))
    usual = np.clip(wait - queued, 0, USUAL_DISPATCH_MINUTES)
    before_driving = wait + predicted - target
    late_anyway = none_free & (queued + usual + predicted > target)
    only_the_wait = none_free | booked  # a booked pickup's unit could have left sooner, wherever it was
    farther = np.where(only_the_wait, -np.inf, predicted - nearest)
    return {
        "no_unit_free": np.where(late_anyway, np.inf, np.where(none_free, -np.inf, queued)),
        "gap_in_cover": np.where(only_the_wait, -np.inf, usual + nearest - target),
        "slow_dispatch": np.where(none_free, before_driving, np.where(booked, before_driving, wait - usual) - queued),
        "slow_drive": waited - wait - predicted,
        "advice_not_followed": np.where(advice_was_faster, farther, -np.inf),
        "farther_unit": farther,
    }
