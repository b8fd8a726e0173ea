"""`moveup plan roster`."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from moveup.errors import InputError
from moveup.importing.tables.import_log import ImportLog
from moveup.planning.roster.limits import Limits
from moveup.planning.roster.planner import plan_roster
from moveup.planning.roster.report import roster_page, roster_tables
from moveup.region.region import Region
from moveup.simulation.rosters.cells import read_minute, read_weekdays
from moveup.simulation.rosters.file import read_roster, write_roster
from moveup.simulation.rosters.roster import Roster

from ..output import note
from .options import number, whole
from .study_options import add_region_argument, add_study_arguments, check_paths, open_study, show

T = TypeVar("T")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_region_argument(parser)
    add = parser.add_mutually_exclusive_group().add_argument
    add("--unit-hours", type=number(1, 1e6), metavar="H", help="the budget for a week (default: the present roster's)")
    add("--late-share", type=_share, metavar="X", help="find the least budget with so few late calls, such as 0.1")
    add = parser.add_argument
    add("--roster", type=Path, metavar="FILE", help="the present roster, to compare with")
    add("--write-roster", type=Path, metavar="FILE", help="write the planned roster, for `compare --roster`")
    add = parser.add_argument_group("limits").add_argument
    add("--shift-hours", type=_each(_minutes), default=Limits.shift_minutes, metavar="H,H", help="default: 8,10,12")
    add("--starts", type=_each(read_minute), default=Limits.start_minutes, metavar="T,T", help="default: on any hour")
    add("--most-starts", type=whole(1, 48), default=Limits.most_starts, metavar="N", help="default: %(default)s")
    add("--days", type=_each(read_weekdays), default=(), metavar="D,D", help="sets of days, such as Mon-Fri,Sat-Sun")
    add("--vehicles", type=whole(1), metavar="N", help="the most vehicles to use")
    add("--station-room", type=whole(1, 999), metavar="N", help="the most units at a station, if under its capacity")
    add("--fixed", type=Path, metavar="FILE", help="a roster of shifts to keep as they are, within the budget")
    add("--als-share", type=_share, metavar="X", help="the share of ambulance hours that are ALS; the rest are BLS")
    add_study_arguments(parser)


def run(args: argparse.Namespace) -> int:
    if args.unit_hours is None and args.late_share is None and not args.roster:
        raise InputError("give --unit-hours for a week, or a --late-share to meet, or the present --roster")
    check_paths(args, [args.roster, args.fixed], [args.write_roster])
    region = Region.load(args.region)
    limits = Limits(
        shift_minutes=args.shift_hours,
        start_minutes=args.starts,
        most_starts=args.most_starts,
        days=args.days,
        vehicles=args.vehicles,
        station_room=args.station_room,
        fixed=_read(args.fixed, region),
        als_share=args.als_share,
    )
    present = _read(args.roster, region)
    with open_study(args, region) as study:
        roster, plan = plan_roster(study, limits, args.unit_hours, args.late_share, present)
    if args.write_roster:
        write_roster(args.write_roster, roster)
        note(f"Wrote {args.write_roster}")
    show(args, plan, roster_tables(plan, region), lambda: roster_page(plan, region))
    return 0


def _read(path: Path | None, region: Region) -> Roster:
    import_log = ImportLog()
    lines = read_roster(path, region, import_log).lines if path else ()
    for line in import_log.summary():
        note(line)
    return lines


def _each(parse: Callable[[str], T]) -> Callable[[str], tuple[T, ...]]:
    def parse_all(text: str) -> tuple[T, ...]:
        try:
            return tuple(dict.fromkeys(parse(part.strip()) for part in text.split(",") if part.strip()))
        except ValueError as error:
            raise argparse.ArgumentTypeError(f"{text!r} cannot be read. {error}") from None

    return parse_all


def _minutes(text: str) -> int:
    return round(60 * number(1, 24)(text))


def _share(text: str) -> float:
    try:
        share = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    except ValueError:
        share = -1
    if not 0 <= share <= 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a share: write a tenth as 0.1 or as 10%")
    return share
