"""A table as a file: ours to write, or an agency's own to read."""

import math
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...arrays import Ints
from ...errors import InputError
from ...region.region import Region
from ...sheets.heading_row import candidates, spellings
from ...sheets.numbers import BLANKS, parse_number
from ...sheets.reader import open_sheet
from ...sheets.rows import take_headings
from ...sheets.text import fold, tidy

HEADINGS = ("free_units", "station_id", "station_name", "units")
_LEVEL = ("free_units", "available units", "units available", "units free", "available", "free", "level", "k")
_STATIONS = ("station_id", "station", "stations", "station ids", "post", "posts", "post id")
_COUNT = ("units", "count")
_MARKS = {"": 0, "-": 0, "no": 0, "x": 1, "yes": 1, "✓": 1}
_MOST_UNITS = 10_000


class _Sheet:
    """A file's rows. The importer's tables would do, but a live service must not load the importer."""

    def __init__(self, path: Path) -> None:
        self.path, self.notes = path, list[str]()
        names = set(map(fold, (*_LEVEL, *_STATIONS, *_COUNT)))
        with open_sheet(path, names, self.note) as source:
            self.headings = take_headings(source, names, self.note)
            self._rows, self._row_word = list(source.rows), source.row_word
        for number, cause, _ in source.damaged:
            raise InputError(f"{path}, {source.row_word} {number}: {cause}.")
        if not self._rows:
            raise InputError(f"{path}: has no rows. Give one for each number of free units, from 1.")

    def note(self, text: str) -> None:
        self.notes.append(f"{self.path.name}: {text}")

    def error(self, line: int, text: str) -> InputError:
        return InputError(f"{self.path}, {self._row_word} {self._rows[line][0]}: {text}")

    def lacks(self, what: str, fix: str) -> InputError:
        shown = ", ".join(repr(heading[:40]) for heading in self.headings[:40] if heading)
        return InputError(f"{self.path}: has no column for {what}. Its headings are {shown}. {fix}")

    def column(self, names: tuple[str, ...]) -> int | None:
        return next(iter(candidates(names, list(map(spellings, self.headings)))), None)

    def texts(self, column: int | None) -> list[str]:
        return [tidy(cells[column]) if column is not None and column < len(cells) else "" for _, cells in self._rows]

    def counts(self, column: int | None, default: float = math.nan) -> list[int]:
        cells = self.texts(column)
        values = [default if cell.lower() in BLANKS else parse_number(cell) for cell in cells]
        for line, value in enumerate(values):
            if not (0 <= value <= _MOST_UNITS and value == round(value)):
                raise self.error(line, f"{cells[line][:80]!r} is not a number of units. Write a whole number.")
        return list(map(round, values))


def table_lines(region: Region, table: Ints) -> list[tuple[int, str, str, int]]:
    """Under `HEADINGS`: a line for each staffed station of each row."""
    stations = region.stations
    return [(k, stations[j].id, stations[j].name, int(table[k, j])) for k, j in np.argwhere(table).tolist()]


def read_compliance_table(path: Path, region: Region) -> tuple[Ints, list[str]]:
    """The table, and notes on what was assumed. Stations may be given by id or by name.

    A line has a number of free units, and either one station, a list of stations, or a column for each station.
    """
    source, names = _Sheet(path), _station_names(region)
    if (level := source.column(_LEVEL)) is None:
        raise source.lacks("free_units", "Head one 'free_units'.")
    levels = np.array(source.counts(level))
    table = np.zeros((levels.max() + 1, len(region.stations)), dtype=int)
    lines = _marked(source, names, level) if source.column(_STATIONS) is None else _listed(source, names)
    for line, station, units in lines:
        k = int(levels[line])
        table[k, station] += units
        if table[k, station] > (site := region.stations[station]).capacity:
            raise source.error(
                line,
                f"puts {table[k, station]} units at station {site.id!r}, which has room for {site.capacity}. "
                "Post one elsewhere, or raise its capacity in stations.csv.",
            )
    for k, posted in enumerate(table.sum(axis=1).tolist()):
        if posted != k and k not in levels:
            raise InputError(f"{path}: has no row for {k} free units. Give one for each number up to the largest.")
        if posted != k:
            raise source.error(int(np.argmax(levels == k)), f"posts {posted} when {k} are free. List exactly {k}.")
    if len(table) < 2:
        raise InputError(f"{path}: posts no unit. Give a row for each number of free units, from 1.")
    return table, source.notes


def _station_names(region: Region) -> dict[str, int]:
    """Exact ids win. Then come ids in any case, then names that only one station has."""
    by_name: dict[str, list[int]] = {}
    for j, station in enumerate(region.stations):
        by_name.setdefault(station.name.casefold(), []).append(j)
    names = {name: found[0] for name, found in by_name.items() if name and len(found) == 1}
    return names | {station.id.casefold(): j for j, station in enumerate(region.stations)} | region.station_index


def _find(text: str, names: dict[str, int]) -> int | None:
    """Also as a spreadsheet leaves it: `12.0`, or with the apostrophe that keeps it from being a formula."""
    tries = (text, text.removeprefix("'"), text.removesuffix(".0"))
    return next((names[key] for tried in tries for key in (tried, tried.casefold()) if key in names), None)


def _listed(source: _Sheet, names: dict[str, int]) -> Iterator[tuple[int, int, int]]:
    counts = source.counts(source.column(_COUNT), default=1)
    for line, cell in enumerate(source.texts(source.column(_STATIONS))):
        parts = [cell] if _find(cell, names) is not None else [part.strip() for part in re.split("[,;|\n]", cell)]
        for part in parts:
            words = [part] if _find(part, names) is not None else part.split()
            stations = [_find(word, names) for word in words]
            if None in stations:
                raise source.error(line, f"{part[:80]!r} is not a station of this region. Use an id from stations.csv.")
            yield from ((line, station, counts[line]) for station in stations if station is not None)


def _marked(source: _Sheet, names: dict[str, int], level: int) -> Iterator[tuple[int, int, int]]:
    headed = {column: name for column, name in enumerate(source.headings) if name and column != level}
    columns = {column: j for column, name in headed.items() if (j := _find(name, names)) is not None}
    if not columns:
        raise source.lacks("the stations", "Head one 'station_id', or head a column with each station's id.")
    if others := [name for column, name in headed.items() if column not in columns]:
        source.note(f"passed over {', '.join(map(repr, others[:5]))}, as no station of this region has that name")
    for column, station in columns.items():
        for line, cell in enumerate(source.texts(column)):
            mark = cell.casefold().removesuffix(".0")
            if mark not in _MARKS and not (mark.isdecimal() and len(mark) < 5):
                raise source.error(line, f"{headed[column]!r} is {cell[:80]!r}. Write a number, an x, or nothing.")
            yield line, station, _MARKS[mark] if mark in _MARKS else int(mark)
