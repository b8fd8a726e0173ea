"""The advice that is for the crew's sake: when to take a break, and when to start for home."""

from datetime import timedelta

import numpy as np

from ...crew.breaks import break_owed, break_window
from ...crew.rules import left_alone, shift_minutes_left
from ..situation import NO_POST, Situation
from .forecast import Forecast, Forecaster
from .formulas import NOTICE_MINUTES, break_haste, break_is_overdue, plenty

_RETRY = timedelta(minutes=20)  # after a dispatcher has refused the break


def due_home(situation: Situation) -> dict[int, int]:
    """The units that must set off now to be home as their shift ends, each with its home."""
    due = {}
    for k, unit in enumerate(situation.units):
        home = situation.region.station_index.get(unit.home_station or "")
        left_minutes = shift_minutes_left(unit, situation.time)
        if home is None or home == situation.posts[k] or left_minutes > situation.region.settings.crew.homeward_minutes:
            continue
        if left_minutes <= situation.drive_from(k)[home] + NOTICE_MINUTES and situation.allowed_for(k)[home]:
            due[k] = home
    return due


class BreakAdvice:
    """A break is taken at the crew's post, at a time when the unit is little missed there.

    One that can wait no longer is advised whatever it costs, and a crew that has just cleared then takes it nearby.
    """

    def __init__(self, situation: Situation, forecaster: Forecaster) -> None:
        self._situation, self._forecaster = situation, forecaster
        region, time = situation.region, situation.time
        self.starting: list[int] = []
        """Units whose live order is for a break."""
        self.overdue: list[int] = []
        self._windows: dict[int, tuple[float, float]] = {}
        for k, unit in enumerate(situation.units if region.settings.crew.break_minutes else ()):
            if not (window := break_window(region, unit, time)) or not break_owed(region, unit, time):
                continue
            into, length = ((at - window[0]).total_seconds() / 60 for at in (time, window[1]))
            if situation.has_order(k):
                self.starting += [k] * self._at_post(k)
            elif self._may_be_told(k) and break_is_overdue(into, length):
                self.overdue.append(k)
            elif self._may_be_told(k) and self._at_post(k):
                self._windows[k] = into, length

    def best_now(self, forecast: Forecast) -> int | None:
        """The unit to rest now, if any. One at a time: its going changes what the next would cost."""
        if not self._windows:
            return None
        costs = forecast.cost_of_leaving(np.arange(len(self._situation.units)))
        forecaster, free = self._forecaster, len(costs) - len(self.starting)
        limit = forecaster.parameters.break_share * max(float(costs.mean()), 0.0)
        limit *= plenty(free, len(forecast.on_duty), forecast.work_share)
        rates, hour = forecaster.calls_by_hour, forecaster.hour_of_week(self._situation.time)
        margins = {k: limit * break_haste(rates, hour, *window) - costs[k] for k, window in self._windows.items()}
        best = max(margins, key=margins.__getitem__)
        return best if margins[best] > 0 else None

    def _at_post(self, k: int) -> bool:
        situation, unit = self._situation, self._situation.units[k]
        post = int(situation.posts[k])
        return post != NO_POST and situation.region.is_at(situation.region.stations[post].id, unit.lat, unit.lon)

    def _may_be_told(self, k: int) -> bool:
        situation, unit, history = self._situation, self._situation.units[k], self._situation.history(k)
        refused = any(situation.time - at < _RETRY and station == unit.station_id for at, station in history.refused)
        return not (refused or unit.is_missing or left_alone(situation.region, unit, history, situation.time))
