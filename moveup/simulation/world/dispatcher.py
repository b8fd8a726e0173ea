"""The simulated dispatcher: how each decision is answered, and when."""

import random
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from ...messages.decisions import DispatchDecision, RelocationDecision
from ...messages.events import FeedbackEvent
from ...messages.state import FREE
from ..conditions import Conditions
from .agenda import Agenda, Appointment
from .jobs import Job
from .orders import Orders
from .traffic import Traffic
from .vehicle import Vehicle

PATIENCE_SECONDS = 180.0
_ANSWERS_KEPT = 1000
_Order = DispatchDecision | RelocationDecision


@dataclass(slots=True)
class _Pending:
    decision: _Order
    next_step: Appointment | None = None
    state: Literal["unanswered", "ignored", "accepted"] = "unanswered"


class Dispatcher:
    """Messages may come late, twice or out of order: for a unit, the highest sequence stands.

    Each call and each crew has its own stream of draws, so its nth order meets the same answer under every policy.
    """

    def __init__(
        self,
        conditions: Conditions,
        agenda: Agenda,
        traffic: Traffic,
        orders: Orders,
        units: Mapping[str, Vehicle],
        open_jobs: Mapping[str, Job],
    ) -> None:
        self._conditions, self._agenda, self._traffic = conditions, agenda, traffic
        self._orders, self._counts, self._units, self._jobs = orders, orders.counts, units, open_jobs
        self._move_draws = [random.Random(f"{conditions.seed} moves {index}") for index in range(len(units))]
        self._sequences: dict[str, int] = {}
        self._pending: dict[str, _Pending] = {}
        self._answers: dict[str, FeedbackEvent] = {}

    def take(self, decision: _Order) -> None:
        unit = self._units.get(decision.unit_id)
        if unit is None or decision.sequence <= self._sequences.get(unit.unit_id, -1):
            return
        self._sequences[unit.unit_id] = decision.sequence
        earlier = self._drop(unit.unit_id)
        if earlier and earlier.decision.kind == "dispatch" and decision.cause != "expired":
            self._counts.changed_before_answer += earlier.state != "accepted"
            self._counts.changed_after_acceptance += earlier.state == "accepted"
        answer = self._answers.pop(decision.decision_id, None)
        if decision.status == "withdrawn":
            self._orders.take_back(unit, decision)
        elif answer is not None:
            self._act_on(answer, decision)
        elif isinstance(decision, RelocationDecision):
            self._receive_move(unit, decision)
        elif unit.job is None or unit.job.call_id != decision.call_id:  # else it confirms the dispatcher's own choice
            self._receive_dispatch(decision)

    def hear(self, feedback: FeedbackEvent) -> None:
        """Someone else's answer. It may come before its decision; after that was carried out, it changes nothing."""
        for unit_id, pending in self._pending.items():
            if pending.decision.decision_id == feedback.decision_id:
                self._drop(unit_id)
                self._act_on(feedback, pending.decision)
                return
        self._answers[feedback.decision_id] = feedback
        if len(self._answers) > _ANSWERS_KEPT:
            del self._answers[next(iter(self._answers))]

    def _act_on(self, feedback: FeedbackEvent, decision: _Order) -> None:
        if feedback.status == "rejected":
            return
        if feedback.unit_id in (None, decision.unit_id):
            self._carry_out(decision)
        elif isinstance(decision, DispatchDecision) and (other := self._units.get(feedback.unit_id or "")):
            self._orders.send_instead(other, decision)

    def _drop(self, unit_id: str) -> _Pending | None:
        pending = self._pending.pop(unit_id, None)
        if pending and pending.next_step:
            pending.next_step.cancel()
        return pending

    def _receive_move(self, unit: Vehicle, decision: RelocationDecision) -> None:
        drives = unit.post is None or unit.post.id != decision.to_station
        if seconds := max(self._conditions.obey_after_seconds, self._conditions.move_delay_seconds * drives):
            later = self._agenda.at(self._agenda.now + seconds, self._answer_move, decision)
            self._pending[unit.unit_id] = _Pending(decision, later)
        else:
            self._answer_move(decision)

    def _answer_move(self, decision: RelocationDecision) -> None:
        unit = self._units[decision.unit_id]
        self._pending.pop(unit.unit_id, None)
        if unit.status in FREE:
            is_move = unit.post is not None and unit.post.id != decision.to_station
            if is_move and self._move_draws[unit.index].random() < self._conditions.rejected_move_share:
                self._counts.rejected_moves += 1
                self._traffic.answer(decision, "rejected")
                return
            if decision.purpose == "break":  # or it would expire on the way
                self._traffic.answer(decision, "accepted")
        self._carry_out(decision)

    def _receive_dispatch(self, decision: DispatchDecision) -> None:
        self._counts.proposed += 1
        conditions, job = self._conditions, self._jobs.get(decision.call_id)
        seconds, step = conditions.obey_after_seconds, self._carry_out
        if conditions.answers is not None and job is not None:
            draws = job.answer_draws = job.answer_draws or random.Random(f"{conditions.seed} answers {job.call_id}")
            seconds, kind = draws.uniform(*conditions.answers.seconds), conditions.answers.kind(draws.random())
            if kind == "ignored":
                self._counts.ignored += 1
                self._pending[decision.unit_id] = _Pending(decision, state="ignored")
                self._keep_in_mind(decision)
                return
            step = {"accepted": self._accept, "rejected": self._reject, "other_unit": self._pick_another}[kind]
        elif not seconds:
            self._carry_out(decision)
            return
        self._pending[decision.unit_id] = _Pending(
            decision, self._agenda.at(self._agenda.now + seconds, step, decision)
        )

    def _accept(self, decision: _Order) -> None:
        assert self._conditions.answers is not None
        self._traffic.answer(decision, "accepted")
        rolling = self._agenda.at(self._agenda.now + self._conditions.answers.alert_seconds, self._carry_out, decision)
        self._pending[decision.unit_id] = _Pending(decision, rolling, "accepted")

    def _reject(self, decision: _Order) -> None:
        del self._pending[decision.unit_id]
        self._counts.rejected += 1
        self._traffic.answer(decision, "rejected")
        self._keep_in_mind(decision)

    def _pick_another(self, decision: _Order) -> None:
        """The fastest alternative that is free, unpromised and of use. With none, the advice is accepted."""
        assert isinstance(decision, DispatchDecision)
        for alternative in decision.alternatives:
            unit = self._units.get(alternative.unit_id)
            if unit and not self._is_promised(unit) and self._orders.is_of_use(unit, decision.call_id):
                del self._pending[decision.unit_id]
                self._traffic.answer(decision, "accepted", unit_id=unit.unit_id)
                self._orders.send_instead(unit, decision)
                return
        self._accept(decision)

    def _is_promised(self, unit: Vehicle) -> bool:
        return unit.unit_id in self._pending and self._pending[unit.unit_id].decision.kind == "dispatch"

    def _keep_in_mind(self, decision: _Order) -> None:
        self._agenda.at(self._agenda.now + PATIENCE_SECONDS, self._send_after_all, decision)

    def _send_after_all(self, decision: DispatchDecision) -> None:
        """A unit that was passed over goes when nothing better has come of it, for the engine may not ask again."""
        job, unit = self._jobs.get(decision.call_id), self._units[decision.unit_id]
        if job is None or (not job.short and not job.coming):
            return
        live = [p.decision for p in self._pending.values() if p.state != "ignored" and p.decision.kind == "dispatch"]
        in_hand = any(order.unit_id == unit.unit_id or order.call_id == job.call_id for order in live)
        if not in_hand and self._orders.is_of_use(unit, job.call_id):
            self._orders.send_instead(unit, decision)
        else:
            self._keep_in_mind(decision)

    def _carry_out(self, decision: _Order) -> None:
        self._pending.pop(decision.unit_id, None)
        unit = self._units[decision.unit_id]
        if isinstance(decision, RelocationDecision):
            self._orders.post(unit, decision)
            return
        # A replacement may be accepted before the diversion that made it necessary is.
        waiting = (pending.decision for pending in self._pending.values())
        leaving = [o.unit_id for o in waiting if o.kind == "dispatch" and o.diverted_from == decision.call_id]
        self._orders.dispatch(unit, decision, leaving)
