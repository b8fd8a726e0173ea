"""O, N, Q and V, kept up one unit at a time."""

from collections.abc import Mapping

import numpy as np

from ...arrays import Ints
from ...messages.state import FREE, Cover, Unit
from ...region.region import Region
from ...region.travel.drive_times import DriveTimes

_Entry = tuple[int, int | None]  # the anchor that a unit covers from, and the station that it fills


class Counts:
    """The live counts, with units where they are, and the planned ones, with units where they are heading."""

    def __init__(self, region: Region, drive_times: DriveTimes) -> None:
        self.drive_times = drive_times
        self._region = region
        rows: dict[int, Ints] = {}
        self.live = _Tally(region, drive_times, rows)
        self.planned = _Tally(region, drive_times, rows)

    def update(self, unit_id: str, unit: Unit | None) -> None:
        live: _Entry | None = None
        planned: _Entry | None = None
        if unit is not None and unit.status in FREE and "no_place" not in unit.flags:
            station = self._region.station_index.get(unit.station_id or "")
            if station is not None and unit.at_station:
                live = planned = station, station
            else:
                live = self._region.nearest_anchor(unit.lat, unit.lon), None
                planned = live if station is None else (station, station)
        self.live.move(unit_id, live)
        self.planned.move(unit_id, planned)


class LazyCover(Cover):
    """Counted from scratch when first read, for a reader that may never look."""

    __slots__ = ("_source",)

    def __init__(self, region: Region, drive_times: DriveTimes, units: Mapping[str, Unit], planned: bool) -> None:
        self._source = region, drive_times, units, planned

    def __getattr__(self, name: str) -> object:
        if name not in Cover.__slots__:
            raise AttributeError(name)
        region, drive_times, units, planned = self._source
        counts = Counts(region, drive_times)
        for unit_id, unit in units.items():
            counts.update(unit_id, unit)
        cover = (counts.planned if planned else counts.live).cover()
        self.O, self.N, self.Q, self.V = cover.O, cover.N, cover.Q, cover.V
        return getattr(cover, name)


class _Tally:
    def __init__(self, region: Region, drive_times: DriveTimes, rows: dict[int, Ints]) -> None:
        self._drive_times = drive_times
        self._rows = rows
        self._entries: dict[str, _Entry] = {}
        self._zones = np.zeros((3, len(region.zones)), dtype=np.int16)
        self._stations = np.zeros(len(region.stations), dtype=np.int16)
        self._cover: Cover | None = None

    def move(self, unit_id: str, entry: _Entry | None) -> None:
        before = self._entries.get(unit_id)
        if entry == before:
            return
        self._cover = None
        if before is not None:
            del self._entries[unit_id]
            self._zones -= self._row(before[0])
            if before[1] is not None:
                self._stations[before[1]] -= 1
        if entry is not None:
            self._entries[unit_id] = entry
            self._zones += self._row(entry[0])
            if entry[1] is not None:
                self._stations[entry[1]] += 1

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
