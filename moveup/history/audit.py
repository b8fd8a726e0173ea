"""What was heard and advised about one call or one unit, in the order that it happened."""

from collections import deque
from datetime import datetime, timedelta
from itertools import count
from typing import Literal

from pydantic import AwareDatetime, BaseModel, Field

from ..messages.decisions import Decision, TaggedDecision
from ..messages.events import (
    CallEvent,
    Event,
    FeedbackEvent,
    GpsEvent,
    HoldEvent,
    LogRecord,
    RoadEvent,
    SiteEvent,
    UnitStatusEvent,
)
from ..messages.state import ON_CALL
from .audit_text import BY_ID, Wording

MOST_FIXES = 20_000
"""An audit lists only the newest so many. A week of one unit's would take hundreds of megabytes."""
_ACTED_ON_WITHIN = timedelta(seconds=10)


class AuditEntry(BaseModel):
    """One event or one decision."""

    time: AwareDatetime = Field(description="When moveup heard it, or advised it.")
    source: Literal["cad", "dispatcher", "moveup"]
    text: str = Field(description="For a person to read.")
    event: Event | None = None
    decision: TaggedDecision | None = None


class Audit:
    """Give it all of one region's decisions first, then its log in order. It keeps only what concerns its subject."""

    def __init__(
        self, *, call_id: str | None = None, unit_id: str | None = None, gps: bool = False, wording: Wording = BY_ID
    ) -> None:
        self._wording = wording
        self._call_id, self._unit_id, self._gps = call_id, unit_id, gps
        self._decisions: set[str] = set()
        self._answerable: dict[str, Decision] = {}
        """Those decisions, and the others that name the unit as an alternative."""
        self._stations: set[str | None] = set()
        self._advised: dict[int, AuditEntry] = {}
        self._heard: list[tuple[int, AuditEntry]] = []
        self._fixes: deque[tuple[int, AuditEntry]] = deque(maxlen=MOST_FIXES)
        self._numbers = count()
        self._attending: set[str] = set()
        self._calls: set[str] = set()
        self._answers: dict[str, FeedbackEvent] = {}
        self._proposed: dict[str, datetime] = {}
        self._remade: list[tuple[datetime, datetime]] = []
        """When each order that was overtaken by events was made, and when it was withdrawn."""

    def advise(self, decision: Decision) -> None:
        if decision.unit_id == self._unit_id or self._call_id in decision.call_ids:
            self._decisions.add(decision.decision_id)
            self._answerable[decision.decision_id] = decision
            if decision.site_id:
                self._stations.add(decision.site_id)
            if self._unit_id is not None:
                self._calls.update(decision.call_ids[:1])
            made = self._proposed.setdefault(decision.decision_id, decision.time)
            if decision.cause in ("superseded", "overtaken", "not_needed"):
                self._remade.append((made, decision.time))
            self._advised[decision.sequence] = AuditEntry(
                time=decision.time, source="moveup", text=self._wording.advice(decision), decision=decision
            )
        elif decision.kind == "dispatch" and any(other.unit_id == self._unit_id for other in decision.alternatives):
            self._answerable[decision.decision_id] = decision

    def hear(self, record: LogRecord) -> None:
        for event in record.events:
            time = record.received or event.time
            if event.type != "tick" and (text := self._describe(event, time)):
                by_hand = event.type in ("feedback", "hold") or getattr(event, "entered_by", None)
                source: Literal["cad", "dispatcher"] = "dispatcher" if by_hand else "cad"
                entry = AuditEntry(time=time, source=source, text=text, event=event)
                (self._fixes if event.type == "gps" else self._heard).append((next(self._numbers), entry))

    def entries(self) -> list[AuditEntry]:
        """At equal times an event comes before the advice that it led to, and an answer after what it answers."""
        sequences = {e.decision.decision_id: n for n, e in sorted(self._advised.items(), reverse=True) if e.decision}

        def place(entry: AuditEntry) -> tuple[AwareDatetime, float]:
            if isinstance(entry.event, FeedbackEvent):
                return entry.time, sequences.get(entry.event.decision_id, 0) + 0.5
            return entry.time, entry.decision.sequence if entry.decision else 0

        heard = (entry for _, entry in sorted([*self._heard, *self._fixes]))
        return sorted([*heard, *self._advised.values()], key=place)

    def _describe(self, event: Event, time: datetime) -> str | None:
        if isinstance(event, CallEvent) and (event.call_id == self._call_id or event.call_id in self._calls):
            return self._wording.call(event)
        if isinstance(event, UnitStatusEvent) and self._follows(event):
            self._stations.add(event.station_id)
            return self._wording.status(event)
        if isinstance(event, GpsEvent) and self._gps and event.unit_id in (self._unit_id, *self._attending):
            return f"{event.unit_id} at {event.lat:.5f}, {event.lon:.5f}."
        if isinstance(event, FeedbackEvent) and (decision := self._answerable.get(event.decision_id)):
            concerned = event.decision_id in self._decisions or (event.unit_id and event.unit_id == self._unit_id)
            earlier, self._answers[event.decision_id] = self._answers.get(event.decision_id), event
            return self._wording.answer(event, decision, earlier) if concerned else None
        if isinstance(event, HoldEvent) and event.unit_id == self._unit_id:
            return self._wording.hold(event)
        if isinstance(event, SiteEvent):
            own = self._unit_id is not None and event.site_id in self._stations
            return self._wording.site(event) if own or self._changed_an_order(time) else None
        if isinstance(event, RoadEvent) and self._changed_an_order(time):
            return self._wording.road(event)
        return None

    def _changed_an_order(self, time: datetime) -> bool:
        """Whether one that stood at this time was withdrawn straight afterwards."""
        return any(made <= time <= ended <= time + _ACTED_ON_WITHIN for made, ended in self._remade)

    def _follows(self, event: UnitStatusEvent) -> bool:
        """Later stages inherit their call, so a unit is followed up to the status that takes it off."""
        if self._call_id is None:
            return event.unit_id == self._unit_id
        attended = event.unit_id in self._attending
        if event.status in ON_CALL and (event.call_id == self._call_id or (attended and event.call_id is None)):
            self._attending.add(event.unit_id)
            return True
        self._attending.discard(event.unit_id)
        return attended
