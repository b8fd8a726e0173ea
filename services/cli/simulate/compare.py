"""`moveup compare`."""

import argparse
import logging
from contextlib import ExitStack
from functools import cache
from pathlib import Path

from moveup.errors import InputError
from moveup.importing.build.report import read_report
from moveup.importing.calls.log import read_call_log
from moveup.importing.tables.import_log import ImportLog
from moveup.region.call_log import CallLog
from moveup.region.region import Region
from moveup.simulation.rosters.file import write_roster
from moveup.simulation.rosters.roster import as_roster
from moveup.simulation.scoring import tables
from moveup.simulation.scoring.comparison import compare, on_days, stretches, synthetic_weeks
from moveup.simulation.scoring.report import comparison_page
from moveup.simulation.scoring.scores import Comparison

from ..days import local_day
from ..output import note, plain, print_json, print_table, progress
from .condition_options import add_condition_arguments, read_conditions
from .fleet_options import add_fleet_arguments, read_fleet

_USUAL_WEEKS = 2
_MOST_WEEKS = 520
_HALF_THE_EARTH_KM = 20_100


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
    calls.add_argument("--calls", type=Path, metavar="FILE", help="a call log; without one, calls are synthetic")
    calls.add_argument("--from", dest="first", type=local_day, metavar="DATE", help="the first local day of it to use")
    calls.add_argument("--to", dest="last", type=local_day, metavar="DATE", help="the last local day to use, included")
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
    conditions = read_conditions(args)
    region = Region.load(args.region)
    fleet, fleet_warnings = read_fleet(args, region, args.first, args.last)
    import_log = ImportLog()
    calls = _read_calls(args, region, import_log) if args.calls else None
    if args.save_roster:
        write_roster(args.save_roster, as_roster(region, fleet))
        note(f"Wrote {args.save_roster}")
    if synthetic or calls is None:
        logs = synthetic_weeks(region, args.weeks or _USUAL_WEEKS, args.seed, calls, args.load or 1.0)
    else:
        logs = stretches(calls)
    with ExitStack() as stack:
        logger, handler = logging.getLogger("moveup"), _FirstOfEach()
        logger.addHandler(handler)
        stack.callback(logger.removeHandler, handler)
        bar = cache(lambda: stack.enter_context(progress("Calls played")))  # not before the input has been checked
        options = {"synthetic": synthetic, "real_fleet": args.real_fleet, "workers": args.workers}
        options["yardsticks"] = not args.quick
        study = compare(region, logs, fleet, policies, conditions, progress=lambda *done: bar()(*done), **options)
    comparison = study.comparison
    comparison.rows_left_out = {reason: rows for (_, reason), rows in import_log.counts().items()}
    comparison.warnings += fleet_warnings + _seen_before(args.region, comparison)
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
    faults = {
        "--policies needs at least one name, such as static,default": not policies,
        "--from and --to choose days of --calls: give that too": args.calls is None and (args.first or args.last),
        f"--weeks is from 1 to {_MOST_WEEKS}": args.weeks is not None and not 1 <= args.weeks <= _MOST_WEEKS,
        "--load scales synthetic calls: add --weeks": args.load is not None and not synthetic,
        "--load must be above 0": args.load is not None and not args.load > 0,
        "--real-fleet needs real calls: give --calls, and no --weeks": args.real_fleet and synthetic,
        "--workers must be at least 1": args.workers is not None and args.workers < 1,
    }
    taken = [path.resolve() for path in (args.calls, args.homes, args.roster) if path]
    for flag, path in (("--html", args.html), ("--save-roster", args.save_roster)):
        if path:
            faults[f"{flag} {path}: name a file, in a folder that exists"] = path.is_dir() or not path.parent.is_dir()
            faults[f"{flag} {path} would overwrite an input or the report: name another"] = path.resolve() in taken
            taken.append(path.resolve())
    if (path := args.save_roster) and path.is_file():
        faults[f"--save-roster {path} exists, and may hold your corrections: name a new file"] = True
    for message, at_fault in faults.items():
        if at_fault:
            raise InputError(message)


def _read_calls(args: argparse.Namespace, region: Region, import_log: ImportLog) -> CallLog:
    """Far places are kept for now, so that all calls outside the region are in one count, of the chosen days."""
    calls = read_call_log(args.calls, region.with_settings(feed={"farthest_km": _HALF_THE_EARTH_KM}), import_log)
    for line in import_log.summary():
        note(line)
    return on_days(calls, region, args.first, args.last)


def _seen_before(folder: Path, comparison: Comparison) -> list[str]:
    built = read_report(folder)
    if comparison.source != "log" or built is None or built.first_day is None or built.last_day is None:
        return []
    if built.last_day < comparison.first_day or comparison.last_day < built.first_day:
        return []
    return [
        f"The region's demand was fitted on {built.first_day} to {built.last_day}, which these calls overlap. "
        "Other days are a fairer test."
    ]


def _print_tables(comparison: Comparison) -> None:
    print(plain(f"{comparison.region}: {tables.scope(comparison)}. In brackets: 95% intervals."))
    parts = {
        "Responses": tables.responses_table(comparison),
        "Differences on the same calls": tables.differences_table(comparison),
        "By priority": tables.priorities_table(comparison),
        "To the first suitable unit": tables.suitable_table(comparison),
        "For one unit in 12 hours": tables.crews_table(comparison),
        "Breaks": tables.breaks_table(comparison),
        "Dispatch orders": tables.answers_table(comparison),
        "Where most were late": tables.zones_table(comparison),
    }
    for title, table in parts.items():
        if table.rows:
            print(f"\n{title}")
            print_table(*table)
    print()
    for sentence in filter(None, [*comparison.verdict, tables.record_sentence(comparison)]):
        print(plain(sentence))
