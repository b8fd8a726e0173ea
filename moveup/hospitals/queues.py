"""Each hospital's queue. It follows from the units' statuses alone, so it needs no memory of its own."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from ..geometry import distance_km
from ..messages.events import UnitStatus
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

    def wait_minutes(self, drive_minutes: float = 0.0) -> float:
        """From arrival until clear, for a crew that is this far away and comes after all of these."""
        usual, places, coming = (
            self.usual_minutes,
            self.hospital.hand_over_places,
            len(self.inbound) + len(self.advised),
        )
        if places is None:
            there = sum([max(0.0, 1 - (minutes + drive_minutes) / usual) for minutes in self.waiting.values()])
            now, later = self.minutes_per_crew * there, self.minutes_per_crew * (there + coming)
        else:  # each place in use comes free once in the usual time
            there = max(0.0, len(self.waiting) - min(len(self.waiting), places) * drive_minutes / usual)
            now, later = (max(0.0, crews + 1 - places) * usual / places for crews in (there, there + coming))
        return max(self.present_minutes, usual + now) + later - now


def queues(region: Region, state: FleetState, bound_for: Mapping[str, str] | None = None) -> dict[str, Queue]:
    """By hospital, in the region's order.

    A transporting crew that names no hospital counts for its call's destination, or for the one in `bound_for`, or else
    for the nearest that is open, unless it has left the region.
    """
    found = _with_crews_there(region, state)
    for unit, _ in _crews(region, state, "transporting"):
        stated = unit.hospital_id or ((call := call_of(unit, state)) and call.destination)
        name = stated or (not unit.is_away and ((bound_for or {}).get(unit.unit_id) or _nearest_open(found, unit)))
        if isinstance(name, str) and name in found:
            found[name].inbound.append(unit.unit_id)
    return found


def _with_crews_there(region: Region, state: FleetState) -> dict[str, Queue]:
    settings, closed = region.settings.hospitals, {site.site_id for site in state.closed_sites}
    found = {
        site.id: Queue(site, settings.usual_minutes_of(site.id), settings.minutes_per_crew, site.id in closed)
        for site in region.hospitals
    }
    for unit, minutes in _crews(region, state, "at_hospital"):
        placed = unit.hospital_id or "no_place" not in unit.flags
        if placed and (hospital := region.hospital_at(unit.lat, unit.lon, unit.hospital_id)):
            found[hospital.id].waiting[unit.unit_id] = minutes
    return found


def _crews(region: Region, state: FleetState, status: UnitStatus) -> Iterator[tuple[Unit, float]]:
    """The ambulances in this status, with their minutes in it, longest first."""
    units = [unit for unit in state.units.values() if unit.status == status and unit.transports]
    for unit in sorted(units, key=lambda unit: (unit.since, unit.unit_id)):
        minutes = max(0.0, (state.time - unit.since).total_seconds() / 60)
        if minutes <= 60 * region.settings.hospitals.forgotten_hours:
            yield unit, minutes


def _nearest_open(found: Mapping[str, Queue], unit: Unit) -> str | None:
    def remoteness(name: str) -> tuple[bool, float]:
        site = found[name].hospital
        return found[name].on_divert, distance_km(unit.lat, unit.lon, site.lat, site.lon)

    return min(found, key=remoteness, default=None)
