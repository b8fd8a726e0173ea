"""Which orders stand, worked out from the decisions and the CAD's reports with none of the optimizer's code.

The optimizer may skip states, so it can take an answer a little later than this does. Where that leaves doubt, there
are two views: what surely holds, which advice must respect, and what may hold, which excuses a lack of advice.
"""

from collections import Counter
from collections.abc import Iterable
from datetime import datetime, timedelta

from moveup.messages.decisions import Decision, DispatchDecision
from moveup.messages.needs import Need
from moveup.messages.state import FREE, ON_CALL, ON_DUTY, Answer, Call, FleetState, Unit
from moveup.region.region import Region


def rank(call: Call) -> int:
    """A standby has no patient, so it never ranks with priority 1."""
    return max(call.priority, 2) if call.standby else call.priority


class Standing:
    def __init__(self, region: Region, decisions: Iterable[Decision]) -> None:
        self._region = region
        self._proposals = {decision.decision_id: decision for decision in decisions if decision.status == "proposed"}
        self.orders: dict[str, Decision] = {}
        """By unit."""
        self.accepted: set[str] = set()
        """Decision ids."""
        self.touched: set[str] = set()
        """Calls for which a dispatcher has accepted an order."""
        self.rejections = Counter[str]()
        self._rejected: dict[tuple[str, str], int] = {}
        """By call and unit: the call's priority in the rejected order."""
        self._turned_down: set[tuple[str, str]] = set()
        """By unit and call: hospital advice that was rejected."""
        self._substitutes: set[tuple[str, str]] = set()
        self._unavailable: dict[str, tuple[datetime, datetime]] = {}
        """By unit: when it was said to be unavailable, and when it had last reported."""
        self._unattended_after = timedelta(minutes=region.settings.dispatch.unattended_minutes)
        self._first_advised: dict[str, datetime] = {}
        self._ignored_since: dict[str, datetime] = {}
        """By call: since when it has had an order without a break, and nobody has said a word on it."""
        self._spoken_of: set[str | None] = set()
        self._heard: set[tuple[str, str, str | None]] = set()
        """Not by time: a copy of an answer may be logged again, and says nothing new."""

    def hear(self, state: FleetState) -> None:
        for answer in state.answers:
            said = answer.decision_id, answer.status, answer.unit_id
            if said not in self._heard and (order := self._proposals.get(answer.decision_id)):
                self._heard.add(said)
                self._take(answer, order, state)

    def time_orders(self, state: FleetState) -> None:
        """Call it with each state, once its decisions have been taken."""
        advised = {order.call_id for order in self.dispatches()}
        self._spoken_of.update((unit.call_id for unit in state.units.values()), self.touched, self.rejections)
        self._spoken_of.update(call.call_id for call in state.calls.values() if call.updated)
        self._first_advised = dict.fromkeys(advised, state.time) | self._first_advised
        self._ignored_since = {i: self._ignored_since.get(i, state.time) for i in advised - self._spoken_of}

    def may_be_unattended(self, call: Call, now: datetime) -> bool:
        return now - self._first_advised.get(call.call_id, now) >= self._unattended_after

    def is_unattended(self, call_id: str | None, now: datetime) -> bool:
        return now - self._ignored_since.get(call_id or "", now) >= self._unattended_after

    def is_kept_for_priority_1(self, unit: Unit, need: Need, state: FleetState) -> bool:
        """It is reserved, and another unit on duty suits."""
        others = (u for u in state.units.values() if u.status in ON_DUTY and u.gives_cover)
        return unit.reserved and any(self._region.ladder.suits(other, need) for other in others)

    def strike_off(self, state: FleetState) -> None:
        """An order that the CAD carries out ends with no message."""
        for order in list(self.orders.values()):
            unit = state.units[order.unit_id]
            if order.kind == "dispatch":
                done = unit.status in ON_CALL and unit.call_id == order.call_id
            elif order.kind == "destination":
                done = unit.status in ("transporting", "at_hospital") and unit.hospital_id in (None, order.hospital_id)
            elif order.purpose == "break":
                done = unit.status == "on_break"
            else:
                set_off = unit.status == "relocating" and unit.station_id is None
                there = unit.station_id == order.to_station or self._region.is_at(order.to_station, unit.lat, unit.lon)
                done = unit.status in FREE and (set_off or there)
            if done:
                del self.orders[order.unit_id]

    def dispatches(self) -> list[DispatchDecision]:
        return [order for order in self.orders.values() if isinstance(order, DispatchDecision)]

    def calls_of_units(self, state: FleetState) -> dict[str, str | None]:
        """Where each unit is going, if the orders are followed."""
        going = {unit.unit_id: unit.call_id for unit in state.units.values() if unit.status == "dispatched"}
        holding = (order for order in self.dispatches() if not self.is_unattended(order.call_id, state.time))
        return going | {order.unit_id: order.call_id for order in holding}

    def is_substitute(self, order: DispatchDecision) -> bool:
        """A dispatcher chose this unit, so the order is no advice of ours."""
        return (order.call_id, order.unit_id) in self._substitutes

    def turned_down_hospital(self, unit_id: str, call: Call) -> bool:
        """At a call that needs one ambulance, a rejection may count for the other crew as well."""
        shared = sum(need.count for need in call.plan if need.transports) <= 1
        return any(call_id == call.call_id and (shared or crew == unit_id) for crew, call_id in self._turned_down)

    def may_be_held_back(self, unit: Unit) -> bool:
        said = self._unavailable.get(unit.unit_id)
        return said is not None and unit.reported <= said[0]

    def may_be_barred(self, unit: Unit, call: Call) -> bool:
        held_back = self.may_be_held_back(unit)
        return held_back or unit.is_away or (call.call_id, unit.unit_id) in self._rejected

    def is_held_back(self, unit: Unit) -> bool:
        said = self._unavailable.get(unit.unit_id)
        return said is not None and unit.reported == said[1] <= said[0]

    def is_rejected(self, unit: Unit, call: Call) -> bool:
        """A rejection lapses when the call is upgraded."""
        return self._rejected.get((call.call_id, unit.unit_id)) == call.priority

    def _take(self, answer: Answer, order: Decision, state: FleetState) -> None:
        if answer.status == "accepted":
            if answer.unit_id in (None, order.unit_id):
                self.accepted.add(order.decision_id)
            elif order.kind == "dispatch":
                self._substitutes.add((order.call_id, answer.unit_id or ""))
                self._unavailable.pop(answer.unit_id or "", None)
            if order.kind == "dispatch":
                self.touched.add(order.call_id)
            return
        if answer.code == "unit_unavailable":
            self._unavailable[order.unit_id] = answer.time, state.units[order.unit_id].reported
        if order.kind == "destination":
            self._turned_down.add((order.unit_id, order.call_id))
        elif order.kind == "dispatch":
            self.rejections[order.call_id] += 1
            self._rejected[order.call_id, order.unit_id] = 0 if answer.code == "unit_unavailable" else order.priority
