"""Days and times of day, as people write them in a roster. What cannot be read raises `ValueError` with the fix."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import TypeVar

from .roster import DAY_MINUTES, WEEKDAYS

T = TypeVar("T")
DAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_GROUPS = {"daily": range(7), "all": range(7), "everyday": range(7), "weekdays": range(5), "weekends": (5, 6)}
_GROUPS |= {"weekday": range(5), "weekend": (5, 6)}
_TO = re.compile(r"\s*(?:[-–—−]|\bto\b)\s*")
_LIST = re.compile(r"[\s,;/+&|]+")
_TIME = re.compile(r"(?:(?:1899|190[04])-\d\d-\d\d[ t])?(\d{1,2}?)(?:[:.h]?(\d\d)(?::00)?)?h?\s*(?:([ap])\.?m\.?)?")
_DAY_FRACTION = re.compile(r"0[.,]\d{3,}")
_SHIFT_WORD = re.compile(r"start|begin|finish|shift|hours|duty|(?<![a-z])(?:end|from|to|until|on|off)(?![a-z])")
_CLOCK = re.compile(r"\d[:h]\d\d|^0\d{3}$|\d\s*[ap]\.?m")


def words(cell: str) -> list[str]:
    return [word for part in _LIST.split(cell) if (word := part.rstrip("."))]


def read_weekdays(cell: str) -> tuple[int, ...]:
    """Such as `Mon-Fri`, `Sat Sun` or `daily`. Numbers are refused, because weeks begin on different days."""
    days: set[int] = set()
    for part in words(_TO.sub("-", cell.lower().replace("every day", "daily").replace(" and ", " "))):
        if part in _GROUPS:
            days.update(_GROUPS[part])
        else:
            first, dash, last = part.partition("-")
            start, end = _weekday(first), _weekday(last if dash else first)
            days.update((start + step) % 7 for step in range((end - start) % 7 + 1))
    if not days:
        _weekday("")
    return tuple(sorted(days))


def write_weekdays(days: tuple[int, ...]) -> str:
    if len(days) > 2 and days[-1] - days[0] == len(days) - 1:
        return f"{WEEKDAYS[days[0]]}-{WEEKDAYS[days[-1]]}"
    return " ".join(WEEKDAYS[day] for day in days)


def read_minute(cell: str) -> int:
    """From midnight: `07:00`, `0700`, `7` or `7 pm`, or a spreadsheet's fraction of a day."""
    if _DAY_FRACTION.fullmatch(cell):
        return round(float(cell.replace(",", ".")) * DAY_MINUTES) % DAY_MINUTES
    if re.fullmatch(r"0\.\d\d", cell) is None and (match := _TIME.fullmatch(cell.strip().lower())):
        hour, minute, half = int(match[1]), int(match[2] or 0), match[3]
        if len(digits := cell.strip()) == 2 and digits.isdigit():
            hour, minute = int(digits), 0
        if minute < 60 and (1 <= hour <= 12 if half else 60 * hour + minute <= DAY_MINUTES):
            return (60 * (hour % 12 + 12 * (half == "p") if half else hour) + minute) % DAY_MINUTES
    raise ValueError("Write a time of day, such as 07:00 or 19:30.")


def read_hours(cell: str) -> tuple[int, int]:
    """A start and an end, such as `07:00-19:00`."""
    try:
        start, end = map(read_minute, _TO.split(cell.lower()))
    except ValueError:
        raise ValueError("Write the shift's start and end, such as 07:00-19:00.") from None
    return start, end


def columns_with_hours(cells: Mapping[str, str]) -> list[str]:
    """Of one row's cells by their headings, those that may say when the unit works.

    A bare number is an hour only under a heading such as `summer_start`, or as one of a morning and an evening.
    """

    def read(parse: Callable[[str], T]) -> dict[str, T]:
        found = {}
        for heading, cell in cells.items():
            with suppress(ValueError):
                found[heading] = parse(cell.strip())
        return found

    minutes = read(read_minute)
    paired = any(5 <= m / 60 <= 10 for m in minutes.values()) and any(15 <= m / 60 <= 23 for m in minutes.values())
    named = {h for h in minutes if _SHIFT_WORD.search(re.sub("([a-z])([A-Z])", r"\1 \2", h).lower())}
    times = {h for h in minutes if h in named or _CLOCK.search(cells[h].lower()) or (paired and not named)}
    days = {h for h, weekdays in read(read_weekdays).items() if 1 < len(weekdays) < 7}
    return [heading for heading in cells if heading in times | days | read(read_hours).keys()]


def _weekday(word: str) -> int:
    word = word.rstrip(".")
    for day, name in enumerate(DAY_NAMES):
        if len(word) >= 2 and f"{name}s".startswith(word):
            return day
    raise ValueError("Write days in English, such as Mon-Fri, Sat Sun or daily.")
