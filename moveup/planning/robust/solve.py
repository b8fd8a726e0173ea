"""The coverage-cost front by epsilon-constraint: both extremes, then evenly spaced budgets between them."""

import numpy as np

from ...errors import InputError
from ..deadline import NO_DEADLINE, Deadline, Progress, silent
from ..front import efficient
from .diagnosis import explain, plain_obstacles
from .problem import Goal, RobustFront, RobustPlan, RobustProblem
from .step import InfeasibleError, coverage_bound, settle_other_scenarios, solve_step, solved_in_full

DEFAULT_POINTS = 7
DEFAULT_GAP = 0.01
_NEAR_THE_MOST = 0.05


def robust_front(
    problem: RobustProblem,
    points: int = DEFAULT_POINTS,
    gap: float = DEFAULT_GAP,
    deadline: Deadline = NO_DEADLINE,
    progress: Progress = silent,
) -> RobustFront:
    """Up to `points` checked plans. Raises `InputError`, with the cause and the least fix, if there is none."""
    cut_short: list[bool] = []

    def step(goal: Goal, steps_left: int) -> RobustPlan | None:
        if deadline.passed():
            cut_short.append(True)
            return None
        own = deadline.share(min(1.0, 1.3 / steps_left))
        worst = problem.objective == "worst"
        try:
            result = solve_step(problem, goal, gap, own.share(0.7 if worst else 1), deadline)
        except InfeasibleError:
            if goal == Goal("cost"):  # Only with no limit on either objective does it mean that no plan exists.
                raise
            return None
        cut_short.append(result.timed_out)
        return settle_other_scenarios(problem, result.plan, own) if worst and result.plan else result.plan

    progress("Finding the cheapest plan")
    try:
        if plain_obstacles(problem):
            raise InfeasibleError
        cheapest = step(Goal("cost"), points + 1)
    except InfeasibleError:
        progress("No plan exists. Finding the least change that gives one")
        raise InputError(explain(problem, deadline)) from None
    if cheapest is None:
        raise InputError(
            "No plan was found in the time allowed, nor was it proven that none exists. "
            f"Raise --time-limit{'' if problem.split else ', or use --split'}."
        )
    progress("Finding the most coverage")
    plans, bounds = [cheapest], [problem.total_demand]
    # In a large model the most coverage usually equals its bound, and aiming straight at that saves a step.
    top = None if solved_in_full(problem) else coverage_bound(problem, deadline.share(1 / points))
    if top is not None and (fullest := step(Goal("cost", least_covered=top), points - 1)):
        plans.append(fullest)
    if (top is None or plans[-1].covered_demand < top * (1 - gap)) and (fullest := step(Goal("covered"), points)):
        bounds.append(fullest.covered_demand if fullest.proven else fullest.bound or bounds[0])
        best = max(plan.covered_demand for plan in plans)
        if fullest.proven or fullest.covered_demand > best * (1 + gap):
            cheaper = None if fullest.proven else step(Goal("cost", None, fullest.covered_demand), points - 1)
            plans.append(cheaper if cheaper and cheaper.covered_demand > best * (1 + gap / 2) else fullest)
    ends = _efficient(plans)
    budgets = np.linspace(ends[0].cost, ends[-1].cost, points)[1:-1].tolist() if len(ends) > 1 else []
    plans = [ends[0], ends[-1]]
    for done, budget in enumerate(budgets):
        progress(f"Solving budget {done + 1} of {len(budgets)}: {budget:,.0f}")
        if plan := step(Goal("covered", most_cost=budget), len(budgets) - done):
            plans.append(plan)
    plans = _efficient(plans)
    reached_most = plans[-1].covered_demand >= min(*bounds, top or bounds[0]) * (1 - max(gap, _NEAR_THE_MOST))
    return RobustFront(
        tuple(plans), tuple(_notes(problem, plans, points, any(cut_short))), any(cut_short), reached_most
    )


def cheapest_for(
    problem: RobustProblem, covered_demand: float, gap: float, deadline: Deadline, for_first: Deadline
) -> RobustPlan | None:
    """The cheapest plan found that covers this much, to within a tenth of `gap`."""
    if for_first.passed():
        return None
    plan = solve_step(problem, Goal("cost", least_covered=covered_demand), gap, deadline, for_first).plan
    return plan if plan and plan.covered_demand >= covered_demand * (1 - gap / 10 - 1e-6) else None


def _efficient(plans: list[RobustPlan]) -> list[RobustPlan]:
    cost, covered = np.array([(plan.cost, plan.covered_demand) for plan in plans]).T
    return [plans[i] for i in efficient(cost, -covered, 1e-7 * cost.max(), 1e-7 * covered.max())]


def _notes(problem: RobustProblem, plans: list[RobustPlan], points: int, cut_short: bool) -> list[str]:
    gaps = [plan.gap for plan in plans]
    notes = ["Every plan passed an independent check of all its constraints."]
    if all(plan.proven for plan in plans):
        notes.append("Proven: each plan is the best for its budget.")
    else:
        known = f"each is proven to be within {max(g or 0 for g in gaps):.2%} of the best (see gap)"
        notes.append(f"Not every plan is proven optimal: {'some have no bound' if None in gaps else known}.")
    if cut_short:
        notes.append("The time limit cut some solves short. Raise --time-limit for better plans or smaller gaps.")
    if len(plans) < points:
        notes.append(f"Distinct plans: {len(plans)} of {points}. The other budgets gave nothing new.")
        if len(problem.scenarios.periods) == 1:
            notes.append("With one period every zone must be served in it, so there is no coverage to trade for cost.")
    return notes
