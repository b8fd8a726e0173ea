"""What a dispatcher reads: why this unit, who else could go, and why a call has nobody."""

from collections import Counter

import numpy as np

from ...dispatch.eligibility import barred
from ...dispatch.outcome import Sending
from ...dispatch.problem import NOWHERE, Assignment, Problem
from ...geometry import distance_km
from ...messages.decisions import Alternative
from ...messages.needs import Need
from ...messages.state import FREE, ON_DUTY, Call, Unit
from ...region.response_plans import ResponsePlans
from .ledger import Unserved

_ALTERNATIVES = 3


def reason_to_send(problem: Problem, assigned: Assignment, sending: Sending, no_road: bool) -> str:
    call, unit, eta = problem.calls[sending.c], problem.units[sending.k], problem.eta.item(sending.c, sending.k)
    if call.clock_start > problem.state.time and call.pickup_time:
        due = f"pickup at {call.pickup_time.astimezone(problem.region.timezone):%H:%M}"
    else:
        due = f"target {problem.region.target_minutes(call.priority):g} min"
    why = _why(problem, assigned, sending)
    sentences = [f"{why}: {eta:.1f} min to priority {call.priority} call {call.call_id} ({due})."]
    if no_road:
        sentences.append("No road reaches the call, so that time is a guess.")
    if sending.replaces is not None:
        sentences.append(f"Stand {problem.units[sending.replaces].unit_id} down.")
    if sending.besides is not None:
        sentences.append(f"Keep {problem.units[sending.besides].unit_id} going too.")
    if call.priority == 1:
        sentences.append(_break_note(problem, assigned, call, eta - problem.settings.change_gain_minutes))
    if problem.state.closed_sites and unit.transports:
        sentences.append(_divert_note(problem, call))
    if doubts := {*unit.flags, *unit.warnings, *call.flags, *call.warnings} - {"no_suitable_unit"}:
        words = {"possible_duplicate": f"possible duplicate of call {call.duplicate_of}"}
        sentences.append(f"Check: {', '.join(words.get(doubt, doubt.replace('_', ' ')) for doubt in sorted(doubts))}.")
    return " ".join(filter(None, sentences))


def _why(problem: Problem, assigned: Assignment, sending: Sending) -> str:
    c, k, eta, clauses = sending.c, sending.k, problem.eta[sending.c], []
    if sending.need is None:
        clauses.append(f"first help, not the {problem.needs[c][0]} that it needs")
    if problem.firm[k] != NOWHERE:
        left = problem.calls[problem.firm[k]]
        clauses.append(f"diverted from priority {left.priority} call {left.call_id}")
    elif k in problem.surplus:
        clauses.append(f"diverted from call {problem.units[k].call_id}, which no longer needs it")
    if problem.units[k].status == "on_break":
        clauses.append("on a break, but no other unit can go")
    slower = sending.besides if sending.replaces is None else sending.replaces
    if assigned.reasons.get(k):
        clauses.append(assigned.reasons[k])
    elif slower is not None:
        clauses.append(f"{eta[slower] - eta[k]:.1f} min sooner than {problem.units[slower].unit_id}")
    if sending.need is not None and not clauses:
        sooner = eta < eta[k]
        if sooner.any():
            sooner &= problem.suiting(c, sending.need) & (assigned.at != c) & (problem.firm == NOWHERE)
            sooner[barred(problem, c)] = False
            sooner[list(problem.surplus)] = False
            sooner &= ~(problem.missing | problem.on_break)
        kind = sending.need if sending.need.capabilities else "suitable unit"
        clauses.append(f"nearest {kind}" + " that can be spared" * bool(sooner.any()))
    text = ", ".join(clauses)
    return text[0].upper() + text[1:]


def alternatives(problem: Problem, assigned: Assignment, sending: Sending) -> tuple[Alternative, ...]:
    """The free units that could meet the same need, or any for first help, fastest first."""
    c, found = sending.c, []
    ruled_out, ladder = barred(problem, c), problem.ladder
    for k in problem.eta[c].argsort(kind="stable").tolist():
        unit = problem.units[k]
        free = assigned.at.item(k) == NOWHERE and unit.status in FREE and not unit.is_missing and k not in ruled_out
        if free and (sending.need is None or ladder.suits(unit, sending.need)):
            minutes = round(problem.eta.item(c, k), 3)
            found.append(Alternative(unit_id=unit.unit_id, eta_minutes=minutes, capabilities=unit.capabilities))
            if len(found) == _ALTERNATIVES:
                break
    return tuple(found)


