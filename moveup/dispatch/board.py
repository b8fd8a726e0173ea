"""What a dispatch policy sees, and what it answers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, Protocol

from ..messages.state import Call, FleetState, Unit
from ..region.region import Region
from ..region.travel.drive_times import DriveTimes
from ..region.travel.model import Place


class Offer(NamedTuple):
    unit: Unit
    eta_minutes: float


class Choice(NamedTuple):
    call: Call
    unit: Unit
    reason: str = ""
    """Why this unit, if it is not simply the nearest. A short clause for a dispatcher."""
    goal: str | None = None
    """A farther call that the unit is making for. It comes back in `Board.goals` while that call waits."""
    replaces: Unit | None = None
    """In a hand-over, the unit to stand down."""


@dataclass
class Board:
    """The calls and units at one moment. Read it; do not change it."""

    region: Region
    state: FleetState
    free: dict[str, Unit]
    """Free units that are not promised to a call."""
    posts: dict[str, str | None]
    """The station that each free unit waits at or is bound for, orders included."""
    refusals: Mapping[str, Sequence[str]]
    goals: Mapping[str, str]
    waiting: list[Call] = field(default_factory=list)
    """Every call that is short of units."""
    calls: list[Call] = field(default_factory=list)
    """The waiting calls to choose among now. Each has at least one offer."""
    underway: list[tuple[Call, Unit]] = field(default_factory=list)
    """For `hand_over`: units on their way that could be stood down."""
    _offers: dict[str, list[Offer]] = field(default_factory=dict)

    @cached_property
    def drive_times(self) -> DriveTimes:
        return self.region.drive_times(self.state.time, self.state.closures)

    def offers(self, call: Call) -> list[Offer]:
        """The free units that may go to a call, fastest first."""
        if call.call_id not in self._offers:
            self._offers[call.call_id] = self.ranked(call, list(self.free.values()))
        return [offer for offer in self._offers[call.call_id] if offer.unit.unit_id in self.free]

    def suits(self, unit: Unit, call: Call) -> bool:
        """A unit must have what the call asks for, and must not have been rejected for it or have been there."""
        return (
            all(needed in unit.capabilities for needed in call.capabilities)
            and unit.unit_id not in self.refusals.get(call.call_id, ())
            and unit.unit_id not in call.arrived
        )

    def ranked(self, call: Call, units: list[Unit]) -> list[Offer]:
        """Those of these units that suit a call, fastest first. One whose place is unknown comes last."""
        if call.capabilities or call.arrived or call.call_id in self.refusals:
            units = [unit for unit in units if self.suits(unit, call)]
        etas = zip(self.eta_minutes(call, units), units, strict=True)
        order = sorted([("no_place" in unit.flags, eta, unit.unit_id, unit) for eta, unit in etas])
        return [Offer(unit, eta) for _, eta, _, unit in order]

    def eta_minutes(self, call: Call, units: Sequence[Unit]) -> list[float]:
        """From where each unit is, turnout included."""
        if not units:
            return []
        place = self.region.place
        origins = [self._reckoned(unit) if "no_gps" in unit.flags else place(unit.lat, unit.lon) for unit in units]
        return self.drive_times.minutes(origins, place(call.lat, call.lon), call.priority)

    def _reckoned(self, unit: Unit) -> Place:
        """A unit with no GPS is taken to have driven straight for its call since it was sent."""
        place, call = self.region.place, self.state.calls.get(unit.call_id or "")
        if call is None:
            return place(unit.lat, unit.lon)
        route = self.drive_times.route(place(unit.lat, unit.lon), place(call.lat, call.lon), call.priority)
        return place(*route.position((self.state.time - unit.since).total_seconds() / 60))

    def waited_minutes(self, call: Call) -> float:
        return max(0.0, (self.state.time - call.opened).total_seconds() / 60)

    def release(self, unit: Unit, post: str | None) -> None:
        """Not for policies: a unit whose order was taken back is free again."""
        self.free[unit.unit_id], self.posts[unit.unit_id] = unit, post
        self._offers.clear()


class DispatchPolicy(Protocol):
    """Made with the region as its one argument. It keeps nothing between calls but caches.

    It may also have `hand_over(board) -> Choice | None`, asked when no call can be given a unit, to give one of
    `board.underway` to a free unit.
    """

    def choose(self, board: Board) -> Choice:
        """Pick one of `board.calls` and one of its offers. It is asked again until no call or no unit is left.

        Whatever it picks, a priority 1 call gets the fastest unit.
        """
