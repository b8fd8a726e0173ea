"""Units on the roads, and the radio on which they report."""

from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any, Literal

from ..messages.decisions import Decision
from ..messages.events import Event, FeedbackEvent, GpsEvent, RoadEvent, UnitStatus, UnitStatusEvent
from ..pipeline.aggregator.closures import Closures, roads_named
from ..region.region import Region
from ..region.travel.drive_times import DriveTimes
from ..region.travel.model import Place
from .agenda import Agenda
from .vehicle import Drive, Vehicle

Step = Callable[[Vehicle], None]


class Traffic:
    """Every drive takes the fastest path at the speeds of the hour in which it begins, turnout included."""

    def __init__(self, region: Region, agenda: Agenda) -> None:
        self.sent: list[Event] = []
        self.moving: dict[str, Vehicle] = {}
        self._region = region
        self._name = region.name
        self._agenda = agenda
        self._closures = Closures({})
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
        unit.status, unit.since, unit.last_fix = status, now, now
        event = UnitStatusEvent(
            region=self._name,
            time=self.now,
            unit_id=unit.unit_id,
            status=status,
            station_id=unit.post.id if unit.post else None,
            call_id=unit.job.call_id if unit.job else None,
            lat=unit.place.lat,
            lon=unit.place.lon,
            **details,
        )
        self.sent.append(event)

    def answer(self, decision: Decision, status: Literal["accepted", "rejected"], **details: Any) -> None:
        about: dict[str, Any] = {"decision_id": decision.decision_id, "status": status} | details
        self.sent.append(FeedbackEvent(region=self._name, time=self.now, **about))

    def fix(self, unit: Vehicle) -> GpsEvent:
        lat, lon = unit.position(self._agenda.now)
        unit.last_fix = self._agenda.now
        return GpsEvent(region=self._name, time=self.now, unit_id=unit.unit_id, lat=lat, lon=lon)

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
    ) -> None:
        route = self.drive_times.route(unit.place, destination, priority)
        if at_least_minutes > noise_factor * route.minutes[-1]:
            if route.minutes[-1] == 0:
                route.minutes[-1] = at_least_minutes
            noise_factor = at_least_minutes / route.minutes[-1]
        self._follow(unit, Drive(route, destination, priority, self._agenda.now, noise_factor), then)

    def halt(self, unit: Vehicle) -> None:
        """Stop where it is, and drop whatever it was to do next."""
        if unit.next_stage is not None:
            unit.next_stage.cancel()
        if (drive := unit.drive) is not None:
            now = self._agenda.now
            unit.work.add_km(unit.status, drive.km_by(now))
            unit.place = drive.destination if now + 0.001 > drive.ends else self._region.place(*unit.position(now))
            unit.drive = None
            del self.moving[unit.unit_id]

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

    def _reroute(self, unit: Vehicle) -> None:
        old, now = unit.drive, self._agenda.now
        assert old is not None and unit.next_stage is not None and unit.next_stage.action is not None
        then = unit.next_stage.action
        self.halt(unit)
        route = self.drive_times.route(unit.place, old.destination, old.priority)
        turnout_done_minutes = min(old.route_minutes(now), route.minutes[0])
        began = now - 60 * old.noise_factor * turnout_done_minutes
        self._follow(unit, Drive(route, old.destination, old.priority, began, old.noise_factor), then)

    def _follow(self, unit: Vehicle, drive: Drive, then: Step) -> None:
        unit.drive = drive
        self.moving[unit.unit_id] = unit
        unit.next_stage = self._agenda.at(drive.ends, then, unit)
