"""A call export as a `CallLog`: the rows of each call put together, and the unusable ones accounted for."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...region.call_log import CallLog
from ...region.folder import MAPPING_FILE
from ...region.region import Region
from ...region.settings import Settings
from ...region.sites import Station
from .call_columns import CALL_COLUMNS
from .call_rows import CallRows, read_call_rows
from .import_log import BY_CHOICE, ImportLog
from .mapping import CallOptions, read_mapping
from .nearest import nearest_points
from .numbers import BLANKS, parse_numbers
from .points import landmark_of
from .reader import MissingColumnError, read_table
from .table import Table
from .text import code

_SAME_CALL_SECONDS = 6 * 3600
_MOST_UNITS = 10


@dataclass(frozen=True)
class CallHistory:
    """A log, and for each of its calls what only the fitting of a region needs. Unknown floats are NaN."""

    log: CallLog
    rows: Ints
    from_lat: Floats
    """Where the first unit to arrive set out from."""
    from_lon: Floats
    turnout_minutes: Floats

    def select(self, calls: Bools) -> "CallHistory":
        columns = (self.from_lat[calls], self.from_lon[calls], self.turnout_minutes[calls])
        return CallHistory(self.log.select(calls), self.rows[calls], *columns)


def read_call_log(path: str | Path, region: Region, import_log: ImportLog | None = None) -> CallLog:
    """Read calls as `moveup region build` did for this region, with the mapping that its folder keeps.

    A clean log (`time,lat,lon`) that lacks the mapping's columns is read without the mapping. Pass an `import_log` and
    show its `summary()`, so that the person learns what was assumed and left out.
    """
    import_log = import_log or ImportLog()
    kept = region.folder / MAPPING_FILE if region.folder else None
    options = read_mapping(kept).calls if kept and kept.is_file() else CallOptions()
    try:
        table = read_call_table(Path(path), options, import_log)
    except MissingColumnError:
        options = CallOptions()
        table = read_call_table(Path(path), options, import_log)
        if any(table.headings.get(name, "").lower() != name for name in ("time", "lat", "lon")):
            raise
        table.note("this is a clean log, so the region's mapping was not applied")
    return call_history(table, options, region.settings, region.stations).log


def read_call_table(path: Path, options: CallOptions, import_log: ImportLog) -> Table:
    return read_table(
        path,
        CALL_COLUMNS,
        lenient=True,
        geometry="point",
        named=("call", "incident", "response", "event"),
        options=options,
        section="calls",
        import_log=import_log,
    )


def call_history(table: Table, options: CallOptions, settings: Settings, stations: Sequence[Station]) -> CallHistory:
    """Make one call of the rows that share an id: its time is the earliest, its stages the first arrival's."""
    rows = read_call_rows(table, options, ZoneInfo(options.timezone or settings.timezone), landmark_of(stations))
    table.import_log.progress("Putting calls together", None)
    timed = ~np.isnan(rows.time)
    table.leave_out(~timed, "no readable time", "time")
    ids, call = _group(table, rows.time)

    def first(key: Floats) -> Ints:
        """Each call's row with the least key; NaN comes last."""
        order = np.lexsort((key, call))
        return order[np.flatnonzero(np.diff(call[order], prepend=-1))]

    opening = first(rows.time)
    placed = first(np.where(np.isnan(rows.lat), np.nan, rows.time))
    lead = opening if rows.on_scene is None else first(rows.on_scene)
    units, second = _units(table, rows, call, lead)
    lat, lon = rows.lat[placed], rows.lon[placed]
    kept = timed[opening]
    farthest_km = settings.feed.farthest_km
    _, km = nearest_points(np.nan_to_num(lat), np.nan_to_num(lon), [s.lat for s in stations], [s.lon for s in stations])
    faults = [
        (np.isnan(lat), "no readable place", rows.place_column),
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
    if "id" not in table:
        _note_twins(table, rows.time[opening], lat[order], lon[order])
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
    )
    from_lat, from_lon = _origins(table, stations)
    return CallHistory(log, table.rows[opening], from_lat[lead], from_lon[lead], rows.minutes["turnout"][lead])


def _note_twins(table: Table, time: Floats, lat: Floats, lon: Floats) -> None:
    """An export with a row for each unit, whose id was not recognised, would otherwise inflate demand unnoticed."""
    if twins := int(((np.diff(time) == 0) & (np.diff(lat) == 0) & (np.diff(lon) == 0)).sum()):
        mend = table.setting('id = "its heading"', "columns")
        table.note(
            f"there is no id column, so rows with the time and place of the one before are further calls: {twins:,} "
            f"in all. If they are further units, {mend}"
        )


