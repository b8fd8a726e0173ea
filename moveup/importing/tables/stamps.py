"""A column of dates and times as written, before the order of day and month is settled."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats
from ...sheets.text import Texts, ascii_digits, to_texts
from .stamp_layouts import Layout, Span, find_layout

ORDERS = ("day-first", "month-first", "year-first")
SOLAR_HIJRI_YEARS = (1370, 1425)
"""Lunar Hijri years of our time lie above this range, and are refused instead of misread."""

_LONGEST = 64
_HASH_FACTORS = np.random.default_rng(0).integers(2**63, size=_LONGEST, dtype=np.uint64) * np.uint64(2) + np.uint64(1)
"""Turn a shape into one number, by which cells are grouped."""
_BATCH_ROWS = 100_000
_SPREADSHEET_EPOCH_DAYS = 25_569
_MONTH_STARTS = np.arange("1970-01", "2100-02", dtype="datetime64[M]").astype("datetime64[D]").astype(np.int64)
_ZERO_DATES = {(30, 12): (99,), (31, 12): (99, 69), (1, 1): (0, 1, 70, 1980), (0, 1): (0,), (6, 6): (2079,)}
"""Day and month, and the years in which that midnight is some system's first or last date, though it looks real."""
_Whole = NDArray[np.int64]


@dataclass
class Stamps:
    """The parts of each cell. A part that a cell lacks, or that cannot be read, is NaN."""

    days: NDArray[np.float32]
    """Days since 1970 under each of `ORDERS`. They differ only where a cell is ambiguous."""
    clock_seconds: NDArray[np.float64]
    offset_seconds: NDArray[np.float32]
    placeholder: NDArray[np.bool_]
    """Cells that hold what a database or a spreadsheet writes for no date or time, such as 1900-01-01 00:00."""
    remarks: set[str]
    dated_by: str | None = None
    """The column that the days came from, if not the clocks' own."""

    @property
    def any_days(self) -> NDArray[np.float64]:
        """For comparing columns before the order is settled: the earlier of the day-first and month-first readings."""
        return np.asarray(np.fmin(self.days[0], self.days[1]), dtype=np.float64)


def dummy_day(days: Floats, beside: Floats) -> float | None:
    """The one date that a column of times carries, if a column of dates beside it mostly has others."""
    both = ~np.isnan(days + beside)
    if both.any() and not np.ptp(days[both]) and (days[both] != beside[both]).mean() >= 0.5:
        return float(days[both][0])
    return None


def read_stamps(cells: Texts, zone_names: Mapping[str, float]) -> Stamps:
    """Split each cell into its date, time of day and UTC offset."""
    stamps = Stamps(
        np.full((len(ORDERS), len(cells)), np.nan, dtype=np.float32),
        np.full(len(cells), np.nan),
        np.full(len(cells), np.nan, dtype=np.float32),
        np.zeros(len(cells), dtype=np.bool_),
        set(),
    )
    for first in range(0, len(cells), _BATCH_ROWS):
        texts = _fixed_width(cells[first : first + _BATCH_ROWS])
        letters = texts.view(np.uint32).reshape(len(texts), -1)
        shapes = np.where((letters >= 48) & (letters <= 57), np.uint32(48), letters)
        hashes = shapes @ _HASH_FACTORS[: shapes.shape[1]]
        order = np.argsort(hashes, kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(hashes[order])) + 1):
            shape = str(shapes[rows[0]].view(texts.dtype)[0])
            if re.fullmatch(r"-?0([.,]0)?|-0{10,14}|[ /:.#*_-]{3,}", shape):  # 0, -1, a time before 1970, or a mask
                stamps.placeholder[rows + first] = True
            elif re.fullmatch(r"(0{5}|0{10}|0{13}|0{16})([.,]0+)?|0[.,]0{3,}", shape):
                values = np.array([float(text.replace(",", ".")) for text in texts[rows].tolist()])
                _fill_counted(stamps, rows + first, values)
            elif re.fullmatch(r"/Date\(0{13}([+-]0000)?\)/", shape):  # .NET
                _fill_counted(stamps, rows + first, np.array([float(text[6:19]) for text in texts[rows].tolist()]))
            elif re.fullmatch(r"0{7,8}|0{11,12}", shape) and (spelt := _year_last(texts[rows])) is not None:
                again = read_stamps(spelt, zone_names)
                stamps.days[:, rows + first], stamps.clock_seconds[rows + first] = again.days, again.clock_seconds
            elif layout := find_layout(shape, zone_names):
                _fill_written(stamps, rows + first, letters[rows], layout)
    return stamps


def _fixed_width(cells: Texts) -> NDArray[np.str_]:
    """Give cells as a block of letters with ASCII digits. One that is too long to be a time is emptied."""
    lengths = np.strings.str_len(cells)
    texts = cells.astype(f"U{np.clip(lengths.max(), 1, _LONGEST)}")
    texts[lengths > _LONGEST] = ""
    foreign = np.flatnonzero(texts.view(np.uint32).reshape(len(texts), -1).max(axis=1) > 127)
    texts[foreign] = [ascii_digits(text) for text in texts[foreign].tolist()]
    return texts


def _year_last(digits: NDArray[np.str_]) -> Texts | None:
    """Punctuate 050820241430, as NFIRS writes it, perhaps without its first 0. No year-first date has a month 20."""
    width = len(digits[0]) + len(digits[0]) % 2
    if not all(cell.zfill(width)[4:6] == "20" for cell in digits[:20].tolist()):
        return None
    cells = np.strings.zfill(digits, width).tolist()
    return to_texts([f"{c[:2]}/{c[2:4]}/{c[4:8]}" + (f" {c[8:10]}:{c[10:]}" if c[8:] else "") for c in cells])


