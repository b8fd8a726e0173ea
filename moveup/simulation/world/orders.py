"""Carrying out orders, as far as they still fit."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from ...messages.decisions import Decision, DispatchDecision, RelocationDecision
from ...messages.state import FREE
from ...region.region import Region
from ..conditions import Conditions
from .attendance import Attendance
from .crews import Crews
from .jobs import Job
from .traffic import Traffic
from .vehicle import Vehicle


@dataclass(slots=True)
class OrderCounts:
    """What became of the engine's orders."""

    dispatches: int = 0
    diversions: int = 0
    hand_overs: int = 0
    postings: int = 0
    """First postings and moves."""
    quick_postings: int = 0
    """Those that came from a quick plan, because the policy failed or ran out of time."""
    overtaken: int = 0
    """The unit or the call had moved on: a decision that took too long to arrive, or waited too long."""
    rejected_moves: int = 0
    first_help: int = 0
    proposed: int = 0
    """Dispatch orders put before the dispatcher. The rest are of these."""
    changed_before_answer: int = 0
    """Withdrawn or replaced, for any cause but expiry."""
    changed_after_acceptance: int = 0
    """The same, between the acceptance and the crew's report."""
    ignored: int = 0
    rejected: int = 0
    own_choices: int = 0
    """Units that the dispatcher sent in place of the one advised, or after passing over the advice."""


class Orders:
    def __init__(
        self,
        region: Region,
        conditions: Conditions,
        traffic: Traffic,
        crews: Crews,
        attendance: Attendance,
        open_jobs: Mapping[str, Job],
    ) -> None:
        self.counts = OrderCounts()
        self._region, self._conditions, self._traffic = region, conditions, traffic
        self._crews, self._attendance, self._jobs = crews, attendance, open_jobs
        self._followed: dict[str, str] = {}

    def dispatch(self, unit: Vehicle, decision: DispatchDecision, leaving: Collection[str]) -> None:
        """The units in `leaving` are about to be diverted from this call, so they do not count."""
        job, counts = self._jobs.get(decision.call_id), self.counts
        left = unit.job if unit.job and unit.job.call_id == decision.diverted_from else None
        diverted = left is not None and (unit.status == "dispatched" or (unit.status == "on_scene" and left.standby))
        can_go = diverted or unit.status in FREE or unit.status == "on_break"
        if job is None or not can_go or (decision.first_help and unit.unit_id in job.arrived):
            counts.overtaken += 1
            return
        replaced = next((other for other in job.coming if other.unit_id == decision.replaces_unit_id), None)
        # A priority 1 call may get a nearer unit besides those that the engine knew were on their way.
        knew = decision.time.timestamp() + 0.001 > job.last_sent
        besides = decision.priority == 1 and knew and job.coming and job.plan.is_suited_by(unit.line)
        if not (
            decision.first_help or besides or job.gains_by(unit, without=[*leaving, decision.replaces_unit_id or ""])
        ):
            counts.overtaken += 1
            return
        self._attendance.send(unit, job)
        if replaced is not None:
            self._attendance.stand_down(replaced)
        self._followed[unit.unit_id] = decision.decision_id
        counts.dispatches += 1
        counts.diversions += diverted
        counts.hand_overs += replaced is not None
        counts.first_help += decision.first_help

    def is_of_use(self, unit: Vehicle, call_id: str) -> bool:
        """It is free, and meets a need of this call that no other unit does."""
        return unit.status in FREE and call_id in self._jobs and self._jobs[call_id].gains_by(unit)

    def send_instead(self, unit: Vehicle, decision: DispatchDecision) -> None:
        """The dispatcher's own choice, which need not suit."""
        job = self._jobs.get(decision.call_id)
        if job is None or not (unit.status in FREE or unit.status == "on_break"):
            self.counts.overtaken += 1
            return
        self._attendance.send(unit, job)
        self._followed.pop(unit.unit_id, None)
        for replaced in [other for other in job.coming if other.unit_id == decision.replaces_unit_id]:
            self._attendance.stand_down(replaced)
        self.counts.own_choices += 1

    def post(self, unit: Vehicle, decision: RelocationDecision) -> None:
        index = self._region.station_index.get(decision.to_station)
        if index is None or unit.status not in FREE or not self._conditions.moves:
            self.counts.overtaken += 1
            return
        if unit.post is not (station := self._region.stations[index]):
            closed = self._traffic.closed_sites
            if station.id in closed or (unit.line.hold and unit.post is not None and unit.post.id not in closed):
                self.counts.overtaken += 1
                return
            self._crews.post(unit, station)
            self.counts.postings += 1
            self.counts.quick_postings += decision.fallback
        if decision.purpose == "break" and self._conditions.break_advice:
            self._followed[unit.unit_id] = decision.decision_id
            self._crews.breaks.advise(unit)

    def take_back(self, unit: Vehicle, decision: Decision) -> None:
        """A unit still on its way stops. An expiry only means that our status had not been heard yet."""
        if self._followed.get(unit.unit_id) != decision.decision_id or decision.cause == "expired":
            return
        if unit.status == "dispatched" and decision.kind == "dispatch":
            self._attendance.stand_down(unit)
        elif unit.status in FREE:
            self._crews.breaks.drop_advice(unit)
