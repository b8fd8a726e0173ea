"""A roster as a table: a row for each unit and shift."""

import unicodedata
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

import numpy as np

from ...errors import InputError
from ...importing.tables.headings import Column
from ...importing.tables.import_log import ImportLog
from ...importing.tables.reader import read_table
from ...importing.tables.table import Table
from ...region.region import Region
from ...relocation.static.homes import MOST_UNITS
from ...reports.csv_file import write_csv
from ...sheets.text import ascii_digits
from .cells import DAY_NAMES, columns_with_hours, read_hours, read_minute, read_weekdays, words, write_weekdays
from .roster import DAY_MINUTES, WEEK_MINUTES, WEEKDAYS, Roster, RosterLine, by_unit, clock_time, gaps, week_time

T = TypeVar("T")
_COLUMNS = (
    Column("unit", ("unit id", "call sign", "vehicle", "ambulance", "resource", "id")),
    Column("home", ("home station", "station", "station id", "base")),
    Column("capabilities", ("capability", "level", "level of care", "skills"), required=False),
    Column("transports", ("transport", "can transport"), required=False),
    Column("hold", ("held",), required=False),
    Column("reserved", (), required=False),
    Column("vehicle", ("vehicle type", "kind of vehicle"), required=False),
    Column("days", ("day", "weekdays", "weekday", "day of week"), required=False),
    Column("start", ("shift start", "start time", "starts", "from", "begin"), required=False),
    Column("end", ("shift end", "end time", "ends", "to", "until", "finish"), required=False),
    Column("shift", ("hours", "shifts", "shift hours"), required=False),
    *(Column(name, (short,), required=False) for name, short in zip(DAY_NAMES, WEEKDAYS, strict=True)),
)
_FLAGS = dict.fromkeys(("yes", "y", "true", "1", "x"), True) | dict.fromkeys(("no", "n", "false", "0"), False)
_DAY_OFF = ("off", "-", "–", "—")
_MOST_ROWS = 14 * MOST_UNITS


@dataclass(frozen=True)
class RosterFile:
    lines: tuple[RosterLine, ...]
    warnings: list[str]
    """One for each row after whose shift no ambulance is on duty."""


def read_roster(path: Path, region: Region, import_log: ImportLog | None = None) -> RosterFile:
    """Raises `InputError`, with the row, for a cell that cannot be read and for a unit on two shifts at once."""
    table = read_table(path, _COLUMNS, max_rows=_MOST_ROWS, import_log=import_log)
    if unused := [h for h in table.all_headings if h and h not in table.headings.values()]:
        table.note(f"columns that were not used: {', '.join(repr(heading[:40]) for heading in unused[:20])}")
    cells = _Cells(table)
    lines, rows, unknown = [], [], set()
    for row, (unit_id, home) in enumerate(zip(table.ids("unit"), read_homes(table, "home", region), strict=True)):
        capabilities = cells.read(row, "capabilities", words) or []
        flags = cells.read(row, "transports", _flag) is not False, cells.read(row, "hold", _flag) is True
        reserved, vehicle = cells.read(row, "reserved", _flag) is True, cells.read(row, "vehicle", str)
        if vehicle and region.settings.vehicle(vehicle) is None:
            unknown.add(vehicle[:40])
            vehicle = None
        try:
            unit = RosterLine(unit_id, home, tuple(capabilities), *flags, reserved=reserved, vehicle=vehicle)
        except InputError as error:
            raise table.error(row, str(error)) from None
        shifts = _shifts(cells, row, unit)
        lines += shifts
        rows += [row] * len(shifts)
    if unknown:
        names = ", ".join(map(repr, sorted(unknown)[:20]))
        table.note(f"vehicles that region.toml does not have, and that drive as ambulances do: {names}")
    if not any(line.transports for line in lines):
        raise table.file_error("has no shift of a unit that transports. A fleet needs at least one ambulance.")
    if len(by_unit(lines)) > MOST_UNITS:
        raise table.file_error(f"has over {MOST_UNITS:,} units, which is the most that can be simulated.")
    if unused and (all_day := [row for line, row in zip(lines, rows, strict=True) if not line.weekdays]):
        _refuse_unread_hours(read_table(path, _COLUMNS, max_rows=_MOST_ROWS, other_columns=True), unused, all_day)
    _refuse_overlaps(table, lines, rows)
    uncovered: dict[int, list[str]] = {}
    for gap in gaps(lines):
        uncovered.setdefault(rows[gap.after_line], []).append(str(gap))
    text = "no ambulance is on duty after this shift ({}). Calls wait for the next shift: add a row if one is missing."
    return RosterFile(tuple(lines), [str(table.error(row, text.format(", ".join(g)))) for row, g in uncovered.items()])


