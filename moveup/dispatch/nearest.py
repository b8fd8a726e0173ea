"""Policy `nearest`."""

from ..region.region import Region
from .board import Board, Choice


class Nearest:
    """The most urgent calls first, and among them the call and unit that are closest together."""

    def __init__(self, region: Region) -> None:
        pass

    def choose(self, board: Board) -> Choice:
        urgency = min(call.priority for call in board.calls)
        pairs = [(call, offer) for call in board.calls if call.priority == urgency and (offer := board.soonest(call))]
        call, _ = min(pairs, key=lambda pair: (pair[1].eta_minutes, pair[0].opened, pair[0].call_id))
        return Choice(call, board.offers(call)[0].unit)
