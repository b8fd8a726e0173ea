"""How many calls to expect, where and when."""

import math
from bisect import bisect_right
from dataclasses import dataclass, field, replace
from datetime import date, datetime, timedelta
from functools import cached_property
from typing import Self

import numpy as np

from ..arrays import Floats, Ints

HOURS_A_WEEK = 168
_YEAR_DAYS = 365.25


@dataclass(frozen=True, eq=False)
class Calendar:
    """Demand from day to day. Both arrays start at `first_day`."""

    first_day: date
    recorded: Floats
    """The log's calls on each day; NaN where it does not cover the whole day."""
    factors: Floats | None = None
    """Trend, season and public holidays, which multiply the rates. They run some years past a log that shows them."""
    holidays: str | None = None
    """The code of the public holidays, if the mapping states one."""

    def recorded_days(self) -> tuple[Ints, Floats]:
        """The whole days, counted from 1970, and their calls."""
        whole = np.flatnonzero(~np.isnan(self.recorded))
        return whole + (self.first_day - date(1970, 1, 1)).days, self.recorded[whole]

    def factor(self, day: date) -> float:
        """A day outside the calendar takes the factor of its date in the nearest year."""
        if self.factors is None:
            return 1.0
        index, last = (day - self.first_day).days, len(self.factors) - 1
        years = math.ceil(max(index - last, 0) / _YEAR_DAYS) - math.ceil(max(-index, 0) / _YEAR_DAYS)
        return float(self.factors[min(index - round(years * _YEAR_DAYS), last)])


@dataclass(frozen=True, eq=False)
class Demand:
    """Calls an hour, as arrays of periods of the day by zones. All times here are local.

    The last period runs past midnight to the start of the first. `week_factors` scales every zone alike for each hour
    of the week, from Monday 00:00, on top of its period's rate. With a long log, they are the rates of an ordinary
    week at its end, and only `rates` applies the `calendar`.
    """

    period_start_hours: tuple[int, ...]
    one_unit: Floats
    two_unit: Floats
    week_factors: Floats = field(default_factory=lambda: np.ones(HOURS_A_WEEK))
    calendar: Calendar | None = None

    def period(self, local_hour: int) -> int:
        return (bisect_right(self.period_start_hours, local_hour) - 1) % len(self.period_start_hours)

    def rates(self, local_time: datetime) -> tuple[Floats, Floats]:
        """One-unit and two-unit calls an hour, by zone."""
        period = self.period(local_time.hour)
        factor = self.week_factors[local_time.weekday() * 24 + local_time.hour]
        if self.calendar is not None:
            factor *= self.calendar.factor(local_time.date())
        return self.one_unit[period] * factor, self.two_unit[period] * factor

    def steady(self, span: tuple[date, date] | None = None) -> Self:
        """Every week alike, at the mean level of the days from the first to the last of `span`, if there is one."""
        level = 1.0
        if self.calendar is not None and span is not None:
            days = (span[0] + timedelta(days) for days in range((span[1] - span[0]).days + 1))
            level = float(np.mean([self.calendar.factor(day) for day in days]))
        return replace(self, one_unit=level * self.one_unit, two_unit=level * self.two_unit, calendar=None)

    @cached_property
    def shares(self) -> Floats:
        """Each zone's share of each period's calls. A period without any takes the whole day's shares."""
        rates = self.one_unit + self.two_unit
        day = self.mean_rates if self.mean_rates.any() else np.ones(rates.shape[1])
        rates = np.where(rates.sum(axis=1, keepdims=True) > 0, rates, day)
        return np.asarray(rates / rates.sum(axis=1, keepdims=True))

    @cached_property
    def mean_rates(self) -> Floats:
        """Calls an hour by zone, averaged over the week."""
        periods = [self.period(hour % 24) for hour in range(HOURS_A_WEEK)]
        weights = np.bincount(periods, self.week_factors, len(self.period_start_hours)) / HOURS_A_WEEK
        return np.asarray(weights @ (self.one_unit + self.two_unit))

    @property
    def week_rates(self) -> Floats:
        """The whole region's calls in each hour of the week."""
        totals = (self.one_unit + self.two_unit).sum(axis=1)
        return np.asarray(totals[[self.period(hour % 24) for hour in range(HOURS_A_WEEK)]] * self.week_factors)
