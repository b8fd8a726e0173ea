"""One round of dispatch against the ledger: what stands goes in, and the differences come out as orders."""

from datetime import datetime, timedelta
from typing import cast

from ...dispatch.assignment import assign
from ...dispatch.commitments import Commitments
from ...dispatch.outcome import Outcome, Sending, outcome_of
from ...dispatch.problem import NOWHERE, Assignment, Problem
from ...messages.decisions import Decision, DispatchDecision, WithdrawalCause
from ...messages.state import Call, FleetState, Unit
from ...policies import Policy
from ...region.region import Region
from .dispatch_notes import call_notes, has_no_road
from .dispatch_reasons import alternatives, reason_to_send
from .dispatch_recheck import grounds_of, what_has_changed
from .ledger import Ledger
from .unanswered import count_unanswered, unattended_calls
from .unserved import end_of_hold, why_unserved


class DispatchRound:
    def __init__(self, region: Region, policy: Policy, ledger: Ledger, state: FleetState) -> None:
        self._region, self._policy, self._ledger, self._state = region, policy, ledger, state
        self.next_due: datetime | None = None
        """When a booked or a held call will next need its unit."""

    def run(self) -> list[Decision]:
        ledger = self._ledger
        if not self._state.calls:
            ledger.unanswered.clear()
            self._save(unserved={}, notes={}, preferences={}, goals={})
            return []
        commitments = self._commitments()
        problem = Problem(self._region, self._state, commitments)
        assigned = assign(problem, self._policy.dispatch)
        outcome = outcome_of(problem, assigned)
        if relieved := [unit_id for k in outcome.surplus if self._is_accepted(unit_id := problem.units[k].unit_id)]:
            # They are free for other calls now, so the round starts again.
            return [self._relieve(unit_id) for unit_id in relieved] + self.run()
        decisions = self._withdrawals(problem, assigned, outcome)
        for sending in outcome.sendings:
            unit_id = problem.units[sending.k].unit_id
            order, change = ledger.orders.get(unit_id), ""
            if order and order.decision.kind == "dispatch" and self._stands(problem, assigned, sending, order.decision):
                change = next(what_has_changed(problem, assigned, sending, order.decision, order.grounds), "")
                if not change or order.accepted:
                    continue
            if order:
                decisions.append(ledger.withdraw(unit_id, "superseded", self._state, change))
            decisions.append(ledger.propose(self._order(problem, assigned, sending), problem.units[sending.k]))
            ledger.orders[unit_id].grounds = grounds_of(problem, assigned, sending)
        unserved, notes = why_unserved(problem, assigned, outcome.unmet), call_notes(problem, outcome)
        self._save(unserved=unserved, notes=notes, preferences=assigned.preferences, goals=dict(assigned.goals))
        held = (end_of_hold(problem, self._state.calls[i]) for i, why in unserved.items() if why.cause == "held")
        self.next_due = min(filter(None, (problem.next_due, *held)), default=None)
        proposed = (problem.calls[sending.c].call_id for sending in outcome.sendings if not problem.firm_at(sending.c))
        count_unanswered(ledger, self._state, dict.fromkeys(proposed))
        # If an accepted hand-over has been withdrawn, the unit that it stood down has its call again.
        undone = (d.replaces_unit_id for d in decisions if d.kind == "dispatch" and d.status == "withdrawn")
        again = commitments.stood_down and not commitments.stood_down.isdisjoint(undone)
        return decisions + self.run() if again else decisions

    def _save(self, **parts: object) -> None:
        for name, found in parts.items():
            if found != getattr(self._ledger, name):
                setattr(self._ledger, name, found)
                self._ledger.revision += 1

    def _is_accepted(self, unit_id: str) -> bool:
        return unit_id in self._ledger.orders and self._ledger.orders[unit_id].accepted is not None

    def _relieve(self, unit_id: str) -> Decision:
        """Withdraw an accepted order that its call can do without."""
        said = cast(DispatchDecision, self._ledger.orders[unit_id].decision)
        if (priority := self._state.calls[said.call_id].priority) <= said.priority:
            return self._ledger.withdraw(unit_id, "overtaken", self._state)
        reason = f"The call is now priority {priority}, and no longer needs this unit."
        return self._ledger.withdraw(unit_id, "not_needed", self._state, reason)

    def _commitments(self) -> Commitments:
        ledger, calls = self._ledger, self._state.calls
        commitments = Commitments(
            post_of=ledger.post_of,
            held_back=frozenset(ledger.unavailable),
            answer_minutes=ledger.answer_seconds / 60,
            refusals=ledger.refusals,
            last_refused=ledger.last_refused,
            preferences=ledger.preferences,
            goals={unit_id: call_id for unit_id, call_id in ledger.goals.items() if call_id in calls},
        )
        for unit in self._state.units.values():
            call = calls.get(unit.call_id or "") if unit.status == "dispatched" else None
            if call and not self._is_left_over(unit, call):
                commitments.firm[unit.unit_id] = call.call_id
                if self._follows_old_advice(unit, call):
                    commitments.following_advice.add(unit.unit_id)
        relieved = []
        for unit_id, order in ledger.orders.items():
            if (decision := order.decision).kind != "dispatch":
                commitments.moving.add(unit_id)
            elif order.accepted:
                commitments.firm[unit_id] = decision.call_id
                commitments.first_help.update([unit_id] * decision.first_help)
                relieved.append((decision.replaces_unit_id or "", decision.call_id))
            else:
                commitments.proposed[unit_id] = decision.call_id
                if decision.replaces_unit_id:
                    commitments.replacing[unit_id] = decision.replaces_unit_id
        for unit_id, call_id in relieved:  # the CAD is about to stand these down
            if commitments.firm.get(unit_id) == call_id:
                del commitments.firm[unit_id]
                if self._state.units[unit_id].call_id == call_id:
                    commitments.stood_down.add(unit_id)
        after = self._region.settings.dispatch.unattended_minutes
        commitments.unattended = unattended_calls(ledger, self._state, set(commitments.firm.values()), after)
        for unit_id in [i for i, call_id in commitments.proposed.items() if call_id in commitments.unattended]:
            commitments.offered[unit_id] = commitments.proposed.pop(unit_id)
        return commitments

    def _follows_old_advice(self, unit: Unit, call: Call) -> bool:
        """A dispatcher can act on an order just as it is replaced, and the CAD's report can lag behind that."""
        ledger, settings = self._ledger, self._region.settings.dispatch
        if call.priority > 1 or unit.unit_id in ledger.preferences.get(call.call_id, ()):
            return False
        since = unit.since - timedelta(seconds=settings.expiry_seconds + settings.overdue_seconds)
        return any(
            (proposal.unit_id, proposal.call_id) == (unit.unit_id, call.call_id) and proposal.time >= since
            for proposal in ledger.proposals.values()
        )

    def _is_left_over(self, unit: Unit, call: Call) -> bool:
        """A `dispatched` that nobody cleared: from a shift that is over, or from an earlier call with this id."""
        long_hours = self._region.settings.feed.call_id_reuse_hours
        unseen = "no_gps" in unit.flags or "stale_gps" in unit.flags
        age = (self._state.time if unseen and call.pickup_time is None else call.opened) - unit.since
        return "silent_past_shift" in unit.warnings or age.total_seconds() > long_hours * 3600

    def _withdrawals(self, problem: Problem, assigned: Assignment, outcome: Outcome) -> list[Decision]:
        """Of the orders that the round has no place for. A unit that only changes call is left to its new order."""
        withdrawn, sent = [], {sending.k for sending in outcome.sendings}
        for unit_id, order in list(self._ledger.orders.items()):
            if order.decision.kind != "dispatch":
                continue
            c, k = problem.row[order.decision.call_id], problem.column.get(unit_id)
            if k is not None and assigned.at[k] == c:
                continue
            cause: WithdrawalCause = "overtaken"
            staying, reason = [n for n in assigned.going_to(c) if n not in sent and n != k], ""
            if k is not None and not problem.meets_a_need(c, k) and not order.decision.first_help:
                cause = "not_needed"
            elif problem.unmet(c, staying):
                cause, reason = "superseded", self._why_it_cannot_go(order.decision)
            elif k is not None and staying:  # the CAD may have done nothing: a diversion or a hand-over is off
                reason = f"The call is left to {' and '.join(problem.units[n].unit_id for n in staying)}."
            withdrawn.append(self._ledger.withdraw(unit_id, cause, self._state, reason))
        return withdrawn

    def _why_it_cannot_go(self, said: DispatchDecision) -> str:
        """Empty if it could, and another unit is simply better."""
        unit = self._state.units[said.unit_id]
        if unit.is_away:
            return "The unit has left the region."
        if unit.status == "on_scene" and unit.unit_id not in self._state.standing_by:
            return f"Call {unit.call_id} now has a patient, so the crew stays there."
        return "The unit is reserved, and this call can do without it." * unit.reserved

    def _stands(self, problem: Problem, assigned: Assignment, sending: Sending, said: DispatchDecision) -> bool:
        """Whether the unit's order already says this, in all that a dispatcher would act on."""
        call_id = problem.calls[sending.c].call_id
        if sending.replaces is None:
            stood_down = problem.column.get(said.replaces_unit_id or "")
            same_hand_over = stood_down is None or assigned.at[stood_down] != sending.c
        else:
            same_hand_over = said.replaces_unit_id == problem.units[sending.replaces].unit_id
        same_diversion = self._diverted_from(problem, sending) in (None, said.diverted_from)
        return (
            said.call_id == call_id and said.first_help == (sending.need is None) and same_hand_over and same_diversion
        )

    def _diverted_from(self, problem: Problem, sending: Sending) -> str | None:
        left = int(problem.firm[sending.k])
        if left == NOWHERE:
            return problem.units[sending.k].call_id if sending.k in problem.surplus else None
        return problem.calls[left].call_id

    def _order(self, problem: Problem, assigned: Assignment, sending: Sending) -> DispatchDecision:
        state, call, unit = self._state, problem.calls[sending.c], problem.units[sending.k]
        lasts = timedelta(seconds=problem.settings.expiry_seconds)
        return DispatchDecision(
            **self._ledger.heading(state, self._policy.name, unit.unit_id, lasts),
            reason=reason_to_send(problem, assigned, sending),
            call_id=call.call_id,
            priority=call.priority,
            eta_minutes=round(problem.eta.item(sending.c, sending.k), 3),
            alternatives=alternatives(problem, assigned, sending),
            diverted_from=self._diverted_from(problem, sending),
            replaces_unit_id=None if sending.replaces is None else problem.units[sending.replaces].unit_id,
            need=sending.need,
            first_help=sending.need is None,
            no_road=has_no_road(problem, sending),
        )
