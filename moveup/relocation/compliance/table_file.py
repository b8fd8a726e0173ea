"""A table as a file: ours to write, or an agency's own to read."""

import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...arrays import Ints
from ...importing.tables.headings import Column
from ...importing.tables.reader import read_table
from ...importing.tables.table import Table
from ...region.region import Region

HEADINGS = ("free_units", "station_id", "station_name", "units")
_COLUMNS = (
    Column("free_units", ("available units", "units available", "units free", "available", "free", "level", "k")),
    Column("station_id", ("station", "stations", "station ids", "post", "posts", "post id"), required=False),
    Column("units", ("count",), required=False),
)
_MARKS = {"": 0, "-": 0, "no": 0, "x": 1, "yes": 1, "✓": 1}
_MOST_UNITS = 10_000


def table_lines(region: Region, table: Ints) -> list[tuple[int, str, str, int]]:
    """Under `HEADINGS`: a line for each staffed station of each row."""
    stations = region.stations
    return [(k, stations[j].id, stations[j].name, int(table[k, j])) for k, j in np.argwhere(table).tolist()]


def read_compliance_table(path: Path, region: Region) -> tuple[Ints, list[str]]:
    """The table, and notes on what was assumed. Stations may be given by id or by name.

    A line has a number of free units, and either one station, a list of stations, or a column for each station.
    """
    source = read_table(path, _COLUMNS, other_columns=True)
    levels = source.integers("free_units", minimum=0, maximum=_MOST_UNITS)
    table = np.zeros((levels.max() + 1, len(region.stations)), dtype=int)
    names = _station_names(region)
    for line, station, units in _listed(source, names) if "station_id" in source else _marked(source, names):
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
            raise source.file_error(f"has no row for {k} free units. Give one for each number up to the largest.")
        if posted != k:
            raise source.error(int(np.argmax(levels == k)), f"posts {posted} when {k} are free. List exactly {k}.")
    if len(table) < 2:
        raise source.file_error("posts no unit. Give a row for each number of free units, from 1.")
    return table, source.notes


def _station_names(region: Region) -> dict[str, int]:
    """Exact ids win. Then come ids in any case, then names that only one station has."""
    spellings: dict[str, list[int]] = {}
    for j, station in enumerate(region.stations):
        spellings.setdefault(station.name.casefold(), []).append(j)
    names = {name: found[0] for name, found in spellings.items() if name and len(found) == 1}
    return names | {station.id.casefold(): j for j, station in enumerate(region.stations)} | region.station_index


def _find(text: str, names: dict[str, int]) -> int | None:
    """Also as a spreadsheet leaves it: `12.0`, or with the apostrophe that keeps it from being a formula."""
    tries = (text, text.removeprefix("'"), text.removesuffix(".0"))
    return next((names[key] for tried in tries for key in (tried, tried.casefold()) if key in names), None)


def _listed(source: Table, names: dict[str, int]) -> Iterator[tuple[int, int, int]]:
    counts = source.integers("units", default=1, minimum=0, maximum=_MOST_UNITS).tolist()
    for line, cell in enumerate(source.texts("station_id")):
        parts = [cell] if _find(cell, names) is not None else [part.strip() for part in re.split("[,;|\n]", cell)]
        for part in parts:
            words = [part] if _find(part, names) is not None else part.split()
            stations = [_find(word, names) for word in words]
            if None in stations:
                raise source.error(line, f"{part[:80]!r} is not a station of this region. Use an id from stations.csv.")
            yield from ((line, station, counts[line]) for station in stations if station is not None)


def _marked(source: Table, names: dict[str, int]) -> Iterator[tuple[int, int, int]]:
    columns = {name: j for name in source.cells if name != "free_units" and (j := _find(name, names)) is not None}
    if not columns:
        raise source.file_error(
            f"has no column for the stations. Its headings are {source.shown_headings()}. "
            "Head one 'station_id', or head a column with each station's id."
        )
    if others := [name for name in source.cells if name not in columns and name != "free_units"]:
        source.note(f"passed over {', '.join(map(repr, others[:5]))}, as no station of this region has that name")
    for name, station in columns.items():
        for line, cell in enumerate(source.texts(name)):
            mark = cell.casefold().removesuffix(".0")
            if mark not in _MARKS and not (mark.isdecimal() and len(mark) < 5):
                raise source.error(line, f"{name!r} is {cell[:80]!r}. Write a number of units, an x, or nothing.")
            yield line, station, _MARKS[mark] if mark in _MARKS else int(mark)
