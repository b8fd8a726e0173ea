"""The region's clock, which one misdated event cannot drag into the future."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Annotated, Any

from pydantic import AliasChoices, Field

from ...messages.events import CallEvent, Event, GpsEvent, Tick, UnitStatusEvent
from ...messages.fields import EARLIEST, Time
from ...region.settings import FeedSettings

_WALL_CLOCK_SET_BACK = timedelta(minutes=10)
_NO_TIME, _MOMENTS = timedelta(0), timedelta(minutes=15)  # the usual step, which needs no thought
_NO_LATE_COPY = timedelta(days=30)


def _also(name: str, older_name: str) -> Any:
    """Older checkpoints have the field under another name."""
    return Field(validation_alias=AliasChoices(name, older_name))


@dataclass(slots=True)
class Clock:
    """On the wall clock, `now` is when intake last received something. On the event clock it is the latest event.

    The event clock cannot tell a long quiet spell from a wrong date, so it believes a long jump only when the very
    next event, from another unit or call, agrees. The first event is on the same probation, and can be taken back.
    """

    now: Time = EARLIEST
    unconfirmed_source: Annotated[str | None, _also("unconfirmed_source", "sole_witness")] = None
    jump_to: Time | None = None
    jump_source: Annotated[str | None, _also("jump_source", "jump_witness")] = None

    def after(self, event: Event | Tick, feed: FeedSettings) -> datetime:
        """What the event clock will read after this event."""
        if self.now == EARLIEST:
            return event.time
        gap, longest = (event.time - self.now).total_seconds(), feed.longest_gap_hours * 3600
        if gap < -longest and self.unconfirmed_source is not None:
            if source_of(event) != self.unconfirmed_source or self.now - event.time > _NO_LATE_COPY:
                return event.time
        elif gap > longest and not isinstance(event, Tick):
            agrees = self.jump_to is not None and abs((event.time - self.jump_to).total_seconds()) <= longest
            return event.time if agrees and source_of(event) != self.jump_source else self.now
        return event.time if gap > 0 else self.now

    def take(self, event: Event | Tick, received: datetime | None, feed: FeedSettings) -> datetime:
        """Move on, and give the time that the event counts as: its own, or now if that lies in the future."""
        if received is not None:
            if received > self.now or self.now - received > _WALL_CLOCK_SET_BACK:
                self.now = received
            return self.now if (event.time - self.now).total_seconds() > feed.future_seconds else event.time
        if self.unconfirmed_source is None and self.jump_to is None and _NO_TIME <= event.time - self.now <= _MOMENTS:
            self.now = event.time
            return event.time
        before, self.now = self.now, self.after(event, feed)
        if event.time > self.now:
            self.jump_to, self.jump_source = event.time, source_of(event)
            return self.now
        # A first event that is taken back may yet prove right, if this one was only an old status.
        self.jump_to, self.jump_source = (before, self.unconfirmed_source) if self.now < before else (None, None)
        if before == EARLIEST or self.now < before:
            self.unconfirmed_source = None if isinstance(event, Tick) else source_of(event)
        elif self.unconfirmed_source is not None and source_of(event) != self.unconfirmed_source:
            self.unconfirmed_source = None
        return event.time


def source_of(event: Event | Tick) -> str:
    """The unit or call that an event is about."""
    if isinstance(event, UnitStatusEvent | GpsEvent):
        return f"unit {event.unit_id}"
    return f"call {event.call_id}" if isinstance(event, CallEvent) else event.type
