"""A spreadsheet's table as rows, from whichever sheet holds it."""

import datetime as dt
import zipfile
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path

from ..errors import InputError
from .archives import open_zip
from .heading_row import best_heading_row
from .numbers import number_text
from .rows import HEAD_ROWS, Row, Source

MAX_WORKBOOK_MB = 100
MAX_UNPACKED_WORKBOOK_MB = 1_000


def workbook_source(path: Path, names: set[str], stated: str | None, note: Callable[[str], None]) -> Source:
    from python_calamine import CalamineError, CalamineWorkbook

    if path.stat().st_size > MAX_WORKBOOK_MB * 1e6:
        raise InputError(f"{path}: is over the limit of {MAX_WORKBOOK_MB} MB. Save it as CSV.")
    if zipfile.is_zipfile(path):
        with open_zip(path, MAX_UNPACKED_WORKBOOK_MB):
            pass
    try:
        with path.open("rb") as file:
            book = CalamineWorkbook.from_filelike(file)
        if stated is not None and stated not in book.sheet_names:
            raise InputError(f"{path}: has no sheet {stated!r}. Set `sheet` to one of {book.sheet_names}.")
        sheets = [book.get_sheet_by_name(name) for name in ([stated] if stated else book.sheet_names)]
    except CalamineError as error:
        raise InputError(
            f"{path}: cannot be read as a workbook ({error}). Save it again as xlsx or CSV, with no password."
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
        return number_text(value)
    if isinstance(value, dt.datetime):
        return (value + dt.timedelta(milliseconds=500)).isoformat(timespec="seconds")
    if isinstance(value, dt.date):  # A date-time that falls on midnight arrives as a date.
        return f"{value}T00:00:00"
    return str(value)
