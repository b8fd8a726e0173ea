"""A Monte Carlo check of a plan's lost demand, which shares no formula with the model."""

import heapq
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtrit

from ...arrays import Bools, Floats, Ints
from .problem import SitingPlan, SitingProblem

_BATCHES = 20
_SERVICE_SIGMA = 0.6


@dataclass(frozen=True)
class SimulatedLoss:
    """Lost demand as the model has it, and if a call whose path fails leaves the servers free.

    Each margin is half of a 95% confidence interval. Both figures come from the same calls.
    """

    calls: int
    lost_demand: float
    margin: float
    lost_demand_if_failures_free_servers: float
    margin_if_failures_free_servers: float

    @property
    def overstatement(self) -> float:
        """The share by which the model's assumption raises the loss."""
        freed = self.lost_demand_if_failures_free_servers
        return self.lost_demand / freed - 1 if freed else 0.0


def simulate(problem: SitingProblem, plan: SitingPlan, calls: int, seed: int) -> SimulatedLoss:
    """Poisson calls, a fresh draw of every road for each, and lognormal service times.

    Service is not exponential on purpose: Erlang B should hold for any distribution of the same mean.
    """
    rng, network = np.random.default_rng(seed), problem.network
    demand = np.array([network.nodes[route.node].demand for route in plan.routes])
    warm_up = calls // _BATCHES
    route_of = rng.choice(len(demand), warm_up + calls, p=demand / demand.sum())
    arrival = rng.exponential(1 / demand.sum(), len(route_of)).cumsum()
    service = rng.lognormal(-(_SERVICE_SIGMA**2) / 2, _SERVICE_SIGMA, len(route_of)) / problem.service_rate
    failed = np.zeros(len(route_of), dtype=bool)
    for index, route in enumerate(plan.routes):
        own = np.flatnonzero(route_of == index)
        for arc in route.arcs:
            failed[own] |= rng.random(len(own)) < network.arcs[arc].failure_probability
    site_of = np.array([route.site for route in plan.routes])[route_of]

    figures = []
    for offered in (np.ones_like(failed), ~failed):
        lost = failed | _blocked(offered, site_of, arrival, arrival + service, problem)
        means = demand.sum() * np.array([batch.mean() for batch in np.array_split(lost[warm_up:], _BATCHES)])
        margin = stdtrit(_BATCHES - 1, 0.975) * means.std(ddof=1) / np.sqrt(_BATCHES)
        figures += [float(means.mean()), float(margin)]
    return SimulatedLoss(calls, *figures)


def _blocked(offered: Bools, site_of: Ints, arrival: Floats, finish: Floats, problem: SitingProblem) -> Bools:
    blocked = np.zeros_like(offered)
    for site in np.unique(site_of):
        own = np.flatnonzero(offered & (site_of == site))
        free_at = [0.0] * problem.servers_at(site)
        for call, arrives, finishes in zip(own.tolist(), arrival[own].tolist(), finish[own].tolist(), strict=True):
            if free_at[0] <= arrives:
                heapq.heapreplace(free_at, finishes)
            else:
                blocked[call] = True
    return blocked
