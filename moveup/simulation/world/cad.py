"""A simulated CAD: it plays calls, carries out decisions, and reports statuses and GPS. It holds no engine."""

import math
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any

import numpy as np

from ...errors import InputError
from ...messages.decisions import Decision
from ...messages.events import CallEvent, Event, FeedbackEvent, GpsEvent, RoadEvent, SiteEvent
from ...messages.state import FREE
from ...region.call_log import CallLog
from ...region.region import Region
from ..city.mixed_service import invented_address
from ..conditions import Conditions
from ..outcome import Outcome, joined_logs
from ..rosters.roster import Fleet, as_roster
from ..synthetic import make_log
from .agenda import Agenda
from .attendance import Attendance
from .crews import Crews
from .dispatcher import Dispatcher
from .draws import settle, stream
from .jobs import Job, inside, make_jobs
from .orders import Orders
from .plans import Plans
from .traffic import Traffic

__all__ = ["Cad", "Fleet"]


class Cad:
    """It begins with the units at their homes, at `start` or a minute before the first call.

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
        roster = as_roster(region, fleet)
        if start is None and not len(calls):
            raise InputError("there are no calls to play")
        self._agenda = Agenda(start.timestamp() if start else float(calls.epoch_seconds[0]) - 60)
        self._began = self._agenda.now
        self._open: dict[str, Job] = {}
        self._plans = Plans(region, roster)
        self._traffic = traffic = Traffic(region, conditions, self._agenda)
        self._crews = crews = Crews(region, roster, conditions, self._agenda, traffic)
        self._attendance = Attendance(region, conditions, self._agenda, traffic, crews, self._close)
        self._orders = Orders(region, conditions, traffic, crews, self._attendance, self._open)
        self._dispatcher = Dispatcher(conditions, self._agenda, traffic, self._orders, crews.units, self._open)
        self._best_stations = None
        if conditions.jumps:
            from ..scoring.ideal import BestStations

            self._best_stations = BestStations(region, conditions.travel_noise)
        for event in conditions.site_events:
            self._plan_site_event(event)
        self._rng = stream(conditions)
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
        """Open calls that are short of a unit. A booked one counts from its pickup time."""
        return sum(job.clock_start <= self._agenda.now and job.short for job in self._open.values())

    @property
    def booked(self) -> int:
        """Open calls whose pickup time is still ahead."""
        return sum(job.clock_start > self._agenda.now for job in self._open.values())

    @property
    def may_hand_over(self) -> bool:
        """A unit is on its way to a priority 1 call, which any nearer one could take over."""
        return any(job.coming and job.priority == 1 for job in self._open.values())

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
        if decision.region != self._region.name:
            return
        if decision.kind == "destination":
            self._attendance.hospitals.hear(decision)
        else:
            self._dispatcher.take(decision)

    def hear(self, event: Event, time: datetime | None = None) -> None:
        """Take feedback, a road or site event, or a call that someone else entered. Its own events are passed over."""
        if time is not None:
            self._agenda.run_until(time.timestamp())
        if event.region != self._region.name:
            return
        if isinstance(event, FeedbackEvent):
            self._dispatcher.hear(event)
        elif isinstance(event, RoadEvent):
            self._traffic.change_roads(event)
        elif isinstance(event, SiteEvent):
            self._traffic.change_sites(event)
        elif isinstance(event, CallEvent):
            self._hear_call(event)

    def add_calls(self, calls: CallLog) -> None:
        """More calls to play. An id that has been used gets a suffix."""
        within = inside(self._region, calls)
        self.outside += int((~within).sum())
        for job in self._enter(calls.select(within)):
            self.to_come += 1
            heard = job.opened + 60 * job.delay_minutes
            if self._best_stations is not None:
                self._agenda.at(heard - 0.001, self._jump)
            self._agenda.at(heard, self._call_comes_in, job)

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
        times = [(j.clock_start, j.first_sent, j.first_reached, j.suitably_reached) for j in self._jobs]
        began, *stages = np.array(times).reshape(-1, 4).T
        wait, response, suitable = (np.maximum(0.0, (stage - began) / 60).round(6) for stage in stages)
        targets = np.array([self._region.target_minutes(job.priority) for job in self._jobs])
        work = []
        for unit in self._crews.units.values():
            work.append(replace(unit.work))
            work[-1].add_minutes(unit.status, (now - unit.since) / 60)
            work[-1].add_km(unit.status, unit.drive.km_by(now) if unit.drive else 0.0)
        return Outcome(
            calls=joined_logs(self._logs),
            response_minutes=response,
            wait_minutes=wait,
            late=~(response <= targets),
            work=tuple(work),
            hours=(now - self._began) / 3600,
            orders=replace(self._orders.counts),
            outside=self.outside,
            suitable_minutes=suitable,
            to_hand_over_minutes=np.array([job.to_hand_over_minutes for job in self._jobs]),
            added_drive_minutes=np.array([job.added_drive_minutes for job in self._jobs]),
            crews_lost=self._attendance.crews_lost,
            eased_needs=dict(self._plans.eased),
            busy_minutes=np.array([job.busy_minutes for job in self._jobs]),
        )

    def _enter(self, calls: CallLog) -> list[Job]:
        ids = calls.ids.copy()
        for row, call_id in enumerate(ids.tolist()):
            while ids[row] in self._ids:
                ids[row] = f"{call_id}-{len(self._ids)}" if ids[row] == call_id else f"{ids[row]}+"
            self._ids.add(ids[row])
        log, draws = settle(self._region, replace(calls, ids=ids), self._conditions, self._rng)
        jobs = make_jobs(log, draws, self._plans, self._conditions)
        self._logs.append(log)
        self._jobs += jobs
        return jobs

    def _call_comes_in(self, job: Job) -> None:
        self.to_come -= 1
        job.opened = self._agenda.now - 60 * job.delay_minutes
        self._open[job.call_id] = job
        event = CallEvent(
            region=self._region.name,
            time=self.now,
            call_id=job.call_id,
            status="open",
            lat=job.lat,
            lon=job.lon,
            priority=job.priority,
            units_needed=job.plan.units,
            needs=job.plan.needs if job.plan.stated else None,
            call_type=job.call_type or None,
            pickup_time=None if math.isnan(job.pickup) else datetime.fromtimestamp(job.pickup, UTC),
            address=invented_address(job.lat, job.lon) if self._conditions.addresses else None,
            transport_expected=bool(job.transported) if self._conditions.tell_transport else None,
        )
        self._traffic.sent.append(event)

    def _close(self, job: Job) -> None:
        if self._end(job.call_id):
            closed = CallEvent(region=self._region.name, time=self.now, call_id=job.call_id, status="closed")
            self._traffic.sent.append(closed)

    def _end(self, call_id: str) -> bool:
        job = self._open.pop(call_id, None)
        for unit in list(job.coming) if job else ():
            self._attendance.stand_down(unit)
        return job is not None

    def _hear_call(self, event: CallEvent) -> None:
        """Of an open call that is known, only a change of what it needs, or of its kind, is taken."""
        if event.status != "open":
            self._end(event.call_id)
            return
        assert event.lat is not None and event.lon is not None and event.priority is not None
        units = event.units_needed or 1
        if is_new := event.call_id not in self._ids:
            pickup = event.pickup_time.timestamp() if event.pickup_time else math.nan
            stated: dict[str, Any] = {"ids": event.call_id, "priority": event.priority, "units_needed": units}
            stated |= {"call_type": event.call_type or "", "pickup_seconds": pickup}
            self._open[event.call_id] = self._enter(make_log(self._agenda.now, event.lat, event.lon, **stated))[0]
        job = self._open.get(event.call_id)
        if job:
            job.standby = job.standby if event.standby is None else event.standby
            job.destination = event.destination or job.destination
        if job and (is_new or event.needs or event.units_needed or event.capabilities or event.call_type):
            job.plan = self._plans.for_call(
                event.priority,
                units,
                event.needs or (),
                event.call_type or job.call_type,
                event.transport_expected is not False,
                event.capabilities or (),
            )

    def _plan_site_event(self, event: SiteEvent) -> None:
        def announce(_: None) -> None:
            now = event.model_copy(update={"region": self._region.name, "time": self.now})
            self._traffic.change_sites(now)
            self._traffic.sent.append(now)

        if event.site_id not in self._region.station_index and all(
            event.site_id != h.id for h in self._region.hospitals
        ):
            raise InputError(f"{event.site_id!r} is not a station or a hospital of this region")
        self._agenda.at(event.time.timestamp(), announce)

    def _jump(self, _: None) -> None:
        """Ambulances take the best stations for their number, and so do cars. A held unit keeps to its home."""
        assert self._best_stations is not None
        region, traffic = self._region, self._traffic
        free = [unit for unit in self._crews.units.values() if unit.status in FREE]
        jumps = [(u, region.stations[region.station_index[u.line.home]]) for u in free if u.line.hold and not u.post]
        for transports in (True, False):
            units = [
                unit
                for unit in free
                if unit.line.transports == transports and not (unit.line.hold or unit.line.reserved)
            ]
            jumps += self._best_stations.jumps(units, self.now, traffic.drive_times, traffic.closed_sites)
        for unit, station in jumps:
            self._crews.jump(unit, station)

    def _report_places(self, every_seconds: float) -> None:
        """A free unit away from a station reports too, or it would be taken for lost."""
        self._agenda.at(self._agenda.now + every_seconds, self._report_places, every_seconds)
        for unit in self._crews.units.values():
            if unit.drive is not None or (unit.status == "available" and unit.post is None):
                self._traffic.sent.append(self._traffic.fix(unit))