def why_unserved(problem: Problem, assigned: Assignment, unmet: dict[int, list[Need]]) -> dict[str, Unserved]:
    if not unmet:
        return {}
    ladder, unserved = problem.ladder, {}
    on_duty = [unit for unit in problem.state.units.values() if unit.status in ON_DUTY]
    kinds = Counter(ladder.skills(unit) for unit in on_duty)
    idle = [unit for unit in on_duty if unit.status in FREE and _is_idle(problem, assigned, unit)]
    for c, needs in unmet.items():
        call, need = problem.calls[c], needs[0]
        suitable = sum(count for skills, count in kinds.items() if ladder.asked(need) <= skills)
        wanted = sum(each.count for each in call.plan if ladder.asked(need) <= ladder.asked(each))
        if call.arrived:  # a crew that has done its part may since have gone off duty
            wanted -= len(set(call.arrived).difference(unit.unit_id for unit in on_duty))
        rejected = [unit.unit_id for unit in idle if ladder.suits(unit, need) and unit.unit_id not in call.arrived]
        if not suitable:
            entry = Unserved("no_suitable_unit", f"No {need} is on duty.{_plan_note(problem, call, need)}")
        elif suitable < wanted:
            few = f"It needs {wanted} units, and only {suitable} of those on duty can act as {need}."
            entry = Unserved("no_suitable_unit", few + _plan_note(problem, call, need))
        elif rejected:
            how = "rejected" if problem.commitments.held_back.isdisjoint(rejected) else "rejected or called unavailable"
            entry = Unserved("rejected", f"Each free {need} has been {how}: {', '.join(rejected[:_ALTERNATIVES])}.")
        else:
            entry = Unserved("all_busy", f"No {need} is free.")
        note = _break_note(problem, assigned, call, np.inf) if call.priority == 1 else ""
        unserved[call.call_id] = Unserved(entry.cause, f"{entry.reason} {note}") if note else entry
    return unserved


def _is_idle(problem: Problem, assigned: Assignment, unit: Unit) -> bool:
    return unit.unit_id not in problem.column or assigned.at.item(problem.column[unit.unit_id]) == NOWHERE


def _plan_note(problem: Problem, call: Call, need: Need) -> str:
    """Names the region's plan, if that is what asks for the need."""
    plans = ResponsePlans(problem.region.settings.response_plans)
    planned = any(
        set(each.capabilities) == set(need.capabilities) for each in plans.find(call.call_type, call.priority)
    )
    return f" The response plan {plans.name_for(call.call_type, call.priority)!r} asks for that." if planned else ""


def _break_note(problem: Problem, assigned: Assignment, call: Call, within_minutes: float) -> str:
    """Breaks are protected, but whether to end one is for the dispatcher to say."""
    resting = [u for u in problem.state.units.values() if u.status == "on_break" and _is_idle(problem, assigned, u)]
    resting = [unit for unit in resting if not unit.is_missing]
    if not resting:
        return ""
    place = problem.region.place
    etas = problem.drive_times.minutes([place(u.lat, u.lon) for u in resting], place(call.lat, call.lon), call.priority)
    eta, unit_id = min(zip(etas, (unit.unit_id for unit in resting), strict=True))
    return f"{unit_id} is on a break {eta:.0f} min away." if eta < within_minutes else ""


def _divert_note(problem: Problem, call: Call) -> str:
    closed = {site.site_id for site in problem.state.closed_sites}
    hospitals = sorted(problem.region.hospitals, key=lambda site: distance_km(call.lat, call.lon, site.lat, site.lon))
    if call.transport_expected is False or not hospitals or hospitals[0].id not in closed:
        return ""
    instead = next(
        (f"; the nearest open one is {site.name or site.id}" for site in hospitals if site.id not in closed), ""
    )
    return f"Hospital {hospitals[0].name or hospitals[0].id} is on divert{instead}."
