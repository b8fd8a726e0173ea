import itertools
import re
from dataclasses import replace

import numpy as np
import pytest

from moveup.errors import InputError
from moveup.planning.deadline import NO_DEADLINE, Deadline, silent
from moveup.planning.robust import solve, step
from moveup.planning.robust.check import violations
from moveup.planning.robust.pooled import PooledModel
from moveup.planning.robust.problem import Goal, Standard
from moveup.planning.robust.solve import robust_front
from moveup.planning.robust.studies import foresight_value, reliability_study
from tests.support.double_standard import brute_force_front, every_outcome, random_problem

VARIANTS = {
    "expected": {},
    "worst": {"objective": "worst"},
    "per-scenario": {"open_per_scenario": True},
    "backup": {"standard": Standard(8, 12, 0.5, 0.5)},
    "backup-site": {"standard": Standard(9, 12, 0.5, 0.4, backup_site=True)},
}


def solvable(count, **changes):
    problems = (random_problem(seed, **changes) for seed in itertools.count())
    return list(itertools.islice(filter(every_outcome, problems), count))


@pytest.mark.parametrize("variant", VARIANTS)
def test_agrees_with_brute_force(variant):
    solved = 0
    for seed in range(5):
        problem = random_problem(seed, **VARIANTS[variant])
        if expected := brute_force_front(problem, 7):
            plans = robust_front(problem).plans
            np.testing.assert_allclose([(plan.covered_demand, plan.cost) for plan in plans], expected, rtol=1e-6)
            assert all(plan.proven and not violations(problem, plan) for plan in plans)
            solved += 1
        else:
            with pytest.raises(InputError, match="No plan exists"):
                robust_front(problem)
    assert solved >= 2


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("loose", [False, True])
def test_the_pooled_bound_holds_for_the_full_model(variant, loose, monkeypatch):
    monkeypatch.setattr("moveup.planning.robust.pooled._MOST_ASSIGNMENTS", 0)
    monkeypatch.setattr("moveup.planning.robust.pooled._LEAST_CHOICES", 1)
    for problem in solvable(2, **VARIANTS[variant]):
        for covered, cost in brute_force_front(problem, 3):
            most = PooledModel(problem, Goal("covered", most_cost=cost), loose=loose).solve(NO_DEADLINE).bound
            least = PooledModel(problem, Goal("cost", least_covered=covered), loose=loose).solve(NO_DEADLINE).bound
            assert most >= covered - 1e-6
            assert least <= cost + 1e-6


@pytest.mark.parametrize("variant", VARIANTS)
def test_the_gaps_of_plans_made_in_stages_are_honest(variant, monkeypatch):
    for module in (step, solve):
        monkeypatch.setattr(module, "solved_in_full", lambda problem: False)
    for problem in solvable(2, **VARIANTS[variant]):
        outcomes = every_outcome(problem)
        for plan in robust_front(problem, points=4, gap=0.2).plans:
            if plan.goal.aim == "covered":
                best = max(covered for covered, cost in outcomes if cost <= (plan.goal.most_cost or np.inf) + 1e-6)
                assert plan.covered_demand - 1e-6 <= best <= plan.covered_demand * (1 + plan.gap) + 1e-6
            else:
                best = min(cost for covered, cost in outcomes if covered >= (plan.goal.least_covered or 0) - 1e-6)
                assert plan.cost + 1e-6 >= best >= plan.cost * (1 - plan.gap) - 1e-6


def test_a_town_with_periods_gets_every_point_within_the_gap():
    """Proving a knapsack of this size would use all the time, and leave some budgets with a poor plan."""
    problem = random_problem(0, zones=17, stations=4, scenarios=3, periods=4, units=6, room=3)
    stations = replace(problem.stations, calls_per_unit=np.full((4, 4), 40.0))
    problem = replace(problem, stations=stations, standard=Standard(15, 15, 0.9))
    assert not step.solved_in_full(problem) and step.solved_in_full(replace(problem, split=True))
    plans = robust_front(problem, points=3).plans
    assert len(plans) == 3 and all(plan.gap <= 0.01 for plan in plans)


def test_splitting_calls_covers_more_when_capacity_binds():
    problems = solvable(3)
    whole = [robust_front(problem, 2).plans[-1].covered_demand for problem in problems]
    split = [robust_front(replace(problem, split=True), 2).plans[-1].covered_demand for problem in problems]
    assert (np.array(split) >= np.array(whole) - 1e-6).all()
    assert sum(split) > sum(whole)


def test_a_front_cut_short_keeps_its_plans_and_says_so():
    now, problem = [0.0], solvable(1)[0]

    def progress(message):
        now[0] += 100 * ("budget 2" in message)

    front = robust_front(problem, deadline=Deadline(lambda: now[0], 60), progress=progress)
    assert 2 <= len(front.plans) <= 3
    assert any("time limit" in note for note in front.notes)
    with pytest.raises(InputError, match="Raise --time-limit"):
        robust_front(problem, deadline=Deadline(lambda: 1.0, 0.0))


