"""A region folder's lists of stations, hospitals and zones."""

import csv
from collections.abc import Iterable
from dataclasses import astuple, fields
from pathlib import Path
from typing import TypeVar

from pydantic import TypeAdapter, ValidationError

from ..errors import InputError, describe
from .sites import Hospital, Station, Zone

Site = TypeVar("Site", Station, Hospital, Zone)


def inert(cell: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula. Reading takes it off again."""
    return f"'{cell}" if isinstance(cell, str) and cell.lstrip("'").startswith(("=", "+", "-", "@")) else cell


def write_sites(path: Path, kind: type[Site], sites: Iterable[Site]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(column.name for column in fields(kind))
        writer.writerows(map(_cell, astuple(site)) for site in sites)


def _cell(value: object) -> object:
    return inert(" ".join(value) if isinstance(value, tuple) else value)


def read_sites(path: Path, kind: type[Site]) -> tuple[Site, ...]:
    """Read a list that a person may have edited, refusing what no region can hold."""
    adapter = TypeAdapter(kind)
    sites: dict[str, Site] = {}
    with path.open(encoding="utf-8-sig", newline="") as file:
        reader = csv.DictReader(file)
        for row in reader:
            cells = {name: c[1:] if inert(c[1:]) == c else c for name, c in row.items() if name and c}
            if not cells:
                continue
            where = f"{path}, row {reader.line_num}"
            try:
                site = adapter.validate_python(cells)
            except ValidationError as error:
                raise InputError(f"{where}: {describe(error)}. Correct it, with commas between the cells.") from None
            if not (abs(site.lat) <= 90 and abs(site.lon) <= 180):
                raise InputError(f"{where}: lat and lon are not a place. Give them in degrees.")
            if isinstance(site, Station) and site.capacity < 1:
                raise InputError(f"{where}: the capacity is below 1. Raise it, or remove the station.")
            if sites.setdefault(site.id, site) is not site:
                raise InputError(f"{where}: the id {site.id!r} is used twice. Give each its own.")
    if not sites and kind is not Hospital:
        raise InputError(f"{path}: has no rows. Build the region again.")
    return tuple(sites.values())
