"""A table's dates and times as instants: day and month settled, clock changes resolved."""

import datetime as dt
from collections.abc import Sequence
from zoneinfo import ZoneInfo

import numpy as np

from ...arrays import Floats
from .stamps import ORDERS, Stamps, read_stamps
from .table import Table

_DAY = 86_400
_EPOCH = dt.datetime(1970, 1, 1)


def read_times(table: Table, names: Sequence[str], zone: ZoneInfo, date_name: str | None = None) -> dict[str, Floats]:
    """Read columns as Unix seconds, with NaN where a cell is not a time.

    `names` are the stages of one event in order. Each helps to place the next: a bare time of day
    falls on the first day that keeps the order, and a time in the hour that repeats when clocks go
    back is the first that does. `date_name` is a column with the date of the first stage.
    """
    zone_names = _abbreviations(zone)
    stamps = {}
    for done, name in enumerate(names):
        table.import_log.progress("Reading times", done / len(names))
        stamps[name] = read_stamps(table.cells[name], zone_names)
    for stamp in stamps.values():
        dated, clocked = ~np.isnan(stamp.days).all(axis=0), ~np.isnan(stamp.clock_seconds)
        if 0 < (dated & ~clocked).sum() < (dated & clocked).sum():
            stamp.clock_seconds[dated & ~clocked] = 0
            stamp.remarks.add("a bare date among dates with times is midnight")
    first = stamps[names[0]]
    clocks = first.clock_seconds[~np.isnan(first.clock_seconds)]
    if len(clocks) > 2 and not clocks.any():
        first.clock_seconds[:] = np.nan  # A spreadsheet's dates, which have no time of day.
    if date_name and np.isnan(first.days).all():
        dates = read_stamps(table.cells[date_name], zone_names)
        first.days, first.remarks = dates.days, first.remarks | dates.remarks
        order = _date_order(table, {date_name: first} | {n: stamps[n] for n in names[1:]})
    else:
        order = _date_order(table, stamps)
    for remark in sorted(set().union(*(s.remarks for s in stamps.values())) - {"dotted"}):
        table.note(remark)
    times: dict[str, Floats] = {}
    last_written = last_instant = np.full(len(table), np.nan)
    for name in names:
        stamp = stamps.pop(name)
        days = stamp.days[order].astype(np.float64)
        written = days * _DAY + stamp.clock_seconds
        # An hour's grace, so that a stage logged a little out of order is not put a day later.
        same_day = last_written + (stamp.clock_seconds - last_written + 3600) % _DAY - 3600
        written = np.where(np.isnan(stamp.days).all(axis=0), same_day, written)
        local = np.isnan(stamp.offset_seconds) & ~np.isnan(written)
        times[name] = written - stamp.offset_seconds
        if local.any():
            table.note(f"times with no UTC offset are local to {zone.key}")
            times[name][local] = _instants(table, name, written[local], last_instant[local], zone)
        last_written = np.where(np.isnan(written), last_written, written)
        last_instant = np.where(np.isnan(written), last_instant, times[name])
    return times


