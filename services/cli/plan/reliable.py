"""`moveup plan reliable`: the front of lost demand against travel, when roads may fail."""

import argparse
import time
from pathlib import Path
from typing import Any

import numpy as np

from moveup.errors import InputError
from moveup.planning.deadline import Deadline
from moveup.planning.front import compromise, spread
from moveup.planning.names import station_names
from moveup.planning.reliable import tables
from moveup.planning.reliable.document import front_document
from moveup.planning.reliable.inputs import read_network, region_network
from moveup.planning.reliable.problem import Evolution, SitingPlan, SitingProblem
from moveup.planning.reliable.solve import default_method, evolved_front, exact_front
from moveup.planning.write_back import write_region, write_stations
from moveup.region.region import Region

from ..output import note, plain, print_json, print_table
from . import options as plan_options
from .check_options import add_check_arguments, checked_stations, note_if_worse
from .options import number, whole

_REGION_DEFAULTS = {"servers": 3, "service_rate": 1.0, "failure_rate": 0.01}
_SIMULATED_POINTS = 11


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("region", type=Path, nargs="?", metavar="DIR", help="a region, in place of --nodes and --edges")
    add("--nodes", type=Path, metavar="F", help="id,demand[,candidate,lat,lon]")
    add("--edges", type=Path, metavar="F", help="from,to,minutes,failure_probability[,km,one_way]")
    add("--sites", type=whole(1), required=True, metavar="S", help="how many sites to open")
    add("--servers", type=whole(1, 1000), metavar="C", help="units at each site, if they fit (region: 3)")
    add("--service-rate", type=number(1e-9), metavar="MU", help="calls that a unit serves (region: 1 an hour)")
    add("--failure-rate", type=number(0, 100), metavar="R", help="road failures a km (region: 0.01)")
    add("--method", choices=("exact", "nsga2"), help="default: exact where it is likely to finish")
    add("--time-limit", type=number(0), default=240.0, metavar="SECONDS", help="default: %(default)g")
    add(
        "--simulate",
        type=whole(1000, 5_000_000),
        nargs="?",
        const=200_000,
        metavar="CALLS",
        help="check lost demand by Monte Carlo (default: %(const)s calls a point)",
    )
    add = parser.add_argument_group("NSGA-II").add_argument
    add("--population", type=whole(4, 2000), default=Evolution.most_population, help="the cap (default: %(default)s)")
    add("--generations", type=whole(1), default=Evolution.most_generations, help="the cap (default: %(default)s)")
    add("--max-points", type=whole(2), default=Evolution.most_points, help="to report (default: %(default)s)")
    add_check_arguments(parser)
    plan_options.add_output_arguments(parser, usual_point="nearest to the ideal")


def run(args: argparse.Namespace) -> int:
    deadline, progress = Deadline.after(args.time_limit, time.monotonic), plan_options.progress_notes()
    plan_options.check_outputs(args, [args.nodes, args.edges, args.calls])
    problem, region = _read(args)
    if (args.method or default_method(problem)) == "exact":
        front = exact_front(problem, deadline, progress)
    else:
        settings = Evolution(args.seed, args.population, args.generations, args.max_points)
        front = evolved_front(problem, settings, deadline, progress)
    lost, travel = np.array([(plan.lost_demand, plan.travel) for plan in front.plans]).T
    chosen = plan_options.picked(args, len(front.plans), compromise(lost, travel))
    simulated = {}
    if args.simulate:
        from moveup.planning.reliable.simulation import simulate

        for index in sorted({chosen, *spread(lost, travel, _SIMULATED_POINTS).tolist()}):
            progress(f"Simulating point {index + 1}")
            simulated[index] = simulate(problem, front.plans[index], args.simulate, args.seed + index)
    document = front_document(problem, front, chosen, simulated, station_names(region), args.failure_rate)
    target = region.target_minutes(1) if region else 0.0
    document["check"] = checked_stations(args, region, target, chosen + 1, *_chosen_stations(document))
    if args.json:
        print_json(document)
    else:
        _print(problem, document, hourly=region is not None)
    _write(args, problem, region, document, front.plans[chosen])
    return 0


def _read(args: argparse.Namespace) -> tuple[SitingProblem, Region | None]:
    notes: list[str] = []
    if args.region and not (args.nodes or args.edges):
        region = Region.load(args.region)
        for name, default in _REGION_DEFAULTS.items():
            if getattr(args, name) is None:
                setattr(args, name, default)
                notes.append(f"Taking --{name.replace('_', '-')} {default:g}.")
        network = region_network(region, args.failure_rate, notes)
    elif args.nodes and args.edges and not args.region:
        if args.servers is None or args.service_rate is None:
            raise InputError("With --nodes and --edges, give --servers and --service-rate too.")
        region, network = None, read_network(args.nodes, args.edges, args.failure_rate, notes)
    else:
        raise InputError("Name either a region folder, or both --nodes and --edges.")
    for text in notes:
        note(text)
    if args.sites > (count := len(network.candidates)):
        raise InputError(
            f"{args.nodes or args.region}: --sites is {args.sites}, more sites than its {count} candidates. "
            f"Ask for at most {count}, or add candidates."
        )
    if args.write_stations and not network.lat_lon:
        raise InputError(f"{args.nodes}: has no places, which --write-stations needs. Add columns lat and lon.")
    return SitingProblem(network, args.sites, args.servers, args.service_rate), region


def _print(problem: SitingProblem, document: dict[str, Any], hourly: bool) -> None:
    print(tables.scope(problem, hourly), "", *map(plain, tables.opening(document, hourly).lines()), sep="\n")
    print(f"\nThe stations of plan {document['chosen']}")
    print_table(*tables.stations_table(document, hourly))
    print("\nThe plans (choose another with --pick)")
    print_table(*tables.front_table(document))
    if any("simulated" in point for point in document["front"]):
        print("\nCalls lost, checked by simulation (95% intervals)")
        print_table(*tables.simulation_table(document))
    print("", *map(plain, document["notes"]), sep="\n")


def _write(
    args: argparse.Namespace, problem: SitingProblem, region: Region | None, document: dict[str, Any], plan: SitingPlan
) -> None:
    if args.csv or args.html:
        from moveup.planning.reliable.report import write_front_csv, write_report

        if args.csv:
            write_front_csv(args.csv, document)
        if args.html:
            write_report(args.html, problem, document, plan, region.name if region else "")
    plan_options.require_pick(args, len(document["front"]))
    note_if_worse(args, document)
    capacities, homes = _chosen_stations(document)
    if args.write_stations:
        places = {site.id: site.lat_lon for site in problem.network.candidates if site.lat_lon}
        write_stations(args.write_stations, capacities, places)
    if args.write_region and region:
        write_region(region, capacities, homes, args.write_region)
        note(f"Wrote {args.write_region}, with {len(capacities)} stations and homes for {len(homes)} units.")


def _chosen_stations(document: dict[str, Any]) -> tuple[dict[str, int], list[str]]:
    """The units at each, and each unit's home."""
    units = tables.chosen_point(document)["units"]
    return units, [id_ for id_, count in units.items() for _ in range(count)]
