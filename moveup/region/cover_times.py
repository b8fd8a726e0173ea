"""The drive times that cover is counted by, which follow a road closure without holding up a call."""

from collections.abc import Sequence
from datetime import datetime
from itertools import islice

import numpy as np

from ..arrays import Floats
from ..messages.state import Closure
from .region import Region
from .travel.anchors import AnchorTable
from .travel.drive_times import DriveTimes


class CoverTimes:
    """`Region.drive_times`, except that on a large road graph the times among anchors catch up with closures in steps.

    Until an anchor's turn comes, its times from before stand. The steps follow the events, not the wall clock, so the
    same events always give the same times.
    """

    def __init__(self, region: Region) -> None:
        self._region = region
        self._closures: tuple[Closure, ...] = ()
        self._table: _LaggingTable | None = None
        self._times: DriveTimes | None = None
        self._last_step = datetime.min

    def at(self, time: datetime, closures: tuple[Closure, ...], *, hurry: bool) -> DriveTimes:
        """The same object serves until its times change. In a `hurry`, no road is searched until the next `at`.

        Otherwise there is one step for each second since the last, and at least one.
        """
        region = self._region
        if not closures or not region.cover_lags:
            self._closures, self._table, self._times = (), None, region.drive_times(time, closures)
            return self._times
        open_roads = region.drive_times(time)
        if self._table is None:
            self._table = _LaggingTable(open_roads.anchors)
        table = self._table
        if closures != self._closures:
            self._closures, self._last_step = closures, time
            table.start_again(region.drive_times(time, closures).anchors)
        table.rows_allowed = 0
        if not hurry:
            steps, self._last_step = max(1, int((time - self._last_step).total_seconds())), time
            table.rows_allowed = steps * (region.travel.rows_at_once or 1)
        if table.catch_up() or self._times is None or self._times.hour_factor != open_roads.hour_factor:
            self._times = DriveTimes(table, region.settings, open_roads.hour_factor)
        return self._times


class _LaggingTable(AnchorTable):
    """Searches for no more rows than it is allowed. For the rest it gives the last known, and notes what it owes."""

    def __init__(self, open_roads: AnchorTable) -> None:
        self.stations, self.places = open_roads.stations, open_roads.places
        self.rows_allowed = 0
        self._open_roads = self._exact = open_roads
        self._last_known: dict[int, Floats] = {}
        self._fresh: set[int] = set()
        self._owed: dict[int, None] = {}

    def start_again(self, exact: AnchorTable) -> None:
        self._exact, self.travel, self.to_stations = exact, exact.travel, exact.to_stations
        self._fresh.clear()
        # Those still owed go first, so that a run of closures starves none.
        self._owed = self._owed | dict.fromkeys(range(self.stations))

    def catch_up(self) -> bool:
        """Search for what is owed, and give whether that has just been finished."""
        if not self._owed:
            return False
        self._search(list(islice(self._owed, self.rows_allowed)))
        return not self._owed

    def rows(self, anchors: Sequence[int]) -> Floats:
        stale = [anchor for anchor in dict.fromkeys(anchors) if anchor not in self._fresh]
        self._search([anchor for anchor in stale if anchor not in self._owed][: self.rows_allowed])
        self._owed.update((anchor, None) for anchor in stale if anchor not in self._fresh)
        rows = np.empty((len(anchors), len(self.places)))
        for row, anchor in zip(rows, anchors, strict=True):
            row[:] = self._last_known[anchor] if anchor in self._last_known else self._open_roads.rows([anchor])[0]
        return rows

    def _search(self, anchors: list[int]) -> None:
        self.rows_allowed -= len(anchors)
        self._last_known.update(zip(anchors, self._exact.rows(anchors).astype(np.float32), strict=True))
        self._fresh.update(anchors)
        for anchor in anchors:
            self._owed.pop(anchor, None)
