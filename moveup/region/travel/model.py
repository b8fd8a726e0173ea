"""What every source of drive times offers."""

import math
from bisect import bisect_right
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from ...arrays import Floats
from ...geometry import KM_PER_DEGREE
from ...messages.state import Closure
from .access import Access


class Place(NamedTuple):
    """A point, a node of the model beside it, and the time between the two. On roads, drives go by its `access`."""

    lat: float
    lon: float
    node: int = -1
    off_minutes: float = 0.0
    access: Access | None = None


class Route(NamedTuple):
    """The points of a drive, with the minutes from its start to each."""

    lat: Floats
    lon: Floats
    minutes: Floats

    @classmethod
    def straight(cls, origin: Place, destination: Place, minutes: float) -> "Route":
        return cls(*np.array([(origin.lat, destination.lat), (origin.lon, destination.lon), (0.0, minutes)]))

    @property
    def total_minutes(self) -> float:
        return float(self.minutes.item(-1))

    def position(self, minutes: float) -> tuple[float, float]:
        """Where a unit is after so long."""
        lat, lon, passed = self.lat.item, self.lon.item, self.minutes.item
        after = bisect_right(self.minutes.data, minutes)
        if after in (0, len(self.minutes)):
            end = max(after - 1, 0)
            return lat(end), lon(end)
        before = after - 1
        share = (minutes - passed(before)) / (passed(after) - passed(before))
        return lat(before) + share * (lat(after) - lat(before)), lon(before) + share * (lon(after) - lon(before))

    def km_after(self, minutes: float) -> float:
        """How far a unit has driven after so long."""
        lat, lon = self.lat, self.lon
        if minutes < self.total_minutes:
            passed = bisect_right(self.minutes.data, minutes)
            lat, lon = lat[: passed + 1].copy(), lon[: passed + 1].copy()
            lat[-1], lon[-1] = self.position(minutes)
        north, east = lat[1:] - lat[:-1], (lon[1:] - lon[:-1]) * math.cos(math.radians(lat.item(0)))
        return KM_PER_DEGREE * float(np.sqrt(north * north + east * east).sum())


class Travel(Protocol):
    """Bare minutes between places, always finite. Turnout, the hour and sirens are added by `DriveTimes`."""

    @property
    def rows_at_once(self) -> int | None:
        """How many rows of a wide table take about as long as a call. None if they are too quick to count."""

    def prepare(self) -> None:
        """Do now whatever would otherwise hold up the first call or the first closure."""

    def place(self, lat: float, lon: float, moving: bool = False, heading: float | None = None) -> Place:
        """Of a call or a site, or else of a `moving` vehicle, with its heading in degrees from north if known."""

    def minutes(self, origins: Sequence[Place], destination: Place) -> list[float]: ...

    def table(self, origins: Sequence[Place], destinations: Sequence[Place]) -> Floats: ...

    def route(self, origin: Place, destination: Place) -> Route: ...

    def no_road(self, origins: Sequence[Place], destination: Place) -> bool:
        """Whether the model knows that no open road leads to a place from any of these, so that times are guesses."""

    def with_closures(self, closures: Sequence[Closure]) -> "Travel":
        """The same model, with these closures in place of any it has. Places stay valid."""
