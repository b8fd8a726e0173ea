"""A table's dates and times as instants: day and month settled, clock changes resolved."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from zoneinfo import ZoneInfo

import numpy as np

from ...arrays import Bools, Floats
from ...sheets.vocabulary import words
from ..tables.stamps import Stamps, dummy_day, read_stamps
from ..tables.table import Table
from .date_order import date_order
from .zones import (
    Clocks,
    UtcBy,
    abbreviations,
    column_offsets,
    headed_zone,
    local_seconds,
    neighbours,
    offsets_are_false,
    offsets_at,
)

_DAY = 86_400
_EPOCH = dt.datetime(1970, 1, 1)
_PAST_MIDNIGHT_SECONDS = 6 * 3600
_MIDNIGHT_SECONDS = 3600
"""A bare 00:00:00 is real only this soon after the stage before. Otherwise it is what an empty time is stored as."""


@dataclass
class Times:
    instants: dict[str, Floats] = field(default_factory=dict)
    """Unix seconds, with NaN where a cell is not a time."""
    placeholders: dict[str, Bools] = field(default_factory=dict)
    taken_as_utc: UtcBy | None = None


def read_times(table: Table, names: Sequence[str], clocks: Clocks, dates: Mapping[str, str], aside: str = "") -> Times:
    """Read the stages of one event, given in order. `dates` gives the column with a stage's date, if it has its own.

    Each stage helps to place the next: a bare time of day falls on the first day that keeps the order, and a time in
    the hour that repeats when clocks go back is the first that does. The one named `aside` places none.
    """
    stamps, dummy = {}, None
    for done, name in enumerate(names):
        table.import_log.progress("Reading times", done / len(names))
        stamp = read_stamps(table.cells[name], neighbours(clocks.usual) | abbreviations(clocks.usual))
        beside = read_stamps(table.cells[dates[name]], abbreviations(clocks.usual)) if name in dates else None
        if beside and dummy is None and (dummy := dummy_day(stamp.any_days, beside.any_days)) is not None:
            table.note(f"{table.headings[name]!r} has one date throughout, so {table.headings[dates[name]]!r} was used")
        if dummy is not None and not (np.nan_to_num(np.fmin(*np.abs(stamp.days[:2] - dummy))) > 1).any():
            stamp.days[:] = np.nan
        stamps[name] = _dated(stamp, name == names[0], beside, dates.get(name), clocks.usual)
    order = date_order(table, {stamp.dated_by or name: stamp for name, stamp in stamps.items()})
    for remark in sorted(set().union(*(s.remarks for s in stamps.values())) - {"dotted"}):
        table.note(remark)
    first = stamps[names[0]]
    false_offsets = offsets_are_false(
        table, names[0], first, first.days[order].astype(np.float64) * _DAY + first.clock_seconds, clocks
    )
    if false_offsets:
        table.note("the UTC offsets in the cells were ignored")
    times = Times(taken_as_utc="cells" if not false_offsets and (first.offset_seconds == 0).mean() > 0.5 else None)
    if times.taken_as_utc and clocks.region.key != "UTC":
        table.note(f"times are marked as UTC, and were converted to {clocks.region.key}")
    zone, row_offsets = clocks.usual, None if clocks.stated or false_offsets else column_offsets(table)
    last_written = last_instant = np.full(len(table), np.nan)
    for name in names:
        stamp = stamps.pop(name)
        written = _written(stamp, order, last_written)
        if name != aside and (past := (written + _DAY - last_written) // _PAST_MIDNIGHT_SECONDS == 0).any():
            written[past] += _DAY
            table.tally(f"{table.headings[name]!r} after midnight with the call's date is on the next day", past)
        offsets = np.full(len(table), np.nan) if false_offsets else stamp.offset_seconds
        if row_offsets is not None and "utc" not in words(table.headings[name]):
            offsets = np.where(np.isnan(offsets), row_offsets, offsets)
        instants = written - offsets
        if (local := np.isnan(offsets) & ~np.isnan(written)).any():
            others = {clocks.usual, zone, *([ZoneInfo("UTC")] if times.taken_as_utc else [])}
            headed = headed_zone(table, [name, stamp.dated_by or name], written[local], clocks)
            own = headed or _nearest(others, written[local], last_instant[local], zone)
            if name == names[0]:
                zone, times.taken_as_utc = own, times.taken_as_utc or ("heading" if own.key == "UTC" else None)
            table.note(
                f"times with no UTC offset are local to {own.key}"
                if own == clocks.usual
                else f"{table.headings[name]!r} is in {own.key}"
            )
            instants[local] = _instants(table, name, written[local], last_instant[local], own)
        times.instants[name], times.placeholders[name] = instants, stamp.placeholder
        near = ~np.isnan(written) & ~(np.abs(written - last_written) > 2 * _DAY) & (name != aside)
        last_written, last_instant = np.where(near, written, last_written), np.where(near, instants, last_instant)
    return times


def _dated(stamp: Stamps, first: bool, dates: Stamps | None, date_name: str | None, zone: ZoneInfo) -> Stamps:
    """Settle the cells that have only a date or only a time. Times with no date take the `dates` beside them."""
    dated, clocked = ~np.isnan(stamp.days).all(axis=0), ~np.isnan(stamp.clock_seconds)
    if dated.any() and (bare := clocked & ~dated).any() and not stamp.clock_seconds[bare].any():
        stamp.placeholder |= bare  # Among dates with times, a bare 00:00 is no time.
        stamp.clock_seconds[bare], clocked = np.nan, clocked & ~bare
    if 0 < (dated & ~clocked).sum() < (dated & clocked).sum():
        stamp.clock_seconds[dated & ~clocked] = 0
        stamp.remarks.add("a bare date among dates with times is midnight")
    if first and dated.any() and clocked.sum() > 2 and not stamp.clock_seconds[clocked].any():
        stamp.clock_seconds[:] = np.nan  # A spreadsheet's dates, which have no time of day.
    if dates and not dated.any():
        stamp.days, stamp.remarks, stamp.dated_by = dates.days, stamp.remarks | dates.remarks, date_name
        stamp.placeholder |= dates.placeholder
        stamp.clock_seconds[np.isnan(dates.days).all(axis=0)] = np.nan
        # A date stored as an instant is local midnight, which east of Greenwich is the day before in UTC.
        if (stored := np.flatnonzero((dates.offset_seconds == 0) & (dates.clock_seconds > 0))).size:
            instants = dates.days[0, stored].astype(np.float64) * _DAY + dates.clock_seconds[stored]
            known = ~np.isnan(instants)
            local = local_seconds(instants[known], zone)
            stamp.days[:, stored[known][local % _DAY == 0]] = local[local % _DAY == 0] // _DAY
    return stamp


def _written(stamp: Stamps, order: int, previous: Floats) -> Floats:
    """Give what the cells' clocks read, as seconds since their own 1970."""
    written = stamp.days[order].astype(np.float64) * _DAY + stamp.clock_seconds
    # An hour's grace, so that a stage logged a little out of order is not put a day later.
    same_day = previous + (stamp.clock_seconds - previous + 3600) % _DAY - 3600
    written = np.where(np.isnan(stamp.days).all(axis=0), same_day, written)
    late = np.isnan(stamp.days).all(axis=0) & (written > previous + _MIDNIGHT_SECONDS)
    empty = (stamp.clock_seconds == 0) & ((written < previous) | late)
    # About one real time in 1,440 is midnight if the log has no seconds, so a few prove nothing.
    if empty.sum() > (~np.isnan(written)).sum() / 500:
        stamp.placeholder |= empty
        written[empty] = np.nan
    return written


