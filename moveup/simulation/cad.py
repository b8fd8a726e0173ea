"""A simulated CAD: it plays calls, carries out decisions, and reports statuses and GPS. It holds no engine."""

import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

from ..errors import InputError
from ..messages.decisions import Decision
from ..messages.events import CallEvent, Event, FeedbackEvent, GpsEvent, RoadEvent
from ..region.call_log import CallLog
from ..region.region import Region
from ..region.sites import Station
from ..relocation.static.homes import home_stations
from .agenda import Agenda
from .conditions import Conditions
from .crews import Crews
from .dispatcher import Dispatcher
from .jobs import Job, completed, inside, make_jobs
from .outcome import Outcome, joined_logs
from .synthetic import make_log
from .traffic import Traffic

Fleet = int | Sequence[str]
"""So many units, or each unit's home station."""


class Cad:
    """Units M1, M2 and so on come on duty at their homes at `start`, or a minute before the first call.

    Time is passed in, and never goes back. Whatever happens is told by the next `events_until`.
    """

    def __init__(
        self,
        region: Region,
        calls: CallLog,
        fleet: Fleet,
        conditions: Conditions | None = None,
        start: datetime | None = None,
    ) -> None:
        self._conditions = conditions = conditions or Conditions()
        self._region = region = conditions.applied_to(region)
        homes = _homes(region, fleet)
        if start is None and not len(calls):
            raise InputError("there are no calls to play")
        self._agenda = Agenda(start.timestamp() if start else float(calls.epoch_seconds[0]) - 60)
        self._began = self._agenda.now
        self._traffic = Traffic(region, self._agenda)
        self._crews = Crews(region, homes, conditions, self._agenda, self._traffic, self._close)
        self._open: dict[str, Job] = {}
        self._dispatcher = Dispatcher(region, conditions, self._agenda, self._crews, self._traffic, self._open)
        self._rng = np.random.default_rng([conditions.seed, 2])
        self._logs: list[CallLog] = []
        self._jobs: list[Job] = []
        self._ids: set[str] = set()
        self.outside = 0
        """How many calls were left out for lying outside the region."""
        self.to_come = 0
        """How many calls have yet to come in."""
        self.add_calls(calls)
        if conditions.gps_seconds is not None:
            self._agenda.at(self._began + conditions.gps_seconds, self._report_places, conditions.gps_seconds)

    @property
    def now(self) -> datetime:
        return self._traffic.now

    @property
    def next_due(self) -> datetime | None:
        """When `events_until` may next have something to tell. Shifts, breaks and periodic GPS never end."""
        if self._traffic.sent:
            return self.now
        due = self._agenda.next_time
        return None if due == math.inf else datetime.fromtimestamp(due, UTC)

    @property
    def finished(self) -> bool:
        """Every call has come in and been closed, and that has been told."""
        return not (self.to_come or self._open or self._traffic.sent)

    @property
    def queue_length(self) -> int:
        """Open calls that are short of a unit."""
        return sum(len(job.coming) + len(job.arrived) < job.units_needed for job in self._open.values())

    def events_until(self, time: datetime) -> list[Event]:
        """What has happened by then and has not been told, in order."""
        self._agenda.run_until(time.timestamp())
        events, self._traffic.sent = self._traffic.sent, []
        return events

    def next_events(self, by: datetime) -> list[Event]:
        """`events_until` the next moment at which anything is due, or until `by` if that is sooner."""
        if not self._traffic.sent:
            self._agenda.run_until(min(self._agenda.next_time, by.timestamp()))
        events, self._traffic.sent = self._traffic.sent, []
        return events

    def obey(self, decision: Decision, time: datetime | None = None) -> None:
        """Take any decision message, at `time` or now. One that no longer fits its unit or call is passed over."""
        if time is not None:
            self._agenda.run_until(time.timestamp())
        if decision.region == self._region.name:
            self._dispatcher.take(decision)

    def hear(self, event: Event, time: datetime | None = None) -> None:
        """Take feedback, a road event or a call that someone else entered. The CAD's own events are passed over."""
        if time is not None:
            self._agenda.run_until(time.timestamp())
        if event.region != self._region.name:
            return
        if isinstance(event, FeedbackEvent):
            self._dispatcher.answer(event)
        elif isinstance(event, RoadEvent):
            self._traffic.change_roads(event)
        elif isinstance(event, CallEvent):
            self._hear_call(event)

    def add_calls(self, calls: CallLog) -> None:
        """More calls to play. An id that has been used gets a suffix."""
        within = inside(self._region, calls)
        self.outside += int((~within).sum())
        for job in self._enter(calls.select(within)):
            self.to_come += 1
            self._agenda.at(job.opened, self._call_comes_in, job)

    def fixes(self, older_than_seconds: float = 0.0, from_priority: int = 1) -> list[GpsEvent]:
        """Where the units are that are driving to a post, or to a call no more urgent than `from_priority`."""
        before = self._agenda.now - older_than_seconds
        return [
            self._traffic.fix(unit)
            for unit in self._traffic.moving.values()
            if unit.last_fix < before
            and (unit.job.priority >= from_priority if unit.status == "dispatched" and unit.job else unit.post)
        ]

    def any_fix(self) -> GpsEvent:
        """One unit's place, which tells a listener the time."""
        return self._traffic.fix(next(iter(self._crews.units.values())))

    def outcome(self) -> Outcome:
        """Up to now. Calls that have not been reached, or have not come in yet, are unanswered."""
        now = self._agenda.now
        times = [(j.opened, j.first_sent, j.first_reached, self._region.target_minutes(j.priority)) for j in self._jobs]
        opened, sent, reached, targets = np.array(times).reshape(-1, 4).T
        response = ((reached - opened) / 60).round(6)
        work = []
        for unit in self._crews.units.values():
            work.append(replace(unit.work))
            work[-1].add_minutes(unit.status, (now - unit.since) / 60)
            work[-1].add_km(unit.status, unit.drive.km_by(now) if unit.drive else 0.0)
        return Outcome(
            calls=joined_logs(self._logs),
            response_minutes=response,
            wait_minutes=((sent - opened) / 60).round(6),
            late=~(response <= targets),
            work=tuple(work),
            hours=(now - self._began) / 3600,
            orders=replace(self._dispatcher.counts),
            outside=self.outside,
        )

    def _enter(self, calls: CallLog) -> list[Job]:
        ids = calls.ids.copy()
        for row, call_id in enumerate(ids.tolist()):
            while ids[row] in self._ids:
                ids[row] = f"{call_id}-{len(self._ids)}" if ids[row] == call_id else f"{ids[row]}+"
            self._ids.add(ids[row])
        log = completed(self._region, replace(calls, ids=ids), self._rng)
        jobs = make_jobs(log, len(self._crews.units), self._conditions.travel_noise, self._rng)
        self._logs.append(log)
        self._jobs += jobs
        return jobs

    def _call_comes_in(self, job: Job) -> None:
        self.to_come -= 1
        job.opened = self._agenda.now
        self._open[job.call_id] = job
        event = CallEvent(
            region=self._region.name,
            time=self.now,
            call_id=job.call_id,
            status="open",
            lat=job.lat,
            lon=job.lon,
            priority=job.priority,
            units_needed=job.units_needed,
            transport_expected=bool(job.transported) if self._conditions.tell_transport else None,
        )
        self._traffic.sent.append(event)

    def _close(self, job: Job) -> None:
        if self._open.pop(job.call_id, None):
            closed = CallEvent(region=self._region.name, time=self.now, call_id=job.call_id, status="closed")
            self._traffic.sent.append(closed)

    def _hear_call(self, event: CallEvent) -> None:
        if event.status != "open":
            if job := self._open.pop(event.call_id, None):
                for unit_id in list(job.coming):
                    self._crews.stand_down(self._crews.units[unit_id])
        elif event.call_id not in self._ids:
            assert event.lat is not None and event.lon is not None and event.priority is not None
            needs = {"priority": event.priority, "units_needed": event.units_needed or 1}
            log = make_log(self._agenda.now, event.lat, event.lon, ids=[event.call_id], **needs)
            self._open[event.call_id] = self._enter(log)[0]

    def _report_places(self, every_seconds: float) -> None:
        """A free unit away from a station reports too, or it would be taken for lost."""
        self._agenda.at(self._agenda.now + every_seconds, self._report_places, every_seconds)
        for unit in self._crews.units.values():
            if unit.drive is not None or (unit.status == "available" and unit.post is None):
                self._traffic.sent.append(self._traffic.fix(unit))


def _homes(region: Region, fleet: Fleet) -> list[Station]:
    ids = home_stations(region, int(fleet)) if isinstance(fleet, int | np.integer) else fleet
    if not len(ids):
        raise InputError("a fleet needs at least one unit")
    if unknown := [station for station in ids if station not in region.station_index]:
        raise InputError(f"home station {unknown[0]!r} is not a station of this region")
    return [region.stations[region.station_index[station]] for station in ids]
