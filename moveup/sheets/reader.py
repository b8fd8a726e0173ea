"""One file as numbered rows of text, by its content and not its extension."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from ..errors import InputError
from .archives import ZIP_MARK
from .delimited import delimited_rows
from .json_rows import json_rows
from .rows import HEAD_ROWS, Source
from .text import first_bytes, open_text
from .workbooks import workbook_source

_OTHER_FORMATS = {
    b"PAR1": "a Parquet file",
    b"%PDF": "a PDF",
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"Rar!": "a RAR archive",
    b"\x00\x01\x00\x00Standard ": "an Access database",
    b"<": "XML or HTML",
}


@contextmanager
def open_sheet(
    path: Path,
    names: set[str],
    note: Callable[[str], None],
    encoding: str | None = None,
    sheet: str | None = None,
    section: str | None = None,
) -> Iterator[Source]:
    """`names` are the folded headings sought, and `section` is where a mapping can state the encoding."""
    head = first_bytes(path)
    if head.startswith((ZIP_MARK, b"\xd0\xcf\x11\xe0")):
        yield workbook_source(path, names, sheet, note)
        return
    for mark, kind in _OTHER_FORMATS.items():
        if head.removeprefix(b"\xef\xbb\xbf").startswith(mark):
            raise InputError(
                f"{path}: is {kind}, which moveup does not read. Give CSV, xlsx, GeoJSON, a shapefile or a GeoPackage."
            )
    with open_text(path, encoding, note, section) as (file, share):
        lines = [file.readline(1 << 20) for _ in range(HEAD_ROWS)]
        file.seek(0)
        first = next((s for s in map(str.strip, lines) if s and not s.startswith(("```", "//"))), "")
        if first[:1] in ("{", "\x1e") or (first[:1] == "[" and first[1:].lstrip()[:1] in "{]"):
            yield json_rows(path, file, share)
        else:
            with delimited_rows(path, file, lines, names, note) as rows:
                yield Source(rows, share)
