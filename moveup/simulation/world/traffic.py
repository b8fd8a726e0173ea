"""Units on the roads, and the radio on which they report."""

import random
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any, Literal

from ...geometry import distance_km
from ...messages.decisions import Decision
from ...messages.events import Event, FeedbackEvent, GpsEvent, RoadEvent, SiteEvent, UnitStatus, UnitStatusEvent
from ...pipeline.aggregator.closures import Closures, roads_named
from ...region.region import Region
from ...region.sites import Station
from ...region.travel.drive_times import DriveTimes
from ...region.travel.model import Place, Route
from ..conditions import Conditions
from .agenda import Agenda
from .noise import noise_sigma
from .vehicle import Drive, Vehicle

Step = Callable[[Vehicle], None]


class Traffic:
    """Every drive takes the fastest path at the speeds of the hour in which it begins, turnout included."""

    def __init__(self, region: Region, conditions: Conditions, agenda: Agenda) -> None:
        self.sent: list[Event] = []
        self.moving: dict[str, Vehicle] = {}
        self.closed_sites: frozenset[str] = frozenset()
        self._site_events: dict[str, SiteEvent] = {}
        self._seed, self._sigma = conditions.seed, noise_sigma(conditions.travel_noise)
        self._post_factor = conditions.post_factor
        self._noise: dict[int, random.Random] = {}
        self._region = region
        self._name = region.name
        self._agenda = agenda
        self._closures = Closures({})
        # Copying a message costs a third of validating one, and these two are most of a run's.
        blank: dict[str, Any] = {"region": region.name, "time": datetime.fromtimestamp(0, UTC), "unit_id": "-"}
        self._status = UnitStatusEvent(status="available", **blank)
        self._fix = GpsEvent(lat=0, lon=0, **blank)
        self._stamp = -1.0, datetime.fromtimestamp(0, UTC)

    @property
    def now(self) -> datetime:
        if self._stamp[0] != self._agenda.now:
            self._stamp = self._agenda.now, datetime.fromtimestamp(self._agenda.now, UTC)
        return self._stamp[1]

    @property
    def drive_times(self) -> DriveTimes:
        return self._region.drive_times(self.now, self._closures.current)

    def report(self, unit: Vehicle, status: UnitStatus, **details: Any) -> None:
        """Change the status of a unit that is standing, and say so."""
        now = self._agenda.now
        unit.work.add_minutes(unit.status, (now - unit.since) / 60)
        unit.status, unit.since = status, now
        self.say(unit, status, **details)

    def say(self, unit: Vehicle, status: UnitStatus, **details: Any) -> None:
        """Report a status, whether or not it is true."""
        unit.last_fix = now = self._agenda.now
        lat, lon = unit.position(now)
        fields = {
            "time": self.now,
            "unit_id": unit.unit_id,
            "status": status,
            "station_id": unit.post.id if unit.post else None,
            "call_id": unit.job.call_id if unit.job else None,
            "lat": lat,
            "lon": lon,
        }
        self.sent.append(self._status.model_copy(update=fields | details if details else fields))

    def answer(self, decision: Decision, status: Literal["accepted", "rejected"], **details: Any) -> None:
        about: dict[str, Any] = {"decision_id": decision.decision_id, "status": status} | details
        self.sent.append(FeedbackEvent(region=self._name, time=self.now, **about))

    def fix(self, unit: Vehicle) -> GpsEvent:
        lat, lon = unit.position(self._agenda.now)
        unit.last_fix = self._agenda.now
        return self._fix.model_copy(update={"time": self.now, "unit_id": unit.unit_id, "lat": lat, "lon": lon})

    def wait(self, unit: Vehicle, minutes: float, then: Step) -> None:
        unit.next_stage = self._agenda.at(self._agenda.now + 60 * minutes, then, unit)

    def set_off(
        self,
        unit: Vehicle,
        destination: Place,
        then: Step,
        noise_factor: float = 1.0,
        priority: int | None = None,
        at_least_minutes: float = 0.0,
        fixed_minutes: float = 0.0,
    ) -> Drive:
        route = self._route(unit, destination, priority)
        if at_least_minutes > noise_factor * route.total_minutes:
            if route.total_minutes == 0:
                route.minutes[-1] = at_least_minutes
            noise_factor = at_least_minutes / route.total_minutes
        drive = Drive(route, destination, priority, self._agenda.now + 60 * fixed_minutes, noise_factor)
        self._follow(unit, drive, then)
        return drive

    def drive_to(self, unit: Vehicle, station: Station, then: Step) -> None:
        """Each unit has its own stream of noise, so its nth such drive meets the same under every policy."""
        factor = 1.0
        if self._sigma:
            if unit.index not in self._noise:
                self._noise[unit.index] = random.Random(f"{self._seed} drives {unit.index}")
            factor = self._noise[unit.index].lognormvariate(-(self._sigma**2) / 2, self._sigma)
        self.set_off(unit, self._region.place(station.lat, station.lon), then, factor * self._post_factor)

    def halt(self, unit: Vehicle) -> None:
        """Stop where it is, and drop whatever it was to do next."""
        if unit.next_stage is not None:
            unit.next_stage.cancel()
        if (drive := unit.drive) is not None:
            now = self._agenda.now
            unit.work.add_km(unit.status, drive.km_by(now))
            unit.place = (
                drive.destination if now + 0.001 > drive.ends else self._region.place(*unit.position(now), True)
            )
            unit.drive = None
            del self.moving[unit.unit_id]

    def change_sites(self, event: SiteEvent | None = None) -> None:
        """Take a site event, or reopen what is due. A patient who is already on the way to a hospital is taken in."""
        if event is not None:
            self._site_events[event.site_id] = event
            if event.until is not None:
                self._agenda.at(event.until.timestamp() + 0.0005, self.change_sites)
        closing = (event for event in self._site_events.values() if event.status == "closed")
        self.closed_sites = frozenset(e.site_id for e in closing if e.until is None or e.until > self.now)

    def change_roads(self, event: RoadEvent | None = None) -> None:
        """Take a road event, or reopen what is due. Units under way find the best path from where they are."""
        before = self._closures.current
        if event is not None:
            self._closures.apply(event, roads_named(event), min(event.time, self.now), self.now)
            if event.until is not None:
                self._agenda.at(event.until.timestamp() + 0.0005, self.change_roads)
        self._closures.expire(self.now)
        if self._closures.current != before:
            for unit in list(self.moving.values()):
                self._reroute(unit)

    def _route(self, unit: Vehicle, end: Place, priority: int | None) -> Route:
        start, vehicle = unit.place, self._region.settings.vehicle(unit.line.vehicle) if unit.line.vehicle else None
        if vehicle is None:
            return self.drive_times.route(start, end, priority)
        usual = self._region.settings.travel.turnout_minutes
        turnout = usual if vehicle.turnout_minutes is None else vehicle.turnout_minutes
        if speed_kmh := vehicle.straight_line_speed_kmh:
            flight = Route.straight(start, end, 60 * distance_km(start.lat, start.lon, end.lat, end.lon) / speed_kmh)
            return flight._replace(minutes=turnout + flight.minutes)
        route = self.drive_times.route(start, end, priority)
        return route._replace(minutes=turnout + (vehicle.time_factor or 1.0) * (route.minutes - usual))

    def _reroute(self, unit: Vehicle) -> None:
        old, now = unit.drive, self._agenda.now
        assert old is not None and unit.next_stage is not None and unit.next_stage.action is not None
        then = unit.next_stage.action
        self.halt(unit)
        route = self._route(unit, old.destination, old.priority)
        turnout_done_minutes = min(old.route_minutes(now), route.minutes.item(0))
        began = now - 60 * old.noise_factor * turnout_done_minutes
        self._follow(unit, Drive(route, old.destination, old.priority, began, old.noise_factor), then)

    def _follow(self, unit: Vehicle, drive: Drive, then: Step) -> None:
        unit.drive = drive
        self.moving[unit.unit_id] = unit
        unit.next_stage = self._agenda.at(drive.ends, then, unit)
