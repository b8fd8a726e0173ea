"""The span's calls as a call log, with the headings that `region build` and `compare` read without a mapping."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from ...arrays import Floats, Ints
from ..record.columns import Texts
from .grouping import at, text_at
from .review import Review
from .span import local_times

HEADER = (
    *("id", "time", "lat", "lon", "priority", "units_needed", "call_type", "needs", "pickup_time"),
    *("unit", "unit_capabilities", "unit_transports", "from_lat", "from_lon"),
    *("dispatched", "on_scene", "left_scene", "at_hospital", "available", "transported"),
)
_ROWS_AT_ONCE = 20_000


def call_log_rows(review: Review) -> Iterator[Sequence[object]]:
    """A row for each unit sent, or one for a late call that got none. A call that needed nothing is no demand."""
    sent = review.assignments
    with_unit = np.flatnonzero(review.within[sent.call])
    without = np.flatnonzero(review.within & ~review.sent & review.times.first.counted)
    call = np.concatenate([sent.call[with_unit], without])
    assignment = np.concatenate([with_unit, np.full(len(without), -1)])
    order = np.lexsort((at(sent.sent_at, assignment), at(sent.on_scene_at, assignment), call))
    ids = _distinct(review.record.calls.call_id)
    for first in range(0, len(order), _ROWS_AT_ONCE):
        part = order[first : first + _ROWS_AT_ONCE]
        yield from zip(ids[call[part]], *_columns(review, call[part], assignment[part]), strict=True)


def _columns(review: Review, call: Ints, assignment: Ints) -> list[Sequence[object]]:
    calls, sent = review.record.calls.select(call), review.assignments

    def clock(times: Floats) -> list[str]:
        return local_times(times, review.span.timezone)

    def whole(values: Floats) -> list[int | None]:
        return [None if value != value else int(value) for value in values.tolist()]

    times = (sent.dispatched_at, sent.on_scene_at, sent.left_scene_at, sent.at_hospital_at, sent.cleared_at)
    _, on_scene, left, at_hospital, cleared = stages = [at(each, assignment) for each in times]
    carried = ~(np.isnan(left) & np.isnan(at_hospital))
    return [
        clock(calls.opened_at),
        calls.lat.tolist(),
        calls.lon.tolist(),
        whole(calls.priority),
        whole(calls.units_needed),
        calls.call_type.tolist(),
        calls.needs.tolist(),
        clock(np.where(calls.clock_start_at > calls.opened_at, calls.pickup_at, np.nan)),
        text_at(sent.unit_id, assignment).tolist(),
        [text and text.replace(",", " ") for text in text_at(sent.capabilities, assignment).tolist()],
        whole(at(sent.transports, assignment)),
        at(sent.from_lat, assignment).round(6).tolist(),
        at(sent.from_lon, assignment).round(6).tolist(),
        *map(clock, stages),
        whole(np.where(carried, 1, np.where(np.isnan(on_scene + cleared), np.nan, 0))),
    ]


def _distinct(call_ids: Texts) -> Texts:
    """A reader would take the rows of a reused id for one call."""
    uses: Counter[str] = Counter()
    names = []
    for call_id in call_ids.tolist():
        uses[call_id] += 1
        names.append(call_id if uses[call_id] == 1 else f"{call_id}#{uses[call_id]}")
    return np.array(names, dtype=object)
