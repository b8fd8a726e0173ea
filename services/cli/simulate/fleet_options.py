"""The simulated fleet on the command line."""

import argparse
import datetime as dt
from pathlib import Path

from moveup.errors import InputError
from moveup.importing.calls.unit_responses import read_unit_responses
from moveup.importing.tables.headings import Column
from moveup.importing.tables.import_log import ImportLog
from moveup.importing.tables.reader import read_table
from moveup.region.region import Region
from moveup.relocation.static.homes import MOST_UNITS
from moveup.simulation.rosters.file import read_homes, read_roster
from moveup.simulation.rosters.inference import double_booked_share, infer_roster
from moveup.simulation.rosters.roster import Fleet, as_roster, gaps
from moveup.simulation.scoring.comparison import day_span

from ..output import note

_NOTABLE_SHARE = 0.05


def add_fleet_arguments(parser: argparse.ArgumentParser) -> None:
    fleet = parser.add_mutually_exclusive_group(required=True)
    fleet.add_argument("--units", type=int, metavar="N", help="the size of the fleet, at the best homes known")
    fleet.add_argument("--homes", type=Path, metavar="FILE", help="your own fleet: a table of station[,units]")
    fleet.add_argument(
        "--roster", type=Path, metavar="FILE", help="a table of unit,home[,capabilities,transports,hold,days,start,end]"
    )
    fleet.add_argument(
        "--infer-roster", action="store_true", help="work out the roster from the unit column of --calls"
    )


def read_fleet(
    args: argparse.Namespace, region: Region, first: dt.date | None, last: dt.date | None
) -> tuple[Fleet, list[str]]:
    """With warnings. A roster is inferred from the local days from `first` to `last`."""
    if args.homes:
        return _read_homes(args.homes, region), []
    if args.roster:
        import_log = ImportLog()
        roster = read_roster(args.roster, region, import_log)
        for line in import_log.summary():
            note(line)
        return roster.lines, roster.warnings
    if not args.infer_roster:
        return args.units, []
    if args.calls is None:
        raise InputError("--infer-roster reads the unit column of --calls: give that too")
    start, end = day_span(region, first, last)
    responses = read_unit_responses(args.calls, region)
    lines = infer_roster(region, responses, start, end)
    warnings = [
        "The roster is inferred, so its hours and homes are estimates, and poor homes flatter other policies against "
        "return to home station. Write it out with `moveup compare --save-roster`, and correct it."
    ]
    sent = responses.unit[(responses.dispatched >= start) & (responses.dispatched <= end)].tolist()
    if left_out := {unit[:128] for unit in sent} - {line.unit_id for line in lines}:
        share = sum(unit in left_out for unit in sent) / len(sent)
        names = ", ".join(sorted(left_out)[:5]) + ", ..." * (len(left_out) > 5)
        warnings.append(f"Units that do not work in a typical week are left out ({names}): {share:.1%} of the jobs.")
    if (twice := double_booked_share(responses)) > _NOTABLE_SHARE:
        warnings.append(
            f"In the log, {twice:.0%} of jobs begin while their unit is still on another. Simulated units cannot do "
            "that, so they will be slower than the record. If several vehicles share a name, give a --roster."
        )
    if uncovered := gaps(as_roster(region, lines)):
        warnings.append(f"The inferred roster has no ambulance on duty {', '.join(map(str, uncovered))}.")
    return lines, warnings


def _read_homes(path: Path, region: Region) -> list[str]:
    columns = [
        Column("station", aliases=("station_id", "home_station", "home", "station_name")),
        Column("units", required=False),
    ]
    table = read_table(path, columns)
    counts = table.integers("units", default=1, minimum=0, maximum=MOST_UNITS).tolist()
    homes = [
        home for home, count in zip(read_homes(table, "station", region), counts, strict=True) for _ in range(count)
    ]
    if not 1 <= len(homes) <= MOST_UNITS:
        raise InputError(f"{path}: a fleet has from 1 to {MOST_UNITS:,} units, not {len(homes):,}")
    return homes
