"""What-if studies of one chosen plan, each at that plan's coverage."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..deadline import Deadline, Progress
from .problem import RobustPlan, RobustProblem
from .solve import cheapest_for
from .step import InfeasibleError


@dataclass(frozen=True)
class Sensitivity:
    """With every station this reliable: the cost of the plan as it is, and of the best plan found afresh."""

    reliability: float
    cost_if_kept: float
    cost_if_replanned: float
    stations: int
    failed_calls: float
    replanned_in_time: bool


@dataclass(frozen=True)
class Foresight:
    """The cost of the same coverage when stations open for each scenario, and when they open once."""

    cost_per_scenario: float
    cost_once: float

    @property
    def value(self) -> float:
        return self.cost_once - self.cost_per_scenario


def reliability_study(
    problem: RobustProblem,
    plan: RobustPlan,
    levels: Sequence[float],
    gap: float,
    deadline: Deadline,
    progress: Progress,
) -> list[Sensitivity]:
    """Reliability enters only the cost, so the chosen plan stays valid at every level."""
    rows = []
    for done, level in enumerate(levels):
        progress(f"Replanning at reliability {level:g}")
        stations = replace(problem.stations, reliability=np.full(len(problem.stations.ids), level))
        changed = replace(problem, stations=stations)
        fresh = cheapest_for(changed, plan.covered_demand, gap, deadline.share(1 / (len(levels) - done)), deadline)
        kept = plan.layout.cost(changed)
        best = fresh.layout if fresh and fresh.cost < kept else plan.layout
        opened, failed = int(best.opened.any(axis=0).sum()), best.covered(changed) * (1 - level)
        rows.append(Sensitivity(level, kept, best.cost(changed), opened, failed, fresh is not None))
    return rows


def foresight_value(problem: RobustProblem, plan: RobustPlan, gap: float, deadline: Deadline) -> Foresight | None:
    """For a plan that opens stations by scenario. None if no plan that opens them once was found to match it."""
    try:
        once = cheapest_for(replace(problem, open_per_scenario=False), plan.covered_demand, gap, deadline, deadline)
    except InfeasibleError:
        return None
    # Opening once is one way of opening by scenario, so foresight can never cost more.
    return Foresight(min(plan.cost, once.cost), once.cost) if once else None


def foresight_note(foresight: Foresight | None, point: int) -> str:
    if foresight is None:
        return f"No plan that opens its stations once was found to match the calls answered by plan {point}."
    return (
        f"For plan {point}, perfect foresight is worth {foresight.value:,.0f} a day: answering as many calls costs "
        f"{foresight.cost_once:,.0f} when stations open once."
    )
