"""Where a place meets the road, and the ways from there to the two ends of its stretch."""

import math
from typing import NamedTuple

Ends = tuple[int, float, int, float]
"""A node, the minutes between it and a point of the road, and the same for a second. With one way only, it is twice."""


class Lanes(NamedTuple):
    """A stretch as it can be driven. The minutes are for the whole of it, and infinite in a forbidden direction."""

    tail: int
    head: int
    km: float
    forward_minutes: float
    back_minutes: float
    wrong_way_km: float
    """So far can be covered in a forbidden direction, at the pace of going off the road."""
    off_minutes_per_km: float

    def minutes(self, from_share: float, to_share: float) -> float:
        """Between two points, each given as the share of the stretch from its tail."""
        share = abs(to_share - from_share)
        whole = self.forward_minutes if to_share > from_share else self.back_minutes
        if whole < math.inf:
            return share * whole
        return share * self.km * self.off_minutes_per_km if share * self.km <= self.wrong_way_km else math.inf

    def changed(self, forward_minutes: float, back_minutes: float) -> "Lanes":
        """Under closures. A place on a closed stretch is reached from the nearer end, so nothing passes through."""
        closed = self.forward_minutes < forward_minutes == math.inf or self.back_minutes < back_minutes == math.inf
        wrong_way_km = max(self.wrong_way_km, self.km / 2) if closed else self.wrong_way_km
        return self._replace(forward_minutes=forward_minutes, back_minutes=back_minutes, wrong_way_km=wrong_way_km)

    def ends(self, share: float) -> tuple[Ends, Ends]:
        """The ways to leave a point, and the ways to enter it."""
        minutes = self.minutes
        return self._open(minutes(share, 0), minutes(share, 1)), self._open(minutes(0, share), minutes(1, share))

    def _open(self, tail_minutes: float, head_minutes: float) -> Ends:
        if tail_minutes == math.inf or head_minutes == 0:
            return self.head, head_minutes, self.head, head_minutes
        if head_minutes == math.inf or tail_minutes == 0:
            return self.tail, tail_minutes, self.tail, tail_minutes
        return self.tail, tail_minutes, self.head, head_minutes


class Access(NamedTuple):
    leave: Ends
    enter: Ends
    stretch: int
    """Its number. A point right at a node has a negative one, of that node's own."""
    off_minutes: float
    """With `off_km`, between the place and the point of the road, which is at `lat` and `lon`."""
    off_km: float
    lat: float
    lon: float
    share: float
    lanes: Lanes


def minutes_at(ends: Ends, node: int) -> float:
    return ends[1] if ends[0] == node else ends[3]