def write_roster(path: Path, roster: Roster) -> None:
    def cells(line: RosterLine) -> list[str]:
        hours = [clock_time(line.start_minute), clock_time(line.start_minute + line.minutes)]
        flags = ["yes" if flag else "no" for flag in (line.transports, line.hold)]
        shift = [write_weekdays(line.weekdays), *hours] if line.weekdays else ["", "", ""]
        kind = ["yes" if line.reserved else "no", line.vehicle or ""] if special else []
        return [line.unit_id, line.home, " ".join(line.capabilities), *flags, *shift, *kind]

    special = any(line.reserved or line.vehicle for line in roster)
    header = ["unit", "home", "capabilities", "transports", "hold", "days", "start", "end"]
    write_csv(path, header + ["reserved", "vehicle"] * special, map(cells, roster))


class _Cells:
    def __init__(self, table: Table) -> None:
        self.table = table
        self._texts = {name: np.where(table.blank(name), "", table.cells[name]).tolist() for name in table.cells}

    def read(self, row: int, name: str, parse: Callable[[str], T]) -> T | None:
        """None for a blank cell or an absent column."""
        if name not in self._texts or not (cell := self._texts[name][row].strip()):
            return None
        try:
            return parse(unicodedata.normalize("NFKC", ascii_digits(cell)))
        except ValueError as error:
            raise self.table.error(row, f"{self.table.headings[name]!r} is {cell[:80]!r}. {error}") from None


def _flag(cell: str) -> bool:
    if cell.lower() not in _FLAGS:
        raise ValueError("Write yes or no.")
    return _FLAGS[cell.lower()]


def read_homes(table: Table, column: str, region: Region) -> list[str]:
    """Each row's station id. It may be given by id, or else by a name that only one station has."""
    names = [station.name.casefold() for station in region.stations]
    known = {name: s.id for name, s in zip(names, region.stations, strict=True) if names.count(name) == 1}
    known |= {station.id.casefold(): station.id for station in region.stations}
    homes = [home if home in region.station_index else known.get(home.casefold(), "") for home in table.ids(column)]
    fix = "That is no station of this region, or is the name of several. Use an id from its stations.csv."
    table.refuse(np.array(homes) == "", column, fix)
    return homes


def _shifts(cells: _Cells, row: int, unit: RosterLine) -> list[RosterLine]:
    """From `days` with hours, or from a column for each weekday. With neither, it is on duty round the clock."""
    table = cells.table

    def on(days: tuple[int, ...], start: int, end: int) -> RosterLine:
        return replace(unit, weekdays=days, start_minute=start, minutes=(end - start) % DAY_MINUTES or DAY_MINUTES)

    def hours_or_off(cell: str) -> tuple[int, int] | None:
        return None if cell.lower() in _DAY_OFF else read_hours(cell)

    by_day = [(day, cells.read(row, name, hours_or_off)) for day, name in enumerate(DAY_NAMES)]
    shifts = [on((day,), *hours) for day, hours in by_day if hours]
    days = cells.read(row, "days", read_weekdays)
    start, end = cells.read(row, "start", read_minute), cells.read(row, "end", read_minute)
    if start is None and end is None:
        start, end = cells.read(row, "shift", read_hours) or (None, None)
    if start is not None and end is not None:
        return [*shifts, on(days or tuple(range(7)), start, end)]
    if start is not None or end is not None or days is not None:
        raise table.error(row, "a shift needs both a start and an end, such as 07:00 and 19:00. Fill them in.")
    if not any(name in table for name in DAY_NAMES):
        return [unit]
    if not shifts:
        table.note(f"{table.row_word} {table.rows[row]} has no shift on any day, so it was left out")
    return shifts


def _refuse_unread_hours(table: Table, unused: list[str], all_day_rows: list[int]) -> None:
    """A row without hours means round the clock, so hours under a heading that we do not know must not pass."""
    cells = {heading: table.texts(heading) for heading in unused}
    for row in all_day_rows:
        if found := columns_with_hours({heading: ascii_digits(column[row]) for heading, column in cells.items()}):
            raise table.error(
                row,
                f"the hours seem to be in {', '.join(repr(heading[:40]) for heading in found[:20])}, which cannot be "
                "read, so this unit would be on duty round the clock. Head the shift's columns 'days', 'start' and "
                "'end', or remove these if they are not its hours.",
            )


def _refuse_overlaps(table: Table, lines: Roster, rows: list[int]) -> None:
    spans: dict[str, list[tuple[int, int, int]]] = {}
    for line, row in zip(lines, rows, strict=True):
        spans.setdefault(line.unit_id, []).extend((start, end, row) for start, end in line.week_spans())
    for unit_id, own in spans.items():
        own.sort()
        next_week = (own[0][0] + WEEK_MINUTES, 0, own[0][2])
        for (_, end, row), (start, _, later_row) in zip(own, [*own[1:], next_week], strict=True):
            if start < end:
                raise table.error(
                    max(row, later_row),
                    f"unit {unit_id!r} is on two shifts at {week_time(start)}; the other is in {table.row_word} "
                    f"{table.rows[min(row, later_row)]}. Correct the hours, or give each vehicle its own name.",
                )