def _nearest(zones: set[ZoneInfo], written: Floats, previous: Floats, otherwise: ZoneInfo) -> ZoneInfo:
    """Choose the zone of a stage that names none, beside a call that does: the one that keeps them closest."""
    both = np.flatnonzero(~np.isnan(previous))[:500]
    if len(zones) == 1 or not len(both):
        return otherwise
    gaps = {zone: float(np.median(written[both] - local_seconds(previous[both], zone))) for zone in zones}
    return min(gaps, key=lambda zone: (gaps[zone] < -60, abs(gaps[zone]), zone != otherwise))


def _instants(table: Table, name: str, written: Floats, previous: Floats, zone: ZoneInfo) -> Floats:
    def moment(second: float, fold: int) -> dt.datetime:
        return (_EPOCH + dt.timedelta(seconds=second)).replace(tzinfo=zone, fold=fold)

    before, after = (offsets_at(written, partial(moment, fold=fold)) for fold in (0, 1))
    heading = table.headings[name]
    if skipped := int((before < after).sum()):
        table.note(f"{skipped} of {heading!r} fall where clocks go forward, and were moved with them")
    repeated = before > after
    second = repeated & (written - before < previous - 60)
    if (unplaced := repeated & np.isnan(previous)).any():
        steps = np.diff(written) if len(written) > 1 else np.zeros(1)
        forward, backward = (steps >= 0).mean(), (steps <= 0).mean()
        in_order = max(forward, backward) >= 1 - max(0.02, 1.5 / len(steps))
        for day in np.unique(written[unplaced] // _DAY) if in_order else ():
            run = np.flatnonzero(unplaced & (written // _DAY == day))
            run = run if forward >= backward else run[::-1]
            if len(run) > 1 and (jumps := np.diff(written[run])).min() < -300:
                second[run[jumps.argmin() + 1 :]] = True
        table.note(
            f"{unplaced.sum()} of {heading!r} fall in the hour that repeats when clocks go back, "
            f"and were {'placed by the order of the rows' if in_order else 'taken as the first'}"
        )
    return written - np.where(second, after, before)
