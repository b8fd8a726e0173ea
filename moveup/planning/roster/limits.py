"""What a service allows in a roster."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Ints
from ...errors import InputError
from ...region.region import Region
from ...simulation.rosters.roster import DAY_MINUTES, Roster

_MOST_LENGTHS = 6


@dataclass(frozen=True)
class Limits:
    shift_minutes: tuple[int, ...] = (480, 600, 720)
    start_minutes: tuple[int, ...] = tuple(range(0, DAY_MINUTES, 60))
    """From midnight."""
    most_starts: int = 6
    """How many different start times the planned shifts may have."""
    days: tuple[tuple[int, ...], ...] = ()
    """The sets of weekdays on which a shift may recur. With none, they follow the demand."""
    vehicles: int | None = None
    station_room: int | None = None
    """The most units on duty from one station at once, where its own capacity is not less."""
    fixed: Roster = ()
    """Lines to keep as they are. Their hours count in the budget."""
    als_share: float | None = None
    """Of the ambulances' hours, the share at the top of the capability ladder. The rest are at its foot."""

    def __post_init__(self) -> None:
        if not (
            0 < len(self.shift_minutes) <= _MOST_LENGTHS and all(60 <= m <= DAY_MINUTES for m in self.shift_minutes)
        ):
            raise InputError(f"give from 1 to {_MOST_LENGTHS} shift lengths, each of 1 to 24 hours, such as 8,10,12")
        if not 0 < len(self.start_minutes) <= 48:
            raise InputError("give from 1 to 48 start times, such as 07:00,11:00,19:00")
        if len(self.days) > 14:
            raise InputError("give at most 14 sets of days")
        if self.als_share is not None and not 0 <= self.als_share <= 1:
            raise InputError("the ALS share runs from 0 to 1")

    def capacity(self, region: Region) -> Ints:
        return np.minimum(region.capacities, self.station_room or region.capacities)
