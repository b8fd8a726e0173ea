"""When a roster's lines are on duty, and whether stations have room for them."""

from functools import lru_cache

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...region.demand import HOURS_A_WEEK
from ...region.region import Region
from ...simulation.rosters.roster import WEEK_MINUTES, Roster, RosterLine, on_duty

SLOT_MINUTES = 5
SLOTS = WEEK_MINUTES // SLOT_MINUTES
Pattern = tuple[tuple[int, ...], int, int]
"""A line's weekdays, start minute and minutes."""


def pattern(line: RosterLine) -> Pattern:
    return line.weekdays, line.start_minute, line.minutes


def is_special(line: RosterLine) -> bool:
    """A reserved unit or a special vehicle, which no planner moves."""
    return line.reserved or line.vehicle is not None


def gives_cover(line: RosterLine) -> bool:
    return line.transports and not is_special(line)


def blank_line(times: Pattern) -> RosterLine:
    """With no vehicle or home yet."""
    return RosterLine("new", "", weekdays=times[0], start_minute=times[1], minutes=times[2])


@lru_cache(4096)
def _duty(times: Pattern) -> tuple[Bools, Floats]:
    minutes = on_duty([blank_line(times)])
    return minutes[::SLOT_MINUTES] > 0, minutes.reshape(HOURS_A_WEEK, 60).mean(axis=1)


def slots(line: RosterLine) -> Bools:
    """Whether it is on duty, for each five minutes of the week."""
    return _duty(pattern(line))[0]


def hours(line: RosterLine) -> Floats:
    """The share of each hour of the week for which it is on duty."""
    return _duty(pattern(line))[1]


def units_by_hour(roster: Roster) -> Floats:
    return sum(map(hours, roster), np.zeros(HOURS_A_WEEK))


def unit_hours(roster: Roster) -> float:
    """In a week."""
    return round(float(units_by_hour(roster).sum()), 2)


class Room:
    """How many more units each station can hold, through the week. A capacity of 0 is a station that is not open."""

    def __init__(self, region: Region, capacity: Ints, roster: Roster = ()) -> None:
        self._index = region.station_index
        self._spare = np.repeat(capacity.astype(np.int16)[None], SLOTS, axis=0)
        for line in roster:
            self.take(line)

    def take(self, line: RosterLine, units: int = 1) -> None:
        self._spare[slots(line), self._index[line.home]] -= units

    def spare_for(self, line: RosterLine) -> Ints:
        """By station: the least room during this line's shifts."""
        return np.asarray(self._spare[slots(line)].min(axis=0))
