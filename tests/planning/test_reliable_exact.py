import csv
import itertools
import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from moveup.errors import InputError
from moveup.planning.deadline import NO_DEADLINE, Deadline
from moveup.planning.reliable.choices import Choices, Plans
from moveup.planning.reliable.erlang import LossSystem
from moveup.planning.reliable.generated import random_network, random_problem
from moveup.planning.reliable.methods import assignments, exact, pruning
from moveup.planning.reliable.methods.load_boxes import Boxes, LoadSpace
from moveup.planning.reliable.methods.site_sets import bounded_site_sets
from moveup.planning.reliable.methods.weighted import fitted_weights
from moveup.planning.reliable.problem import Arc, Network, Place, SitingProblem
from moveup.planning.reliable.solve import exact_front
from tests.support.siting import ARKAT, arkat_problem, brute_force_front, erlang_b, points, recomputed


def small_problem(seed, nodes=None):
    """Seeds vary the failures, the load, the candidates, one-way roads and whether demands are whole."""
    rng = np.random.default_rng(seed)
    sites, servers = int(rng.choice([1, 2, 2, 3, 3])), int(rng.integers(1, 6))
    nodes = nodes or (5 if sites == 3 else 6)
    network = random_network(nodes, seed, most_failure=[0.6, 0.1, 0.0, 1.0, 0.02][seed % 5], planar=seed % 2 == 0)
    if seed % 3 == 0:
        places = tuple(replace(node, demand=node.demand * rng.uniform(0.2, 2)) for node in network.nodes)
        network = replace(network, nodes=places, candidates=places)
    if seed % 4 == 1:
        network = replace(network, candidates=network.candidates[1:-1], arcs=network.arcs[1:])
    if seed % 7 == 2:
        network = replace(network, nodes=(replace(network.nodes[0], demand=0.0), *network.nodes[1:]))
    erlangs = servers * rng.choice([0.1, 0.5, 1, 3])
    return SitingProblem(network, sites, servers, sum(node.demand for node in network.nodes) / sites / erlangs)


def ticking(limit):
    """A deadline that passes after this many looks at the clock."""
    return Deadline(itertools.count().__next__, limit)


def test_the_published_front_is_computed_from_the_network():
    problem = arkat_problem()
    front = exact_front(problem)
    with (ARKAT / "front.csv").open() as file:
        published = [(float(row["lost_demand"]), float(row["travel"])) for row in csv.DictReader(file)]
    assert [(round(lost, 2), travel) for lost, travel in points(front)] == published
    assert front.complete
    for plan in front.plans:
        assert plan.proven
        assert recomputed(problem, plan) == pytest.approx((plan.lost_demand, plan.travel))


@pytest.mark.parametrize(("seed", "sites"), [(0, 2), (3, 3), (4, 2), (6, 3), (8, 4), (10, 2)])
def test_agrees_with_brute_force_where_sites_have_room_for_fewer_servers(seed, sites):
    problem = small_problem(seed, nodes=5)
    rooms = tuple(replace(site, room=1 + n % 3) for n, site in enumerate(problem.network.candidates))
    problem = replace(problem, network=replace(problem.network, candidates=rooms), servers=3, sites=sites)
    front = exact_front(problem)
    assert np.array(points(front)) == pytest.approx(np.array(brute_force_front(problem)))
    assert np.array([recomputed(problem, plan) for plan in front.plans]) == pytest.approx(np.array(points(front)))


@pytest.mark.parametrize("seed", range(20))
def test_agrees_with_brute_force(seed):
    problem = small_problem(seed)
    front = exact_front(problem)
    np.testing.assert_allclose(points(front), brute_force_front(problem), rtol=1e-9, atol=1e-9)
    for plan in front.plans:
        assert recomputed(problem, plan) == pytest.approx((plan.lost_demand, plan.travel))


@pytest.mark.parametrize("seed", range(30, 45))
def test_branch_and_bound_needs_no_help_from_local_search(seed, monkeypatch):
    """On small networks local search finds nearly everything, and would hide a bound that cuts too much."""
    monkeypatch.setattr(exact.ExactSearch, "_try_neighbours", lambda self: None)
    monkeypatch.setattr(exact, "_MOST_WAITING_SETS", 2)
    monkeypatch.setattr(assignments, "_MOST_PER_BOX", 3)
    monkeypatch.setattr(pruning, "_MOST_CORNERS", 4)
    problem = small_problem(seed)
    np.testing.assert_allclose(points(exact_front(problem)), brute_force_front(problem), rtol=1e-9, atol=1e-9)


