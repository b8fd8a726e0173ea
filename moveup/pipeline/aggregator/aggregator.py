"""The aggregator step."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from typing import Literal

from pydantic import TypeAdapter

from ...messages.events import Event, FeedbackEvent, LogRecord, Tick
from ...messages.fields import EARLIEST, Time
from ...messages.state import Answer, Call, ClosedSite, Closure, FleetState, Responses, Unit
from ...region.cover_times import CoverTimes
from ...region.region import Region
from ...region.travel.drive_times import DriveTimes
from .call_record import CallRecord
from .calls import Calls
from .clock import Clock
from .closures import ClosureRecord, Closures, roads_named
from .counts import Counts
from .feed_clocks import MEASURED_FEEDS, FeedClock, FeedClocks, StepBack
from .fixes import rolled_forward
from .rank import Rank
from .responses import CallOutcome
from .status_history import Report, with_calls
from .unit_record import UnitRecord
from .units import Units

_FORGET_EVERY = timedelta(hours=1)
_ANSWERS_LAST = timedelta(minutes=30)
_UNITS_LAST = timedelta(days=30)
_ANSWERS_KEPT = 200


@dataclass(slots=True)
class _Memory:
    """All that the fold carries from one event to the next. It names stations by id, so it outlives region files."""

    format_version: Literal[1] = 1
    version: int = 0
    revision: int = 0
    ticks: int = 0
    clock: Clock = field(default_factory=Clock)
    feed_clocks: dict[str, FeedClock] = field(default_factory=dict)
    next_forgetting: Time = EARLIEST
    units: dict[str, UnitRecord] = field(default_factory=dict)
    calls: dict[str, CallRecord] = field(default_factory=dict)
    roads: dict[str, ClosureRecord[Closure]] = field(default_factory=dict)
    sites: dict[str, ClosureRecord[ClosedSite]] = field(default_factory=dict)
    catching_up: bool = False
    answers: dict[str, tuple[Answer, Rank]] = field(default_factory=dict)
    responses: dict[int, Responses] = field(default_factory=dict)


_MEMORY = TypeAdapter(_Memory)


def with_calls_edited(checkpoint: bytes, edit: Callable[[CallRecord, datetime], CallRecord | None]) -> bytes:
    """`edit` is given each call with the checkpoint's time, and gives None for one that is to be forgotten."""
    memory = _MEMORY.validate_json(checkpoint)
    memory.calls = {id_: kept for id_, record in memory.calls.items() if (kept := edit(record, memory.clock.now))}
    return _MEMORY.dump_json(memory)


