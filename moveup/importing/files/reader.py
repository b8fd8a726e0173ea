"""One reader for every table: a file in, named columns with their source rows out."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ...errors import InputError
from .headings import Column, candidates, spellings
from .import_log import BY_CHOICE, ImportLog, LeftOut
from .layers import Geometry
from .options import TableOptions
from .rows import MAX_ROWS, gather, take_headings
from .sources import Sought, open_source
from .table import Table
from .text import code, fold, to_texts


class MissingColumnError(InputError):
    """The file lacks a column that the mapping names, so it may be of another kind altogether."""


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
    ledger: ImportLog | None = None,
) -> Table:
    """Read the wanted columns of a CSV, workbook, JSON or GIS file, zipped or not.

    The encoding, the separator, the sheet and the heading row are recognised. `other_columns` also
    keeps every other column, under its own heading. A row that cannot be split into the columns is
    refused, or with `lenient` left out. `section` is where a mapping file gives the `options`.
    Among several layers or files, the one is read whose name holds a word of `named` and that has this `geometry`.
    """
    table = Table(
        Path(path), options or TableOptions(), import_log or ledger or ImportLog(), section, "row", [], {}, {},
        np.empty(0, dtype=np.int64),
    )  # fmt: skip
    stated = [*table.options.columns.values(), *table.options.keep, *table.options.drop]
    usual = [name for column in columns for name in (column.name, *column.aliases)]
    names = {fold(name) for name in (*usual, *stated)}
    with open_source(table, Sought(names, geometry, named, max_rows)) as source:
        table.row_word, table.crs = source.row_word, source.crs
        table.all_headings = take_headings(source, names, table.note)
        if not table.all_headings:
            raise InputError(f"{path}: is empty. Export it again.")
        positions = _positions(table, columns, other_columns)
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
    if source.partial:
        text = f"it is one page of a longer export ({source.partial}). Fetch every page, or download the whole layer."
        table.warn("partial-export", text)
    _apply_filters(table)
    return table


def _positions(table: Table, columns: Sequence[Column], other_columns: bool) -> dict[str, int]:
    headings, stated = table.all_headings, table.options.columns
    spelled = [spellings(heading) for heading in headings]
    shown = table.shown_headings()
    if unknown := sorted(stated.keys() - {column.name for column in columns}):
        raise InputError(
            f"{table.path}: the mapping names a column {unknown[0]!r} under [{table.section}.columns]. "
            f"Use one of: {', '.join(column.name for column in columns)}."
        )
    filters = {f"filter {heading}": heading for heading in (*table.options.keep, *table.options.drop)}
    positions: dict[str, int] = {}
    for name, heading in (stated | filters).items():
        if heading in headings:
            positions[name] = headings.index(heading)
        elif found := candidates(Column(heading), spelled):
            positions[name] = found[0]
        elif heading:
            raise MissingColumnError(
                f"{table.path}: has no column {heading!r}, which the mapping names. "
                f"Its headings are {shown}. Correct the mapping."
            )
    recognised = []
    for column in columns:
        taken = {position for name, position in positions.items() if name not in filters}
        found = [position for position in candidates(column, spelled) if position not in taken]
        if column.name not in stated and found:
            if len(found) > 1 and fold(headings[found[0]]) == fold(headings[found[1]]):
                raise InputError(f"{table.path}: two columns are headed {headings[found[0]]!r}. Rename one.")
            positions[column.name] = found[0]
            rival = f" (not {headings[found[1]]!r})" if len(found) > 1 else ""
            if rival or fold(headings[found[0]]) != fold(column.name):
                recognised.append(f"{headings[found[0]]!r} as {column.name}{rival}")
        if column.required and column.name not in positions:
            mend = table.setting(f'{column.name} = "its heading"', "columns")
            raise InputError(
                f"{table.path}: has no column for {column.name}. Its headings are {shown}. "
                f"Head one {column.name!r}{f', or {mend}' if table.section else ''}."
            )
    if recognised:
        table.note(f"took {', '.join(recognised)}")
    taken = set(positions.values())
    for position, heading in enumerate(headings if other_columns else ()):
        wanted = position not in taken and (heading or position == 0)
        if wanted and positions.setdefault(heading, position) != position:
            raise InputError(f"{table.path}: two columns are headed {heading!r}. Rename one.")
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
