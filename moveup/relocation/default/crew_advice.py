"""The advice that is for the crew's sake: when to take a break, and when to start for home."""

import math
from datetime import datetime, timedelta

import numpy as np

from ...crew.breaks import break_owed, break_window
from ...crew.rules import left_alone, shift_minutes_left
from ...region.demand import HOURS_A_WEEK
from ..situation import NO_POST, Situation
from .forecast import Forecast, Forecaster

_NOTICE_MINUTES = 6.0  # until the next review of a crew near its shift's end, and for the order to be passed on
_JOB = timedelta(hours=1)  # a call taken this close to the latest start of a break would make the break late
_URGENCY = 0.8  # the log of how much more a break may cost at the end of its window than at the start
_PLENTY_POWER = 3.0  # how strongly a break waits for more units than usual to be free
_RETRY = timedelta(minutes=20)  # after a dispatcher has refused the break


def due_home(situation: Situation) -> dict[int, int]:
    """The units that must set off now to be home as their shift ends, each with its home."""
    due = {}
    for k, unit in enumerate(situation.units):
        home = situation.region.station_index.get(unit.home_station or "")
        left_minutes = shift_minutes_left(unit, situation.time)
        if home is None or home == situation.posts[k] or left_minutes > situation.region.settings.crew.homeward_minutes:
            continue
        if left_minutes <= situation.drive_from(k)[home] + _NOTICE_MINUTES and situation.allowed_for(k)[home]:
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
        self._windows: dict[int, tuple[datetime, datetime]] = {}
        for k, unit in enumerate(situation.units if region.settings.crew.break_minutes else ()):
            if not (window := break_window(region, unit, time)) or not break_owed(region, unit, time):
                continue
            if situation.has_order(k):
                self.starting += [k] * self._at_post(k)
            elif self._may_be_told(k) and time >= window[1] - min(_JOB, (window[1] - window[0]) / 4):
                self.overdue.append(k)
            elif self._may_be_told(k) and self._at_post(k):
                self._windows[k] = window

    def best_now(self, forecast: Forecast) -> int | None:
        """The unit to rest now, if any. One at a time: its going changes what the next would cost."""
        if not self._windows:
            return None
        costs = forecast.cost_of_leaving(np.arange(len(self._situation.units)))
        usually_free = max(1 - forecast.work_share, 0.1) * len(forecast.on_duty)
        plenty = ((len(costs) - len(self.starting) + 1) / (usually_free + 1)) ** _PLENTY_POWER
        limit = self._forecaster.parameters.break_share * max(float(costs.mean()), 0.0) * plenty
        margins = {k: limit * self._haste(*window) - costs[k] for k, window in self._windows.items()}
        best = max(margins, key=margins.__getitem__)
        return best if margins[best] > 0 else None

    def _haste(self, opens: datetime, latest: datetime) -> float:
        """Above 1 late in the window, and when calls will come faster in the rest of it than they do now."""
        time, forecaster = self._situation.time, self._forecaster
        hours = forecaster.hour_of_week(time) + np.arange(1 + (latest - time) // timedelta(hours=1))
        rates = forecaster.calls_by_hour[hours % HOURS_A_WEEK] + 1e-9
        return float(rates.mean() / rates[0]) * math.exp(_URGENCY * ((time - opens) / (latest - opens) - 0.5))

    def _at_post(self, k: int) -> bool:
        situation, unit = self._situation, self._situation.units[k]
        post = int(situation.posts[k])
        return post != NO_POST and situation.region.is_at(situation.region.stations[post].id, unit.lat, unit.lon)

    def _may_be_told(self, k: int) -> bool:
        situation, unit, history = self._situation, self._situation.units[k], self._situation.history(k)
        refused = any(situation.time - at < _RETRY and station == unit.station_id for at, station in history.refused)
        return not (refused or unit.is_missing or left_alone(situation.region, unit, history, situation.time))
