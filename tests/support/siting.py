"""The published siting example, and an oracle for the model that shares no code with its solvers."""

import itertools
import math
from pathlib import Path

import numpy as np

from moveup.planning.reliable.inputs import read_network
from moveup.planning.reliable.problem import SitingProblem

ARKAT = Path(__file__).resolve().parents[2] / "examples" / "arkat"


def arkat_problem():
    return SitingProblem(read_network(ARKAT / "nodes.csv", ARKAT / "edges.csv", None, []), 2, 3, 70)


def points(front):
    return [(plan.lost_demand, plan.travel) for plan in front.plans]


def erlang_b(erlangs, servers):
    terms = [erlangs**r / math.factorial(r) for r in range(servers + 1)]
    return terms[-1] / sum(terms)


def recomputed(problem, plan):
    """A plan's objectives from its arcs alone, which must lead from an open site to each node."""
    network, load, lost, travel = problem.network, dict.fromkeys(plan.sites, 0.0), 0.0, 0.0
    assert len(load) == problem.sites
    assert {i for i, node in enumerate(network.nodes) if node.demand} <= {route.node for route in plan.routes}
    for route in plan.routes:
        load[route.site] += network.nodes[route.node].demand
    for route in plan.routes:
        node, site = network.nodes[route.node], network.candidates[route.site]
        arcs = [network.arcs[arc] for arc in route.arcs]
        assert [site.vertex, *(arc.head for arc in arcs)] == [*(arc.tail for arc in arcs), node.vertex]
        admitted = 1 - erlang_b(load[route.site] / problem.service_rate, min(problem.servers, site.room or math.inf))
        lost += node.demand * (1 - admitted * math.prod(1 - arc.failure_probability for arc in arcs))
        travel += node.demand * (sum(arc.minutes for arc in arcs) + site.access_minutes + node.access_minutes)
    return lost, travel


def brute_force_front(problem):
    """Every set of sites, assignment and simple path, then the epsilon-constraint method as published."""
    network = problem.network
    nodes = [node for node in network.nodes if node.demand]
    paths = {site: _simple_paths(network, site.vertex) for site in network.candidates}
    plans = []
    for sites in itertools.combinations(network.candidates, problem.sites):
        for served_by in itertools.product(sites, repeat=len(nodes)):
            sums = np.zeros((1, 2))
            for node, site in zip(nodes, served_by, strict=True):
                load = sum(other.demand for other, own in zip(nodes, served_by, strict=True) if own is site)
                admitted = 1 - erlang_b(load / problem.service_rate, min(problem.servers, site.room or math.inf))
                terms = [(1 - admitted * survival, minutes) for minutes, survival in paths[site][node.vertex]]
                sums = _undominated((sums[:, None] + node.demand * np.reshape(terms, (-1, 2))).reshape(-1, 2))
            plans.append(sums)
    plans, front = np.vstack(plans), []
    noise = 1e-10 * sum(node.demand for node in nodes)
    while len(plans):
        least_lost = plans[plans[:, 0] <= plans[:, 0].min() + noise]
        front.append(least_lost[least_lost[:, 1].argmin()])
        plans = plans[plans[:, 1] < front[-1][1] - 1e-7]
    return front


def _undominated(sums):
    """Drops partial sums that another is at least as good as, only to keep their number small."""
    if len(sums) < 50:
        return sums
    sums = sums[sums[:, 1].argsort()]
    return sums[sums[:, 0] < np.r_[np.inf, np.minimum.accumulate(sums[:-1, 0])]]


def _simple_paths(network, source):
    found = [[] for _ in network.vertices]

    def walk(visited, minutes, survival):
        found[visited[-1]].append((minutes, survival))
        for arc in network.arcs:
            if arc.tail == visited[-1] and arc.head not in visited:
                walk([*visited, arc.head], minutes + arc.minutes, survival * (1 - arc.failure_probability))

    walk([source], 0.0, 1.0)
    return found
