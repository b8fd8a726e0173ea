"""The simulated clock, and what is to happen."""

import heapq
import math
from collections.abc import Callable
from typing import Any


class Appointment:
    __slots__ = ("action", "subject")

    def __init__(self, action: Callable[[Any], None], subject: Any) -> None:
        self.action: Callable[[Any], None] | None = action
        self.subject = subject

    def cancel(self) -> None:
        self.action = None


class Agenda:
    """Times are epoch seconds, in whole milliseconds so that they survive a message. Ties keep their order."""

    def __init__(self, now: float) -> None:
        self.now = round(now, 3)
        self._heap: list[tuple[float, int, Appointment]] = []
        self._made = 0

    @property
    def next_time(self) -> float:
        heap = self._heap
        while heap and heap[0][2].action is None:
            heapq.heappop(heap)
        return heap[0][0] if heap else math.inf

    def at(self, time: float, action: Callable[[Any], None], subject: Any = None) -> Appointment:
        appointment = Appointment(action, subject)
        self._made += 1
        heapq.heappush(self._heap, (max(round(time, 3), self.now), self._made, appointment))
        return appointment

    def run_until(self, time: float) -> None:
        """The clock never goes back."""
        time, heap = round(time, 3), self._heap
        time = max(time, self.now)
        while heap and heap[0][0] <= time:
            self.now, _, appointment = heapq.heappop(heap)
            if appointment.action is not None:
                appointment.action(appointment.subject)
        self.now = time
