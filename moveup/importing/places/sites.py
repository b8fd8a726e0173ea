"""Stations and hospitals. These lists are short and every row matters, so a bad row is refused, not left out."""

from pathlib import Path

from ...region.sites import DEFAULT_CAPACITY, Hospital, Station, listed_specialties
from ..tables.headings import Column
from ..tables.import_log import ImportLog
from ..tables.options import TableOptions
from ..tables.reader import read_table
from ..tables.table import Table
from .columns import point_columns
from .landmarks import Landmark
from .points import read_points
from .site_ids import id_columns, site_ids

MAX_SITES = 1_000
_CAPACITY = Column("capacity", ("max units", "bays", "spaces", "kapazität", "capacité", "capacidad", "ظرفیت"), False)
_SPECIALTIES = Column("specialties", ("specialty", "specialities", "speciality", "capabilities"), False)
_PLACES = Column("hand_over_places", ("handover places", "handover bays", "offload places", "offload bays"), False)


def read_stations(
    path: Path, options: TableOptions, near: Landmark | None, import_log: ImportLog
) -> tuple[Station, ...]:
    columns = (
        *id_columns("station", "post", "base", "facility", "site"),
        *point_columns({"station", "post", "base"}, {"hospital"}),
        _CAPACITY,
    )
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


def read_hospitals(
    path: Path, options: TableOptions, near: Landmark | None, import_log: ImportLog
) -> tuple[Hospital, ...]:
    columns = (*id_columns("hospital", "facility", "site"), *point_columns({"hospital"}, set()), _SPECIALTIES, _PLACES)
    table = read_table(
        path, columns, geometry="point", named=("hosp",), options=options, section="hospitals", import_log=import_log
    )
    lat, lon = read_points(table, near)
    ids, names = site_ids(table, "H", MAX_SITES), table.texts("name")
    places = [count or None for count in table.integers(_PLACES.name, default=0, minimum=1, maximum=999).tolist()]
    return tuple(map(Hospital, ids, lat.tolist(), lon.tolist(), names, _specialties(table), places))


def _specialties(table: Table) -> list[tuple[str, ...]]:
    if _SPECIALTIES.name not in table:
        return [()] * len(table)
    found = []
    for row, (cell, blank) in enumerate(zip(table.texts("specialties"), table.blank("specialties"), strict=True)):
        try:
            found.append(() if blank else listed_specialties(cell))
        except ValueError as error:
            raise table.error(row, f"{table.headings['specialties']!r} is {cell[:80]!r}: {error}.") from None
    return found
