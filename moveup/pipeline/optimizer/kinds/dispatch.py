"""An order to go to a call."""

from dataclasses import replace
from datetime import timedelta
from typing import cast

from ....dispatch.timing import eta_minutes
from ....messages.decisions import Decision, DispatchDecision
from ....messages.state import FREE, ON_CALL, Unit
from ....region.region import Region
from ..ledger import Order, Proposal
from ..rejections import CLOCK_SKEW, as_rejected
from .kind import Fault, Moment

_ETA_TOLERANCE_MINUTES = 1.0


class DispatchKind:
    def is_carried_out(self, now: Moment, order: Order, unit: Unit) -> bool:
        done = unit.status in ON_CALL and unit.call_id == _decision(order).call_id
        if done and unit.status == "dispatched":  # the time of any later status would count the drive as well
            now.ledger.time_answer(order, min(unit.since, now.state.time))
        return done

    def fault(self, now: Moment, order: Order, unit: Unit) -> Fault | None:
        """Whether the unit still suits is for the next round to say, since it may yet go as first help."""
        decision = _decision(order)
        call = now.state.calls.get(decision.call_id)
        # The CAD's word on the order that this one diverts from may only now be coming in.
        lagging = unit.status == "dispatched" and unit.call_id is not None and unit.call_id == decision.diverted_from
        if not lagging and (unit.jobs != order.jobs or (unit.status not in FREE and unit.status != order.status)):
            return Fault("overtaken")
        if call is None:
            return Fault("not_needed")
        change = "" if order.accepted else _change(now, decision, unit)
        return Fault("superseded", change) if change else None

    def time_to_report(self, region: Region, order: Order) -> timedelta:
        return timedelta(seconds=region.settings.dispatch.overdue_seconds)

    def take_rejection(self, now: Moment, proposal: Proposal) -> bool:
        call = now.state.calls.get(proposal.call_id or "")
        if call and (call.priority < (proposal.priority or 0) or call.opened > proposal.time + CLOCK_SKEW):
            return False  # it was about the call before an upgrade, or about an earlier call with this id
        now.ledger.refuse_call(proposal, as_rejected(now.region, proposal, call), now.state.time)
        return True

    def substitute(self, now: Moment, proposal: Proposal, advised: Order | None, unit: Unit) -> list[Decision]:
        ledger, state, call = now.ledger, now.state, now.state.calls.get(proposal.call_id or "")
        able = unit.status in FREE or unit.status in ("on_break", "dispatched") or unit.unit_id in state.standing_by
        if call is None or not able or unit.call_id == call.call_id:
            return []
        decisions, replaces, left = [], None, unit.call_id
        # A unit that does not suit goes as well, and the advised one is still needed.
        if advised and ((need := _decision(advised).need) is None or now.region.ladder.suits(unit, need, sent=True)):
            decisions.append(
                ledger.withdraw(proposal.unit_id, "overtaken", state, f"A dispatcher chose {unit.unit_id}.")
            )
            skills = now.region.ladder.skills
            if skills(unit) >= skills(state.units.get(proposal.unit_id, unit)):
                replaces = _decision(advised).replaces_unit_id
        if held := ledger.orders.get(unit.unit_id):
            left = left or (ledger.proposals[held.decision.decision_id].call_id if held.accepted else None)
            why = f"A dispatcher chose it for call {call.call_id}."
            decisions.append(ledger.withdraw(unit.unit_id, "superseded", state, why))
        # Nor does the unit that was turned down now push out another of the call's units.
        for unit_id, chosen in ledger.preferences.get(call.call_id, {}).items():
            if unit_id != proposal.unit_id and proposal.unit_id not in ledger.orders:
                passed_over = (*chosen.passed_over, proposal.unit_id)
                ledger.preferences[call.call_id][unit_id] = replace(chosen, passed_over=passed_over)
        ledger.preferences.get(call.call_id, {}).pop(unit.unit_id, None)
        ladder, eta = now.region.ladder, _eta_minutes(now, unit, call.call_id)
        need = next((need for need in ladder.open_needs(call) if ladder.suits(unit, need, sent=True)), None)
        chosen_order = DispatchDecision(
            **now.heading(unit),
            reason=f"Chosen by a dispatcher in place of {proposal.unit_id}: "
            f"{eta:.1f} min to priority {call.priority} call {call.call_id}.",
            call_id=call.call_id,
            priority=call.priority,
            eta_minutes=round(eta, 3),
            diverted_from=left if left != call.call_id else None,
            replaces_unit_id=replaces if replaces != unit.unit_id else None,
            need=need,
            first_help=need is None,
        )
        return [*decisions, chosen_order]


def _decision(order: Order) -> DispatchDecision:
    return cast(DispatchDecision, order.decision)


def _change(now: Moment, decision: DispatchDecision, unit: Unit) -> str:
    """What has happened to the call or to the roads that makes the order wrong, if anything has."""
    call = now.state.calls[decision.call_id]
    was = now.before.calls.get(call.call_id, call)
    if call.priority != decision.priority:
        return f"The call is now priority {call.priority}."
    if call.clock_start > max(was.clock_start, now.state.time):
        return "The pickup is now later."
    if call.destination != was.destination and unit.shift_end and call.priority > 1:
        return "The call has a new destination, which counts against the crew's shift."
    moved = (was.lat, was.lon) != (call.lat, call.lon)
    if moved or now.before.closures != now.state.closures:
        eta = _eta_minutes(now, unit, call.call_id)
        if abs(eta - decision.eta_minutes) > _ETA_TOLERANCE_MINUTES:
            cause = "The call has moved" if moved else "Roads have changed"
            return f"{cause}: it is now {eta:.1f} min away, not {decision.eta_minutes:.1f}."
    return ""


def _eta_minutes(now: Moment, unit: Unit, call_id: str) -> float:
    return eta_minutes(now.region, now.state, [unit], now.state.calls[call_id])[0]
