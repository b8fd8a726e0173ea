"""`moveup compare`."""

import argparse
import logging
from contextlib import ExitStack
from functools import cache
from pathlib import Path

from moveup.errors import InputError
from moveup.importing.build.report import read_report
from moveup.importing.files import Column, ImportLog, read_call_log, read_table
from moveup.region.call_log import CallLog
from moveup.region.region import Region
from moveup.relocation.static.homes import MOST_UNITS
from moveup.simulation import tables
from moveup.simulation.cad import Fleet
from moveup.simulation.comparison import compare, on_days, stretches, synthetic_weeks
from moveup.simulation.conditions import Conditions
from moveup.simulation.report import comparison_page
from moveup.simulation.scores import Comparison

from .days import local_day
from .output import note, plain, print_json, print_table, progress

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
    fleet = parser.add_mutually_exclusive_group(required=True)
    fleet.add_argument("--units", type=int, metavar="N", help="the size of the fleet, at the best homes known")
    fleet.add_argument("--homes", type=Path, metavar="FILE", help="your own fleet: a table of station[,units]")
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
    world = parser.add_argument_group("conditions")
    world.add_argument("--noise", type=float, default=0.0, metavar="SHARE", help="vary drive times, such as by 0.2")
    world.add_argument("--shifts", action="store_true", help="crews drive home and hand over at the end of each shift")
    world.add_argument("--break-minutes", type=float, default=0.0, metavar="M", help="one such break in each shift")
    world.add_argument(
        "--gps-seconds", type=float, metavar="S", help="send GPS this often, not just before decisions; slower"
    )
    world.add_argument("--seed", type=int, default=0, metavar="N", help="for all that is drawn at random (default: 0)")
    output = parser.add_argument_group("output")
    output.add_argument("--json", action="store_true", help="print JSON in place of tables")
    output.add_argument("--html", type=Path, metavar="FILE", help="also write a report, with plots and a map")
    output.add_argument(
        "--real-fleet", action="store_true", help="this fleet answered these calls: show its recorded responses too"
    )
    parser.add_argument("--workers", type=int, metavar="N", help="processes to use (default: one for each core)")


def run(args: argparse.Namespace) -> int:
    policies = list(dict.fromkeys(name.strip() for name in args.policies.split(",") if name.strip()))
    synthetic = args.calls is None or args.weeks is not None
    _check(args, policies, synthetic)
    conditions = Conditions(args.seed, args.noise, args.shifts, args.break_minutes, gps_seconds=args.gps_seconds)
    region = Region.load(args.region)
    fleet: Fleet = args.units if args.homes is None else _read_homes(args.homes, region)
    import_log = ImportLog()
    calls = _read_calls(args, region, import_log) if args.calls else None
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
        study = compare(region, logs, fleet, policies, conditions, progress=lambda *done: bar()(*done), **options)
    comparison = study.comparison
    comparison.rows_left_out = {reason: rows for (_, reason), rows in import_log.counts().items()}
    comparison.warnings += _seen_before(args.region, comparison)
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
    if page := args.html:
        faults[f"--html {page}: name a file, in a folder that exists"] = page.is_dir() or not page.parent.is_dir()
        inputs = [path.resolve() for path in (args.calls, args.homes) if path]
        faults[f"--html {page} would overwrite an input: name another file"] = page.resolve() in inputs
    for message, at_fault in faults.items():
        if at_fault:
            raise InputError(message)


def _read_calls(args: argparse.Namespace, region: Region, import_log: ImportLog) -> CallLog:
    """Far places are kept for now, so that all calls outside the region are in one count, of the chosen days."""
    calls = read_call_log(args.calls, region.with_settings(feed={"farthest_km": _HALF_THE_EARTH_KM}), import_log)
    for line in import_log.summary():
        note(line)
    return on_days(calls, region, args.first, args.last)


def _read_homes(path: Path, region: Region) -> list[str]:
    columns = [Column("station", aliases=("station_id", "home_station", "home")), Column("units", required=False)]
    table = read_table(path, columns)
    counts = table.integers("units", default=1, minimum=0, maximum=MOST_UNITS).tolist()
    homes = []
    for row, (station, count) in enumerate(zip(table.ids("station", unique=False), counts, strict=True)):
        if station not in region.station_index:
            raise table.error(row, f"{station!r} is not a station of this region. Use an id from its stations.csv.")
        homes += [station] * count
    if not 1 <= len(homes) <= MOST_UNITS:
        raise InputError(f"{path}: a fleet has from 1 to {MOST_UNITS:,} units, not {len(homes):,}")
    return homes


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
        "For one unit in 12 hours": tables.crews_table(comparison),
        "Where most were late": tables.zones_table(comparison),
    }
    for title, table in parts.items():
        if table.rows:
            print(f"\n{title}")
            print_table(*table)
    print()
    for sentence in filter(None, [*comparison.verdict, tables.record_sentence(comparison)]):
        print(plain(sentence))
