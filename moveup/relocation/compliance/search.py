"""A good table in a moment, by local search. Unlike a solve with a time limit, it always gives the same answer."""

from collections.abc import Mapping

import numpy as np

from ...arrays import Floats, Ints
from ..integer_program import IntegerProgram
from .problem import TableProblem

_NOISE = 1e-12
_BACKUP_WORTH = 1e-7  # ties in cover go to the post that best backs up the others
_BACKUP_BUSY = 0.5
_MOST_WORK = 4_000_000  # rows by stations by zones, over all the starts
_MOST_STARTS = 6
_RELAXED_STARTS = 3
_START_POINTS = 0.25  # of cover, by which such a start may fall short of the best row
_LARGEST_RELAXATION = 50_000  # stations by zones


class TableSearch:
    def __init__(self, problem: TableProblem) -> None:
        self._problem = problem
        self._stations, self._zones = np.nonzero(problem.covers)

    def table(self) -> Ints:
        """The best of several tables, each grown both ways from a locally best row for a likely number of units."""
        problem = self._problem
        greedy = self.completed({0: np.zeros(len(problem.room), dtype=int)}, exchanges=False)
        short = max(1, sum(problem.cover(row) < problem.reachable_share - _NOISE for row in greedy))
        starts = min(_MOST_STARTS, max(1, _MOST_WORK // (problem.units * problem.covers.size)))
        likeliest = np.argsort(-problem.chances[1 : short + 1], kind="stable")[:starts] + 1
        rows = list(greedy[likeliest])
        if problem.reachable_share and problem.covers.size <= _LARGEST_RELAXATION:
            rows += [self._rounded_relaxation(k) for k in likeliest[:_RELAXED_STARTS].tolist()]
        tables = [self.completed({int(row.sum()): self._exchanged(row)}) for row in rows]
        return max([*tables, greedy], key=lambda table: round(problem.expected_cover(table), 12))

    def completed(self, rows: Mapping[int, Ints], exchanges: bool = True) -> Ints:
        """Grow some consecutive rows into a whole table, then better each row between its neighbours."""
        problem = self._problem
        table = np.zeros((problem.units + 1, len(problem.room)), dtype=int)
        table[list(rows)] = list(rows.values())
        for k in range(max(rows) + 1, problem.units + 1):
            row = self._with_one_more(table[k - 1])
            table[k] = self._exchanged(row, below=table[k - 1]) if exchanges else row
        for k in range(min(rows) - 1, 0, -1):
            table[k] = self._exchanged(self._with_one_less(table[k + 1]), above=table[k + 1])
        changed = set(range(1, problem.units + 1) if exchanges else ())
        while changed:
            k = max(changed, key=lambda k: (problem.chances[k], k))
            changed.remove(k)
            row = self._exchanged(table[k], table[k - 1], table[k + 1] if k < problem.units else None)
            if not np.array_equal(row, table[k]):
                table[k] = row
                changed |= {k - 1, k + 1} - {0, problem.units + 1}
        return table

    def _rounded_relaxation(self, units: int) -> Ints:
        """A row that is at or near the best for so many units, which adding them one at a time can miss by far."""
        room, zones = self._problem.room.tolist(), self._problem.merged_zones
        program = IntegerProgram(upper=room + [1.0] * len(zones), integers=list(range(len(room))))
        program.add_row([(j, 1.0) for j in program.integers], units, units)
        for column, (stations, _) in enumerate(zones, start=len(room)):
            program.add_row([*((j, 1.0) for j in stations), (column, -1.0)], at_least=0.0)
        costs = np.array([0.0] * len(room) + [-100 * share for _, share in zones])
        return np.rint(program.minimise(costs, None, tolerance=_START_POINTS)[: len(room)]).astype(int)

    def _counts(self, row: Ints) -> Floats:
        return np.bincount(self._zones, row[self._stations], len(self._problem.shares)).astype(float)

    def _by_station(self, zone_values: Floats) -> Floats:
        return np.bincount(self._stations, zone_values[self._zones], len(self._problem.room)).astype(float)

    def _worth(self, others: Floats) -> Floats:
        """Of a unit at each station, given the other units in reach of each zone."""
        return self._by_station(self._problem.shares * ((others == 0) + _BACKUP_WORTH * _BACKUP_BUSY**others))

    def _with_one_more(self, row: Ints) -> Ints:
        grown = row.copy()
        grown[np.where(row < self._problem.room, self._worth(self._counts(row)), -1.0).argmax()] += 1
        return grown

    def _with_one_less(self, row: Ints) -> Ints:
        shrunk = row.copy()
        shrunk[np.where(row > 0, self._worth(self._counts(row) - 1), np.inf).argmin()] -= 1
        return shrunk

    def _exchanged(self, row: Ints, below: Ints | None = None, above: Ints | None = None) -> Ints:
        """Move one post at a time while that adds cover and keeps to alpha with the neighbouring rows."""
        problem, row, k = self._problem, row.copy(), int(row.sum())
        while True:
            counts, staffed = self._counts(row), np.flatnonzero(row)
            added = np.where(row < problem.room, self._by_station(problem.shares * (counts == 0)), 0.0)
            wanted = np.flatnonzero(added > _NOISE)
            if not len(wanted):
                return row
            gains = self._kept(row, counts, staffed)
            gains = gains[:, wanted] + added[wanted] - gains[np.arange(len(staffed)), staffed][:, None]
            if below is not None:
                given_up = np.maximum(below - row, 0).sum() + (row <= below)[staffed, None] - (row < below)[wanted]
                gains[given_up > problem.may_vacate(k - 1)] = 0.0
            if above is not None:
                given_up = np.maximum(row - above, 0).sum() - (row > above)[staffed, None] + (row >= above)[wanted]
                gains[given_up > problem.may_vacate(k)] = 0.0
            old, new = np.unravel_index(gains.argmax(), gains.shape)
            if gains[old, new] <= _NOISE:
                return row
            row[staffed[old]] -= 1
            row[wanted[new]] += 1

    def _kept(self, row: Ints, counts: Floats, staffed: Ints) -> Floats:
        """Staffed stations by all stations: the demand that rests on the one alone, and that the other reaches."""
        size, alone = len(row), (counts == 1)[self._zones]
        stations, zones = self._stations[alone], self._zones[alone]
        holder = np.zeros(len(counts), dtype=int)
        holder[zones[row[stations] > 0]] = np.searchsorted(staffed, stations[row[stations] > 0])
        kept = np.bincount(holder[zones] * size + stations, self._problem.shares[zones], len(staffed) * size)
        return kept.reshape(-1, size).astype(float)
