"""What `moveup forecast --json` prints. Each interval holds the count that will come, 19 times in 20."""

import datetime as dt
from typing import Literal

from pydantic import BaseModel


class Count(BaseModel):
    calls: float
    interval: tuple[int, int]


class Day(Count):
    date: dt.date
    holiday: str | None
    last_year: int | None
    """The calls of the same weekday in the last year that the log covers."""


class Hour(Count):
    date: dt.date
    hour: int
    start: dt.datetime
    """With its offset, which tells apart the hour that comes twice when the clocks go back."""


class BackTest(BaseModel):
    """A forecast of past days, made only from what the log held as long before them. Errors are mean absolute."""

    first_day: dt.date
    last_day: dt.date
    fitted_until: dt.date
    forecast: Count
    recorded_calls: int
    error_calls_a_day: float
    last_year_error_calls_a_day: float | None
    """Of taking each day to be as the same weekday a year before."""
    share_within_interval: float


class Forecast(BaseModel):
    format_version: Literal[1] = 1
    region: str
    first_day: dt.date
    last_day: dt.date
    fitted_first_day: dt.date | None
    fitted_last_day: dt.date | None
    """Both are null for a region that keeps no daily counts."""
    holidays: str | None
    growth_a_year: float | None
    """At the end of the log; null where it shows no trend."""
    seasonal: bool
    total: Count
    days: list[Day]
    hours: list[Hour]
    back_test: BackTest | None
    verdict: list[str] = []
    warnings: list[str] = []
