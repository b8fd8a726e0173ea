"""Calls that are probably about the same patient. They are flagged for a dispatcher, and never merged."""

from datetime import datetime, timedelta

from ...geometry import KM_PER_DEGREE, distance_km
from ...messages.state import Call
from ...region.settings import FeedSettings


class RecentCalls:
    """The open calls that are new enough to be rung in again, whether or not a unit has reached them."""

    def __init__(self, feed: FeedSettings) -> None:
        self._window = timedelta(minutes=feed.duplicate_minutes)
        self._km = feed.duplicate_metres / 1000
        self._calls: dict[str, Call] = {}

    def update(self, call_id: str, call: Call | None) -> None:
        if call is None or call.pickup_time is not None:
            self._calls.pop(call_id, None)
        else:
            self._calls[call_id] = call

    def original_of(self, call: Call, now: datetime) -> str | None:
        """The first of those that lie close to this new one."""
        since = now - self._window
        self._calls = {call_id: other for call_id, other in self._calls.items() if other.opened > since}
        near = [
            (other.opened, call_id)
            for call_id, other in self._calls.items()
            if abs(other.lat - call.lat) * KM_PER_DEGREE <= self._km
            and distance_km(other.lat, other.lon, call.lat, call.lon) <= self._km
            and call_id != call.call_id
        ]
        return min(near)[1] if near and call.pickup_time is None else None
