"""Which rows of an export are one call, and how many units that call had."""

import re
from collections import Counter

import numpy as np

from ...arrays import Floats, Ints
from ...geometry import distances_km
from ...sheets.numbers import BLANKS
from ...sheets.text import code
from ..tables.table import Table
from .rows import CallRows

_NO_ID = re.compile(r"[-0 {}]+|-1|9{4,}|tbd|test|unk|pending", re.I)
_SAME_CALL_SECONDS = 6 * 3600
_MOST_UNITS = 10


def note_twins(table: Table, time: Floats, lat: Floats, lon: Floats) -> None:
    """An export with a row for each unit, whose id was not recognised, would otherwise inflate demand unnoticed."""
    if twins := int(((np.diff(time) == 0) & (np.diff(lat) == 0) & (np.diff(lon) == 0)).sum()):
        fix = table.setting('id = "its heading"', "columns")
        cause = f"their {table.headings['id']!r} differs" if "id" in table else "there is no id column"
        text = (
            f"{cause}, so rows with the time and place of the one before are further calls: {twins:,} "
            f"in all. If they are further units, {fix}"
        )
        if twins >= 5 and twins > len(time) / 20:
            table.warn("repeated-calls", f"{text}.")
        elif "id" not in table:
            table.note(text)


def refuse_scattered(table: Table, rows: CallRows, call: Ints, placed: Ints) -> None:
    """A unit's or a station's number under the heading `ID` would join calls that are not related."""
    lead = placed[call]
    further = np.flatnonzero((lead != np.arange(len(call))) & ~np.isnan(rows.lat + rows.time))
    lead = lead[further]
    km = distances_km(rows.lat[further], rows.lon[further], rows.lat[lead], rows.lon[lead])
    apart = (km > 0.5) & (np.abs(rows.time[further] - rows.time[lead]) > 600)
    if apart.sum() >= 3 and apart.mean() > 0.5 and "id" not in table.options.columns:
        fix = table.setting('id = "the right heading" (or "" for none)', "columns")
        raise table.error(
            int(further[apart.argmax()]),
            f"most rows that share their {table.headings['id']!r} are at different times and places, so it may not "
            f"be the call's id. To settle it, {fix}.",
        )


def group_rows(table: Table, time: Floats) -> tuple[list[str], Ints]:
    """Give each call a distinct id, and each row its call. A row with no id is a call of its own."""
    numbers: dict[str, int] = {}
    cells = [code(cell)[:100] for cell in table.texts("id")]
    counts = Counter(cell for cell in cells if _NO_ID.fullmatch(cell))
    if void := {cell for cell, count in counts.items() if count > 1 and _spans_calls(cell, cells, time)}:
        table.note(f"the id {min(void)!r} is a placeholder, so each row with it is a call of its own")
    rows = zip(cells, table.rows.tolist(), strict=True)
    named = (f"row-{row}" if cell in void or cell.lower() in BLANKS else cell for cell, row in rows)
    group = np.array([numbers.setdefault(name, len(numbers)) for name in named])
    names = list(numbers)
    if rounded := next((name for name in names if "E+" in name and name[1:2] in ".,"), None):
        fix = table.setting('id = ""', "columns")
        raise table.error(
            int((group == numbers[rounded]).argmax()),
            f"a spreadsheet has rounded the id to {rounded!r}, so calls cannot be told apart. "
            f"Export the ids as text, or to count each row as a call, {fix}.",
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
    table.tally("an id that comes again after 6 hours is a new call", reused)
    if len(ids) < len(table):
        table.note(f"rows with the same {table.headings['id']!r} are one call: {len(table):,} rows, {len(ids):,} calls")
    return ids, call


def _spans_calls(id_: str, cells: list[str], time: Floats) -> bool:
    """Ids that count from 0 or past 9999 have a true 0 or 9999, whose rows are close in time."""
    times = time[[cell == id_ for cell in cells]]
    return not id_.isdigit() or bool(np.nanmax(times, initial=0) - np.nanmin(times, initial=np.inf) > 600)


def count_units(table: Table, rows: CallRows, call: Ints, lead: Ints) -> tuple[Ints, Floats]:
    """Count the units that each call needs, and find how long the second to arrive stayed."""
    further = np.zeros(len(table), dtype=np.bool_)
    if "unit" in table:
        further = (table.cells["unit"] != table.cells["unit"][lead][call]) & (table.cells["unit"] != "")
    elif rows.on_scene is not None:
        further = rows.on_scene != rows.on_scene[lead][call]
    later = np.flatnonzero(further)
    if rows.on_scene is not None:
        later = later[~np.isnan(rows.on_scene[later])]
        later = later[np.argsort(rows.on_scene[later], kind="stable")]
    calls, seconds = np.unique(call[later], return_index=True)
    units, stay = np.ones(len(lead), dtype=np.int64), np.full(len(lead), np.nan)
    stay[calls] = rows.minutes["stay"][later[seconds]]
    if "units_needed" in table:
        stated = table.numbers_or_nan("units_needed")
        usable = (stated >= 1) & (stated <= _MOST_UNITS) & (stated == np.round(stated))
        odd = ~usable & ~table.blank("units_needed")
        table.tally(f"units_needed that is not a whole number from 1 to {_MOST_UNITS} counts as 1", odd)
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
