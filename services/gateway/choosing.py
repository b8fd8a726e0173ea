"""Whether a dispatcher may send another unit than the one advised."""

from collections.abc import Iterator

from moveup.messages.decisions import Decision, DispatchDecision
from moveup.messages.state import FREE, FleetState, Unit

from .live import LiveRegion
from .replies import RequestError


def check_choice(unit_id: str, decision: Decision, state: FleetState, live: LiveRegion, *, if_free: bool) -> None:
    """Refuses a unit that cannot go. With `if_free`, also one that can, but at a cost that must be seen first."""
    if decision.kind != "dispatch":
        raise RequestError(422, "unit_id: another unit can be chosen for a call, but not for a move or a hospital")
    unit = state.units.get(unit_id)
    if unit is None or not (
        unit.status in FREE or unit.status in ("dispatched", "on_break") or unit_id in state.standing_by
    ):
        raise RequestError(409, "That unit cannot go now: it is with a patient, out of service or off duty.")
    if refusal := next(_refusals(unit, decision, state, live), None):
        raise RequestError(409, refusal)
    if if_free and (costs := list(_costs(unit, decision, state, live))):
        raise RequestError(412, " ".join(costs))


def _refusals(unit: Unit, decision: DispatchDecision, state: FleetState, live: LiveRegion) -> Iterator[str]:
    call = state.calls.get(unit.call_id or "")
    if unit.call_id == decision.call_id:
        yield "That unit is already on this call."
    if call and call.priority == 1 and unit.status == "dispatched":
        yield f"That unit is on its way to priority 1 call {call.call_id}. Only the CAD can take it from there."
    for order, accepted in _dispatches(unit, live):
        if accepted and order.priority <= decision.priority:
            yield "That unit has been accepted for a call that is at least as urgent."


def _costs(unit: Unit, decision: DispatchDecision, state: FleetState, live: LiveRegion) -> Iterator[str]:
    name = unit.unit_id
    if unit.status == "on_break":
        yield f"{name} is on a break, which this would end."
    if unit.status == "dispatched" and name not in state.surplus_units:
        call = state.calls.get(unit.call_id or "")
        which = f"priority {call.priority} call {call.call_id}" if call else "another call"
        yield f"{name} is on its way to {which}, which would lose it."
    for order, accepted in _dispatches(unit, live):
        if order.call_id != decision.call_id and (accepted or order.priority <= decision.priority):
            how = "accepted" if accepted else "recommended"
            yield f"{name} is {how} for priority {order.priority} call {order.call_id}, which would lose it."
    if name in state.standing_by:
        yield f"{name} is standing by at a call, which would then need another unit."
    if unit.reserved:
        yield f"{name} is reserved for other work."
    if unit.is_away:
        yield f"{name} is outside the region."
    if name in live.unavailable:
        yield f"A dispatcher has marked {name} as not available."


def _dispatches(unit: Unit, live: LiveRegion) -> Iterator[tuple[DispatchDecision, bool]]:
    for order, accepted in live.standing:
        if order.unit_id == unit.unit_id and order.kind == "dispatch":
            yield order, accepted is not None
