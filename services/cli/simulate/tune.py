"""`moveup tune`."""

import argparse
import datetime as dt
import os
from dataclasses import replace
from pathlib import Path

from moveup.errors import InputError
from moveup.importing.calls.log import read_call_log
from moveup.importing.tables.import_log import ImportLog
from moveup.region.folder import save_region
from moveup.region.region import Region
from moveup.simulation.scoring.comparison import on_days
from moveup.simulation.tuning.tuner import TUNABLE, USUAL_POLICIES, USUAL_RUNS, Fit, Tuning, tune

from ..output import note, plain, print_json, print_table, progress


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("region", type=Path, metavar="DIR", help="a folder made by `moveup region build`")
    parser.add_argument("--calls", type=Path, required=True, metavar="FILE", help="a call log")
    parser.add_argument("--units", type=int, required=True, metavar="N", help="the size of the fleet")
    parser.add_argument("--from", dest="first", type=_day, metavar="DATE", help="the first local day of it to use")
    parser.add_argument("--to", dest="last", type=_day, metavar="DATE", help="the last local day to use, included")
    parser.add_argument(
        "--policies",
        default=",".join(USUAL_POLICIES),
        metavar="A,B",
        help=f"any of {', '.join(TUNABLE)} (default: %(default)s)",
    )
    parser.add_argument(
        "--runs", type=int, default=USUAL_RUNS, metavar="N", help="the effort for each policy (default: %(default)s)"
    )
    parser.add_argument("--field", action="store_true", help="tune under field conditions, as `compare --field` plays")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="for all that is drawn at random (default: 0)")
    parser.add_argument("--workers", type=int, metavar="N", help="processes to use (default: one for each core)")
    parser.add_argument("--dry-run", action="store_true", help="show the result, and save nothing")
    parser.add_argument("--json", action="store_true", help="print JSON in place of tables")


def run(args: argparse.Namespace) -> int:
    policies = list(dict.fromkeys(name.strip() for name in args.policies.split(",") if name.strip()))
    if args.workers is not None and args.workers < 1:
        raise InputError("--workers must be at least 1")
    region, import_log = Region.load(args.region), ImportLog()
    if not (args.dry_run or os.access(args.region, os.W_OK)):
        raise InputError(f"{args.region}: cannot be written to. Tune a copy of it, or add --dry-run.")
    calls = on_days(read_call_log(args.calls, region, import_log), region, args.first, args.last)
    for line in import_log.summary():
        note(line)
    with progress("Tuning") as report:
        tuned, tuning = tune(
            region, calls, args.units, policies, args.runs, args.seed, args.workers, report, field=args.field
        )
    if args.json:
        print_json(tuning.model_dump(mode="json"))
    else:
        _print_tables(tuning)
    if tuning.calls_outside_region:
        note(f"Calls left out for lying outside the region: {tuning.calls_outside_region:,}.")
    if tuned.tuning == region.tuning:
        note("Nothing did better than what the region has, so it is unchanged.")
    elif not args.dry_run:
        # The folder is read again, so that an edit made during the search is not undone.
        save_region(replace(Region.load(args.region), tuning=tuned.tuning), args.region)
        note(f"Saved in {args.region / 'tuning.json'}. Judge it on other days, with `moveup compare`.")
    return 0


def _day(text: str) -> dt.date:
    try:
        return dt.date.fromisoformat(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a day: write it as 2026-01-31") from None


def _print_tables(tuning: Tuning) -> None:
    world = "calibrated" if tuning.calibrated else "uncalibrated"
    print(
        plain(f"{tuning.region}: {tuning.units} units, tuned on days resampled from {tuning.calls:,} calls ({world}).")
    )
    print("Each figure is old -> new, on days that the search did not see. The fast model plays the most, and decides.")
    print(f"The other columns are the engine's, on {tuning.engine_calls:,} calls, so small changes are chance.\n")
    rows = [
        [
            name,
            f"{fit.fast_model_before.late_share:.1%} -> {fit.fast_model_candidate.late_share:.1%}",
            f"{fit.before.late_share:.1%} -> {fit.candidate.late_share:.1%}",
            f"{fit.before.mean_response_minutes:.2f} -> {fit.candidate.mean_response_minutes:.2f}",
            f"{fit.before.moves_per_unit_shift:.1f} -> {fit.candidate.moves_per_unit_shift:.1f}",
            "new" if fit.changed else "old",
        ]
        for name, fit in tuning.policies.items()
    ]
    print_table(["Policy", "Late, fast model", "Late, engine", "Mean minutes", "Moves a unit in 12 h", "Kept"], rows)
    print()
    for name, fit in tuning.policies.items():
        print(plain(f"{name}: {_values(fit)}"))


def _values(fit: Fit) -> str:
    if "homes" in fit.parameters:
        return f"homes at {', '.join(fit.parameters['homes'])}"
    if "stations" in fit.parameters:
        return f"in order, {', '.join(fit.parameters['stations'])}"
    return ", ".join(f"{name} = {value}" for name, value in fit.parameters.items()) or "its built-in values"
