"""What it costs to take a free unit away: all that the dispatch half of `default` asks of the forecast."""

from collections.abc import Sequence

import numpy as np

from ...arrays import Floats
from ...messages.state import FleetState, Unit
from ...region.region import Region
from ..situation import NO_POST
from .outlook import Forecaster, Outlook


class LeavingCosts:
    """Make one for a region and keep it: it holds the forecast's tables."""

    def __init__(self, region: Region) -> None:
        self._forecaster = Forecaster(region)

    def __call__(self, state: FleetState, units: Sequence[Unit], posts: Sequence[str | None]) -> Floats:
        """For each of the free `units`, the late calls an hour that its leaving alone would add.

        `posts` has the station that each waits at or is bound for. A unit with a scarce capability costs more.
        """
        region = self._forecaster.region
        stations = np.array([region.station_index.get(post or "", NO_POST) for post in posts], dtype=np.intp)
        outlook = Outlook(self._forecaster, state, region.drive_times(state.time, state.closures), units, stations)
        return outlook.cost_of_losing(np.arange(len(units)))
