"""`moveup compare`."""

import argparse
import logging
from contextlib import ExitStack
from functools import cache
from pathlib import Path

from moveup.errors import InputError
from moveup.importing.build.report import read_report
from moveup.importing.tables.import_log import ImportLog
from moveup.region.region import Region
from moveup.simulation.calibration.stored import Calibration, load_calibration, typical_calls
from moveup.simulation.rosters.file import write_roster
from moveup.simulation.rosters.roster import as_roster
from moveup.simulation.scoring import tables
from moveup.simulation.scoring.comparison import compare, stretches, synthetic_weeks
from moveup.simulation.scoring.match_text import group_table, priority_table
from moveup.simulation.scoring.report import comparison_page
from moveup.simulation.scoring.scores import Comparison
from moveup.simulation.scoring.verdict import label
from moveup.simulation.synthetic import for_span

from ..output import note, plain, print_json, print_table, progress
from .call_options import add_call_arguments, check_outputs, read_history
from .condition_options import add_condition_arguments, calibration_note, read_conditions
from .fleet_options import add_fleet_arguments, read_fleet

_USUAL_WEEKS = 2
_MOST_WEEKS = 520


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("region", type=Path, metavar="DIR", help="a folder made by `moveup region build`")
    parser.add_argument(
        "--policies",
        default="static,dmexclp,default",
        metavar="A,B",
        help="the first is the one to beat (default: %(default)s)",
    )
    add_fleet_arguments(parser)
    calls = parser.add_argument_group("calls")
    add_call_arguments(calls, "a call log; without one, calls are synthetic")
    calls.add_argument(
        "--weeks",
        type=int,
        metavar="N",
        help=f"play N synthetic weeks, with the stage times of any --calls (default without: {_USUAL_WEEKS})",
    )
    calls.add_argument("--load", type=float, metavar="X", help="multiply the demand of synthetic weeks")
    add_condition_arguments(parser)
    output = parser.add_argument_group("output")
    output.add_argument("--json", action="store_true", help="print JSON in place of tables")
    output.add_argument("--html", type=Path, metavar="FILE", help="also write a report, with plots and a map")
    output.add_argument(
        "--real-fleet", action="store_true", help="this fleet answered these calls: show its recorded responses too"
    )
    output.add_argument("--save-roster", type=Path, metavar="FILE", help="write the fleet as a roster, to edit")
    output.add_argument("--quick", action="store_true", help="leave out the ideal and the count of extra ambulances")
    parser.add_argument("--workers", type=int, metavar="N", help="processes to use (default: one for each core)")


def run(args: argparse.Namespace) -> int:
    policies = list(dict.fromkeys(name.strip() for name in args.policies.split(",") if name.strip()))
    synthetic = args.calls is None or args.weeks is not None
    _check(args, policies, synthetic)
    region = Region.load(args.region)
    calibration = load_calibration(region) if args.field and not args.uncalibrated else None
    conditions = read_conditions(args, calibration)
    fleet, fleet_warnings = read_fleet(args, region, args.first, args.last)
    import_log = ImportLog()
    calls = read_history(args, region, import_log).log if args.calls else None
    if args.save_roster:
        write_roster(args.save_roster, as_roster(region, fleet))
        note(f"Wrote {args.save_roster}")
    if synthetic or calls is None:
        region, like = for_span(region), typical_calls(region) if calibration and calls is None else calls
        logs = synthetic_weeks(region, args.weeks or _USUAL_WEEKS, args.seed, like, args.load or 1.0)
    else:
        logs = stretches(calls)
    with ExitStack() as stack:
        logger, handler = logging.getLogger("moveup"), _FirstOfEach()
        logger.addHandler(handler)
        stack.callback(logger.removeHandler, handler)
        bar = cache(lambda: stack.enter_context(progress("Calls played")))  # not before the input has been checked
        options = {"synthetic": synthetic, "real_fleet": args.real_fleet, "workers": args.workers}
        options |= {"yardsticks": not args.quick, "practice": calibration and calibration.policy}
        study = compare(region, logs, fleet, policies, conditions, progress=lambda *done: bar()(*done), **options)
    comparison = study.comparison
    comparison.rows_left_out = {reason: rows for (_, reason), rows in import_log.counts().items()}
    comparison.calibration = calibration_note(args, region)
    comparison.warnings += fleet_warnings + _seen_before(args.region, calibration, comparison)
    if args.json:
        print_json(comparison.model_dump(mode="json"))
    else:
        _print_tables(comparison)
    for warning in comparison.warnings:
        note(warning)
    if args.html:
        comparison_page(study).write(args.html)
        note(f"Wrote {args.html}")
    return 0


