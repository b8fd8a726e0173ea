"""From a file's rows to its table: the heading row, and the body without the furniture."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, islice
from pathlib import Path
from typing import cast

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from .heading_row import best_heading_row
from .pages import cut_short, is_page_footer
from .text import Texts, fold, tidy, to_texts
from .two_row_headings import joined_headings, upper_row

Row = tuple[int, list[str]]
"""A row's number in its file, as an editor or a spreadsheet shows it, and its cells."""

Batch = tuple[NDArray[np.int64], list[Texts]]
"""Some rows' numbers, and their cells in each wanted column."""

GEOMETRY = "geometry"
"""The heading under which a GIS layer's or a GeoJSON file's shapes stand."""
HEAD_ROWS = 50
SAMPLE_ROWS = 1_000
"""So many rows are looked at to tell what each column holds."""
MAX_ROWS = 5_000_000
_BATCH_ROWS = 1_000
_TOTALS = {"total", "totals", "grandtotal", "sum", "summe", "gesamt", "totaal", "итого", "جمع"}
_FOOTER = re.compile(r"```|#.*|\(?\d[\d,]* (rows?|records?)\b.*|(end of|generated|printed) .*", re.I)
_UNIT = re.compile(
    r"[(\[][^,]*[)\]]|[-=+: ]*|°[NE]?|deg(rees)?|k?m|mi(les)?|ft|s(ec(onds)?)?|min(utes)?|h(ours)?"
    r"|km/?h|mph|%|(1|calls)/\w+",
    re.I,
)


@dataclass
class Source:
    """A file's rows in order, and the share of the file read so far."""

    rows: Iterator[Row]
    share: Callable[[], float]
    row_word: str = "row"
    named: bool = False
    """Whether the first row is known to be the headings, and every other to be data."""
    damaged: list[tuple[int, str, str]] = field(default_factory=list)
    """Rows that cannot be split into the table's columns: number, cause and text."""
    cut_headings: bool = False
    """Whether the format cuts headings to ten letters."""
    crs: str | None = None
    """The coordinate system that the file states for its shapes."""
    partial: str | None = None
    """What shows that the file is one page of a longer export, if anything does."""
    batches: Callable[[Sequence[int]], Iterator[Batch]] | None = None
    """Reads the columns at some positions, for a format that can. `rows` then holds only the first rows."""


def take_headings(source: Source, names: set[str], note: Callable[[str], None]) -> list[str]:
    """Advance a source past its titles, its headings and any row of units."""
    if source.named:
        return [tidy(cell) for cell in next(source.rows)[1]]
    head = [row for row in islice(source.rows, HEAD_ROWS) if "".join(row[1]).strip()]
    if not head:
        return []
    position, _ = best_heading_row([cells for _, cells in head], names)
    (number, written), body = head[position], head[position + 1 :]
    headings = [tidy(cell) for cell in written]
    if (upper := upper_row([cells for _, cells in head], position, names)) is not None:
        (number, written), (below, lower), *body = head[upper:]
        position, headings = upper, joined_headings(written, lower)
        note(f"rows {number} and {below} together are the headings")
    if position:
        note(f"the headings are in row {number}, and the rows above it were skipped")
    if body and all(_UNIT.fullmatch(cell.strip()) for cell in body[0][1]):
        number, units = body.pop(0)
        note(f"row {number} holds units, not data")
        for index, unit in enumerate(units[: len(headings)]):
            if fold(unit):
                headings[index] += f" ({unit.strip('()[] ')})"
    source.rows = chain(body, source.rows)
    if len(headings) > 1:
        source.rows = _body(source, source.rows, written, len(headings), note)
    return headings


def _body(
    source: Source, rows: Iterator[Row], headings: list[str], width: int, note: Callable[[str], None]
) -> Iterator[Row]:
    last: Row | None = None
    for row in rows:
        number, cells = row
        if not (cells and cells[0].strip()) and not "".join(cells).strip():
            continue
        if cells == headings:
            note("headings that are repeated further down were skipped")
            continue
        if " " in cells[0] and not any(cells[2:]) and is_page_footer(footer := ",".join(cells).strip(", ")):
            source.partial = cut_short(footer)
            continue
        if len(cells) < width and _FOOTER.fullmatch(cells[0].strip()) and not any(cells[1:]):
            note("comment and footer lines were skipped")
            continue
        if len(cells) > width and "".join(cells[width:]).strip():
            cause = "more cells than headings (put quotation marks round cells that hold a separator)"
            source.damaged.append((number, cause, " | ".join(cells)))
            continue
        if last:
            yield last
        last = row
    if last:
        filled = [cell.strip() for cell in last[1] if cell.strip()]
        if fold(filled[0]) in _TOTALS or (len(filled) == 1 and _FOOTER.fullmatch(filled[0])):
            note(f"row {last[0]} holds totals or a footer, and was skipped")
        else:
            yield last


def refuse_too_many(path: Path, count: int, share: float, max_rows: int) -> None:
    """Refuse a file over the limit, as soon as the share read so far makes that clear."""
    if count > max_rows or (count > max_rows / 50 and count > 1.2 * max_rows * share > 0):
        raise InputError(
            f"{path}: has more than {max_rows:,} rows, which is the limit. Export a shorter period or a smaller area."
        )


def gather(
    path: Path, source: Source, positions: Sequence[int], max_rows: int, progress: Callable[[float], None]
) -> tuple[NDArray[np.int64], dict[int, Texts]]:
    """Read the row numbers and the columns at some positions, never holding the other columns."""
    numbers = [np.empty(0, dtype=np.int64)]
    parts = {position: [to_texts([])] for position in positions}
    count = 0
    for rows, columns in source.batches(positions) if source.batches else _batches(source.rows, positions):
        count += len(rows)
        share = source.share()
        refuse_too_many(path, count, share, max_rows)
        numbers.append(rows)
        for position, column in zip(positions, columns, strict=True):
            parts[position].append(column)
        progress(share)
    return np.concatenate(numbers), {p: cast(Texts, np.concatenate(parts.pop(p))) for p in list(parts)}


def _batches(rows: Iterator[Row], positions: Sequence[int]) -> Iterator[Batch]:
    width = max(positions, default=0) + 1
    while batch := list(islice(rows, _BATCH_ROWS)):
        full = [cells if len(cells) >= width else cells + [""] * (width - len(cells)) for _, cells in batch]
        numbers = np.array([number for number, _ in batch], dtype=np.int64)
        yield numbers, [to_texts([cells[position] for cells in full]) for position in positions]
