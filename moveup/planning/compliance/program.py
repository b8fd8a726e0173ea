"""The best table, on SCIP."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from pyscipopt import SCIP_PARAMSETTING, quicksum

from ...arrays import Ints
from ...relocation.compliance.problem import TableProblem
from ...relocation.compliance.search import TableSearch
from ...solver import new_model
from ..deadline import NO_DEADLINE, Deadline

_PROVEN = 1e-6
_NEGLIGIBLE_CHANCE = 1e-8
_SCALE = 1e5  # so that unlikely rows still count above the solver's tolerances


@dataclass(frozen=True, eq=False)
class Solved:
    table: Ints
    expected_cover: float
    bound: float
    """No table has more expected cover."""

    @property
    def optimal(self) -> bool:
        return self.bound - self.expected_cover <= _PROVEN


def best_table(problem: TableProblem, deadline: Deadline = NO_DEADLINE) -> Solved:
    """Start from the search's table, and improve it until it is proven best or the deadline passes."""
    search = TableSearch(problem)
    table = search.table()
    best = Solved(table, problem.expected_cover(table), problem.reachable_share * (1 - problem.chances[0]))
    likely = np.flatnonzero(problem.chances[1:] >= _NEGLIGIBLE_CHANCE) + 1
    short = [k for k in likely.tolist() if problem.cover(table[k]) < problem.reachable_share - 1e-12]
    if not short:
        return best
    # Rows that cover all that can be covered are left out at first. That is a relaxation, and it is mostly tight.
    for last in dict.fromkeys((min(short[-1] + 2, int(likely[-1])), int(likely[-1]))):
        if best.optimal or deadline.passed():
            break
        rows, shortfall = _solve(problem, range(int(likely[0]), last + 1), best.table, deadline)
        full = [k for k, row in rows.items() if problem.cover(row) >= problem.reachable_share - 1e-12]
        # Past the first full row the model has no preference, so the search chooses.
        tables = [search.completed({k: row for k, row in rows.items() if k <= end}) for end in {*full[:1], last}]
        table = max([*tables, best.table], key=lambda table: round(problem.expected_cover(table), 12))
        bound = problem.reachable_share * (1 - problem.chances[0]) - shortfall
        cover = problem.expected_cover(table)
        best = Solved(table, cover, max(cover, min(best.bound, bound)))
    return best


def _solve(problem: TableProblem, levels: range, start: Ints, deadline: Deadline) -> tuple[dict[int, Ints], float]:
    """These rows of the best table found, and a lower bound on the reachable demand that they must leave uncovered."""
    model: Any = new_model(None)
    model.setParam("misc/catchctrlc", True)  # the solve may be long, and Python sees no signal during it
    model.setSeparating(SCIP_PARAMSETTING.OFF)
    model.setParams({"limits/absgap": _PROVEN * _SCALE / 2, "presolving/maxrestarts": 0})
    first_guess = []

    def variable(guess: float, **kind: Any) -> Any:
        first_guess.append((model.addVar(**kind), guess))
        return first_guess[-1][0]

    staffed: dict[int, list[Any]] = {}
    for k in levels:
        if deadline.passed():
            return {k: start[k] for k in levels}, 0.0
        guess = start[k].tolist()
        staffed[k] = [variable(x, vtype="I", ub=room) for x, room in zip(guess, problem.room.tolist(), strict=True)]
        model.addCons(quicksum(staffed[k]) == k)
        for stations, share in problem.merged_zones:
            cost = share * problem.chances.item(k) * _SCALE
            uncovered = variable(float(not any(guess[j] for j in stations)), ub=1, obj=cost)  # 1 - y
            model.addCons(quicksum(staffed[k][j] for j in stations) + uncovered >= 1)
        if k - 1 in staffed:
            vacated = [variable(units) for units in np.maximum(start[k - 1] - start[k], 0).tolist()]
            for before, after, left in zip(staffed[k - 1], staffed[k], vacated, strict=True):
                model.addCons(before - after <= left)
            model.addCons(quicksum(vacated) <= problem.may_vacate(k - 1))
    solution = model.createSol()
    for column, guess in first_guess:
        model.setSolVal(solution, column, guess)
    model.addSol(solution)
    model.setParam("limits/time", min(deadline.remaining_seconds(), 1e9))
    model.optimize()
    if model.getStatus() == "userinterrupt":
        raise KeyboardInterrupt
    if not model.getNSols():
        return {k: start[k] for k in levels}, 0.0
    found = model.getBestSol()
    rows = {k: np.rint([found[x] for x in staffed[k]]).astype(int) for k in levels}
    return rows, max(0.0, model.getDualbound() / _SCALE)
