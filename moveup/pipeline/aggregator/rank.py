"""Which of the events about one thing counts."""

import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Annotated, Any

from pydantic import PlainSerializer

from ...messages.events import Event
from ...messages.fields import EARLIEST, Time

_REMEMBERED = 16
_IN_TURN = timedelta(seconds=1)


def stated(event: Event, names: tuple[str, ...]) -> dict[str, Any]:
    """The optional fields that an event gives. A late event may still supply those that no newer one has."""
    return {name: value for name in names if (value := getattr(event, name)) is not None}


def _fingerprints(events: Iterable[Event | int]) -> tuple[int, ...]:
    """The same for exact copies, in any process. One that is a fingerprint already stays as it is."""
    return tuple(e if isinstance(e, int) else zlib.crc32(e.model_dump_json(exclude_none=True).encode()) for e in events)


@dataclass(slots=True)
class Rank:
    """Events rank by time, then by place in the log. A copy never ranks a second time.

    Time alone catches most copies. It misses those that tie with the newest event, and those dated in the future,
    which would count as now each time they came. Both kinds are remembered by fingerprint, taken only when needed.
    A status can truly recur within one timestamp, so a tie with no `event_id` is a copy only if it comes late.
    """

    time: Time = EARLIEST
    heard: Time = EARLIEST
    tied: Annotated[tuple[Any, ...], PlainSerializer(_fingerprints)] = ()
    future: tuple[int, ...] = ()

    def admit(self, event: Event, time: datetime, now: datetime) -> bool:
        """Whether the event, counted as at `time`, is now the newest."""
        if time == event.time and not self.future:
            if time > self.time:
                self.time, self.heard, self.tied = time, now, (event,)
                return True
            if time < self.time:
                return False
        in_turn = time == self.time == event.time and event.event_id is None and now - self.heard <= _IN_TURN
        if in_turn and not self.future:
            self.tied = (*self.tied[-_REMEMBERED:], event)
            return True
        *tied, mark = _fingerprints((*self.tied[-_REMEMBERED:], event))
        if mark in self.future or (mark in tied and not in_turn):
            return False
        if time != event.time:
            self.future = (*self.future[-_REMEMBERED:], mark)
        elif time < self.time:
            return False
        self.tied = (mark,) if time > self.time else (*tied, mark)
        self.time, self.heard = max(time, self.time), now
        return True

    def rewind(self, now: datetime) -> bool:
        """The clock was set back. Gives whether the newest event turns out to have been in the future."""
        if self.time <= now:
            return False
        self.time, self.heard, self.future = now, now, (*self.future, *_fingerprints(self.tied))[-_REMEMBERED:]
        return True
