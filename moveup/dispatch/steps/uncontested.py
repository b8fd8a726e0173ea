"""Seeing at a glance that calls need no matching, which is so in most rounds. It changes no result."""

import numpy as np

from ..eligibility import barred
from ..problem import NOWHERE, Assignment, Problem


def have_their_nearest(problem: Problem, assigned: Assignment, calls: list[int]) -> bool:
    """Whether each of these calls has just the units that it needs, and no other unit would be sooner by enough."""
    least_gain = min(problem.settings.change_gain_minutes, problem.settings.first_help_gain_minutes)
    for c in calls:
        going, eta = assigned.going_to(c), problem.eta[c]
        if len(going) != len(problem.needs[c]) or problem.unmet(c, going):
            return False
        if any(assigned.at.item(k) != c for k in problem.firm_at(c)):  # one that is being diverted might yet go back
            return False
        limit = 0.0
        for k in going:
            unit, firm = problem.units[k], problem.firm.item(k)
            last_choice = not unit.gives_cover or unit.status == "on_break" or unit.unit_id in problem.calls[c].cleared
            if last_choice or firm not in (c, NOWHERE):
                return False
            limit = max(limit, eta.item(k) - least_gain * (firm == c or problem.proposed.item(k) == c))
        if np.count_nonzero(eta < limit) > sum(eta.item(k) < limit for k in going):
            return False
    return True


def take_their_nearest(problem: Problem, assigned: Assignment, calls: list[int]) -> Assignment | None:
    """Give each call that needs one unit and has none the nearest, if that is free and then no call needs matching."""
    taken: dict[int, int] = {}
    for c in calls:
        if len(problem.needs[c]) == 1 and not assigned.going_to(c):
            k = int(problem.eta[c].argmin())
            clear = len(problem.kinds[0]) == 1 or np.count_nonzero(problem.eta[c] <= problem.eta[c, k] + 0.1) == 1
            if clear and assigned.at[k] == NOWHERE and k not in problem.surplus and k not in barred(problem, c):
                taken.setdefault(k, c)
    assigned = assigned.sending(taken.items())
    return assigned if have_their_nearest(problem, assigned, calls) else None
