"""Taking dispatchers' answers into the ledger. Each is read again with every state, and counts once."""

from dataclasses import replace

from ...messages.decisions import Decision
from ...messages.state import Answer
from .kinds import KINDS, Moment
from .ledger import Ledger, Order, Proposal, Unavailable


def take_answers(now: Moment) -> list[Decision]:
    decisions: list[Decision] = []
    for answer in now.state.answers:
        proposal = now.ledger.proposals.get(answer.decision_id)
        if proposal is None or proposal.settled_by in ((answer.status, answer.unit_id), ("rejected", None)):
            continue
        order = _order_answered(now.ledger, proposal, answer)
        if answer.status == "rejected":
            decisions += _reject(now, answer, proposal, order)
        elif answer.unit_id not in (None, proposal.unit_id):
            decisions += _substitute(now, answer, proposal, order)
        elif order is not None and order.accepted is None:
            now.ledger.accept(order, now.state.time)
    return decisions


def _order_answered(ledger: Ledger, proposal: Proposal, answer: Answer) -> Order | None:
    """An answer is about a unit and a destination, so it also settles a renewal of the order that it names."""
    order = ledger.orders.get(proposal.unit_id)
    if order is None:
        return None
    live = ledger.proposals[order.decision.decision_id]
    same = (live.call_id, live.station_id) == (proposal.call_id, proposal.station_id)
    renewal = live.jobs == proposal.jobs and live.time <= answer.time
    return order if same and (live is proposal or renewal or answer.status == "rejected") else None


def _reject(now: Moment, answer: Answer, proposal: Proposal, order: Order | None) -> list[Decision]:
    ledger, unit = now.ledger, now.state.units.get(proposal.unit_id)
    ledger.settle(replace(answer, unit_id=None))
    if answer.code == "unit_unavailable" and unit is not None and unit.reported <= answer.time:
        ledger.unavailable[unit.unit_id] = Unavailable(unit.reported, answer.decision_id)
        order = ledger.orders.get(unit.unit_id)
    elif not KINDS[proposal.kind].take_rejection(now, proposal):
        return []
    return [] if order is None else [ledger.withdraw(proposal.unit_id, "rejected", now.state)]


def _substitute(now: Moment, answer: Answer, proposal: Proposal, advised: Order | None) -> list[Decision]:
    """The chosen unit gets an order of its own, accepted already. If it cannot go, the advice stands."""
    ledger, unit = now.ledger, now.state.units.get(answer.unit_id or "")
    ledger.settle(answer)
    if unit is None or not (decisions := KINDS[proposal.kind].substitute(now, proposal, advised, unit)):
        return []
    ledger.unavailable.pop(unit.unit_id, None)
    ledger.propose(decisions[-1], unit)
    ledger.accept(ledger.orders[unit.unit_id], now.state.time)
    return decisions
