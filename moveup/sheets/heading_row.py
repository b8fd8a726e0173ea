"""Which row holds the headings, and which of them answer to a name."""

import re
from collections.abc import Sequence

from .text import fold
from .vocabulary import words

_UNIT = re.compile(r"\s*[(\[].*[)\]]\s*$")
_DATA = re.compile(r" *(-?\d+[.,]\d{4,}|\d+[-/.]\d+[-/.]\d+[ T]\d+:\d.*)")
"""A coordinate or a date with a time, which no row of headings holds."""
_NUMBER_SIGN = re.compile(r"(?<=\w) ?#")


def spellings(heading: str) -> list[str]:
    """List the names that a heading answers to: with `#` as a word, as it is, without unit or parent."""
    heading = heading[:200]
    names = (_NUMBER_SIGN.sub(" number", heading), heading, _UNIT.sub("", heading), heading.rpartition(".")[2])
    return [name for name in map(fold, names) if name]


def candidates(names: Sequence[str], headings: Sequence[list[str]]) -> list[int]:
    """List the positions of the headings (given as spellings) that have one of some names, the likeliest first."""
    ranked = [
        (rank, spelled.index(name), position)
        for rank, name in enumerate(map(fold, names))
        for position, spelled in enumerate(headings)
        if name in spelled
    ]
    return list(dict.fromkeys(position for _, _, position in sorted(ranked)))


def _names_in(row: Sequence[str]) -> set[str]:
    single = [cell for cell in row if re.fullmatch(r"[^,;|\t]{1,60}", cell)]
    worded = {word for cell in single for word in words(cell) if word in ("time", "lat", "lon")}
    return worded | {name for cell in row for name in spellings(cell)}


def best_heading_row(rows: Sequence[Sequence[str]], names: set[str]) -> tuple[int, int]:
    """Find the row that holds the most of the folded names, and say how many it holds.

    With no match at all it is the first of the fullest rows, so that an error can show it.
    """
    scores = [0 if any(map(_DATA.fullmatch, row)) else len(_names_in(row) & names) for row in rows]
    if not any(scores):
        widths = [sum(bool(cell.strip()) for cell in row[1:]) for row in rows]  # A square's corner may be empty.
        return (widths.index(max(widths)) if rows else 0), 0
    return scores.index(max(scores)), max(scores)
