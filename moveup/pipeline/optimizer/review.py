"""Squaring our live orders with what dispatchers answered and what the CAD did. The CAD's word always wins."""

from datetime import datetime, timedelta

from ...messages.decisions import Decision, DispatchDecision, RelocationDecision, WithdrawalCause
from ...messages.state import FREE, ON_CALL, FleetState, Unit
from ...region.region import Region
from .answers import lapse_answers, take_answers
from .ledger import Ledger, Order, TakenPost

_ANSWERS_COUNT_FOR = timedelta(hours=1)
_REFUSALS_LAST = timedelta(hours=24)  # at least: a served call may ask for more units
_ETA_TOLERANCE_MINUTES = 1.0


def review(
    region: Region, policy_name: str, ledger: Ledger, state: FleetState, before: FleetState | None
) -> list[Decision]:
    """Take the answers, strike off the orders that were carried out, and withdraw those that no longer stand."""
    if ledger.refusals or ledger.unavailable:
        lapse_answers(region, ledger, state)
    decisions = take_answers(region, policy_name, ledger, state) if state.answers else []
    for unit_id, order in list(ledger.orders.items()):
        unit, decision = state.units.get(unit_id), order.decision
        cause: WithdrawalCause | None
        if unit is None:
            cause = "overtaken"
        elif is_carried_out(region, ledger, order, unit, state):
            if unit.status == "dispatched":  # the time of any later status would count the drive as well
                ledger.time_answer(order, min(unit.since, state.time))
            ledger.carried_out(unit_id, state.time)
            continue
        elif isinstance(decision, DispatchDecision):
            cause = _dispatch_fault(order, decision, unit, state)
            if cause is None and order.accepted is None and _outdated(region, decision, unit, state, before or state):
                cause = "superseded"
        else:
            cause = _move_fault(region, order, decision, unit, state)
        if cause is None and unit and not state.catching_up:  # or the answer may yet be in the backlog
            cause = _lapsed(region, order, unit, state)
        if cause is not None:
            decisions.append(ledger.withdraw(unit_id, cause, state))
    _forget(ledger, state)
    return decisions


def _lapsed(region: Region, order: Order, unit: Unit, state: FleetState) -> WithdrawalCause | None:
    """An unanswered order expires. An accepted one ends if the CAD reports, when due, that the unit is as it was."""
    if (due := report_due(region, order)) is not None:
        return "overtaken" if unit.reported > due else None
    return None if order.decision.time <= state.time < order.decision.expires_at else "expired"


def report_due(region: Region, order: Order) -> datetime | None:
    """By when the CAD should have shown an accepted order as carried out. A sooner report may just lag."""
    if order.accepted is None:
        return None
    move = order.decision
    drive_minutes = move.drive_minutes if move.kind == "relocation" and move.purpose == "break" else 0.0
    return order.accepted + timedelta(seconds=region.settings.dispatch.overdue_seconds, minutes=2 * drive_minutes)


def is_carried_out(region: Region, ledger: Ledger, order: Order, unit: Unit, state: FleetState) -> bool:
    """A CAD that names no stations shows a move only by the unit's setting off, or by its arrival."""
    move = order.decision
    if move.kind == "dispatch":
        return unit.status in ON_CALL and unit.call_id == move.call_id
    if unit.status not in FREE or unit.jobs != order.jobs:
        return move.purpose == "break" and unit.status == "on_break"
    set_off = unit.status == "relocating" and order.status != "relocating" and unit.station_id is None
    # If it is still on a drive to a named station that began before the order, it may only be passing.
    drives_on = unit.status == order.status == "relocating" and unit.station_id is not None
    may_arrive = unit.station_id in (None, order.station_id) and not drives_on
    if unit.station_id == move.to_station:
        ledger.taken_posts.pop(unit.unit_id, None)
    elif set_off or (may_arrive and region.is_at(move.to_station, unit.lat, unit.lon)):
        ledger.taken_posts[unit.unit_id] = TakenPost(move.to_station, unit.jobs, unit.station_id)
    else:
        return False
    ledger.count_move(order, state.time)
    return move.purpose != "break"


def _dispatch_fault(order: Order, decision: DispatchDecision, unit: Unit, state: FleetState) -> WithdrawalCause | None:
    """Whether the unit still suits is for the next round to say, since it may yet go as first help."""
    call = state.calls.get(decision.call_id)
    # The CAD's word on the order that this one diverts from may only now be coming in.
    lagging = unit.status == "dispatched" and unit.call_id is not None and unit.call_id == decision.diverted_from
    if not lagging and (unit.jobs != order.jobs or (unit.status not in FREE and unit.status != order.status)):
        return "overtaken"
    return "not_needed" if call is None or unit.unit_id in call.arrived else None


def _outdated(region: Region, decision: DispatchDecision, unit: Unit, state: FleetState, before: FleetState) -> bool:
    """The call has another priority or a later pickup, or the drive has changed with its place or with the roads."""
    call = state.calls[decision.call_id]
    was = before.calls.get(call.call_id, call)
    if call.priority != decision.priority or call.clock_start > max(was.clock_start, state.time):
        return True
    if (was.lat, was.lon) == (call.lat, call.lon) and before.closures == state.closures:
        return False
    origin, scene = region.place(unit.lat, unit.lon), region.place(call.lat, call.lon)
    (eta_minutes,) = region.drive_times(state.time, state.closures).minutes([origin], scene, call.priority)
    return abs(eta_minutes - decision.eta_minutes) > _ETA_TOLERANCE_MINUTES


def _move_fault(
    region: Region, order: Order, decision: RelocationDecision, unit: Unit, state: FleetState
) -> WithdrawalCause | None:
    elsewhere = unit.station_id not in (None, order.station_id, decision.to_station)
    if unit.status not in FREE or unit.jobs != order.jobs or elsewhere:
        return "overtaken"
    if unit.hold and order.accepted is None:
        return "overtaken"
    closed = any(site.site_id == decision.to_station for site in state.closed_sites)
    return "superseded" if closed or decision.to_station not in region.station_index else None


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
    for call_id, time in list(ledger.last_refused.items()):
        if call_id not in state.calls and abs(state.time - time) > _REFUSALS_LAST:
            ledger.forget_refusals(call_id)
    stale = []
    for decision_id, proposal in ledger.proposals.items():  # oldest first
        if timedelta(0) <= state.time - proposal.time < _ANSWERS_COUNT_FOR:
            break
        order = ledger.orders.get(proposal.unit_id)
        if order is None or order.decision.decision_id != decision_id:
            stale.append(decision_id)
    for decision_id in stale:
        del ledger.proposals[decision_id]
