"""Columns of durations: seconds, minutes or hours, told apart by the heading and by what is plausible."""

import re

import numpy as np

from ...arrays import Floats
from .table import Table
from .text import ascii_digits

_MINUTES = {"minutes": 1.0, "seconds": 1 / 60, "hours": 60.0}
_WORDS = {
    "minutes": {"minutes", "minute", "mins", "min"},
    "seconds": {"seconds", "second", "secs", "sec", "s"},
    "hours": {"hours", "hrs", "hr", "h"},
}
_CLOCK = re.compile(r"(?:0 days )?(\d+):(\d\d):(\d\d(?:\.\d+)?)")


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


def read_minutes(table: Table, name: str, stated: str | None, usual: tuple[float, float]) -> Floats:
    """Read a column as minutes, NaN where it has none. `usual` bounds the median, in minutes."""
    values = table.numbers_or_nan(name)
    clocks = np.flatnonzero(np.isnan(values) & (np.strings.find(table.cells[name], ":") > 0))
    values *= minutes_per_unit(table, table.headings[name], values, stated, usual)
    for index in clocks.tolist():
        if found := _CLOCK.fullmatch(ascii_digits(table.cells[name][index])):
            values[index] = int(found[1]) * 60 + int(found[2]) + float(found[3]) / 60
    return values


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
    doubt = f"looks like {plausible[0]}, not {headed[0]}" if headed else "could be seconds, minutes or hours"
    mend = table.setting('time_unit = "seconds", "minutes" or "hours"')
    raise table.error(
        int(np.nanargmin(np.abs(values - median))) % len(table),
        f"{heading!r} has a median of {median:g}, which {doubt}. Put the true unit in its heading, or {mend}.",
    )
