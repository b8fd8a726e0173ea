"""Policy `default`, its relocation half."""

import math
from collections.abc import Mapping

from ...region.region import Region
from ..situation import NO_POST, Situation
from .options import Shortlist
from .outlook import Forecaster, Outlook
from .selection import select

_SHIFTS_A_DAY = 2
_AMPLE_SHARE = 0.75  # of the day's budget; past it the price of a move climbs
_PRICE_STEEPNESS = 8.0
_DEPLETION_POWER = -0.25  # with few units free, the picture changes sooner, and a move must promise more


class Default:
    """Posts and moves units so that the fewest calls are expected to be late, less a price for each move.

    The price climbs as the fleet uses up its last day's budget of moves, so that the budget goes to the best of them.
    """

    def __init__(self, region: Region) -> None:
        self._forecaster = Forecaster(region)
        self._solve_seconds = region.settings.relocation.solve_seconds

    def plan(self, situation: Situation) -> Mapping[int, int]:
        chosen = self._forecaster.parameters
        outlook = Outlook(self._forecaster, situation.state, situation.drive_times, situation.units, situation.posts)
        shortlist = Shortlist(situation, outlook)
        plan = {k: int(shortlist.posts[k]) for k in situation.freed if shortlist.posts[k] != NO_POST}
        budget = chosen.move_budget * _SHIFTS_A_DAY * situation.fleet_size
        if (moves_left := math.floor(budget - situation.moves_last_day)) > 0:
            scarcity = math.exp(_PRICE_STEEPNESS * max(0.0, 1 - moves_left / budget - _AMPLE_SHARE))
            options = shortlist.options(chosen.move_price * scarcity * (2 * outlook.free_share) ** _DEPLETION_POWER)
            for option in select(options, shortlist.posts, shortlist.room, plan, moves_left, self._solve_seconds):
                plan |= options.targets[option]
        return plan
