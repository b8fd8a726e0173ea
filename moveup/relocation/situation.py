"""What a relocation policy sees, and what it answers."""

from collections.abc import Mapping
from datetime import timedelta
from functools import cached_property
from typing import Protocol

import numpy as np

from ..arrays import Bools, Floats, Ints
from ..crew.history import CrewHistory
from ..crew.rules import allowed_stations, left_alone
from ..messages.decisions import Purpose
from ..messages.state import ON_DUTY
from ..region.region import Region
from .task import RelocationTask

NO_POST = -1


class Situation:
    """The free units at one moment. Units are numbered as in `units`, and stations and zones as in the region.

    Its arrays are worked out when first read, so a policy pays only for what it uses. Do not change them.
    """

    def __init__(self, region: Region, task: RelocationTask) -> None:
        self.region = region
        self.state = task.state
        self.time = task.state.time
        self.reasons = task.reasons
        self.drive_times = task.drive_times or region.drive_times(self.time, self.state.closures)
        self._task = task
        index = region.station_index
        self._closed = [index[site.site_id] for site in self.state.closed_sites if site.site_id in index]
        by_unit = {unit_id: index.get(post or "", NO_POST) for unit_id, post in task.posts.items()}
        by_unit = {unit_id: post for unit_id, post in by_unit.items() if post != NO_POST or self._may_post(unit_id)}
        self.units = [self.state.units[unit_id] for unit_id in by_unit]
        """Free, and not promised to a call. One that has no post and may not be given one is left out."""
        posts = list(by_unit.values())
        self.posts: Ints = np.array(posts, dtype=np.intp)
        """The station that each unit waits at or is bound for, or `NO_POST`."""
        self.freed = [k for k, post in enumerate(posts) if post == NO_POST]
        """The units that need a first posting."""
        self._drives: dict[int, Floats] = {}
        self._allowed: dict[int, Bools] = {}

    @cached_property
    def occupancy(self) -> Ints:
        """How many units wait at or are bound for each station."""
        return np.bincount(self.posts + 1, minlength=len(self.region.stations) + 1)[1:]

    @cached_property
    def capacity(self) -> Ints:
        """By station; 0 while it is closed."""
        capacity = self.region.capacities.copy()
        capacity[self._closed] = 0
        return capacity

    @cached_property
    def demand_shares(self) -> Floats:
        return self.region.demand_shares(self.time)

    @cached_property
    def fleet_size(self) -> int:
        """Units on duty: free, on a call or on a break."""
        return sum(unit.status in ON_DUTY for unit in self.state.units.values())

    @cached_property
    def moves_last_day(self) -> int:
        """Moves made by all units, busy ones too, in the last 24 hours."""
        since = self.time - timedelta(hours=24)
        return sum(at > since for history in self._task.histories.values() for at, _ in history.moves)

    def history(self, k: int) -> CrewHistory:
        return self._task.histories.get(self.units[k].unit_id) or CrewHistory()

    def has_order(self, k: int) -> bool:
        """Whether unit k has a live order, which stands."""
        return self.units[k].unit_id in self._task.held

    def drive_from(self, k: int) -> Floats:
        """Minutes from where unit k is to each station; 0 for the one it is at."""
        if k not in self._drives:
            unit, region = self.units[k], self.region
            if unit.at_station and unit.station_id in region.station_index:
                minutes = self.drive_times.station_moves[region.station_index[unit.station_id]]
            elif region.anchor_minutes is not None:
                minutes = self.drive_times.moves([region.nearest_anchor(unit.lat, unit.lon)])[0]
            else:
                minutes = self.drive_times.to_stations(region.unit_place(unit))
            self._drives[k] = minutes
        return self._drives[k]

    def allowed_for(self, k: int) -> Bools:
        """The stations that the crew rules let unit k end at, room aside. Its own post always, and never none."""
        if k not in self._allowed:
            if self.has_order(k) and self.posts[k] != NO_POST:
                self._allowed[k] = np.arange(len(self.region.stations)) == self.posts[k]
            else:
                self._allowed[k] = self._by_the_rules(k, self.region.settings.crew.longest_drive_minutes)
        return self._allowed[k]

    def allowed_at_any_distance(self, k: int) -> Bools:
        """For a freed unit that finds every nearer station full."""
        return self._by_the_rules(k, np.inf)

    def _by_the_rules(self, k: int, longest_minutes: float) -> Bools:
        post = None if self.posts[k] == NO_POST else int(self.posts[k])
        unit, history, drives, closed = self.units[k], self.history(k), self.drive_from(k), self.state.closed_sites
        return allowed_stations(
            self.region, self.drive_times, self.time, unit, post, history, drives, longest_minutes, closed
        )

    def _may_post(self, unit_id: str) -> bool:
        history = self._task.histories.get(unit_id) or CrewHistory()
        some_open = len(self._closed) < len(self.region.stations)
        return some_open and not left_alone(self.region, self.state.units[unit_id], history, self.time)

    @cached_property
    def drive_minutes(self) -> Floats:
        """`drive_from` for every unit: units by stations."""
        return np.array([self.drive_from(k) for k in range(len(self.units))]).reshape(-1, len(self.region.stations))

    @cached_property
    def allowed(self) -> Bools:
        """`allowed_for` every unit: units by stations."""
        rows = [self.allowed_for(k) for k in range(len(self.units))]
        return np.array(rows, dtype=bool).reshape(-1, len(self.region.stations))


class Advice(dict[int, int]):
    """A plan in which some orders are for the crew's sake. A break may be at the unit's own post."""

    def __init__(self) -> None:
        super().__init__()
        self.purposes: dict[int, Purpose] = {}
        """By unit. The rest are for cover, and only those are held to the least gain."""


class RelocationPolicy(Protocol):
    """Made with the region as its one argument. It keeps nothing between calls but caches.

    It may have an attribute `acts_on`, the set of trigger reasons that it wants to be asked for. It is always asked
    when a unit needs a first posting.
    """

    def plan(self, situation: Situation) -> Mapping[int, int]:
        """Give a station for each unit that should be posted or moved, both by number.

        What breaks a crew rule or overfills a station is dropped. A freed unit left without a station is posted where
        it adds the most cover. If this raises, a quick plan goes out.
        """
