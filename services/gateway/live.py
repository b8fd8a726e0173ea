"""One region as the gateway last heard of it."""

import asyncio
import math
import re
import time
from bisect import insort
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from operator import attrgetter

from pydantic import TypeAdapter

from moveup.messages.decisions import Decision, TaggedDecision
from moveup.messages.state import Answer, FleetState
from moveup.pipeline.optimizer.ledger import Order

from ..runtime.records.bus import Record
from ..runtime.records.state_codec import StateReader
from ..runtime.records.topics import DECISIONS, Topic
from .guards.bodies import UnservedCall

DECISION = TypeAdapter[Decision](TaggedDecision)
DECISIONS_KEPT = 5000
GAP_SECONDS = 5.0
"""How long a message waits for an earlier one that is on its way through another decision topic."""
_ASKED_FOR = attrgetter("unit_id", "call_id", "priority", "diverted_from", "replaces_unit_id", "need")
_SAME_DRIVE_MINUTES = 1.0
_COUNTERS = re.compile(rb'"version":(\d+),"revision":\d+,"ticks":(\d+)')


@dataclass
class _Why:
    cause: str
    reason: str


@dataclass
class _Proposal:
    settled_by: tuple[str, str | None] | None = None


@dataclass
class _Unavailable:
    decision_id: str | None = None


@dataclass
class _Orders:
    """The part of the optimizer's ledger that says which decisions stand, and which calls have none."""

    sequence: int
    orders: dict[str, Order]
    unserved: dict[str, _Why] = field(default_factory=dict)
    notes: dict[str, str] = field(default_factory=dict)
    proposals: dict[str, _Proposal] = field(default_factory=dict)
    unavailable: dict[str, _Unavailable] = field(default_factory=dict)


_ORDERS = TypeAdapter(_Orders)


def _is_reworded(said: Decision, now: Decision) -> bool:
    if said.kind != "dispatch" or now.kind != "dispatch" or not said.time <= now.time < said.expires_at:
        return False
    return _ASKED_FOR(said) == _ASKED_FOR(now) and abs(said.eta_minutes - now.eta_minutes) <= _SAME_DRIVE_MINUTES


