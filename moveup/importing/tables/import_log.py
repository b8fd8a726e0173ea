"""The account of an import: what was assumed, and which rows were left out and why."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ...reports.csv_file import write_csv
from ...sheets.text import Texts
from ...wording import counted

BY_CHOICE = "the mapping excludes"
"""How the reason begins for rows that a person chose to leave out."""

Progress = Callable[[str, float | None], None]
"""Told the step under way and the share of it that is done, where that is known."""


def no_progress(step: str, share: float | None) -> None:
    """Report nothing."""


@dataclass(frozen=True)
class LeftOut:
    """Rows of one file that were left out for one reason, each with the cell that caused it."""

    file: str
    reason: str
    rows: NDArray[np.int64]
    values: Texts


@dataclass(frozen=True)
class Doubt:
    """Something that was read but is probably wrong. A build prints it, and `region check` repeats it."""

    kind: str
    """A stable name, for programs."""
    text: str


@dataclass
class ImportLog:
    """Collects, across files, everything that a person must be told about an import."""

    progress: Progress = no_progress
    notes: list[str] = field(default_factory=list)
    left_out: list[LeftOut] = field(default_factory=list)
    warnings: list[Doubt] = field(default_factory=list)

    def warn(self, kind: str, text: str) -> None:
        """Record a warning, once."""
        if Doubt(kind, text) not in self.warnings:
            self.warnings.append(Doubt(kind, text))

    def note(self, text: str) -> None:
        """Record an assumption, once."""
        if text not in self.notes:
            self.notes.append(text)

    def counts(self) -> dict[tuple[str, str], int]:
        """Count the rows left out, by file and reason."""
        counts: Counter[tuple[str, str]] = Counter()
        for group in self.left_out:
            counts[group.file, group.reason] += len(group.rows)
        return dict(counts)

    def summary(self) -> list[str]:
        """Say what was assumed, how many rows were left out for each reason, and what looks wrong."""
        counts = self.counts().items()
        lost = [f"{file}: left out {counted(rows, 'row')}: {reason}" for (file, reason), rows in counts]
        return [*self.notes, *lost, *(f"Warning: {warning.text}" for warning in self.warnings)]

    def write_left_out(self, path: Path) -> None:
        """Write one line for each row left out, in a form that is safe to open in a spreadsheet."""
        lines = (
            (group.file, row, group.reason, value)
            for group in self.left_out
            for row, value in zip(group.rows.tolist(), group.values.tolist(), strict=True)
        )
        write_csv(path, ["file", "row", "reason", "value"], lines)
