"""How much a crew has worked this shift, and how much it may."""

from datetime import datetime, timedelta

from ..messages.state import WORKING, Unit
from ..region.region import Region

_LONGEST_SHIFT = timedelta(hours=48)


def shift_start(region: Region, unit: Unit, time: datetime) -> datetime:
    """The start that the unit reported, while that is plausible, or else that of the region's current shift."""
    if unit.shift_start is not None and time - unit.shift_start < _LONGEST_SHIFT:
        return min(unit.shift_start, time)
    crew = region.settings.crew
    local = time.astimezone(region.timezone)
    seconds = ((local.hour - crew.shift_start_hour) % 24 * 3600 + local.minute * 60 + local.second) % (
        crew.shift_hours * 3600
    )
    return time - timedelta(0, seconds, local.microsecond)


def worked_minutes(region: Region, unit: Unit, time: datetime) -> float:
    """Hajiali's beta: minutes on calls and moves in the shift that `time` falls in."""
    return worked_since(unit, shift_start(region, unit, time), time)


def spare_minutes(region: Region, unit: Unit, time: datetime) -> float:
    """The allowance accrued so far, less the minutes worked. Negative once a crew is over it."""
    crew = region.settings.crew
    start = shift_start(region, unit, time)
    allowance = crew.workload_hours / crew.shift_hours * (time - start).total_seconds() / 60
    return allowance - worked_since(unit, start, time)


def worked_since(unit: Unit, start: datetime, time: datetime) -> float:
    before, counted_to = (unit.worked_minutes, unit.reported) if unit.reported >= start else (0.0, start)
    return before + max(0.0, (time - counted_to).total_seconds() / 60) if unit.status in WORKING else before
