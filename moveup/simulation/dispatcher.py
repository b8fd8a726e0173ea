"""The simulated dispatcher: which decisions are carried out, and when."""

import random
from collections.abc import Mapping
from dataclasses import dataclass

from ..messages.decisions import Decision, DispatchDecision, RelocationDecision
from ..messages.events import FeedbackEvent
from ..messages.state import FREE
from ..region.region import Region
from .agenda import Agenda, Appointment
from .conditions import Conditions
from .crews import Crews
from .jobs import Job
from .traffic import Traffic
from .vehicle import Vehicle

_ANSWERS_KEPT = 1000


@dataclass(slots=True)
class OrderCounts:
    """Decisions carried out, and those that could not be when their time came."""

    dispatches: int = 0
    diversions: int = 0
    hand_overs: int = 0
    postings: int = 0
    """First postings and moves."""
    quick_postings: int = 0
    """Those that came from a quick plan, because the policy failed or ran out of time."""
    rejected_moves: int = 0
    overtaken: int = 0
    """The unit or the call had moved on: a decision that took too long to arrive, or waited too long."""


class Dispatcher:
    """Messages may come late, twice or out of order: for a unit, the highest sequence stands."""

    def __init__(
        self,
        region: Region,
        conditions: Conditions,
        agenda: Agenda,
        crews: Crews,
        traffic: Traffic,
        open_jobs: Mapping[str, Job],
    ) -> None:
        self.counts = OrderCounts()
        self._region, self._conditions, self._agenda, self._crews = region, conditions, agenda, crews
        self._traffic, self._jobs = traffic, open_jobs
        self._move_draws = [random.Random(f"{conditions.seed} moves {index}") for index in range(len(crews.units))]
        self._sequences: dict[str, int] = {}
        self._waiting: dict[str, Appointment] = {}
        self._obeyed: dict[str, str] = {}
        self._answers: dict[str, str] = {}

    def take(self, decision: Decision) -> None:
        unit = self._crews.units.get(decision.unit_id)
        if unit is None or decision.sequence <= self._sequences.get(unit.unit_id, -1):
            return
        self._sequences[unit.unit_id] = decision.sequence
        if self._waiting and (earlier := self._waiting.pop(unit.unit_id, None)):
            earlier.cancel()
        answer = self._answers.pop(decision.decision_id, None)
        if decision.status == "withdrawn":
            self._take_back(unit, decision)
        elif answer == "accepted":
            self._carry_out(decision)
        elif answer is None:
            if wait_seconds := self._wait_seconds(unit, decision):
                self._waiting[unit.unit_id] = self._agenda.at(self._agenda.now + wait_seconds, self._consider, decision)
            else:
                self._consider(decision)

    def answer(self, feedback: FeedbackEvent) -> None:
        """An answer may come before its decision. One that comes after it was carried out changes nothing."""
        for unit_id, waiting in self._waiting.items():
            if waiting.subject.decision_id == feedback.decision_id:
                self._waiting.pop(unit_id).cancel()
                if feedback.status == "accepted":
                    self._carry_out(waiting.subject)
                return
        self._answers[feedback.decision_id] = feedback.status
        if len(self._answers) > _ANSWERS_KEPT:
            del self._answers[next(iter(self._answers))]

    def _wait_seconds(self, unit: Vehicle, decision: Decision) -> float:
        drives = isinstance(decision, RelocationDecision) and (unit.post is None or unit.post.id != decision.to_station)
        return max(self._conditions.obey_after_seconds, self._conditions.move_delay_seconds * drives)

    def _consider(self, decision: Decision) -> None:
        """Each crew has its own stream of draws, so its nth move meets the same answer under every policy."""
        self._waiting.pop(decision.unit_id, None)
        unit = self._crews.units[decision.unit_id]
        if isinstance(decision, RelocationDecision) and unit.status in FREE:
            is_move = unit.post is not None and unit.post.id != decision.to_station
            if is_move and self._move_draws[unit.index].random() < self._conditions.rejected_move_share:
                self.counts.rejected_moves += 1
                self._traffic.answer(decision, "rejected")
                return
            if decision.purpose == "break":  # or it would expire on the way
                self._traffic.answer(decision, "accepted")
        self._carry_out(decision)

    def _take_back(self, unit: Vehicle, decision: Decision) -> None:
        """A unit still on its way stops. An expiry only means that our status had not been heard yet."""
        if self._obeyed.get(unit.unit_id) != decision.decision_id or decision.cause == "expired":
            return
        if unit.status == "dispatched" and decision.kind == "dispatch":
            self._crews.stand_down(unit)
        elif unit.status in FREE:
            self._crews.breaks.drop_advice(unit)

    def _carry_out(self, decision: Decision) -> None:
        self._waiting.pop(decision.unit_id, None)
        unit = self._crews.units[decision.unit_id]
        done = self._dispatch(unit, decision) if isinstance(decision, DispatchDecision) else self._post(unit, decision)
        self.counts.overtaken += not done

    def _dispatch(self, unit: Vehicle, decision: DispatchDecision) -> bool:
        job = self._jobs.get(decision.call_id)
        if job is None or unit.unit_id in job.arrived or unit.job is job:
            return False
        diverted = unit.status == "dispatched" and unit.job is not None and unit.job.call_id == decision.diverted_from
        if not (diverted or unit.status in FREE or unit.status == "on_break"):
            return False
        hands_over = decision.replaces_unit_id in job.coming
        leaving = sum(self._about_to_leave(unit_id, job) for unit_id in job.coming) if self._waiting else 0
        if len(job.arrived) + len(job.coming) - max(hands_over, leaving) >= job.units_needed:
            return False
        self._crews.send(unit, job)
        if hands_over:
            self._crews.stand_down(self._crews.units[decision.replaces_unit_id or ""])
        self._obeyed[unit.unit_id] = decision.decision_id
        self.counts.dispatches += 1
        self.counts.diversions += diverted
        self.counts.hand_overs += hands_over
        return True

    def _about_to_leave(self, unit_id: str, job: Job) -> bool:
        """Its replacement may be accepted before its own diversion is."""
        waiting = self._waiting.get(unit_id)
        return waiting is not None and getattr(waiting.subject, "diverted_from", None) == job.call_id

    def _post(self, unit: Vehicle, decision: RelocationDecision) -> bool:
        index = self._region.station_index.get(decision.to_station)
        if index is None or unit.status not in FREE or not self._conditions.moves:
            return False
        if unit.post is not self._region.stations[index]:
            self._crews.post(unit, self._region.stations[index])
            self.counts.postings += 1
            self.counts.quick_postings += decision.fallback
        if decision.purpose == "break" and self._conditions.break_advice:
            self._obeyed[unit.unit_id] = decision.decision_id
            self._crews.breaks.advise(unit)
        return True
