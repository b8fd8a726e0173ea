"""Stretches of time that are missing from the record, as when the CAD's feed or moveup was down.

Nothing marks them, so they are told by their silence: no call opened and no unit changed its status, although units
were on duty, for longer than chance can explain at those hours of the day.
"""

from zoneinfo import ZoneInfo

import numpy as np

from ...arrays import Floats
from ...messages.state import ON_DUTY
from ..record.columns import Record
from .figures import Outage
from .span import DAY_SECONDS, Span, local_times
from .timeline import Timeline

_HOUR = 3600
_SHORTEST_SECONDS = _HOUR
_SURE_SECONDS = 2 * DAY_SECONDS
"""A silence this long is an outage however few calls the service has."""
_CHANCE = 1e-6
_CONTEXT_SECONDS = 2 * DAY_SECONDS
"""The calls this far on each side of the span also show what is usual."""


class Outages:
    """`starts` and `ends` are in Unix seconds, in order, and may lie outside the span."""

    def __init__(self, record: Record, timeline: Timeline, span: Span) -> None:
        self._span, opened, stages = span, record.calls.opened_at, timeline.stages
        times = np.unique(np.concatenate([opened, stages.started_at, [record.until]]))
        times = times[np.isfinite(times) & (times <= record.until)]
        long = np.flatnonzero(np.diff(times) >= _SHORTEST_SECONDS)
        starts, ends = times[long], times[long + 1]
        if len(long):
            staffed = timeline.minutes_with_any(timeline.has_status(*ON_DUTY), starts, ends) > 0
            first, last = span.seconds
            first, last = max(times[0], first - _CONTEXT_SECONDS), min(times[-1], last + _CONTEXT_SECONDS)
            chance = _chance_of_no_call(opened, starts.clip(first, last), ends.clip(first, last), first, last)
            found = staffed & ((chance < _CHANCE) | (ends - starts >= _SURE_SECONDS))
            starts, ends = starts[found], ends[found]
        self.starts, self.ends = starts, ends

    def recorded(self, times: Floats) -> Floats:
        """These times on a clock that stands still during an outage."""
        if not len(self.starts):
            return times
        lost = np.cumsum(self.ends - self.starts)
        knots = np.column_stack([self.starts, self.ends]).ravel()
        return np.asarray(times - np.interp(times, knots, np.column_stack([np.append(0, lost[:-1]), lost]).ravel()))

    def next_start(self, times: Floats) -> Floats:
        """Of the first outage that ends after each time, or infinity."""
        return np.asarray(np.append(self.starts, np.inf)[np.searchsorted(self.ends, times, side="right")])

    def listed(self, timezone: ZoneInfo) -> list[Outage]:
        """As far as they lie within the span."""
        starts, ends = self.starts.clip(*self._span.seconds), self.ends.clip(*self._span.seconds)
        starts, ends = starts[starts < ends], ends[starts < ends]
        parts = zip(local_times(starts, timezone), local_times(ends, timezone), (ends - starts).tolist(), strict=True)
        return [Outage(start=start, end=end, hours=round(seconds / _HOUR, 2)) for start, end, seconds in parts]


def _chance_of_no_call(opened: Floats, starts: Floats, ends: Floats, first: float, last: float) -> Floats:
    """That every call would miss this stretch, if each fell on any day from `first` to `last`, at its own hour."""

    def seconds_by_hour(until: Floats) -> Floats:
        days, rest = np.divmod(until[:, None], DAY_SECONDS)
        return np.asarray(days * _HOUR + (rest - _HOUR * np.arange(24)).clip(0, _HOUR))

    opened = opened[(first <= opened) & (opened <= last)]
    calls = np.bincount((opened % DAY_SECONDS // _HOUR).astype(np.int64), minlength=24)
    whole = np.diff(seconds_by_hour(np.array([first, last])), axis=0).clip(min=1)
    # A call at the very edge of a stretch is what ends it, so it is no evidence: hence one fewer in each hour.
    return np.asarray(
        ((1 - (seconds_by_hour(ends) - seconds_by_hour(starts)) / whole) ** (calls - 1).clip(0)).prod(axis=1)
    )
