"""Telling when a CAD is sending its whole state again. Until that ends, a call may lack the unit that is on it."""

from collections import defaultdict, deque
from collections.abc import Iterable
from datetime import datetime

from moveup.messages.events import Event

LATE_SECONDS = 60.0
"""Beyond the feed's usual delay. Holding a call that is this old for a second more costs it little."""
QUIET_SECONDS = 1.0
LONGEST_SECONDS = 10.0
CROWD = 5
CROWD_SECONDS = 0.25
_SPELLS_KEPT = 3
"""A delay is the usual one once this many separate spells of events have all had it."""


class ResendWatch:
    """For one region, on the wall clock.

    A resend begins with an open call dated well before its arrival, or with a crowd of calls at one moment, since some
    CADs date a resend as now. It goes on while calls or statuses come late or in crowds, but not for ever.
    """

    def __init__(self) -> None:
        self._delays: dict[str, deque[float]] = defaultdict(lambda: deque([0.0], _SPELLS_KEPT))
        self._spell_began: dict[str, float] = {}
        self._arrivals: deque[float] = deque(maxlen=CROWD)
        self._opened: deque[tuple[float, str]] = deque(maxlen=CROWD)
        self._began = self._last_sign = -float("inf")

    def is_resending(self, events: Iterable[Event], received: datetime) -> bool:
        """Take the events that have just arrived, if any."""
        now = received.timestamp()
        for event in events:
            if event.type in ("call", "unit-status"):
                self._take(event, now)
        return 0 <= now - self._last_sign < QUIET_SECONDS and now - self._began < LONGEST_SECONDS

    def _take(self, event: Event, now: float) -> None:
        late = self._is_late(event, now)
        self._arrivals.append(now)
        if opens := event.type == "call" and event.status == "open":
            self._note_opening(getattr(event, "call_id", ""), now)
        if 0 <= now - self._last_sign < QUIET_SECONDS:
            if late or (len(self._arrivals) == CROWD and now - self._arrivals[0] < QUIET_SECONDS):
                self._last_sign = now
        elif opens and (late or (len(self._opened) == CROWD and now - self._opened[0][0] < CROWD_SECONDS)):
            self._began = self._last_sign = now

    def _note_opening(self, call_id: str, now: float) -> None:
        if all(call_id != known for _, known in self._opened):
            self._opened.append((now, call_id))

    def _is_late(self, event: Event, now: float) -> bool:
        """A slow clock makes every event late, so the least delay of the last few spells is allowed for."""
        delays, delay = self._delays[event.type], max(0.0, now - event.time.timestamp())
        late = delay > min(delays) + LATE_SECONDS
        if 0 <= now - self._spell_began.get(event.type, -float("inf")) < LONGEST_SECONDS:
            delays[-1] = min(delays[-1], delay)
        else:
            self._spell_began[event.type] = now
            delays.append(delay)
        return late
