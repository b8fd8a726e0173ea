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
from ..scoring.comparison import stretches
from ..scoring.verdict import label
from ..simulator import simulate
from ..timings import PARTS, PartName
from ..world.draws import deviations, settle

_FAST_CALLS, _ENGINE_CALLS = 16_000, 3_000
"""About so many are played in each round. The engine stands in for a policy that the fast model lacks."""
_MOST_PLAYS = 40
_ODD_GAP_MINUTES, _PRIOR_CALLS = 15.0, 100
"""The two simulators now and then send different units, so single gaps are cut, and those of few calls are shrunk."""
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

    def engine_gaps(self, policy: str, conditions: Conditions) -> Floats:
        """For each call, the engine's mean response at its priority less the fast model's, with the same draws."""
        if policy not in self._fast_policies:
            return np.zeros(len(self._calls))
        sample, gaps = self._calls.select(np.arange(min(len(self._calls), _ENGINE_CALLS))), []
        for number, log in enumerate(stretches(sample)):
            world = replace(conditions, seed=self._seed + number)
            engine = simulate(self._region, log, self._roster, policy, world)
            fast = self._model.play(self._model.trial(log, world), self._roster, policy)
            gaps.append(np.nan_to_num(engine.response_minutes - fast.response_minutes))
        levels = int(self._calls.priority.max()) + 1
        totals = np.bincount(sample.priority, np.concatenate(gaps).clip(-_ODD_GAP_MINUTES, _ODD_GAP_MINUTES), levels)
        return np.asarray(totals / (np.bincount(sample.priority, minlength=levels) + _PRIOR_CALLS))[
            self._calls.priority
        ]
