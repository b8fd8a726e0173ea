"""Both planning models on San Francisco, with the commands' defaults."""

import argparse
import time

from moveup.planning.deadline import Deadline
from moveup.planning.reliable.inputs import region_network
from moveup.planning.reliable.problem import Evolution, SitingProblem
from moveup.planning.reliable.simulation import simulate
from moveup.planning.reliable.solve import evolved_front
from moveup.planning.robust.inputs import Defaults, Sources, default_radii, read_area
from moveup.planning.robust.problem import RobustProblem, Standard
from moveup.planning.robust.solve import robust_front
from moveup.region.region import Region
from testbed.san_francisco_region import san_francisco_region


def _reliable(region: Region) -> None:
    problem = SitingProblem(region_network(region, 0.01, []), sites=10, servers=3, service_rate=1.0)
    start = time.process_time()
    front = evolved_front(problem, Evolution(most_points=7), Deadline.after(240, time.monotonic))
    print(f"`plan reliable --sites 10`: {time.process_time() - start:.0f} CPU seconds. {front.notes[0]}\n")
    print("| Lost share | Simulated | If failed calls take no server | Mean minutes |\n|---|---|---|---|")
    total = sum(node.demand for node in problem.network.nodes)
    for seed, plan in enumerate(front.plans):
        loss = simulate(problem, plan, 200_000, seed)
        simulated = f"{loss.lost_demand / total:.2%} ± {loss.margin / total:.2%}"
        freed = loss.lost_demand_if_failures_free_servers / total
        print(f"| {plan.lost_demand / total:.2%} | {simulated} | {freed:.2%} | {plan.travel / total:.2f} |")


def _robust(region: Region) -> None:
    area = read_area(Sources(region), Defaults(), [])
    standard = Standard(*default_radii(region), alpha=0.9)
    problem = RobustProblem(area.zones, area.stations, area.scenarios, area.minutes, area.call_cost, 500, 24, standard)
    start = time.process_time()
    front = robust_front(problem, deadline=Deadline.after(50, time.monotonic))
    print(f"`plan robust --units 24`: {time.process_time() - start:.0f} CPU seconds. {front.notes[-1]}\n")
    print("| Covered calls a day | Cost a day | Stations | Proven gap |\n|---|---|---|---|")
    for plan in front.plans:
        gap = "unknown" if plan.gap is None else f"{plan.gap:.2%}"
        print(f"| {plan.covered_demand:.1f} | {plan.cost:,.0f} | {plan.layout.opened[0].sum()} | {gap} |")


def main() -> None:
    models = {"reliable": _reliable, "robust": _robust}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=models)
    only = parser.parse_args().only
    for name in [only] if only else models:
        models[name](san_francisco_region())
        print(flush=True)


if __name__ == "__main__":
    main()
