"""Demand from day to day: the log's own counts, and for a long log its trend, season and holidays."""

from dataclasses import replace

import numpy as np

from ...region.demand import Calendar, Demand
from ..tables.import_log import ImportLog
from .arrivals import Arrivals, day_of
from .daily_model import SEASON_DAYS, TREND_YEARS_AHEAD, YEAR_DAYS, fit_daily_model
from .public_holidays import holidays_of

_FEWEST_CALLS = 100


def daily_counts(arrivals: Arrivals) -> Calendar:
    """A day counts only if the log covers all of it."""
    first = int(arrivals.covered_hours[0] // 24)
    covered = np.bincount(arrivals.covered_hours // 24 - first)
    counts = np.bincount(arrivals.hour // 24 - first, minlength=len(covered))
    return Calendar(day_of(first), np.where(covered >= 24, counts, np.nan))


def with_calendar(
    demand: Demand, arrivals: Arrivals, timezone: str, holidays: str | None, import_log: ImportLog
) -> Demand:
    """With a year of calls or more, the rates become those of an ordinary week at the end of the log."""
    calendar = replace(daily_counts(arrivals), holidays=holidays)
    days, counts = calendar.recorded_days()
    if len(days) < SEASON_DAYS or counts.sum() < _FEWEST_CALLS:
        return replace(demand, calendar=calendar)
    model = fit_daily_model(days, counts, holidays_of(timezone, holidays))
    first = int(arrivals.covered_hours[0] // 24)
    factors = model.factors(np.arange(first, days[-1] + round((TREND_YEARS_AHEAD + 1) * YEAR_DAYS)))
    by_day = factors["trend"] * factors["season"] * factors["holiday"]
    last_year = slice(max(0, days[-1] - first - 364), days[-1] - first + 1)
    by_day /= (factors["season"] * factors["holiday"])[last_year].mean()
    level = float(1 / by_day[days - first].mean())
    if model.growth_a_year is not None:
        import_log.note(
            f"calls change by {model.growth_a_year:+.1%} a year, so demand is "
            f"that of the log's end, {level - 1:+.0%} on its average"
        )
    calendar = replace(calendar, factors=by_day.round(4))
    return replace(demand, one_unit=level * demand.one_unit, two_unit=level * demand.two_unit, calendar=calendar)
