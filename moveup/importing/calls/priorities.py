"""A log's priority codes on moveup's scale, where 1 is the most urgent."""

import json
import re
from collections.abc import Mapping

import numpy as np

from ...arrays import Floats, Ints
from ...sheets.numbers import BLANKS
from ...sheets.text import code, fold
from ..tables.table import Table

_NUMBERED = re.compile(r"(?:p|prio|priority|cat|category)?[ -]?0?([1-9])")
_WORDS = (
    {"critical", "immediate", "lifethreatening", "highest", "red"},
    {"emergency", "emergent", "high"},
    {"urgent", "medium", "amber", "yellow"},
    {"nonurgent", "nonemergency", "nonemergent", "low", "routine", "green"},
)
_FEWEST_TO_COMPARE = 30


def read_priorities(table: Table, stated: Mapping[str, int], response_minutes: Floats) -> Ints:
    """Give each row's priority. Codes whose order is not plain must be `stated`; `*` there is any other code."""
    if "priority" not in table:
        table.note("there is no priority column, so every call has priority 1")
        return np.ones(len(table), dtype=np.int64)
    cells = table.texts("priority")
    codes = {cell: code(cell).casefold() for cell in dict.fromkeys(cells)}
    filled = {key for key in codes.values() if key not in BLANKS}
    known = {code(key).casefold(): value for key, value in stated.items()} or _plain(filled)
    if "*" not in known and (unknown := [cell for cell, key in codes.items() if key in filled - known.keys()]):
        seen = ", ".join(sorted({cell[:20] for cell, key in codes.items() if key in filled})[:12])
        line = f"a line such as {json.dumps(unknown[0][:20], ensure_ascii=False)} = 1 for each code"
        raise table.error(
            cells.index(unknown[0]),
            f"moveup cannot tell how urgent priority {unknown[0][:20]!r} is (the file has {seen}). "
            f"With 1 as the most urgent, {table.setting(line, 'priorities')}.",
        )
    otherwise = known.get("*", max(known.values(), default=1))
    if "*" not in known and len(filled) < len(set(codes.values())):
        table.note(f"calls with no priority were given {otherwise}, the least urgent")
    priorities = np.array([known.get(codes[cell], otherwise) for cell in cells], dtype=np.int64)
    if not stated and filled:
        _refuse_reversed(table, priorities, response_minutes)
        ranked = ", ".join(repr(key) for key in sorted(filled, key=lambda key: (known[key], key)))
        table.note(
            f"priorities run from most to least urgent as {ranked}; if not, give [calls.priorities] in a mapping"
        )
    return priorities


def is_plain_priority(cell: str) -> bool:
    return bool(_plain({code(cell).casefold()}))


def _plain(codes: set[str]) -> dict[str, int]:
    if numbered := {key: int(found[1]) for key in codes if (found := _NUMBERED.fullmatch(key))}:
        return numbered
    levels = {key: level for key in codes for level, words in enumerate(_WORDS) if fold(key) in words}
    order = sorted(set(levels.values()))
    return {key: order.index(level) + 1 for key, level in levels.items()}


def _refuse_reversed(table: Table, priorities: Ints, minutes: Floats) -> None:
    """Refuse a scale whose highest number is answered clearly faster than its lowest."""
    timed = minutes > 0
    levels = np.flatnonzero(np.bincount(priorities[timed]) >= _FEWEST_TO_COMPARE)
    if len(levels) < 2:
        return
    low, high = (np.log(minutes[timed & (priorities == level)]) for level in (levels[0], levels[-1]))
    noise = np.sqrt(low.var() / len(low) + high.var() / len(high))
    if np.median(low) - np.median(high) > max(0.1, 4 * noise):
        fix = table.setting(f'"{levels[-1]}" = 1 and so on for each code (or "{levels[0]}" = 1)', "priorities")
        raise table.error(
            int((priorities == levels[-1]).argmax()),
            f"priority {levels[-1]} is reached in {np.exp(np.median(high)):.1f} minutes and priority {levels[0]} in "
            f"{np.exp(np.median(low)):.1f}, so the higher number may be the more urgent. In moveup 1 is. "
            f"To say which way they run, {fix}.",
        )
