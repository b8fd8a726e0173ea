"""Policy `default`, its dispatch half."""

import numpy as np

from ..messages.state import Call, Unit
from ..region.region import Region
from ..relocation.default.outlook import Forecaster, Outlook
from .board import Board, Choice, Offer
from .nearest import Nearest

_SPARE_SHARE = 0.05  # of the target: a slower unit must have this in hand, because drives vary
_LEAST_SAVING_MINUTES = 0.1


class DefaultDispatch:
    """The nearest unit, with two exceptions.

    Below priority 1, a call that several units would reach in time gets the one least missed. And a call passes from
    a unit on its way to one that has just come free and is clearly nearer, or to any that would be in time when the
    first would not.
    """

    def __init__(self, region: Region) -> None:
        self._forecaster = Forecaster(region)
        self._nearest = Nearest(region)

    def choose(self, board: Board) -> Choice:
        nearest = self._nearest.choose(board)
        call = nearest.call
        if call.priority == 1:
            return nearest
        limit = _minutes_left(board, call) - _SPARE_SHARE * board.region.target_minutes(call.priority)
        offers = board.offers(call)
        in_time = [offer for offer in offers if offer.eta_minutes <= limit and "no_place" not in offer.unit.flags]
        if len(in_time) < 2 or (best := self._least_missed(board, in_time)) is in_time[0]:
            return nearest
        return Choice(call, best.unit, f"In time, and leaves more cover than the nearest, {nearest.unit.unit_id}")

    def hand_over(self, board: Board) -> Choice | None:
        least_minutes = self._forecaster.parameters.hand_over_minutes
        best, most = None, (False, 0.0)
        unposted = [unit for unit_id, unit in board.free.items() if board.posts[unit_id] is None]
        for call, unit in board.underway:
            if unit.status == "dispatched" and unit.since >= board.state.time:  # not sent and stood down in one breath
                continue
            later, left = _remaining_minutes(board, call, unit), _minutes_left(board, call)
            freed = {other.unit_id for other in unposted if other.since > call.opened}
            if later <= left and not freed:  # which saves ranking the fleet
                continue
            offers = board.offers(call)
            if not offers or offers[0].unit.flags or unit.flags:  # a doubtful place is no ground to stand a crew down
                continue
            sooner = offers[0].eta_minutes
            saving = later - sooner
            rescues = sooner <= left < later and saving >= _LEAST_SAVING_MINUTES
            just_freed = offers[0].unit.unit_id in freed
            if (rescues or (just_freed and saving >= least_minutes)) and (rescues, saving) > most:
                best = Choice(call, offers[0].unit, f"{saving:.1f} min sooner than {unit.unit_id}", replaces=unit)
                most = (rescues, saving)
        return best

    def _least_missed(self, board: Board, offers: list[Offer]) -> Offer:
        forecaster, stations = self._forecaster, board.region.station_index
        posts = np.array([stations.get(board.posts[unit_id] or "", -1) for unit_id in board.free], dtype=np.intp)
        outlook = Outlook(forecaster, board.state, board.drive_times, list(board.free.values()), posts)
        number = {unit_id: k for k, unit_id in enumerate(board.free)}
        missed = outlook.cost_of_losing(np.array([number[offer.unit.unit_id] for offer in offers]))
        delay = forecaster.parameters.delay_price * np.array([offer.eta_minutes for offer in offers])
        return offers[int((missed + delay).argmin())]


def _minutes_left(board: Board, call: Call) -> float:
    return board.region.target_minutes(call.priority) - board.waited_minutes(call)


def _remaining_minutes(board: Board, call: Call, unit: Unit) -> float:
    """A unit that is already rolling has its turnout behind it."""
    rolling = (board.state.time - unit.since).total_seconds() / 60 if unit.call_id == call.call_id else 0.0
    return board.eta_minutes(call, [unit])[0] - min(max(rolling, 0.0), board.region.settings.travel.turnout_minutes)
