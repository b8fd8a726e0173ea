"""How far each feed's clock is from ours, measured on the wall clock from when its events arrive."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Annotated

from pydantic import Field

from ...messages.events import Event
from ...messages.fields import EARLIEST, Time
from ...region.settings import FeedSettings
from .clock import source_of
from .rank import Rank

MEASURED_FEEDS = frozenset({"call", "unit-status", "gps"})
_SAMPLES = 3
_SAMPLE_EVERY = timedelta(seconds=1)  # so that a burst of old events counts once
_INSTANT = timedelta(microseconds=1)
_BEHIND_KEPT = 50
_JITTER_SECONDS = 10.0  # delivery varies by about this much
_LARGEST_OFFSET_SECONDS = 26 * 3600  # a wrong time zone; beyond that it is a wrong date


@dataclass(slots=True)
class FeedClock:
    offset_seconds: float = 0.0
    """Positive when the feed's clock is fast."""
    sampled: Time = EARLIEST
    samples: list[tuple[float, str]] = field(default_factory=list)
    """An event's time less its arrival, and the unit or call that it was about."""
    behind: list[tuple[Annotated[Event, Field(discriminator="type")], float, bool]] = field(default_factory=list)
    """Since the last sample that was on time: each event dated well behind, its lead, and whether it was no copy."""
    step_seconds: float = 0.0
    before_step: dict[str, Time] = field(default_factory=dict)
    """The clock was last put back by `step_seconds`. By unit or call that this outdated: its last time before."""


@dataclass(frozen=True)
class StepBack:
    """A feed's clock has been put back, so what it said before would outrank all that it says now."""

    clock: FeedClock
    events: list[Event]
    """Those sent since, which may have been taken for late. The last has yet to be applied."""

    def redate(self, source: str, rank: Rank) -> bool:
        """Rank a unit's or a call's newest event before the step, if it was dated before. Gives whether it was."""
        since, lead = min(event.time for event in self.events), (rank.time - rank.heard).total_seconds()
        if rank.time < since or lead <= self.clock.offset_seconds + _JITTER_SECONDS:
            return False
        self.clock.before_step[source], rank.time = rank.time, since - _INSTANT
        return True


class FeedClocks:
    """An offset is believed once three samples agree, from more than one unit or call.

    Only a fast clock can date an event in the future, so its events are set back before they are ranked. A slow clock
    looks just like a replay, so its events keep their rank, and only the times that we report are set forward.
    A clock that has been put back is told from a replay by an event that we have not had before.
    """

    def __init__(self, clocks: dict[str, FeedClock], feed: FeedSettings) -> None:
        self._clocks = clocks
        self._tolerance_seconds = feed.clock_tolerance_seconds
        self._collect()

    def measure(self, event: Event, received: datetime, is_news: Callable[[Event], bool]) -> StepBack | None:
        clock = self._clocks.get(event.type) or self._clocks.setdefault(event.type, FeedClock())
        lead, before = (event.time - received).total_seconds(), min(clock.offset_seconds, 0.0)
        self._sample(clock, event, received, lead)
        if lead >= before - _JITTER_SECONDS:
            if clock.behind and clock.sampled == received:
                clock.behind = []
            return None
        offset = clock.offset_seconds
        clock.behind = [*clock.behind[1 - _BEHIND_KEPT :], (event, lead, is_news(event))]
        if offset >= before:
            return None
        since, clock.behind = [each for each in clock.behind if abs(each[1] - offset) <= _JITTER_SECONDS], []
        if not any(news for _, _, news in since):
            return None
        clock.step_seconds, clock.before_step = offset - before, {}
        return StepBack(clock, [each for each, _, _ in since])

    def _sample(self, clock: FeedClock, event: Event, received: datetime, lead: float) -> None:
        if clock.sampled <= received < clock.sampled + _SAMPLE_EVERY:
            return
        clock.sampled = received
        clock.samples = [*clock.samples[1 - _SAMPLES :], (lead, source_of(event))]
        leads, sources = zip(*clock.samples, strict=True)
        lead = max(leads)  # that of the least delayed
        if len(leads) < _SAMPLES or lead - min(leads) > _JITTER_SECONDS or abs(lead) > _LARGEST_OFFSET_SECONDS:
            return
        if abs(lead) < self._tolerance_seconds:
            clock.offset_seconds, clock.before_step = 0.0, {}
        elif len(set(sources)) > 1 and abs(lead - clock.offset_seconds) > _JITTER_SECONDS:
            clock.offset_seconds = float(round(lead))
        self._collect()

    def set_back(self, event: Event, received: datetime) -> Event:
        """The event as a right clock would have dated it. One that arrives on time shows a clock just corrected."""
        offset_seconds = self.offsets.get(event.type, 0.0)
        if offset_seconds < 0:
            return self._as_after_the_step(event, received)
        if not offset_seconds or abs((event.time - received).total_seconds()) <= _JITTER_SECONDS:
            return event
        return event.model_copy(update={"time": event.time - timedelta(seconds=offset_seconds)})

    def _as_after_the_step(self, event: Event, received: datetime) -> Event:
        """A copy of what was sent before the clock was put back must not outrank what has been sent since."""
        clock = self._clocks[event.type]
        ahead = (event.time - received).total_seconds() > clock.offset_seconds + _JITTER_SECONDS
        if ahead and event.time <= clock.before_step.get(source_of(event), EARLIEST):
            return event.model_copy(update={"time": event.time + timedelta(seconds=clock.step_seconds)})
        return event

    def set_forward(self, feed: str, time: datetime, now: datetime) -> datetime:
        """When something happened that this feed has dated at `time`."""
        offset_seconds = self.offsets.get(feed, 0.0)
        return time if offset_seconds >= 0 else max(time, min(time - timedelta(seconds=offset_seconds), now))

    def _collect(self) -> None:
        self.offsets = {feed: clock.offset_seconds for feed, clock in self._clocks.items() if clock.offset_seconds}
