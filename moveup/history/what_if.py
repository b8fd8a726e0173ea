"""What cover would be if one unit went elsewhere, by the yardstick that values every move."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..errors import InputError
from ..messages.decisions import Decision
from ..messages.state import FREE, FleetState
from ..region.region import Region
from ..region.travel.model import Route
from ..relocation.cover_layers import cover_layers
from ..relocation.expected_cover import ExpectedCover
from ..relocation.fleet_cover import FleetCover
from ..relocation.situation import NO_POST, Situation
from ..relocation.task import RelocationTask

_ASKED = 0
"""The number, in the situation, of the unit asked about."""


@dataclass(frozen=True)
class Change:
    """What a move gains, or loses, in the cover of one capability. The name of all units together is None."""

    name: str | None
    gain: float


@dataclass(frozen=True)
class LayerOutcome(Change):
    """With the units that have the capability within r1 of each zone, and the share of demand that they reach."""

    before: list[int]
    after: list[int]
    covered_before: float
    covered_after: float


@dataclass(frozen=True)
class Outcome:
    """O, N and Q by zone, before and after, and the share of demand within r1, r2 and r3 of a unit."""

    before: Ints
    after: Ints
    covered_before: Floats
    covered_after: Floats
    gain: float | None
    """As a decision's `coverage_gain`. None for a unit that leaves for a call."""
    layers: list[LayerOutcome]
    """Of a mixed fleet, each capability's, the greatest loss first."""
    changes: list[Change]
    """Only those that the unit has a part in."""


@dataclass(frozen=True)
class Option:
    """One station that the unit could wait at. `within_rules` cannot know of cool-downs or earlier refusals."""

    station_id: str
    gain: float
    drive_minutes: float
    full: bool
    within_rules: bool
    changes: list[Change]


class WhatIf:
    """Every other free unit counts at its post, as if its standing order were carried out."""

    def __init__(self, region: Region, state: FleetState, standing: Iterable[Decision], unit_id: str) -> None:
        if unit_id not in state.units:
            raise InputError("unit: no such unit is on the board")
        self._region, self._unit = region, state.units[unit_id]
        self._closed = {site.site_id for site in state.closed_sites}
        posts = {u.unit_id: u.station_id for u in state.units.values() if u.status in FREE and u.gives_cover}
        own_post = posts.pop(unit_id, None)
        for order in standing:
            if order.unit_id in posts:
                posts[order.unit_id] = order.to_station if order.kind == "relocation" else None
        # A situation leaves out a unit that may not be posted anywhere, and this one must be in it.
        supposed = replace(state, units=state.units | {unit_id: replace(self._unit, hold=False)}, closed_sites=())
        task = RelocationTask(supposed, (), {unit_id: own_post, **posts}, frozenset(), {})
        self._situation = situation = Situation(region, task)
        self._drive_times, self._shares = situation.drive_times, situation.demand_shares
        self._post = None if situation.posts[_ASKED] == NO_POST else int(situation.posts[_ASKED])
        self._occupancy = situation.occupancy
        self._cover = FleetCover(situation, situation.posts)
        layers = cover_layers(region, supposed)
        members = layers.members(situation.units).T
        self._layers = dict(zip(layers.skills, members, strict=True)) if len(members) > 1 else {}
        self._expected = {name: self._expected_cover(units) for name, units in self._layers.items()}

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
        gain = None if station is None else self._gain(station)
        layers = sorted((self._layer_outcome(name, station) for name in self._layers), key=_by_gain)
        return Outcome(
            before, after, (before > 0) @ self._shares, (after > 0) @ self._shares, gain, layers, self._changes(station)
        )

    def options(self) -> list[Option]:
        """Every open station but its own post, the greatest gain first, less any capability's loss, then the nearer."""
        situation = self._situation
        minutes, allowed = situation.drive_from(_ASKED), situation.allowed_for(_ASKED) & (not self._unit.hold)
        full = self._occupancy >= situation.capacity
        options = [
            Option(station.id, self._gain(j), float(minutes[j]), bool(full[j]), bool(allowed[j]), self._changes(j))
            for j, station in enumerate(self._region.stations)
            if j != self._post and station.id not in self._closed
        ]

        def rank(option: Option) -> tuple[float, float]:
            loss = min([0.0, *(change.gain for change in option.changes)])
            return -round(option.gain + loss, 6), option.drive_minutes

        return sorted(options, key=rank)

    def route(self, lat: float, lon: float, priority: int | None = None) -> Route:
        """The unit's fastest way to a station, or to a call of this priority."""
        place = self._region.place
        return self._drive_times.route(place(self._unit.lat, self._unit.lon), place(lat, lon), priority)

    def _expected_cover(self, members: Bools) -> ExpectedCover:
        posts = self._situation.posts
        occupancy = np.bincount(posts[members & (posts != NO_POST)], minlength=len(self._region.stations))
        return ExpectedCover(self._drive_times, self._shares, self._region.settings.coverage.busy_share, occupancy)

    def _changes(self, station: int | None) -> list[Change]:
        own = (name for name, members in self._layers.items() if members[_ASKED])
        return sorted((Change(name, self._expected[name].gain(self._post, station)) for name in own), key=_by_gain)

    def _layer_outcome(self, name: str | None, station: int | None) -> LayerOutcome:
        cover = self._expected_cover(self._layers[name])
        origin, goal = (self._post, station) if self._layers[name][_ASKED] else (None, None)
        before, gain = cover.counts.astype(int), cover.gain(origin, goal)
        cover.move(origin, goal)
        after = cover.counts.astype(int)
        shares = (float((counts > 0) @ self._shares) for counts in (before, after))
        return LayerOutcome(name, gain, before.tolist(), after.tolist(), *shares)

    def _gain(self, station: int) -> float:
        self._cover.send(_ASKED, station)
        return self._cover.gain_made(_ASKED)[0]


def _by_gain(change: Change) -> float:
    return round(change.gain, 9)
