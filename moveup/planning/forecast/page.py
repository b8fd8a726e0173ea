"""A forecast as tables and as one page."""

from itertools import groupby

import numpy as np

from ...region.demand import Calendar
from ...reports import Page, Table
from ...reports.axes import calendar as calendar_axis
from ...reports.plots import Axis, Series, line_plot
from ...simulation.rosters.roster import WEEKDAYS
from ...simulation.scoring.match_page import WEEK_AXIS
from .document import Forecast

_MOST_DAYS_SHOWN = 62


def days_table(forecast: Forecast) -> Table:
    rows = [
        [
            f"{WEEKDAYS[day.date.weekday()]} {day.date}",
            f"{day.calls:,.1f}",
            f"{day.interval[0]:,} to {day.interval[1]:,}",
            "-" if day.last_year is None else f"{day.last_year:,}",
            day.holiday or "",
        ]
        for day in forecast.days
    ]
    return Table(["Day", "Calls", "Likely range", "Last year", "Holiday"], rows)


def summary_table(forecast: Forecast) -> Table:
    """By day, or for a long span by month."""
    if len(forecast.days) <= _MOST_DAYS_SHOWN:
        return days_table(forecast)
    rows = []
    for month, group in groupby(forecast.days, lambda day: f"{day.date:%Y-%m}"):
        days = list(group)
        calls, busiest = sum(day.calls for day in days), max(days, key=lambda day: day.calls)
        peak = f"{busiest.date}, up to {busiest.interval[1]:,}"
        rows.append([month, str(len(days)), f"{calls:,.0f}", f"{calls / len(days):,.1f}", peak])
    return Table(["Month", "Days", "Calls", "Calls a day", "Busiest day"], rows)


def hours_table(forecast: Forecast) -> Table:
    """Each hour also has its day's range, which is narrower than the sum of its hours'."""
    days = {day.date: day.interval for day in forecast.days}
    rows = [[str(hour.date), hour.hour, hour.calls, *hour.interval, *days[hour.date]] for hour in forecast.hours]
    return Table(["date", "hour", "calls", "low", "high", "day_low", "day_high"], rows)


def forecast_page(forecast: Forecast, calendar: Calendar | None) -> Page:
    page = Page(f"Calls to expect: {forecast.region}", f"From {forecast.first_day} to {forecast.last_day}.")
    page.verdict(*forecast.verdict)
    for warning in forecast.warnings:
        page.warning(warning)
    page.heading("Day by day")
    x = list(range(len(forecast.days)))
    series = [
        Series("Expected", x, [day.calls for day in forecast.days]),
        Series("A very busy day", x, [day.interval[1] for day in forecast.days]),
        Series("A very quiet day", x, [day.interval[0] for day in forecast.days]),
    ]
    page.figure(
        line_plot(series, calendar_axis(forecast.first_day, x[-1]), Axis("Calls a day")),
        "19 days in 20 should lie between the outer lines.",
    )
    page.table(summary_table(forecast))
    if len(forecast.days) > _MOST_DAYS_SHOWN:
        page.table(days_table(forecast), folded="Every day")

    page.heading("Hour by hour")
    slot = [24 * hour.date.weekday() + hour.hour for hour in forecast.hours]
    seen = np.bincount(slot, minlength=168)
    lines: dict[str, list[float]] = {
        "Expected": [h.calls for h in forecast.hours],
        "A very busy hour": [h.interval[1] for h in forecast.hours],
    }
    series = [
        Series(name, list(range(168)), (np.bincount(slot, calls, 168) / np.where(seen, seen, np.nan)).tolist())
        for name, calls in lines.items()
    ]
    page.figure(line_plot(series, WEEK_AXIS, Axis("Calls an hour")), "The span's mean week.")

    if calendar is None:
        return page
    page.heading("What it rests on")
    step = 28 if len(calendar.recorded) > 366 else 1
    past = _means(0, calendar.recorded.tolist(), step)
    ahead = (forecast.first_day - calendar.first_day).days
    coming = _means(ahead, [day.calls for day in forecast.days], min(step, len(forecast.days)))
    series = [Series("Recorded", *past), Series("Forecast", *coming)]
    plot = line_plot(
        series,
        calendar_axis(calendar.first_day, max(len(calendar.recorded), ahead + len(forecast.days))),
        Axis("Calls a day"),
    )
    holidays = f" The public holidays are those of {forecast.holidays}." if forecast.holidays else ""
    page.figure(plot, ("Means of four weeks." if step > 1 else "Each day of the log.") + holidays)
    return page


def _means(first: int, calls: list[float], days: int) -> tuple[list[float], list[float]]:
    starts = range(0, len(calls) - days + 1, days)
    return [first + k + days / 2 for k in starts], [sum(calls[k : k + days]) / days for k in starts]
