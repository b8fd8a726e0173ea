"""One round of dispatch: all open needs, matched with all the units that are eligible, the most urgent first.

`problem` has the facts, `eligibility` who may go, `costs` what a choice costs, and `precedence` what outranks any
cost. The `steps` make rows of those for the `matcher`, and `outcome` reads diversions and hand-overs off the result.
"""

from dataclasses import replace

import numpy as np

from . import preferences
from .board import DispatchPolicy
from .eligibility import free_ambulances, may_be_held
from .precedence import UNATTENDED
from .problem import NOWHERE, Assignment, Problem
from .steps.first_help import add_first_help, top_up
from .steps.first_response import first_response
from .steps.needs import match_needs
from .steps.policy_choices import fill, hand_over
from .steps.unattended import offer_idle_units
from .steps.uncontested import have_their_nearest, take_their_nearest


def assign(problem: Problem, policy: DispatchPolicy) -> Assignment:
    as_it_stands = np.where(problem.proposed == NOWHERE, problem.firm, problem.proposed)
    assigned = Assignment(as_it_stands, preferences.reviewed(problem), problem.commitments.goals)
    priorities = problem.priority[:-1].tolist() if problem.units else []
    if urgent := [c for c, priority in enumerate(priorities) if priority == 1]:
        assigned = take_their_nearest(problem, assigned, urgent) or _priority_1(problem, assigned, urgent)
    if others := [c for c, priority in enumerate(priorities) if 1 < priority < UNATTENDED]:
        assigned = _unless_held(problem, assigned, others, policy)
    if unattended := [c for c, priority in enumerate(priorities) if priority == UNATTENDED]:
        assigned = offer_idle_units(problem, assigned, unattended)
    return replace(assigned, preferences=preferences.settled(problem, assigned))


def _priority_1(problem: Problem, assigned: Assignment, calls: list[int]) -> Assignment:
    firsts, settings = first_response(problem, assigned, calls), problem.settings
    gain = settings.change_gain_minutes if settings.hand_over else None
    assigned = match_needs(problem, assigned.sending(firsts.items()), calls, firsts, gain)
    return add_first_help(problem, top_up(problem, assigned, calls), calls)


def _unless_held(problem: Problem, assigned: Assignment, calls: list[int], policy: DispatchPolicy) -> Assignment:
    """Calls that may be held join the rest one by one, for as long as enough ambulances are free."""
    held = [c for c in calls if may_be_held(problem, c)]
    calls = [c for c in calls if c not in held]
    assigned = _less_urgent(problem, assigned, calls, policy)
    for c in sorted(held, key=lambda c: (problem.priority.item(c), problem.calls[c].clock_start)):
        if len(list(free_ambulances(problem, assigned))) <= problem.settings.hold_free_units:
            break
        assigned = _less_urgent(problem, assigned, calls := [*calls, c], policy)
    return assigned


def _less_urgent(problem: Problem, assigned: Assignment, calls: list[int], policy: DispatchPolicy) -> Assignment:
    """The policy shares out the free units. Then each priority is matched, and what that frees goes back to it."""
    own_rule = getattr(policy, "hand_over", None) if problem.settings.hand_over else None
    gain = getattr(policy, "hand_over_minutes", None) if problem.settings.hand_over else None
    # A hand-over that the policy's own rule made stands until it is answered.
    replacing = {problem.column[i] for i in problem.commitments.replacing if own_rule and i in problem.column}
    problem, assigned = _without_needless(problem, assigned, calls)
    assigned = fill(problem, assigned, calls, policy)
    for priority in sorted({problem.priority.item(c) for c in calls}):
        equals = [c for c in calls if problem.priority.item(c) == priority]
        if have_their_nearest(problem, assigned, equals):
            continue
        if (matched := match_needs(problem, assigned, equals, replacing, gain)) is not assigned:
            lesser = [c for c in calls if problem.priority.item(c) > priority]
            problem, assigned = _without_needless(problem, matched, lesser)
            assigned = fill(problem, assigned, calls, policy)
    return fill(problem, hand_over(problem, assigned, calls, own_rule), calls, policy) if own_rule else assigned


def _without_needless(problem: Problem, assigned: Assignment, calls: list[int]) -> tuple[Problem, Assignment]:
    """Free the units that a call can do without, because the CAD has sent another or the call has changed."""
    for c in set(assigned.at[assigned.at != problem.firm].tolist()).intersection(calls):
        going = assigned.going_to(c)
        optional = [] if problem.needs_all(c, going) else [k for k in going if problem.firm[k] != c]
        for k in sorted(optional, key=problem.eta[c].item, reverse=True):
            replaced = problem.column.get(problem.commitments.replacing.get(problem.units[k].unit_id, ""))
            if problem.can_do_without(c, k, [other for other in assigned.going_to(c) if other != replaced]):
                assigned = assigned.sending([(k, problem.firm.item(k))])
                problem = problem.without_order(k)
    return problem, assigned
