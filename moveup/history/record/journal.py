"""Events and decisions in, rows out."""

from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import Literal

from pydantic import TypeAdapter

from ...messages.decisions import Decision
from ...messages.events import CallEvent, Event, FeedbackEvent, LogRecord, Tick, UnitStatusEvent
from ...messages.fields import EARLIEST, Time
from ...pipeline.aggregator import Aggregator
from ...pipeline.aggregator.responses import CallOutcome
from ...region.region import Region
from .call_rows import CallMemory, CallRows
from .retention import checkpoint_since, without_text
from .rows import AnswerRow, Changes, RecommendationRow, Withdrawal
from .unit_stages import StageMemory, UnitStages

_FORGET_EVERY = timedelta(hours=1)


@dataclass(slots=True)
class _Memory:
    format_version: Literal[1] = 1
    next_forgetting: Time = EARLIEST
    calls: CallMemory = field(default_factory=CallMemory)
    stages: StageMemory = field(default_factory=StageMemory)


_MEMORY = TypeAdapter(_Memory)


class Journal:
    """Runs the aggregator's own fold, so copies, late statuses and reused ids count just as they do live.

    The rows do not depend on how events and decisions are interleaved. `keep_text` keeps calls' addresses and
    descriptions, and the reasons that dispatchers type; without it they reach neither a row nor the checkpoint.
    """

    def __init__(self, region: Region, checkpoint: bytes | None = None, *, keep_text: bool = False) -> None:
        own, _, folded = (checkpoint or b"").partition(b"\n")
        self.region = region
        self._keep_text = keep_text
        self._memory = _MEMORY.validate_json(own) if own else _Memory()
        self._fold = Aggregator(region, folded or None)
        self._calls = CallRows(region, self._fold, self._memory.calls)
        self._stages = UnitStages(self._memory.stages)
        self.changes = Changes(self._calls.changed, self._stages.changed)
        self._outcomes: list[CallOutcome] = []
        self._fold.listen(self._outcomes.append)

    @property
    def now(self) -> datetime:
        return self._fold.now

    def checkpoint(self) -> bytes:
        """To be stored together with all the changes so far."""
        return _MEMORY.dump_json(self._memory) + b"\n" + self._fold.checkpoint()

    def since(self, time: datetime) -> "Journal":
        """One that goes on from here, with no memory of calls and stages before this time, and no changes."""
        memory = replace(self._memory, calls=self._memory.calls.since(time), stages=self._memory.stages.since(time))
        checkpoint = _MEMORY.dump_json(memory) + b"\n" + checkpoint_since(self._fold.checkpoint(), time)
        return Journal(self.region, checkpoint, keep_text=self._keep_text)

    def take_changes(self) -> Changes:
        """The rows are live objects: store them before the next event."""
        changes, self.changes = self.changes, Changes()
        self._calls.changed, self._stages.changed = self.changes.calls, self.changes.stages
        return changes

    def hear(self, record: LogRecord) -> None:
        """If an event raises, the others are taken first, as in the aggregator."""
        self._fold.set_catching_up(record.catching_up)
        failure: Exception | None = None
        for event in record.events:
            try:
                self.take(event, record.received)
            except Exception as error:
                failure = error
        if failure:
            raise failure

    def advise(self, decision: Decision) -> None:
        if decision.status == "proposed":
            self.changes.recommendations.append(RecommendationRow.of(decision))
        else:
            withdrawal = Withdrawal(decision.decision_id, decision.expires_at, decision.time, decision.cause)
            self.changes.withdrawals.append(withdrawal)

    def take(self, event: Event | Tick, received: datetime | None = None) -> None:
        """`hear` for one event. `received` is the wall clock at intake, or None on the event clock."""
        fold, event = self._fold, event if self._keep_text else without_text(event)
        if event.type == "unit-status":  # a booked pickup may have fallen due since the last event
            self._calls.note_free_units(received or fold.time_after(event))
        reports, then = fold.reports(event.unit_id) if event.type == "unit-status" else [], fold.now
        self._outcomes.clear()
        fold.apply(event, received)
        now = fold.now
        if now < then:
            self._memory.next_forgetting = now
            self._calls.rewind(now)
            self._stages.rewind(now)
            reports = [(min(time, now), status, call_id) for time, status, call_id in reports]
        cancels = isinstance(event, CallEvent) and event.status == "cancelled"
        for outcome in self._outcomes:
            if self._calls.follow(outcome, "cancelled" if cancels else "closed"):
                for unit in [unit for unit in fold.units.values() if unit.call_id == outcome.call.call_id]:
                    self._predict_drive(unit.unit_id)
        if isinstance(event, UnitStatusEvent):
            if self._stages.follow(fold.units[event.unit_id], event, reports, fold.reports(event.unit_id), now):
                self._predict_drive(event.unit_id)
        elif isinstance(event, FeedbackEvent):
            answer = (
                event.unit_id if event.status == "accepted" else None,
                event.code,
                event.answered_by,
                event.reason,
            )
            self.changes.answers.append(AnswerRow(event.decision_id, event.time, event.status, now, *answer))
        if self._outcomes:
            self._calls.note_free_units(now)
        if now >= self._memory.next_forgetting:
            self._memory.next_forgetting = now + _FORGET_EVERY
            self._calls.forget(now)
            self._stages.forget_all_but(fold.units)

    def _predict_drive(self, unit_id: str) -> None:
        stage = self._stages.current(unit_id)
        if stage is not None and stage.status == "dispatched" and stage.call_id is not None:
            (stage.predicted_minutes,) = self._calls.drive_minutes([self._fold.units[unit_id]], stage.call_id)
            self._stages.changed[stage.stage_number] = stage
