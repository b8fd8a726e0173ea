"""Plays a CAD against the services at a chosen speed, and slows down when they cannot keep up."""

import time
from collections.abc import Callable
from datetime import UTC, datetime, timedelta

from pydantic import TypeAdapter

from moveup.errors import InputError
from moveup.messages.decisions import Decision, TaggedDecision
from moveup.messages.events import CallEvent, Event, LogRecord, Tick, UnitStatusEvent
from moveup.messages.state import FREE, STATE
from moveup.region.region import Region
from moveup.simulation.world.cad import Cad

from ...runtime.kafka.reader import Reader
from ...runtime.kafka.writer import Writer
from ...runtime.records.topics import DECISIONS, Topic
from .wording import Wording

_DECISION: TypeAdapter[Decision] = TypeAdapter(TaggedDecision)
LONGEST_LEAD = timedelta(minutes=4)
"""How far the CAD's clock may run ahead of the services'."""
LONGEST_STEP = timedelta(minutes=2)
ROUND_SECONDS = 0.02
ANSWER_SECONDS = 5.0
SILENCE_SECONDS = 60.0


class Player:
    """The CAD's clock stands still while a new call awaits its answer, so a high speed does not add to its response.

    It finds out which clock the services use. On the wall clock, each event is dated when it is sent.
    """

    def __init__(self, region: Region, cad: Cad, reader: Reader, writer: Writer) -> None:
        self.on_wall_clock = False
        self._name, self._cad, self._reader, self._writer = region.name, cad, reader, writer
        self._wording = Wording(region)
        self._services_time: datetime | None = None
        self._heard_at = time.monotonic()
        self._sent_time = cad.now
        self._unanswered: set[str] = set()
        self._free: set[str] = set()

    def begin(self) -> None:
        """Bring the units on duty, and wait until the services have noticed."""
        key = [self._name]
        logged, state = self._reader.latest(Topic.EVENTS, key), self._reader.latest(Topic.COVERAGE, key)
        if logged and state and LogRecord.model_validate_json(logged[self._name].value).received is None:
            reached = STATE.validate_json(state[self._name].value).time
            if reached > self._cad.now:
                raise InputError(
                    f"The clock of region {self._name!r} has reached {reached:%Y-%m-%d %H:%M} UTC, so these calls "
                    "would be ignored as old. Start the services and the replay with another --topic-prefix."
                )
        self._reader.follow([Topic.EVENTS, Topic.TRIGGERS, *DECISIONS.values()])
        self._heard_at = time.monotonic()
        roll_call = self._cad.events_until(self._cad.now)
        self._send(roll_call)
        while self._services_time is None:
            self._listen(ROUND_SECONDS)
        if self.on_wall_clock:
            self._send(roll_call)

    def play(self, speed: float, progress: Callable[[], None] = lambda: None) -> None:
        """Blocks until the last call is closed."""
        cad, moved_at = self._cad, time.monotonic()
        while not cad.finished:
            self._listen(min(ROUND_SECONDS, LONGEST_STEP.total_seconds() / speed))
            passed, moved_at = time.monotonic() - moved_at, time.monotonic()
            self._step(cad.now + timedelta(seconds=min(passed * speed, LONGEST_STEP.total_seconds())))
            deadline = time.monotonic() + ANSWER_SECONDS
            while self._is_ahead() or (self._unanswered and self._free and time.monotonic() < deadline):
                self._listen(ROUND_SECONDS)
                self._send(cad.events_until(cad.now))
                moved_at = time.monotonic()
            self._unanswered.clear()
            progress()

    def _step(self, until: datetime) -> None:
        """Stops early at a new call."""
        cad, events = self._cad, list[Event]()
        due = None
        while due != until and not any(map(_opens, events)):
            due = min(until, cad.next_due or until)
            events += cad.events_until(due)
        if not events and (cad.now - self._sent_time).total_seconds() >= 5:
            events.append(cad.any_fix())  # on the event clock, nothing else would tell the services the time
        self._send(events)

    def _is_ahead(self) -> bool:
        return not self.on_wall_clock and self._sent_time - (self._services_time or self._sent_time) > LONGEST_LEAD

    def _send(self, events: list[Event]) -> None:
        for event in events:
            self._sent_time = event.time
            if isinstance(event, UnitStatusEvent):
                self._free.add(event.unit_id) if event.status in FREE else self._free.discard(event.unit_id)
            elif isinstance(event, CallEvent) and _opens(event) and event.pickup_time is None:
                self._unanswered.add(event.call_id)
        self._writer.publish(
            [self._wording.record(e, datetime.now(UTC) if self.on_wall_clock else None) for e in events]
        )

    def _listen(self, seconds: float) -> None:
        decisions = []
        for record in self._reader.poll(seconds):
            if record.key != self._name.encode():
                continue
            if record.topic is Topic.TRIGGERS:
                self._services_time = datetime.fromisoformat(dict(record.headers)["ce_time"].decode())
                self._heard_at = time.monotonic()
            elif record.topic is Topic.EVENTS:
                self._hear(LogRecord.model_validate_json(record.value))
            else:
                decisions.append(_DECISION.validate_json(record.value))
        for decision in sorted(decisions, key=lambda decision: decision.sequence):
            # Time must pass: a unit sent, stood down and sent again in one instant would look like a repeated message.
            self._cad.obey(decision, self._cad.now + timedelta(milliseconds=1))
            if decision.kind == "dispatch" and decision.status == "proposed":
                self._unanswered.discard(decision.call_id)
        if time.monotonic() - self._heard_at > SILENCE_SECONDS and (self._services_time is None or self._is_ahead()):
            raise InputError(
                f"No service has answered for region {self._name!r} in {SILENCE_SECONDS:.0f} s. "
                "Run `moveup up` on the same folder, with the same --bootstrap and --topic-prefix."
            )

    def _hear(self, logged: LogRecord) -> None:
        """What others enter while we play, such as a call or a closure from the console, happens to our units too."""
        self.on_wall_clock = logged.received is not None
        for event in logged.events:
            if not isinstance(event, Tick):
                self._cad.hear(event)


def _opens(event: Event) -> bool:
    return isinstance(event, CallEvent) and event.status == "open"
