"""Headings on two rows, as a spreadsheet has them under merged cells: `Dispatched` over `Date` and `Time`."""

from collections.abc import Sequence
from itertools import zip_longest

from .heading_row import best_heading_row
from .text import fold, tidy
from .vocabulary import words

_Cells = Sequence[str]


def upper_row(rows: Sequence[_Cells], best: int, names: set[str]) -> int | None:
    """Give the position of the first of two rows of headings, if the `best` row is one of such a pair."""
    if len(rows) > best + 2 and _is_lower(rows[best + 1], rows[best + 2], names) and rows[best + 1] != rows[best]:
        return best
    if best and _is_wordy(upper := rows[best - 1]) and sum(map(bool, map(fold, upper))) > 1:
        filled = [name for name in map(fold, rows[best]) if name]
        gaps = any(fold(above) and not fold(below) for above, below in zip(upper, rows[best], strict=False))
        if len(set(filled)) < len(filled) or (gaps and best_heading_row([upper], names)[1]):
            return best - 1
    return None


def _is_wordy(cells: _Cells) -> bool:
    return not any(letter.isdecimal() or letter == ":" for cell in cells for letter in cell)


def _is_lower(cells: _Cells, below: _Cells, names: set[str]) -> bool:
    """Whether a row has known words where the next has numbers."""
    over_numbers = [cell for cell, data in zip(cells, below, strict=False) if fold(cell) and fold(data)[:1].isdecimal()]
    return _is_wordy(cells) and len(over_numbers) > 1 and best_heading_row([over_numbers], names)[1] > 0


def joined_headings(upper: _Cells, lower: _Cells) -> list[str]:
    """A merged cell is written once, and stands over the empty ones to its right."""
    headings, group = [], ""
    repeated = {name for name in map(fold, lower) if sum(fold(cell) == name for cell in lower) > 1}
    for above, below in zip_longest(map(tidy, upper), map(tidy, lower), fillvalue=""):
        group = (above or group) if below else ""
        said = set(words(below))
        stands_alone = not above and all(word[0] == "?" or word in ("priority", "unit", "zone") for word in said)
        if not below or (above and said == set(words(above))):
            headings.append(above)
        else:
            headings.append(below if stands_alone and fold(below) not in repeated else f"{group} {below}".strip())
    return headings
