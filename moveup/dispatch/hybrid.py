"""Policy `hybrid`, of Zarkeshzadeh, Heshmati, Zare and Teimouri: centrality, with service along the way."""

from typing import NamedTuple

from pydantic import Field, NonNegativeFloat, PositiveFloat

from ..messages.state import Call, Unit
from ..region.policy_parameters import parameters
from ..region.region import Region
from ..region.settings import Share
from .board import Board, Choice
from .centrality import CallScores, CentralityParameters

_NOISE_MINUTES = 1e-4


class HybridParameters(CentralityParameters):
    epsilon: PositiveFloat = Field(default=0.0001, description="Added to the drive's minutes in a call's score.")
    detour_minutes: NonNegativeFloat = Field(
        default=1.0, description="A path this much longer than the fastest still counts as one of the shortest."
    )
    transport_limit: Share = Field(
        default=0.5, description="A call on the way is served if its chance of a transport is no higher."
    )


class _Path(NamedTuple):
    """A way from the unit to one spot: the weight of the calls passed and of those served, and the first served."""

    passed: float
    served: float
    minutes: float
    first: Call | None


class Hybrid:
    """A freed unit makes for the best-scoring call, and on the way serves calls that need no transport.

    Each stop is a dispatch of its own. The unit then takes a new path to its goal, if that call still waits.
    """

    def __init__(self, region: Region) -> None:
        self._region = region
        self._parameters = parameters(region, "hybrid", HybridParameters)
        self._scores = CallScores(region, self._parameters)

    def choose(self, board: Board) -> Choice:
        if len(board.calls) == 1:
            return Choice(board.calls[0], board.offers(board.calls[0])[0].unit)
        goal, unit = self._goal(board)
        stop = self._first_stop(board, unit, goal)
        if stop is None:
            return Choice(goal, unit, f"Best placed of {len(board.calls)} waiting calls")
        return Choice(stop, unit, f"On the way to call {goal.call_id}", goal.call_id)

    def _goal(self, board: Board) -> tuple[Call, Unit]:
        """A unit keeps its goal, unless another free unit is nearer to that."""
        kept = {board.goals[unit_id] for unit_id in board.free if unit_id in board.goals}
        for call in board.calls:
            if call.call_id in kept and board.goals.get((unit := board.offers(call)[0].unit).unit_id) == call.call_id:
                return call, unit
        call, offer = self._scores.best(board)
        return call, offer.unit

    def _serves(self, call: Call) -> bool:
        """No unit drives past a priority 1 call."""
        return call.priority == 1 or self._scores.transport_chance(call) <= self._parameters.transport_limit

    def _first_stop(self, board: Board, unit: Unit, goal: Call) -> Call | None:
        """The first call to serve on the shortest path that passes the greatest weight of calls."""
        spots: dict[tuple[float, float], list[Call]] = {}
        for call in board.calls:
            if call is not goal and board.suits(unit, call):
                spots.setdefault((call.lat, call.lon), []).append(call)
        if not any(self._serves(call) for calls in spots.values() for call in calls):
            return None
        places = [self._region.place(*spot) for spot in (*spots, (goal.lat, goal.lon))]
        table = board.drive_times.table([*places, self._region.unit_place(unit)], places, goal.priority)
        *between, from_unit = (table - self._region.settings.travel.turnout_minutes).tolist()
        direct = from_unit[-1] + _NOISE_MINUTES
        limit = direct + self._parameters.detour_minutes
        calls_at = list(spots.values())
        on_the_way = [s for s in range(len(spots)) if from_unit[s] <= min(direct, limit - between[s][-1])]

        paths: dict[int, list[_Path]] = {}
        for spot in sorted(on_the_way, key=lambda s: from_unit[s]):
            arrivals = [_Path(0.0, 0.0, from_unit[spot], None)]
            for last, ways in paths.items():
                arrivals += [way._replace(minutes=way.minutes + between[last][spot]) for way in ways]
            paths[spot] = self._through(calls_at[spot], [a for a in arrivals if a.minutes + between[spot][-1] <= limit])
        whole = [way._replace(minutes=way.minutes + between[last][-1]) for last in paths for way in paths[last]]
        return min(whole, key=_rank).first if whole else None

    def _through(self, calls: list[Call], arrivals: list[_Path]) -> list[_Path]:
        """Extend paths past the calls at one spot, keeping each that is quicker than all the better ones."""
        served = [call for call in calls if self._serves(call)]
        first = min(served, key=lambda call: (call.priority, call.opened, call.call_id), default=None)
        passed_weight, served_weight = (sum(map(self._scores.weight, some)) for some in (calls, served))
        kept: list[_Path] = []
        for way in sorted(arrivals, key=_rank):
            if not kept or way.minutes < kept[-1].minutes - _NOISE_MINUTES:
                kept.append(
                    _Path(way.passed + passed_weight, way.served + served_weight, way.minutes, way.first or first)
                )
        return kept


def _rank(path: _Path) -> tuple[float, float, float]:
    return -path.passed, -path.served, path.minutes
