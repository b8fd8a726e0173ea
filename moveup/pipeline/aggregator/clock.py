"""The region's clock, which one misdated event cannot drag into the future."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from ...messages.events import CallEvent, Event, GpsEvent, Tick, UnitStatusEvent
from ...messages.fields import EARLIEST, Time
from ...region.settings import FeedSettings

_WALL_CLOCK_SET_BACK = timedelta(minutes=10)
_NO_TIME, _MOMENTS = timedelta(0), timedelta(minutes=15)  # the usual step, which needs no thought
_NO_LATE_COPY = timedelta(days=30)


@dataclass(slots=True)
class Clock:
    """On the wall clock, `now` is when intake last received something. On the event clock it is the latest event.

    The event clock cannot tell a long quiet spell from a wrong date, so it believes a long jump only when the very
    next event, from another unit or call, agrees. The first event is on the same probation, and can be taken back.
    """

    now: Time = EARLIEST
    sole_witness: str | None = None
    jump_to: Time | None = None
    jump_witness: str | None = None

    def after(self, event: Event | Tick, feed: FeedSettings) -> datetime:
        """What the event clock will read after this event."""
        if self.now == EARLIEST:
            return event.time
        gap, longest = (event.time - self.now).total_seconds(), feed.longest_gap_hours * 3600
        if gap < -longest and self.sole_witness is not None:
            if _witness(event) != self.sole_witness or self.now - event.time > _NO_LATE_COPY:
                return event.time
        elif gap > longest and not isinstance(event, Tick):
            agrees = self.jump_to is not None and abs((event.time - self.jump_to).total_seconds()) <= longest
            return event.time if agrees and _witness(event) != self.jump_witness else self.now
        return event.time if gap > 0 else self.now

    def take(self, event: Event | Tick, received: datetime | None, feed: FeedSettings) -> datetime:
        """Move on, and give the time that the event counts as: its own, or now if that lies in the future."""
        if received is not None:
            if received > self.now or self.now - received > _WALL_CLOCK_SET_BACK:
                self.now = received
            return self.now if (event.time - self.now).total_seconds() > feed.future_seconds else event.time
        if self.sole_witness is None and self.jump_to is None and _NO_TIME <= event.time - self.now <= _MOMENTS:
            self.now = event.time
            return event.time
        before, self.now = self.now, self.after(event, feed)
        if event.time > self.now:
            self.jump_to, self.jump_witness = event.time, _witness(event)
            return self.now
        # A first event that is taken back may yet prove right, if this one was only an old status.
        self.jump_to, self.jump_witness = (before, self.sole_witness) if self.now < before else (None, None)
        if before == EARLIEST or self.now < before:
            self.sole_witness = None if isinstance(event, Tick) else _witness(event)
        elif self.sole_witness is not None and _witness(event) != self.sole_witness:
            self.sole_witness = None
        return event.time


def _witness(event: Event | Tick) -> str:
    if isinstance(event, UnitStatusEvent | GpsEvent):
        return f"unit {event.unit_id}"
    return f"call {event.call_id}" if isinstance(event, CallEvent) else event.type
