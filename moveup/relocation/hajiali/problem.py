"""The data of Hajiali, Teimoury and Rasouli's relocation model, and the value of any plan under it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import Bools, Floats, Ints

COVER, DRIVE, FALLBACK, BEYOND = range(4)
"""The places of -f1, f2, f3 and the zones beyond r3 in an array of objectives. Less is better in each."""


@dataclass(frozen=True, eq=False)
class HajialiProblem:
    """One moment's model. A plan is an array that gives each unit's station."""

    covers: Bools
    """H, S and M: for r1, r2 and r3, stations by zones."""
    one_unit: Floats
    two_unit: Floats
    capacity: Ints
    posts: Ints
    """f(k): the station that each unit waits at or is bound for."""
    drive_minutes: Floats
    """Units by stations, from where each unit is."""
    allowed: Bools
    """Units by stations: what the workload allowance and the crew rules permit."""
    r2_cost: float = 1.0
    r3_cost: float = 1.0

    @cached_property
    def occupancy(self) -> Ints:
        """V."""
        return np.bincount(self.posts, minlength=len(self.capacity))

    @cached_property
    def moves(self) -> Bools:
        """Units by stations: the moves that may be made. An overfull station refuses arrivals."""
        moves = self.allowed & (self.occupancy <= self.capacity) & (self.capacity > 0)
        moves[np.arange(len(self.posts)), self.posts] = False
        return np.asarray(moves)

    def objectives(self, plan: Ints) -> Floats:
        """-f1, f2, f3 and the zones beyond r3. Such a zone also counts in f3, as one that relies on r3."""
        values = self.objectives_at(np.bincount(plan, minlength=len(self.capacity)))
        values[DRIVE] = self.drive_minutes[np.arange(len(plan)), plan] @ (plan != self.posts)
        return values

    def objectives_at(self, counts: Ints) -> Floats:
        """`objectives` with so many units at each station, and no drive."""
        within_r1, within_r2, within_r3 = counts[counts > 0] @ self.covers[:, counts > 0]
        cover = self.one_unit @ (within_r1 >= 1) + self.two_unit @ (within_r1 >= 2)
        relies = np.where(within_r2 > 0, min(self.r2_cost, self.r3_cost), self.r3_cost)
        return np.array([-cover, 0.0, relies @ (within_r1 == 0), np.sum(within_r3 == 0)])
