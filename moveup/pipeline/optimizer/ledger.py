"""The record of our own orders. With one slot for each unit, no unit can hold two."""

from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import Any, Literal, get_args

from pydantic import TypeAdapter

from ...crew.history import CrewHistory
from ...dispatch.commitments import Preference
from ...messages.decisions import Decision, TaggedDecision, WithdrawalCause
from ...messages.events import UnitStatus
from ...messages.fields import EARLIEST, Time
from ...messages.state import Answer, FleetState, Unit

UnservedCause = Literal["no_suitable_unit", "all_busy", "rejected", "held", "unattended"]
UNSERVED_CAUSES: tuple[UnservedCause, ...] = get_args(UnservedCause)
_HISTORY = timedelta(hours=24)
_ANSWERS_AVERAGED = 20
_SLOWEST_ANSWER_SECONDS = 60.0  # so that slow answers can put off a hand-over by only so much
_NO_HISTORY = CrewHistory()
_WHY = {
    "rejected": "Rejected by a dispatcher.",
    "expired": "Not answered in time.",
    "overtaken": "The CAD did something else.",
    "superseded": "A better order replaces it.",
    "not_needed": "The call no longer needs this unit.",
}


@dataclass(frozen=True, slots=True)
class Grounds:
    """What a dispatch's notes rest on, kept to tell when they stop being true."""

    divert: str = ""
    crews: dict[str, UnitStatus] = field(default_factory=dict)
    """The nearer crews that it names, on a break or at a hospital."""
    unattended: bool = False


@dataclass(slots=True)
class Order:
    """A live decision, with what the CAD said of its unit when it was made."""

    decision: TaggedDecision
    status: UnitStatus
    jobs: int
    station_id: str | None
    accepted: Time | None = None
    counted: bool = False
    """A move that is among its crew's `moves`. One to a break is counted when it starts, and stands until the break."""
    grounds: Grounds = field(default_factory=Grounds)


@dataclass(frozen=True, slots=True)
class Proposal:
    """A recent decision. Its answer may come after it has been withdrawn, and still counts."""

    time: Time
    unit_id: str
    jobs: int
    call_id: str | None
    station_id: str | None
    """Or another site that the order names."""
    priority: int | None = None
    settled_by: tuple[str, str | None] | None = None
    """A rejection, or an acceptance with another unit, once it has been acted on."""
    kind: str = ""
    specialties: tuple[str, ...] = ()
    """For hospital advice: what the patient then needed."""

    def __post_init__(self) -> None:
        if not self.kind:  # from an older ledger
            object.__setattr__(self, "kind", "relocation" if self.call_id is None else "dispatch")


@dataclass(frozen=True, slots=True)
class Rejected:
    """A call as it was when a unit was last rejected for it. If it is upgraded or moved, the rejections lapse."""

    priority: int | None
    asked: list[str] | None
    place: tuple[float, float] | None = None
    opened: Time | None = None


@dataclass(frozen=True, slots=True)
class Unavailable:
    """A dispatcher said that the unit is not available. That holds until it has `reported` again."""

    reported: Time
    decision_id: str | None = None
    """The one rejected. To answer it again with another code, or none, takes the word back."""


@dataclass(frozen=True, slots=True)
class Unserved:
    """Why a call has a need with no unit."""

    cause: UnservedCause
    reason: str
    """For a dispatcher to read."""


