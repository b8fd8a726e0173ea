"""Squaring our live orders with what dispatchers answered and what the CAD did. The CAD's word always wins."""

from datetime import datetime, timedelta

from ...messages.decisions import Decision
from ...messages.state import FREE, FleetState, Unit
from ...region.region import Region
from .answers import take_answers
from .kinds import KINDS, Fault, Moment
from .ledger import Ledger, Order
from .rejections import lapse_rejections

_ANSWERS_COUNT_FOR = timedelta(hours=1)
_REFUSALS_LAST = timedelta(hours=24)  # at least: a served call may ask for more units


def review(now: Moment) -> list[Decision]:
    """Take the answers, strike off the orders that were carried out, and withdraw those that no longer stand."""
    ledger, state = now.ledger, now.state
    if ledger.refusals or ledger.unavailable:
        lapse_rejections(now.region, ledger, state)
    decisions = take_answers(now)
    for unit_id, order in list(ledger.orders.items()):
        unit, kind = state.units.get(unit_id), KINDS[order.decision.kind]
        if unit is None:
            decisions.append(ledger.withdraw(unit_id, "overtaken", state))
        elif kind.is_carried_out(now, order, unit):
            ledger.carried_out(unit_id)
        elif fault := kind.fault(now, order, unit) or _lapsed(now, order, unit):
            decisions.append(ledger.withdraw(unit_id, fault.cause, state, fault.reason))
    _forget(ledger, state)
    return decisions


def _lapsed(now: Moment, order: Order, unit: Unit) -> Fault | None:
    """An unanswered order expires. An accepted one ends if the CAD reports, when due, that the unit is as it was."""
    if now.state.catching_up:  # the answer may yet be in the backlog
        return None
    if order.accepted is None:
        return None if order.decision.time <= now.state.time < order.decision.expires_at else Fault("expired")
    due = report_due(now.region, order)
    if due and unit.reported > due:
        return Fault("overtaken", "It was accepted, but the CAD has not sent the unit.")
    return None


def report_due(region: Region, order: Order) -> datetime | None:
    """By when the CAD should have shown an accepted order as carried out. A sooner report may just lag."""
    if order.accepted is None or (allowed := KINDS[order.decision.kind].time_to_report(region, order)) is None:
        return None
    return order.accepted + allowed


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
