"""`moveup plan robust`: the front of covered demand against cost, when demand is uncertain."""

import argparse
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

from moveup.errors import InputError
from moveup.planning.deadline import Deadline
from moveup.planning.robust import tables
from moveup.planning.robust.document import front_document
from moveup.planning.robust.inputs import Area, Defaults, Sources, default_radii, read_area
from moveup.planning.robust.problem import RobustProblem, Standard
from moveup.planning.robust.solve import DEFAULT_GAP, DEFAULT_POINTS, robust_front
from moveup.planning.robust.studies import foresight_note, foresight_value, reliability_study
from moveup.planning.write_back import write_region, write_stations
from moveup.region.region import Region

from ..output import note, plain, print_json, print_table
from . import options as plan_options
from .check_options import add_check_arguments, checked_stations, note_if_worse
from .options import number, whole

_FRONT_SECONDS = 50.0
_STUDY_SOLVE_SECONDS = 10.0
_PENALTY = 500.0
_RELIABILITIES = (0.8, 0.85, 0.9, 0.95, 1.0)
_TABLES = {
    "demand": "zone,demand[,scenario,period,lat,lon], in calls an hour",
    "scenarios": "scenario,probability[,factor]",
    "periods": "period,hours",
    "stations": "id[,name,capacity,fixed_cost,reliability,calls_per_unit,lat,lon]",
    "travel-times": "from,to,minutes[,cost], from stations to zones",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    share, default = number(0, 1), " (default: %(default)s)"
    add = parser.add_argument
    add("region", type=Path, nargs="?", metavar="DIR", help="a region; or give --demand, --stations, --travel-times")
    add("--units", type=whole(1, 10_000), required=True, metavar="N", help="the size of the fleet")
    for name, columns in _TABLES.items():
        add(f"--{name}", type=Path, metavar="F", help=columns)
    add = parser.add_argument_group("cover").add_argument
    add("--r1", type=number(0), metavar="MINUTES", help="default: the region's priority 1 target")
    add("--r2", type=number(0), metavar="MINUTES", help="every zone has a unit within it (default: the next target)")
    add("--alpha", type=share, default=0.9, metavar="SHARE", help="of demand with a unit within r1" + default)
    add("--backup", type=share, default=0.0, metavar="SHARE", help="of demand with two units within r1" + default)
    add("--backup-site", action="store_true", help="those two must wait at different stations")
    add = parser.add_argument_group("costs and capacity, where the tables are silent").add_argument
    add("--fixed-cost", type=number(0), default=Defaults.fixed_cost, metavar="X", help="of a station a day" + default)
    add("--minute-cost", type=number(0), default=Defaults.cost_per_minute, metavar="X", help="of driving" + default)
    add("--currency", metavar="NAME", help="of these costs, such as EUR, for the report (default: none is named)")
    add("--penalty", type=number(0), default=_PENALTY, metavar="X", help="for a call whose station fails" + default)
    add("--reliability", type=share, default=Defaults.reliability, metavar="P", help="of a station" + default)
    add("--service-minutes", type=number(0.1), default=Defaults.service_minutes, metavar="M", help="a call" + default)
    add = parser.add_argument_group("method").add_argument
    add("--objective", choices=("expected", "worst"), default="expected", help="over the scenarios" + default)
    add("--split", action="store_true", help="let stations share a zone's calls; faster on large cases")
    add("--open-per-scenario", action="store_true", help="to show what perfect foresight would be worth")
    add("--sensitivity", type=share, nargs="*", metavar="P", help="replan at these reliabilities (default: 0.8 to 1)")
    add("--points", type=whole(2, 100), default=DEFAULT_POINTS, metavar="N", help="on the front" + default)
    add("--gap", type=share, default=DEFAULT_GAP, metavar="SHARE", help="at which a large model stops" + default)
    add("--time-limit", type=number(0), metavar="SECONDS", help="default: 50, more for studies and the worst case")
    add_check_arguments(parser, calls="a call log, whose days make the scenarios")
    plan_options.add_output_arguments(parser, usual_point="the most coverage")


def run(args: argparse.Namespace) -> int:
    levels = () if args.sensitivity is None else args.sensitivity or _RELIABILITIES
    front_seconds = _FRONT_SECONDS * (2 if args.objective == "worst" or args.open_per_scenario else 1)
    usual_seconds = front_seconds + _STUDY_SOLVE_SECONDS * (len(levels) + args.open_per_scenario)
    deadline = Deadline.after(usual_seconds if args.time_limit is None else args.time_limit, time.monotonic)
    files = {name: getattr(args, name) for name in ("calls", *(flag.replace("-", "_") for flag in _TABLES))}
    plan_options.check_outputs(args, files.values())
    region = Region.load(args.region) if args.region else None
    area, problem = _read(args, Sources(region, **files))

    progress = plan_options.progress_notes()
    front = robust_front(problem, args.points, args.gap, deadline.share(front_seconds / usual_seconds), progress)
    chosen = plan_options.picked(args, len(front.plans), len(front.plans) - 1)
    foresight = None
    if args.open_per_scenario:
        progress("Opening the stations once, for comparison")
        foresight = foresight_value(problem, front.plans[chosen], args.gap, deadline.share(1 / (1 + len(levels))))
        front = replace(front, notes=(*front.notes, foresight_note(foresight, chosen + 1)))
    sensitivity = reliability_study(problem, front.plans[chosen], levels, args.gap, deadline, progress)
    document = front_document(problem, front, chosen, sensitivity, foresight, area.station_names, args.currency)
    r1, plan = problem.standard.r1_minutes, _chosen_stations(area, document)
    document["check"] = checked_stations(args, region, r1, chosen + 1, *plan, area.calls)
    if args.json:
        print_json(document)
    else:
        _print(document, _prices(args))
    _write(args, area, region, document)
    return 0


def _read(args: argparse.Namespace, sources: Sources) -> tuple[Area, RobustProblem]:
    r1, r2 = default_radii(sources.region)
    r2 = max(r2, args.r1 or 0) if args.r2 is None else args.r2
    r1 = min(r1, r2) if args.r1 is None else args.r1
    if r1 > r2:
        raise InputError(f"--r1 is {r1:g} and --r2 is {r2:g}. r1 is the shorter of the two: exchange them.")
    if args.backup_site and not args.backup:
        raise InputError("--backup-site needs --backup, the share of demand that must have it.")
    notes: list[str] = []
    area = read_area(
        sources, Defaults(args.fixed_cost, args.minute_cost, args.reliability, args.service_minutes), notes
    )
    for text in notes:
        note(text)
    if args.write_stations and not area.station_points:
        raise InputError(f"{args.stations}: has no places, which --write-stations needs. Add columns lat and lon.")
    return area, RobustProblem(
        zones=area.zones,
        stations=area.stations,
        scenarios=area.scenarios,
        minutes=area.minutes,
        call_cost=area.call_cost,
        failure_penalty=args.penalty,
        units=args.units,
        standard=Standard(r1, r2, args.alpha, args.backup, args.backup_site),
        objective=args.objective,
        split=args.split,
        open_per_scenario=args.open_per_scenario,
    )


def _prices(args: argparse.Namespace) -> str:
    usual = (args.fixed_cost, args.minute_cost, args.penalty) == (
        Defaults.fixed_cost,
        Defaults.cost_per_minute,
        _PENALTY,
    )
    return (
        f"In {args.currency or 'cost units'}, a station costs {args.fixed_cost:,.10g} a day, an answered call "
        f"{args.minute_cost:,.10g} for each minute of its drive, and a call whose station fails {args.penalty:,.10g}"
        + (", where the tables do not say otherwise." if args.stations or args.travel_times else ".")
        + " Crews and vehicles are not costed."
        + " These prices are placeholders: give your own with --fixed-cost, --minute-cost and --penalty." * usual
    )


def _print(document: dict[str, Any], prices: str) -> None:
    print(plain(tables.scope(document)), "", *map(plain, tables.opening(document).lines()), sep="\n")
    print("\nThe plans (choose another with --pick)")
    print_table(*tables.front_table(document))
    print(f"\nWhere the units of plan {document['chosen']} wait")
    print_table(*tables.units_table(document))
    if document["sensitivity"]:
        print("\nAnswering as many calls, with every station this reliable")
        print_table(*tables.sensitivity_table(document))
    print("", *map(plain, [prices, *document["notes"]]), sep="\n")


def _chosen_stations(area: Area, document: dict[str, Any]) -> tuple[dict[str, int], list[str]]:
    """The capacity of each, and each unit's home."""
    point, rooms = tables.chosen_point(document), zip(area.stations.ids, area.stations.room.tolist(), strict=True)
    capacities = {id_: room for id_, room in rooms if id_ in point["stations"]}
    return capacities, [id_ for id_, units in point["units"].items() for _ in range(units)]


def _write(args: argparse.Namespace, area: Area, region: Region | None, document: dict[str, Any]) -> None:
    if args.csv or args.html:
        from moveup.planning.robust.report import write_front_csv, write_report

        if args.csv:
            write_front_csv(args.csv, document)
        if args.html:
            write_report(args.html, area, region, document, _prices(args))
    plan_options.require_pick(args, len(document["front"]))
    if (args.write_stations or args.write_region) and not (args.pick or document["reached_most"]):
        raise InputError(
            "The search was cut short before it found the plan that answers the most calls, so no stations were "
            "written. Raise --time-limit, or name a plan with --pick."
        )
    note_if_worse(args, document)
    capacities, homes = _chosen_stations(area, document)
    if args.write_stations and area.station_points:
        write_stations(args.write_stations, capacities, dict(zip(area.stations.ids, area.station_points, strict=True)))
    if args.write_region and region:
        write_region(region, capacities, homes, args.write_region)
        note(f"Wrote {args.write_region}, with {len(capacities)} stations and homes for {len(homes)} units.")
