"""Remembers the cells of a table that is asked for again and again with few of its rows and columns changed."""

from collections.abc import Callable, Hashable, Sequence
from typing import Generic, TypeVar

import numpy as np

from ...arrays import Floats, Ints

Key = TypeVar("Key", bound=Hashable)
_ROWS, _COLUMNS = 4096, 512
_FEWEST_CELLS = 200
"""A smaller table is quicker to work out than to look up."""


class TableCache(Generic[Key]):
    """`compute` never gives NaN, which here marks a cell not yet known."""

    def __init__(self, compute: Callable[[Sequence[Key], Sequence[Key]], Floats]) -> None:
        self._compute = compute
        self._cells = np.empty((0, 0))
        self._rows: dict[Key, int] = {}
        self._columns: dict[Key, int] = {}

    def table(self, rows: Sequence[Key], columns: Sequence[Key]) -> Floats:
        if len(rows) * len(columns) < _FEWEST_CELLS or len(rows) > _ROWS // 2 or len(columns) > _COLUMNS // 2:
            return self._compute(rows, columns)
        if not self._cells.size:
            self._cells = np.empty((_ROWS, _COLUMNS))
        row_slots = _slots(self._rows, rows, self._cells[:, : len(self._columns)])
        column_slots = _slots(self._columns, columns, self._cells[: len(self._rows)].T)
        table = self._cells[row_slots[:, None], column_slots]
        missing = np.isnan(table)
        for share in (0.5, 0.0):  # First the new columns, then the new rows of the others.
            if len(across := np.flatnonzero(missing.mean(axis=0) > share)):
                down = np.flatnonzero(missing[:, across].any(axis=1))
                found = self._compute([rows[k] for k in down.tolist()], [columns[k] for k in across.tolist()])
                table[down[:, None], across] = self._cells[row_slots[down, None], column_slots[across]] = found
                missing[:, across] = False
        return table


def _slots(slots: dict[Key, int], keys: Sequence[Key], lines: Floats) -> Ints:
    """Each key's line, with a blank one for each new key. With no room left, only these keys' lines are kept."""
    new = [key for key in dict.fromkeys(keys) if key not in slots]
    if len(slots) + len(new) > len(lines):
        kept = {key: slots[key] for key in keys if key in slots}
        lines[: len(kept)] = lines[list(kept.values())]
        slots.clear()
        slots.update(zip(kept, range(len(kept)), strict=True))
    lines[len(slots) : len(slots) + len(new)] = np.nan
    slots.update(zip(new, range(len(slots), len(slots) + len(new)), strict=True))
    return np.array([slots[key] for key in keys], dtype=np.intp)
