"""What it costs to take a free unit away: all that the dispatch half of `default` asks of the forecast."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit

from ...arrays import Floats
from ...messages.state import FleetState, Unit
from ...region.region import Region
from ..situation import NO_POST
from .forecast import Forecast, Forecaster

_GAP_HOURS = 0.1  # a gap is charged for far less than a job: it is soon filled, and the other choice leaves one too


class LeavingCosts:
    """Make one for a region and keep it: it holds the forecast's tables."""

    def __init__(self, region: Region) -> None:
        self._forecaster = Forecaster(region)

    def __call__(
        self, state: FleetState, units: Sequence[Unit], posts: Sequence[str | None], among: Sequence[int] | None = None
    ) -> Floats:
        """For each of the free `units`, or those `among` them, the late calls an hour that its leaving would add.

        `posts` has the station that each waits at or is bound for. A unit with a scarce capability costs more.
        """
        forecaster, region = self._forecaster, self._forecaster.region
        stations = np.array([region.station_index.get(post or "", NO_POST) for post in posts], dtype=np.intp)
        forecast = Forecast(forecaster, state, region.ready_times(state.time, state.closures), units, stations)
        calls_an_hour = float(forecaster.calls_by_hour[forecaster.hour_of_week(state.time)])
        return calls_an_hour * forecast.cost_of_leaving(np.arange(len(units)) if among is None else np.array(among))

    def of_sending(self, leaving: ArrayLike, eta_minutes: ArrayLike, minutes_left: float) -> Floats:
        """In late calls: the chance that this call is late with each unit, plus the later calls that its going costs.

        `leaving` is each unit's cost of leaving, and `minutes_left` what remains of the call's target.
        """
        chosen, eta = self._forecaster.parameters, np.asarray(eta_minutes, dtype=float)
        log_overrun = np.log((eta + 1e-6) / max(minutes_left, 1e-9))
        late_chance = expit(2 * log_overrun / chosen.drive_spread)  # a logistic with the spread of the forecast's radii
        return np.asarray(late_chance + _GAP_HOURS * (np.asarray(leaving) + chosen.delay_price * eta))
