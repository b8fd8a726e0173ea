"""O, N, Q and V, kept up one unit at a time."""

from collections import Counter

import numpy as np

from ...arrays import Ints
from ...messages.state import FREE, ON_DUTY, Cover, Unit
from ...region.capabilities import Skills
from ...region.region import Region
from ...region.travel.drive_times import DriveTimes

_Entry = tuple[int, int | None]  # the anchor that a unit covers from, and the station that it fills


class Counts:
    """The live counts, with units where they are, and the planned ones, with units where they are heading."""

    def __init__(self, region: Region, drive_times: DriveTimes) -> None:
        self.drive_times = drive_times
        self._region = region
        self._rows: dict[int, Ints] = {}
        self.live = _Tally(region, drive_times, self._rows)
        self.planned = _Tally(region, drive_times, self._rows)
        self.kinds: Counter[Skills] = Counter()
        """How many units of each kind are on duty."""
        self._kind_of: dict[str, Skills] = {}
        self._by_kind: dict[Skills, _Tally] = {}
        self._by_capability: dict[str, list[int]] | None = None

    def update(self, unit_id: str, unit: Unit | None) -> None:
        live: _Entry | None = None
        planned: _Entry | None = None
        if unit is not None and unit.status in FREE and unit.gives_cover:
            station = self._region.station_index.get(unit.station_id or "")
            if station is not None and unit.at_station:
                live = planned = station, station
            else:
                live = self._region.nearest_anchor(unit.lat, unit.lon), None
                planned = live if station is None else (station, station)
        moved = self.live.move(unit_id, live)
        self.planned.move(unit_id, planned)
        kind = self._region.ladder.skills(unit) if unit is not None and unit.status in ON_DUTY else None
        if kind != self._kind_of.get(unit_id):
            self._change_kind(unit_id, kind)
        elif moved and self._by_kind and kind is not None:
            self._by_kind[kind].move(unit_id, live)
            self._by_capability = None

    def by_capability(self) -> dict[str, list[int]]:
        """O for each capability that some units on duty have and others lack."""
        if self._by_capability is None:
            self._by_capability = {}
            if len(self.kinds) > 1:
                self._by_kind = self._by_kind or self._count_kinds()
                for skill in sorted(frozenset.union(*self.kinds) - frozenset.intersection(*self.kinds)):
                    counts = [tally.cover().O for kind, tally in self._by_kind.items() if skill in kind]
                    self._by_capability[skill] = np.sum(counts, axis=0).tolist()
        return self._by_capability

    def _change_kind(self, unit_id: str, kind: Skills | None) -> None:
        if (before := self._kind_of.pop(unit_id, None)) is not None:
            self.kinds -= Counter([before])
        if kind is not None:
            self._kind_of[unit_id] = kind
            self.kinds[kind] += 1
        self._by_kind, self._by_capability = {}, None

    def _count_kinds(self) -> dict[Skills, "_Tally"]:
        tallies = {kind: _Tally(self._region, self.drive_times, self._rows) for kind in self.kinds}
        for unit_id, entry in self.live.entries.items():
            tallies[self._kind_of[unit_id]].move(unit_id, entry)
        return tallies


class _Tally:
    def __init__(self, region: Region, drive_times: DriveTimes, rows: dict[int, Ints]) -> None:
        self._drive_times = drive_times
        self._rows = rows
        self.entries: dict[str, _Entry] = {}
        self._zones = np.zeros((3, len(region.zones)), dtype=np.int16)
        self._stations = np.zeros(len(region.stations), dtype=np.int16)
        self._cover: Cover | None = None

    def move(self, unit_id: str, entry: _Entry | None) -> bool:
        """Gives whether that changed anything."""
        before = self.entries.get(unit_id)
        if entry == before:
            return False
        self._cover = None
        if before is not None:
            del self.entries[unit_id]
            self._zones -= self._row(before[0])
            if before[1] is not None:
                self._stations[before[1]] -= 1
        if entry is not None:
            self.entries[unit_id] = entry
            self._zones += self._row(entry[0])
            if entry[1] is not None:
                self._stations[entry[1]] += 1
        return True

    def cover(self) -> Cover:
        """The same object until a count changes."""
        if self._cover is None:
            zones = self._zones.copy()
            self._cover = Cover(zones[0], zones[1], zones[2], self._stations.copy())
        return self._cover

    def _row(self, anchor: int) -> Ints:
        row = self._rows.get(anchor)
        if row is None:
            row = self._rows[anchor] = self._drive_times.covers(anchor).astype(np.int16)
        return row
