"""GPS that sat in a backlog. Only each unit's last such fix is worth the later stages' time."""

import time

from moveup.messages.events import Event, GpsEvent

from ..runtime.records.bus import Record

HELD_SECONDS = 5.0

Sourced = tuple[Event, Record]


class StaleFixes:
    """Holds stale fixes until the backlog ends, or for a few seconds, each one replacing its unit's last.

    Only within a partition is the last also the newest, so a unit whose fixes have no key keeps one in each.
    """

    def __init__(self, stale_seconds: float) -> None:
        self._stale_seconds = stale_seconds
        self._held: dict[tuple[int | None, str, str], Sourced] = {}
        self._since = 0.0

    def __bool__(self) -> bool:
        return bool(self._held)

    def sift(self, events: list[Sourced]) -> list[Sourced]:
        """What should go out now."""
        if not self._held:
            self._since = time.monotonic()
        stale_before, fresh = time.time() - self._stale_seconds, []
        for event, record in events:
            if isinstance(event, GpsEvent) and record.timestamp < stale_before:
                self._held[record.partition, event.region, event.unit_id] = event, record
            else:
                fresh.append((event, record))
        if len(fresh) < len(events) and time.monotonic() - self._since < HELD_SECONDS:
            return fresh
        held, self._held = self._held, {}
        return [*held.values(), *fresh]
