"""Numbers as people write them: either decimal mark, grouped thousands, any script's digits."""

import math
import re

import numpy as np
from numpy.typing import NDArray

from .text import Texts, ascii_digits

BLANKS = frozenset(
    {
        "",
        "-",
        "--",
        ".",
        "?",
        "na",
        "n/a",
        "#n/a",
        "<na>",
        "nan",
        "nat",
        "null",
        "none",
        "\\n",
        "<null>",
        "(null)",
        "(blank)",
    }
    | {"#value!", "#ref!", "unknown", "not recorded", "not applicable", "not available", "not reporting", "redacted"}
)
"""What exports write, in lower case, for a cell with nothing in it."""
LONGEST_BLANK = max(map(len, BLANKS))

_PLAIN = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)([eE][+-]?\d+)?")
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([., '’])\d{3}(?:\2\d{3})*)(?:(?!\2)([.,])(\d+))?")
EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")
"""A number whose one mark could be a decimal mark or could group thousands."""


def number_text(value: float) -> str:
    """Write a number that a file stores as one. A fourth decimal keeps it from seeming to have a thousands point."""
    text = repr(value).removesuffix(".0")
    return text + "0" if text[-4:-3] == "." and "e" not in text else text


def decimal_marks(cells: Texts) -> set[str]:
    """Find the decimal marks that a sample of a column's cells leaves no doubt about."""
    marks = set()
    for cell in map(ascii_digits, cells[:: len(cells) // 500 + 1].tolist()):
        if EITHER_WAY.fullmatch(cell):
            continue
        if grouped := _GROUPED.fullmatch(cell):
            marks.add(grouped[3] or {".": ",", ",": "."}.get(grouped[2], ""))
        elif _PLAIN.fullmatch(cell):
            marks.update(mark for mark in ".," if mark in cell)
    return marks - {""}


def parse_numbers(cells: Texts, decimal_mark: str | None) -> NDArray[np.float64]:
    """Read a column, with NaN for whatever is not a finite number.

    `decimal_mark` settles cells such as `1,234`; None takes any lone mark as the decimal mark.
    """
    if decimal_mark != "," and not (np.strings.find(cells, "_") >= 0).any():
        try:
            values = np.full(len(cells), np.nan)
            filled = cells != ""
            values[filled] = cells[filled].astype(np.float64)
            return np.where(np.isfinite(values), values, np.nan)
        except ValueError:
            pass
    return np.array([parse_number(cell, decimal_mark) for cell in cells.tolist()], dtype=float)


def parse_number(cell: str, decimal_mark: str | None = None) -> float:
    """Read one cell as `parse_numbers` does."""
    cell = ascii_digits(cell)
    if _PLAIN.fullmatch(cell):
        either = EITHER_WAY.fullmatch(cell) if decimal_mark else None
        if either and either[1] != decimal_mark:
            return float(cell.replace(either[1], ""))
        value = float(cell.replace(",", "."))
        return value if math.isfinite(value) else math.nan
    if grouped := _GROUPED.fullmatch(cell):
        return float(f"{grouped[1].replace(grouped[2], '')}.{grouped[4] or 0}")
    return math.nan
