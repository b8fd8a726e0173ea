"""A call export as a `CallLog`: the rows of each call put together, and the unusable ones accounted for."""

import json
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from ...arrays import Bools, Floats, Ints
from ...region.call_log import CallLog
from ...region.folder import MAPPING_FILE, REPORT_FILE
from ...region.region import Region
from ...region.settings import Settings
from ...region.sites import Station
from ..mapping import CallOptions, read_mapping
from ..places.nearest import nearest_points
from ..places.points import bad_longitudes
from ..places.zone_codes import ZoneCodes
from ..tables.headings import MissingColumnError
from ..tables.import_log import BY_CHOICE, ImportLog
from ..tables.reader import check_size, read_table
from ..tables.table import Table
from .checks import check_hours, check_places
from .columns import call_columns
from .groups import count_units, group_rows, note_twins, refuse_scattered
from .needs import read_needs
from .rows import origins, read_call_rows


@dataclass(frozen=True)
class CallHistory:
    """A log, and for each of its calls what only the fitting of a region needs. Unknown floats are NaN."""

    log: CallLog
    rows: Ints
    from_lat: Floats
    """Where the first unit to arrive set out from."""
    from_lon: Floats
    turnout_minutes: Floats
    hospital: NDArray[np.object_] | None = None
    """Where that unit took its patient, in the log's own words."""

    def select(self, calls: Bools) -> "CallHistory":
        columns = (self.from_lat[calls], self.from_lon[calls], self.turnout_minutes[calls])
        hospital = None if self.hospital is None else self.hospital[calls]
        return CallHistory(self.log.select(calls), self.rows[calls], *columns, hospital)


def read_call_log(path: str | Path, region: Region, import_log: ImportLog | None = None) -> CallLog:
    """Read calls as `moveup region build` did for this region, with the mapping that its folder keeps.

    A clean log (`time,lat,lon`) that lacks the mapping's columns is read without the mapping. Pass an `import_log` and
    show its `summary()`, so that the person learns what was assumed and left out.
    """
    return read_call_history(path, region, import_log).log


def read_call_history(path: str | Path, region: Region, import_log: ImportLog | None = None) -> CallHistory:
    """`read_call_log`, with what only a fit needs."""
    table, options, zones = read_region_calls(Path(path), region, import_log or ImportLog())
    return call_history(table, options, region.settings, region.stations, zones)


def read_region_calls(path: Path, region: Region, import_log: ImportLog) -> tuple[Table, CallOptions, ZoneCodes]:
    """Read a log's table with what a region's folder keeps: its mapping, and its zones' names."""
    kept = region.folder / MAPPING_FILE if region.folder else None
    options = read_mapping(kept).calls if kept and kept.is_file() else CallOptions()
    zones = ZoneCodes(region.zones, {})
    if region.folder:
        with suppress(OSError, ValueError, KeyError, TypeError):
            built = json.loads((region.folder / REPORT_FILE).read_bytes())
            zones = ZoneCodes(region.zones, built["zone_names"], built["zone_id_heading"])
    try:
        return read_call_table(path, options, import_log, zones), options, zones
    except MissingColumnError:
        table = read_call_table(path, CallOptions(), import_log, zones)
        if any(table.headings.get(name, "").lower() != name for name in ("time", "lat", "lon")):
            raise
        table.note("this is a clean log, so the region's mapping was not applied")
        return table, CallOptions(), zones


def read_call_table(path: Path, options: CallOptions, import_log: ImportLog, zones: ZoneCodes | None = None) -> Table:
    return read_table(
        path,
        call_columns(zones),
        lenient=True,
        geometry="point",
        named=("call", "incident", "response", "event"),
        options=options,
        section="calls",
        import_log=import_log,
    )


