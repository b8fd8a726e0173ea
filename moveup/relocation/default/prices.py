"""What an order must save. Prices are shares of calls, as L is, so that they follow the load with nothing to tune."""

import numpy as np

from ...arrays import Floats
from ...crew.rules import shift_minutes_left
from ..situation import NO_POST, Situation
from .forecast import Forecast
from .formulas import TURNING_SHARE, move_allowance, price_scale, staying_chance
from .parameters import DefaultParameters


class Prices:
    def __init__(self, situation: Situation, forecast: Forecast, chosen: DefaultParameters) -> None:
        scale = price_scale(situation.fleet_size)
        self.moves_left, scarcity = move_allowance(chosen.move_budget, situation.fleet_size, situation.moves_last_day)
        self.move = chosen.move_price * scale * scarcity
        """Of moving a unit that waits."""
        shares = [TURNING_SHARE if unit.status == "relocating" else 1.0 for unit in situation.units]
        self.moves: Floats = np.where(situation.posts == NO_POST, 0.0, self.move * np.array(shares))
        """By unit. A first posting is free."""
        self.stations: Floats = chosen.drive_price * scale * forecast.drive_minutes
        """Units by stations: of the drive there, and of the drive home from there as the shift ends."""
        posted = np.flatnonzero(situation.posts != NO_POST)
        self.stations[posted, situation.posts[posted]] = 0
        for k, unit in enumerate(situation.units):
            home = situation.region.station_index.get(unit.home_station or "")
            if home is not None and (stays := staying_chance(shift_minutes_left(unit, situation.time))):
                self.stations[k] += chosen.homeward_price * scale * stays * situation.drive_times.station_moves[:, home]
