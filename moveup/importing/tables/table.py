"""The columns that were read from a file, each row with its number there."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from pathlib import Path
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from ...arrays import Bools
from ...errors import InputError
from ...sheets import numbers
from ...sheets.text import Texts, ascii_digits, code
from .import_log import ImportLog, LeftOut
from .options import TableOptions

_Value = TypeVar("_Value")


@dataclass
class Table:
    """The wanted columns of a file. Each accessor names the row of the first cell it refuses."""

    path: Path
    options: TableOptions = field(default_factory=TableOptions)
    import_log: ImportLog = field(default_factory=ImportLog)
    section: str | None = None
    row_word: str = "row"
    all_headings: list[str] = field(default_factory=list)
    headings: dict[str, str] = field(default_factory=dict)
    """Each column that was found, to its heading as written."""
    cells: dict[str, Texts] = field(default_factory=dict)
    rows: NDArray[np.int64] = field(default_factory=lambda: np.empty(0, dtype=np.int64))
    """The number of each row in the file."""
    crs: str | None = None
    """The coordinate system that the file states for its shapes."""
    rows_read: int = 0
    """Before any were left out."""

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, name: str) -> bool:
        return name in self.cells

    @property
    def notes(self) -> list[str]:
        """What was assumed, as sentences to show to the person."""
        return self.import_log.notes

    def note(self, text: str) -> None:
        """Record an assumption about this file."""
        self.import_log.note(f"{self.path.name}: {text}")

    def tally(self, text: str, marked: Bools, *, where: bool = False) -> None:
        """Record an assumption about the marked rows, if there are any. `where` also names the first."""
        if marked.any():
            first = f", the first in {self.row_word} {self.rows[marked.argmax()]}" if where else ""
            self.note(f"{text}: {marked.sum():,} in all{first}")

    def warn(self, kind: str, text: str) -> None:
        """Record that something in this file is probably wrong. `text` gives the cause and the fix."""
        self.import_log.warn(kind, f"{self.path.name}: {text}")

    def error(self, index: int, text: str) -> InputError:
        """Make the error for the table's `index`th row. `text` gives the cause and the fix."""
        return InputError(f"{self.path}, {self.row_word} {self.rows[index]}: {text}")

    def file_error(self, text: str) -> InputError:
        """Make the error for the file as a whole."""
        return InputError(f"{self.path}: {text}")

    def no_column(self, name: str, what: str) -> InputError:
        """Make the error for a column that cannot be done without."""
        fix = ", or " + self.setting(f'{name} = "its heading"', "columns") if self.section else ""
        return self.file_error(
            f"has no column for {what}. Its headings are {self.shown_headings()}. Head one {name!r}{fix}."
        )

    def shown_headings(self) -> str:
        """List the file's headings for a message."""
        return ", ".join(repr(heading[:40]) for heading in self.all_headings[:40] if heading)

    def setting(self, line: str, part: str = "") -> str:
        """Phrase a fix that is made in the mapping file."""
        return f"put {line} under [{self.section}{part and '.'}{part}] in a --mapping file"

    def texts(self, name: str) -> list[str]:
        """Give a column as text, or empty strings if the file lacks it."""
        return self.cells[name].tolist() if name in self else [""] * len(self)

    def each(self, name: str, read: Callable[[str], _Value]) -> list[_Value]:
        """Give what `read` makes of each cell of a column. It is called once for each distinct cell."""
        return list(map(cache(read), self.texts(name)))

    def ids(self, name: str, *, unique: bool = False) -> list[str]:
        """Give a column of identifiers, none of them empty, with `12.0` and `۱۲` as `12`."""
        ids = [code(cell) for cell in self.texts(name)]
        if "" in ids:
            raise self.error(ids.index(""), f"{self.headings[name]!r} is empty. Fill it in.")
        if unique and len(set(ids)) < len(ids):
            first: dict[str, int] = {}
            again = next(i for i, id_ in enumerate(ids) if first.setdefault(id_, i) != i)
            raise self.error(
                again,
                f"{self.headings[name]} {ids[again]!r} is also in {self.row_word} "
                f"{self.rows[first[ids[again]]]}. Give each its own, or remove one of the two.",
            )
        return ids

    def blank(self, name: str) -> NDArray[np.bool_]:
        """Mark the cells that are empty, or that say so (`NULL`, `n/a`)."""
        cells = self.cells[name]
        blank: NDArray[np.bool_] = cells == ""
        short = np.flatnonzero(~blank & (np.strings.str_len(cells) <= numbers.LONGEST_BLANK))
        blank[short] = [cell.lower() in numbers.BLANKS for cell in cells[short].tolist()]
        return blank

    def numbers_or_nan(self, name: str) -> NDArray[np.float64]:
        """Give a column as numbers, with NaN for any cell that is not one."""
        return numbers.parse_numbers(self.cells[name], self._decimal_mark(name))

    def numbers(
        self,
        name: str,
        *,
        default: float | None = None,
        minimum: float = -math.inf,
        maximum: float = math.inf,
    ) -> NDArray[np.float64]:
        """Give a column as numbers in a range. `default` fills blank cells or an absent column."""
        if name not in self and default is not None:
            return np.full(len(self), default, dtype=np.float64)
        values = self.numbers_or_nan(name)
        bad = ~((values >= minimum) & (values <= maximum))
        if default is not None:
            blank = self.blank(name)
            values[blank] = default
            bad &= ~blank
        limits = [f"at least {minimum:g}"] if minimum > -math.inf else []
        limits += [f"at most {maximum:g}"] if maximum < math.inf else []
        self.refuse(bad, name, f"Write a number{' of ' if limits else ''}{' and '.join(limits)}.")
        return values

    def integers(self, name: str, *, default: int, minimum: int, maximum: int) -> NDArray[np.int64]:
        """Give a column as whole numbers, as `numbers` does."""
        values = self.numbers(name, default=default, minimum=minimum, maximum=maximum)
        self.refuse(values != np.round(values), name, "Write a whole number.")
        return values.astype(np.int64)

    def refuse(self, bad: NDArray[np.bool_], name: str, fix: str) -> None:
        """Raise for the first marked row, if there is one, quoting its cell of a column."""
        if bad.any():
            index = int(bad.argmax())
            cell = self.cells[name][index][:80]
            raise self.error(index, f"{self.headings[name]!r} is {repr(cell) if cell else 'empty'}. {fix}")

    def leave_out(self, marked: NDArray[np.bool_], reason: str, name: str) -> None:
        """Enter marked rows in the import log, each with its cell of a column. `select` removes them."""
        if marked.any():
            self.import_log.left_out.append(
                LeftOut(self.path.name, reason, self.rows[marked], self.cells[name][marked])
            )

    def at(self, indices: NDArray[np.int64]) -> "Table":
        """Give a view for messages about values that are not one to a row. It has these rows' numbers and no cells."""
        return replace(self, rows=self.rows[indices], cells={})

    def select(self, kept: NDArray[np.bool_]) -> None:
        """Keep only the marked rows."""
        if not kept.all():
            self.rows = self.rows[kept]
            for name in self.cells:
                self.cells[name] = self.cells[name][kept]

    @cached_property
    def _all_decimal_marks(self) -> set[str]:
        return set().union(*map(numbers.decimal_marks, self.cells.values()))

    def _decimal_mark(self, name: str) -> str:
        if self.options.decimal_mark:
            return self.options.decimal_mark
        cells = self.cells[name]
        marks = numbers.decimal_marks(cells) or self._all_decimal_marks
        if marks == {","}:
            self.note("numbers have a decimal comma")
            return ","
        for index in np.flatnonzero(np.strings.find(cells, ",") >= 0).tolist() if marks != {"."} else ():
            if numbers.EITHER_WAY.fullmatch(cell := ascii_digits(cells[index])):
                stated = f", or {self.setting('`decimal_mark`')}" if self.section else ""
                raise self.error(
                    index,
                    f"{cell!r} in {self.headings[name]!r} could be {cell.replace(',', '')} or "
                    f"{cell.replace(',', '.')}. Write it without the comma{stated}.",
                )
        return "."
