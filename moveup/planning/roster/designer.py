"""Makes rosters for a budget: round the clock, by the square-root rule, and planned."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from ...region.demand import HOURS_A_WEEK
from ...relocation.static.homes import MOST_UNITS, mexclp_homes
from ...simulation.rosters.roster import DAY_MINUTES, Roster, RosterLine, as_roster
from ..study.duty import blank_line, hours, unit_hours
from ..study.race import improve
from ..study.search import Search
from ..study.study import Study
from .edits import Editor
from .limits import Limits
from .need import Need, busy_units, ideal_units, square_root_need, working
from .shift_model import EVERY_DAY, allowed_shifts, choose_shifts
from .staffing import staffed

_NEED_SHARE, LAST_SHARE = 0.5, 1.3
"""Of a whole search."""
_CHOICE_CALLS = 200_000
_PILOT_BUSY_SHARE = 0.6
_BUSIEST_SHARE = 0.95
_SQUARE_COST = 0.1  # of being a unit from the rule for an hour, in unit-hours: about what it costs in late calls


class Designer:
    """Every roster keeps the fixed lines and the mix of crews, and has its homes tuned by the same search."""

    def __init__(self, study: Study, limits: Limits) -> None:
        self.study, self.limits = study, limits
        self.search = Search(study, study.region, limits.capacity(study.region))
        self.most_at_once = min(int(self.search.capacity.sum()), limits.vehicles or MOST_UNITS, MOST_UNITS)
        self.load = self._load()
        """Units on calls, by hour of the week."""

    def check_budget(self, budget: float) -> None:
        limits, load = self.limits, self.load.sum()
        held = "vehicles" if self.most_at_once == limits.vehicles else "places at the stations"
        faults = {
            f"the fixed shifts alone take {unit_hours(limits.fixed):,g}": budget < unit_hours(limits.fixed),
            f"one ambulance round the clock takes {HOURS_A_WEEK}": budget < HOURS_A_WEEK,
            f"the calls alone keep units busy for about {load:,.0f}": _BUSIEST_SHARE * budget < load,
        }
        for fault, found in faults.items():
            if found:
                raise InputError(f"{budget:,g} unit-hours a week are too few: {fault}.")
        if budget > (most := HOURS_A_WEEK * self.most_at_once):
            raise InputError(
                f"{budget:,g} unit-hours a week are too many: {self.most_at_once:,} {held} allow at most {most:,}."
            )

    def for_budget(self, budget: float) -> tuple[Roster, Roster, Roster, Editor]:
        """Round the clock, by the square-root rule, and planned. Each starts from the homes of the one before."""
        self.check_budget(budget)
        flat = self.round_the_clock(budget)
        shaped = self.square_root(budget, flat)
        editor = self.editor(budget, [flat, shaped])
        return flat, shaped, self.planned(budget, editor, shaped), editor

    def round_the_clock(self, budget: float, share: float = 1.0) -> Roster:
        """Hours that do not make a whole unit go to one daily shift, at the busiest time."""
        units, rest = divmod(budget - unit_hours(self.limits.fixed), HOURS_A_WEEK)
        lines = [blank_line(((), 0, DAY_MINUTES))] * int(units)
        if minutes := int(60 * rest / 7) // 15 * 15:
            daily = (blank_line((EVERY_DAY, start, minutes)) for start in range(0, DAY_MINUTES, 60))
            lines.append(max(daily, key=lambda line: hours(line) @ self.load))
        roster = staffed(self.study.region, lines, replace(self.limits, vehicles=None), self.load)
        return self._tuned(roster, "Homes round the clock", share) if roster else ()

    def square_root(self, budget: float, like: Roster = (), share: float = 1.0) -> Roster:
        """The shifts that come nearest to the rule, by least squares, within the same limits as the planned roster."""
        need = square_root_need(self.load, budget)
        units = np.arange(self._table_size(budget) + 1)
        roster = self._fitted(budget, _SQUARE_COST * (units - need[:, None]) ** 2 - units, need, hours, like)
        return self._tuned(roster, "Homes by the square-root rule", share)

    def editor(self, budget: float, pilots: Sequence[Roster]) -> Editor:
        """With the model of hourly need fitted to these rosters."""
        need = Need.fitted(self.search, self.load, [roster for roster in pilots if roster])
        return Editor(self.search, self.limits, need.costs(self._table_size(budget)))

    def planned(self, budget: float, editor: Editor, shaped: Roster) -> Roster:
        """SCIP's shifts for the hourly need start from the homes of `shaped`. The better of the two is searched on."""
        ideal, last_saving = ideal_units(editor.costs, budget)
        costs = (editor.costs - editor.costs[:, -1:]) / max(last_saving, 1e-5 * editor.costs[:, 0].mean())
        roster = self._fitted(budget, costs, ideal, partial(working, study=self.study), shaped)
        roster = self.best([self._tuned(roster, "Homes for the hourly need", _NEED_SHARE), shaped])
        proposers = [editor.new_times, editor.new_levels]
        return improve(self.search, roster, "Shifts and homes", len(self.limits.fixed), proposers, LAST_SHARE)

    def best(self, rosters: Sequence[Roster]) -> Roster:
        """In the fast model, under the study's policy."""
        search = self.search
        blocks = search.blocks_for(_CHOICE_CALLS, search.policy)
        return min(rosters, key=lambda roster: search.late_per_week(roster, blocks, search.policy).mean())

    def _tuned(self, roster: Roster, stage: str, share: float) -> Roster:
        return improve(self.search, roster, stage, len(self.limits.fixed), share=share)

    def _table_size(self, budget: float) -> int:
        return math.ceil(3 * budget / HOURS_A_WEEK + float(self.load.max()) + 10)

    def _load(self) -> Floats:
        """Measured with a fleet large enough that calls seldom wait."""
        region, units = self.study.region, math.ceil(2 * self.study.calls_per_week / HOURS_A_WEEK) + 2
        while units <= MOST_UNITS:
            load = busy_units(self.search, as_roster(region, mexclp_homes(region, units)))
            if load.mean() <= _PILOT_BUSY_SHARE * units:
                return np.maximum(load, 1e-3)
            units = math.ceil(1.5 * units)
        raise InputError(f"these calls need over {MOST_UNITS:,} units, which is the most that can be simulated.")

    def _fitted(
        self, budget: float, costs: Floats, ideal: Floats, worth: Callable[[RosterLine], Floats], like: Roster
    ) -> Roster:
        """Every change of shift has effects that hourly costs leave out, so the longest shifts alone are tried too."""

        def fit(lengths: tuple[int, ...]) -> Roster | None:
            for limits, at_once in self._ever_stricter(replace(self.limits, shift_minutes=lengths)):
                shifts = allowed_shifts(limits, self.study.region.demand.week_rates)
                chosen = choose_shifts(shifts, limits, budget, costs, ideal, worth, at_once)
                if chosen is not None and (roster := staffed(self.study.region, chosen, limits, self.load, like)):
                    return roster
            return None

        lengths = self.limits.shift_minutes
        if rosters := [roster for some in dict.fromkeys([lengths, (max(lengths),)]) if (roster := fit(some))]:
            return self.best(rosters)
        raise InputError(
            f"no roster of {budget:,g} unit-hours keeps an ambulance on duty all week within these limits. Allow more "
            "start times, shift lengths, vehicles or unit-hours."
        )

    def _ever_stricter(self, limits: Limits) -> Iterator[tuple[Limits, int]]:
        """Shifts that overlap in a ring need more vehicles or bays than are ever in use at once.

        So first a few are kept spare, and at last only shifts that follow each other exactly are allowed.
        """
        most = self.most_at_once
        for spare in sorted({0, 1, math.ceil(most / 16), math.ceil(most / 8)} - {most}):
            yield limits, most - spare
        for minutes in sorted((m for m in limits.shift_minutes if DAY_MINUTES % m == 0), reverse=True):
            grids = [tuple(range(first, DAY_MINUTES, minutes)) for first in range(0, minutes, 5)]
            if grids := [grid for grid in grids if set(grid) <= set(limits.start_minutes)]:
                sums = [
                    [hours(blank_line((EVERY_DAY, start, minutes))) @ self.load for start in grid] for grid in grids
                ]
                yield (
                    replace(limits, shift_minutes=(minutes,), start_minutes=grids[np.std(sums, axis=1).argmax()]),
                    most,
                )
