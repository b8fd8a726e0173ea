"""The time of each call and of its stages, each checked against the others."""

import numpy as np

from ...arrays import Bools, Floats
from ..tables.table import Table
from ..times.cells import add_half_day, join_parts, punctuate_digits, punctuate_dots
from ..times.instants import Times, read_times
from ..times.zones import Clocks, UtcBy
from .time_columns import STAGES

_USUAL_CALL_MINUTES = 5 * 60
_PLACEHOLDER_DAYS = 30
"""A stage this far from its call is no typing slip, but what the system writes for none."""
_BOOKED_MINUTES = 45


def call_times(table: Table, clocks: Clocks) -> tuple[dict[str, Floats], UtcBy | None]:
    """Give `time` and each usable stage in Unix seconds, and say what, if anything, made the calls' times UTC."""
    dates = _prepare(table)
    stages = [name for name in ("pickup_time", *(stage.name for stage in STAGES)) if name in table]
    read = read_times(table, ["time", *stages], clocks, dates, aside="pickup_time")
    times = read.instants
    _refuse_unreadable(table, read, "time")
    for name in stages:
        if name in table.options.columns:
            _refuse_unreadable(table, read, name)
        if not (_is_booking if name == "pickup_time" else _follows_call)(table, read, name):
            del times[name]
        del table.cells[name]
    return times, read.taken_as_utc


def _prepare(table: Table) -> dict[str, str]:
    """Get every time of day into a readable cell, and give the column with the date of each that has its own."""
    join_parts(table)
    if "time" not in table:
        stand_in = next((name for name in ("dispatched", "date", "pickup_time") if name in table), None)
        if stand_in is None:
            raise table.no_column("time", "the time of the call")
        for name, source in (("time", stand_in), ("date", f"{stand_in} date")):
            if source in table:
                table.cells[name], table.headings[name] = table.cells[source], table.headings[source]
        table.note(f"took {table.headings['time']!r} as the time of the call")
    dates = {stage.name: f"{stage.name} date" for stage in STAGES if f"{stage.name} date" in table}
    width, dotted = None, False
    if "date" in table and table.headings["date"] != table.headings["time"]:
        dates["time"] = "date"
        dotted = punctuate_dots(table, "time")
        width = punctuate_digits(table, "time")
    for name in (stage.name for stage in STAGES):
        if name in table and dotted:
            punctuate_dots(table, name)
        elif name in table and (width or name in dates):
            punctuate_digits(table, name, width)
    add_half_day(table)
    return dates


def _unread(table: Table, read: Times, name: str) -> tuple[Bools, bool]:
    """Mark the cells that hold something other than a time, and say whether they outnumber the times."""
    unread = np.isnan(read.instants[name]) & ~table.blank(name) & ~read.placeholders[name]
    return unread, bool(unread.sum() > (~np.isnan(read.instants[name])).sum())


def _refuse_unreadable(table: Table, read: Times, name: str) -> None:
    unread, mostly = _unread(table, read, name)
    if mostly or (name == "time" and np.isnan(read.instants[name]).all()):
        fix = "Give a date and a time of day, such as 2024-03-01 14:05, in this column or with a 'date' column."
        table.refuse(unread if unread.any() else ~unread, name, fix)


def _follows_call(table: Table, read: Times, name: str) -> bool:
    times, heading = read.instants, table.headings[name]
    minutes = (times[name] - times["time"]) / 60
    if "pickup_time" in times:  # A booked job's stages come about its pickup, however long ago it was called in.
        from_pickup = np.abs(times[name] - times["pickup_time"]) / 60
        minutes = np.where(from_pickup < np.abs(minutes), from_pickup, minutes)
    far = np.abs(minutes) > _PLACEHOLDER_DAYS * 24 * 60
    unread, mostly = _unread(table, read, name)
    placeholders = read.placeholders[name] | far
    times[name][far] = np.nan
    minutes = minutes[~np.isnan(minutes) & ~far]
    if mostly or not len(minutes) or not 0 <= np.median(minutes) <= _USUAL_CALL_MINUTES:
        table.note(f"{heading!r} does not hold times that follow the call's, and was ignored")
        if len(minutes) and not mostly:
            hours = float(np.median(minutes)) / 60
            fix = table.setting("the right headings", "columns")
            table.warn(
                "long-stages",
                f"{heading!r} is usually {abs(hours):.2g} hours {'after' if hours > 0 else 'before'} the call, so it "
                f"was not used as {name}. It may be on another clock, or hold durations. Correct it, or {fix}.",
            )
        return False
    cell = table.cells[name][placeholders.argmax()]
    table.tally(f"placeholders in {heading!r}, such as {cell!r}, count as empty", placeholders)
    table.tally(f"cells of {heading!r} that are not times count as empty", unread, where=True)
    return True


def _is_booking(table: Table, read: Times, name: str) -> bool:
    """Some exports head the moment that the patient was picked up alike. That comes soon after most calls."""
    minutes = (read.instants[name] - read.instants["time"]) / 60
    read.instants[name][np.abs(minutes) > 366 * 24 * 60] = np.nan
    given = minutes[~np.isnan(read.instants[name] + minutes)]
    said = name in table.options.columns or table.headings[name] == name
    if said or 2 * len(given) <= len(table) or np.median(given) > _BOOKED_MINUTES:
        return True
    fix = table.setting(f'pickup_time = "{table.headings[name]}"', "columns")
    table.note(
        f"{table.headings[name]!r} comes soon after most calls, so it was not taken as a booking; if it is, {fix}"
    )
    return False
