"""The one yardstick by which every policy's moves are valued and held to the minimum gain."""

import numpy as np

from ..arrays import Floats, Ints
from ..region.travel.drive_times import DriveTimes


def added_cover(covers: Floats, demand: Floats, busy_share: float, counts: Floats) -> Floats:
    """The MEXCLP gain: for each row of `covers`, the sum of d (1 - q) q^n over the zones that it covers.

    `covers` is rows by zones. By zone, d is `demand`, and n is `counts`: the other units that cover it.
    """
    return np.asarray(covers @ (demand * (1 - busy_share) * busy_share**counts))


class ExpectedCover:
    """The share of demand with a free unit within r1, if each posted unit is gone with chance `busy_share`.

    This is Daskin's expected coverage. A second unit in reach of a zone adds something, but less than the first.
    """

    def __init__(self, drive_times: DriveTimes, demand_shares: Floats, busy_share: float, occupancy: Ints) -> None:
        self._covers = drive_times.station_r1
        self._shares = demand_shares
        self._busy = busy_share
        self.counts: Floats = occupancy @ self._covers
        """Posted units within r1 of each zone."""

    def move(self, origin: int | None, destination: int | None) -> None:
        self.counts = self._after(origin, destination)

    def gain(self, origin: int | None, destination: int | None) -> float:
        """What moving one unit would add. None stands for nowhere."""
        without = self._after(origin, None)
        return float(self._added(self._after(origin, destination) - self.counts, without))

    def gains(self, origin: int | None) -> Floats:
        """`gain` for every destination."""
        added = self._added(self._covers, self._after(origin, None))
        return np.asarray(added if origin is None else added - added[origin])

    def worth(self, origins: Ints, destinations: Ints) -> tuple[Floats, float]:
        """Of moves already counted in: what undoing each alone would lose, and what undoing them all would."""
        undone = self._covers[origins] - self._covers[destinations]
        lost = self._added(np.maximum(-undone, 0), np.maximum(self.counts - 1, 0))
        regained = self._added(np.maximum(undone, 0), self.counts)
        together = self._shares @ (self._busy ** (self.counts + undone.sum(axis=0)) - self._busy**self.counts)
        return lost - regained, float(together)

    def zones_resting_on(self, station: int) -> int:
        """How many zones have one unit within r1, and that from this station."""
        return int(self._covers[station] @ (self.counts == 1))

    def _added(self, covers: Floats, counts: Floats) -> Floats:
        return added_cover(covers, self._shares, self._busy, counts)

    def _after(self, origin: int | None, destination: int | None) -> Floats:
        counts = self.counts if origin is None else self.counts - self._covers[origin]
        return counts if destination is None else counts + self._covers[destination]
