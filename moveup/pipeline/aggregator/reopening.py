"""What it means when a call that was reached, and never closed, is sent as open again."""

from collections.abc import Callable
from datetime import datetime, timedelta
from typing import Literal

from ...geometry import SAME_SCENE_KM, distance_km
from ...messages.events import CallEvent
from ...messages.state import Unit
from ...region.settings import FeedSettings
from .call_record import CallRecord

_MISPLACED_PIN_KM = 2.0  # a crew that found the patient may be this far from the place that the call first gave


def reopening(
    record: CallRecord, event: CallEvent, now: datetime, unit: Callable[[str], Unit | None], feed: FeedSettings
) -> Literal["new_call", "wrong_address"] | None:
    """None for a plain update. In doubt the call opens again, since a needless order costs less than a lost call."""
    known, arrived = record.call, [unit_id for unit_id, time in record.arrivals.items() if time > record.ended]
    if known is None or not arrived:
        return None
    if now - record.touched > timedelta(hours=feed.call_id_reuse_hours):
        return "new_call"
    assert event.lat is not None and event.lon is not None
    crews = [crew for crew in map(unit, arrived) if crew and crew.call_id == known.call_id]
    if distance_km(known.lat, known.lon, event.lat, event.lon) > SAME_SCENE_KM:
        there = [distance_km(c.lat, c.lon, event.lat, event.lon) for c in crews if c.status == "on_scene"]
        if not there:
            return "new_call"
        return "wrong_address" if min(there) > _MISPLACED_PIN_KM else None
    left_at_home = all(unit_id in record.responders and record.responders[unit_id].left for unit_id in arrived)
    return "new_call" if event.priority == 1 < known.priority and left_at_home else None
