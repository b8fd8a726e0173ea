"""A call log's rows as typed columns, before the rows of one call are put together."""

from dataclasses import dataclass
from zoneinfo import ZoneInfo

import numpy as np

from ...arrays import Floats, Ints
from .call_columns import DURATIONS, STAGES
from .durations import read_minutes
from .mapping import CallOptions
from .points import Landmark, points_or_nan
from .priorities import read_priorities
from .table import Table
from .text import fold
from .times import read_times

_LONGEST_STAGE_MINUTES = 12 * 60
_USUAL_CALL_MINUTES = 5 * 60
_YES_OR_NO = dict.fromkeys(("1", "10", "true", "yes", "y"), 1.0) | dict.fromkeys(("0", "00", "false", "no", "n"), 0.0)


@dataclass(frozen=True)
class CallRows:
    """One entry for each row of the table. What a row does not give is NaN."""

    time: Floats
    on_scene: Floats | None
    lat: Floats
    lon: Floats
    place_column: str
    priority: Ints
    minutes: dict[str, Floats]
    """`response`, `turnout`, `drive`, `scene`, `transport`, `hospital`, and `stay` from arrival until free."""
    transported: Floats


def read_call_rows(table: Table, options: CallOptions, zone: ZoneInfo, near: Landmark | None) -> CallRows:
    """Read every row's place, times and priority."""
    times = _stage_times(table, zone)
    table.import_log.progress("Reading places", None)
    lat, lon, place_column = points_or_nan(table, near)
    unknown = np.full(len(table), np.nan)
    dispatched, en_route, on_scene, left, at_hospital, available = (times.get(s.name, unknown) for s in STAGES)
    carried = ~(np.isnan(left) & np.isnan(at_hospital))
    minutes = {
        "response": (on_scene - times["time"]) / 60,
        "turnout": (en_route - (dispatched if "dispatched" in times else times["time"])) / 60,
        "drive": (on_scene - (en_route if "en_route" in times else dispatched)) / 60,
        "scene": (np.where(carried, left, available) - on_scene) / 60,
        "transport": (at_hospital - left) / 60,
        "hospital": (available - at_hospital) / 60,
        "stay": (available - on_scene) / 60,
    }
    if "dispatched" in times and "en_route" not in times:
        minutes["turnout"] = np.zeros(len(table))  # The drive includes it.
    elif "dispatched" not in times and "dispatch" not in table.headings["time"].lower():
        minutes["turnout"] = unknown.copy()  # It would include the time spent taking the call.
    for column in DURATIONS:
        if column.name in table:
            usual = (1.0, 45.0) if column.name == "drive_minutes" else (3.0, 120.0)
            minutes[column.name.removesuffix("_minutes")] = read_minutes(table, column.name, options.time_unit, usual)
    disordered = np.zeros(len(table), dtype=np.bool_)
    for values in minutes.values():
        impossible = (values < 0) | (values > _LONGEST_STAGE_MINUTES)
        values[impossible] = np.nan
        disordered |= impossible
    if disordered.any():
        table.note(
            f"stages out of order or over 12 hours apart count as unknown: {disordered.sum():,} in all, "
            f"the first in {table.row_word} {table.rows[disordered.argmax()]}"
        )
    transported = unknown
    if "transported" in table:
        transported = np.array([_YES_OR_NO.get(fold(cell), np.nan) for cell in table.texts("transported")])
    elif times.keys() & {"left_scene", "at_hospital"}:
        transported = np.where(carried, 1.0, np.where(np.isnan(on_scene), np.nan, 0.0))
    speed = minutes["response"] if "on_scene" in times else minutes["drive"]
    priority = read_priorities(table, options.priorities, speed)
    return CallRows(times["time"], times.get("on_scene"), lat, lon, place_column, priority, minutes, transported)


def _stage_times(table: Table, zone: ZoneInfo) -> dict[str, Floats]:
    if "time" not in table:
        stand_in = next((name for name in ("dispatched", "date") if name in table), None)
        if stand_in is None:
            mend = table.setting('time = "its heading"', "columns")
            raise table.file_error(
                f"has no column for the time of the call. Its headings are {table.shown_headings()}. "
                f"Head one 'time', or {mend}."
            )
        table.cells["time"], table.headings["time"] = table.cells[stand_in], table.headings[stand_in]
        table.note(f"took {table.headings['time']!r} as the time of the call")
    stages = [stage.name for stage in STAGES if stage.name in table]
    times = read_times(table, ["time", *stages], zone, "date" if "date" in table else None)
    for name in ("time", *stages):
        unread = np.isnan(times[name]) & ~table.blank(name)
        mostly = unread.sum() > (~np.isnan(times[name])).sum()
        if (name == "time" and np.isnan(times[name]).all()) or (mostly and name in ("time", *table.options.columns)):
            mend = "Give a date and a time of day, such as 2024-03-01 14:05, in this column or with a 'date' column."
            table.refuse(unread if unread.any() else ~unread, name, mend)
        if name == "time":
            continue
        minutes = (times[name] - times["time"]) / 60
        minutes = minutes[~np.isnan(minutes)]
        if mostly or not len(minutes) or not 0 <= np.median(minutes) <= _USUAL_CALL_MINUTES:
            table.note(f"{table.headings[name]!r} does not hold times that follow the call's, and was ignored")
            del times[name]
        elif unread.any():
            table.note(
                f"cells of {table.headings[name]!r} that are not times count as empty: {unread.sum():,} in all, "
                f"the first in {table.row_word} {table.rows[unread.argmax()]}"
            )
        del table.cells[name]
    return times
