"""Policy `default`, its relocation half."""

import numpy as np

from ...region.region import Region
from ..situation import NO_POST, Advice, Situation
from .crew_advice import BreakAdvice, due_home
from .forecast import Forecast, Forecaster
from .options import Shortlist
from .prices import Prices
from .selection import select


class Default:
    """Posts and moves units so that the fewest calls are expected to be late, less a price for each move.

    Crews' breaks and shift ends are settled first, so that the other units' moves make up for them.
    """

    def __init__(self, region: Region) -> None:
        self._forecaster = Forecaster(region)
        self._solve_seconds = region.settings.relocation.solve_seconds

    def plan(self, situation: Situation) -> Advice:
        forecaster, advice = self._forecaster, Advice()
        if not situation.units:
            return advice
        forecast = Forecast(forecaster, situation.state, situation.drive_times, situation.units, situation.posts)
        prices = Prices(situation, forecast, forecaster.parameters)
        shortlist, moves_left = Shortlist(situation, forecast, prices), prices.moves_left

        for k, home in due_home(situation).items():
            is_move = int(situation.posts[k] != NO_POST)
            if shortlist.room[home] > 0 and is_move <= moves_left:
                shortlist.fix(k, home)
                advice.purposes[k], moves_left = "shift_end", moves_left - is_move
        breaks = BreakAdvice(situation, forecaster)
        for k in breaks.starting:
            shortlist.fix(k, int(situation.posts[k]), resting=True)
        for k in breaks.overdue:
            _rest(situation, shortlist, advice, k)
        shortlist.post_freed()
        if (ready := breaks.best_now(forecast)) is not None:
            _rest(situation, shortlist, advice, ready)

        advice |= {k: int(shortlist.posts[k]) for k in (*situation.freed, *advice.purposes) if shortlist.posts[k] >= 0}
        if moves_left:
            options = shortlist.options()
            chosen = select(options, shortlist.posts, shortlist.room, situation.freed, moves_left, self._solve_seconds)
            for option in chosen:
                advice |= options.targets[option]
        return advice


def _rest(situation: Situation, shortlist: Shortlist, advice: Advice, k: int) -> None:
    """At its post, or at the nearest station with room if it has none."""
    station = int(situation.posts[k])
    if station == NO_POST and (choices := situation.allowed_for(k) & (shortlist.room > 0)).any():
        station = int(np.where(choices, situation.drive_from(k), np.inf).argmin())
    if station != NO_POST and k not in advice.purposes:
        shortlist.fix(k, station, resting=True)
        advice.purposes[k] = "break"