class Aggregator:
    """The same log gives the same states, however often they are asked for and wherever a checkpoint was taken.

    To change the region's files and keep the live state, make a new one from the old one's checkpoint.
    """

    def __init__(self, region: Region, checkpoint: bytes | None = None) -> None:
        self._region = region
        self._feed = region.settings.feed
        self._memory = memory = _Memory() if checkpoint is None else _MEMORY.validate_json(checkpoint)
        self._clocks = FeedClocks(memory.feed_clocks, self._feed)
        self._calls = Calls(region, memory.calls, memory.responses, self._clocks, self._unit, lambda: memory.version)
        self._units = Units(region, memory.units, self._calls, self._clocks)
        self._closures = Closures(memory.roads)
        self._sites = Closures(memory.sites)
        self._answers = tuple(answer for answer, _ in memory.answers.values())
        self._counts: Counts | None = None
        self._cover_times = CoverTimes(region)
        self._hurry = False

    @property
    def version(self) -> int:
        """How many events have been folded."""
        return self._memory.version

    @property
    def now(self) -> datetime:
        return self._memory.clock.now

    @property
    def next_due(self) -> datetime | None:
        """When a road or a site reopens by itself."""
        return min(filter(None, (self._closures.next_due, self._sites.next_due)), default=None)

    @property
    def units(self) -> Mapping[str, Unit]:
        """As in `state`, with no cover counted, and without the flags on quiet GPS."""
        self._units.warn_of_silence(self.now)
        return self._units.current

    @property
    def closures(self) -> tuple[Closure, ...]:
        return self._closures.current

    @property
    def cover_times(self) -> DriveTimes | None:
        """The drive times that the last state's cover was counted by."""
        return self._counts.drive_times if self._counts else None

    def reports(self, unit_id: str) -> list[Report]:
        """A unit's last few statuses in time order, each with its call."""
        record = self._memory.units.get(unit_id)
        return list(with_calls(record.stages)) if record else []

    def listen(self, on_outcome: Callable[[CallOutcome], None]) -> None:
        """Be told of each change to a call from now on."""
        self._calls.on_outcome = on_outcome

    def time_after(self, event: Event) -> datetime:
        """What the event clock will read after this event."""
        return self._memory.clock.after(event, self._feed)

    def checkpoint(self) -> bytes:
        return _MEMORY.dump_json(self._memory)

    def fold(self, record: LogRecord) -> bool:
        """Apply a record of the log. Gives whether the state must go out now: only GPS may be held back."""
        urgent = self.set_catching_up(record.catching_up)
        return any([self.apply(event, record.received) for event in record.events]) or urgent  # noqa: C419 (all)

    def set_catching_up(self, catching_up: bool | None) -> bool:
        """Take a record's `catching_up`, and give whether that changed the state."""
        memory = self._memory
        if catching_up is None or catching_up == memory.catching_up:
            return False
        memory.catching_up = catching_up
        memory.revision += 1
        return True

    def apply(self, event: Event | Tick, received: datetime | None = None) -> bool:
        """`fold` for one event. `received` is the wall clock at intake, or None on the event clock."""
        memory = self._memory
        if event.type == "gps":
            event = rolled_forward(event, received or memory.clock.now)
        if received is not None and event.type != "tick" and event.type in MEASURED_FEEDS:
            if not memory.catching_up and (step := self._clocks.measure(event, received, self._is_news)):
                self._follow(step)
            event = self._clocks.set_back(event, received)
        before = memory.clock.now
        time = memory.clock.take(event, received, self._feed)
        now = memory.clock.now
        if now < before:
            self._rewind(now)
        memory.version += 1
        self._hurry |= event.type in ("call", "road")
        changed = False
        if event.type == "gps":
            changed = self._units.apply_gps(event, time, now)
        elif event.type == "tick":
            memory.ticks += 1
        else:
            changed = True
            if event.type == "unit-status":
                self._units.apply_status(event, time, now)
            elif event.type == "call":
                self._calls.apply(event, time, now)
            elif event.type == "hold":
                self._units.apply_hold(event, time, now)
            elif event.type == "road":
                self._closures.apply(event, roads_named(event), time, now)
            elif event.type == "site":
                self._sites.apply(event, {event.site_id: ClosedSite(event.site_id, event.until)}, time, now)
            else:
                self._answer(event, time, now)
        if self._closures.next_due is not None:
            changed |= self._closures.expire(now)
        if self._sites.next_due is not None:
            changed |= self._sites.expire(now)
        memory.revision += changed
        if now >= memory.next_forgetting:
            self._forget(now)
        return changed or event.type == "tick"

    def state(self, *, hurry: bool = False) -> FleetState:
        """Cover takes a step towards the closures (see `CoverTimes`), unless in a `hurry` or a call may be waiting."""
        memory, now = self._memory, self._memory.clock.now
        self._units.flag_stale(now)
        self._units.warn_of_silence(now)
        counts = self._recount(self._cover_times.at(now, self._closures.current, hurry=hurry or self._hurry))
        self._hurry = False
        return FleetState(
            region=self._region.name,
            region_digest=self._region.digest,
            version=memory.version,
            revision=memory.revision,
            ticks=memory.ticks,
            time=memory.clock.now,
            units=self._units.current.copy(),
            calls={call_id: self._checked(call, counts) for call_id, call in self._calls.unserved.items()},
            cover=counts.live.cover(),
            planned_cover=counts.planned.cover(),
            closures=self._closures.current,
            answers=self._answers,
            responses=tuple(memory.responses.values()),
            closed_sites=self._sites.current,
            capability_cover=counts.by_capability(),
            catching_up=memory.catching_up,
            clock_offsets=self._clocks.offsets,
            standing_by=self._calls.standing_by(self._units.on_scene),
            surplus_units=self._calls.surplus_among(self._units.dispatched),
            served_calls=self._calls.served_by(self._units.current) if self._region.settings.hospitals.advise else {},
        )

    def _is_news(self, event: Event) -> bool:
        """Whether it is surely no copy. Of fixes we keep too little to tell, and the next one mends a wrong place."""
        if event.type == "unit-status":
            record = self._memory.units.get(event.unit_id)
            return record is None or (event.time, event.status, event.call_id) not in record.stages
        return event.type != "call" or event.call_id not in self._memory.calls

    def _follow(self, step: StepBack) -> None:
        """Let what a feed has said since its clock was put back count after all."""
        memory, now = self._memory, self.now
        if (feed := step.events[0].type) == "call":
            for call_id, record in memory.calls.items():
                step.redate(f"call {call_id}", record.rank)
        else:
            self._units.redate(step, gps=feed == "gps")
        for event in step.events[:-1]:
            if event.type == "call":
                self._calls.apply(event, event.time, now)
            elif event.type == "unit-status":
                self._units.apply_status(event, event.time, now)

    def _checked(self, call: Call, counts: Counts) -> Call:
        """With a warning, if it has a need that no unit on duty could meet."""
        ladder = self._region.ladder
        if all(any(ladder.asked(need) <= kind for kind in counts.kinds) for need in call.unmet or call.plan):
            return call
        return replace(call, warnings=(*call.warnings, "no_suitable_unit"))

    def _unit(self, unit_id: str) -> Unit | None:
        record = self._memory.units.get(unit_id)
        return record.unit if record else None

    def _recount(self, drive_times: DriveTimes) -> Counts:
        units = self._units
        if self._counts is None or self._counts.drive_times is not drive_times:
            self._counts = Counts(self._region, drive_times)
            units.changed.update(units.current)
        for unit_id in units.changed:
            self._counts.update(unit_id, units.current.get(unit_id))
        units.changed.clear()
        return self._counts

    def _answer(self, event: FeedbackEvent, time: datetime, now: datetime) -> None:
        """Answers ride in the state, not beside it, so that a reader who skips states misses none."""
        answers = self._memory.answers
        rank = answers[event.decision_id][1] if event.decision_id in answers else Rank()
        if rank.admit(event, time, now):
            answers.pop(event.decision_id, None)
            answers[event.decision_id] = (
                Answer(event.decision_id, event.status, now, event.unit_id, event.code, event.answered_by),
                rank,
            )
            if len(answers) > _ANSWERS_KEPT:
                del answers[next(iter(answers))]
            self._answers = tuple(answer for answer, _ in answers.values())

    def _forget(self, now: datetime) -> None:
        memory = self._memory
        memory.next_forgetting = now + _FORGET_EVERY
        long_ago = now - timedelta(hours=self._feed.memory_hours)
        self._calls.forget(long_ago)
        self._closures.forget(long_ago)
        self._sites.forget(long_ago)
        self._units.forget(now - _UNITS_LAST)
        memory.answers = {key: kept for key, kept in memory.answers.items() if now - kept[0].time < _ANSWERS_LAST}
        self._answers = tuple(answer for answer, _ in memory.answers.values())

    def _rewind(self, now: datetime) -> None:
        memory = self._memory
        memory.next_forgetting = now
        self._units.rewind(now)
        self._calls.rewind(now)
        self._closures.rewind(now)
        self._sites.rewind(now)
        memory.answers = {key: (replace(answer, time=now), Rank()) for key, (answer, _) in memory.answers.items()}
