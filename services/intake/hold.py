"""What intake says in `catching_up`, which holds a region's advice while its picture is incomplete."""

import time
from collections.abc import Sequence
from datetime import datetime

from moveup.messages.events import Event

from .resends import ResendWatch

RESTATE_SECONDS = 10.0
"""A replica that was paused may begin a hold and die before it ends it, so the ticks say again that there is none."""


class Hold:
    """For one region. Every record says so during a hold; otherwise few do, so as not to end another replica's."""

    def __init__(self) -> None:
        self._resends = ResendWatch()
        self._marked: bool | None = None
        self._marked_at = 0.0

    def forget_mark(self) -> None:
        """On taking over, the log may end in either."""
        self._marked = None

    def mark(self, events: Sequence[Event], received: datetime | None, behind: bool, tick: bool) -> bool | None:
        """For the record of these events. Unless it is None, a record must go out, even one with no events."""
        held = (received is not None and self._resends.is_resending(events, received)) or behind
        if events or tick:
            due = held or self._marked is not False or (tick and time.monotonic() - self._marked_at > RESTATE_SECONDS)
        else:
            due = self._marked is True and not held
        if not due:
            return None
        self._marked, self._marked_at = held, time.monotonic()
        return held
