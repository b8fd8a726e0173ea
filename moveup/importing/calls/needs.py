"""What each call of a log needs, from a column of response plans or of capabilities."""

import re
from functools import cache

import numpy as np
from numpy.typing import NDArray
from pydantic import TypeAdapter

from ...messages.needs import Need
from ...sheets.numbers import BLANKS
from ..tables.table import Table

_PLAN = TypeAdapter(tuple[Need, ...])
_LINE = re.compile(r"(?:(\d+) ?[x×]? +|(\d+)[x×]?(?=[A-Z]{2}))?(.*)")


def read_needs(table: Table) -> NDArray[np.object_] | None:
    """Give each row's tuple of needs, empty where it has none. None if the table has neither column."""
    if "needs" not in table and "capabilities" not in table:
        return None
    plan, needs = cache(_plan), np.empty(len(table), dtype=np.object_)
    for index, cells in enumerate(zip(table.texts("needs"), table.texts("capabilities"), strict=True)):
        try:
            needs[index] = plan(*cells)
        except ValueError:
            name = "needs" if cells[0] else "capabilities"
            fix = table.setting(f'{name} = ""', "columns")
            raise table.error(
                index,
                f"{table.headings[name]!r} is {table.cells[name][index][:80]!r}. Write a plan such as "
                f"'ALS + 2 BLS', or to ignore the column, {fix}.",
            ) from None
    return needs


def capabilities(cell: str) -> tuple[str, ...]:
    """Read `ALS`, `ALS; bariatric` or `["ALS"]`."""
    return () if cell.lower() in BLANKS else tuple(re.findall(r"[\w-]+", cell.upper()))


def _plan(plan: str, skills: str) -> tuple[Need, ...]:
    if plan.startswith("["):
        return _PLAN.validate_json(plan)
    if plan.lower() not in BLANKS:
        return tuple(_need(line.strip()) for line in re.split("[+,;]", plan))
    return (Need(capabilities=named),) if (named := capabilities(skills)) else ()


def _need(text: str) -> Need:
    """Read what `str(Need)` writes, after a count: `2 ALS ambulance`, or `unit` if it need not transport."""
    found = _LINE.fullmatch(text)
    if not found or not re.fullmatch(r"[^\W\d][\w -]*", found[3]):
        raise ValueError(text)
    said = found[3].split()
    named = tuple(word for word in said if word.lower() not in ("ambulance", "ambulances", "unit", "units", "any"))
    return Need(
        capabilities=named, transports=not said[-1].lower().startswith("unit"), count=int(found[1] or found[2] or 1)
    )
