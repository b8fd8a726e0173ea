"""Squaring our live orders with what dispatchers answered and what the CAD did. The CAD's word always wins."""

from datetime import timedelta

from ...messages.decisions import Decision, DispatchDecision, RelocationDecision, WithdrawalCause
from ...messages.state import FREE, ON_CALL, FleetState, Unit
from ...region.region import Region
from .ledger import Ledger, Order, TakenPost

_ANSWERS_COUNT_FOR = timedelta(hours=1)
_REFUSALS_LAST = timedelta(hours=24)  # at least: a served call may ask for more units
_ETA_TOLERANCE_MINUTES = 1.0


def review(region: Region, ledger: Ledger, state: FleetState, before: FleetState | None) -> list[Decision]:
    """Strike off the orders that were carried out, and withdraw those that no longer stand."""
    withdrawn = _take_answers(ledger, state) if state.answers else []
    for unit_id, order in list(ledger.orders.items()):
        unit, decision = state.units.get(unit_id), order.decision
        cause: WithdrawalCause | None
        if unit is None:
            cause = "overtaken"
        elif _carried_out(region, ledger, order, unit):
            ledger.carried_out(unit_id)
            continue
        elif isinstance(decision, DispatchDecision):
            cause = _dispatch_fault(order, decision, unit, state)
            if cause is None and order.accepted is None and _outdated(region, decision, unit, state, before or state):
                cause = "superseded"
        else:
            cause = _move_fault(region, order, decision, unit)
        if cause is None and order.accepted is None and not decision.time <= state.time < decision.expires_at:
            cause = "expired"
        if cause is None and unit and _disowned(region, order, unit):
            cause = "overtaken"
        if cause is not None:
            withdrawn.append(ledger.withdraw(unit_id, cause, state))
    _forget(ledger, state)
    return withdrawn


def _take_answers(ledger: Ledger, state: FleetState) -> list[Decision]:
    """An answer is about a unit and a destination, so it also settles a renewal of the order that it names."""
    withdrawn = []
    for answer in state.answers:
        proposal = ledger.proposals.get(answer.decision_id)
        if proposal is None:
            continue
        order = ledger.orders.get(proposal.unit_id)
        if order is not None:
            live = ledger.proposals[order.decision.decision_id]
            same = (live.call_id, live.station_id) == (proposal.call_id, proposal.station_id)
            renewal = live.jobs == proposal.jobs and live.time <= answer.time
            order = order if same and (live is proposal or renewal or answer.status == "rejected") else None
        if answer.status == "rejected":
            del ledger.proposals[answer.decision_id]
            ledger.refuse(proposal, state.time)
            if order is not None:
                withdrawn.append(ledger.withdraw(proposal.unit_id, "rejected", state))
        elif order is not None and order.accepted is None:
            order.accepted = state.time
            ledger.revision += 1
    return withdrawn


def _carried_out(region: Region, ledger: Ledger, order: Order, unit: Unit) -> bool:
    decision = order.decision
    if isinstance(decision, DispatchDecision):
        return unit.status in ON_CALL and unit.call_id == decision.call_id
    if unit.status not in FREE or unit.jobs != order.jobs:
        return False
    if unit.station_id == decision.to_station:
        ledger.taken_posts.pop(unit.unit_id, None)
        return True
    set_off = unit.status == "relocating" and order.status != "relocating" and unit.station_id is None
    if set_off or (
        unit.station_id in (None, order.station_id) and region.is_at(decision.to_station, unit.lat, unit.lon)
    ):
        ledger.taken_posts[unit.unit_id] = TakenPost(decision.to_station, unit.jobs, unit.station_id)
        return True
    return False


def _disowned(region: Region, order: Order, unit: Unit) -> bool:
    """The CAD has reported on an accepted order, by saying that the unit is as it was. A sooner report may just lag."""
    overdue_seconds = region.settings.dispatch.overdue_seconds
    return order.accepted is not None and (unit.reported - order.accepted).total_seconds() > overdue_seconds


def _dispatch_fault(order: Order, decision: DispatchDecision, unit: Unit, state: FleetState) -> WithdrawalCause | None:
    call = state.calls.get(decision.call_id)
    if unit.jobs != order.jobs or (unit.status not in FREE and unit.status != order.status):
        return "overtaken"
    if call is None or unit.unit_id in call.arrived:
        return "not_needed"
    if not all(needed in unit.capabilities for needed in call.capabilities):
        return "not_needed"
    return None


def _outdated(region: Region, decision: DispatchDecision, unit: Unit, state: FleetState, before: FleetState) -> bool:
    """The call's priority has changed, or the drive has, because the call has moved or the roads have changed."""
    call = state.calls[decision.call_id]
    if call.priority != decision.priority:
        return True
    was = before.calls.get(call.call_id, call)
    if (was.lat, was.lon) == (call.lat, call.lon) and before.closures == state.closures:
        return False
    origin, scene = region.place(unit.lat, unit.lon), region.place(call.lat, call.lon)
    (eta_minutes,) = region.drive_times(state.time, state.closures).minutes([origin], scene, call.priority)
    return abs(eta_minutes - decision.eta_minutes) > _ETA_TOLERANCE_MINUTES


def _move_fault(region: Region, order: Order, decision: RelocationDecision, unit: Unit) -> WithdrawalCause | None:
    if unit.status not in FREE or unit.jobs != order.jobs or unit.station_id not in (None, order.station_id):
        return "overtaken"
    return None if decision.to_station in region.station_index else "superseded"


def _forget(ledger: Ledger, state: FleetState) -> None:
    for unit_id, taken in list(ledger.taken_posts.items()):
        unit = state.units.get(unit_id)
        if (
            not unit
            or unit.status not in FREE
            or (unit.jobs, unit.station_id) != (taken.jobs, taken.reported_station_id)
        ):
            del ledger.taken_posts[unit_id]
    if len(ledger.histories) > len(state.units):
        ledger.histories = {unit_id: kept for unit_id, kept in ledger.histories.items() if unit_id in state.units}
    if ledger.goals:
        ledger.goals = {unit_id: call_id for unit_id, call_id in ledger.goals.items() if call_id in state.calls}
    for call_id, time in list(ledger.last_refused.items()):
        if call_id not in state.calls and abs(state.time - time) > _REFUSALS_LAST:
            del ledger.refusals[call_id], ledger.last_refused[call_id]
    stale = []
    for decision_id, proposal in ledger.proposals.items():  # oldest first
        if timedelta(0) <= state.time - proposal.time < _ANSWERS_COUNT_FOR:
            break
        order = ledger.orders.get(proposal.unit_id)
        if order is None or order.decision.decision_id != decision_id:
            stale.append(decision_id)
    for decision_id in stale:
        del ledger.proposals[decision_id]