class _FirstOfEach(logging.StreamHandler):  # type: ignore[type-arg]
    """A policy that fails once tends to fail at every call."""

    def __init__(self) -> None:
        super().__init__()
        self._seen: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if record.msg not in self._seen:
            self._seen.add(record.msg)
            super().emit(record)


def _check(args: argparse.Namespace, policies: list[str], synthetic: bool) -> None:
    """Before the work starts, not after it."""
    check_outputs({"--html": args.html, "--save-roster": args.save_roster}, args.calls, args.homes, args.roster)
    faults = {
        "--policies needs at least one name, such as static,default": not policies,
        "--from and --to choose days of --calls: give that too": args.calls is None and (args.first or args.last),
        f"--weeks is from 1 to {_MOST_WEEKS}": args.weeks is not None and not 1 <= args.weeks <= _MOST_WEEKS,
        "--load scales synthetic calls: add --weeks": args.load is not None and not synthetic,
        "--load must be above 0": args.load is not None and not args.load > 0,
        "--real-fleet needs real calls: give --calls, and no --weeks": args.real_fleet and synthetic,
        "--workers must be at least 1": args.workers is not None and args.workers < 1,
    }
    if (path := args.save_roster) and path.is_file():
        faults[f"--save-roster {path} exists, and may hold your corrections: name a new file"] = True
    for message, at_fault in faults.items():
        if at_fault:
            raise InputError(message)


def _seen_before(folder: Path, calibration: Calibration | None, comparison: Comparison) -> list[str]:
    return [
        f"The region's {what} was fitted on {fit.first_day} to {fit.last_day}, which these calls overlap. "
        "Other days are a fairer test."
        for what, fit in (("demand", read_report(folder)), ("calibration", calibration))
        if comparison.source == "log" and fit and fit.first_day and fit.last_day
        if fit.first_day <= comparison.last_day and comparison.first_day <= fit.last_day
    ]


def _print_tables(comparison: Comparison) -> None:
    print(plain(f"{comparison.region}: {tables.scope(comparison)}. In brackets: 95% intervals."))
    parts = {
        "Responses": tables.responses_table(comparison),
        "Differences on the same calls": tables.differences_table(comparison),
        "By priority": tables.priorities_table(comparison),
        "Late share by time of day": tables.hours_table(comparison),
        "Late share by day of the week": tables.weekdays_table(comparison),
        "To the first suitable unit": tables.suitable_table(comparison),
        "For one unit in 12 hours": tables.crews_table(comparison),
        "Breaks": tables.breaks_table(comparison),
        "Dispatch orders": tables.answers_table(comparison),
        "Where most were late": tables.zones_table(comparison),
    }
    if match := comparison.match:
        parts[f"The record, beside {label(match.policy)}"] = priority_table(match)
        parts["The record's mean response by time of day"] = group_table("Hours", match.by_period)
    for title, table in parts.items():
        if table.rows:
            print(f"\n{title}")
            print_table(*table)
    print()
    for sentence in filter(None, [*comparison.verdict, tables.record_sentence(comparison), comparison.calibration]):
        print(plain(sentence))
