"""Small changes to a roster: another start for a shift, a swap of levels of care, and shifts added or taken away."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np

from ...arrays import Floats
from ...simulation.rosters.roster import Roster, RosterLine, by_unit
from ..study.duty import Pattern, Room, blank_line, gives_cover, hours, pattern, slots, unit_hours
from ..study.race import Edit
from ..study.search import Search, Survey
from .limits import Limits
from .need import at, units_working, working
from .shift_model import EVERY_DAY
from .staffing import is_als, levels, vehicle_for

_RETIMINGS = 8


@dataclass(frozen=True, eq=False)
class Editor:
    """The model of hourly need says when, and the fast model's survey says where. No new start time is brought in."""

    search: Search
    limits: Limits
    costs: Floats
    """Late calls a week, by hour of the week and units on duty."""

    def new_times(self, survey: Survey) -> Iterator[Edit]:
        roster, index = survey.roster, self.search.region.station_index
        units, room, rows = self._units(roster), self._room(roster), self._rows(roster)
        retimings = [(old, (old[0], start, old[2])) for old in rows for start in {p[1] for p in rows} - {old[1]}]
        retimings.sort(key=lambda pair: (self._cost(units - self._working(pair[0]) + self._working(pair[1])), pair))
        for old, new in retimings[:_RETIMINGS]:
            options = []
            for row in rows[old]:
                line = replace(roster[row], start_minute=new[1])
                values = survey.of_new(line) + survey.own[row] * (hours(line) @ hours(roster[row]) / hours(line).sum())
                room.take(roster[row], -1)
                values = np.where(room.spare_for(line) > 0, values - survey.of_row(row)[index[line.home]], -np.inf)
                room.take(roster[row])
                options.append(
                    (-values.max(), row, replace(line, home=self.search.region.stations[values.argmax()].id))
                )
            _, row, line = min(options, key=lambda option: option[:2])
            others = by_unit([*roster[:row], *roster[row + 1 :]])
            if line.unit_id not in others:
                yield {row: line}
            elif unit := self._vehicle(line, [*roster[:row], *roster[row + 1 :]], len(others)):
                yield {row: replace(line, unit_id=unit)}

    def new_levels(self, survey: Survey) -> Iterator[Edit]:
        """An ALS and a BLS crew on the same shift change places."""
        roster = survey.roster
        pairs = [pair for rows in self._rows(roster).values() for pair in combinations(rows, 2)]
        pairs = [(a, b) for a, b in pairs if roster[a].capabilities != roster[b].capabilities]
        for a, b in self.search.random.permutation(pairs)[: len(roster) // 4].tolist():
            yield {a: replace(roster[a], home=roster[b].home), b: replace(roster[b], home=roster[a].home)}

    def additions(self, roster: Roster, survey: Survey) -> Iterator[RosterLine]:
        """The best further shift at each start time, best first, each where it would save most."""
        limits, units, room = self.limits, self._units(roster), self._room(roster)
        starts = sorted({start for _, start, _ in self._rows(roster)}) or limits.start_minutes
        choices = [(d, s, m) for d in limits.days or [EVERY_DAY] for s in starts for m in limits.shift_minutes]
        now, seen = self._cost(units), set()
        for times in sorted(choices, key=lambda p: (self._cost(units + self._working(p)) - now) / (len(p[0]) * p[2])):
            line = replace(blank_line(times), capabilities=self._next_level(roster))
            values = np.where(room.spare_for(line) > 0, survey.of_new(line), -1)
            line = replace(line, home=self.search.region.stations[values.argmax()].id)
            if times[1] not in seen and values.max() >= 0 and (unit := self._vehicle(line, roster, limits.vehicles)):
                seen.add(times[1])
                yield replace(line, unit_id=unit)

    def with_more(self, roster: Roster, shifts: int) -> Roster:
        """With fewer than so many more, if the limits allow no more."""
        survey, near = self.search.survey(roster), self.search.region.drive_times().station_r1
        for _ in range(shifts):
            if (line := next(self.additions(roster, survey), None)) is None:
                break
            roster, home = (*roster, line), self.search.region.station_index[line.home]
            shared = near @ near[home] / np.maximum(near.sum(axis=1), 1)  # the gap that it fills is not filled twice
            shared[home] = 1
            survey = replace(survey, gain=survey.gain * (1 - 0.6 * np.outer(hours(line), shared)))
        return roster

    def with_fewer(self, roster: Roster, shifts: int) -> Roster:
        """It keeps the fixed lines, and an ambulance on duty at all times."""
        survey, index = self.search.survey(roster), self.search.region.station_index
        worth = {line: survey.of_row(row)[index[line.home]] for row, line in enumerate(roster)}
        for _ in range(shifts):
            units, rows = self._units(roster), self._rows(roster)
            now, on_duty = self._cost(units), np.sum([slots(line) for line in roster if gives_cover(line)], axis=0)
            if not (spare := [times for times, own in rows.items() if on_duty[slots(roster[own[0]])].min() > 1]):
                break
            times = min(spare, key=lambda p: (self._cost(units - self._working(p)) - now) / (len(p[0]) * p[2]))
            short = self._next_level(roster)
            row = min(rows[times], key=lambda row: (roster[row].capabilities == short, worth[roster[row]]))
            roster = (*roster[:row], *roster[row + 1 :])
        return roster

    def _next_level(self, roster: Roster) -> tuple[str, ...]:
        """The level of care that is short of its share."""
        if (share := self.limits.als_share) is None:
            return ()
        region = self.search.region
        als = unit_hours([line for line in roster if is_als(region, line)])
        return levels(region)[share == 1 or als < share * unit_hours([line for line in roster if gives_cover(line)])]

    def _vehicle(self, line: RosterLine, others: Roster, most: int | None) -> str | None:
        return vehicle_for(line, others, most) or vehicle_for(line, others, most, turnaround=False)

    def _rows(self, roster: Roster) -> dict[Pattern, list[int]]:
        """Of the lines that are not fixed."""
        rows: dict[Pattern, list[int]] = {}
        for row in range(len(self.limits.fixed), len(roster)):
            rows.setdefault(pattern(roster[row]), []).append(row)
        return rows

    def _room(self, roster: Roster) -> Room:
        return Room(self.search.region, self.search.capacity, roster)

    def _working(self, times: Pattern) -> Floats:
        return working(blank_line(times), self.search.study)

    def _units(self, roster: Roster) -> Floats:
        return units_working(roster, self.search.study)

    def _cost(self, units: Floats) -> float:
        return float(at(self.costs, units).sum())
