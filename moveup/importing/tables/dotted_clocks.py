"""Times of day written as 14.30, which must be told from decimal hours and from fractions of a day."""

import re
from collections.abc import Collection

_DOTTED = re.compile(r"([01]?\d|2[0-4])(?:[.,]([0-5]\d?)(\.[0-5]\d)?)?( ?(?:[ap]\.?m\.?|uhr|h|hrs))?", re.I)
_ENOUGH = 15
"""So many decimal hours would hardly all end in less than .60."""


def are_dotted_clocks(cells: Collection[str], with_seconds: bool = True) -> bool:
    """A spreadsheet cuts 14.30 to 14.3, which counts only among enough whole ones."""
    first = next(iter(cells), "")
    if ":" in first or len(first) > 14:
        return False
    distinct = set(cells)
    found = [match for cell in distinct if (match := _DOTTED.fullmatch(cell)) and (with_seconds or not match[3])]
    whole = sum(len(match[2] or "") == 2 for match in found)
    if not whole or len(found) < 0.97 * len(distinct) or not any(int(match[1]) for match in found):
        return False
    return whole == len(found) or whole >= _ENOUGH


def with_colons(cell: str) -> str:
    if not (found := _DOTTED.fullmatch(cell)):
        return cell
    half = found[4] if found[4] and "m" in found[4].lower() else ""
    return f"{found[1]}:{found[2] or '':0<2}{(found[3] or '').replace('.', ':')}{half}"
