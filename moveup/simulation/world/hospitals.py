"""From the scene to hospital, and the queue to hand over there."""

from bisect import insort
from collections import Counter, defaultdict
from dataclasses import dataclass
from functools import lru_cache

from ...errors import InputError
from ...messages.decisions import DestinationDecision
from ...messages.fields import Point
from ...region.region import Region
from ...region.travel.drive_times import DriveTimes
from ...region.travel.model import Place
from ..conditions import Conditions
from .agenda import Agenda
from .jobs import Job
from .traffic import Step, Traffic
from .vehicle import Vehicle

_REMEMBERED_SCENES = 2000


@dataclass(frozen=True, slots=True)
class _Trip:
    job: Job
    hospital_id: str | None
    """None in a region with no hospitals, and for a destination that is none of them."""
    left_scene: float
    hand_over_minutes: float


class Hospitals:
    """A crew goes to its call's destination, or where the engine advises, or else to the nearest hospital that is open.

    It takes one of the hospital's hand-over places for its call's own time at hospital. While all are taken, crews
    queue in order of arrival, with priority 1 at the front. `clear` is called when a crew has finished.
    """

    def __init__(self, region: Region, conditions: Conditions, agenda: Agenda, traffic: Traffic, clear: Step) -> None:
        self._settings, self._agenda, self._traffic, self._clear = region.settings.hospitals, agenda, traffic, clear
        self._place = region.place
        self._sites = {site.id: region.place(site.lat, site.lon) for site in region.hospitals}
        if unknown := dict(conditions.hand_over_places).keys() - self._sites.keys():
            raise InputError(f"{min(unknown)!r} is not a hospital of this region")
        self._places = {site.id: site.hand_over_places for site in region.hospitals} | dict(conditions.hand_over_places)
        self._drives = lru_cache(_REMEMBERED_SCENES)(self._search)
        self._advice: dict[str, DestinationDecision] = {}
        self._trips: dict[str, _Trip] = {}
        self._handing_over = Counter[str | None]()
        self._queues: dict[str | None, list[Vehicle]] = defaultdict(list)

    def hear(self, advice: DestinationDecision) -> None:
        """For a unit, the highest sequence stands."""
        earlier = self._advice.get(advice.unit_id)
        if earlier is None or earlier.sequence < advice.sequence:
            self._advice[advice.unit_id] = advice

    def transport(self, unit: Vehicle) -> None:
        """The log's times are taken to be for the nearest hospital, and are adjusted for another."""
        job, traffic = unit.job, self._traffic
        assert job is not None
        drives = self._drives(traffic.drive_times, unit.place)
        nearest = min(drives, key=lambda name: (name in traffic.closed_sites, drives[name]), default=None)
        hospital_id, minutes = self._advised(unit, job) or nearest, job.hospital_minutes
        if isinstance(job.destination, Point):
            hospital_id = None
        elif job.destination in self._sites:
            hospital_id = job.destination
        if hospital_id and nearest and hospital_id != nearest:
            job.added_drive_minutes = drives[hospital_id] - drives[nearest]
            minutes *= self._settings.usual_minutes_of(hospital_id) / self._settings.usual_minutes_of(nearest)
        self._trips[unit.unit_id] = _Trip(job, hospital_id, self._agenda.now, minutes)
        traffic.report(unit, "transporting", hospital_id=hospital_id)
        logged = job.transport_minutes + job.added_drive_minutes if job.transport_minutes >= 0 else 0.0
        end = self._sites[hospital_id] if hospital_id else unit.place
        if isinstance(job.destination, Point):
            end = self._place(job.destination.lat, job.destination.lon)
        traffic.set_off(unit, end, self._arrive, job.transport_noise, at_least_minutes=logged)

    def _advised(self, unit: Vehicle, job: Job) -> str | None:
        advice = self._advice.get(unit.unit_id)
        if advice is None or advice.status != "proposed" or advice.call_id != job.call_id:
            return None
        return advice.hospital_id if advice.hospital_id in self._sites else None

    def _search(self, drive_times: DriveTimes, scene: Place) -> dict[str, float]:
        if len(self._sites) < 2:
            return dict.fromkeys(self._sites, 0.0)
        return dict(zip(self._sites, drive_times.table([scene], list(self._sites.values()))[0].tolist(), strict=True))

    def _arrive(self, unit: Vehicle) -> None:
        hospital_id = self._trips[unit.unit_id].hospital_id
        self._traffic.halt(unit)
        self._traffic.report(unit, "at_hospital", hospital_id=hospital_id)
        insort(self._queues[hospital_id], unit, key=lambda crew: self._trips[crew.unit_id].job.priority > 1)
        self._take_in(hospital_id)

    def _take_in(self, hospital_id: str | None) -> None:
        queue, places = self._queues[hospital_id], self._places.get(hospital_id or "")
        if queue and (places is None or self._handing_over[hospital_id] < places):
            unit = queue.pop(0)
            trip = self._trips[unit.unit_id]
            self._handing_over[hospital_id] += 1
            trip.job.to_hand_over_minutes = (self._agenda.now - trip.left_scene) / 60
            self._traffic.wait(unit, trip.hand_over_minutes, self._finish)

    def _finish(self, unit: Vehicle) -> None:
        hospital_id = self._trips.pop(unit.unit_id).hospital_id
        self._handing_over[hospital_id] -= 1
        self._clear(unit)
        self._take_in(hospital_id)
