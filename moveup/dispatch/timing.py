"""Where a unit sets out from, and how long a call has left."""

from datetime import datetime

from ..messages.state import Call, FleetState, Unit
from ..region.region import Region
from ..region.travel.drive_times import DriveTimes
from ..region.travel.model import Place

_SPARE_SHARE = 0.05  # of the target: a unit is in time only with this in hand, because drives vary


def origin(region: Region, state: FleetState, drive_times: DriveTimes, unit: Unit) -> Place:
    """A unit with no GPS is taken to have driven straight for its call since it was sent."""
    place = region.place(unit.lat, unit.lon)
    if "no_gps" not in unit.flags or (call := state.calls.get(unit.call_id or "")) is None:
        return place
    route = drive_times.route(place, region.place(call.lat, call.lon), call.priority)
    return region.place(*route.position((state.time - unit.since).total_seconds() / 60))


def waited_minutes(call: Call, time: datetime) -> float:
    """Negative before a booked pickup."""
    return (time - call.clock_start).total_seconds() / 60


def is_overdue(region: Region, call: Call, time: datetime) -> bool:
    return waited_minutes(call, time) >= region.settings.dispatch.longest_wait_minutes


def in_time_minutes(region: Region, call: Call, time: datetime) -> float:
    """The longest drive that is still in time: for the call's target, or for a pickup that is yet to come."""
    waited = waited_minutes(call, time)
    if waited < 0 and call.pickup_time is not None:
        return -waited
    return (1 - _SPARE_SHARE) * region.target_minutes(call.priority) - max(waited, 0.0)
