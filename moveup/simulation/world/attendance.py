"""What crews do on a call, from dispatch to hospital."""

import math
from collections.abc import Callable

from ...region.region import Region
from ..conditions import Conditions
from .agenda import Agenda
from .crews import Crews
from .hospitals import Hospitals
from .jobs import Job
from .traffic import Traffic
from .vehicle import Vehicle

CORRECTED_AFTER_SECONDS = 30.0
LOST_MINUTES = 60.0
LONGEST_FIRST_HELP_MINUTES = 60.0


class Attendance:
    """The first suitable ambulance at a call treats and carries the patient. Any other unit comes free at the scene.

    One that is there before it stays with the patient until it comes.
    """

    def __init__(
        self,
        region: Region,
        conditions: Conditions,
        agenda: Agenda,
        traffic: Traffic,
        crews: Crews,
        job_done: Callable[[Job], None],
    ) -> None:
        self.crews_lost = 0
        self._region, self._agenda, self._traffic, self._crews = region, agenda, traffic, crews
        self._job_done = job_done
        self.hospitals = Hospitals(region, conditions, agenda, traffic, self._clear)

    def send(self, unit: Vehicle, job: Job) -> None:
        now, traffic = self._agenda.now, self._traffic
        if unit.status == "on_break":
            self._crews.breaks.interrupt(unit)
        self._crews.breaks.drop_advice(unit)
        self._turn_back(unit)
        unit.job, unit.post = job, None
        job.coming.append(unit)
        job.last_sent = unit.sent = now
        if math.isnan(job.first_sent):
            job.first_sent = now
        traffic.report(unit, "dispatched")
        scene = self._region.place(job.lat, job.lon)
        drive = traffic.set_off(
            unit, scene, self._reach_scene, job.response_noise, job.priority, fixed_minutes=job.fixed_minutes
        )
        if job.mistaken_status and drive.ends - now > 4 * CORRECTED_AFTER_SECONDS:
            job.mistaken_status, halfway = False, (now + drive.ends) / 2
            self._agenda.at(halfway, self._misreport, unit)

    def stand_down(self, unit: Vehicle) -> None:
        self._turn_back(unit)
        self._crews.come_free(unit)

    def _turn_back(self, unit: Vehicle) -> None:
        self._traffic.halt(unit)
        if (job := unit.job) is None:
            return
        self._release(unit)
        if unit in job.coming:
            job.coming.remove(unit)
        else:  # it leaves a standby, which then needs another
            job.engaged.remove(unit)
            del job.arrived[unit.unit_id]
            job.carer = None if job.carer is unit else job.carer

    def _release(self, unit: Vehicle) -> Job:
        job, unit.job = unit.job, None
        assert job is not None
        job.busy_minutes += (self._agenda.now - unit.sent) / 60
        return job

    def _misreport(self, unit: Vehicle) -> None:
        """Until the crew corrects it, the engine takes the call for reached."""
        job = unit.job

        def correct(unit: Vehicle) -> None:
            if unit.status == "dispatched" and unit.job is job:
                self._traffic.say(unit, "dispatched")

        if unit.status == "dispatched":
            self._traffic.say(unit, "on_scene")
            self._agenda.at(self._agenda.now + CORRECTED_AFTER_SECONDS, correct, unit)

    def _reach_scene(self, unit: Vehicle) -> None:
        job, now, traffic = unit.job, self._agenda.now, self._traffic
        assert job is not None
        traffic.halt(unit)
        job.coming.remove(unit)
        if unit.unit_id in job.arrived:
            job.earlier_visits.append(job.arrived[unit.unit_id])
        job.arrived[unit.unit_id] = unit.line
        job.engaged.append(unit)
        unit.work.calls += 1
        traffic.report(unit, "on_scene")
        if math.isnan(job.first_reached):
            job.first_reached = now
        if math.isnan(job.suitably_reached) and job.plan.is_suited_by(unit.line):
            job.suitably_reached = now
        if job.carer is not None:
            traffic.wait(unit, job.second_unit_minutes, self._clear)
        elif job.plan.can_be_led_by(unit.line):
            self._take_patient(unit, job)
        else:
            traffic.wait(unit, max(LONGEST_FIRST_HELP_MINUTES, job.second_unit_minutes), self._clear)

    def _take_patient(self, unit: Vehicle, job: Job) -> None:
        job.carer, now, traffic = unit, self._agenda.now, self._traffic
        early_minutes = max(0.0, job.clock_start - now) / 60
        if job.loses_crew:
            traffic.wait(unit, early_minutes + job.scene_minutes / 2, self._lose_crew)
        else:
            carries = (job.transported or job.destination) and unit.line.transports and not job.standby
            traffic.wait(unit, early_minutes + job.scene_minutes, self.hospitals.transport if carries else self._clear)
        for helper in (other for other in job.engaged if other is not unit):
            traffic.halt(helper)
            traffic.wait(helper, job.second_unit_minutes - (now - helper.since) / 60, self._clear)

    def _lose_crew(self, unit: Vehicle) -> None:
        """A breakdown or an injury: another ambulance starts the treatment again, one on scene if there is any."""
        job = self._release(unit)
        self.crews_lost += 1
        job.loses_crew, job.carer = False, None
        job.engaged.remove(unit)
        del job.arrived[unit.unit_id]
        self._traffic.report(unit, "out_of_service")
        self._traffic.wait(unit, LOST_MINUTES, self._crews.come_free)
        if heir := next((other for other in job.engaged if job.plan.can_be_led_by(other.line)), None):
            self._traffic.halt(heir)
            self._take_patient(heir, job)
            return
        on_scene = {other.unit_id for other in job.engaged}
        for gone in [unit_id for unit_id in job.arrived if unit_id not in on_scene]:
            if job.is_met:
                del job.arrived[gone]  # a unit that has left again is no help to the patient now

    def _clear(self, unit: Vehicle) -> None:
        job = self._release(unit)
        job.engaged.remove(unit)
        self._crews.come_free(unit)
        if not job.engaged and job.is_met:
            self._job_done(job)
