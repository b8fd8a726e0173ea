"""Whether a state is recent enough to advise on, on the wall clock."""

from datetime import datetime

STALE_SECONDS = 10.0
STEADY_STATES = 3
STEADY_SECONDS = 2.0


class StateAge:
    """After an outage, the newest state in Kafka may be hours old, with no backlog behind it to say so.

    A stage that is behind sends nothing. So when old states keep coming, each later than the last, either two hosts'
    clocks differ or a flood delays them all. Neither may stop the advice, and that age becomes the usual one.
    """

    def __init__(self) -> None:
        self._usual_seconds = 0.0
        self._stale: list[tuple[datetime, datetime]] = []
        """The time of each old state in a row, and when it came."""

    def is_current(self, time: datetime, now: datetime) -> bool:
        age = (now - time).total_seconds()
        if age <= self._usual_seconds + STALE_SECONDS:
            self._usual_seconds, self._stale = min(self._usual_seconds, max(age, 0.0)), []
            return True
        if self._stale and time == self._stale[-1][0]:
            return False
        if self._stale and abs((now - self._stale[-1][1]).total_seconds()) > STALE_SECONDS:
            self._stale = []
        self._stale.append((time, now))
        if len(self._stale) < STEADY_STATES or (now - self._stale[0][1]).total_seconds() < STEADY_SECONDS:
            return False
        self._usual_seconds, self._stale = age, []
        return True
