"""How long each call's orders have gone unanswered, so that one which nobody acts on cannot starve the others."""

from collections.abc import Collection
from dataclasses import replace
from datetime import datetime

from ...messages.state import FleetState
from .ledger import Ledger, Unanswered


def unattended_calls(ledger: Ledger, state: FleetState, attended: Collection[str], after: float) -> frozenset[str]:
    """The calls whose orders have stood for `after` minutes in all since the last word on them."""
    if not ledger.unanswered:
        return frozenset()
    words = [(unit.call_id, unit.reported) for unit in state.units.values() if unit.call_id in ledger.unanswered]
    answered = ((ledger.proposals.get(answer.decision_id), answer.time) for answer in state.answers)
    words += [(proposal.call_id or "", time) for proposal, time in answered if proposal]
    words += [(call_id, call.updated or call.opened) for call_id, call in state.calls.items()]
    heard = {i for i, time in words if i in ledger.unanswered and time > ledger.unanswered[i].began}
    for call_id, count in list(ledger.unanswered.items()):
        changed = call_id not in state.calls or state.calls[call_id].priority != count.priority
        if changed or call_id in heard or call_id in attended or state.time < count.began:
            del ledger.unanswered[call_id]
            ledger.revision += 1
    return frozenset(call_id for call_id, count in ledger.unanswered.items() if _minutes(count, state.time) >= after)


def count_unanswered(ledger: Ledger, state: FleetState, proposed: Collection[str]) -> None:
    """The count runs for the calls that now have an order, and stops for the rest."""
    for call_id in (*proposed, *ledger.unanswered):
        count = ledger.unanswered.get(call_id) or Unanswered(state.time, state.calls[call_id].priority)
        if (call_id in proposed) != (count.since is not None):
            since = state.time if call_id in proposed else None
            ledger.unanswered[call_id] = replace(count, minutes=_minutes(count, state.time), since=since)
            ledger.revision += 1


def _minutes(count: Unanswered, time: datetime) -> float:
    return count.minutes + (time - (count.since or time)).total_seconds() / 60
