"""Policy `centrality`: Lee's rule, with the priorities of Zarkeshzadeh, Heshmati, Zare and Teimouri."""

from collections.abc import Sequence

import numpy as np
from pydantic import Field, PositiveFloat

from ..arrays import Floats
from ..messages.state import Call
from ..region.policy_parameters import parameters
from ..region.region import Region
from ..region.settings import Section, for_priority
from .board import Board, Choice, Offer


class CentralityParameters(Section):
    epsilon: PositiveFloat = Field(default=1.0, description="Added to the drive's minutes in a call's score.")
    priority_weights: tuple[PositiveFloat, ...] = Field(
        default=(3.0, 2.0, 1.0), description="By priority. An empty list gives the rule without priorities."
    )
    score_by_flag: bool = Field(
        default=True, description="Whether a call's `transport_expected` replaces its priority's rate in the score."
    )


class CallScores:
    """Ranks waiting calls by how near they are to a free unit, and to other waiting calls."""

    def __init__(self, region: Region, chosen: CentralityParameters) -> None:
        self._region, self._parameters = region, chosen

    def weight(self, call: Call) -> float:
        return for_priority(self._parameters.priority_weights or (1.0,), call.priority)

    def transport_chance(self, call: Call, by_flag: bool = True) -> float:
        if by_flag and call.transport_expected is not None:
            return float(call.transport_expected)
        return for_priority(self._region.settings.dispatch.transport_shares, call.priority)

    def best(self, board: Board) -> tuple[Call, Offer]:
        """The call with the highest score and its nearest unit. Of equal calls, the oldest."""
        calls = board.calls
        if len(calls) == 1:
            return calls[0], board.offers(calls[0])[0]
        offers = [board.offers(call)[0] for call in calls]
        drive_minutes = np.array([offer.eta_minutes for offer in offers]) - self._region.settings.travel.turnout_minutes
        scores = self.centralities(board) / (self._parameters.epsilon + np.maximum(drive_minutes, 0.0))
        tied = np.flatnonzero(scores >= scores.max() * (1 - 1e-9)).tolist()
        first = min(tied, key=lambda c: (calls[c].opened, calls[c].call_id))
        return calls[first], offers[first]

    def centralities(self, board: Board) -> Floats:
        """WD for each of `board.calls`, among all the waiting calls."""
        spots = {spot: n for n, spot in enumerate(dict.fromkeys((call.lat, call.lon) for call in board.waiting))}

        def spots_of(calls: Sequence[Call]) -> list[int]:
            return [spots[call.lat, call.lon] for call in calls]

        places = [self._region.place(*spot) for spot in spots]
        between = board.drive_times.table(places, places) - self._region.settings.travel.turnout_minutes
        weights = np.bincount(spots_of(board.waiting), [self.weight(call) for call in board.waiting])
        around = (weights @ (1 / (1 + between)))[spots_of(board.calls)]
        stays = 1 - np.array([self.transport_chance(call, self._parameters.score_by_flag) for call in board.calls])
        if self._parameters.priority_weights:
            return np.asarray(np.array([self.weight(call) for call in board.calls]) * around**stays)
        return np.asarray(np.maximum(around - 1, 0.0) ** stays)


class Centrality:
    """When calls queue, a freed unit prefers one that has others around it, unless it will leave for a hospital."""

    def __init__(self, region: Region) -> None:
        self._scores = CallScores(region, parameters(region, "centrality", CentralityParameters))

    def choose(self, board: Board) -> Choice:
        call, offer = self._scores.best(board)
        return Choice(call, offer.unit, f"Best placed of {len(board.calls)} waiting calls" * (len(board.calls) > 1))
