"""`moveup plan scenarios`."""

import argparse
from pathlib import Path

from moveup.planning.scenarios.file import read_scenarios
from moveup.planning.scenarios.planner import play_scenarios
from moveup.planning.scenarios.report import scenario_tables, scenarios_page
from moveup.region.region import Region
from moveup.simulation.rosters.roster import as_roster

from ..output import note
from ..simulate.fleet_options import add_fleet_arguments, read_fleet
from .study_options import add_region_argument, add_study_arguments, check_paths, open_study, show


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_region_argument(parser)
    parser.add_argument("file", type=Path, metavar="FILE", help="TOML, with a [scenarios.NAME] table for each what-if")
    add_fleet_arguments(parser)
    add_study_arguments(parser)


def run(args: argparse.Namespace) -> int:
    scenarios = read_scenarios(args.file)
    rosters = [args.file.parent / scenario.roster for scenario in scenarios.values() if scenario.roster]
    check_paths(args, [args.file, args.homes, args.roster, *rosters])
    region = Region.load(args.region)
    fleet, warnings = read_fleet(args, region, args.first, args.last)
    with open_study(args, region) as study:
        plans, results = play_scenarios(study, as_roster(region, fleet), scenarios, args.file)
    results.warnings += warnings
    show(args, results, scenario_tables(results), lambda: scenarios_page(results, plans, region))
    for name, what_if in results.scenarios.items():
        for text in what_if.notes:
            note(f"{name}: {text}")
    return 0
