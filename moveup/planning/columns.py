"""Readings of a table's columns that both planning models need."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..arrays import Floats
from ..errors import InputError
from ..importing.places.points import read_points
from ..importing.tables.table import Table

LatLon = tuple[float, float]


def positions(table: Table, column: str, known: Sequence[str], source: str) -> list[int]:
    """Each row's place in `known`, refusing the first row that names something else."""
    index = {name: position for position, name in enumerate(known)}
    found = [index.get(name, -1) for name in table.ids(column)]
    table.refuse(np.array(found) < 0, column, f"That is not in {source}: correct it, or add it there.")
    return found


def probabilities(table: Table, column: str, default: float | None = None) -> Floats:
    """Chances from 0 to 1, or percentages where the cell or the heading has a `%`."""
    cells = table.cells[column]
    percent = np.strings.endswith(cells, "%")
    bare = np.strings.rstrip(cells, "% \u00a0\u202f")
    values = replace(table, cells=table.cells | {column: bare}).numbers(column, default=default)
    if "%" in table.headings[column]:
        if (values[~percent] <= 1).all():  # A workbook stores a cell that shows 15% as 0.15.
            fix = "That could be a share or a percentage. Write % in each cell, or take it out of the heading."
            table.refuse(~percent & (values > 0), column, fix)
        percent[:] = True
    values[percent] /= 100
    table.refuse((values < 0) | (values > 1), column, "A probability lies in 0..1: write 0.15 or 15%.")
    return values


def refuse_repeats(table: Table, *columns: Sequence[int]) -> None:
    first: dict[tuple[int, ...], int] = {}
    for index, key in enumerate(zip(*columns, strict=True)):
        if first.setdefault(key, index) != index:
            raise table.error(index, f"repeats {table.row_word} {table.rows[first[key]]}. Keep one of the two.")


def optional_points(table: Table) -> tuple[LatLon, ...] | None:
    """Each row's place, if the table has places. They only serve the map, so x and y off the globe are let go."""
    if "point" not in table and not ("lat" in table and "lon" in table):
        return None
    try:
        lat, lon = read_points(table)
    except InputError as error:
        table.import_log.note(f"The map is drawn without these places. {error}")
        return None
    return tuple(zip(lat.tolist(), lon.tolist(), strict=True))
