"""Any supported file as numbered rows of text, whatever its format."""

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path, PurePosixPath

from ...errors import InputError
from ...sheets.heading_row import best_heading_row
from ...sheets.reader import open_sheet
from ...sheets.rows import HEAD_ROWS, Source
from ...sheets.text import fold
from .contents import Part, open_parts
from .import_log import ImportLog
from .joined import are_periods, joined_source
from .layers import Geometry, layer_source
from .table import Table


@dataclass(frozen=True)
class Sought:
    """What a reader looks for in a file."""

    headings: set[str]
    """Folded."""
    geometry: Geometry | None
    named: Sequence[str]
    max_rows: int


def table_names(path: Path) -> list[str]:
    """Name the tables and layers in a folder, an archive or a GIS file. A plain table has none."""
    with open_parts(Table(path)) as parts:
        return [part.name for part in parts if part.file != path]


@contextmanager
def open_source(table: Table, sought: Sought) -> Iterator[Source]:
    """Open a table's file by its content, not its extension."""
    with open_parts(table) as parts:
        chosen = _choose(table, parts, sought)
        if len(parts) > 1:
            table.note(f"read {', '.join(repr(part.name) for part in chosen)} for the {table.section or 'table'}")
        try:
            with _open(table, sought, chosen) as source:
                yield source
        except InputError as error:
            for part in (part for part in chosen if part.file != table.path):
                error.args = (str(error).replace(str(part.file), f"{table.path} ({part.name})"),)
            raise


def _choose(table: Table, parts: list[Part], sought: Sought) -> list[Part]:
    """Narrow the parts down by name, then by geometry, then by headings, and ask if more than one is left."""
    stated, listed = table.options.layer, ", ".join(repr(part.name) for part in parts[:20])
    if parts[0].file == table.path:
        return parts
    if stated and stated != "*":
        names = [PurePosixPath(part.name) for part in parts]
        parts = [p for p, n in zip(parts, names, strict=True) if fold(stated) in map(fold, (p.name, n.name, n.stem))]
        if not parts:
            raise table.file_error(f"has no layer {stated!r}. Set `layer` to one of {listed}.")
    if not stated:
        parts = [p for p in parts if any(word in fold(PurePosixPath(p.name).name) for word in sought.named)] or parts
    if sought.geometry:
        parts = [p for p in parts if not p.layer or p.layer.geometry in (sought.geometry, None)] or parts
    if stated == "*" and all(part.layer for part in parts):
        return parts
    periods = not stated and table.section == "calls" and are_periods(parts)
    if len(parts) > 1 and not periods:
        found = [_headings_found(table, sought, part) for part in parts]
        least = max(found) / 2
        parts = [p for p, n in zip(parts, found, strict=True) if n > least or (p.layer and p.layer.geometry)] or parts
    one_kind = len({part.layer is None for part in parts}) == 1
    if len(parts) > 1 and not (one_kind and (stated == "*" or (table.section == "calls" and are_periods(parts)))):
        joined = ' (or "*" for them all)' if one_kind else ""
        fix = table.setting(f'layer = "{parts[0].name}"{joined}') if table.section else "export the one that is meant"
        listed = ", ".join(repr(part.name) for part in parts[:20])
        raise table.file_error(f"any of {listed} could be the {table.section or 'table'}. To say which, {fix}.")
    return parts


def _headings_found(table: Table, sought: Sought, part: Part) -> int:
    with suppress(InputError), _open(replace(table, import_log=ImportLog()), sought, [part]) as source:
        rows = [cells for _, cells in islice(source.rows, 1 if source.named else HEAD_ROWS)]
        return best_heading_row(rows, sought.headings)[1]
    return 0


def _open(table: Table, sought: Sought, parts: list[Part]) -> AbstractContextManager[Source]:
    if layers := [part.layer for part in parts if part.layer]:
        return nullcontext(layer_source(table, layers, sought.max_rows))
    if len(parts) > 1:
        return joined_source(parts, lambda part: _open(table, sought, [part]), sought.headings, table.note)
    options = table.options
    return open_sheet(parts[0].file, sought.headings, table.note, options.encoding, options.sheet, table.section)
