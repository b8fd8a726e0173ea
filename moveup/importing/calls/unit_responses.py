"""A call export by its units: who was sent where, and when they came free. A roster can be inferred from it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...arrays import Floats
from ...region.region import Region
from ...sheets.text import code
from ..tables.import_log import ImportLog
from .log import read_region_calls
from .needs import capabilities
from .rows import origins, read_call_rows, yes_or_no


@dataclass(frozen=True)
class UnitResponses:
    """One entry for each row that has a unit and a time, in the file's order. What is not known is NaN."""

    unit: NDArray[np.object_]
    dispatched: Floats
    """Unix seconds. The call's time, where the row has no dispatch."""
    available: Floats
    lat: Floats
    lon: Floats
    from_lat: Floats
    from_lon: Floats
    capabilities: NDArray[np.object_]
    """Each a tuple of text."""
    transported: Floats
    transports: Floats
    """1 or 0: whether the unit is one that can carry a patient."""


def read_unit_responses(path: str | Path, region: Region, import_log: ImportLog | None = None) -> UnitResponses:
    """Read the same rows as `read_call_log` does, without putting a call's rows together."""
    table, options, zones = read_region_calls(Path(path), region, import_log or ImportLog())
    if "unit" not in table:
        raise table.no_column("unit", "the unit")
    rows = read_call_rows(table, options, region.settings, region.stations, zones)
    dispatched = rows.times.get("dispatched", rows.time)
    skills = np.fromiter(map(capabilities, table.texts("unit_capabilities")), dtype=np.object_, count=len(table))
    columns: tuple[NDArray[Any], ...] = (
        np.array([code(cell) for cell in table.texts("unit")], dtype=np.object_),
        np.where(np.isnan(dispatched), rows.time, dispatched),
        rows.times.get("available", np.full(len(table), np.nan)),
        rows.lat,
        rows.lon,
        *origins(table, region.stations),
        skills,
        rows.transported,
        yes_or_no(table, "unit_transports"),
    )
    kept = ~table.blank("unit") & ~np.isnan(columns[1])
    return UnitResponses(*(column[kept] for column in columns))
