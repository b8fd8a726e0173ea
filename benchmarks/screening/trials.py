"""A service in the screening model, and fresh calls for it. All are drawn from the days that are fitted on."""

from datetime import datetime, timedelta
from functools import cache
from pathlib import Path

import numpy as np

from benchmarks.cities import at_load, city, service
from benchmarks.screening.model import Model, Trial
from moveup.arrays import Floats
from moveup.region.demand import HOURS_A_WEEK
from moveup.relocation.static.homes import home_stations

_A_MONDAY = datetime(2026, 1, 5)


class Scenario:
    """Poisson calls at `load` times the region's rates. Each is a copy of a real call from that period of the day."""

    def __init__(self, name: str, work: Path, load: float = 1.0, seed: int = 0) -> None:
        self.service = service(name, work)
        self.region = region = at_load(self.service.region, load)
        self.model, self._real = _model(self.service.city, work)
        self.homes = np.array([region.station_index[home] for home in home_stations(region, self.service.units)])
        self._rng = np.random.default_rng(seed)
        hours = range(HOURS_A_WEEK)
        self.hourly_rates = np.array([np.sum(region.demand.rates(_A_MONDAY + timedelta(hours=hour))) for hour in hours])
        self._period_of_hour = np.array([region.demand.period(hour % 24) for hour in hours])

    def trial(self, calls: int) -> Trial:
        rng, rates = self._rng, np.resize(self.hourly_rates, int(1.2 * calls / self.hourly_rates.mean()) + HOURS_A_WEEK)
        hours = np.interp(np.cumsum(rng.exponential(size=calls)), np.r_[0, np.cumsum(rates)], np.arange(len(rates) + 1))
        periods, real_periods = (
            self._period_of_hour[h.astype(int) % HOURS_A_WEEK] for h in (hours, self._real[:, 0] / 60)
        )
        rows = np.empty((calls, self._real.shape[1]))
        for period in np.unique(periods):
            rows[periods == period] = rng.choice(self._real[real_periods == period], (periods == period).sum())
        rows[:, 0], rows[:, -1] = 60 * hours, rng.normal(size=calls)
        return Trial(rows, int(rng.integers(2**31)))


@cache
def _model(name: str, work: Path) -> tuple[Model, Floats]:
    region, fitted_calls, _ = city(name, work)
    model = Model(region, fitted_calls, work)
    return model, model.trial(fitted_calls, 0).calls
