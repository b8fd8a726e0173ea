"""The rows of the record. Each field is a column of the database, and docs/record.md says what it means."""

from dataclasses import dataclass, field
from datetime import datetime

from ...messages.decisions import Decision
from ...messages.events import CallStatus, UnitStatus


@dataclass(slots=True)
class CallRow:
    """One call. A CAD may use a `call_id` again, so `call_number` is the key."""

    call_number: int
    call_id: str
    status: CallStatus
    priority: int
    lat: float
    lon: float
    opened_at: datetime
    heard_at: datetime
    clock_start_at: datetime
    pickup_at: datetime | None = None
    ended_at: datetime | None = None
    call_type: str | None = None
    units_needed: int = 1
    needs: str | None = None
    duplicate_of: str | None = None
    first_unit_id: str | None = None
    first_arrival_at: datetime | None = None
    response_minutes: float | None = None
    suitable_unit_id: str | None = None
    suitable_arrival_at: datetime | None = None
    suitable_response_minutes: float | None = None
    free_units: int | None = None
    nearest_free_minutes: float | None = None
    free_suitable_units: int | None = None
    nearest_suitable_minutes: float | None = None
    address: str | None = None
    description: str | None = None


@dataclass(slots=True)
class StageRow:
    """A stretch of time that one unit spent in one status."""

    stage_number: int
    unit_id: str
    status: UnitStatus
    started_at: datetime
    heard_at: datetime
    ended_at: datetime | None = None
    call_id: str | None = None
    station_id: str | None = None
    lat: float | None = None
    lon: float | None = None
    predicted_minutes: float | None = None
    capabilities: str | None = None
    transports: bool = True
    hospital_id: str | None = None


@dataclass(slots=True)
class RecommendationRow:
    """One order as it was proposed. Ids start again with a new ledger, so `expires_at` is part of the key."""

    decision_id: str
    expires_at: datetime
    sequence: int
    kind: str
    proposed_at: datetime
    unit_id: str
    policy: str
    reason: str
    minutes: float
    call_id: str | None = None
    from_station: str | None = None
    to_station: str | None = None
    purpose: str | None = None
    withdrawn_at: datetime | None = None
    withdrawal_cause: str | None = None
    hospital_id: str | None = None

    @classmethod
    def of(cls, order: Decision) -> "RecommendationRow":
        shared = (order.decision_id, order.expires_at, order.sequence, order.kind, order.time, order.unit_id)
        own = order.model_dump(include={"call_id", "from_station", "to_station", "purpose", "hospital_id"})
        return cls(*shared, order.policy, order.reason, order.minutes, **own)


@dataclass(slots=True)
class Withdrawal:
    """The two columns of a recommendation, which come in a later message."""

    decision_id: str
    expires_at: datetime
    withdrawn_at: datetime
    withdrawal_cause: str | None


@dataclass(slots=True)
class AnswerRow:
    """A dispatcher's answer. A copy has the same key: the decision, the time and the status."""

    decision_id: str
    answered_at: datetime
    status: str
    heard_at: datetime
    chosen_unit_id: str | None = None
    code: str | None = None
    answered_by: str | None = None
    reason: str | None = None


@dataclass(slots=True)
class Changes:
    """Rows that are new or have changed."""

    calls: dict[int, CallRow] = field(default_factory=dict)
    stages: dict[int, StageRow] = field(default_factory=dict)
    recommendations: list[RecommendationRow] = field(default_factory=list)
    withdrawals: list[Withdrawal] = field(default_factory=list)
    answers: list[AnswerRow] = field(default_factory=list)

    def __len__(self) -> int:
        return (
            len(self.calls) + len(self.stages) + len(self.recommendations) + len(self.withdrawals) + len(self.answers)
        )
