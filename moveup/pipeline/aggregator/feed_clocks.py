"""How far each feed's clock is from ours, measured on the wall clock from when its events arrive."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta

from ...messages.events import Event
from ...messages.fields import EARLIEST, Time
from ...region.settings import FeedSettings
from .clock import source_of

MEASURED_FEEDS = frozenset({"call", "unit-status", "gps"})
_SAMPLES = 3
_SAMPLE_EVERY = timedelta(seconds=1)  # so that a burst of old events counts once
_JITTER_SECONDS = 10.0  # delivery varies by about this much
_LARGEST_OFFSET_SECONDS = 26 * 3600  # a wrong time zone; beyond that it is a wrong date


@dataclass(slots=True)
class FeedClock:
    offset_seconds: float = 0.0
    """Positive when the feed's clock is fast."""
    sampled: Time = EARLIEST
    samples: list[tuple[float, str]] = field(default_factory=list)
    """An event's time less its arrival, and the unit or call that it was about."""


class FeedClocks:
    """An offset is believed once three samples agree, from more than one unit or call.

    Only a fast clock can date an event in the future, so its events are set back before they are ranked. A slow clock
    looks just like a replay, so its events keep their rank, and only the times that we report are set forward.
    """

    def __init__(self, clocks: dict[str, FeedClock], feed: FeedSettings) -> None:
        self._clocks = clocks
        self._tolerance_seconds = feed.clock_tolerance_seconds
        self._collect()

    def measure(self, event: Event, received: datetime) -> None:
        clock = self._clocks.get(event.type) or self._clocks.setdefault(event.type, FeedClock())
        if clock.sampled <= received < clock.sampled + _SAMPLE_EVERY:
            return
        clock.sampled = received
        clock.samples = [*clock.samples[1 - _SAMPLES :], ((event.time - received).total_seconds(), source_of(event))]
        leads, sources = zip(*clock.samples, strict=True)
        lead = max(leads)  # that of the least delayed
        if len(leads) < _SAMPLES or lead - min(leads) > _JITTER_SECONDS or abs(lead) > _LARGEST_OFFSET_SECONDS:
            return
        if abs(lead) < self._tolerance_seconds:
            clock.offset_seconds = 0.0
        elif len(set(sources)) > 1 and abs(lead - clock.offset_seconds) > _JITTER_SECONDS:
            clock.offset_seconds = float(round(lead))
        self._collect()

    def set_back(self, event: Event, received: datetime) -> Event:
        """The event as a right clock would have dated it. One that arrives on time shows a clock just corrected."""
        offset_seconds = self.offsets.get(event.type, 0.0)
        if offset_seconds <= 0 or abs((event.time - received).total_seconds()) <= _JITTER_SECONDS:
            return event
        return event.model_copy(update={"time": event.time - timedelta(seconds=offset_seconds)})

    def set_forward(self, feed: str, time: datetime, now: datetime) -> datetime:
        """When something happened that this feed has dated at `time`."""
        offset_seconds = self.offsets.get(feed, 0.0)
        return time if offset_seconds >= 0 else max(time, min(time - timedelta(seconds=offset_seconds), now))

    def _collect(self) -> None:
        self.offsets = {feed: clock.offset_seconds for feed, clock in self._clocks.items() if clock.offset_seconds}
