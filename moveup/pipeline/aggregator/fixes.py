"""What a GPS fix tells besides a place: when it was really taken, and which way the unit is going."""

import math
from datetime import datetime, timedelta

from ...geometry import KM_PER_DEGREE
from ...messages.events import GpsEvent
from .unit_record import UnitRecord

_ROLLOVER = timedelta(weeks=1024)
_SAME_DATE = timedelta(days=2)
_DRIVING_KMH = 8.0
_MOVED_KM = 0.025  # more than a parked unit's fixes wander
_SAME_ROAD = timedelta(seconds=30)
"""Fixes any further apart do not show the direction of the road that the unit is on now."""


def rolled_forward(event: GpsEvent, now: datetime) -> GpsEvent:
    """GPS counts weeks in ten bits, so a receiver that has outlived its firmware is exactly 1,024 weeks behind."""
    if event.time.year >= now.year - 18:
        return event
    time = event.time + round((now - event.time) / _ROLLOVER) * _ROLLOVER
    return event.model_copy(update={"time": time}) if abs(time - now) <= _SAME_DATE else event


def motion(record: UnitRecord, event: GpsEvent, time: datetime) -> tuple[bool, float | None]:
    """A unit's `on_road` and `heading` after this fix. One that has only stopped keeps both."""
    unit, follows = record.unit, time - record.last_fix <= _SAME_ROAD
    lat, lon = record.moved_from if follows and record.moved_from else (unit.lat, unit.lon)
    north, east = event.lat - lat, (event.lon - lon) * math.cos(math.radians(lat))
    moved = KM_PER_DEGREE * math.hypot(north, east) >= _MOVED_KM
    record.moved_from = (event.lat, event.lon) if moved else (lat, lon)
    seen = unit.heading
    if moved:
        seen = round(math.degrees(math.atan2(east, north))) % 360.0 if follows else None
    if event.speed_kmh is not None:
        driving = event.speed_kmh >= _DRIVING_KMH
    else:
        driving = (moved and "no_place" not in unit.flags) or (event.heading is not None and not follows)
    if driving:
        return True, event.heading or (event.heading if seen is None else seen)  # Some trackers always say 0.
    return (follows if moved else unit.on_road), seen
