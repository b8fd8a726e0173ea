"""Calls counted by local hour and zone, beside the hours that the log covers."""

import datetime as dt
from dataclasses import dataclass
from typing import Self

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...region.demand import HOURS_A_WEEK
from ..tables.import_log import ImportLog

_EPOCH = dt.date(1970, 1, 1)
_IMPLAUSIBLE_GAPS = 30
"""A silence of so many usual gaps between calls, and of a day at least, is a hole in the export."""


def day_number(day: dt.date) -> int:
    return (day - _EPOCH).days


def day_of(number: float) -> dt.date:
    return _EPOCH + dt.timedelta(days=int(number))


def hour_of_week(hours: Ints) -> Ints:
    """From Monday 00:00. 1970 began on a Thursday."""
    return (hours + 3 * 24) % HOURS_A_WEEK


@dataclass(frozen=True)
class Arrivals:
    """Hours are counted from 1970 on the local clock."""

    hour: Ints
    zone: Ints
    two_unit: Bools
    covered_hours: Ints

    def between(self, first_day: float, end_day: float) -> Self:
        calls, hours = ((h >= first_day * 24) & (h < end_day * 24) for h in (self.hour, self.covered_hours))
        return type(self)(self.hour[calls], self.zone[calls], self.two_unit[calls], self.covered_hours[hours])


def covered_hours(local_seconds: Floats, import_log: ImportLog) -> Ints:
    """The hours in which a call would have been logged. Rates are per such hour, so holes do not dilute them.

    A run of calls is taken to fill its first and last days, unless it starts or stops too abruptly for that.
    """
    hours = np.unique(local_seconds) / 3600
    gaps = np.diff(hours)
    usual = float(np.median(gaps)) / np.log(2) if len(gaps) else 24.0
    holes = np.flatnonzero(gaps > max(24, _IMPLAUSIBLE_GAPS * usual))
    if len(holes):
        widest = holes[gaps[holes].argmax()]
        import_log.note(
            f"long silences in the calls count as missing data, not as quiet days: {len(holes):,} in all, "
            f"the longest from {day_of(hours[widest] / 24)} to {day_of(hours[widest + 1] / 24)}"
        )
    runs = []
    for first, last in zip(hours[np.r_[0, holes + 1]], hours[np.r_[holes, -1]], strict=True):
        start = first - first % 24 if first % 24 < 10 * usual else first
        end = last - last % 24 + 23 if 24 - last % 24 < 10 * usual else last
        runs.append(np.arange(int(start), int(end) + 1))
    return np.concatenate(runs)
