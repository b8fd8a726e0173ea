"""Why each late call was late.

The minutes by which a call missed its target T split exactly into four parts. With `wait` until its unit was sent,
`usual` the first minute of that wait, and `nearest` the predicted drive of the nearest free unit:

    slow dispatch   wait - usual
    gap in cover    usual + nearest - T
    another unit    predicted - nearest
    slow drive      drive - predicted

The largest is the likely cause. Where no unit was free, that is the cause, unless the first three alone were in time.
"""

from collections.abc import Sequence
from dataclasses import fields
from typing import Any, get_args
from zoneinfo import ZoneInfo

import numpy as np

from ...arrays import Bools, Floats, Ints
from ..record.columns import Calls
from .advice import AdviceTaken
from .assignments import Assignments
from .figures import Cause, LateCall
from .grouping import at, text_at
from .responses import ResponseTimes
from .span import local_times

USUAL_DISPATCH_MINUTES = 1.0
CAUSES: tuple[Cause, ...] = get_args(Cause)


def late_calls(
    calls: Calls,
    within: Bools,
    times: ResponseTimes,
    assignments: Assignments,
    advice: AdviceTaken,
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
    parts = _parts(times.target_minutes, waited, wait, nearest, predicted, none_free, booked, advice.minutes_saved > 0)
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
    nearest: Floats,
    predicted: Floats,
    none_free: Bools,
    booked: Bools,
    advice_was_faster: Bools,
) -> Floats:
    """Minutes for each cause and call, in the order of `CAUSES`. What is unknown is taken to have gone as predicted."""
    predicted = np.nan_to_num(np.where(np.isnan(predicted), nearest, predicted))
    nearest = np.where(np.isnan(nearest), predicted, np.minimum(nearest, predicted))
    wait = np.where(np.isnan(wait), np.maximum(waited - predicted, 0), wait)
    usual = np.clip(wait, 0, USUAL_DISPATCH_MINUTES)
    before_driving = wait + predicted - target
    only_the_wait = none_free | booked  # a booked pickup's unit could have left sooner, wherever it was
    farther = np.where(only_the_wait, -np.inf, predicted - nearest)
    minutes = {
        "no_unit_free": np.where(none_free & (before_driving > 0), np.inf, -np.inf),
        "gap_in_cover": np.where(only_the_wait, -np.inf, usual + nearest - target),
        "slow_dispatch": np.where(only_the_wait, before_driving, wait - usual),
        "slow_drive": waited - wait - predicted,
        "advice_not_followed": np.where(advice_was_faster, farther, -np.inf),
        "farther_unit": farther,
    }
    return np.array([minutes[cause] for cause in CAUSES])