def local_seconds(instants: Floats, zone: ZoneInfo) -> Floats:
    """Give what a local clock reads at each instant, as seconds since its own 1970."""
    quarters, inverse = np.unique(instants // 900, return_inverse=True)
    offsets = [_offset(dt.datetime.fromtimestamp(q * 900, zone)) for q in quarters.tolist()]
    return instants + np.array(offsets, dtype=np.float64)[inverse]


def _offset(moment: dt.datetime) -> float:
    return (moment.utcoffset() or dt.timedelta()).total_seconds()


def _abbreviations(zone: ZoneInfo) -> dict[str, float]:
    moments = [dt.datetime(2024, month, 1, tzinfo=zone) for month in (1, 7)]
    own = {(moment.tzname() or "").lower(): _offset(moment) for moment in moments}
    return own | {"z": 0, "utc": 0, "gmt": 0}


def _date_order(table: Table, stamps: dict[str, Stamps]) -> int:
    """Settle whether 01/02 is in January or February, by the cells that can be only one."""
    proofs: dict[int, tuple[int, str, int]] = {}
    doubt = None
    for name, stamp in stamps.items():
        valid = ~np.isnan(stamp.days)
        for order in (0, 1):
            if (only := valid[order] & ~valid[1 - order]).any():
                proof = (int(only.sum()), name, int(only.argmax()))
                proofs[order] = max(proof, proofs.get(order, proof))
        if doubt is None and (differ := valid[0] & valid[1] & (stamp.days[0] != stamp.days[1])).any():
            doubt = name, int(differ.argmax())
    stated = table.options.date_order
    if stated == "year-first":
        return ORDERS.index(stated)
    name, stamp = next(iter(stamps.items()))
    _refuse_leading_year(table, name, stamp)
    if stated and (ORDERS.index(stated) in proofs or not proofs):
        return ORDERS.index(stated)
    if len(proofs) == 2 or (stated and proofs):
        order = min(proofs, key=lambda order: proofs[order])
        _, name, index = proofs[order]
        raise table.error(
            index,
            f"{table.cells[name][index]!r} can only be {ORDERS[order]}, but "
            f"{'the mapping says' if stated else 'other dates are'} {ORDERS[1 - order]}. "
            f"Write all dates one way, or {table.setting('the right `date_order`')}.",
        )
    if proofs:
        order, (_, name, index) = proofs.popitem()
        _refuse_half_converted(table, name, stamps[name], order)
        table.note(f"dates are {ORDERS[order]}, as in {table.cells[name][index]!r}")
        return order
    if doubt and "dotted" in stamps[doubt[0]].remarks:
        table.note("dates written with dots are day-first")
    elif doubt:
        name, index = doubt
        one, other = (_EPOCH + dt.timedelta(float(day)) for day in stamps[name].days[:2, index])
        mend = table.setting('date_order = "day-first" or "month-first"')
        raise table.error(
            index,
            f"{table.cells[name][index]!r} could be {one.day} {one:%B} or {other.day} {other:%B}, "
            f"and no other date settles it. Write dates as {one:%Y-%m-%d}, or {mend}.",
        )
    return 0


def _refuse_leading_year(table: Table, name: str, stamp: Stamps) -> None:
    """Refuse two-digit years when taking the first number as the year gives a far tighter log."""
    known = [days[~np.isnan(days)] for days in stamp.days]
    spans = [float(np.ptp(days)) if len(days) else np.inf for days in known]
    tighter = len(known[2]) >= max(map(len, known)) > 0 and 2 * spans[2] + 300 < min(spans[:2])
    if tighter and not table.options.date_order:
        index = int(np.isnan(stamp.days[2]).argmin())
        mend = table.setting('date_order = "year-first", "day-first" or "month-first"')
        raise table.error(
            index,
            f"{table.cells[name][index]!r} may begin with its year. Write years with four digits, or {mend}.",
        )


def _refuse_half_converted(table: Table, name: str, stamp: Stamps, order: int) -> None:
    """Refuse a column in which a spreadsheet turned just the dates that it could misread."""
    days, other = stamp.days[order], stamp.days[1 - order]
    converted = np.flatnonzero(days == other)
    dates = days[converted].astype(np.int64).astype("datetime64[D]")
    day = (dates - dates.astype("datetime64[M]")).astype(np.int64) + 1
    months = np.unique(dates.astype("datetime64[M]"))
    no_doubt = not ((days != other) & ~np.isnan(days + other)).any()
    if no_doubt and len(months) > 1 and day.max() <= 12:
        iso = converted[np.strings.find(table.cells[name][converted], "-") == 4]
        if len(iso):
            raise table.error(
                int(iso[0]),
                "dates up to the 12th are stored as dates and later ones as text, so a spreadsheet "
                "has probably swapped days and months. Use the export as it was before that.",
            )


def _instants(table: Table, name: str, written: Floats, previous: Floats, zone: ZoneInfo) -> Floats:
    quarters, inverse = np.unique(written // 900, return_inverse=True)
    moments = [(_EPOCH + dt.timedelta(minutes=15 * q)).replace(tzinfo=zone) for q in quarters.tolist()]
    before = np.array([_offset(moment) for moment in moments])[inverse]
    after = np.array([_offset(moment.replace(fold=1)) for moment in moments])[inverse]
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