def _fill_counted(stamps: Stamps, rows: _Whole, values: NDArray[np.float64]) -> None:
    if values.max() < 1:
        stamps.clock_seconds[rows] = np.round(values * 86_400)
        return
    if values.max() < 1e5:
        stamps.remarks.add("times are spreadsheet day numbers")
        seconds = np.round((values - _SPREADSHEET_EPOCH_DAYS) * 86_400)
    else:
        stamps.remarks.add("times are Unix times")
        seconds = values / (1e6 if values.max() > 1e14 else 1e3 if values.max() > 1e11 else 1)
        stamps.offset_seconds[rows] = 0
    seconds = np.where((seconds > 0) & (seconds < 4e9), seconds, np.nan)
    stamps.days[:, rows], stamps.clock_seconds[rows] = np.divmod(seconds, 86_400)


def _fill_written(stamps: Stamps, rows: _Whole, letters: NDArray[np.uint32], layout: Layout) -> None:
    def number(span: Span | None) -> _Whole:
        start, end = span or (0, 0)
        digits = letters[:, start : min(end, start + 9)].astype(np.int64) - 48
        return np.asarray(digits @ 10 ** np.arange(digits.shape[1] - 1, -1, -1))

    valid = np.ones(len(rows), dtype=np.bool_)
    if layout.clock:
        hour, minute, second = (number(layout.clock.get(p)) for p in ("hour", "minute", "second"))
        if layout.afternoon is not None:
            hour = np.where(hour > 12, hour, hour % 12 + 12 * layout.afternoon)
        seconds = (hour * 3600 + minute * 60 + second).astype(np.float64)
        valid = (minute < 60) & (second <= 60) & (seconds <= 86_400)
        if fraction := layout.clock.get("fraction"):
            seconds += number(fraction) / 10 ** min(fraction[1] - fraction[0], 9)
        stamps.clock_seconds[rows] = np.where(valid, seconds, np.nan)
        stamps.placeholder[rows] = (hour == 99) & (minute == 99)
    if layout.offset_sign:
        minutes = number(layout.offset["hours"]) * 60 + number(layout.offset.get("minutes"))
        stamps.offset_seconds[rows] = layout.offset_sign * minutes * 60
    elif layout.named_offset_seconds is not None:
        stamps.offset_seconds[rows] = layout.named_offset_seconds
    if not layout.date:
        return
    parts = [number(span) for span in layout.date]
    year_leads, year_ends = (end - start == 4 for start, end in (layout.date[0], layout.date[-1]))
    if layout.month:
        parts.insert(1, np.full(len(rows), layout.month))
    a, b, c = parts
    day_first = (a, b, c) if year_leads else (c, b, a)
    month_first = day_first if year_leads or layout.month else (c, a, b)
    readings = (day_first, month_first, day_first if year_ends else (a, b, c))
    year = parts[0] if year_leads else parts[-1]
    solar = (year >= SOLAR_HIJRI_YEARS[0]) & (year < 1500)
    no_date = (
        (b == 0) | ((a == 0) & (c == 0)) | ((year_leads or year_ends) & ~solar & ((year <= 1970) | (year >= 2099)))
    )
    for (d, m), years in _ZERO_DATES.items() if not (stamps.clock_seconds[rows] > 0).all() else ():
        written = (c == d) & (b == m) if year_leads else ((a == d) & (b == m)) | ((a == m) & (b == d))
        no_date |= written & np.isin(year, years) & ~(stamps.clock_seconds[rows] > 0)
    # A spreadsheet or a database dates a bare time of day on its own day zero. One such time may be its midnight.
    bare_clock = no_date & (stamps.clock_seconds[rows] > 0)
    if (distinct := len(set(stamps.clock_seconds[rows][bare_clock]))) <= 2:
        bare_clock &= np.isin(year, (1899, 1900, 1904)) & (distinct > 1 or np.isnan(stamps.offset_seconds[rows]).all())
    stamps.placeholder[rows] = no_date & ~bare_clock
    valid &= ~no_date
    if layout.dotted and not year_leads:
        stamps.remarks.add("dotted")
    for order, (year, month, day) in enumerate(readings):
        stamps.days[order, rows] = np.where(valid, _days(year, month, day, stamps), np.nan)
    stamps.clock_seconds[rows[np.isnan(stamps.days[:, rows]).all(axis=0) & ~bare_clock]] = np.nan


def _days(year: _Whole, month: _Whole, day: _Whole, stamps: Stamps) -> NDArray[np.float64]:
    year = np.where(year < 100, year + np.where(year < 70, 2000, 1900), year)
    months = np.clip((year - 1970) * 12 + month - 1, 0, len(_MONTH_STARTS) - 2)
    start, end = _MONTH_STARTS[months], _MONTH_STARTS[months + 1]
    solar = (year >= SOLAR_HIJRI_YEARS[0]) & (year <= SOLAR_HIJRI_YEARS[1])
    if solar.any():
        stamps.remarks.add("dates are in the Solar Hijri calendar")
        start = np.where(solar, _solar_hijri_start(year, month), start)
        end = np.where(solar, _solar_hijri_start(year + month // 12, month % 12 + 1), end)
    known = solar | ((year > 1970) & (year < 2100))
    valid = known & (month >= 1) & (month <= 12) & (day >= 1) & (start + day <= end)
    return np.where(valid, start + day - 1, np.nan)


def _solar_hijri_start(year: _Whole, month: _Whole) -> _Whole:
    """Days from 1970 to the first of a month, by the 33-year cycle, which holds in our range."""
    new_year = 365 * (year - 1) + (8 * year + 21) // 33 - 492_268
    return new_year + 30 * (month - 1) + np.minimum(month - 1, 6)
