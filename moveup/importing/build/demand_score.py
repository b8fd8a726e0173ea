"""How well fitted demand forecasts days that it has not seen."""

from collections.abc import Sequence

import numpy as np

from ...arrays import Floats
from ...region.demand import HOURS_A_WEEK, Demand
from ...region.sites import Zone
from .arrivals import Arrivals, day_of, hour_of_week
from .demand_fit import fit_demand
from .report import DemandScore, Forecast

_FEWEST_DAYS = 4


def score_on_last_days(
    arrivals: Arrivals, zones: Sequence[Zone], period_start_hours: tuple[int, ...]
) -> DemandScore | None:
    """Fit on the first three quarters of the days and score on the rest. None if the log is too short."""
    days = np.unique(arrivals.covered_hours // 24)
    if len(days) < _FEWEST_DAYS:
        return None
    split = days[-round(len(days) / 4)]
    earlier, later = arrivals.between(-np.inf, split), arrivals.between(split, np.inf)
    if not len(earlier.hour) or not len(later.hour):
        return None
    return score_demand(fit_demand(earlier, zones, period_start_hours), later)


def score_demand(demand: Demand, held_out: Arrivals) -> DemandScore:
    """Set demand against a flat forecast (one rate for every zone and hour) and one that varies by zone alone."""
    zones = demand.one_unit.shape[1]
    periods = [demand.period(hour % 24) for hour in range(HOURS_A_WEEK)]
    fitted = (demand.one_unit + demand.two_unit)[periods] * demand.week_factors[:, None]
    hours = held_out.covered_hours
    hourly = np.bincount(np.searchsorted(hours, held_out.hour), minlength=len(hours))
    cells, counts = np.unique(held_out.hour * zones + held_out.zone, return_counts=True)

    def forecast(name: str, rates: Floats) -> Forecast:
        totals = rates.sum(axis=1)[hour_of_week(hours)]
        surprise = (counts * np.log(counts / rates[hour_of_week(cells // zones), cells % zones])).sum()
        return Forecast(
            name=name,
            deviance_per_call=2 * (surprise - counts.sum() + totals.sum()) / counts.sum(),
            hourly_error_calls=np.abs(hourly - totals).mean(),
        )

    return DemandScore(
        first_day=day_of(hours[0] // 24),
        last_day=day_of(hours[-1] // 24),
        calls=len(held_out.hour),
        forecasts=[
            forecast("flat", np.full(fitted.shape, fitted.mean())),
            forecast("by zone", np.broadcast_to(demand.mean_rates, fitted.shape)),
            forecast("by zone, hour and weekday", fitted),
        ],
    )
