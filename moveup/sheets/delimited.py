"""CSV and its kin as rows, whatever separates the cells."""

import csv
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from ..errors import InputError
from .heading_row import best_heading_row
from .rows import Row

_MAX_CELL_LETTERS = 1 << 26  # A polygon written as WKT outgrows the csv module's default.
_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}


@contextmanager
def delimited_rows(
    path: Path, file: TextIO, lines: list[str], names: set[str], note: Callable[[str], None]
) -> Iterator[Iterator[Row]]:
    """`lines` are the file's first, and `names` the folded headings sought."""
    limit = csv.field_size_limit(_MAX_CELL_LETTERS)
    try:
        separator = _separator(lines, names)
        if separator != ",":
            note(f"columns are separated by {_SEPARATORS[separator]}")
        yield _rows(path, file, separator)
    finally:
        csv.field_size_limit(limit)


def _separator(lines: list[str], names: set[str]) -> str:
    """Pick the separator under which the most wanted headings appear."""

    def fit(separator: str) -> tuple[int, int]:
        rows = [next(csv.reader([s], delimiter=separator, skipinitialspace=True), []) for s in lines]
        position, matches = best_heading_row(rows, names)
        return matches, len(rows[position])

    marked = max(",;\t|", key=fit)
    matches, width = fit(marked)
    return " " if width == 1 and fit(" ")[0] > max(matches - 1, 1) else marked


def _rows(path: Path, file: TextIO, separator: str) -> Iterator[Row]:
    reader = csv.reader(file, delimiter=separator, skipinitialspace=True)
    line = width = 0
    try:
        for cells in reader:
            start, line = line + 1, reader.line_num
            if line > start and any(_holds_a_row(cell, separator, width) for cell in cells):
                raise InputError(
                    f"{path}, row {start}: a quotation mark opens a cell that swallows the rows "
                    "below it. Close the quotation, or remove the mark."
                )
            width = len(cells) or width
            yield start, cells
    except csv.Error as error:
        raise InputError(
            f"{path}, row {line + 1}: cannot be read as CSV ({error}). Check its quotation marks."
        ) from None


def _holds_a_row(cell: str, separator: str, width: int) -> bool:
    return any(line.count(separator) >= max(width - 1, 2) for line in cell.split("\n")[1:])
