"""Whether what an unanswered dispatch says is still true, when its unit and its call are still the right ones."""

from collections.abc import Iterator

from ...dispatch.eligibility import barred, may_meet
from ...dispatch.outcome import Sending
from ...dispatch.precedence import UNATTENDED
from ...dispatch.problem import NOWHERE, Assignment, Problem
from ...messages.decisions import DispatchDecision
from ...messages.state import FREE
from .dispatch_notes import crews_to_name, divert
from .ledger import Grounds

_TOLERANCE_MINUTES = 2.0
_TOLERANCE_SHARE = 0.25
"""A time is wrong once it is out by more than both. Less is within the error of the estimate."""
_DRIVING_TOLERANCE_MINUTES = 5.0
"""Free units drive on to their posts while an order is read, and that alone should not take it off the screen."""


def grounds_of(problem: Problem, assigned: Assignment, sending: Sending) -> Grounds:
    crews = {unit.unit_id: unit.status for unit, _ in crews_to_name(problem, assigned, sending)}
    return Grounds(divert(problem, assigned, sending), crews, problem.priority.item(sending.c) == UNATTENDED)


def what_has_changed(
    problem: Problem, assigned: Assignment, sending: Sending, said: DispatchDecision, grounds: Grounds
) -> Iterator[str]:
    """A sentence for each thing in the order that would now mislead."""
    c, units = sending.c, problem.state.units
    if (now := divert(problem, assigned, sending)) != grounds.divert:
        yield now or "The hospital is no longer on divert."
    if grounds.unattended and problem.priority[c] != UNATTENDED:
        yield "There is word on the call, so its order holds the unit again."
    if _is_wrong(said.eta_minutes, eta := problem.eta.item(c, sending.k)):
        yield f"{said.unit_id} is now {eta:.1f} min away, not {said.eta_minutes:.1f}."
    for other in said.alternatives:
        k = problem.column.get(other.unit_id)
        if k is not None and assigned.at[k] == c:  # it is on the same card, with an order of its own
            continue
        if k is None or not _could_go(problem, sending, k):
            yield f"{other.unit_id} is no longer an alternative."
        elif _is_wrong(other.eta_minutes, eta := problem.eta.item(c, k), problem.units[k].status == "relocating"):
            yield f"{other.unit_id} is now {eta:.1f} min away, not {other.eta_minutes:.1f}."
    for unit_id, status in grounds.crews.items():
        if unit_id not in units or units[unit_id].status != status:
            yield f"{unit_id} is no longer {'on a break' if status == 'on_break' else 'at the hospital'}."


def _could_go(problem: Problem, sending: Sending, k: int) -> bool:
    unit = problem.units[k]
    if unit.status not in FREE or unit.is_missing or problem.firm[k] != NOWHERE or k in barred(problem, sending.c):
        return False
    return sending.need is None or bool(may_meet(problem, sending.c, sending.need)[k])


def _is_wrong(said_minutes: float, minutes: float, drives_on: bool = False) -> bool:
    tolerance_minutes = _DRIVING_TOLERANCE_MINUTES if drives_on else _TOLERANCE_MINUTES
    return abs(minutes - said_minutes) > max(tolerance_minutes, _TOLERANCE_SHARE * said_minutes)
