"""Whole local days, and local times."""

import math
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...errors import InputError

DAY_SECONDS = 86_400
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_YEARS = range(1901, 9000)


@dataclass(frozen=True)
class Span:
    """Both days are included. A side with no day is open."""

    timezone: ZoneInfo
    first_day: date | None = None
    last_day: date | None = None

    def __post_init__(self) -> None:
        if any(day and day.year not in _YEARS for day in (self.first_day, self.last_day)):
            raise InputError(f"Give days in the years {_YEARS[0]} to {_YEARS[-1]}.")
        if self.first_day and self.last_day and self.first_day > self.last_day:
            raise InputError(f"The first day, {self.first_day}, is after the last, {self.last_day}. Swap them.")

    @property
    def start(self) -> datetime | None:
        return datetime.combine(self.first_day, time(), self.timezone) if self.first_day else None

    @property
    def end(self) -> datetime | None:
        return datetime.combine(self.last_day + timedelta(days=1), time(), self.timezone) if self.last_day else None

    @property
    def seconds(self) -> tuple[float, float]:
        return self.start.timestamp() if self.start else -math.inf, self.end.timestamp() if self.end else math.inf

    def holds(self, times: Floats) -> Bools:
        start, end = self.seconds
        return (start <= times) & (times < end)


def utc_offsets(times: Floats, timezone: ZoneInfo) -> Ints:
    """In seconds. Each day is looked up at its two ends, and only one on which the clocks change more closely."""

    def look_up(moments: Floats) -> Ints:
        distinct, index = np.unique(moments, return_inverse=True)
        local = ((_EPOCH + timedelta(seconds=seconds)).astimezone(timezone) for seconds in distinct.tolist())
        return np.array([(each.utcoffset() or timedelta()).total_seconds() for each in local], dtype=np.int64)[index]

    midnights = times // DAY_SECONDS * DAY_SECONDS
    offsets = look_up(midnights)
    changing = offsets != look_up(midnights + DAY_SECONDS)
    offsets[changing] = look_up(times[changing] // 60 * 60)
    return offsets


def day_numbered(number: int) -> date:
    return date(1970, 1, 1) + timedelta(days=number)


def local_times(times: Floats, timezone: ZoneInfo) -> list[str]:
    """RFC 3339, to the second. Empty for NaN."""
    known = ~np.isnan(times)
    offsets = utc_offsets(times[known], timezone) // 60
    spelt = {n: f"{'-' if n < 0 else '+'}{abs(n) // 60:02}:{abs(n) % 60:02}" for n in np.unique(offsets).tolist()}
    clocks = np.datetime_as_string((times[known] // 1 + 60 * offsets).astype("datetime64[s]")).tolist()
    texts = np.full(len(times), "", dtype=object)
    texts[known] = [clock + spelt[offset] for clock, offset in zip(clocks, offsets.tolist(), strict=True)]
    return list(texts)
