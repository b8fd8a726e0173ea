"""The fast form against two oracles: the printed form, and trying every plan."""

from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest

from moveup.relocation.hajiali.policy import Hajiali
from moveup.relocation.hajiali.problem import BEYOND, COVER, DRIVE, FALLBACK, HajialiProblem
from moveup.relocation.hajiali.program import best_plan
from moveup.relocation.hajiali.scaling import Bounds, closed_form_bounds, exact_bounds, prices
from moveup.relocation.integer_program import IntegerProgram
from moveup.relocation.situation import Situation
from moveup.solver import SolverError
from testbed.printed_hajiali import printed_optimum
from testbed.relocation_states import random_task, scattered_region


def random_problem(seed, units, stations, zones):
    """Some crews are exhausted, some stations overfull, and in some zones two-unit calls outnumber the others."""
    random = np.random.default_rng(seed)
    minutes = random.uniform(0, random.choice([20, 40, 70]), (stations, zones))
    return HajialiProblem(
        covers=minutes <= np.array([7, 15, 25])[:, None, None],
        one_unit=random.exponential(1, zones) * (random.random(zones) < 0.9),
        two_unit=random.exponential(random.choice([0.1, 2]), zones) * (random.random(zones) < 0.7),
        capacity=random.integers(1, 3, stations),
        posts=random.integers(random.integers(1, stations + 1), size=units),
        drive_minutes=random.uniform(1, 20, (units, stations)),
        allowed=random.random((units, stations)) < random.choice([0, 0.6, 1, 1], (units, 1)),
        r2_cost=random.choice([1.0, 0.3, 2.0]),
    )


def is_valid(problem, plan):
    posts, plan = problem.posts.tolist(), list(plan)
    moved = [k for k in range(len(plan)) if plan[k] != posts[k]]
    return (
        all(problem.allowed[k, plan[k]] for k in moved)
        and all(max(plan.count(plan[k]), posts.count(plan[k])) <= problem.capacity[plan[k]] for k in moved)
        and not any((plan[a], plan[b]) == (posts[b], posts[a]) for a, b in combinations(moved, 2))
    )


def by_hand(problem, plan):
    values = [0.0, sum(problem.drive_minutes[k, j] for k, j in enumerate(plan) if j != problem.posts[k]), 0.0, 0.0]
    for i, (one_unit, two_unit) in enumerate(zip(problem.one_unit, problem.two_unit, strict=True)):
        o, n, q = (sum(bool(problem.covers[r, j, i]) for j in plan) for r in range(3))
        values[COVER] -= one_unit * (o >= 1) + two_unit * (o >= 2)
        values[FALLBACK] += 0 if o else min(problem.r2_cost, problem.r3_cost) if n else problem.r3_cost
        values[BEYOND] += not q
    return values


def every_outcome(problem):
    plans = product(range(len(problem.capacity)), repeat=len(problem.posts))
    return np.array([by_hand(problem, plan) for plan in plans if is_valid(problem, plan)])


def usual_prices(problem, weights=(0.6, 0.2, 0.2), penalty=10.0):
    return prices(closed_form_bounds(problem), weights, penalty)


@pytest.mark.parametrize("units", [0, 1, 2, 3, 4])
def test_the_optimum_is_that_of_brute_force(units):
    moved = 0
    for seed in range(30):
        problem = random_problem([seed, units], units, stations=5, zones=9)
        weights = np.random.default_rng(seed).dirichlet([1, 1, 1]) * [1, seed % 5 > 0, 1]
        priced = usual_prices(problem, weights, penalty=[10, 0, 0.05][seed % 3])
        plan = best_plan(problem, priced)
        assert is_valid(problem, plan)
        assert problem.objectives(plan) == pytest.approx(by_hand(problem, plan))
        assert priced @ problem.objectives(plan) == pytest.approx((every_outcome(problem) @ priced).min(), abs=1e-8)
        moved += (plan != problem.posts).any()
    assert moved >= 10 or not units


