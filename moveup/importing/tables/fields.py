"""One column of a file, as its heading and its first rows show it."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from ...arrays import Floats
from ...sheets.heading_row import spellings
from ...sheets.numbers import BLANKS, parse_numbers
from ...sheets.text import code, tidy, to_texts
from ...sheets.vocabulary import words
from .dotted_clocks import are_dotted_clocks, with_colons
from .shape_cells import is_shape
from .stamps import read_stamps

TimeForm = Literal["date and time", "date", "time", "digits"]
_JUDGED_CELLS = 200
_PAIR = re.compile(r"(?s)(.*[(\[]|geo:)? ?[-+]?\d{1,3}[.,]\d{2,}°?[NS]?[,;/ ]+[-+]?\d{1,3}[.,]\d{2,}°?[EW]? ?[)\]]?")
_ANY_ZONE = dict.fromkeys(("z", "utc", "gmt", "bst", "cet", "cest", "eet", "eest", "ist", "aest", "aedt"), 0.0) | {
    f"{coast}{season}": 0.0 for coast in ("e", "c", "m", "p", "a", "ak", "h", "nz") for season in ("st", "dt", "s", "d")
}


@dataclass(frozen=True, eq=False)
class Field:
    position: int
    heading: str
    first_rows: Sequence[list[str]]

    @cached_property
    def cells(self) -> list[str]:
        return [tidy(row[self.position]) if self.position < len(row) else "" for row in self.first_rows]

    @cached_property
    def spellings(self) -> list[str]:
        return spellings(self.heading)

    @cached_property
    def words(self) -> frozenset[str]:
        return frozenset(words(self.heading))

    @cached_property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if len(cell) > 20 or cell.lower() not in BLANKS]

    @cached_property
    def numbers(self) -> Floats:
        """NaN for each cell that is not one."""
        return parse_numbers(to_texts([cell[:40] for cell in self.cells]), None)

    @property
    def distinct_share(self) -> float:
        return len(set(self.filled)) / max(len(self.filled), 1)

    @property
    def counts_rows(self) -> bool:
        """Whether it goes 1, 2, 3 down the file, or 0, 1, 2."""
        return bool(len(self.cells) and self.numbers[0] in (0, 1) and (np.diff(self.numbers) == 1).all())

    def mostly(self, fits: Callable[[str], object]) -> bool:
        cells = self.filled[:: len(self.filled) // _JUDGED_CELLS + 1]
        return 2 * sum(bool(fits(cell)) for cell in cells) > len(cells)

    def whole_numbers_within(self, least: int, most: int) -> bool:
        return bool(self.filled) and all(code(c).isdecimal() and least <= float(code(c)) <= most for c in self.filled)

    def agrees_with(self, other: "Field") -> bool:
        pairs = [(code(a), code(b)) for a, b in zip(self.cells, other.cells, strict=True) if a and b]
        return all(a == b for a, b in pairs)

    @cached_property
    def clock_seconds(self) -> Floats:
        """The time of day in each of the first cells. NaN for one that has none, or that may not be local."""
        cells = self.cells[:_JUDGED_CELLS]
        stamps = read_stamps(to_texts(list(map(with_colons, cells)) if self.dotted_clocks else cells), _ANY_ZONE)
        in_utc = (stamps.offset_seconds == 0) & (not self.mostly(re.compile(r".*\d ?[ECMP][SD]T?").fullmatch))
        return np.where(stamps.placeholder | in_utc | ("utc" in self.words), np.nan, stamps.clock_seconds)

    def gaps_minutes(self, other: "Field") -> Floats:
        """How much later than another's its times of day are, within half a day, in the rows that have both."""
        gaps = (self.clock_seconds - other.clock_seconds + 43_200) % 86_400 - 43_200
        return gaps[~np.isnan(gaps)] / 60

    def minutes_after(self, other: "Field") -> float:
        """The usual gap, or NaN if no row has both."""
        return float(np.median(gaps)) if len(gaps := self.gaps_minutes(other)) else np.nan

    @cached_property
    def holds_spans(self) -> bool:
        """Whether cells such as 0:18:20 are too small, row after row, to be times of day."""
        known = self.clock_seconds[self.clock_seconds > 0] if self.time_form == "time" else np.empty(0)
        return len(known) >= 3 and bool(np.quantile(known, 0.9) < 2 * 3600)

    @cached_property
    def numeric(self) -> bool:
        return self.mostly(re.compile(r"[-+]?[\d.,]+").fullmatch)

    @cached_property
    def dotted_clocks(self) -> bool:
        return "date" not in self.words and are_dotted_clocks(self.filled, with_seconds="time" in self.words)

    @cached_property
    def packed_times(self) -> bool:
        """Whether it holds dates and times as 202403140840 or 031420240840, which few other numbers can pass for."""
        return self.mostly(re.compile(r"\d{11,12}|\d{14}").fullmatch) and self.time_form == "date and time"

    @cached_property
    def days(self) -> Floats:
        """Each of the first cells' days since 1970, by the first order of day and month that reads it."""
        return read_stamps(to_texts(self.cells), _ANY_ZONE).any_days

    @cached_property
    def time_form(self) -> TimeForm | None:
        """What most cells hold, placeholders aside. `digits` are numbers that could be 930 or 9.30 for 09:30."""
        if self.dotted_clocks:
            return "digits"
        if self.mostly(lambda cell: code(cell).isdecimal() and len(code(cell)) <= 6) and "date" not in self.words:
            return "digits"
        stamps = read_stamps(to_texts(self.filled[:: len(self.filled) // _JUDGED_CELLS + 1]), _ANY_ZONE)
        dated, clocked = ~np.isnan(stamps.days).all(axis=0), ~np.isnan(stamps.clock_seconds)
        if 2 * (dated | clocked).sum() <= (~stamps.placeholder).sum():
            return None
        if 2 * dated.sum() <= (clocked & ~stamps.placeholder).sum():
            return "time"
        clocks = stamps.clock_seconds[dated & clocked]
        # Dates stored with a time have midnight, or in UTC the one or two whole hours that are local midnight.
        in_utc = len(clocks) > 5 and not np.isnan(stamps.offset_seconds[dated]).any()
        midnights = not clocks.any() or (in_utc and len(set(clocks)) <= 2 and not (clocks % 1800).any())
        return "date" if midnights else "date and time"


def axis(field: Field) -> str | None:
    """Give lat, lon, y or x. `LATITUDE_X` is a latitude."""
    found = field.words & {"lat", "lon"} or field.words & {"y", "x"}
    if len(found) != 1 or not (field.mostly(re.compile(r"[NSEW+-]? ?\d[^a-df-z]*", re.I).match) or not field.filled):
        return None
    return next(iter(found))


def holds_places(field: Field) -> bool:
    return field.mostly(lambda cell: is_shape(cell) or _PAIR.fullmatch(cell[-200:]))