def test_studies_agree_with_brute_force():
    problem = solvable(1)[0]
    plan = robust_front(problem, 3).plans[1]

    def least_cost(changed, covered):
        return min(cost for reached, cost in every_outcome(changed) if reached >= covered - 1e-7)

    for row in reliability_study(problem, plan, [0.5, 1.0], 0.01, NO_DEADLINE, silent):
        changed = replace(problem, stations=replace(problem.stations, reliability=np.full(3, row.reliability)))
        assert row.cost_if_kept >= row.cost_if_replanned == pytest.approx(least_cost(changed, plan.covered_demand))
    free = replace(problem, open_per_scenario=True)
    plan = robust_front(free, 3).plans[1]
    value = foresight_value(free, plan, 0.01, NO_DEADLINE).value
    assert value == pytest.approx(least_cost(problem, plan.covered_demand) - plan.cost)


def test_the_check_notices_each_kind_of_fault():
    problem = solvable(1)[0]
    plan = robust_front(problem, 2).plans[-1]
    layout, stations = plan.layout, problem.stations

    def with_layout(**changes):
        return problem, replace(plan, layout=replace(layout, **changes))

    def with_standard(**changes):
        return replace(problem, standard=replace(problem.standard, **changes)), plan

    faults = {
        "units are placed": (replace(problem, units=4), plan),
        "has no room": (replace(problem, stations=replace(stations, room=stations.room * 0)), plan),
        "open stations differ": with_layout(opened=layout.opened ^ np.array([[True], [False]])),
        "which is closed": with_layout(opened=layout.opened & False),
        "no unit within r2": with_standard(r2_minutes=0.5),
        "beyond r2": with_standard(r2_minutes=0.5),
        "has a unit within r1": with_standard(r1_minutes=0.5),
        "has backup within r1": with_standard(r1_minutes=0.5, alpha=0, backup=0.5),
        "has a share of 0.5": with_layout(share=layout.share / 2),
        "counted more than once": with_layout(share=np.ones_like(layout.share)),
        "served in no period": with_layout(share=layout.share * 0),
        "more calls than": (replace(problem, stations=replace(stations, calls_per_unit=np.ones((2, 3)) / 9)), plan),
        "the cost is": (problem, replace(plan, cost=plan.cost + 1)),
        "the covered demand is": (problem, replace(plan, covered_demand=1.0)),
        "over its budget": (problem, replace(plan, goal=Goal("covered", most_cost=1))),
        "under its floor": (problem, replace(plan, goal=Goal("cost", least_covered=1e6))),
    }
    assert not violations(problem, plan)
    for words, case in faults.items():
        assert any(words in fault for fault in violations(*case)), words


def three_villages(units=3, standard=Standard(7, 12, 0.5), calls_per_unit=10.0, far_minutes=2.0):  # noqa: B008
    """Each village has its own station and 4 calls a period; the others' stations are 20 minutes away."""
    problem = random_problem(0, units=units, standard=standard)
    minutes = 20 - 18 * np.eye(3)
    minutes[2, 2] = far_minutes
    return replace(
        problem,
        minutes=minutes,
        stations=replace(problem.stations, calls_per_unit=np.full((2, 3), calls_per_unit)),
        scenarios=replace(problem.scenarios, calls=np.full((2, 2, 3), 4.0)),
    )


def test_spare_units_wait_where_the_calls_are():
    problem = three_villages(units=4)
    for busiest in range(3):
        scenarios = replace(problem.scenarios, calls=problem.scenarios.calls + np.eye(3)[busiest])
        units = robust_front(replace(problem, scenarios=scenarios), 2).plans[-1].layout.units
        assert (units == 1 + np.eye(3)[busiest]).all()


@pytest.mark.parametrize(
    ("changes", "cause", "fix"),
    [
        ({"far_minutes": 13.25}, r"No station is within r2 \(12 minutes\) of zone Z2", "fix it: --r2 13.3."),
        ({"units": 2}, "2 units are too few to put one within r2", "--units 3; or --r2 20."),
        ({"units": 8}, "room for 6 units, not 8", "--units 6; or room for 1 more at each station."),
        ({"far_minutes": 9, "standard": Standard(7, 12, 0.9)}, "Only 66.7%.*zone Z2", "--r1 9; or --alpha 0.666."),
        (
            {"standard": Standard(7, 12, 0.5, 0.5)},
            "too few to give 50.0% of demand backup",
            "--units 5; or --backup 0.",
        ),
        (
            {"calls_per_unit": 2.5},
            "too few to serve every zone",
            "--units 6; or 1.6 times as many calls for each unit; or --split",
        ),
        ({"calls_per_unit": 1}, "In no period can .* zones Z0, Z1, Z2", "fix it: 4 times as many calls"),
        ({"units": 8, "far_minutes": 14}, "room for 6 .* zone Z2", "together: --units 6; --r2 14."),
    ],
)
def test_no_plan_names_the_cause_and_the_least_fix(changes, cause, fix):
    with pytest.raises(InputError) as raised:
        robust_front(three_villages(**changes))
    assert re.search(cause, str(raised.value))
    assert fix in str(raised.value)
