"""What cover would be if one unit went elsewhere, by the yardstick that values every move."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..errors import InputError
from ..messages.decisions import Decision
from ..messages.state import FREE, FleetState
from ..region.region import Region
from ..region.travel.model import Route
from ..relocation.crew_rules import allowed_stations
from ..relocation.expected_cover import ExpectedCover
from ..relocation.task import CrewHistory


@dataclass(frozen=True)
class Outcome:
    """O, N and Q by zone, before and after, and the share of demand within r1, r2 and r3 of a unit."""

    before: Ints
    after: Ints
    covered_before: Floats
    covered_after: Floats
    gain: float
    """As a decision's `coverage_gain`."""


@dataclass(frozen=True)
class Option:
    """One station that the unit could wait at. `within_rules` cannot know of cool-downs or earlier refusals."""

    station_id: str
    gain: float
    drive_minutes: float
    full: bool
    within_rules: bool


class WhatIf:
    """Every other free unit counts at its post, as if its standing order were carried out."""

    def __init__(self, region: Region, state: FleetState, standing: Iterable[Decision], unit_id: str) -> None:
        if unit_id not in state.units:
            raise InputError("unit: no such unit is on the board")
        self._region, self._state, self._unit = region, state, state.units[unit_id]
        self._drive_times = region.drive_times(state.time, state.closures)
        self._shares = region.demand_shares(state.time)
        posts = {unit.unit_id: unit.station_id for unit in state.units.values() if unit.status in FREE}
        for order in standing:
            if order.unit_id != unit_id and order.unit_id in posts:
                posts[order.unit_id] = order.to_station if order.kind == "relocation" else None
        stations = region.station_index
        self._post = stations.get(posts.get(unit_id) or "")
        filled = np.array([stations[post] for post in posts.values() if post in stations], dtype=np.intp)
        self._occupancy = np.bincount(filled, minlength=len(stations))
        self._cover = ExpectedCover(
            self._drive_times, self._shares, region.settings.coverage.busy_share, self._occupancy
        )

    def outcome(self, station_id: str | None) -> Outcome:
        """With the unit at this station or, given None, away on a call."""
        if station_id is not None and station_id not in self._region.station_index:
            raise InputError("station: no such station is in the region")
        station = None if station_id is None else self._region.station_index[station_id]
        covers = self._drive_times.station_covers
        staffed = np.flatnonzero(self._occupancy)
        before = np.einsum("j,rjz->rz", self._occupancy[staffed], covers[:, staffed])
        after = before - (0 if self._post is None else covers[:, self._post])
        after += 0 if station is None else covers[:, station]
        gain = self._cover.gain(self._post, station)
        return Outcome(before, after, (before > 0) @ self._shares, (after > 0) @ self._shares, gain)

    def options(self) -> list[Option]:
        """Every station but its own post, the greatest gain first and the nearer among equals."""
        region, unit = self._region, self._unit
        if unit.at_station and unit.station_id in region.station_index:
            minutes = self._drive_times.station_moves[region.station_index[unit.station_id]]
        elif region.anchor_minutes is not None:
            minutes = self._drive_times.moves([region.nearest_anchor(unit.lat, unit.lon)])[0]
        else:
            minutes = self._drive_times.to_stations(region.place(unit.lat, unit.lon))
        longest = region.settings.crew.longest_drive_minutes
        allowed = allowed_stations(
            region, self._drive_times, self._state.time, unit, self._post, CrewHistory(), minutes, longest
        )
        gains, full = self._cover.gains(self._post), self._occupancy >= region.capacities
        options = [
            Option(station.id, float(gains[j]), float(minutes[j]), bool(full[j]), bool(allowed[j]))
            for j, station in enumerate(region.stations)
            if j != self._post
        ]
        return sorted(options, key=lambda option: (-round(option.gain, 6), option.drive_minutes))

    def route(self, lat: float, lon: float, priority: int | None = None) -> Route:
        """The unit's fastest way to a station, or to a call of this priority."""
        place = self._region.place
        return self._drive_times.route(place(self._unit.lat, self._unit.lon), place(lat, lon), priority)
