"""Whether the orders made on one state were good advice. Suitability is `region.ladder`'s, the one rule for it."""

from collections.abc import Iterator, Sequence

from moveup.dispatch.timing import by_vehicle
from moveup.messages.decisions import Decision, DispatchDecision
from moveup.messages.state import FREE, Call, FleetState, Unit
from moveup.region.region import Region

from .destinations import check_destination
from .standing import Standing, rank
from .transcript import Violation

_ROUNDING_MINUTES = 0.05


class AdviceCheck:
    """`standing` must already hold all the decisions made on `state`."""

    def __init__(self, region: Region, standing: Standing, state: FleetState) -> None:
        self._region, self._standing, self._state = region, standing, state
        self._settings = region.settings.dispatch
        self._going = standing.calls_of_units(state)

    def check(self, proposals: Sequence[Decision], first_for_call: set[str]) -> Iterator[Violation]:
        """`first_for_call` has the ids of those that are their call's first order."""
        state, dispatched = self._state, False
        for order in proposals:
            unit = state.units[order.unit_id]
            if order.kind == "dispatch" and self._standing.is_substitute(order):
                continue
            if state.catching_up:
                yield Violation("advice on a backlog", f"{order.decision_id} was made while catching up")
            if self._standing.is_held_back(unit):
                yield Violation("held-back unit", f"{unit.unit_id} got {order.decision_id} while it was unavailable")
            if unit.is_away and order.kind != "destination":
                yield Violation("held-back unit", f"{unit.unit_id} got {order.decision_id} while it was away")
            if order.kind == "relocation":
                if unit.hold or unit.reserved:
                    said = f"{unit.unit_id} got the move {order.decision_id} while on hold or reserved"
                    yield Violation("held-back unit", said)
            elif order.kind == "destination":
                yield from check_destination(self._region, self._standing, state, order)
            elif call := state.calls.get(order.call_id):
                dispatched = True
                yield from self._check_unit(order, unit, call)
                if order.decision_id in first_for_call:
                    yield from self._check_pickup(order, call)
        for call in state.calls.values() if dispatched else ():
            if rank(call) == 1 and not self._standing.may_be_unattended(call, state.time):
                yield from self._check_speed(call)
                yield from self._check_turn(call, proposals)

    def _check_unit(self, order: DispatchDecision, unit: Unit, call: Call) -> Iterator[Violation]:
        ladder, name = self._region.ladder, order.decision_id
        needs = ladder.open_needs(call)
        adds_a_unit = order.replaces_unit_id is None and self._standing.orders.get(unit.unit_id) is order
        if self._standing.is_rejected(unit, call):
            yield Violation("held-back unit", f"{name} offers {unit.unit_id} to {call.call_id} after a rejection")
        if rank(call) > 1 and order.need and self._standing.is_kept_for_priority_1(unit, order.need, self._state):
            yield Violation("held-back unit", f"{name} sends the reserved {unit.unit_id} to a less urgent call")
        if unit.status == "on_scene" and rank(call) > 1:
            yield Violation("wrong diversion", f"{name} takes {unit.unit_id} from a standby for a less urgent call")
        if order.first_help:
            if call.priority != 1:
                yield Violation("unsuitable unit", f"{name} sends first help to a priority {call.priority} call")
        elif not any(ladder.suits(unit, need) for need in needs):
            yield Violation("unsuitable unit", f"{name}: {unit.unit_id} meets no need of {call.call_id}")
        elif adds_a_unit and not ladder.unmet(needs, self._enough_without(unit, call)):
            yield Violation("duplicate decision", f"{name} sends one unit too many to {call.call_id}")
        left = self._state.calls.get(order.diverted_from or "")
        if left and rank(left) <= rank(call):
            keeps_one = rank(left) == 1 or left.arrived or self._going_to(left)
            if rank(left) < rank(call) or not keeps_one:
                yield Violation("wrong diversion", f"{name} takes {unit.unit_id} from a call that is no less urgent")

    def _enough_without(self, unit: Unit, call: Call) -> list[Unit]:
        """The call's other units, less first help, those to be stood down, and slower ones that are kept going too."""
        level, orders = self._region.ladder.level, [o for o in self._standing.dispatches() if o.call_id == call.call_id]
        apart = {unit.unit_id, *(o.replaces_unit_id for o in orders), *(o.unit_id for o in orders if o.first_help)}
        others = [other for other in self._going_to(call) if other.unit_id not in apart]
        if call.priority > 1:
            return others
        kept = [o for o in others if level(o) > level(unit) or o.flags]  # for their care, or a doubtful place
        return [o for o in others if o not in kept or self._minutes(o, call) <= self._minutes(unit, call)]

    def _check_pickup(self, order: DispatchDecision, call: Call) -> Iterator[Violation]:
        """Only for a call with one need, whose unit's drive is all that it has to allow for."""
        ahead = (call.clock_start - self._state.time).total_seconds() / 60 - self._settings.pickup_margin_minutes
        lead = max(order.eta_minutes, self._region.target_minutes(call.priority))
        if call.pickup_time and call.units_needed == 1 and len(self._going_to(call)) == 1 and ahead > lead + 1:
            yield Violation("early pickup", f"{order.decision_id} would arrive {ahead - lead:.0f} minutes too soon")

    def _check_speed(self, call: Call) -> Iterator[Violation]:
        """While nobody has acted on its orders, no unit that it could have may be much faster than those it has."""
        standing, ladder, going = self._standing, self._region.ladder, self._going_to(call)
        acted_on = call.arrived or call.call_id in standing.touched or any(u.call_id == call.call_id for u in going)
        if acted_on or standing.rejections[call.call_id] >= self._region.settings.crew.max_rejections:
            return
        need = ladder.open_needs(call)[0]
        first = min((self._minutes(unit, call) for unit in going), default=float("inf"))
        suitable = min((self._minutes(u, call) for u in going if ladder.suits(u, need)), default=float("inf"))
        disturbance = self._settings.change_gain_minutes + _ROUNDING_MINUTES
        for unit in self._state.units.values():
            other = self._state.calls.get(self._going.get(unit.unit_id) or "")
            divertible = other is not None and rank(other) > 1 and self._settings.diversion
            divertible &= self._priority_of_reported_call(unit) > 1
            free = unit.status in FREE and unit.unit_id not in self._going
            if (free or divertible) and not unit.flags and not standing.may_be_barred(unit, call):
                leaving = max(self._settings.diversion_gain_minutes, self._settings.change_gain_minutes) * (not free)
                minutes = self._minutes(unit, call) + disturbance + leaving
                minutes += self._settings.first_help_gain_minutes * unit.reserved
                said = f"{self._region.name}: {call.call_id} could have {unit.unit_id} at version {self._state.version}"
                if ladder.suits(unit, need) and minutes < first <= suitable:
                    yield Violation("slower unit", f"{said}, {first - minutes:.1f} minutes sooner")
                elif minutes + self._settings.first_help_gain_minutes < first:
                    yield Violation("no first help", f"{said}, {first - minutes:.1f} minutes sooner")

    def _check_turn(self, call: Call, proposals: Sequence[Decision]) -> Iterator[Violation]:
        """While it has no unit, none that is free may go to a priority 1 call that has waited clearly less."""
        if call.arrived or self._going_to(call):
            return
        for order in proposals:
            unit = self._state.units[order.unit_id]
            newer = self._state.calls.get(order.call_id) if order.kind == "dispatch" else None
            if newer is None or unit.status not in FREE or self._standing.may_be_barred(unit, call):
                continue
            chosen = order.kind == "dispatch" and self._standing.is_substitute(order)
            if not chosen and (newer.opened - call.opened).total_seconds() >= 60 * self._settings.urgent_wait_minutes:
                yield Violation("starved call", f"{order.decision_id} passes over {call.call_id}, which is much older")

    def _priority_of_reported_call(self, unit: Unit) -> int:
        call = self._state.calls.get(unit.call_id or "")
        return rank(call) if call else 9

    def _going_to(self, call: Call) -> list[Unit]:
        ids = [unit_id for unit_id, call_id in self._going.items() if call_id == call.call_id]
        return [self._state.units[unit_id] for unit_id in ids]

    def _minutes(self, unit: Unit, call: Call) -> float:
        region, state = self._region, self._state
        origin, scene = region.unit_place(unit), region.place(call.lat, call.lon)
        (minutes,) = region.drive_times(state.time, state.closures).minutes([origin], scene, call.priority)
        return by_vehicle(region, unit, origin, call, minutes)
