"""Calls that nobody acts on get the units that no other call, and no move, has a use for."""

import numpy as np

from ...messages.state import FREE
from ..eligibility import barred, may_meet
from ..matcher import Row, match
from ..precedence import WEIGHT
from ..problem import NOWHERE, Assignment, Problem


def offer_idle_units(problem: Problem, assigned: Assignment, calls: list[int]) -> Assignment:
    """An order that stands is kept while its unit is idle, since a new one would only be more to ignore."""
    commitments = problem.commitments
    free = [unit.status in FREE and unit.unit_id not in commitments.moving for unit in problem.units]
    idle = (assigned.at == NOWHERE) & ~problem.missing & np.array(free)
    offered = problem.calls_of(commitments.offered)
    rows, owners = [], []
    for c in calls:
        minutes = np.where(idle, problem.eta[c] - WEIGHT.keep_need_met * (offered == c), np.inf)
        minutes[barred(problem, c)] = np.inf
        for need in problem.needs[c]:
            vacancy = WEIGHT.meet_need / problem.calls[c].priority
            rows.append(Row(np.where(may_meet(problem, c, need), minutes, np.inf), vacancy))
            owners.append(c)
    return assigned.sending(zip(match(rows), owners, strict=True))
