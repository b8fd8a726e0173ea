"""Whether 01/02 is in January or February."""

import datetime as dt

import numpy as np

from ..tables.stamps import ORDERS, Stamps
from ..tables.table import Table

_EPOCH = dt.datetime(1970, 1, 1)


def date_order(table: Table, stamps: dict[str, Stamps]) -> int:
    """Give the place in `ORDERS` of the order that the cells which can be only one prove."""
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
        fix = table.setting('date_order = "day-first" or "month-first"')
        raise table.error(
            index,
            f"{table.cells[name][index]!r} could be {one.day} {one:%B} or {other.day} {other:%B}, "
            f"and no other date settles it. Write dates as {one:%Y-%m-%d}, or {fix}.",
        )
    return 0


def _refuse_leading_year(table: Table, name: str, stamp: Stamps) -> None:
    """Refuse two-digit years when taking the first number as the year gives a far tighter log."""
    known = [days[~np.isnan(days)] for days in stamp.days]
    spans = [float(np.ptp(days)) if len(days) else np.inf for days in known]
    tighter = len(known[2]) >= max(map(len, known)) > 0 and 2 * spans[2] + 300 < min(spans[:2])
    if tighter and not table.options.date_order:
        index = int(np.isnan(stamp.days[2]).argmin())
        fix = table.setting('date_order = "year-first", "day-first" or "month-first"')
        raise table.error(
            index,
            f"{table.cells[name][index]!r} may begin with its year. Write years with four digits, or {fix}.",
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
