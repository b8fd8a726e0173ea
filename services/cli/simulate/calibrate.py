"""`moveup calibrate`."""

import argparse
import datetime as dt
from pathlib import Path

from moveup.errors import InputError
from moveup.importing.tables.import_log import ImportLog
from moveup.region.folder import save_region
from moveup.region.region import Region
from moveup.simulation.calibration.days import split
from moveup.simulation.calibration.page import calibration_page, timings_table
from moveup.simulation.calibration.stored import read_calibration, save_calibration
from moveup.simulation.calibration.study import USUAL_POLICIES, Result, calibrate
from moveup.simulation.rosters.roster import as_roster
from moveup.simulation.scoring.comparison import local_date
from moveup.simulation.scoring.match_text import group_table, priority_table
from moveup.simulation.world.jobs import OUTSIDE_KM, inside

from ..days import local_day
from ..output import note, plain, print_json, print_table, progress
from .call_options import add_call_arguments, check_outputs, read_history
from .fleet_options import add_fleet_arguments, read_fleet


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("region", type=Path, metavar="DIR", help="a folder made by `moveup region build`")
    add_call_arguments(parser, "a call log, with each call's time of arrival on scene", required=True)
    add("--check-from", type=local_day, metavar="DATE", help="fit on the days before this, and check on the rest")
    add_fleet_arguments(parser)
    add(
        "--policy",
        metavar="P",
        help=f"the nearest to your practice (default: the better of {', '.join(USUAL_POLICIES)})",
    )
    add("--live-times", action="store_true", help="also give live advice the fitted turnout and speeds")
    add("--dry-run", action="store_true", help="show the fit, and save nothing")
    add("--json", action="store_true", help="print JSON in place of tables")
    add("--html", type=Path, metavar="FILE", help="also write a page that sets simulated beside recorded")
    add("--seed", type=int, default=0, metavar="N", help="for all that is drawn at random (default: 0)")
    add("--workers", type=int, metavar="N", help="processes to use (default: one for each core)")


def run(args: argparse.Namespace) -> int:
    check_outputs({"--html": args.html}, args.calls, args.roster, args.homes)
    if args.seed < 0 or (args.workers is not None and args.workers < 1):
        raise InputError("--seed is a whole number from 0, and --workers from 1")
    region = Region.load(args.region)
    earlier, history = read_calibration(region), read_history(args, region, ImportLog())
    if not (within := inside(region, history.log)).any():
        raise InputError(f"every call lies over {OUTSIDE_KM:g} km outside the region. Check the region and the file.")
    history = history.select(within)
    fitted, held_out = split(region, history.log, args.check_from)
    first, last = (local_date(region, time) for time in history.log.epoch_seconds[fitted][[0, -1]].tolist())
    whole_week = last - first >= dt.timedelta(days=6)  # or the roster would lack some weekdays
    fleet, warnings = read_fleet(args, region, args.first, last if whole_week else args.last)
    if outside := int((~within).sum()):
        warnings.append(f"Calls left out for lying over {OUTSIDE_KM:g} km outside the region: {outside:,}.")
    with progress("Calibrating") as report:
        study = calibrate(
            region,
            history.select(fitted),
            history.log.select(held_out),
            as_roster(region, fleet),
            [args.policy] if args.policy else USUAL_POLICIES,
            earlier=earlier,
            set_live_times=args.live_times,
            seed=args.seed,
            workers=args.workers,
            progress=report,
        )
    result = study.result
    result.warnings += warnings
    if not args.dry_run:
        if result.live_times:  # on the folder as it is now, which may have been edited meanwhile
            save_region(Region.load(args.region).with_settings(travel=result.live_times), args.region)
        save_calibration(study.calibration, args.region)
    result.saved = not args.dry_run
    result.verdict.append(
        "This was a dry run, so nothing was saved."
        if args.dry_run
        else "The calibration is saved in the region, where `compare --field` and the planners will use it."
    )
    if args.json:
        print_json(result.model_dump(mode="json"))
    else:
        _print_tables(result)
    for warning in result.warnings:
        note(warning)
    if args.html:
        calibration_page(study).write(args.html)
        note(f"Wrote {args.html}")
    return 0


def _print_tables(result: Result) -> None:
    parts = {
        "Fitted: mean ± standard deviation": timings_table(result),
        "On the held-out days": priority_table(result.match),
        "Mean response by time of day": group_table("Hours", result.match.by_period),
    }
    for title, table in parts.items():
        print(title)
        print_table(*table)
        print()
    for sentence in result.verdict:
        print(plain(sentence))
