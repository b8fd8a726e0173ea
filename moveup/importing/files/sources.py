"""Any supported file as numbered rows of text, whatever its format."""

import csv
import datetime as dt
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import TextIO

from ...errors import InputError
from .headings import best_heading_row
from .json_rows import json_rows
from .options import TableOptions
from .rows import HEAD_ROWS, Row, Source
from .text import find_encoding, open_bytes, open_text

MAX_WORKBOOK_MB = 100
_MAX_CELL_LETTERS = 1 << 26  # A polygon written as WKT outgrows the csv module's default.
_SEPARATORS = {",": "commas", ";": "semicolons", "\t": "tabs", "|": "bars", " ": "spaces"}
_OTHER_FORMATS = {
    b"\x00\x00\x27\x0a": "a shapefile",
    b"SQLite format": "a GeoPackage or SQLite database",
    b"PAR1": "a Parquet file",
    b"%PDF": "a PDF",
    b"<": "XML or HTML",
}


@contextmanager
def open_source(path: Path, names: set[str], options: TableOptions, note: Callable[[str], None]) -> Iterator[Source]:
    """Open a file by its content, not its extension. `names` are the folded headings sought."""
    with open_bytes(path) as (stream, _):
        head = stream.read(32)
    if head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        yield _workbook(path, names, options.sheet, note)
        return
    for mark, kind in _OTHER_FORMATS.items():
        if head.startswith(mark):
            raise InputError(
                f"{path}: is {kind}, which moveup does not read. Export it as CSV, xlsx or GeoJSON "
                "(for map layers: ogr2ogr -t_srs EPSG:4326 out.geojson FILE)."
            )
    with open_text(path, find_encoding(path, options.encoding, note, names)) as (file, share):
        lines = [file.readline(1 << 20) for _ in range(HEAD_ROWS)]
        file.seek(0)
        first = next((s for s in map(str.strip, lines) if s and not s.startswith(("```", "//"))), "")
        if first[:1] in ("{", "\x1e") or (first[:1] == "[" and first[1:].lstrip()[:1] in "{]"):
            yield json_rows(path, file, share)
            return
        limit = csv.field_size_limit(_MAX_CELL_LETTERS)
        try:
            separator = _separator(lines, names)
            if separator != ",":
                note(f"columns are separated by {_SEPARATORS[separator]}")
            yield Source(_delimited_rows(path, file, separator), share)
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
    return " " if matches == 0 and width == 1 and fit(" ")[0] > 1 else marked


def _delimited_rows(path: Path, file: TextIO, separator: str) -> Iterator[Row]:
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


def _workbook(path: Path, names: set[str], stated: str | None, note: Callable[[str], None]) -> Source:
    from python_calamine import CalamineError, CalamineWorkbook

    if path.stat().st_size > MAX_WORKBOOK_MB * 1e6:
        raise InputError(f"{path}: is over the limit of {MAX_WORKBOOK_MB} MB. Save it as CSV.")
    try:
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        if stated is not None and stated not in book.sheet_names:
            raise InputError(f"{path}: has no sheet {stated!r}. Set `sheet` to one of {book.sheet_names}.")
        sheets = [book.get_sheet_by_name(name) for name in ([stated] if stated else book.sheet_names)]
    except CalamineError as error:
        raise InputError(
            f"{path}: cannot be read as a workbook ({error}). If it is a zip archive, unpack it; "
            "otherwise save it again as xlsx or CSV, with no password."
        ) from None
    heads = [
        [list(map(_cell_text, row)) for row in islice(sheet.iter_rows(), HEAD_ROWS)] if sheet.height else []
        for sheet in sheets
    ]
    matches = [best_heading_row(head, names)[1] for head in heads]
    sheet = sheets[matches.index(max(matches))]
    alike = [s.name for s, count in zip(sheets, matches, strict=True) if count == max(matches) > 0]
    if len(alike) > 1:
        raise InputError(
            f"{path}: the sheets {alike} all have the columns sought. Put the rows on one sheet, "
            "or name the `sheet` in a mapping."
        )
    if len(sheets) > 1:
        note(f"read the sheet {sheet.name!r}")
    done = 0

    def rows() -> Iterator[Row]:
        nonlocal done
        for done, row in enumerate(sheet.iter_rows() if sheet.height else (), start=1):
            yield done, list(map(_cell_text, row))

    return Source(rows(), lambda: done / (sheet.total_height + 1))


def _cell_text(value: object) -> str:
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        # A fourth decimal keeps a true number from being taken for one with a thousands point.
        return text + "0" if text[-4:-3] == "." and "e" not in text else text
    if isinstance(value, dt.datetime):
        return (value + dt.timedelta(milliseconds=500)).isoformat(timespec="seconds")
    if isinstance(value, dt.date):  # A date-time that falls on midnight arrives as a date.
        return f"{value}T00:00:00"
    return str(value)