@dataclass(frozen=True, slots=True)
class Unanswered:
    """A count of the time for which a call's orders have stood, which `began` at this `priority`."""

    began: Time
    priority: int
    minutes: float = 0.0
    since: Time | None = None
    """While an order stands. That time is not yet in `minutes`."""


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
    rejected: dict[str, Rejected] = field(default_factory=dict)
    unavailable: dict[str, Unavailable] = field(default_factory=dict)
    preferences: dict[str, dict[str, Preference]] = field(default_factory=dict)
    unserved: dict[str, Unserved] = field(default_factory=dict)
    notes: dict[str, str] = field(default_factory=dict)
    """By call: what its card should say that no order does."""
    unanswered: dict[str, Unanswered] = field(default_factory=dict)
    answer_seconds: float = 0.0
    """A moving mean of how long a dispatch waits to be accepted or carried out."""

    def next_sequence(self) -> int:
        self.sequence += 1
        self.revision += 1
        return self.sequence

    def heading(self, state: FleetState, policy_name: str, unit_id: str, lasts: timedelta) -> dict[str, Any]:
        """The fields that every new decision has. It takes the next sequence number."""
        sequence = self.next_sequence()
        return {
            "decision_id": f"{state.region}-{sequence}",
            "sequence": sequence,
            "region": state.region,
            "time": state.time,
            "expires_at": state.time + lasts,
            "unit_id": unit_id,
            "policy": policy_name,
            "state_version": state.version,
        }

    def propose(self, decision: Decision, unit: Unit) -> Decision:
        if unit.unit_id in self.orders:
            raise RuntimeError("a unit's live order must be withdrawn before it gets another")
        self.orders[unit.unit_id] = Order(decision, unit.status, unit.jobs, unit.station_id)
        call_id, priority = next(iter(decision.call_ids), None), getattr(decision, "priority", None)
        needed = decision.specialties if decision.kind == "destination" else ()
        self.proposals[decision.decision_id] = Proposal(
            decision.time, unit.unit_id, unit.jobs, call_id, decision.site_id, priority, None, decision.kind, needed
        )
        if decision.kind == "relocation" and decision.from_station != decision.to_station:
            self.start_cooldown(unit.unit_id, decision.time)
        return decision

    def holds(self, unit_id: str) -> bool:
        """Whether the unit has an order that keeps it from a move. One for a call that nobody acts on does not."""
        if (order := self.orders.get(unit_id)) is None:
            return False
        why = self.unserved.get(self.proposals[order.decision.decision_id].call_id or "")
        return why is None or why.cause != "unattended"

    def history(self, unit_id: str) -> CrewHistory:
        return self.histories.get(unit_id) or _NO_HISTORY

    def start_cooldown(self, unit_id: str, time: datetime) -> None:
        self.histories[unit_id] = replace(self.history(unit_id), last_order=time)

    def accept(self, order: Order, time: datetime) -> None:
        self.time_answer(order, time)
        order.accepted = time
        self.revision += 1

    def settle(self, answer: Answer) -> None:
        """The answer is being acted on, and must not be again."""
        proposal = self.proposals[answer.decision_id]
        self.proposals[answer.decision_id] = replace(proposal, settled_by=(answer.status, answer.unit_id))
        self.revision += 1

    def withdraw(self, unit_id: str, cause: WithdrawalCause, state: FleetState, reason: str = "") -> Decision:
        reason = reason or _WHY[cause]
        changes = {"status": "withdrawn", "cause": cause, "reason": reason, "sequence": self.next_sequence()}
        decision = self.orders.pop(unit_id).decision
        return decision.model_copy(update=changes | {"time": state.time, "state_version": state.version})

    def carried_out(self, unit_id: str) -> None:
        del self.orders[unit_id]
        self.revision += 1

    def time_answer(self, order: Order, time: datetime) -> None:
        if order.decision.kind == "dispatch" and order.accepted is None:
            seconds = min(max((time - order.decision.time).total_seconds(), 0.0), _SLOWEST_ANSWER_SECONDS)
            self.answer_seconds += (seconds - self.answer_seconds) / _ANSWERS_AVERAGED

    def count_move(self, order: Order, time: datetime) -> None:
        """Only a move that is made counts against a crew. A first posting, or a break at its own post, is no move."""
        move = order.decision
        if (
            move.kind == "relocation"
            and move.from_station
            and move.from_station != move.to_station
            and not order.counted
        ):
            history, order.counted = self.history(move.unit_id), True
            moves = (*_recent(history.moves, time), (time, move.from_station))
            self.histories[move.unit_id] = replace(history, moves=moves)
            self.revision += 1

    def refuse_call(self, proposal: Proposal, call: Rejected, time: datetime) -> None:
        call_id = proposal.call_id or ""
        if proposal.unit_id not in self.refusals.setdefault(call_id, []):
            self.refusals[call_id].append(proposal.unit_id)
        self.last_refused[call_id], self.rejected[call_id] = time, call

    def forget_refusals(self, call_id: str) -> None:
        del self.refusals[call_id], self.last_refused[call_id]
        self.rejected.pop(call_id, None)
        self.revision += 1

    def refuse_station(self, proposal: Proposal, time: datetime) -> None:
        history = self.history(proposal.unit_id)
        refused = (*_recent(history.refused, time), (time, proposal.station_id or ""))
        self.histories[proposal.unit_id] = replace(history, refused=refused)

    def post_of(self, unit: Unit) -> str | None:
        """The station that a free unit waits at or is bound for, counting our orders."""
        order = self.orders.get(unit.unit_id)
        if order is not None and order.decision.kind == "relocation":
            return order.decision.to_station
        return self.reported_post(unit)

    def reported_post(self, unit: Unit) -> str | None:
        """The same, by what the CAD has shown alone."""
        taken = self.taken_posts.get(unit.unit_id)
        return unit.station_id if taken is None else taken.station_id


def _recent(entries: tuple[tuple[datetime, str], ...], time: datetime) -> tuple[tuple[datetime, str], ...]:
    return tuple(entry for entry in entries if time - entry[0] < _HISTORY)


LEDGER = TypeAdapter(Ledger)
