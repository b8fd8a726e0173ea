"""A front as plain data, with ids for indices: what `--json` prints and the reports are drawn from."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np

from ..front import hypervolume, reference_corner
from .erlang import LossSystem
from .problem import Network, Route, SitingFront, SitingPlan, SitingProblem

if TYPE_CHECKING:
    from .simulation import SimulatedLoss

FORMAT_VERSION = 1


def path_vertices(network: Network, route: Route) -> list[int]:
    """From the site to the node."""
    return [network.candidates[route.site].vertex, *(network.arcs[arc].head for arc in route.arcs)]


def front_document(
    problem: SitingProblem,
    front: SitingFront,
    chosen: int,
    simulated: Mapping[int, "SimulatedLoss"],
    names: Mapping[str, str] | None = None,
    failure_rate: float | None = None,
) -> dict[str, Any]:
    """`chosen` and the keys of `simulated` count from 0. Points are numbered from 1."""
    network = problem.network
    lost, travel = np.array([(plan.lost_demand, plan.travel) for plan in front.plans]).T
    corner = reference_corner(lost, travel)
    points = [{"point": index + 1} | _point(problem, plan) for index, plan in enumerate(front.plans)]
    for index, loss in simulated.items():
        points[index]["simulated"] = asdict(loss) | {"overstatement": loss.overstatement}
    used = {vertex for plan in front.plans for route in plan.routes for vertex in path_vertices(network, route)}
    return {
        "format_version": FORMAT_VERSION,
        "method": front.method,
        "complete": front.complete,
        "cut_short": front.cut_short,
        "failure_rate": failure_rate,
        "notes": list(front.notes),
        "station_names": {site.id: (names or {}).get(site.id, site.id) for site in network.candidates},
        "total_demand": sum(node.demand for node in network.nodes),
        "hypervolume": {"area": hypervolume(lost, travel, corner), "lost_demand": corner[0], "travel": corner[1]},
        "chosen": chosen + 1,
        "front": points,
        "lat_lon": {network.vertices[v]: network.lat_lon[v] for v in sorted(used)} if network.lat_lon else {},
    }


def _point(problem: SitingProblem, plan: SitingPlan) -> dict[str, Any]:
    network = problem.network
    load = dict.fromkeys(plan.sites, 0.0)
    for route in plan.routes:
        load[route.site] += network.nodes[route.node].demand
    servers = [problem.servers_at(site) for site in plan.sites]
    blocking = LossSystem(np.array(servers), problem.service_rate).blocking(np.array(list(load.values())))
    sites = [network.candidates[site].id for site in plan.sites]
    return {
        "lost_demand": plan.lost_demand,
        "travel": plan.travel,
        "proven": plan.proven,
        "sites": sites,
        "units": dict(zip(sites, servers, strict=True)),
        "load": dict(zip(sites, load.values(), strict=True)),
        "blocking": dict(zip(sites, blocking.tolist(), strict=True)),
        "served_by": {network.nodes[route.node].id: network.candidates[route.site].id for route in plan.routes},
        "paths": {
            network.nodes[route.node].id: [network.vertices[vertex] for vertex in path_vertices(network, route)]
            for route in plan.routes
        },
    }
