"""No unit holds two orders, and no need waits while a suitable unit is free."""

import json
from collections import defaultdict, deque
from collections.abc import Iterator
from datetime import timedelta

from moveup.messages.decisions import Decision, DispatchDecision
from moveup.messages.state import FREE, Call, FleetState, Unit
from moveup.region.region import Region
from moveup_services.runtime.records.topics import Topic

from .advice import AdviceCheck
from .destinations import unadvised_crews
from .standing import Standing, rank
from .transcript import Transcript, Violation

PATIENCE_SECONDS = 120.0


class OrderCheck:
    """A heartbeat says that the optimizer has dealt with a state, so no call may be left waiting in that state.

    That test needs no clock. One that waits for longer than the patience, or at the end, is a violation too, even if
    advice was being held for a backlog. Advice on versions before `judged_from` is the release's, which promised less.
    """

    def __init__(self, transcript: Transcript, region: Region, judged_from: float = 0) -> None:
        self._region, self._judged_from = region, judged_from
        self._coming = deque(transcript.decisions(region.name))
        self._standing = Standing(region, (decision for decision, _ in self._coming))
        self._dealt_with = {json.loads(r.value)["state_version"] for r in transcript.of(Topic.HEARTBEATS, region.name)}
        self._waiting_since: dict[str, float] = {}
        self._advised: set[str] = set()
        self._reported: set[str] = set()
        self._unadvised: set[tuple[str, str]] = set()

    def observe(self, states: list[FleetState]) -> Iterator[Violation]:
        """The states of one version. They differ only in whether advice is held."""
        state = min(reversed(states), key=lambda each: each.catching_up)
        now, standing = state.time.timestamp(), self._standing
        standing.hear(state)
        standing.strike_off(state)
        if self._coming and self._coming[0][0].state_version <= state.version:
            self._note_waiting(state, now)
        proposals, firsts = [], set()
        while self._coming and self._coming[0][0].state_version <= state.version:
            decision, published = self._coming.popleft()
            yield from self._take(decision, state)
            if decision.status == "proposed" and decision.state_version == state.version:
                proposals.append(decision)
            if isinstance(decision, DispatchDecision):
                yield from self._check_patience(decision.call_id, published)
                if decision.call_id not in self._advised:
                    self._advised.add(decision.call_id)
                    firsts.add(decision.decision_id)
        if proposals:
            if state.version >= self._judged_from:
                yield from AdviceCheck(self._region, standing, state).check(proposals, firsts)
            standing.strike_off(state)
        standing.time_orders(state)
        self._note_waiting(state, now)
        dealt_with = state.version in self._dealt_with and not any(each.catching_up for each in states)
        for call_id in self._waiting_since:
            yield from self._check_patience(call_id, now)
            if dealt_with and state.version >= self._judged_from:
                yield from self._unanswered(call_id, f"after the optimizer had dealt with version {state.version}")
        if dealt_with and state.version >= self._judged_from:
            yield from self._check_standing(state)
            for unit_id, call_id in set(unadvised_crews(self._region, standing, state)) - self._unadvised:
                self._unadvised.add((unit_id, call_id))
                yield Violation("no hospital advice", f"{unit_id} had none for {call_id} at version {state.version}")

    def finish(self) -> Iterator[Violation]:
        for call_id in self._waiting_since:
            yield from self._unanswered(call_id, "at the end of the log")
        for decision, _ in self._coming:
            yield Violation("wrong state", f"{decision.decision_id} rests on a version that the log does not reach")

    def _take(self, decision: Decision, state: FleetState) -> Iterator[Violation]:
        name, orders = decision.decision_id, self._standing.orders
        held = orders.get(decision.unit_id)
        if decision.status == "withdrawn":
            if decision.cause == "expired" and name in self._standing.accepted:
                yield Violation("accepted order expired", f"{name} expired after it had been accepted")
            if held and held.decision_id == name:
                del orders[decision.unit_id]
            return
        if held and held.decision_id != name:
            yield Violation("double-booked unit", f"{decision.unit_id} got {name} while it held {held.decision_id}")
        orders[decision.unit_id] = decision
        if decision.kind != "dispatch":
            return
        if decision.state_version != state.version:
            yield Violation("wrong state", f"{name} rests on version {decision.state_version}, after {state.version}")
            return
        unit = state.units[decision.unit_id]
        diverted = (unit.status == "dispatched" or unit.unit_id in state.standing_by) and decision.diverted_from
        if unit.status not in (*FREE, "on_break") and not diverted:
            yield Violation("double-booked unit", f"{unit.unit_id} got {name} while it was {unit.status}")
        if decision.call_id not in state.calls and state.version >= self._judged_from:
            yield Violation("duplicate decision", f"{name} sends a unit to {decision.call_id}, which needs none")

    def _check_standing(self, state: FleetState) -> Iterator[Violation]:
        """No move stands to a closed station, and no unanswered dispatch lists a unit that is busy elsewhere."""
        standing, closed = self._standing, {site.site_id for site in state.closed_sites}
        going = standing.calls_of_units(state)
        for order in (order for order in standing.orders.values() if order.decision_id not in self._reported):
            untrue = [order.to_station] if order.kind == "relocation" and order.to_station in closed else []
            if order.kind == "dispatch" and order.call_id not in standing.touched:
                others = (state.units[other.unit_id] for other in order.alternatives)
                untrue = [u.unit_id for u in others if u.status not in FREE and going.get(u.unit_id) != order.call_id]
            if untrue:
                self._reported.add(order.decision_id)
                yield Violation(
                    "stale order", f"{order.decision_id} still names {untrue[0]} at version {state.version}"
                )

    def _note_waiting(self, state: FleetState, now: float) -> None:
        """Find the calls that lack a unit which they could have. A booked one waits only once its pickup is near."""
        ladder, going = self._region.ladder, self._standing.calls_of_units(state)
        coming: dict[str | None, list[Unit]] = defaultdict(list)
        for unit_id, call_id in going.items():
            coming[call_id].append(state.units[unit_id])
        free = [unit for unit in state.units.values() if unit.status in FREE and unit.unit_id not in going]
        due = state.time + timedelta(minutes=self._region.settings.dispatch.pickup_margin_minutes)
        self._waiting_since = {
            call.call_id: self._waiting_since.get(call.call_id, now)
            for call in state.calls.values()
            if call.pickup_time is None or call.clock_start <= due
            if not (self._standing.may_be_unattended(call, state.time) or self._may_be_held(call, free, state))
            for need in ladder.unmet(ladder.open_needs(call), coming[call.call_id])
            for unit in free
            if ladder.suits(unit, need) and not self._standing.may_be_barred(unit, call)
            if rank(call) == 1 or not self._standing.is_kept_for_priority_1(unit, need, state)
        }

    def _may_be_held(self, call: Call, free: list[Unit], state: FleetState) -> bool:
        settings = self._region.settings.dispatch
        few = 0 < sum(unit.transports and unit.gives_cover for unit in free) <= settings.hold_free_units
        young = state.time - call.clock_start < timedelta(minutes=settings.longest_hold_minutes)
        return few and young and rank(call) >= settings.hold_priority

    def _check_patience(self, call_id: str, now: float) -> Iterator[Violation]:
        if now - self._waiting_since.get(call_id, now) > PATIENCE_SECONDS:
            yield from self._unanswered(call_id, f"for over {PATIENCE_SECONDS:g} s")

    def _unanswered(self, call_id: str, when: str) -> Iterator[Violation]:
        if call_id not in self._reported:
            self._reported.add(call_id)
            yield Violation("unanswered call", f"{self._region.name}: {call_id} waited beside a free unit {when}")
