"""What a dispatcher reads on an order: why this unit, and who else could go."""

from ...dispatch.eligibility import barred, may_meet
from ...dispatch.outcome import Sending
from ...dispatch.precedence import UNATTENDED
from ...dispatch.problem import NOWHERE, Assignment, Problem
from ...messages.decisions import Alternative
from ...messages.state import FREE
from .dispatch_notes import NOTES

_ALTERNATIVES = 3


def reason_to_send(problem: Problem, assigned: Assignment, sending: Sending) -> str:
    """One sentence on the choice, and then the notes."""
    call, eta = problem.calls[sending.c], problem.eta.item(sending.c, sending.k)
    if call.clock_start > problem.state.time and call.pickup_time:
        due = f"pickup at {call.pickup_time.astimezone(problem.region.timezone):%H:%M}"
    else:
        due = f"target {problem.region.target_minutes(call.priority):g} min"
    head = f"{_why(problem, assigned, sending)}: {eta:.1f} min to priority {call.priority} call {call.call_id} ({due})."
    return " ".join([head, *filter(None, (note(problem, assigned, sending) for note in NOTES))])


def _why(problem: Problem, assigned: Assignment, sending: Sending) -> str:
    c, k, eta, unit, clauses = sending.c, sending.k, problem.eta[sending.c], problem.units[sending.k], []
    if sending.need is None:
        clauses.append(f"first help, not the {problem.needs[c][0]} that it needs")
    if problem.firm[k] != NOWHERE:
        left = problem.calls[problem.firm[k]]
        clauses.append(f"diverted from priority {left.priority} call {left.call_id}")
    elif unit.unit_id in problem.state.standing_by:
        clauses.append(f"diverted from standby {unit.call_id}, which has no patient")
    elif k in problem.surplus:
        clauses.append(f"diverted from call {unit.call_id}, which no longer needs it")
    if unit.status == "on_break":
        clauses.append("on a break, but no other unit can go")
    if unit.reserved:
        only_it = sending.need is not None and problem.only_reserved_suit(sending.need)
        clauses.append("reserved, but " + ("no other unit suits" if only_it else "no unit left is nearly as soon"))
    if unit.unit_id in problem.calls[c].arrived:
        clauses.append("going back, as the call needs more units")
    slower = sending.besides if sending.replaces is None else sending.replaces
    if assigned.reasons.get(k):
        clauses.append(assigned.reasons[k])
    elif slower is not None:
        clauses.append(f"{eta[slower] - eta[k]:.1f} min sooner than {problem.units[slower].unit_id}")
    if sending.need is not None and not clauses:
        sooner = eta < eta[k]
        if sooner.any():
            sooner &= problem.suiting(c, sending.need) & (assigned.at != c) & (problem.firm == NOWHERE)
            sooner[[*barred(problem, c), *problem.surplus]] = False
            sooner &= ~(problem.missing | problem.on_break)
        kind = sending.need if sending.need.capabilities else "suitable unit"
        clauses.append(f"nearest {kind}" + " that can be spared" * bool(sooner.any()))
    text = ", ".join(clauses)
    return text[0].upper() + text[1:]


def alternatives(problem: Problem, assigned: Assignment, sending: Sending) -> tuple[Alternative, ...]:
    """The free units that could meet the same need, or any for first help, fastest first."""
    c, found = sending.c, []
    able = (problem.priority[assigned.at] >= UNATTENDED) & (assigned.at != c)
    able &= sending.need is None or may_meet(problem, c, sending.need)
    able[barred(problem, c)] = False
    for k in problem.eta[c].argsort(kind="stable").tolist():
        if able[k] and (unit := problem.units[k]).status in FREE and not unit.is_missing:
            minutes = round(problem.eta.item(c, k), 3)
            found.append(Alternative(unit_id=unit.unit_id, eta_minutes=minutes, capabilities=unit.capabilities))
            if len(found) == _ALTERNATIVES:
                break
    return tuple(found)
