"""A service in the fast model, with fresh calls like those of the days that are fitted on."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np

from benchmarks.common.cities import SMALL, SMALL_LOAD, city, service
from moveup.region.call_log import CallLog
from moveup.region.region import Region
from moveup.simulation.conditions import Conditions
from moveup.simulation.fast import FastModel
from moveup.simulation.tuning.resampling import Resampler
from moveup.simulation.tuning.search import Search
from testbed.loads import at_load


def search_for(name: str, work: Path, load: float = 1.0, seed: int = 0) -> tuple[Search, Region]:
    """Under field conditions, with no budget of moves, and the service's untuned region at this load."""
    chosen = service(name, work)
    resampler = _ResamplerAtLoad(chosen.fitted_calls, load * (SMALL_LOAD if name == SMALL else 1))
    return Search(_model(chosen.city, work), resampler, Conditions.field(seed)), at_load(chosen.region, load)


class _ResamplerAtLoad(Resampler):
    """Several trials laid over each other, and then thinned."""

    def __init__(self, calls: CallLog, load: float) -> None:
        super().__init__(calls)
        self._load = load
        self.calls_a_day *= load

    def trial(self, rng: np.random.Generator, days: int | None = None) -> CallLog:
        days, layers = days or self.trial_days, int(np.ceil(self._load))
        log = super().trial(rng, layers * days)
        if layers > 1:
            log = replace(log, epoch_seconds=self._start + (log.epoch_seconds - self._start) % (86_400 * days))
        order = np.argsort(log.epoch_seconds)
        return log.select(order[rng.random(len(log)) < self._load / layers])


@cache
def _model(name: str, work: Path) -> FastModel:
    region, fitted_calls, _ = city(name, work)
    return FastModel(region, fitted_calls)
