"""How many units each hour of the week needs."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Self

import numpy as np
from scipy.optimize import least_squares
from scipy.stats import poisson

from ...arrays import Floats
from ...region.demand import HOURS_A_WEEK
from ...simulation.rosters.roster import Roster, RosterLine
from ..study.duty import Pattern, blank_line, gives_cover, hours, pattern
from ..study.search import Block, Search
from ..study.study import Study

_PILOT_CALLS = 60_000
_OVERRUN_HOURS = 0.3  # a crew that is on a call at the end of its shift finishes it


def working(line: RosterLine, study: Study) -> Floats:
    """The share of each hour in which a line can answer calls: less its break, and with the call that overruns."""
    field = study.field
    return _working(pattern(line), field.break_minutes, field.break_window or (0.25, 0.75), field.shift_hours or 12)


@lru_cache(4096)
def _working(times: Pattern, break_minutes: float, window: tuple[float, float], shift_hours: float) -> Floats:
    line = blank_line(times)
    if not line.weekdays:
        return np.asarray(hours(line) * (1 - (break_minutes / 60 - _OVERRUN_HOURS) / shift_hours))
    minutes = np.zeros(60 * HOURS_A_WEEK)
    for start, end in line.week_spans():
        due = np.arange(start + round(window[0] * line.minutes), start + round(window[1] * line.minutes))
        minutes[due % len(minutes)] -= break_minutes / max(len(due), break_minutes, 1)
        minutes[np.arange(end, end + 60) % len(minutes)] += _OVERRUN_HOURS
    return np.asarray(hours(line) + minutes.reshape(HOURS_A_WEEK, 60).mean(axis=1))


def units_working(roster: Roster, study: Study) -> Floats:
    """Ambulances, by hour of the week."""
    return sum((working(line, study) for line in roster if gives_cover(line)), np.zeros(HOURS_A_WEEK))


def busy_units(search: Search, roster: Roster) -> Floats:
    """The mean number of units on calls in each hour of the week."""
    play = search.player()
    blocks = search.blocks_for(_PILOT_CALLS, least=4)
    return np.asarray(np.mean(search.each(lambda block: play(block, roster).busy_by_hour, blocks), axis=0))


def square_root_need(load: Floats, unit_hours: float) -> Floats:
    """The usual staffing rule: each hour's load, plus the multiple of its root that spends the budget."""
    return np.asarray(np.maximum(load + np.sqrt(load) * (unit_hours - load.sum()) / np.sqrt(load).sum(), 0.0))


@dataclass(frozen=True, eq=False)
class Need:
    """The chance that a call is late falls towards `floor` by a factor of e for every `scale` free units.

    The number of busy units is Poisson, with the hour's load as its mean.
    """

    calls: Floats
    load: Floats
    """These two are by hour of the week."""
    floor: float
    scale: float

    @classmethod
    def fitted(cls, search: Search, load: Floats, rosters: Sequence[Roster]) -> Self:
        """To the late calls of these rosters in each hour, under the study's policy."""
        play, blocks = search.player(search.policy), search.blocks_for(_PILOT_CALLS, search.policy, 2)
        calls = search.region.demand.week_rates

        def late_by_hour(roster: Roster, block: Block) -> Floats:
            return np.asarray(np.bincount(block.hour, play(block, roster).late_chance, HOURS_A_WEEK), dtype=float)

        units, late = [], []
        for roster in rosters:
            units.append(units_working(roster, search.study))
            late.append(np.mean(search.each(partial(late_by_hour, roster), blocks), axis=0) / search.study.block_weeks)
        most = int(np.max(units)) + 2

        def misfit(values: Floats) -> Floats:
            table = cls(calls, load, values[0], np.exp(values[1])).late_calls(most)
            return np.concatenate(
                [(at(table, n) - y) / np.sqrt(calls + 0.01) for n, y in zip(units, late, strict=True)]
            )

        guess = [0.05, np.log(1 + np.mean(units) / 5)]
        floor, scale = least_squares(misfit, guess, bounds=([0, -2], [0.99, 8])).x
        return cls(calls, load, float(floor), float(np.exp(scale)))

    def late_calls(self, most_units: int) -> Floats:
        """Hours of the week by units on duty, from none to `most_units`."""
        busy = np.asarray(poisson.pmf(np.arange(most_units + 1), self.load[:, None]))
        uncovered, with_free_units = np.ones(busy.shape), np.zeros(HOURS_A_WEEK)
        none_free = 1 - busy.cumsum(axis=1)
        for units in range(1, most_units + 1):
            with_free_units = (with_free_units + busy[:, units - 1]) * np.exp(-1 / self.scale)
            uncovered[:, units] = with_free_units + none_free[:, units - 1]
        return np.asarray(self.calls[:, None] * (self.floor + (1 - self.floor) * uncovered))

    def costs(self, most_units: int) -> Floats:
        """`late_calls`, made convex: a unit in a swamped hour is worth as much as any, for it shortens the queue."""
        late = self.late_calls(most_units)
        savings = np.maximum.accumulate(-np.diff(late)[:, ::-1], axis=1)
        return np.column_stack([late[:, -1:] + savings.cumsum(axis=1)[:, ::-1], late[:, -1]])


def at(table: Floats, units: Floats) -> Floats:
    """Each hour's entry in a table of hours by units, between whole numbers too."""
    below, rows = np.clip(units.astype(int), 0, table.shape[1] - 2), np.arange(HOURS_A_WEEK)
    return np.asarray(table[rows, below] + (units - below) * (table[rows, below + 1] - table[rows, below]))


def ideal_units(costs: Floats, unit_hours: float) -> tuple[Floats, float]:
    """Units by hour if they could come and go each hour, with at least one, and what the last unit-hour saves."""
    savings = -np.diff(costs)[:, 1:]
    best = np.argsort(-savings, axis=None, kind="stable")[: max(1, round(unit_hours) - HOURS_A_WEEK)]
    return 1.0 + np.bincount(best // savings.shape[1], minlength=HOURS_A_WEEK), float(savings.flat[best[-1]])
