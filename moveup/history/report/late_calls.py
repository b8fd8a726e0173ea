"""Why each late call was late.

The minutes by which a call missed its target T split exactly into five parts. With `wait` until its unit was sent,
`queued` the part of that wait with no unit free, `usual` the first minute of the rest, and `nearest` the predicted
drive of the nearest free unit:

    no unit free    queued
    slow dispatch   wait - queued - usual
    gap in cover    usual + nearest - T
    another unit    predicted - nearest
    slow drive      drive - predicted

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
    # A free car is no use to a call that is waiting for an ambulance.
    free = timeline.has_status(*FREE) & (timeline.stages.transports > 0)
    with_free = timeline.minutes_with_any(free, calls.clock_start_at, calls.clock_start_at + 60 * until_sent)
    queued = np.where(none_free & ~times.first.late, until_sent, until_sent - with_free).clip(min=0)
    queued[(at(assignments.transports, row) == 0) & ~none_free] = 0
    faster = advice.minutes_saved > 0
    parts = _parts(times.target_minutes, waited, until_sent, queued, nearest, expected, none_free, booked, faster)
    causes: Ints = np.argmax(parts, axis=0)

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
) -> Floats:
    """Minutes for each cause and call, in the order of `CAUSES`. What is unknown is taken to have gone as predicted."""
    nearest = np.where(np.isnan(nearest), predicted, np.minimum(nearest, predicted))
    usual = np.clip(wait - queued, 0, USUAL_DISPATCH_MINUTES)
    before_driving = wait + predicted - target
    late_anyway = none_free & (queued + usual + predicted > target)
    only_the_wait = none_free | booked  # a booked pickup's unit could have left sooner, wherever it was
    farther = np.where(only_the_wait, -np.inf, predicted - nearest)
    minutes = {
        "no_unit_free": np.where(late_anyway, np.inf, np.where(none_free, -np.inf, queued)),
        "gap_in_cover": np.where(only_the_wait, -np.inf, usual + nearest - target),
        "slow_dispatch": np.where(none_free, before_driving, np.where(booked, before_driving, wait - usual) - queued),
        "slow_drive": waited - wait - predicted,
        "advice_not_followed": np.where(advice_was_faster, farther, -np.inf),
        "farther_unit": farther,
    }
    return np.array([minutes[cause] for cause in CAUSES])
