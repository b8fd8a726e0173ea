"""A forecast from a region's daily counts, with its back-test."""

import datetime as dt
import math
from typing import NamedTuple

import numpy as np
from scipy.stats import nbinom

from ...arrays import Floats, Ints
from ...errors import InputError
from ...importing.build.arrivals import Arrivals, covered_hours, day_number, day_of
from ...importing.build.daily_model import DailyModel, fit_daily_model, steady_model
from ...importing.build.demand_calendar import daily_counts
from ...importing.build.demand_fit import weekly_rates
from ...importing.build.public_holidays import holiday_names
from ...importing.tables.import_log import ImportLog
from ...importing.times.zones import local_seconds
from ...region.call_log import CallLog
from ...region.demand import Calendar
from ...region.region import Region
from .document import BackTest, Count, Day, Forecast, Hour
from .verdict import verdict, warnings

FEWEST_DAYS = 3
MOST_DAYS = 3 * 366
_YEAR_OF_WEEKS = 364
_FEWEST_TO_BACK_TEST = 21


class Past(NamedTuple):
    """What a forecast goes by. A region that was built without a log has no calendar."""

    calendar: Calendar | None
    week_rates: Floats

    @classmethod
    def of(cls, region: Region, calls: CallLog, import_log: ImportLog) -> "Past":
        local = local_seconds(calls.epoch_seconds, region.timezone)
        hours = (local // 3600).astype(np.int64)
        arrivals = Arrivals(hours, np.zeros_like(hours), calls.units_needed > 1, covered_hours(local, import_log))
        return cls(daily_counts(arrivals), weekly_rates(arrivals))


def forecast(region: Region, past: Past, first: dt.date, last: dt.date, holidays: str) -> Forecast:
    """For the local days from `first` to `last`, both included. Only days before `first` are fitted on."""
    if not (0 <= (last - first).days < MOST_DAYS and first.year >= 1970 and last.year < 2200):
        raise InputError(f"--from {first} to --to {last}: give up to {MOST_DAYS:,} days in order, from 1970 to 2199")
    days = np.arange(day_number(first), day_number(last) + 1)
    if past.calendar is None:
        model, known = steady_model(past.week_rates.reshape(7, 24).sum(axis=1)), np.empty(0, dtype=np.int64)
        year_before, back_test = np.full(len(days), np.nan), None
    else:
        known, counts = past.calendar.recorded_days()
        known, counts = known[known < days[0]], counts[known < days[0]]
        if len(known) < FEWEST_DAYS or not counts.any():
            raise InputError(
                f"a forecast needs {FEWEST_DAYS} whole days of calls before {first}, and the log has {len(known)}. "
                "Give a longer one with --calls, or a later --from."
            )
        model, year_before = fit_daily_model(known, counts, holidays), _same_weeks(days, known, counts)
        back_test = _back_test(days, known, counts, holidays)
    calls, variance = model.calls(days), model.relative_variance(days)
    about = zip(days.tolist(), _counts(calls, variance), holiday_names(holidays, days), year_before, strict=True)
    result = Forecast(
        region=region.name,
        first_day=first,
        last_day=last,
        fitted_first_day=day_of(known[0]) if len(known) else None,
        fitted_last_day=day_of(known[-1]) if len(known) else None,
        holidays=holidays or None,
        growth_a_year=model.growth_a_year,
        seasonal=model.terms.waves > 0,
        total=_total(model, days),
        days=[
            Day(**dict(count), date=day_of(day), holiday=name or None, last_year=None if math.isnan(was) else was)
            for day, count, name, was in about
        ],
        hours=_hours(region, past.week_rates, days, calls, variance),
        back_test=back_test,
    )
    result.verdict, result.warnings = verdict(result), warnings(result)
    return result


def _counts(calls: Floats, relative_variance: Floats) -> list[Count]:
    """Negative binomial: Poisson calls about a mean that is itself uncertain."""
    size = 1 / np.maximum(relative_variance, 1e-9)
    ends = np.asarray(nbinom.ppf([[0.025], [0.975]], size, size / (size + calls)), dtype=int).T.tolist()
    return [Count(calls=round(mean, 3), interval=(low, high)) for mean, (low, high) in zip(calls, ends, strict=True)]


def _total(model: DailyModel, days: Ints) -> Count:
    calls = model.calls(days).sum(keepdims=True)
    return _counts(calls, (model.total_variance(days) - calls) / calls**2)[0]


def _hours(region: Region, week_rates: Floats, days: Ints, calls: Floats, relative_variance: Floats) -> list[Hour]:
    """Each day's calls, shared among its hours as on that weekday in the past."""
    first, end = (dt.datetime.combine(day_of(day), dt.time(), region.timezone) for day in (days[0], days[-1] + 1))
    seconds = np.arange(first.timestamp(), end.timestamp(), 3600).tolist()
    starts = [dt.datetime.fromtimestamp(second, region.timezone) for second in seconds]
    day = np.array([day_number(start.date()) for start in starts]) - days[0]
    rates = week_rates[[24 * start.weekday() + start.hour for start in starts]] + 1e-12
    counts = _counts(calls[day] * rates / np.bincount(day, rates)[day], relative_variance[day])
    return [Hour(**dict(n), date=at.date(), hour=at.hour, start=at) for n, at in zip(counts, starts, strict=True)]


def _same_weeks(days: Ints, known: Ints, counts: Floats) -> Floats:
    """The count of each day's weekday, in the last year of the log that could hold it. NaN where the log lacks it."""
    earlier = days - _YEAR_OF_WEEKS * np.ceil((days - known[-1]) / _YEAR_OF_WEEKS).astype(int)
    row = np.searchsorted(known, earlier).clip(max=len(known) - 1)
    return np.where(known[row] == earlier, counts[row], np.nan)


def _back_test(days: Ints, known: Ints, counts: Floats, holidays: str) -> BackTest | None:
    """On the same weeks of the last year that has them, or in a log too short for that, on its last days."""
    shift = _YEAR_OF_WEEKS * max(1, math.ceil((days[-1] - known[-1] - 7) / _YEAR_OF_WEEKS))  # 365 days are a year too
    seen, tested = known <= known[-1] - shift, np.isin(known, days - shift)
    if seen.sum() < max(_FEWEST_TO_BACK_TEST, len(known) / 4) or tested.sum() < len(days) / 2:
        tested = np.arange(len(known)) >= len(known) - min(max(len(days), 7), len(known) // 4)
        seen = ~tested
    if seen.sum() < _FEWEST_TO_BACK_TEST or not counts[seen].any():
        return None
    model, came = fit_daily_model(known[seen], counts[seen], holidays), counts[tested]
    calls = model.calls(known[tested])
    low, high = np.array([count.interval for count in _counts(calls, model.relative_variance(known[tested]))]).T
    repeated = np.abs(_same_weeks(known[tested], known[seen], counts[seen]) - came)
    return BackTest(
        first_day=day_of(known[tested][0]),
        last_day=day_of(known[tested][-1]),
        fitted_until=day_of(known[seen][-1]),
        forecast=_total(model, known[tested]),
        recorded_calls=int(came.sum()),
        error_calls_a_day=np.abs(calls - came).mean(),
        last_year_error_calls_a_day=float(np.nanmean(repeated)) if np.isfinite(repeated).mean() > 0.9 else None,
        share_within_interval=((low <= came) & (came <= high)).mean(),
    )
