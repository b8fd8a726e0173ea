"""The one yardstick by which every policy's moves are valued and held to the minimum gain."""

import numpy as np

from ..arrays import Floats, Ints
from ..region.travel.drive_times import DriveTimes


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
        return float(self._shares @ (self._busy**self.counts - self._busy ** self._after(origin, destination)))

    def gains(self, origin: int | None) -> Floats:
        """`gain` for every destination."""
        without = self._shares * (1 - self._busy) * self._busy ** self._after(origin, None)
        added = self._covers @ without
        return np.asarray(added if origin is None else added - added[origin])

    def worth(self, origins: list[int], destinations: list[int]) -> tuple[Floats, float]:
        """Of moves already counted in: what undoing each alone would lose, and what undoing them all would."""
        undone = self._covers[origins] - self._covers[destinations]
        missed = self._busy**self.counts
        last_unit: Floats = self._shares * (1 - self._busy) * self._busy ** np.maximum(self.counts - 1.0, 0.0)
        each = (undone < 0) @ last_unit - (undone > 0) @ (self._shares * (1 - self._busy) * missed)
        return np.asarray(each), float(self._shares @ (self._busy ** (self.counts + undone.sum(axis=0)) - missed))

    def zones_resting_on(self, station: int) -> int:
        """How many zones have one unit within r1, and that from this station."""
        return int(self._covers[station] @ (self.counts == 1))

    def _after(self, origin: int | None, destination: int | None) -> Floats:
        counts = self.counts if origin is None else self.counts - self._covers[origin]
        return counts if destination is None else counts + self._covers[destination]
