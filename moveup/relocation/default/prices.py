"""What an order must save. Prices are shares of calls, as L is, so that they follow the load with nothing to tune."""

import math

import numpy as np

from ...arrays import Floats
from ...crew.rules import shift_minutes_left
from ..situation import NO_POST, Situation
from .forecast import Forecast
from .parameters import DefaultParameters

_CALLS_A_UNIT_HOUR = 0.5  # the load at which the parameters are late calls an hour
_SHIFTS_A_DAY = 2  # the budget is for each 12 hours
_AMPLE_SHARE = 0.75  # of the day's budget; past it the price of a move climbs
_PRICE_STEEPNESS = 8.0  # so the day's last move costs seven times the first
_TURNING_SHARE = 0.7  # of the price, for a crew that is already driving
_STAY_MINUTES = 45.0  # how long a unit usually keeps a post; only if it is still there does the drive home follow


class Prices:
    def __init__(self, situation: Situation, forecast: Forecast, chosen: DefaultParameters) -> None:
        scale = 1 / (_CALLS_A_UNIT_HOUR * max(situation.fleet_size, 1))
        budget = chosen.move_budget * _SHIFTS_A_DAY * situation.fleet_size
        self.moves_left = max(math.floor(budget - situation.moves_last_day), 0)
        scarcity = math.exp(_PRICE_STEEPNESS * max(0.0, 1 - self.moves_left / max(budget, 1) - _AMPLE_SHARE))
        self.move = chosen.move_price * scale * scarcity
        """Of moving a unit that waits."""
        shares = [_TURNING_SHARE if unit.status == "relocating" else 1.0 for unit in situation.units]
        self.moves: Floats = np.where(situation.posts == NO_POST, 0.0, self.move * np.array(shares))
        """By unit. A first posting is free."""
        self.stations: Floats = chosen.drive_price * scale * forecast.drive_minutes
        """Units by stations: of the drive there, and of the drive home from there as the shift ends."""
        posted = np.flatnonzero(situation.posts != NO_POST)
        self.stations[posted, situation.posts[posted]] = 0
        for k, unit in enumerate(situation.units):
            if (home := situation.region.station_index.get(unit.home_station or "")) is not None:
                stays = math.exp(-max(shift_minutes_left(unit, situation.time), 0) / _STAY_MINUTES)
                if stays > 0.02:  # which saves the work for most of a shift
                    self.stations[k] += (
                        chosen.homeward_price * scale * stays * situation.drive_times.station_moves[:, home]
                    )
