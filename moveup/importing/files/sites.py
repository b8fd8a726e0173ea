"""Stations and hospitals. These lists are short and every row matters, so a bad row is refused, not left out."""

from pathlib import Path

import numpy as np

from ...region.sites import DEFAULT_CAPACITY, Hospital, Station
from .headings import Column
from .import_log import ImportLog
from .options import TableOptions
from .points import POINT_COLUMNS, Landmark, read_points
from .reader import read_table
from .table import Table

MAX_SITES = 1_000
_LONGEST_ID = 128
_CAPACITY = Column("capacity", ("max units", "bays", "spaces", "kapazität", "capacité", "capacidad", "ظرفیت"), False)


def site_columns(*kinds: str) -> tuple[Column, ...]:
    """The id, name and place of things that a file may call by any of `kinds`."""
    tagged = [f"{kind} {tag}" for kind in kinds for tag in ("id", "code", "number", "no")]
    names = (*(f"{kind} name" for kind in kinds), "common name", "title", "label", "nom", "nombre", "nome", "نام")
    return (
        Column("id", (*tagged, "code", "number", "no", "nr", "geoid", "کد", "شناسه", *kinds, "objectid", "fid"), False),
        Column("name", names, required=False),
        *POINT_COLUMNS,
    )


def site_ids(table: Table, prefix: str, limit: int) -> list[str]:
    """Give distinct ids: the file's own, or else the names, or else numbers after a prefix."""
    if len(table) > limit:
        raise table.file_error(f"has {len(table):,} rows, and the limit is {limit:,}. Merge some, or split the region.")
    names = table.texts("name")
    if "id" in table:
        table.refuse(np.strings.str_len(table.cells["id"]) > _LONGEST_ID, "id", "Give it a shorter id.")
        return table.ids("id", unique=True)
    if all(0 < len(name) <= _LONGEST_ID for name in names) and len(set(names)) == len(names):
        table.note("there is no id column, so the names serve as ids")
        return table.ids("name", unique=True)
    table.note(f"there is no id column, so the rows are numbered {prefix}1, {prefix}2 and so on")
    return [f"{prefix}{number}" for number in range(1, len(table) + 1)]


def read_stations(
    path: Path, options: TableOptions, near: Landmark | None, import_log: ImportLog
) -> tuple[Station, ...]:
    columns = (*site_columns("station", "post", "base", "facility", "site"), _CAPACITY)
    table = read_table(
        path,
        columns,
        geometry="point",
        named=("station", "post", "base"),
        options=options,
        section="stations",
        import_log=import_log,
    )
    lat, lon = read_points(table, near)
    if "capacity" not in table or table.blank("capacity").any():
        table.note(f"a station with no capacity given holds {DEFAULT_CAPACITY} units")
    capacity = table.integers("capacity", default=DEFAULT_CAPACITY, minimum=1, maximum=999).tolist()
    return tuple(
        map(Station, site_ids(table, "S", MAX_SITES), lat.tolist(), lon.tolist(), table.texts("name"), capacity)
    )


def read_hospitals(path: Path, options: TableOptions, near: Landmark, import_log: ImportLog) -> tuple[Hospital, ...]:
    columns = site_columns("hospital", "facility", "site")
    table = read_table(
        path, columns, geometry="point", named=("hosp",), options=options, section="hospitals", import_log=import_log
    )
    lat, lon = read_points(table, near)
    return tuple(map(Hospital, site_ids(table, "H", MAX_SITES), lat.tolist(), lon.tolist(), table.texts("name")))
