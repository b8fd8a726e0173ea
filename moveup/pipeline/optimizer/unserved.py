"""Why a call has a need with no unit, or is being passed over, for its card and its alert."""

from collections import Counter
from datetime import datetime, timedelta

import numpy as np

from ...dispatch.eligibility import free_ambulances, may_be_held
from ...dispatch.problem import Assignment, Problem
from ...messages.needs import Need
from ...messages.state import FREE, ON_DUTY, Call
from ...region.response_plans import ResponsePlans
from .dispatch_notes import crews_note, is_idle, nearer_crews
from .ledger import Unserved

_NAMED = 3


def why_unserved(problem: Problem, assigned: Assignment, unmet: dict[int, list[Need]]) -> dict[str, Unserved]:
    unserved = {}
    if unmet:
        causes = _Causes(problem, assigned)
        for c, needs in unmet.items():
            why = causes.no_suitable_unit(c, needs[0]) or causes.held(c) or causes.none_free(c, needs[0])
            note = crews_note(problem, nearer_crews(problem, assigned, c, np.inf)) if problem.priority[c] == 1 else ""
            unserved[problem.calls[c].call_id] = Unserved(why.cause, f"{why.reason} {note}") if note else why
    for call_id in sorted(problem.commitments.unattended):
        unserved[call_id] = Unserved(
            "unattended",
            f"Its orders have gone unanswered for {problem.settings.unattended_minutes:g} min, so every other call "
            "now goes first. Answer an order, or update or close the call in the CAD.",
        )
    return unserved


def end_of_hold(problem: Problem, call: Call) -> datetime:
    return call.clock_start + timedelta(minutes=problem.settings.longest_hold_minutes)


class _Causes:
    def __init__(self, problem: Problem, assigned: Assignment) -> None:
        self._problem, self._assigned = problem, assigned
        self._on_duty = [unit for unit in problem.state.units.values() if unit.status in ON_DUTY]
        self._kinds = Counter(map(problem.ladder.skills, self._on_duty))
        self._idle = [u for u in self._on_duty if u.status in FREE and not u.is_away and is_idle(problem, assigned, u)]

    def no_suitable_unit(self, c: int, need: Need) -> Unserved | None:
        call, asked = self._problem.calls[c], self._problem.ladder.asked
        suitable = sum(count for skills, count in self._kinds.items() if asked(need) <= skills)
        wanted = sum(each.count for each in call.plan if asked(need) <= asked(each))
        if call.arrived:  # a crew that has done its part may since have gone off duty
            wanted -= len(set(call.arrived).difference(unit.unit_id for unit in self._on_duty))
        if suitable and suitable >= wanted:
            return None
        few = f"It needs {wanted} units, and only {suitable} of those on duty can act as {need}."
        reason = few if suitable else f"No {need} is on duty."
        plans = ResponsePlans(self._problem.region.settings.response_plans)
        if any(set(each.capabilities) == set(need.capabilities) for each in plans.find(call.call_type, call.priority)):
            reason += f" The response plan {plans.name_for(call.call_type, call.priority)!r} asks for that."
        return Unserved("no_suitable_unit", reason)

    def held(self, c: int) -> Unserved | None:
        problem, assigned = self._problem, self._assigned
        free = list(free_ambulances(problem, assigned)) if may_be_held(problem, c) else []
        could_go = any(problem.meets_a_need(c, k) for k in free)
        if assigned.going_to(c) or not could_go or len(free) > problem.settings.hold_free_units:
            return None
        kept = f"the last {len(free)} free ambulances" if free[1:] else "the last free ambulance"
        until = end_of_hold(problem, problem.calls[c]).astimezone(problem.region.timezone)
        return Unserved("held", f"Held to keep {kept} for a more urgent call, until {until:%H:%M} at the latest.")

    def none_free(self, c: int, need: Need) -> Unserved:
        problem = self._problem
        idle = [unit for unit in self._idle if problem.ladder.suits(unit, need)]
        kept = problem.priority[c] > 1 and not problem.only_reserved_suit(need)
        if rejected := [unit.unit_id for unit in idle if not (kept and unit.reserved)]:
            how = "rejected" if problem.commitments.held_back.isdisjoint(rejected) else "rejected or called unavailable"
            return Unserved("rejected", f"Each free {need} has been {how}: {', '.join(rejected[:_NAMED])}.")
        reserved = f", but for the reserved {', '.join(unit.unit_id for unit in idle[:_NAMED])}" * bool(idle)
        return Unserved("all_busy", f"No {need} is free{reserved}.")