def call_history(
    table: Table, options: CallOptions, settings: Settings, stations: Sequence[Station], zones: ZoneCodes | None = None
) -> CallHistory:
    """Make one call of the rows that share an id: its time is the earliest, its stages the first arrival's."""
    rows = read_call_rows(table, options, settings, stations, zones)
    table.import_log.progress("Putting calls together", None)
    timed = ~np.isnan(rows.time)
    table.leave_out(~timed, "no readable time", "time")
    ids, call = group_rows(table, rows.time)

    def first(key: Floats) -> Ints:
        """Each call's row with the least key; NaN comes last."""
        order = np.lexsort((key, call))
        return order[np.flatnonzero(np.diff(call[order], prepend=-1))]

    opening = first(rows.time)
    placed = first(np.where(np.isnan(rows.lat), np.nan, rows.time))
    lead = opening if rows.on_scene is None else first(rows.on_scene)
    units, second = count_units(table, rows, call, lead)
    lat, lon = rows.lat[placed], rows.lon[placed]
    refuse_scattered(table, rows, call, placed)
    kept = timed[opening]
    farthest_km = settings.feed.farthest_km
    _, km = nearest_points(np.nan_to_num(lat), np.nan_to_num(lon), [s.lat for s in stations], [s.lon for s in stations])
    nowhere = "its zone is not one of the region's" if rows.place_column == "zone" else "no readable place"
    faults = [
        (bad_longitudes(table, rows.place_column, np.isnan(rows.lat))[placed], nowhere, "lon"),
        (np.isnan(lat), nowhere, rows.place_column),
        (km > farthest_km, f"over {farthest_km:g} km from every station", rows.place_column),
    ]
    if options.reached_only:
        if rows.on_scene is None:
            raise table.file_error(
                "has no on_scene times, which `reached_only` needs. Name that column in the mapping."
            )
        faults.append(
            (
                np.isnan(rows.on_scene[lead]),
                f"{BY_CHOICE} calls that no unit reached",
                "id" if "id" in table else "time",
            )
        )
    for fault, reason, column in faults:
        table.leave_out((fault & kept)[call] & timed, reason, column)
        if not (kept & ~fault).any():
            raise table.file_error(f"every call is left out: {reason}. Check the file, the stations and the mapping.")
        kept &= ~fault
    order = np.flatnonzero(kept)[np.argsort(rows.time[opening][kept], kind="stable")]
    opening, lead = opening[order], lead[order]
    if not options.columns.get("id"):
        note_twins(table, rows.time[opening], lat[order], lon[order])
    response = rows.minutes["response"][lead] + (rows.time[lead] - rows.time[opening]) / 60
    priority = np.full(len(ids), 9)
    np.minimum.at(priority, call, rows.priority)
    log = CallLog(
        ids=np.array(ids, dtype=object)[order],
        epoch_seconds=rows.time[opening],
        lat=lat[order],
        lon=lon[order],
        priority=priority[order],
        units_needed=units[order],
        response_minutes=response,
        drive_minutes=rows.minutes["drive"][lead],
        scene_minutes=rows.minutes["scene"][lead],
        transported=rows.transported[lead],
        transport_minutes=rows.minutes["transport"][lead],
        hospital_minutes=rows.minutes["hospital"][lead],
        second_unit_minutes=second[order],
        call_type=np.array(table.texts("call_type"), dtype=object)[opening] if "call_type" in table else None,
        needs=None if (needs := read_needs(table)) is None else needs[opening],
        pickup_seconds=rows.times["pickup_time"][opening] if "pickup_time" in rows.times else None,
        stay_minutes=rows.minutes["stay"][lead] if rows.times.keys() >= {"on_scene", "available"} else None,
    )
    check_size(table)
    check_hours(table, log.epoch_seconds, ZoneInfo(settings.timezone), rows.taken_as_utc)
    check_places(table, log, rows.by_zone[placed][order], km[order])
    from_lat, from_lon = origins(table, stations)
    hospital = np.array(table.texts("hospital"), dtype=object)[lead] if "hospital" in table else None
    origin = from_lat[lead], from_lon[lead]
    return CallHistory(log, table.rows[opening], *origin, rows.minutes["turnout"][lead], hospital)