class LiveRegion:
    """Keeps only the newest state, and parses it when first asked, so its cost does not grow with traffic or readers.

    Nothing is queued for a reader, so a slow one cannot hold anything up.
    """

    def __init__(self) -> None:
        self.revision = 0
        self.state_json: bytes | None = None
        self._state: FleetState | None = None
        self._version = self._events = 0
        self._event_at = time.monotonic()
        self._reader = StateReader()
        self._ledger_json: bytes | None = None
        self._ledger: _Orders | None = _Orders(0, {})
        self._heard: dict[Topic, float] = {}
        self._decisions: dict[int, tuple[Decision, float]] = {}
        self._sequences: list[int] = []
        self._hospital_advice: dict[str, Decision] = {}
        self._change = asyncio.Event()

    def take(self, record: Record, age_seconds: float = 0.0) -> None:
        if record.topic is Topic.COVERAGE and not self._advances(record):
            return
        self._heard[record.topic] = time.monotonic() - age_seconds
        if record.topic is Topic.COVERAGE:
            self.state_json, self._state = record.value, None
        elif record.topic is Topic.LEDGER:
            self._ledger_json, self._ledger = record.value, None
        elif record.topic in DECISIONS.values():
            self._keep(DECISION.validate_json(record.value))
        else:
            return
        self.revision += 1
        self._change.set()
        self._change = asyncio.Event()

    async def changed(self, seconds: float) -> None:
        """Wait for the next change, but no longer than this."""
        with suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await self._change.wait()

    @property
    def state(self) -> FleetState | None:
        if self._state is None and self.state_json is not None:
            self._state = self._reader.state(self.state_json)
        return self._state

    @property
    def standing(self) -> list[tuple[Decision, datetime | None]]:
        """The orders neither withdrawn nor carried out, each with the time that it was accepted."""
        return [(order.decision, order.accepted) for order in self._orders().orders.values()]

    def standing_id(self, decision_id: str) -> str:
        """The same id, unless its dispatch has been made again with only its notes or its alternatives changed."""
        standing = [decision for decision, _ in self.standing]
        if all(decision.decision_id != decision_id for decision in standing):
            said = next((kept for kept, _ in self._decisions.values() if kept.decision_id == decision_id), None)
            return next((now.decision_id for now in standing if said and _is_reworded(said, now)), decision_id)
        return decision_id

    @property
    def unserved(self) -> list[UnservedCall]:
        unserved = self._orders().unserved
        return [UnservedCall(call_id=call_id, cause=why.cause, reason=why.reason) for call_id, why in unserved.items()]

    @property
    def notes(self) -> dict[str, str]:
        """By call: what its card should say that no order does."""
        return self._orders().notes

    @property
    def unavailable(self) -> dict[str, str | None]:
        """The units rejected as not available, each with the decision that was rejected if the ledger names it."""
        return {unit_id: held.decision_id for unit_id, held in self._orders().unavailable.items()}

    def is_settled(self, answer: Answer) -> bool:
        """Whether the optimizer has acted on this rejection or choice of another unit.

        If the order stands even so, as when the chosen unit could not go, it still needs an answer.
        """
        proposal = self._orders().proposals.get(answer.decision_id)
        return proposal is not None and proposal.settled_by == (answer.status, answer.unit_id)

    @property
    def sequence(self) -> int:
        """That of the last decision message that `standing` reflects."""
        return self._orders().sequence

    def silence_seconds(self, topic: Topic) -> float:
        return time.monotonic() - self._heard.get(topic, -math.inf)

    @property
    def quiet_seconds(self) -> float:
        """Since the last event other than a tick. Ticks keep the state fresh even when the CAD's feed has died."""
        return time.monotonic() - self._event_at

    @property
    def hospital_advice(self) -> list[Decision]:
        """The last such message for each unit. It tells where a crew is going if the CAD does not."""
        return list(self._hospital_advice.values())

    def recent(self, count: int) -> list[Decision]:
        return [self._decisions[sequence][0] for sequence in self._sequences[-count:]]

    def decisions_after(self, sequence: int) -> list[Decision] | None:
        """The messages that follow this one without a gap, or None if the next is not kept or this was never sent."""
        found: list[Decision] = []
        while kept := self._decisions.get(sequence + len(found) + 1):
            found.append(kept[0])
        if found:
            return found
        later = next((number for number in self._sequences if number > sequence), None)
        if later is not None:
            return None if time.monotonic() - self._decisions[later][1] > GAP_SECONDS else []
        settled = self.silence_seconds(Topic.LEDGER) > GAP_SECONDS
        newest = max([self.sequence, *self._sequences[-1:]])
        behind = self.silence_seconds(Topic.COVERAGE) > GAP_SECONDS  # so another gateway may have heard more
        return None if (settled and sequence < newest) or (sequence > newest and not behind) else []

    def _advances(self, record: Record) -> bool:
        """A paused aggregator may wake with an older state. If only such come, the log has been made anew."""
        version, ticks = map(int, found.groups()) if (found := _COUNTERS.search(record.value)) else (0, 0)
        if version < self._version and self.silence_seconds(Topic.COVERAGE) < GAP_SECONDS:
            return False
        if version - ticks != self._events:
            self._event_at = time.monotonic()
        self._version, self._events = version, version - ticks
        return True

    def _orders(self) -> _Orders:
        if self._ledger is None:
            self._ledger = _ORDERS.validate_json(self._ledger_json or b"")
        return self._ledger

    def _keep(self, decision: Decision) -> None:
        if decision.sequence not in self._decisions:
            insort(self._sequences, decision.sequence)
        self._decisions[decision.sequence] = decision, time.monotonic()
        if decision.kind == "destination":
            self._hospital_advice[decision.unit_id] = decision
        if len(self._sequences) > DECISIONS_KEPT:
            oldest, _ = self._decisions.pop(self._sequences.pop(0))
            if self._hospital_advice.get(oldest.unit_id) is oldest:
                del self._hospital_advice[oldest.unit_id]
