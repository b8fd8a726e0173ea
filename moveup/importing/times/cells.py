"""Dates and times that an export has split over columns, or written as bare digits, put into one readable cell."""

import re

import numpy as np

from ...sheets.text import code, to_texts
from ..tables.dotted_clocks import are_dotted_clocks, with_colons
from ..tables.table import Table

_GOLDEN = 0.6180339887
"""Multiples of it spread evenly over a span, however many there are."""
_SECONDS_OF_DAY = 5
"""The width of times that count seconds from midnight, beside 4 for hhmm and 6 for hhmmss."""
_HOUR = re.compile(r"(\d\d?)(?::00){0,2} ?(?:([ap])\.?m\.?|h)?(?: ?(?:-|–|to) ?(\d\d?)(?::(?:00|59)){0,2} ?h?)?", re.I)


def whole_hour(cell: str) -> int | None:
    """Read `14`, `14:00`, `2 PM` or `14:00-14:59`. None for anything else, such as a span of several hours."""
    found = _HOUR.fullmatch(code(cell))
    if not found or int(found[1]) > 24 or (found[3] and (int(found[3]) - int(found[1])) % 24 > 1):
        return None
    return int(found[1]) % 12 + 12 * (found[2] in "pP") if found[2] else int(found[1])


def join_parts(table: Table) -> None:
    """Make `date` of year, month and day, and `time` of hour, minute and second."""
    if "date" not in table and all(name in table for name in ("year", "month", "day")):
        parts = zip(*(map(code, table.texts(name)) for name in ("year", "month", "day")), strict=True)
        _put(table, "date", ["year", "month", "day"], [_date(*row) for row in parts])
    if "time" not in table and "hour" in table:
        names = [name for name in ("hour", "minute", "second") if name in table]
        columns = [[code(cell).zfill(2) if cell else "" for cell in table.texts(name)] for name in names]
        hours = {cell: f"{hour:02}" for cell in set(columns[0]) if (hour := whole_hour(cell)) is not None}
        columns[0] = [hours.get(cell, cell) for cell in columns[0]]
        if len(names) == 1:
            table.note(f"{table.headings['hour']!r} gives only the hour, so calls were spread evenly over it")
            columns.append([f"{int(row * _GOLDEN % 1 * 60):02}" for row in table.rows.tolist()])
        _put(table, "time", names, [":".join(row) if row[0] else "" for row in zip(*columns, strict=True)])


def _date(year: str, month: str, day: str) -> str:
    year = f"20{year}" if len(year) == 2 else year
    return f"{year}-{month}-{day}" if month.isdecimal() else f"{day} {month} {year}"


def _put(table: Table, name: str, parts: list[str], cells: list[str]) -> None:
    table.cells[name], table.headings[name] = to_texts(cells), ", ".join(table.headings[part] for part in parts)


def add_half_day(table: Table) -> None:
    if "am_pm" in table:
        pairs = zip(table.texts("time"), table.texts("am_pm"), strict=True)
        table.cells["time"] = to_texts([f"{time} {half}" if time else "" for time, half in pairs])


def punctuate_dots(table: Table, name: str) -> bool:
    """Rewrite 14.30 as 14:30, if the column is of such times. Says whether it was."""
    if not are_dotted_clocks(table.cells[name][~table.blank(name)][:5_000].tolist()):
        return False
    table.cells[name] = to_texts(table.each(name, with_colons))
    table.note("times of day such as 14.30 are hours and minutes")
    return True


def punctuate_digits(table: Table, name: str, width: int | None = None) -> int | None:
    """Rewrite 930 as 09:30, or 93000 as 09:30:00, if the whole column can be such times. Gives the digits in one.

    Numbers that cannot be such times, and spread over a day's seconds, count from midnight, as SAS exports them.
    """
    cells = table.cells[name]
    if np.strings.str_len(cells).max() > 12 or (np.strings.find(cells, ":") >= 0).any():
        return None
    values, filled = table.numbers_or_nan(name), ~table.blank(name)
    whole = (values >= 0) & (values == np.round(values))
    if not whole.any() or 2 * whole.sum() <= filled.sum():
        return None
    may_count_seconds = width in (None, _SECONDS_OF_DAY)
    width = width or (4 if np.quantile(values[whole], 0.95) <= 2400 else 6)
    hours, rest = np.divmod(values[whole], 10 ** (width - 2))
    if width == _SECONDS_OF_DAY or ((hours <= 24) & (rest % 100 < 60) & (rest // 100 < 60)).mean() < 0.95:
        spread = width == _SECONDS_OF_DAY or np.ptp(values[whole]) > 20_000
        if not may_count_seconds or not spread or values[whole].max() > 86_400:
            return None
        table.cells[name] = cells.copy()
        table.cells[name][whole] = [f"{n // 3600:02}:{n // 60 % 60:02}:{n % 60:02}" for n in map(int, values[whole])]
        table.note("times of day are written as seconds after midnight")
        return _SECONDS_OF_DAY
    if name == "time" and values[whole].max() <= 24 and np.strings.str_len(cells[whole]).min() < 4:
        fix = table.setting(f'hour = "{table.headings[name]}"', "columns")
        raise table.error(
            int(whole.argmax()),
            f"{table.headings[name]!r} could be hours, or minutes after midnight. "
            f"Write 14:05, or if they are hours, {fix}.",
        )
    seconds = (values[whole] * 10 ** (6 - width)).astype(np.int64).tolist()
    table.cells[name] = cells.copy()
    table.cells[name][whole] = [f"{n // 10_000:02}:{n // 100 % 100:02}:{n % 100:02}" for n in seconds]
    table.note(f"times of day are written as {'hhmmss'[:width]}")
    return width
