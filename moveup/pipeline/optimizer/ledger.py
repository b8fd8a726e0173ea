"""The record of our own orders. With one slot for each unit, no unit can hold two."""

from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import Literal

from pydantic import TypeAdapter

from ...messages.decisions import Decision, DispatchDecision, TaggedDecision, WithdrawalCause
from ...messages.events import UnitStatus
from ...messages.fields import EARLIEST, Time
from ...messages.state import FleetState, Unit
from ...relocation.task import CrewHistory

_HISTORY = timedelta(hours=24)
_WHY = {
    "rejected": "Rejected by a dispatcher.",
    "expired": "Not answered in time.",
    "overtaken": "The CAD did something else.",
    "superseded": "A better order replaces it.",
    "not_needed": "The call no longer needs this unit.",
}


@dataclass(slots=True)
class Order:
    """A live decision, with what the CAD said of its unit when it was made."""

    decision: TaggedDecision
    status: UnitStatus
    jobs: int
    station_id: str | None
    accepted: Time | None = None


@dataclass(frozen=True, slots=True)
class Proposal:
    """A recent decision. Its answer may come after it has been withdrawn, and still counts."""

    time: Time
    unit_id: str
    jobs: int
    call_id: str | None
    station_id: str | None


@dataclass(frozen=True, slots=True)
class TakenPost:
    """A move that a unit made while the CAD named no new station. It holds until the CAD's word changes."""

    station_id: str
    jobs: int
    reported_station_id: str | None


@dataclass(slots=True)
class Ledger:
    """Save it in the same transaction as the decisions, whenever `revision` has risen."""

    format_version: Literal[1] = 1
    revision: int = 0
    sequence: int = 0
    state_version: int = 0
    time: Time = EARLIEST
    orders: dict[str, Order] = field(default_factory=dict)
    proposals: dict[str, Proposal] = field(default_factory=dict)
    refusals: dict[str, list[str]] = field(default_factory=dict)
    """The units rejected for each call."""
    last_refused: dict[str, Time] = field(default_factory=dict)
    goals: dict[str, str] = field(default_factory=dict)
    taken_posts: dict[str, TakenPost] = field(default_factory=dict)
    histories: dict[str, CrewHistory] = field(default_factory=dict)

    def next_sequence(self) -> int:
        self.sequence += 1
        self.revision += 1
        return self.sequence

    def propose(self, decision: Decision, unit: Unit) -> Decision:
        if unit.unit_id in self.orders:
            raise RuntimeError("a unit's live order must be withdrawn before it gets another")
        self.orders[unit.unit_id] = Order(decision, unit.status, unit.jobs, unit.station_id)
        if isinstance(decision, DispatchDecision):
            self.proposals[decision.decision_id] = Proposal(
                decision.time, unit.unit_id, unit.jobs, decision.call_id, None
            )
        else:
            self.proposals[decision.decision_id] = Proposal(
                decision.time, unit.unit_id, unit.jobs, None, decision.to_station
            )
            history = self.histories.get(unit.unit_id) or CrewHistory()
            moves = history.moves
            if decision.from_station is not None:
                moves = (*_recent(moves, decision.time), (decision.time, decision.from_station))
            self.histories[unit.unit_id] = CrewHistory(decision.time, moves, history.refused)
        return decision

    def withdraw(self, unit_id: str, cause: WithdrawalCause, state: FleetState) -> Decision:
        changes = {"status": "withdrawn", "cause": cause, "reason": _WHY[cause], "sequence": self.next_sequence()}
        decision = self.orders.pop(unit_id).decision
        return decision.model_copy(update=changes | {"time": state.time, "state_version": state.version})

    def carried_out(self, unit_id: str) -> None:
        del self.orders[unit_id]
        self.revision += 1

    def refuse(self, proposal: Proposal, time: datetime) -> None:
        self.revision += 1
        if proposal.call_id is not None:
            self.refusals.setdefault(proposal.call_id, []).append(proposal.unit_id)
            self.last_refused[proposal.call_id] = time
        elif proposal.station_id is not None:
            history = self.histories.get(proposal.unit_id) or CrewHistory()
            refused = (*_recent(history.refused, time), (time, proposal.station_id))
            self.histories[proposal.unit_id] = replace(history, refused=refused)

    def post_of(self, unit: Unit) -> str | None:
        """The station that a free unit waits at or is bound for, counting our orders."""
        order = self.orders.get(unit.unit_id)
        if order is not None and order.decision.kind == "relocation":
            return order.decision.to_station
        taken = self.taken_posts.get(unit.unit_id)
        return unit.station_id if taken is None else taken.station_id


def _recent(entries: tuple[tuple[datetime, str], ...], time: datetime) -> tuple[tuple[datetime, str], ...]:
    return tuple(entry for entry in entries if time - entry[0] < _HISTORY)


LEDGER = TypeAdapter(Ledger)
