"""What a priority 1 call can still get from units that no other has taken, which the matchings cannot see."""

import numpy as np

from ...arrays import Bools, Floats
from ...messages.state import TRANSPORT
from .. import costs
from ..eligibility import at_rejection_limit, candidates, eligible
from ..problem import Assignment, Problem


def top_up(problem: Problem, assigned: Assignment, calls: list[int]) -> Assignment:
    """A first unit that could meet either of two needs takes the other, if only its own can be met by someone else."""
    for c in calls:
        while problem.unmet(c, going := assigned.going_to(c)) and len(set(problem.needs[c])) > 1:
            minutes = _minutes(problem, assigned, c, problem.completing(c, going) & _untaken(problem, assigned))
            if minutes.min() == np.inf:
                break
            assigned = assigned.sending([(int(minutes.argmin()), c)])
    return assigned


def add_first_help(problem: Problem, assigned: Assignment, calls: list[int]) -> Assignment:
    """Beside a slow unit that someone chose, and to bring what the first lacks, as an ALS car does to a BLS crew."""
    samples, kind_of = problem.kinds
    for c in sorted(calls, key=lambda c: problem.calls[c].opened):
        if not problem.lacks_main_need(c) or at_rejection_limit(problem, c):
            continue
        chosen = assigned.preferences.get(problem.calls[c].call_id, {}).values()
        if any(choice.passed_over for choice in chosen) and not problem.calls[c].arrived:
            first = problem.eta[c, assigned.going_to(c)].min(initial=np.inf)
            assigned = _send_if_sooner(problem, assigned, c, costs.only_help(problem, c), first)
        for skill in sorted(_lacking(problem, assigned, c), key=lambda skill: (skill == TRANSPORT, skill)):
            bringing = np.array([skill in problem.ladder.skills(unit) for unit in samples])[kind_of]
            assigned = _send_if_sooner(problem, assigned, c, bringing, _lacking(problem, assigned, c).get(skill, 0.0))
    return assigned


def _untaken(problem: Problem, assigned: Assignment) -> Bools:
    return np.asarray(eligible(problem, assigned, 1) & (problem.priority[assigned.at] > 1))


def _minutes(problem: Problem, assigned: Assignment, c: int, units: Bools) -> Floats:
    minutes = costs.response_minutes(problem, assigned, c, candidates(problem, assigned, c, units))
    minutes += costs.disturbance(problem, assigned, c, costs.leaving_minutes(problem, 1))
    return np.where(units, minutes, np.inf)


def _send_if_sooner(problem: Problem, assigned: Assignment, c: int, helpers: Bools, than_minutes: float) -> Assignment:
    helpers = helpers & _untaken(problem, assigned) & ~(problem.missing | problem.on_break)
    minutes = _minutes(problem, assigned, c, helpers) + costs.help_gain_minutes(problem, c, helpers)
    return assigned.sending([(int(minutes.argmin()), c)]) if minutes.min() < than_minutes else assigned


def _lacking(problem: Problem, assigned: Assignment, c: int) -> dict[str, float]:
    """Each part of the call's main need that its first unit lacks, and the minutes until some unit brings it.

    Transport is not urgent in that way, so it counts only where no unit on its way has it.
    """
    skills, need, units = problem.ladder.skills, problem.needs[c][0], problem.state.units
    suits, asked = problem.suiting(c, need), problem.ladder.asked(need)
    coming = [(0.0, skills(units[i])) for i in problem.calls[c].arrived if i in units]
    coming += [(problem.eta.item(c, k), asked if suits[k] else skills(problem.units[k])) for k in assigned.going_to(c)]
    first = min((minutes for minutes, _ in coming), default=np.inf)
    brought = {skill: min((minutes for minutes, has in coming if skill in has), default=np.inf) for skill in asked}
    return {s: minutes for s, minutes in brought.items() if minutes > first and (s != TRANSPORT or minutes == np.inf)}