def _group(table: Table, time: Floats) -> tuple[list[str], Ints]:
    """Give each call a distinct id, and each row its call. A row with no id is a call of its own."""
    numbers: dict[str, int] = {}
    cells = zip(table.texts("id"), table.rows.tolist(), strict=True)
    named = (f"row-{row}" if cell.lower() in BLANKS else code(cell)[:100] for cell, row in cells)
    group = np.array([numbers.setdefault(name, len(numbers)) for name in named])
    names = list(numbers)
    if rounded := next((name for name in names if "E+" in name and name[1:2] in ".,"), None):
        mend = table.setting('id = ""', "columns")
        raise table.error(
            int((group == numbers[rounded]).argmax()),
            f"a spreadsheet has rounded the id to {rounded!r}, so calls cannot be told apart. "
            f"Export the ids as text, or to count each row as a call, {mend}.",
        )
    order = np.lexsort((time, group))
    other_id = np.diff(group[order], prepend=-1) != 0
    reused = ~other_id & (np.diff(time[order], prepend=np.nan) > _SAME_CALL_SECONDS)
    starts = order[other_id | reused]
    call = np.empty(len(table), dtype=np.int64)
    call[order] = np.cumsum(other_id | reused) - 1
    ids = [names[number] for number in group[starts].tolist()]
    for row in order[reused].tolist():
        ids[call[row]] += f"-row-{table.rows[row]}"
    if reused.any():
        table.note(f"an id that comes again after 6 hours is a new call: {reused.sum():,} in all")
    if len(ids) < len(table):
        table.note(f"rows with the same {table.headings['id']!r} are one call: {len(table):,} rows, {len(ids):,} calls")
    return ids, call


def _units(table: Table, rows: CallRows, call: Ints, lead: Ints) -> tuple[Ints, Floats]:
    """Count the units that each call needs, and find how long the second to arrive stayed."""
    further = np.zeros(len(table), dtype=np.bool_)
    if "unit" in table:
        further = (table.cells["unit"] != table.cells["unit"][lead][call]) & (table.cells["unit"] != "")
    elif rows.on_scene is not None:
        further = rows.on_scene != rows.on_scene[lead][call]
    if rows.on_scene is not None:
        further &= ~np.isnan(rows.on_scene)
    later = np.flatnonzero(further)
    if rows.on_scene is not None:
        later = later[np.argsort(rows.on_scene[later], kind="stable")]
    calls, seconds = np.unique(call[later], return_index=True)
    units, stay = np.ones(len(lead), dtype=np.int64), np.full(len(lead), np.nan)
    stay[calls] = rows.minutes["stay"][later[seconds]]
    if "units_needed" in table:
        stated = table.numbers_or_nan("units_needed")
        usable = (stated >= 1) & (stated <= _MOST_UNITS) & (stated == np.round(stated))
        if odd := int((~usable & ~table.blank("units_needed")).sum()):
            table.note(f"units_needed that is not a whole number from 1 to {_MOST_UNITS} counts as 1: {odd:,} in all")
        np.maximum.at(units, call[usable], stated[usable].astype(np.int64))
    elif len(calls):
        units[calls] = 2
        table.note(f"a call needs two units when two or more {'were sent' if rows.on_scene is None else 'arrived'}")
        if len(calls) > len(lead) / 4:
            table.note(
                f"{len(calls) / len(lead):.0%} of calls have several units; if some are not ambulances, "
                "keep only the ambulances' rows with [calls.keep] in a mapping"
            )
    return units, stay


def _origins(table: Table, stations: Sequence[Station]) -> tuple[Floats, Floats]:
    lat, lon = np.full(len(table), np.nan), np.full(len(table), np.nan)
    if "from_station" in table:
        places = {key: (s.lat, s.lon) for s in stations for key in (s.name, s.id) if key}
        lat, lon = np.array([places.get(code(cell), (np.nan, np.nan)) for cell in table.texts("from_station")]).T
    if "from_lat" in table and "from_lon" in table:
        north, east = (parse_numbers(table.cells[name], None) for name in ("from_lat", "from_lon"))
        if table.options.coordinates == "swapped":
            north, east = east, north
        near = landmark_of(stations).distance_km(north, east) < 500
        lat, lon = np.where(near, north, lat), np.where(near, east, lon)
    return lat, lon