def test_the_optimum_is_that_of_the_printed_form_even_where_it_takes_branching(monkeypatch):
    branched, branch = [], IntegerProgram._branch
    monkeypatch.setattr(IntegerProgram, "_branch", lambda *given: branched.append(1) or branch(*given))
    for seed in range(30):
        problem = random_problem(seed, units=2 + seed % 6, stations=9, zones=16)
        priced = usual_prices(problem)
        plan = best_plan(problem, priced)
        assert is_valid(problem, plan)
        printed = printed_optimum(problem, priced, every_origin=seed % 3 == 0)
        assert priced @ problem.objectives(plan) == pytest.approx(printed, abs=1e-7)
    assert len(branched) >= 5


@pytest.mark.parametrize("free_units", [1, 2, 9, 17, 30])
def test_the_optimum_is_that_of_the_printed_form_at_east_tehrans_size(free_units):
    region = scattered_region(48, 30, seed=free_units)
    policy = Hajiali(region)
    problem = policy.problem(Situation(region, random_task(region, free_units, seed=1)))
    priced = policy.prices(problem)
    printed = printed_optimum(problem, priced, every_origin=False)
    assert priced @ problem.objectives(best_plan(problem, priced)) == pytest.approx(printed, abs=1e-7)


def test_exact_bounds_are_the_payoff_table_and_lie_within_the_closed_form():
    for seed in range(20):
        problem = random_problem(seed, units=1 + seed % 3, stations=5, zones=9)
        outcomes = every_outcome(problem).round(9).tolist()
        orders = (COVER, FALLBACK, DRIVE), (FALLBACK, COVER, DRIVE), (DRIVE, COVER, FALLBACK)
        table = np.array([min(outcomes, key=lambda v, o=order: [v[n] for n in (BEYOND, *o)])[:3] for order in orders])
        exact, closed = exact_bounds(problem), closed_form_bounds(problem)
        assert exact.best == pytest.approx(table.min(axis=0))
        assert exact.worst == pytest.approx(table.max(axis=0))
        assert (closed.best <= exact.best + 1e-9).all() and (exact.worst <= closed.worst + 1e-9).all()
        priced = prices(exact, (0.6, 0.2, 0.2), 10)
        found = priced @ problem.objectives(best_plan(problem, priced))
        assert found == pytest.approx(printed_optimum(problem, priced), abs=1e-6)


def test_an_objective_with_no_range_drops_out():
    bounds = Bounds(best=np.array([-8.0, 0, 3]), worst=np.array([-2.0, 50, 3]))
    assert prices(bounds, (3, 1, 1), 10) == pytest.approx([0.6 / 6, 0.2 / 50, 0, 10])


def test_r2_matters_only_when_it_costs_less_than_r3():
    minutes = np.array([[20.0], [10.0]])
    covers = minutes <= np.array([7, 15, 25])[:, None, None]
    everywhere = np.ones((1, 2), dtype=bool)
    problem = HajialiProblem(covers, np.ones(1), np.zeros(1), np.ones(2, int), np.zeros(1, int), minutes.T, everywhere)
    priced = np.array([1, 0.001, 1, 10])
    assert best_plan(problem, priced).tolist() == [0]
    assert best_plan(replace(problem, r2_cost=0.5), priced).tolist() == [1]


def test_a_tolerance_costs_no_more_than_it_says():
    for seed in range(15):
        problem = random_problem(seed, units=6, stations=12, zones=30)
        priced = usual_prices(problem)
        exact, quick = (priced @ problem.objectives(best_plan(problem, priced, tolerance=t)) for t in (0, 0.01))
        assert exact - 1e-9 <= quick <= exact + 0.01


def test_running_out_of_time_raises_so_that_a_quick_plan_can_go_out():
    region = scattered_region(2000, 300)  # a solve of a few milliseconds can end before the solver sees its limit
    problem = Hajiali(region).problem(Situation(region, random_task(region, 170, seed=0)))
    with pytest.raises(SolverError):
        best_plan(problem, usual_prices(problem), seconds=1e-9)
