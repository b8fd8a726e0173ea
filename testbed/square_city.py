"""A square city of any size, with the messages that its CAD would send."""

import json
import math
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

import numpy as np

from moveup.geometry import KM_PER_DEGREE
from moveup.region.demand import Demand
from moveup.region.region import Region
from moveup.region.settings import Settings
from moveup.region.sites import Hospital, Station, Zone
from moveup_services.runtime.records.bus import Record
from moveup_services.runtime.records.topics import INPUTS

ZONE_KM2 = 3.5


@dataclass(frozen=True)
class SquareCity:
    """Units `0` to `free - 1` wait at stations; the others are carrying patients. Drives follow the straight line."""

    name: str = "city"
    zones: int = 480
    stations: int = 100
    units: int = 500
    free: int = 170

    @property
    def side_degrees(self) -> float:
        return math.sqrt(self.zones * ZONE_KM2) / KM_PER_DEGREE

    def region(self, **settings: dict[str, Any]) -> Region:
        demand = np.random.default_rng(0).gamma(2, 0.2, (1, self.zones))
        return Region(
            settings=Settings(name=self.name, timezone="UTC").changed(**settings),
            stations=tuple(Station(f"S{n}", *self._spot(n, self.stations), capacity=3) for n in range(self.stations)),
            hospitals=(Hospital("H", *self._spot(4, 9)),),
            zones=tuple(Zone(f"Z{n}", *self._spot(n, self.zones)) for n in range(self.zones)),
            demand=Demand((0,), demand, demand / 10),
        )

    def message(self, kind: str, time: datetime | None = None, **fields: object) -> Record:
        value = {"region": self.name, "time": (time or datetime.now(UTC)).isoformat(), **fields}
        return Record(INPUTS[kind], json.dumps(value).encode())

    def roll_call(self, time: datetime | None = None) -> list[Record]:
        busy = range(self.free, self.units)
        return [self.status(str(unit), "transporting", time, **self._place(unit)) for unit in busy] + [
            self.at_home(str(unit), time) for unit in range(self.free)
        ]

    def status(self, unit_id: str, status: str, time: datetime | None = None, /, **fields: object) -> Record:
        return self.message("unit-status", time, unit_id=unit_id, status=status, **fields)

    def at_home(self, unit_id: str, time: datetime | None = None) -> Record:
        return self.status(unit_id, "available", time, station_id=f"S{self._home(int(unit_id))}")

    def call(self, number: int, status: str = "open", time: datetime | None = None) -> Record:
        lat, lon = self._spot(number * 37 % self.zones, self.zones)
        return self.message("call", time, call_id=f"C{number}", status=status, lat=lat, lon=lon, priority=1)

    def fix(self, number: int, time: datetime | None = None) -> Record:
        """The units report in turn, each from a slightly different place every time."""
        unit = number % self.units
        return self.message("gps", time, unit_id=str(unit), **self._place(unit, number // self.units % 50 * 1e-5))

    def _home(self, unit: int) -> int:
        return unit * 7 % self.stations if self.stations % 7 else unit % self.stations

    def _place(self, unit: int, shift: float = 0.0) -> dict[str, float]:
        lat, lon = self._spot(self._home(unit), self.stations)
        return {"lat": round(lat + shift, 6), "lon": lon}

    def _spot(self, number: int, count: int) -> tuple[float, float]:
        """One of `count` points spread evenly over the square."""
        side = math.ceil(math.sqrt(count))
        row, column = divmod(number, side)
        return round((row + 0.5) / side * self.side_degrees, 6), round((column + 0.5) / side * self.side_degrees, 6)
