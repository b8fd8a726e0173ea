"""Each time that a unit was on a call, from its stages."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints
from ..record.columns import Calls, Columns, Texts
from .grouping import at, is_given, latest_by, least, numbered, row_of_least
from .timeline import Timeline

_STATUS_AHEAD_SECONDS = 600
"""A unit's status may be dated this long before its call."""


@dataclass(frozen=True)
class Assignments(Columns):
    call: Ints
    """Its row among the calls."""
    unit_id: Texts
    capabilities: Texts
    transports: Floats
    sent_at: Floats
    """Its first status on the call, which is `dispatched_at` unless that was never reported."""
    heard_at: Floats
    dispatched_at: Floats
    on_scene_at: Floats
    left_scene_at: Floats
    at_hospital_at: Floats
    cleared_at: Floats
    from_lat: Floats
    from_lon: Floats
    predicted_minutes: Floats

    @property
    def drive_minutes(self) -> Floats:
        return (self.on_scene_at - self.dispatched_at) / 60

    def first_sent(self, calls: int) -> Ints:
        """For each call, the row of its first unit, or -1. Of units sent together, it is the nearest."""
        together = self.sent_at == least(self.call, self.sent_at, calls)[self.call]
        return row_of_least(np.where(together, self.call, -1), np.nan_to_num(self.predicted_minutes, nan=np.inf), calls)

    def bringing(self, unit_ids: Texts, arrivals: Floats) -> Ints:
        """For each call, the row that brought this unit at this time, or -1."""
        brought = (self.unit_id == unit_ids[self.call]) & (self.sent_at <= arrivals[self.call] + 1)
        return row_of_least(np.where(brought, self.call, -1), -self.sent_at, len(unit_ids))


def assignments_of(calls: Calls, timeline: Timeline) -> Assignments:
    stages = timeline.stages
    rows = np.flatnonzero(is_given(stages.call_id))
    call = _calls_of(calls, stages.call_id[rows], stages.started_at[rows])
    rows, call = rows[call >= 0], call[call >= 0]
    begins = (np.diff(rows, prepend=-2) > 1) | (np.diff(call, prepend=-1) != 0) | ~timeline.follows[rows]
    group, count = np.cumsum(begins) - 1, int(begins.sum())
    firsts, lasts, call = rows[begins], rows[np.roll(begins, -1)], call[begins]
    started_at, dispatched = stages.started_at[rows], timeline.has_status("dispatched")
    last_dispatched = -least(group, np.where(dispatched[rows], -started_at, np.nan), count)

    def began(status: str) -> Floats:
        """A status from before the unit was last `dispatched` was a mistake."""
        wanted = timeline.has_status(status)[rows] & ~(started_at < last_dispatched[group])
        return least(group[wanted], started_at[wanted], count)

    on_scene = began("on_scene")
    # The fold has the last word: an arrival from before the one that it counts as the first was taken back.
    on_scene[~(on_scene >= calls.first_arrival_at[call] - 1)] = np.nan
    set_out = row_of_least(np.where(np.isnan(stages.predicted_minutes[rows]), -1, group), started_at, count)
    return Assignments(
        call=call,
        unit_id=stages.unit_id[firsts],
        capabilities=stages.capabilities[lasts],
        transports=stages.transports[lasts],
        sent_at=stages.started_at[firsts],
        heard_at=least(group, stages.heard_at[rows], count),
        dispatched_at=np.where(dispatched[firsts], stages.started_at[firsts], np.nan),
        on_scene_at=on_scene,
        left_scene_at=began("transporting"),
        at_hospital_at=began("at_hospital"),
        cleared_at=timeline.ended_at[lasts],
        from_lat=at(stages.lat[rows], set_out),
        from_lon=at(stages.lon[rows], set_out),
        predicted_minutes=at(stages.predicted_minutes[rows], set_out),
    )


def _calls_of(calls: Calls, call_ids: Texts, times: Floats) -> Ints:
    """Where an id is used again, the new call takes over shortly before it opens, but not before the old one ends."""
    known, asked = numbered(calls.call_id, call_ids)
    order = np.lexsort((calls.opened_at, known))
    reused = np.flatnonzero(np.diff(known[order]) == 0)
    earlier, later = order[reused], order[reused + 1]
    starts = calls.opened_at - _STATUS_AHEAD_SECONDS
    starts[later] = np.fmin(np.maximum(starts[later], calls.ended_at[earlier]), calls.opened_at[later])
    return latest_by(known, starts, asked, times)
