"""What crews do: a call from dispatch to hospital, a move, a break and the change of shift."""

import math
import random
from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from functools import lru_cache

from ..messages.state import FREE
from ..region.region import Region
from ..region.sites import Station
from ..region.travel.drive_times import DriveTimes
from ..region.travel.model import Place
from .agenda import Agenda
from .breaks import Breaks
from .conditions import Conditions
from .jobs import Job, noise_sigma
from .traffic import Traffic
from .vehicle import Vehicle

_HANDOVER_OFFSETS_MINUTES = (0, 30, 60, 90)
_REMEMBERED_SCENES = 2000


class Crews:
    """The first unit at a call treats and carries the patient. Any further one comes free at the scene."""

    def __init__(
        self,
        region: Region,
        homes: Sequence[Station],
        conditions: Conditions,
        agenda: Agenda,
        traffic: Traffic,
        job_done: Callable[[Job], None],
    ) -> None:
        self._region, self._conditions, self._agenda, self._traffic = region, conditions, agenda, traffic
        self._job_done = job_done
        self._sigma = noise_sigma(conditions.travel_noise)
        self._noise = [random.Random(f"{conditions.seed} drives {index}") for index in range(len(homes))]
        self.breaks = Breaks(
            conditions.break_minutes,
            region.settings.crew.break_window,
            conditions.break_advice and conditions.wait_for_break_advice,
            agenda,
            traffic,
            self._is_waiting,
            self._reach_post,
        )
        self._hospitals = [region.place(hospital.lat, hospital.lon) for hospital in region.hospitals]
        self._nearest_hospital = lru_cache(_REMEMBERED_SCENES)(self._find_hospital)
        self._shift_seconds = region.settings.crew.shift_hours * 3600
        self.units: dict[str, Vehicle] = {}
        for index, home in enumerate(homes):
            unit = Vehicle(f"M{index + 1}", index, home, region.place(home.lat, home.lon), agenda.now)
            self.units[unit.unit_id] = unit
            start = self._shift_start(_HANDOVER_OFFSETS_MINUTES[index % 4] * conditions.shifts)
            self._begin_shift(unit, start)

    def send(self, unit: Vehicle, job: Job) -> None:
        if unit.status == "on_break":
            self.breaks.interrupt(unit)
        self.breaks.drop_advice(unit)
        self._leave(unit)
        unit.job, unit.post = job, None
        job.coming.append(unit.unit_id)
        if math.isnan(job.first_sent):
            job.first_sent = self._agenda.now
        self._traffic.report(unit, "dispatched")
        scene = self._region.place(job.lat, job.lon)
        self._traffic.set_off(unit, scene, self._reach_scene, job.response_noise, job.priority)

    def stand_down(self, unit: Vehicle) -> None:
        self._leave(unit)
        self._come_free(unit)

    def post(self, unit: Vehicle, station: Station) -> None:
        """A move changes where a free unit waits or is heading. A first posting after a call is not one."""
        if unit.post is not None:
            self._count_move(unit)
        self.breaks.drop_advice(unit)
        self._traffic.halt(unit)
        unit.post = station
        self._traffic.report(unit, "relocating")
        self._drive_to(unit, station, self._reach_post)

    def _count_move(self, unit: Vehicle) -> None:
        if not self._conditions.shifts and (over := self._agenda.now - unit.shift_start) >= self._shift_seconds:
            unit.shift_start, unit.moves_this_shift = self._agenda.now - over % self._shift_seconds, 0
        unit.moves_this_shift += 1
        unit.work.moves += 1
        unit.work.most_moves_in_a_shift = max(unit.work.most_moves_in_a_shift, unit.moves_this_shift)

    def _is_waiting(self, unit: Vehicle) -> bool:
        return unit.status == "available" and (unit.post is not None or not self._conditions.moves)

    def _leave(self, unit: Vehicle) -> None:
        self._traffic.halt(unit)
        if unit.job is not None:
            unit.job.coming.remove(unit.unit_id)
            unit.job = None

    def _drive_to(self, unit: Vehicle, station: Station, then: Callable[[Vehicle], None]) -> None:
        factor = self._noise[unit.index].lognormvariate(-(self._sigma**2) / 2, self._sigma) if self._sigma else 1.0
        self._traffic.set_off(unit, self._region.place(station.lat, station.lon), then, factor)

    def _reach_scene(self, unit: Vehicle) -> None:
        job = unit.job
        assert job is not None
        self._traffic.halt(unit)
        job.coming.remove(unit.unit_id)
        job.arrived.append(unit.unit_id)
        job.engaged += 1
        unit.work.calls += 1
        self._traffic.report(unit, "on_scene")
        if len(job.arrived) > 1:
            self._traffic.wait(unit, job.second_unit_minutes, self._clear)
        else:
            job.first_reached = self._agenda.now
            self._traffic.wait(unit, job.scene_minutes, self._transport if job.transported else self._clear)

    def _transport(self, unit: Vehicle) -> None:
        job, traffic = unit.job, self._traffic
        assert job is not None
        hospital = self._nearest_hospital(traffic.drive_times, unit.place)
        traffic.report(unit, "transporting")
        logged = job.transport_minutes if job.transport_minutes >= 0 else 0.0
        traffic.set_off(unit, hospital, self._reach_hospital, job.transport_noise, at_least_minutes=logged)

    def _find_hospital(self, drive_times: DriveTimes, scene: Place) -> Place:
        return min(self._hospitals, key=lambda site: drive_times.minutes([scene], site)[0], default=scene)

    def _reach_hospital(self, unit: Vehicle) -> None:
        assert unit.job is not None
        self._traffic.halt(unit)
        self._traffic.report(unit, "at_hospital")
        self._traffic.wait(unit, unit.job.hospital_minutes, self._clear)

    def _clear(self, unit: Vehicle) -> None:
        job, unit.job = unit.job, None
        assert job is not None
        job.engaged -= 1
        self._come_free(unit)
        if not job.engaged and len(job.arrived) >= job.units_needed:
            self._job_done(job)

    def _come_free(self, unit: Vehicle) -> None:
        if self._agenda.now >= unit.shift_end:
            unit.work.overtime_minutes += (self._agenda.now - unit.shift_end) / 60
            self._go_home(unit)
        elif not self.breaks.start_if_due(unit, waiting=not self._conditions.moves):
            self._traffic.report(unit, "available")

    def _reach_post(self, unit: Vehicle) -> None:
        self._traffic.halt(unit)
        if self._agenda.now >= unit.shift_end:
            self._go_home(unit)
        elif not self.breaks.start_if_due(unit, waiting=True):
            self._traffic.report(unit, "available")

    def _shift_start(self, offset_minutes: int) -> float:
        """The last before now."""
        local = self._traffic.now.astimezone(self._region.timezone)
        first = local.replace(hour=self._region.settings.crew.shift_start_hour, minute=0, second=0, microsecond=0)
        return self._agenda.now - (self._agenda.now - first.timestamp() - 60 * offset_minutes) % self._shift_seconds

    def _begin_shift(self, unit: Vehicle, start: float) -> None:
        unit.post, unit.shift_start, unit.moves_this_shift = unit.home, start, 0
        hours = {}
        if self._conditions.shifts:
            unit.shift_end = round(start + self._shift_seconds, 3)
            self._agenda.at(unit.shift_end, self._shift_ends, unit)
            hours = {"shift_start": datetime.fromtimestamp(start, UTC)}
            hours["shift_end"] = datetime.fromtimestamp(unit.shift_end, UTC)
        self._traffic.report(unit, "available", home_station=unit.home.id, **hours)
        self._plan_break(unit, start)

    def _plan_break(self, unit: Vehicle, start: float) -> None:
        """Where no shifts are played, breaks still follow the region's."""
        end = start + self._shift_seconds
        self.breaks.end_shift(unit)
        self.breaks.begin_shift(unit, start, end)
        if self._conditions.break_minutes and not self._conditions.shifts:
            self._agenda.at(end, lambda unit: self._plan_break(unit, end), unit)

    def _shift_ends(self, unit: Vehicle) -> None:
        if unit.status in FREE:
            self._traffic.halt(unit)
            self._go_home(unit)

    def _go_home(self, unit: Vehicle) -> None:
        unit.post = None
        if (unit.place.lat, unit.place.lon) == (unit.home.lat, unit.home.lon):
            self._hand_over(unit)
        else:
            self._traffic.report(unit, "out_of_service")
            self._drive_to(unit, unit.home, self._hand_over)

    def _hand_over(self, unit: Vehicle) -> None:
        self._traffic.halt(unit)
        self._traffic.report(unit, "off_duty")
        now = self._agenda.now
        self._begin_shift(unit, now - (now - unit.shift_end) % self._shift_seconds)
