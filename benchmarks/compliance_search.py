"""How near the live policy's searched table comes to the one that SCIP proves best."""

from benchmarks.common.paired import print_markdown
from moveup.planning.compliance.program import best_table
from moveup.relocation.compliance.parameters import ComplianceParameters
from moveup.relocation.compliance.problem import TableProblem
from moveup.relocation.compliance.reach import Reach
from moveup.relocation.compliance.search import TableSearch
from moveup.simulation.city.generator import generate_city
from testbed.relocation_states import scattered_region


def main() -> None:
    cases = [("The generated city", generate_city(), units, 45.0) for units in (20, 24, 30)]
    cases += [("Isfahan's size", scattered_region(255, 52, seed, speed_kmh=40), 8, 5.0) for seed in range(5)]
    rows = []
    for name, region, units, service_minutes in cases:
        chosen = ComplianceParameters(service_minutes=service_minutes)
        problem = TableProblem.of(region, Reach(region, chosen.area_correction), units, chosen)
        searched, bound = problem.expected_cover(TableSearch(problem).table()), best_table(problem).bound
        rows.append([name, str(units), f"{searched:.2%}", f"{bound:.2%}", f"{100 * (bound - searched):.2f}"])
    print_markdown(["Region", "Units", "Expected coverage, searched", "Proven best", "Points short"], rows)


if __name__ == "__main__":
    main()
