"""How many calls to expect, where and when."""

from bisect import bisect_right
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property

import numpy as np

from ..arrays import Floats

HOURS_A_WEEK = 168


@dataclass(frozen=True, eq=False)
class Demand:
    """Calls an hour, as arrays of periods of the day by zones. All times here are local.

    The last period runs past midnight to the start of the first. `week_factors` scales every zone alike for each hour
    of the week, from Monday 00:00, on top of its period's rate.
    """

    period_start_hours: tuple[int, ...]
    one_unit: Floats
    two_unit: Floats
    week_factors: Floats = field(default_factory=lambda: np.ones(HOURS_A_WEEK))

    def period(self, local_hour: int) -> int:
        return (bisect_right(self.period_start_hours, local_hour) - 1) % len(self.period_start_hours)

    def rates(self, local_time: datetime) -> tuple[Floats, Floats]:
        """One-unit and two-unit calls an hour, by zone."""
        period = self.period(local_time.hour)
        factor = self.week_factors[local_time.weekday() * 24 + local_time.hour]
        return self.one_unit[period] * factor, self.two_unit[period] * factor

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
