"""Where a crew stands with the region's break rule."""

from datetime import datetime, timedelta

from ..messages.state import Unit
from ..region.region import Region
from .workload import shift_start

_LONGEST_SHIFT = timedelta(hours=48)
_ENOUGH_OF_A_BREAK = 0.8  # a break that a call cut shorter than this is owed again


def break_window(region: Region, unit: Unit, time: datetime) -> tuple[datetime, datetime] | None:
    """The first and last moments at which the crew's break may start in this shift.

    None if the region has no break rule, the crew has had its break, or its shift leaves no room for one.
    """
    crew = region.settings.crew
    if not crew.break_minutes or unit.status == "on_break":
        return None
    start, rest = shift_start(region, unit, time), timedelta(minutes=crew.break_minutes)
    began, ended = unit.break_start, unit.break_end
    if began is not None and began >= start and (ended is None or ended - began >= _ENOUGH_OF_A_BREAK * rest):
        return None
    length = timedelta(hours=crew.shift_hours)
    if unit.shift_end is not None and start < unit.shift_end < start + _LONGEST_SHIFT:
        length = unit.shift_end - start
    opens, closes = (start + share * length for share in crew.break_window)
    return (opens, closes - rest) if closes - rest >= opens else None


def break_owed(region: Region, unit: Unit, time: datetime) -> bool:
    """Whether the crew may take its break now. One that calls have kept past its window still may."""
    window = break_window(region, unit, time)
    if window is None or time < window[0]:
        return False
    rest = timedelta(minutes=region.settings.crew.break_minutes)
    return unit.shift_end is None or not unit.shift_end - rest < time < unit.shift_end + rest
