"""A table of figures, for a page, the terminal and CSV alike."""

from collections.abc import Sequence
from typing import NamedTuple

from markupsafe import Markup

from .markup import tag

_LETTER_EMS = 0.64
_PADDING_EMS = 0.9
_LONGEST_WORD = 24
"""In print, a word of more letters may be broken."""


class Table(NamedTuple):
    """Each row has a cell for each heading. None is an empty cell."""

    header: Sequence[str]
    rows: Sequence[Sequence[object]]

    def lines(self) -> list[list[str]]:
        """The header and then the rows, as text."""
        return [["" if cell is None else str(cell) for cell in row] for row in (self.header, *self.rows)]

    def numeric(self) -> list[bool]:
        """Whether each column holds numbers, which are set to the right."""
        return [not any(cell[:1].isalpha() for cell in column[1:]) for column in zip(*self.lines(), strict=True)]

    def html(self) -> Markup:
        """It states its least width in ems, from which the style sheet picks a size of type that fits the page."""
        lines, numeric = self.lines(), self.numeric()

        def row(kind: str, line: Sequence[str]) -> Markup:
            cells = zip(line, numeric, strict=True)
            return tag("tr", *(tag(kind, cell, class_=_style(cell, right)) for cell, right in cells))

        ems = sum(_PADDING_EMS + _LETTER_EMS * _least_letters(column) for column in zip(*lines, strict=True))
        body = tag("tbody", *(row("td", line) for line in lines[1:]))
        return tag("table", tag("thead", row("th", lines[0])), body, style=f"--ems:{ems:.0f}")


def _least_letters(cells: Sequence[str]) -> int:
    return min(_LONGEST_WORD, max((len(word) for cell in cells for word in cell.split()), default=0))


def _style(cell: str, numeric: bool) -> str | None:
    return "number" if numeric else "long" if any(len(word) > _LONGEST_WORD for word in cell.split()) else None
