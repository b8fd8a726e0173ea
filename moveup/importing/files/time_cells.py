"""Dates and times that an export has split over columns, or written as bare digits, put into one readable cell."""

import numpy as np

from .table import Table
from .text import code, to_texts

_GOLDEN = 0.6180339887
"""Multiples of it spread evenly over a span, however many there are."""


def join_parts(table: Table) -> None:
    """Make `date` of year, month and day, and `time` of hour, minute and second."""
    if "date" not in table and all(name in table for name in ("year", "month", "day")):
        parts = zip(*(map(code, table.texts(name)) for name in ("year", "month", "day")), strict=True)
        _put(table, "date", ["year", "month", "day"], [_date(*row) for row in parts])
    if "time" not in table and "hour" in table:
        names = [name for name in ("hour", "minute", "second") if name in table]
        columns = [[code(cell).zfill(2) if cell else "" for cell in table.texts(name)] for name in names]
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


def punctuate_digits(table: Table, name: str, width: int | None = None) -> int | None:
    """Rewrite 930 as 09:30, or 93000 as 09:30:00, if the whole column can be such times. Gives the digits in one."""
    cells = table.cells[name]
    if np.strings.str_len(cells).max() > 12 or (np.strings.find(cells, ":") >= 0).any():
        return None
    values, filled = table.numbers_or_nan(name), ~table.blank(name)
    whole = (values >= 0) & (values == np.round(values))
    if not whole.any() or 2 * whole.sum() <= filled.sum():
        return None
    width = width or (4 if np.quantile(values[whole], 0.95) <= 2400 else 6)
    hours, rest = np.divmod(values[whole], 10 ** (width - 2))
    if ((hours <= 24) & (rest % 100 < 60) & (rest // 100 < 60)).mean() < 0.95:
        return None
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