@pytest.mark.parametrize("seed", [0, 3, 6, 8])
def test_both_searches_agree_when_sites_have_few_nodes_each(seed, monkeypatch):
    monkeypatch.setattr(exact.ExactSearch, "_try_neighbours", lambda self: None)
    tiny, small = (random_problem(nodes, 4, seed, planar=seed % 2 == 0) for nodes in (5, 8))
    np.testing.assert_allclose(points(exact_front(tiny)), brute_force_front(tiny), rtol=1e-9)
    node_by_node = points(exact_front(small))
    monkeypatch.setattr(exact, "_FEW_NODES_A_SITE", 0)
    np.testing.assert_allclose(node_by_node, points(exact_front(small)), rtol=1e-9)


@pytest.mark.parametrize("seed", range(12))
def test_no_bound_exceeds_a_plan_that_it_covers(seed):
    problem, rng = small_problem(4 * seed + 2 * (seed % 2), nodes=14), np.random.default_rng(seed)
    choices = Choices(problem, NO_DEADLINE)
    weighted = fitted_weights(choices, 8, NO_DEADLINE)
    sites, set_bounds = next(bounded_site_sets(weighted))
    plans = weighted.nearest(sites, rng.integers(8, size=len(sites)))
    balanced = [weighted.balanced(*pair, 0, NO_DEADLINE) for pair in zip(sites, plans.site_of, strict=True)]
    for batch in (plans, Plans(sites, np.array(balanced), choices.minutes.shape[0] - 1 + 0 * plans.path_of)):
        sums = weighted.weights.sums(*choices.objectives(batch)) + 1e-7
        loads, width = choices.loads(sites, batch.site_of), rng.uniform(0, 30, (2, *sites.shape))
        boxes = Boxes(
            sites, np.maximum(loads - width[0], 0), loads + width[1], np.zeros((len(sites), 8, problem.sites))
        )
        assert (set_bounds <= sums).all()
        assert (LoadSpace(choices, weighted.weights).bounded(boxes).bound <= sums).all()


@pytest.mark.parametrize("servers", [1, 2, 3, 8, 40])
def test_erlang_b_has_the_shape_that_the_bounds_rely_on(servers):
    loss, load = LossSystem(servers, 2.0), np.linspace(0, 12 * servers, 2001)
    blocking, slope = loss.blocking(load), loss.slope(load)
    assert blocking[::100] == pytest.approx([erlang_b(x / 2, servers) for x in load[::100]])
    assert slope[1:-1] == pytest.approx(np.gradient(blocking, load)[1:-1], abs=1e-4)
    assert (np.diff(loss.blocked(load), 2) > -1e-12).all()
    assert (np.diff(slope[: slope.argmax() + 1]) >= 0).all()
    assert (np.diff(slope[slope.argmax() :]) <= 0).all()


def test_a_search_cut_short_marks_only_true_points_as_proven():
    network = random_network(18, 3, planar=False)
    problem = SitingProblem(network, 3, 3, sum(node.demand for node in network.nodes) / 9)
    clock = itertools.count()
    truth = np.array(points(exact_front(problem, Deadline(clock.__next__, 1e9))))
    looks, proven_counts = next(clock), []
    for share in (0.0, 0.3, 0.9, 0.98):
        front = exact_front(problem, ticking(math.floor(share * looks)))
        assert not front.complete
        assert "time limit" in front.notes[0]
        assert front.plans
        proven_counts.append(sum(plan.proven for plan in front.plans))
        for plan in front.plans:
            assert recomputed(problem, plan) == pytest.approx((plan.lost_demand, plan.travel))
            assert not plan.proven or np.isclose(truth, (plan.lost_demand, plan.travel)).all(axis=1).any()
    assert proven_counts[0] == 0 < proven_counts[-1]


def test_one_way_roads_that_no_set_of_sites_can_cover_are_refused():
    places = tuple(Place(name, index, 1.0) for index, name in enumerate("abc"))
    network = Network(tuple("abc"), (Arc(0, 2, 1, 0.1), Arc(1, 2, 1, 0.1)), places, places)
    with pytest.raises(InputError, match="No set of 1 sites exists"):
        exact_front(SitingProblem(network, 1, 1, 1.0))
    assert exact_front(SitingProblem(network, 2, 1, 1.0)).plans[0].sites == (0, 1)


def test_the_committed_example_is_the_reference_one(shared_data):
    for path in Path(shared_data / "arkat").iterdir():
        assert (ARKAT / path.name).read_bytes() == path.read_bytes()
