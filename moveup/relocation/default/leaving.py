"""What it costs to take a free unit away: all that the dispatch half of `default` asks of the forecast."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import Floats
from ...messages.state import FleetState, Unit
from ...region.region import Region
from ..situation import NO_POST
from .forecast import Forecast, Forecaster
from .formulas import sending_cost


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
        """`formulas.sending_cost` for each unit."""
        chosen, eta = self._forecaster.parameters, np.asarray(eta_minutes, dtype=float)
        return np.asarray(sending_cost(np.asarray(leaving), eta, minutes_left, chosen.drive_spread, chosen.delay_price))
