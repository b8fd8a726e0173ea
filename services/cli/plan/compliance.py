"""`moveup plan compliance`: which stations to staff for each number of free units, and what that gives."""

import argparse
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TypeVar

from moveup.arrays import Ints
from moveup.errors import InputError
from moveup.planning.check.engine import check_table
from moveup.planning.compliance.hospitals import read_shares
from moveup.planning.compliance.page import compliance_page
from moveup.planning.compliance.study import Request, compliance_study
from moveup.planning.compliance.tables import all_tables, opening, other_notes
from moveup.planning.deadline import Deadline
from moveup.region.region import Region
from moveup.relocation.compliance.parameters import ComplianceParameters, compliance_parameters
from moveup.relocation.compliance.table_file import HEADINGS, read_compliance_table, table_lines
from moveup.reports import write_csv

from ..output import note, plain, print_json, print_table
from .check_options import add_check_arguments, checked
from .options import check_outputs, number, progress_notes, whole

T = TypeVar("T")


def _several(parse: Callable[[str], T]) -> Callable[[str], tuple[T, ...]]:
    return lambda text: tuple(parse(part.strip()) for part in text.split(","))


def add_arguments(parser: argparse.ArgumentParser) -> None:
    fleet, minutes = whole(1, 1000), number(0.1, 1440)
    add = parser.add_argument
    add("region", type=Path, metavar="DIR")
    add("--units", type=fleet, required=True, metavar="N", help="the size of the fleet")
    add("--table", type=Path, metavar="F", help="judge your own table against the best")
    add("--hospital-shares", type=Path, metavar="F", help="id,share (default: patients go to the nearest)")
    add("--fleet-sizes", type=_several(fleet), default=(), metavar="N,...", help="to compare (default: five around N)")
    add("--radii", type=_several(minutes), default=(), metavar="M,...", help="to compare (default: 2 either side)")
    add("--time-limit", type=number(0), default=40.0, metavar="SECONDS", help="for all the solves (default: 40)")
    add = parser.add_argument_group("the model, over [policies.compliance] in region.toml").add_argument
    add("--radius", dest="radius_minutes", type=minutes, metavar="M", help="default: the priority 1 target")
    add("--service-minutes", type=minutes, metavar="M", help="how long a call keeps a unit (default: 60)")
    add("--vacated", type=_several(whole(0)), metavar="N,...", help="posts given up from row to row (default: 1)")
    add("--share-stations", action="store_true", default=None, help="fill stations up to their capacity")
    add("--area-correction", type=number(0, 1), metavar="C", help="Drezner's c; 0 for none (default: 0.18)")
    add("--matching", choices=("total", "longest"), help="which drive to make least (default: total)")
    add_check_arguments(parser)
    add = parser.add_argument_group("results").add_argument
    add("--json", action="store_true", help="print everything as JSON")
    add("--csv", type=Path, metavar="F", help="write the table, as the policy `compliance` reads it")
    add("--html", type=Path, metavar="F", help="write a report with plots and a map")
    parser.set_defaults(write_stations=None, write_region=None)


def run(args: argparse.Namespace) -> int:
    check_outputs(args, (args.table, args.hospital_shares, args.calls))
    region = Region.load(args.region)
    flags = {name: getattr(args, name) for name in ComplianceParameters.model_fields if name != "table"}
    given = {name: value for name, value in flags.items() if value is not None}
    request = Request(
        units=args.units,
        parameters=compliance_parameters(region).model_copy(update=given),
        fleet_sizes=args.fleet_sizes,
        radii_minutes=args.radii,
        own_table=_own_table(args.table, region, args.units) if args.table else None,
        hospital_shares=read_shares(args.hospital_shares, region) if args.hospital_shares else None,
    )
    deadline = Deadline.after(args.time_limit, time.monotonic)
    table, document = compliance_study(region, request, deadline, progress_notes())
    name = "your table" if args.table else "this table"
    check = partial(check_table, name=name, table=table, parameters=request.parameters)
    document["check"] = checked(args, region, document["radius_minutes"], check)
    if args.csv:
        write_csv(args.csv, HEADINGS, table_lines(region, table))
    if args.html:
        compliance_page(region, document).write(args.html)
    if args.json:
        print_json(document)
    else:
        print(*map(plain, opening(document).lines() + other_notes(document)), sep="\n")
        for title, lines in all_tables(document).items():
            print(f"\n{title}")
            print_table(*lines)
    for path in filter(None, (args.csv, args.html)):
        note(f"Wrote {path}")
    return 0


def _own_table(path: Path, region: Region, units: int) -> Ints:
    table, notes = read_compliance_table(path, region)
    for text in notes:
        note(text)
    if len(table) <= units:
        raise InputError(f"{path}: ends at {len(table) - 1} free units. Add rows up to {units}, or lower --units.")
    return table
