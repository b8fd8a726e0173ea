"""Policy `dmexclp`: Jagtenberg, Bhulai and van der Mei (2015)."""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np
from pydantic import Field, PositiveFloat

from ..arrays import Floats, Ints
from ..region.policy_parameters import parameters
from ..region.region import Region
from ..region.settings import Section
from ..region.travel.drive_times import DriveTimes
from .expected_cover import added_cover
from .situation import NO_POST, Situation

_TIE_BREAK_A_MINUTE = 1e-9


class DmexclpParameters(Section):
    busy_share: float = Field(default=0.3, gt=0, lt=1, description="q, the chance that a counted unit is busy.")
    radius_minutes: PositiveFloat | None = Field(
        default=None, description="How far a station covers. Left out, the priority 1 target."
    )


class Dmexclp:
    """Only a freed unit moves: to the station that adds the most expected cover, with the others at their posts."""

    acts_on: frozenset[str] = frozenset()

    def __init__(self, region: Region) -> None:
        chosen = parameters(region, "dmexclp", DmexclpParameters, region.tuning.get("dmexclp"))
        self.busy_share = chosen.busy_share
        self._radius_minutes = chosen.radius_minutes or region.target_minutes(1)
        self.covers = lru_cache(1)(self._find_covers)

    def plan(self, situation: Situation) -> Mapping[int, int]:
        covers = self.covers(situation.drive_times)
        occupancy = situation.occupancy.copy()
        postings = {}
        for k in situation.freed:
            room, drives = situation.allowed_for(k) * (situation.capacity - occupancy), situation.drive_from(k)
            if (
                station := best_post(covers, situation.demand_shares, self.busy_share, occupancy, room, drives)
            ) != NO_POST:
                postings[k] = station
                occupancy[station] += 1
        return postings

    def _find_covers(self, drive_times: DriveTimes) -> Floats:
        return np.asarray(drive_times.station_reach <= self._radius_minutes + 1e-6, dtype=float)


def best_post(covers: Floats, shares: Floats, busy_share: float, occupancy: Ints, room: Ints, drives: Floats) -> int:
    """The station with `room` that adds the most expected cover, or `NO_POST`. The fast model compiles it."""
    added = added_cover(covers, shares, busy_share, (1.0 * occupancy) @ covers)
    best = int((added - _TIE_BREAK_A_MINUTE * drives + 2.0 * (room > 0)).argmax())  # no station adds more than 1
    return best if room[best] > 0 else NO_POST
