"""What a dispatch policy sees, and what it answers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, Protocol

from ..messages.needs import Need
from ..messages.state import Call, FleetState, Unit
from ..region.region import Region
from ..region.travel.drive_times import DriveTimes
from .reserve import kept_back
from .timing import eta_minutes, in_time_minutes, waited_minutes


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
    """Free units that are neither promised to a call, nor reserved or away."""
    posts: dict[str, str | None]
    """The station that each free unit waits at or is bound for, orders included."""
    refusals: Mapping[str, Sequence[str]]
    goals: Mapping[str, str]
    waiting: list[Call] = field(default_factory=list)
    """Every call below priority 1 that is short of units."""
    calls: list[Call] = field(default_factory=list)
    """The waiting calls to choose among now. Each has at least one offer."""
    underway: list[tuple[Call, Unit]] = field(default_factory=list)
    """For `hand_over`: units on their way that could be stood down."""
    needs: dict[str, list[Need]] = field(default_factory=dict)
    """What each waiting call still lacks, the most demanding need first."""
    _rankings: dict[str, list[Offer]] = field(default_factory=dict)
    _offers: dict[str, tuple[int, list[Offer], set[str]]] = field(default_factory=dict)
    """By call, with how many units were free then."""

    @cached_property
    def drive_times(self) -> DriveTimes:
        return self.region.drive_times(self.state.time, self.state.closures)

    def offers(self, call: Call) -> list[Offer]:
        """The free units that may go to a call, fastest first.

        They suit the most demanding need that any free unit can meet. Left out, while others will do, are missing
        units, scarce ones and crews about to go off shift.
        """
        offers, kept = self._all_offers(call)
        return [offer for offer in offers if offer.unit.unit_id not in kept] if kept else offers.copy()

    def soonest(self, call: Call) -> Offer | None:
        """The fastest free unit that suits a call. Far quicker than `offers`, but it may be one kept back."""
        ranking = self._ranking(call)
        while ranking and ranking[0].unit.unit_id not in self.free:
            del ranking[0]
        return ranking[0] if ranking else None

    def suits(self, unit: Unit, call: Call) -> bool:
        """A unit must meet one of the call's needs, and must not be there, have cleared it or have been rejected."""
        return (
            any(self.region.ladder.suits(unit, need) for need in self._needs(call))
            and unit.unit_id not in self.refusals.get(call.call_id, ())
            and unit.unit_id not in call.cleared
            and (unit.unit_id not in call.arrived or unit.call_id != call.call_id)
        )

    def ranked(self, call: Call, units: list[Unit]) -> list[Offer]:
        """Those of these units that suit a call, fastest first. A missing one comes last."""
        ladder, barred = self.region.ladder, {*self.refusals.get(call.call_id, ()), *call.cleared}
        kinds = {(unit.capabilities, unit.transports): unit for unit in units}
        fit = {kind for kind, unit in kinds.items() if any(ladder.suits(unit, need) for need in self._needs(call))}
        if barred or len(fit) < len(kinds):
            units = [
                unit for unit in units if (unit.capabilities, unit.transports) in fit and unit.unit_id not in barred
            ]
        etas = zip(self.eta_minutes(call, units), units, strict=True)
        order = sorted([(unit.is_missing, eta, unit.unit_id, unit) for eta, unit in etas])
        return [Offer(unit, eta) for _, eta, _, unit in order]

    def eta_minutes(self, call: Call, units: Sequence[Unit]) -> list[float]:
        """From where each unit is, turnout included."""
        return eta_minutes(self.region, self.state, units, call)

    def waited_minutes(self, call: Call) -> float:
        return max(0.0, waited_minutes(call, self.state.time))

    def kept_back_note(self, call: Call) -> str:
        """For a dispatcher, if the fastest unit is not on offer."""
        offers, kept = self._all_offers(call)
        if (nearest := offers[0].unit.unit_id) not in kept:
            return ""
        if self.offers(call)[0].eta_minutes <= in_time_minutes(self.region, call, self.state.time):
            return f"In time, and spares the nearest, {nearest}"
        return f"Late, but the nearest, {nearest}, could not finish the job in its shift"

    def release(self, unit: Unit, post: str | None) -> None:
        """Not for policies: a unit is free again."""
        self.free[unit.unit_id], self.posts[unit.unit_id] = unit, post
        self._rankings.clear()
        self._offers.clear()

    def forget(self, call: Call) -> None:
        """Not for policies: the call's needs have changed."""
        self._rankings.pop(call.call_id, None)
        self._offers.pop(call.call_id, None)

    def _needs(self, call: Call) -> list[Need]:
        return self.needs.get(call.call_id) or self.region.ladder.open_needs(call)

    def _ranking(self, call: Call) -> list[Offer]:
        if call.call_id not in self._rankings:
            self._rankings[call.call_id] = self.ranked(call, list(self.free.values()))
        return self._rankings[call.call_id]

    def _all_offers(self, call: Call) -> tuple[list[Offer], set[str]]:
        """With the ids of those that are kept back."""
        known = self._offers.get(call.call_id)
        if known is None or known[0] != len(self.free):
            known = self._offers[call.call_id] = (len(self.free), *self._find_offers(call))
        return known[1:]

    def _find_offers(self, call: Call) -> tuple[list[Offer], set[str]]:
        offers = [offer for offer in self._ranking(call) if offer.unit.unit_id in self.free]
        if offers and offers[-1].unit.is_missing and not offers[0].unit.is_missing:
            offers = [offer for offer in offers if not offer.unit.is_missing]
        needs, ladder = self._needs(call), self.region.ladder
        need = next((need for need in needs if any(ladder.suits(offer.unit, need) for offer in offers)), needs[0])
        if needs[-1] != needs[0]:
            offers = [offer for offer in offers if ladder.suits(offer.unit, need)]
        return offers, kept_back(self.region, self.state.time, call, need, offers)


class DispatchPolicy(Protocol):
    """Made with the region as its one argument. It keeps nothing between calls but caches.

    It is asked about calls below priority 1. To have those handed over too, from a unit on its way to a nearer one,
    give it an attribute `hand_over_minutes`, the least gain. For a rule of your own, give it `hand_over(board)`, which
    returns a `Choice` that `replaces` one of `board.underway`, or None.
    """

    def choose(self, board: Board) -> Choice:
        """Pick one of `board.calls` and one of its offers. It is asked again until no call or no unit is left."""
