"""CSV in which no user's text can become a formula."""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from itertools import chain
from numbers import Real
from pathlib import Path

from .files import whole_file

_STARTS = ("=", "+", "-", "@", "＝", "＋", "－", "＠")


def csv_cell(value: object) -> str:
    """Numbers stay numbers, and None or NaN is empty. Text that a spreadsheet would run gets an apostrophe."""
    if value is None:
        return ""
    if type(value) is not str and isinstance(value, (float, int, Real)):  # the test for `Real` alone is slow
        return "" if math.isnan(value) else str(value)
    text = str(value)
    if not text or text[0].isalnum():
        return text
    return f"'{text}" if text.lstrip().startswith(_STARTS) or text.startswith(("\t", "\r", "\n")) else text


def csv_text(header: Sequence[object], rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows([csv_cell(value) for value in row] for row in chain([header], rows))
    return text.getvalue()


def write_csv(path: Path, header: Sequence[object], rows: Iterable[Sequence[object]]) -> None:
    """In UTF-8. A file that is not plain ASCII starts with a byte order mark, without which Excel garbles it."""
    text = csv_text(header, rows)
    with whole_file(path) as scratch:
        scratch.write_bytes(text.encode("ascii" if text.isascii() else "utf-8-sig", errors="replace"))
