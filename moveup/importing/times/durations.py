"""Columns of durations: seconds, minutes or hours, told apart by the heading and by what is plausible."""

import math
import re

import numpy as np

from ...arrays import Bools, Floats
from ...sheets.numbers import parse_number
from ...sheets.text import ascii_digits
from ..tables.table import Table

_MINUTES = {"minutes": 1.0, "seconds": 1 / 60, "hours": 60.0, "milliseconds": 1 / 60_000}
_WORDS = {
    "minutes": {"minutes", "minute", "mins", "min"},
    "seconds": {"seconds", "second", "secs", "sec", "s"},
    "hours": {"hours", "hrs", "hr", "h"},
    "milliseconds": {"milliseconds", "millis", "msec", "ms"},
}
_CLOCK = re.compile(
    r"(?:0 days |0 |(?:1899|1900|1904)-\d\d-\d\d[T ])?(\d{1,4}):([0-5]\d(?:\.\d+)?)(?::(\d\d(?:\.\d+)?))?"
)
_SPELT = re.compile(
    r"(?:PT)?(?=\d)(?:(\d+(?:\.\d+)?) ?h(?:rs?|ours?)?,? ?)?(?:(\d+(?:\.\d+)?) ?m(?:ins?|inutes?)?,? ?)?"
    r"(?:(\d+(?:\.\d+)?) ?s(?:ecs?|econds?)?)?",
    re.I,
)


def heading_words(heading: str) -> set[str]:
    """Split `TravelTime (s)` or `travel_time_s` into lower-case words."""
    return set(re.findall("[a-z]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", heading).lower()))


def _headed_units(heading: str) -> list[str]:
    return [unit for unit, words in _WORDS.items() if words & heading_words(heading)]


def headed_minutes(table: Table, name: str, maximum: float) -> Floats:
    """Read a full column as minutes, or in the unit that its heading names, where no distance can test the unit."""
    unit = next(iter(_headed_units(table.headings[name])), "minutes")
    if unit != "minutes":
        table.note(f"{table.headings[name]!r} is in {unit}")
    return table.numbers(name, minimum=0, maximum=maximum) * _MINUTES[unit]


def is_duration(cell: str) -> bool:
    return not math.isnan(parse_number(cell)) or bool(_CLOCK.fullmatch(cell) or _SPELT.fullmatch(cell))


def read_minutes(table: Table, name: str, stated: str | None, usual: tuple[float, float]) -> Floats:
    """Read a column as minutes, NaN where it has none. `usual` bounds the median, in minutes."""
    values = table.numbers_or_nan(name)
    worded = np.flatnonzero(np.isnan(values) & (table.cells[name] != ""))
    values *= minutes_per_unit(table, table.headings[name], values, stated, usual)
    clocks = np.full((len(table), 3), np.nan)
    for index, text in zip(worded.tolist(), table.cells[name][worded].tolist(), strict=True):
        cell = ascii_digits(text[:40])
        if found := _CLOCK.fullmatch(cell):
            clocks[index] = int(found[1]), float(found[2]), float(found[3] or "nan")
        elif found := _SPELT.fullmatch(cell):
            values[index] = sum(float(n or 0) * each for n, each in zip(found.groups(), (60, 1, 1 / 60), strict=True))
    first, second, third = clocks.T
    short, long = ~np.isnan(first) & np.isnan(third), ~np.isnan(third)
    values[long] = (first * 60 + second + third / 60)[long]
    if long.any() and not third[long].any() and _within(values[long] / 60, usual) and not _within(values[long], usual):
        table.note(
            f"{table.headings[name]!r} is in minutes and seconds, which a spreadsheet has shown as hours and minutes"
        )
        values[long] /= 60
    if short.any():
        values[short] = (first + second / 60)[short] * _short_clock_minutes(table, name, clocks, short, stated, usual)
    return values


def _within(minutes: Floats, usual: tuple[float, float]) -> bool:
    return bool((minutes > 0).any() and usual[0] <= np.median(minutes[minutes > 0]) <= usual[1])


def _short_clock_minutes(
    table: Table, name: str, clocks: Floats, short: Bools, stated: str | None, usual: tuple[float, float]
) -> float:
    """Tell 5:22 as minutes and seconds from 0:24 as hours and minutes, by the minutes in one of the first part."""
    heading, leading = table.headings[name], clocks[short, 0] + clocks[short, 1] / 60
    headed = re.search(r"(h):m+(?!:|m)|m:s", heading.lower())
    plausible = [minutes for minutes in (1.0, 60.0) if _within(leading * minutes, usual)]
    if stated or headed or not leading.any():
        return 60.0 if (stated == "hours" if stated else headed and headed[1]) else 1.0
    if len(plausible) != 1:
        fix = table.setting('time_unit = "minutes" or "hours" (that of the part before the colon)')
        table.refuse(short, name, f"That could be minutes and seconds, or hours and minutes. To say which, {fix}.")
    table.note(f"{heading!r} is in {'hours and minutes' if plausible[0] > 1 else 'minutes and seconds'}")
    return plausible[0]


def minutes_per_unit(
    table: Table, heading: str, values: Floats, stated: str | None, usual: tuple[float, float]
) -> float:
    """Find the unit of some durations, or refuse them if it is in doubt or the heading cannot be right."""
    if stated:
        return _MINUTES[stated]
    if not (values > 0).any():
        return 1.0
    median = float(np.median(values[values > 0]))
    plausible = [unit for unit, minutes in _MINUTES.items() if usual[0] <= median * minutes <= usual[1]]
    headed = _headed_units(heading)
    if headed and (headed[0] in plausible or not plausible):
        return _MINUTES[headed[0]]
    if not headed and plausible in (["minutes"], ["seconds"]):
        table.note(f"{heading!r} is in {plausible[0]}, the only unit that makes its median of {median:g} plausible")
        return _MINUTES[plausible[0]]
    if not headed and not plausible and usual[0] <= median * 1440 <= usual[1]:
        table.note(f"{heading!r} is in days, as a spreadsheet stores durations")
        return 1440.0
    doubt = f"looks like {plausible[0]}, not {headed[0]}" if headed else "could be seconds, minutes or hours"
    fix = table.setting('time_unit = "seconds", "minutes" or "hours"')
    raise table.error(
        int(np.nanargmin(np.abs(values - median))) % len(table),
        f"{heading!r} has a median of {median:g}, which {doubt}. Put the true unit in its heading, or {fix}.",
    )
