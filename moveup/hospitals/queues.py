"""Each hospital's queue. It follows from the units' statuses alone, so it needs no memory of its own."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime

from ..geometry import distance_km
from ..messages.state import FleetState, Unit
from ..region.region import Region
from ..region.sites import Hospital
from .patients import call_of


@dataclass(slots=True)
class Queue:
    """The crews at one hospital, and those on their way to it."""

    hospital: Hospital
    usual_minutes: float
    minutes_per_crew: float
    """What each crew ahead adds where the number of hand-over places is unknown."""
    on_divert: bool = False
    waiting: dict[str, float] = field(default_factory=dict)
    """The minutes that each crew has been there, longest first."""
    inbound: list[str] = field(default_factory=list)
    advised: list[str] = field(default_factory=list)
    """Crews still on scene that are to come here. Whoever advises them adds them."""

    @property
    def longest_minutes(self) -> float:
        return max(self.waiting.values(), default=0.0)

    @property
    def present_minutes(self) -> float:
        """How long a hand-over is seen to take: the usual time, or the second longest wait if that is longer.

        The wait at the head of a queue predicts the next arrival's. The longest is passed over, because one slow crew
        may be cleaning its vehicle or may have forgotten to report.
        """
        return max([self.usual_minutes, *list(self.waiting.values())[1:2]])

    @property
    def wait_minutes(self) -> float:
        """From arrival until clear, for a crew that comes after all of these."""
        there, coming = len(self.waiting), len(self.inbound) + len(self.advised)
        usual, places = self.usual_minutes, self.hospital.hand_over_places
        if places is None:
            still_to_do = sum(max(0.0, 1 - minutes / usual) for minutes in self.waiting.values())
            now, later = (self.minutes_per_crew * crews for crews in (still_to_do, still_to_do + coming))
        else:  # with every place taken, one comes free every usual / places minutes
            now, later = (max(0, crews + 1 - places) * usual / places for crews in (there, there + coming))
        return max(self.present_minutes, usual + now) + later - now


def queues(region: Region, state: FleetState, bound_for: Mapping[str, str] | None = None) -> dict[str, Queue]:
    """By hospital, in the region's order.

    A transporting crew that names no hospital counts for its call's destination, or for the one in `bound_for`, or else
    for the nearest that is open.
    """
    settings, closed = region.settings.hospitals, {site.site_id for site in state.closed_sites}
    found = {
        site.id: Queue(site, settings.usual_minutes_of(site.id), settings.minutes_per_crew, site.id in closed)
        for site in region.hospitals
    }
    carrying = [unit for unit in state.units.values() if unit.status in ("transporting", "at_hospital")]
    for unit in sorted(carrying, key=lambda unit: (unit.since, unit.unit_id)):
        minutes = _minutes_since(unit, state.time)
        if not unit.transports or minutes > settings.forgotten_hours * 60:
            continue
        if unit.status == "transporting":
            stated = unit.hospital_id or ((call := call_of(unit, state)) and call.destination)
            name = stated or (bound_for or {}).get(unit.unit_id) or _nearest_open(found, unit)
            if isinstance(name, str) and name in found:
                found[name].inbound.append(unit.unit_id)
        elif hospital := hospital_of(region, unit):
            found[hospital.id].waiting[unit.unit_id] = minutes
    return found


def hospital_of(region: Region, unit: Unit) -> Hospital | None:
    """The region's hospital at which a unit waits, if any."""
    if unit.status != "at_hospital":
        return None
    if "no_place" in unit.flags:
        return region.hospital_index.get(unit.hospital_id or "")
    return region.hospital_at(unit.lat, unit.lon, unit.hospital_id)


def _minutes_since(unit: Unit, now: datetime) -> float:
    return max(0.0, (now - unit.since).total_seconds() / 60)


def _nearest_open(found: Mapping[str, Queue], unit: Unit) -> str | None:
    def remoteness(name: str) -> tuple[bool, float]:
        site = found[name].hospital
        return found[name].on_divert, distance_km(unit.lat, unit.lon, site.lat, site.lon)

    return min(found, key=remoteness, default=None)
