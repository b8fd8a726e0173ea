"""One reader for every table: a file in, named columns with their source rows out."""

from collections.abc import Sequence
from itertools import chain, islice
from pathlib import Path

import numpy as np

from ...errors import InputError
from ...sheets.pages import is_page_size
from ...sheets.rows import MAX_ROWS, SAMPLE_ROWS, Source, gather, take_headings
from ...sheets.text import code, fold, to_texts
from .fields import Field
from .headings import Column, Survey
from .import_log import BY_CHOICE, ImportLog, LeftOut
from .layers import Geometry
from .options import TableOptions
from .sources import Sought, open_source
from .table import Table
from .unused_columns import note_unused


def read_table(
    path: str | Path,
    columns: Sequence[Column],
    *,
    other_columns: bool = False,
    lenient: bool = False,
    max_rows: int = MAX_ROWS,
    geometry: Geometry | None = None,
    named: Sequence[str] = (),
    options: TableOptions | None = None,
    section: str | None = None,
    import_log: ImportLog | None = None,
) -> Table:
    """Read the wanted columns of a CSV, workbook, JSON or GIS file, zipped or not.

    The encoding, the separator, the sheet and the heading row are recognised. `other_columns` also
    keeps every other column, under its own heading. A row that cannot be split into the columns is
    refused, or with `lenient` left out. `section` is where a mapping file gives the `options`.
    Among several layers or files, the one is read whose name holds a word of `named` and that has this `geometry`.
    """
    table = Table(Path(path), options or TableOptions(), import_log or ImportLog(), section)
    stated = [*table.options.columns.values(), *table.options.keep, *table.options.drop]
    usual = [name for column in columns for name in (column.name, *column.aliases)]
    names = {fold(name) for name in (*usual, *stated)}
    with open_source(table, Sought(names, geometry, named, max_rows)) as source:
        table.row_word, table.crs = source.row_word, source.crs
        table.all_headings = take_headings(source, names, table.note)
        if not table.all_headings:
            raise InputError(f"{path}: is empty. Export it again.")
        survey = Survey(table, _fields(source, table.all_headings), columns, source.cut_headings)
        positions = _positions(survey, other_columns)
        table.rows, cells = gather(
            table.path,
            source,
            sorted(set(positions.values())),
            max_rows,
            lambda share: table.import_log.progress(f"Reading {table.path.name}", share),
        )
    for name, position in positions.items():
        table.headings[name], table.cells[name] = table.all_headings[position], cells[position]
    del cells
    for cause in dict.fromkeys(cause for _, cause, _ in source.damaged):
        rows, _, texts = zip(*(row for row in source.damaged if row[1] == cause), strict=True)
        if not lenient or len(rows) > len(table):
            raise InputError(f"{path}, {table.row_word} {rows[0]}: {cause}.")
        shown = to_texts([text[:300] for text in texts])
        table.import_log.left_out.append(LeftOut(table.path.name, cause, np.array(rows), shown))
    if not len(table):
        raise InputError(f"{path}: has headings but no rows. Export it again with its data.")
    table.rows_read = len(table) + len(source.damaged)
    if source.partial:
        text = f"it is one page of a longer export ({source.partial}). Fetch every page, or download the whole layer."
        table.warn("partial-export", text)
    _apply_filters(table)
    return table


def _fields(source: Source, headings: list[str]) -> list[Field]:
    """Look at the first rows, and leave them to be read again."""
    first = list(islice(source.rows, SAMPLE_ROWS))
    source.rows = chain(first, source.rows)
    rows = [cells for _, cells in first]
    return [Field(position, heading, rows) for position, heading in enumerate(headings)]


def _positions(survey: Survey, other_columns: bool) -> dict[str, int]:
    survey.run()
    positions = {name: field.position for name, field in (survey.taken | survey.filters).items()}
    if survey.table.section and not other_columns:
        note_unused(survey)
    for field in survey.free if other_columns else ():
        wanted = field not in survey.filters.values() and (field.heading or field.position == 0)
        if wanted and positions.setdefault(field.heading, field.position) != field.position:
            raise survey.table.file_error(f"two columns are headed {field.heading!r}. Rename one.")
    return positions


def _apply_filters(table: Table) -> None:
    for rules, keep in ((table.options.keep, True), (table.options.drop, False)):
        for heading, values in rules.items():
            name, listed = f"filter {heading}", {code(value).casefold() for value in values}
            cells = table.texts(name)
            verdicts = {cell: (code(cell).casefold() in listed) == keep for cell in set(cells)}
            kept = np.array([verdicts[cell] for cell in cells], dtype=np.bool_)
            if not kept.any():
                raise InputError(
                    f"{table.path}: the mapping's rule for {heading!r} leaves no rows. The column "
                    f"holds values such as {sorted(verdicts)[:8]}. Correct the rule."
                )
            table.leave_out(~kept, f"{BY_CHOICE} this {heading}", name)
            table.select(kept)


def check_size(table: Table) -> None:
    if is_page_size(table.rows_read):
        table.warn(
            "partial-export",
            f"it has exactly {table.rows_read:,} rows, which is where portals and spreadsheets cut an export off. "
            "Check that it is not one page of a longer one.",
        )
