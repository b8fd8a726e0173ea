"""Drive times as they stand: at one hour's speeds, with the current closures, and with turnout."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ...arrays import Bools, Floats
from ..settings import Settings
from .anchors import AnchorTable
from .model import Place, Route


class DriveTimes:
    """Get one from `Region.drive_times`. Arrays follow the region's order of stations and zones; do not change them."""

    def __init__(self, anchors: AnchorTable, settings: Settings, hour_factor: float) -> None:
        self.anchors = anchors
        self.hour_factor = hour_factor
        self._stations = anchors.stations
        self._turnout = settings.travel.turnout_minutes
        self._siren_priority = settings.travel.siren_priority
        self._siren_factor = settings.travel.time_factor * hour_factor
        self._quiet_factor = self._siren_factor * settings.travel.no_siren_factor
        self._radii = np.array(settings.coverage.radii_minutes)[:, None] + 1e-6  # a tie with a radius is within it

    def _factor(self, priority: int | None) -> float:
        return self._siren_factor if priority is not None and priority <= self._siren_priority else self._quiet_factor

    def minutes(self, origins: Sequence[Place], destination: Place, priority: int | None = None) -> list[float]:
        """From each origin to a call of this priority, or with no priority to a station or a hospital."""
        factor = self._factor(priority)
        return [self._turnout + factor * bare for bare in self.anchors.travel.minutes(origins, destination)]

    def table(self, origins: Sequence[Place], destinations: Sequence[Place], priority: int | None = None) -> Floats:
        """`minutes` for many destinations. Cells of recent tables are remembered, so ask for all at once."""
        return self._turnout + self._factor(priority) * self.anchors.travel.table(origins, destinations)

    def to_calls(self, origins: Sequence[Place], scenes: Sequence[Place], priorities: Sequence[int]) -> Floats:
        """`table` for calls that each have their own priority."""
        factors = np.array([self._factor(priority) for priority in priorities])
        return np.asarray(self._turnout + factors * self.anchors.travel.table(origins, scenes))

    def route(self, origin: Place, destination: Place, priority: int | None = None) -> Route:
        """The fastest path. Its first point is left after turnout, and its last is reached at `minutes`."""
        lat, lon, minutes = self.anchors.travel.route(origin, destination)
        return Route(lat, lon, self._turnout + self._factor(priority) * minutes)

    def no_road(self, destination: Place, origin: Place | None = None) -> bool:
        """Whether no open road reaches a place from `origin`, or else from any station. Its times are then guesses.

        Either is on an island or far from every road, or closures part them. Only a road graph can tell.
        """
        origins = self.anchors.places[: self._stations] if origin is None else [origin]
        return self.anchors.travel.no_road(origins, destination)

    def reach(self, anchors: Sequence[int]) -> Floats:
        """Response minutes at priority 1, from these anchors to every zone."""
        return self._turnout + self._factor(1) * self.anchors.rows(anchors)[:, self._stations :]

    def moves(self, anchors: Sequence[int]) -> Floats:
        """Minutes without sirens, from these anchors to every station."""
        return self._turnout + self._quiet_factor * self.anchors.rows(anchors)[:, : self._stations]

    def to_stations(self, origin: Place) -> Floats:
        """Minutes without sirens, from one place to every station. Do not use it on a large road graph."""
        return np.asarray(self._turnout + self._quiet_factor * self.anchors.to_stations(origin))

    def covers(self, anchor: int) -> Bools:
        """For r1, r2 and r3, the zones that an anchor reaches."""
        return np.asarray(self.reach([anchor]) <= self._radii)

    @cached_property
    def station_reach(self) -> Floats:
        """`reach` from every station."""
        return self.reach(range(self._stations))

    @cached_property
    def station_covers(self) -> Bools:
        """H, S and M: for r1, r2 and r3, stations by zones."""
        return np.asarray(self.station_reach <= self._radii[:, :, None])

    @cached_property
    def station_r1(self) -> Floats:
        """H as ones and zeros, which multiplies faster."""
        return np.asarray(self.station_reach <= self._radii[0], dtype=float)

    @cached_property
    def station_moves(self) -> Floats:
        """B: `moves` between stations, and nothing for staying."""
        minutes = self.moves(range(self._stations))
        np.fill_diagonal(minutes, 0.0)
        return minutes
