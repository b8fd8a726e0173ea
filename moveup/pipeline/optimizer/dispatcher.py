"""One round of dispatch: the promises that hold under every policy, around the policy's own choices."""

import logging
from datetime import timedelta

from ...dispatch.board import Board, Choice, DispatchPolicy, Offer
from ...dispatch.nearest import Nearest
from ...messages.decisions import Alternative, Decision, DispatchDecision, WithdrawalCause
from ...messages.state import FREE, Call, FleetState, Unit
from ...region.region import Region
from .ledger import Ledger

_ALTERNATIVES = 3
_log = logging.getLogger(__name__)


class DispatchRound:
    """Gives every call a unit while a suitable one is free.

    Priority 1 calls come first and get the fastest unit. Then come calls past the longest wait, oldest first. The
    policy orders the rest.
    """

    def __init__(self, region: Region, policy: DispatchPolicy, name: str, ledger: Ledger, state: FleetState) -> None:
        self._region, self._policy, self._name, self._ledger, self._state = region, policy, name, ledger, state
        self._settings = region.settings.dispatch
        self._decisions: list[Decision] = []
        self._sent: set[str] = set()
        self._bound: dict[str, Call] = {}  # units on their way to a call, by the CAD's word or by our order
        self._short = {call_id: call.units_needed - len(call.arrived) for call_id, call in state.calls.items()}

    def run(self) -> list[Decision]:
        self._count()
        hand_over = getattr(self._policy, "hand_over", None)
        if not hand_over and max(self._short.values()) <= 0:
            return self._decisions
        ledger, units = self._ledger, self._state.units
        free = {unit_id: unit for unit_id, unit in units.items() if unit.status in FREE and unit_id not in self._bound}
        posts = {unit_id: ledger.post_of(unit) for unit_id, unit in free.items()}
        self._board = Board(self._region, self._state, free, posts, ledger.refusals, ledger.goals)
        # One loop, because a hand-over can free a unit that a waiting call needs.
        while (max(self._short.values()) > 0 and self._serve_one()) or (hand_over and free and self._hand_over_one()):
            pass
        return self._decisions

    def _count(self) -> None:
        """Set each call's needs against the units coming, and withdraw the orders that the CAD has made surplus."""
        calls, orders = self._state.calls, self._ledger.orders
        dispatches = {unit_id: order.decision for unit_id, order in orders.items() if order.decision.kind == "dispatch"}
        replaced = {(order.replaces_unit_id, order.call_id) for order in dispatches.values()}
        for unit_id, unit in self._state.units.items():
            if unit.status == "dispatched" and unit_id not in dispatches and (unit_id, unit.call_id) not in replaced:
                call = calls.get(unit.call_id or "")
                if call and unit_id not in call.arrived:
                    self._bind(unit_id, call)
        for order in sorted(dispatches.values(), key=lambda d: (orders[d.unit_id].accepted is None, d.eta_minutes)):
            if self._short[order.call_id] > 0:
                self._bind(order.unit_id, calls[order.call_id])
            else:
                self._withdraw(order.unit_id, "overtaken")
                if order.diverted_from in calls and self._state.units[order.unit_id].status == "dispatched":
                    self._bound.clear()  # it is back on its first call, which may make another order surplus
                    self._short = {call_id: call.units_needed - len(call.arrived) for call_id, call in calls.items()}
                    return self._count()
        return None

    def _serve_one(self) -> bool:
        board = self._board
        waiting = board.waiting = [call for call_id, call in self._state.calls.items() if self._short[call_id] > 0]
        urgent = [call for call in waiting if call.priority == 1]
        if urgent and self._serve_among(urgent):
            return True
        others = [call for call in waiting if call.priority > 1]
        if board.free:
            overdue = (call for call in sorted(others, key=lambda call: call.opened) if self._overdue(call))
            first = next((call for call in overdue if board.offers(call)), None)
            if first is not None:
                return self._serve_among([first])
        return self._serve_among(others)

    def _serve_among(self, calls: list[Call]) -> bool:
        board = self._board
        board.calls = [call for call in calls if board.offers(call)] if board.free else []
        if not board.calls:
            return self._serve_without_free_units(calls)
        choice = self._choose()
        call, offers = choice.call, board.offers(choice.call)
        offer = next(offer for offer in offers if offer.unit.unit_id == choice.unit.unit_id)
        if call.priority == 1 and offer is not offers[0]:
            offer, choice = offers[0], Choice(call, offers[0].unit)
        passing = [offer for offer in self._divertible(call) if "no_place" not in offer.unit.flags]
        if passing and passing[0].eta_minutes + self._settings.diversion_gain_minutes <= offers[0].eta_minutes:
            self._divert(call, passing[0])
        else:
            self._send(call, offer, choice.reason or "Nearest suitable unit")
            if choice.goal is None:
                self._ledger.goals.pop(offer.unit.unit_id, None)
            else:
                self._ledger.goals[offer.unit.unit_id] = choice.goal
        return True

    def _choose(self) -> Choice:
        board = self._board
        try:
            choice = self._policy.choose(board)
            if choice.call not in board.calls or not any(o.unit is choice.unit for o in board.offers(choice.call)):
                raise ValueError("a choice is one of the board's calls and one of its offers")
        except Exception:
            _log.warning("the dispatch policy failed, so the nearest unit goes", exc_info=True)
            return Nearest(self._region).choose(board)
        return choice

    def _serve_without_free_units(self, calls: list[Call]) -> bool:
        least_urgent = max((call.priority for call in self._bound.values()), default=0)
        break_priority = self._region.settings.crew.break_priority
        hopeful = [call for call in calls if call.priority < least_urgent or call.priority <= break_priority]
        for call in sorted(hopeful, key=lambda call: (call.priority, call.opened)):
            if passing := self._divertible(call):
                self._divert(call, passing[0])
                return True
            if call.priority <= break_priority:
                units = self._state.units.values()
                resting = [unit for unit in units if unit.status == "on_break" and unit.unit_id not in self._bound]
                if offers := self._board.ranked(call, resting):
                    self._send(call, offers[0], "On a break, but no other unit can go")
                    return True
        return False

    def _divertible(self, call: Call) -> list[Offer]:
        """Units on their way to less urgent calls, fastest first.

        Below priority 1 a call takes no unit from an overdue call, nor one that was sent elsewhere while it waited:
        that would undo the longest wait, or the policy's choice.
        """
        if not self._settings.diversion or not self._bound:
            return []
        units = []
        for unit_id, other in self._bound.items():
            if other.priority > call.priority and self._may_turn(unit_id):
                unit, order = self._state.units[unit_id], self._ledger.orders.get(unit_id)
                sent = unit.since if order is None else order.decision.time
                if call.priority == 1 or (sent <= call.opened and not self._overdue(other)):
                    units.append(unit)
        return self._board.ranked(call, units) if units else []

    def _may_turn(self, unit_id: str) -> bool:
        """An accepted order holds its unit, and so does one that another unit's order depends on."""
        order = self._ledger.orders.get(unit_id)
        if order is None:
            return True
        unit = self._state.units[unit_id]
        hands_over = isinstance(order.decision, DispatchDecision) and order.decision.replaces_unit_id is not None
        return order.accepted is None and unit_id not in self._sent and unit.status in FREE and not hands_over

    def _divert(self, call: Call, offer: Offer) -> None:
        left = self._unbind(offer.unit.unit_id)
        reason = f"Diverted from priority {left.priority} call {left.call_id}"
        self._send(call, offer, reason, diverted_from=left.call_id)

    def _hand_over_one(self) -> bool:
        board, units = self._board, self._state.units
        board.calls = []
        board.underway = [
            (call, units[unit_id])
            for unit_id, call in self._bound.items()
            if self._short[call.call_id] == 0 and self._may_turn(unit_id)
        ]
        if not board.underway:
            return False
        try:
            choice: Choice | None = self._policy.hand_over(board)  # type: ignore[attr-defined]
            if choice is None:
                return False
            call, slower = choice.call, choice.replaces
            if slower is None or (call, slower) not in board.underway:
                raise ValueError("a hand-over replaces one of the units under way")
            offers = board.offers(call)
            offer = next(offer for offer in offers if call.priority == 1 or offer.unit == choice.unit)
        except Exception:
            _log.warning("the dispatch policy failed in a hand-over, so none is made", exc_info=True)
            return False
        if call.priority == 1 and offer.eta_minutes >= board.eta_minutes(call, [slower])[0]:
            return False
        self._unbind(slower.unit_id)
        only_proposed = slower.unit_id in self._ledger.orders
        if only_proposed:
            self._withdraw(slower.unit_id, "superseded")
            board.release(slower, self._ledger.post_of(slower))
        reason = choice.reason or f"Nearer than {slower.unit_id}"
        self._send(call, offer, reason, replaces=None if only_proposed else slower)
        return True

    def _send(
        self, call: Call, offer: Offer, why: str, diverted_from: str | None = None, replaces: Unit | None = None
    ) -> None:
        board, state, unit = self._board, self._state, offer.unit
        if unit.unit_id in self._ledger.orders:
            self._withdraw(unit.unit_id, "superseded")
        board.free.pop(unit.unit_id, None)
        self._bind(unit.unit_id, call)
        self._sent.add(unit.unit_id)
        reason = f"{why}: {offer.eta_minutes:.1f} min to priority {call.priority} call {call.call_id}"
        reason += f" (target {self._region.target_minutes(call.priority):g} min)."
        if replaces:
            reason += f" Stand {replaces.unit_id} down."
        if unit.flags or call.flags:
            reason += f" Check: {', '.join(flag.replace('_', ' ') for flag in sorted({*unit.flags, *call.flags}))}."
        sequence = self._ledger.next_sequence()
        decision = DispatchDecision(
            decision_id=f"{state.region}-{sequence}",
            sequence=sequence,
            region=state.region,
            time=state.time,
            expires_at=state.time + timedelta(seconds=self._settings.expiry_seconds),
            unit_id=unit.unit_id,
            policy=self._name,
            reason=reason,
            state_version=state.version,
            call_id=call.call_id,
            priority=call.priority,
            eta_minutes=round(offer.eta_minutes, 3),
            alternatives=tuple(
                Alternative(unit_id=other.unit.unit_id, eta_minutes=round(other.eta_minutes, 3))
                for other in board.offers(call)[:_ALTERNATIVES]
            ),
            diverted_from=diverted_from,
            replaces_unit_id=replaces.unit_id if replaces else None,
        )
        self._decisions.append(self._ledger.propose(decision, unit))

    def _overdue(self, call: Call) -> bool:
        return self._board.waited_minutes(call) >= self._settings.longest_wait_minutes

    def _bind(self, unit_id: str, call: Call) -> None:
        self._bound[unit_id] = call
        self._short[call.call_id] -= 1

    def _unbind(self, unit_id: str) -> Call:
        call = self._bound.pop(unit_id)
        self._short[call.call_id] += 1
        return call

    def _withdraw(self, unit_id: str, cause: WithdrawalCause) -> None:
        self._decisions.append(self._ledger.withdraw(unit_id, cause, self._state))
