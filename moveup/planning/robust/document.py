"""A front as plain data, with ids for indices: what `--json` prints and the reports are drawn from."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np

from .problem import RobustFront, RobustPlan, RobustProblem
from .studies import Foresight, Sensitivity

FORMAT_VERSION = 1


def front_document(
    problem: RobustProblem,
    front: RobustFront,
    chosen: int,
    sensitivity: Sequence[Sensitivity] = (),
    foresight: Foresight | None = None,
    names: Mapping[str, str] | None = None,
    currency: str | None = None,
) -> dict[str, Any]:
    """`chosen` counts from 0. Points are numbered from 1."""
    scenarios = problem.scenarios
    daily = scenarios.calls.sum(axis=(1, 2))
    return {
        "format_version": FORMAT_VERSION,
        "objective": problem.objective,
        "assignment": "split" if problem.split else "whole",
        "standard": asdict(problem.standard),
        "notes": list(front.notes),
        "cut_short": front.cut_short,
        "reached_most": front.reached_most,
        "currency": currency,
        "station_names": {id_: (names or {}).get(id_, id_) for id_ in problem.stations.ids},
        "total_demand": problem.total_demand,
        "period_hours": dict(zip(scenarios.periods, scenarios.period_hours.tolist(), strict=True)),
        "scenarios": {
            name: {"probability": chance, "demand": calls}
            for name, chance, calls in zip(scenarios.names, scenarios.probability.tolist(), daily.tolist(), strict=True)
        },
        "chosen": chosen + 1,
        "front": [{"point": index + 1} | _point(problem, plan) for index, plan in enumerate(front.plans)],
        "sensitivity": [asdict(row) for row in sensitivity],
        "foresight": foresight and asdict(foresight) | {"value": foresight.value},
    }


def _point(problem: RobustProblem, plan: RobustPlan) -> dict[str, Any]:
    layout, ids, scenarios = plan.layout, problem.stations.ids, problem.scenarios
    covered, cost = layout.covered_by_scenario(problem), layout.cost_by_scenario(problem)
    by_scenario: dict[str, dict[str, Any]] = {}
    for k, name in enumerate(scenarios.names):
        assignments: dict[str, dict[str, dict[str, float]]] = {period: {} for period in scenarios.periods}
        for s, j, i in np.argwhere(layout.share[k]).tolist():
            assignments[scenarios.periods[s]].setdefault(problem.zones[i], {})[ids[j]] = layout.share.item(k, s, j, i)
        by_scenario[name] = {
            "covered_demand": covered.item(k),
            "cost": cost.item(k),
            "units": {ids[j]: layout.units.item(k, j) for j in np.flatnonzero(layout.opened[k])},
            "assignments": assignments,
        }
    return {
        "covered_demand": plan.covered_demand,
        "within_r1_share": _least_within_r1(problem, plan),
        "cost": plan.cost,
        "budget": plan.goal.most_cost,
        "proven": plan.proven,
        "gap": plan.gap,
        "stations": [ids[j] for j in np.flatnonzero(layout.opened.any(axis=0))],
        "units": by_scenario[scenarios.names[scenarios.likeliest]]["units"],
        "scenarios": by_scenario,
    }


def _least_within_r1(problem: RobustProblem, plan: RobustPlan) -> float:
    """The share of demand that has a unit waiting within r1, in the scenario and period where that is least."""
    near = (plan.layout.units @ problem.within_r1) > 0
    calls = problem.scenarios.calls
    totals, reached = calls.sum(axis=2), (calls * near[:, None]).sum(axis=2)
    return float((reached[totals > 0] / totals[totals > 0]).min(initial=1.0))
