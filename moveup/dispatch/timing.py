"""Where a unit sets out from, how long it takes, and how long a call has left."""

from collections.abc import Sequence
from datetime import datetime

from ..geometry import distance_km
from ..messages.state import Call, FleetState, Unit
from ..region.region import Region
from ..region.settings import Vehicle
from ..region.travel.drive_times import DriveTimes
from ..region.travel.model import Place

_SPARE_SHARE = 0.05  # of the target: a unit is in time only with this in hand, because drives vary
_AMBULANCE = Vehicle()


def origin(region: Region, state: FleetState, drive_times: DriveTimes, unit: Unit) -> Place:
    """A unit with no GPS is taken to have driven straight for its call since it was sent."""
    place = region.unit_place(unit)
    if "no_gps" not in unit.flags or (call := state.calls.get(unit.call_id or "")) is None:
        return place
    vehicle, scene = vehicle_of(region, unit), region.place(call.lat, call.lon)
    under_way = (state.time - unit.since).total_seconds() / 60 - turnout_minutes(region, unit)
    if speed_kmh := vehicle.straight_line_speed_kmh:
        whole_km = distance_km(unit.lat, unit.lon, call.lat, call.lon)
        share = min(1.0, max(0.0, under_way) / 60 * speed_kmh / whole_km) if whole_km else 1.0
        return region.place(unit.lat + share * (call.lat - unit.lat), unit.lon + share * (call.lon - unit.lon))
    minutes = region.settings.travel.turnout_minutes + under_way / (vehicle.time_factor or 1.0)
    return region.place(*drive_times.route(place, scene, call.priority).position(max(0.0, minutes)), True)


def vehicle_of(region: Region, unit: Unit) -> Vehicle:
    return (region.settings.vehicle(unit.vehicle) if unit.vehicle else None) or _AMBULANCE


def turnout_minutes(region: Region, unit: Unit) -> float:
    own = vehicle_of(region, unit).turnout_minutes
    return region.settings.travel.turnout_minutes if own is None else own


def by_vehicle(region: Region, unit: Unit, start: Place, call: Call, ambulance_minutes: float) -> float:
    """The unit's own minutes to a call, given those of an ambulance that sets out from the same place."""
    vehicle, turnout = vehicle_of(region, unit), turnout_minutes(region, unit)
    if vehicle.straight_line_speed_kmh:
        return turnout + 60 * distance_km(start.lat, start.lon, call.lat, call.lon) / vehicle.straight_line_speed_kmh
    return turnout + (vehicle.time_factor or 1.0) * (ambulance_minutes - region.settings.travel.turnout_minutes)


def eta_minutes(region: Region, state: FleetState, units: Sequence[Unit], call: Call) -> list[float]:
    """From where each unit is, turnout included."""
    drive_times = region.drive_times(state.time, state.closures)
    starts = [origin(region, state, drive_times, unit) for unit in units]
    minutes = drive_times.minutes(starts, region.place(call.lat, call.lon), call.priority) if units else []
    trips = zip(units, starts, minutes, strict=True)
    return [by_vehicle(region, unit, start, call, eta) if unit.vehicle else eta for unit, start, eta in trips]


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
