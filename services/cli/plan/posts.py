"""`moveup plan posts`."""

import argparse
from pathlib import Path

from moveup.importing.tables.import_log import ImportLog
from moveup.planning.posts.candidates import read_candidates
from moveup.planning.posts.planner import MOST_POSTS, plan_posts
from moveup.planning.posts.report import posts_page, posts_tables
from moveup.region.region import Region
from moveup.reports import write_csv
from moveup.simulation.rosters.file import write_roster
from moveup.simulation.rosters.roster import as_roster

from ..output import note
from ..simulate.fleet_options import add_fleet_arguments, read_fleet
from .options import whole
from .study_options import add_region_argument, add_study_arguments, check_paths, open_study, show


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_region_argument(parser)
    add = parser.add_argument
    add("--add", type=whole(1, MOST_POSTS), required=True, metavar="N", help="how many stations or posts to add")
    add("--candidates", type=Path, metavar="FILE", help="places, listed as stations are (default: points of the roads)")
    add_fleet_arguments(parser)
    add("--write-stations", type=Path, metavar="FILE", help="write the present and new stations, for `region build`")
    add("--write-roster", type=Path, metavar="FILE", help="write the roster with its new homes")
    add_study_arguments(parser)


def run(args: argparse.Namespace) -> int:
    check_paths(args, [args.candidates, args.homes, args.roster], [args.write_stations, args.write_roster])
    region, import_log = Region.load(args.region), ImportLog()
    fleet, warnings = read_fleet(args, region, args.first, args.last)
    candidates = read_candidates(args.candidates, region, import_log) if args.candidates else []
    for line in import_log.summary():
        note(line)
    with open_study(args, region) as study:
        planned, result = plan_posts(study, as_roster(region, fleet), args.add, candidates)
    result.warnings += warnings
    if args.write_stations:
        rows = ([s.id, s.name, s.lat, s.lon, s.capacity] for s in planned.region.stations)
        write_csv(args.write_stations, ["id", "name", "lat", "lon", "capacity"], rows)
        note(f"Wrote {args.write_stations}")
    if args.write_roster:
        write_roster(args.write_roster, planned.roster)
        note(f"Wrote {args.write_roster}")
    show(args, result, posts_tables(result), lambda: posts_page(result, region))
    return 0
