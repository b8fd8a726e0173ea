"""The calls to fit on, played several times over, and taken apart into what the timings decide and what they do not."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from ...region.call_log import CallLog
from ...region.region import Region
from ..conditions import Conditions
from ..rosters.roster import Roster
from ..scoring.verdict import label
from ..simulator import simulate
from ..timings import PARTS, PartName
from ..world.draws import deviations, settle

_FAST_CALLS, _ENGINE_CALLS = 16_000, 3_000
"""About so many are played in each round. The engine plays only a policy that the fast model lacks."""
_MOST_PLAYS = 40
_SWAMPED_SHARE, _SWAMPED_MINUTES = 0.25, 60.0


@dataclass(frozen=True)
class Rehearsal:
    """Minutes, with a row for each play and a column for each call."""

    response: Floats
    queue: Floats
    """From when a unit could be chosen until one was sent."""
    road: Floats
    """On the road, at the region's own speeds."""
    deviations: Mapping[PartName, Floats]


class Rehearsals:
    """Every round meets the same chance, so that the fit settles."""

    def __init__(self, region: Region, calls: CallLog, roster: Roster, seed: int) -> None:
        from ..fast import POLICIES, FastModel  # it loads Numba, which only a fit needs

        self._region, self._calls, self._roster, self._seed = region, calls, roster, seed
        self._model, self._fast_policies = FastModel(region, calls), POLICIES

    def play(self, policy: str, conditions: Conditions) -> Rehearsal:
        region, calls, model, fast = self._region, self._calls, self._model, policy in self._fast_policies
        count = min(_MOST_PLAYS, max(1, round((_FAST_CALLS if fast else _ENGINE_CALLS) / len(calls))))
        worlds = [replace(conditions, seed=_MOST_PLAYS * (self._seed + 1) + n) for n in range(count)]
        outcomes = [
            model.play(model.trial(calls, world), self._roster, policy)
            if fast
            else simulate(region, calls, self._roster, policy, world)
            for world in worlds
        ]
        response = np.array([outcome.response_minutes for outcome in outcomes])
        wait = np.array([outcome.wait_minutes for outcome in outcomes])
        drawn = [settle(region, calls, world)[1] for world in worlds]
        queue = np.maximum(wait - [draws.delay_minutes for draws in drawn], 0)
        if (swamped := float((~(queue < _SWAMPED_MINUTES)).mean())) > _SWAMPED_SHARE:
            raise InputError(
                f"under {label(policy)}, this fleet cannot keep up: {swamped:.0%} of calls wait over an hour for a "
                "unit. Calibration needs the fleet that answered these calls: check the roster."
            )
        expected = (response - wait - [d.fixed_minutes for d in drawn]) / [d.response_factor for d in drawn]
        road = np.maximum(expected - region.settings.travel.turnout_minutes, 0)
        chances = [deviations(calls, world.seed) for world in worlds]
        response, queue, road = (np.where(np.isnan(a), np.nanmean(a), a) for a in (response, queue, road))
        return Rehearsal(response, queue, road, {name: np.array([c[name] for c in chances]) for name in PARTS})
