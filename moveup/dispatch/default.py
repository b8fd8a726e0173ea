"""Policy `default`, its dispatch half."""

from ..messages.state import Call
from ..region.region import Region
from ..relocation.default.leaving import LeavingCosts
from ..relocation.default.parameters import default_parameters
from .board import Board, Choice, Offer
from .nearest import Nearest
from .timing import in_time_minutes, waited_minutes

_BURST_CALLS = 10  # each choice takes a forecast, and the whole round's orders wait for the last of them


class DefaultDispatch:
    """A call that several units would reach in time gets the one least missed, if that adds only a few minutes."""

    def __init__(self, region: Region) -> None:
        self.hand_over_minutes = default_parameters(region).hand_over_minutes
        self._leaving_costs = LeavingCosts(region)
        self._nearest = Nearest(region)

    def choose(self, board: Board) -> Choice:
        nearest = self._nearest.choose(board)
        if len(board.calls) > _BURST_CALLS:
            return nearest
        call, region = nearest.call, board.region
        offers = board.offers(call)
        longest = offers[0].eta_minutes + region.settings.dispatch.max_added_minutes
        limit = min(longest, in_time_minutes(region, call, board.state.time))
        in_time = [offer for offer in offers if offer.eta_minutes <= limit]
        if len(in_time) < 2 or (best := self._least_missed(board, call, in_time)) is in_time[0]:
            return nearest
        return Choice(call, best.unit, f"In time, and leaves more cover than the nearest, {nearest.unit.unit_id}")

    def _least_missed(self, board: Board, call: Call, offers: list[Offer]) -> Offer:
        posts = [board.posts[unit_id] for unit_id in board.free]
        number = {unit_id: k for k, unit_id in enumerate(board.free)}
        offered = [number[offer.unit.unit_id] for offer in offers]
        leaving = self._leaving_costs(board.state, list(board.free.values()), posts, offered)
        minutes_left = board.region.target_minutes(call.priority) - waited_minutes(call, board.state.time)
        etas = [offer.eta_minutes for offer in offers]
        return offers[int(self._leaving_costs.of_sending(leaving, etas, minutes_left).argmin())]
