"""No unit holds two orders, and no call waits while a suitable unit is free.

The live orders are worked out here from the decisions and the CAD's reports, with none of the optimizer's code.
"""

import json
from collections import Counter, deque
from collections.abc import Iterator

from moveup.messages.decisions import Decision, DispatchDecision
from moveup.messages.state import FREE, ON_CALL, FleetState
from moveup.region.region import Region
from moveup_services.runtime.records.topics import Topic

from .transcript import Transcript, Violation

PATIENCE_SECONDS = 120.0


class OrderCheck:
    """A heartbeat says that the optimizer has dealt with a state, so no call may be left waiting in that state.

    That test needs no clock. One that waits for longer than the patience, or at the end, is a violation too.
    """

    def __init__(self, transcript: Transcript, region: Region) -> None:
        self._region = region
        self._coming = deque(transcript.decisions(region.name))
        self._proposals = {d.decision_id: d for d, _ in self._coming if d.kind == "dispatch" and d.status == "proposed"}
        self._dealt_with = {json.loads(r.value)["state_version"] for r in transcript.of(Topic.HEARTBEATS, region.name)}
        self._live: dict[str, Decision] = {}
        self._rejected: set[tuple[str, str]] = set()
        self._waiting_since: dict[str, float] = {}
        self._reported: set[str] = set()

    def observe(self, state: FleetState) -> Iterator[Violation]:
        for answer in state.answers:
            if answer.status == "rejected" and (proposal := self._proposals.get(answer.decision_id)):
                self._rejected.add((proposal.call_id, proposal.unit_id))
        self._strike_off(state)
        now = state.time.timestamp()
        self._note_waiting(state, now)
        while self._coming and self._coming[0][0].state_version <= state.version:
            decision, published = self._coming.popleft()
            yield from self._take(decision, state)
            if isinstance(decision, DispatchDecision):
                yield from self._check_patience(decision.call_id, published)
        self._strike_off(state)
        self._note_waiting(state, now)
        for call_id in self._waiting_since:
            yield from self._check_patience(call_id, now)
            if state.version in self._dealt_with:
                yield from self._unanswered(call_id, f"after the optimizer had dealt with version {state.version}")

    def finish(self) -> Iterator[Violation]:
        for call_id in self._waiting_since:
            yield from self._unanswered(call_id, "at the end of the log")
        for decision, _ in self._coming:
            yield Violation("wrong state", f"{decision.decision_id} rests on a version that the log does not reach")

    def _take(self, decision: Decision, state: FleetState) -> Iterator[Violation]:
        name, held = decision.decision_id, self._live.get(decision.unit_id)
        if decision.status == "withdrawn":
            if held and held.decision_id == name:
                del self._live[decision.unit_id]
            return
        if held and held.decision_id != name:
            yield Violation("double-booked unit", f"{decision.unit_id} got {name} while it held {held.decision_id}")
        self._live[decision.unit_id] = decision
        if decision.kind != "dispatch":
            return
        if decision.state_version != state.version:
            yield Violation("wrong state", f"{name} rests on version {decision.state_version}, after {state.version}")
            return
        unit, call = state.units[decision.unit_id], state.calls.get(decision.call_id)
        diverted = unit.status == "dispatched" and decision.diverted_from is not None
        if unit.status not in (*FREE, "on_break") and not diverted:
            yield Violation("double-booked unit", f"{unit.unit_id} got {name} while it was {unit.status}")
        sent = sum(order.call_id == decision.call_id for order in self._dispatches())
        if call is None or sent > call.units_needed - len(call.arrived):
            yield Violation("duplicate decision", f"{name} sends one unit too many to {decision.call_id}")

    def _dispatches(self) -> list[DispatchDecision]:
        return [order for order in self._live.values() if isinstance(order, DispatchDecision)]

    def _strike_off(self, state: FleetState) -> None:
        """An order that the CAD carries out ends with no message."""
        for order in list(self._live.values()):
            unit = state.units[order.unit_id]
            if order.kind == "dispatch":
                done = unit.status in ON_CALL and unit.call_id == order.call_id
            else:
                set_off = unit.status == "relocating" and unit.station_id is None
                there = unit.station_id == order.to_station or self._region.is_at(order.to_station, unit.lat, unit.lon)
                done = unit.status in FREE and (set_off or there)
            if done:
                del self._live[order.unit_id]

    def _note_waiting(self, state: FleetState, now: float) -> None:
        """Find the calls that lack a unit which they could have."""
        orders = self._dispatches()
        bound = {unit.unit_id: unit.call_id for unit in state.units.values() if unit.status == "dispatched"}
        bound |= {order.unit_id: order.call_id for order in orders}
        coming = Counter(bound.values())
        free = [unit for unit in state.units.values() if unit.status in FREE and unit.unit_id not in bound]
        self._waiting_since = {
            call.call_id: self._waiting_since.get(call.call_id, now)
            for call in state.calls.values()
            if len(call.arrived) + coming[call.call_id] < call.units_needed
            and any(
                set(call.capabilities) <= set(unit.capabilities)
                and unit.unit_id not in call.arrived
                and (call.call_id, unit.unit_id) not in self._rejected
                for unit in free
            )
        }

    def _check_patience(self, call_id: str, now: float) -> Iterator[Violation]:
        if now - self._waiting_since.get(call_id, now) > PATIENCE_SECONDS:
            yield from self._unanswered(call_id, f"for over {PATIENCE_SECONDS:g} s")

    def _unanswered(self, call_id: str, when: str) -> Iterator[Violation]:
        if call_id not in self._reported:
            self._reported.add(call_id)
            yield Violation("unanswered call", f"{self._region.name}: {call_id} waited beside a free unit {when}")
