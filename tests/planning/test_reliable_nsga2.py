import math

import numpy as np
import pytest

from moveup.planning.deadline import NO_DEADLINE, Deadline
from moveup.planning.front import compromise, efficient, hypervolume, spread
from moveup.planning.reliable.choices import Choices, Plans
from moveup.planning.reliable.generated import random_problem
from moveup.planning.reliable.inputs import region_network
from moveup.planning.reliable.methods.operators import Operators
from moveup.planning.reliable.methods.weighted import fitted_weights
from moveup.planning.reliable.problem import Evolution, SitingProblem
from moveup.planning.reliable.simulation import simulate
from moveup.planning.reliable.solve import default_method, evolved_front, exact_front
from tests.support.siting import arkat_problem, erlang_b, points, recomputed
from tests.support.town import town


def test_finds_the_whole_published_front_and_claims_no_proof():
    problem = arkat_problem()
    front = evolved_front(problem, Evolution(seed=0))
    np.testing.assert_allclose(points(front), points(exact_front(problem)))
    assert not front.complete
    assert not any(plan.proven for plan in front.plans)
    assert "after 20 with no new point" in front.notes[0]


def test_a_seed_repeats_and_every_figure_is_true():
    problem, settings = random_problem(15, 4, 1), Evolution(5, most_population=20, most_generations=4, most_points=5)
    front = evolved_front(problem, settings)
    assert front == evolved_front(problem, settings)
    assert len(front.plans) == 5
    for plan in front.plans:
        assert recomputed(problem, plan) == pytest.approx((plan.lost_demand, plan.travel))


def test_with_no_time_at_all_it_still_gives_plans():
    problem = random_problem(15, 3, 2)
    front = evolved_front(problem, Evolution(), Deadline(lambda: 1.0, 0.0))
    assert "time limit" in front.notes[0]
    assert "only their fastest and their safest" in front.notes[-1]
    assert recomputed(problem, front.plans[0]) == pytest.approx(points(front)[0])


@pytest.mark.parametrize("sites", [1, 3, 8])
def test_operators_only_make_valid_plans(sites):
    choices, rng = Choices(random_problem(8, sites, 3), NO_DEADLINE), np.random.default_rng(0)
    operators = Operators(fitted_weights(choices, 6, NO_DEADLINE), rng, NO_DEADLINE)
    rows = list(operators.sample(10))
    for _ in range(150):
        first, second = rng.integers(len(rows), size=2)
        rows.append(operators.mutate(operators.cross(rows[first], rows[second])))
    plans = Plans.from_rows(np.array(rows), sites)
    assert (np.diff(plans.sites) > 0).all()
    assert (plans.site_of[:, :, None] == plans.sites[:, None]).any(axis=2).all()
    assert (plans.path_of < choices.path_count[plans.site_of, np.arange(8)]).all()


def test_simulation_confirms_the_prediction_and_the_overstatement():
    problem = arkat_problem()
    for plan in exact_front(problem).plans[::5]:
        loss = simulate(problem, plan, 100_000, seed=1)
        assert abs(loss.lost_demand - plan.lost_demand) < 2 * loss.margin < 0.05 * plan.lost_demand
        arriving = dict.fromkeys(plan.sites, 0.0)
        for route in plan.routes:
            arriving[route.site] += problem.network.nodes[route.node].demand * route.survival
        freed = 205 - sum(rate * (1 - erlang_b(rate / 70, 3)) for rate in arriving.values())
        assert abs(loss.lost_demand_if_failures_free_servers - freed) < 2 * loss.margin_if_failures_free_servers
        assert loss.overstatement > 0.05


@pytest.mark.parametrize("roads", [True, False])
def test_a_region_keeps_its_own_drive_times_and_fails_by_the_kilometre(roads):
    region = town(roads=roads, travel={"time_factor": 1.5})
    plan = exact_front(SitingProblem(region_network(region, 0.02, []), 1, 3, 5.0)).plans[-1]
    minutes = region.drive_times().station_reach[plan.sites[0]]
    assert [route.minutes for route in plan.routes] == pytest.approx(minutes, abs=1e-3)
    kilometres = [abs(5 * zone - 10 * plan.sites[0]) for zone in range(7)]
    assert [route.survival for route in plan.routes] == pytest.approx([math.exp(-0.02 * km) for km in kilometres])


def test_the_default_method_follows_the_size():
    assert default_method(random_problem(30, 3, 0)) == "exact"
    assert default_method(random_problem(30, 8, 0)) == "nsga2"


def test_front_measures():
    x, y = np.array([1.0, 2.0, 2.5, 4.0, 4.0]), np.array([5.0, 2.0, 3.0, 1.0, 1.0])
    assert efficient(x, y).tolist() == [0, 1, 3]
    assert hypervolume(x, y, (5, 6)) == 1 + 2 * 4 + 5
    assert compromise(x, y) == 1
    assert spread(np.arange(9.0), -np.arange(9.0), 3).tolist() == [0, 4, 8]
