"""Policy `priority_list`: posts are filled in a fixed order."""

from collections.abc import Mapping

import numpy as np
from pydantic import Field

from ..arrays import Bools, Ints
from ..errors import InputError
from ..region.policy_parameters import parameters
from ..region.region import Region
from ..region.settings import Section
from .expected_cover import added_cover
from .situation import NO_POST, Situation


class PriorityListParameters(Section):
    stations: tuple[str, ...] = Field(
        default=(), description="Station ids, most needed first. A station recurs for each further unit."
    )


class PriorityList:
    """Only a freed unit moves: to the first entry that the other free units' posts leave unfilled."""

    acts_on: frozenset[str] = frozenset()

    def __init__(self, region: Region) -> None:
        self._order = station_order(region)
        self._slots = slot_numbers(self._order)

    def plan(self, situation: Situation) -> Mapping[int, int]:
        occupancy, postings = situation.occupancy.copy(), {}
        for k in situation.freed:
            if (station := first_unfilled(self._order, self._slots, occupancy, situation.allowed_for(k))) != NO_POST:
                postings[k] = station
                occupancy[station] += 1
        return postings


def first_unfilled(order: Ints, slots: Ints, occupancy: Ints, allowed: Bools) -> int:
    """The station of the first allowed entry that has no unit, or `NO_POST`. The fast model compiles it."""
    for entry in range(len(order)):
        if slots[entry] >= occupancy[order[entry]] and allowed[order[entry]]:
            return int(order[entry])
    return NO_POST


def station_order(region: Region) -> Ints:
    """The region's list, continued until every station is full by taking the one that adds the most expected cover.

    A tuned entry whose station has since gone or shrunk is passed over.
    """
    chosen = parameters(region, "priority_list", PriorityListParameters, region.tuning.get("priority_list"))
    index = region.station_index
    by_hand = region.settings.policies.get("priority_list", {}).get("stations", ())
    if unknown := [station for station in by_hand if station not in index]:
        raise InputError(f"region.toml, [policies.priority_list]: {unknown[0]!r} is not a station of this region")
    listed = np.array([index[station] for station in chosen.stations if station in index], dtype=np.intp)
    order = listed[slot_numbers(listed) < region.capacities[listed]].tolist()
    covers, demand = region.drive_times().station_r1, region.demand.mean_rates + 1e-12
    room = region.capacities - np.bincount(np.array(order, dtype=np.intp), minlength=len(region.stations))
    counts, busy_share = covers[order].sum(axis=0), max(region.settings.coverage.busy_share, 0.01)
    for _ in range(room.sum()):
        order.append(int(np.where(room > 0, added_cover(covers, demand, busy_share, counts), -1).argmax()))
        room[order[-1]] -= 1
        counts += covers[order[-1]]
    return np.array(order, dtype=np.intp)


def slot_numbers(order: Ints) -> Ints:
    """For each entry, how many earlier entries name the same station."""
    by_station = np.argsort(order, kind="stable")
    slots = np.empty(len(order), dtype=np.intp)
    slots[by_station] = np.arange(len(order)) - np.searchsorted(order[by_station], order[by_station])
    return slots
