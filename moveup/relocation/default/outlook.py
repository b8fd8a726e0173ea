"""The forecast under the names that `dispatch.default` imports."""

from ...arrays import Floats, Ints
from .forecast import Forecast, Forecaster

__all__ = ["Forecaster", "Outlook"]


class Outlook(Forecast):
    def cost_of_losing(self, units: Ints) -> Floats:
        return float(self._forecaster.calls_by_hour.mean()) * self.cost_of_leaving(units)
