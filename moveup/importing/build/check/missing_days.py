"""Days that a call log lacks, in whole or in large part."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ....wording import counted
from ..report import BuildReport
from .finding import Finding

_SURPRISE = 12.0
"""A run of days with no call is missing if so many calls were due in it. Chance does that six times in a million."""
_THIN_SHARE = 0.25
_MOST_NAMED = 6


def daily_calls(report: BuildReport) -> dict[dt.date, int]:
    """Every day from the first call to the last. Empty if the build did not count them."""
    if not report.calls_by_day:
        return {}
    first, last = min(report.calls_by_day), max(report.calls_by_day)
    days = (first + dt.timedelta(days=n) for n in range((last - first).days + 1))
    return {day: report.calls_by_day.get(day, 0) for day in days}


def missing_day_findings(report: BuildReport) -> Iterator[Finding]:
    calls = daily_calls(report)
    if not calls:
        yield from _uncounted(report)
        return
    empty = _runs([day for day, count in calls.items() if not count])
    # Each run is judged by the mean of all the other days, and any day with calls had one at least.
    usual = float(np.median([count for count in calls.values() if count]))
    missing = [run for run in empty if len(run) * max(usual - 1, report.calls / (len(calls) - len(run))) >= _SURPRISE]
    if missing:
        text = (
            f"The log has no calls on {sum(map(len, missing)):,} of its {len(calls):,} days: {_named(missing)}. Demand "
            f"rests on the other {len(calls) - sum(map(len, missing)):,}. Export those days too, and build again."
        )
        yield Finding("warning", "days-missing", text)
    if thin := _thin_days(calls, usual):
        text = (
            f"The log has under a quarter of its usual {usual:.0f} calls on {counted(len(thin), 'day')}: "
            f"{_named(_runs(thin))}. If calls are missing there, demand is too low. Export those days again."
        )
        yield Finding("warning", "days-incomplete", text)


def _thin_days(calls: Mapping[dt.date, int], usual: float) -> list[dt.date]:
    """An export may well begin and end in the middle of a day."""
    inner = list(calls.items())[1:-1]
    return [day for day, count in inner if 0 < count < _THIN_SHARE * usual and usual >= 2 * _SURPRISE]


def _uncounted(report: BuildReport) -> Iterator[Finding]:
    """An older build kept no daily counts, but its rate is of the hours that had calls."""
    if report.first_day and report.last_day and report.calls_an_hour:
        days, covered = (report.last_day - report.first_day).days + 1, report.calls / report.calls_an_hour / 24
        if covered < 0.9 * days - 2:
            text = f"The calls fill only about {covered:.0f} of the log's {days:,} days. Build again to see which."
            yield Finding("warning", "days-missing", text)


def _runs(days: Sequence[dt.date]) -> list[list[dt.date]]:
    runs: list[list[dt.date]] = []
    for day in days:
        if not runs or (day - runs[-1][-1]).days > 1:
            runs.append([])
        runs[-1].append(day)
    return runs


def _named(runs: Sequence[Sequence[dt.date]]) -> str:
    names = [f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]
    return ", ".join(names[:_MOST_NAMED]) + f", and {len(names) - _MOST_NAMED:,} more" * (len(names) > _MOST_NAMED)
