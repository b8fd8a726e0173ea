"""`moveup region build`: a region folder from a service's own files."""

import argparse
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from time import monotonic

from moveup.importing.build.builder import Sources, build_region
from moveup.importing.build.report import BuildReport
from moveup.importing.tables.import_log import ImportLog, Progress
from moveup.region.folder import LEFT_OUT_FILE
from moveup.wording import counted

from .. import output
from ..days import local_day

_LINE_SECONDS = 3.0
_CLEAR = "\r\x1b[K"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", type=Path, help="where to write it; a rebuild keeps edited settings")
    parser.add_argument("--name", required=True, help="the `region` of its messages")
    parser.add_argument("--timezone", required=True, metavar="TZ", help="an IANA name, such as Europe/Paris")
    parser.add_argument("--stations", required=True, type=Path, metavar="F", help="id,lat,lon[,name,capacity]")
    parser.add_argument("--hospitals", required=True, type=Path, metavar="F", help="id,lat,lon[,name,specialties,...]")
    parser.add_argument("--calls", type=Path, metavar="F", help="time,lat,lon[,id,priority,...], or a CAD's export")
    parser.add_argument("--zones", type=Path, metavar="F", help="polygons, or id,lat,lon[,demand] (default: H3 cells)")
    travel = parser.add_mutually_exclusive_group()
    travel.add_argument(
        "--roads",
        type=Path,
        metavar="F_OR_DIR",
        help="an OpenStreetMap extract, a GIS layer of lines, or node and edge tables",
    )
    travel.add_argument("--travel-times", type=Path, metavar="F", help="from,to,minutes, or a square of them")
    parser.add_argument("--mapping", type=Path, metavar="F", help="TOML that settles what the files leave open")
    parser.add_argument("--from", dest="first_day", type=local_day, metavar="DATE", help="the first local day to fit")
    parser.add_argument("--to", dest="last_day", type=local_day, metavar="DATE", help="the last local day to fit")
    parser.add_argument("--json", action="store_true", help="print the result as JSON")


def run(args: argparse.Namespace) -> int:
    sources = Sources(**{name: getattr(args, name) for name in Sources.__dataclass_fields__})
    with _steps() as progress:
        report = build_region(args.folder, sources, ImportLog(progress))
    if args.json:
        output.print_json(report.model_dump(mode="json", exclude={"built_settings", "zone_names", "zone_id_heading"}))
    else:
        _print(report, args.folder)
    return 0


@contextmanager
def _steps() -> Iterator[Progress]:
    """On a terminal, one line that is rewritten and then cleared. Elsewhere, a line every few seconds."""
    terminal = sys.stderr.isatty()
    interval = 0.1 if terminal else _LINE_SECONDS
    last_step, last_time = "", monotonic()

    def show(step: str, share: float | None) -> None:
        nonlocal last_step, last_time
        if monotonic() - last_time < interval and not (terminal and step != last_step):
            return
        last_step, last_time = step, monotonic()
        line = output.plain(f"{step}..." if share is None else f"{step}: {share:.0%}")
        print(f"{_CLEAR}{line}" if terminal else f"{line}\n", end="", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        print(_CLEAR if terminal else "", end="", file=sys.stderr, flush=True)


def _print(report: BuildReport, folder: Path) -> None:
    print("Assumed:")
    for assumption in report.assumptions:
        print(f"  - {output.plain(assumption)}")
    if report.left_out:
        print(f"\nLeft out (each row is in {output.plain(folder / LEFT_OUT_FILE)}):")
        output.print_table(["Rows", "File", "Reason"], [(f"{r.rows:,}", r.file, r.reason) for r in report.left_out])
    if score := report.demand_score:
        print(f"\nDemand, on {score.calls:,} held-out calls of {score.first_day} to {score.last_day} (less is better):")
        rows = [(f.name, f"{f.deviance_per_call:.3f}", f"{f.hourly_error_calls:.2f}") for f in score.forecasts]
        output.print_table(["Forecast", "Deviance a call", "Error in calls an hour"], rows)
    if speed := report.speed_fit:
        print(f"\nDrive times, fitted on {speed.drives:,} drives:")
        if speed.time_factor is not None:
            print(f"  with sirens: {speed.time_factor:.2f} times the bare time, plus {speed.fixed_minutes:.1f} minutes")
        print(
            f"  without sirens: {speed.no_siren_factor:.2f} times as long\n"
            f"  by hour: {min(speed.hour_factors):.2f} to {max(speed.hour_factors):.2f} times as long\n"
            f"  median error on {speed.held_out_drives:,} held-out drives: {speed.error_minutes:.2f} minutes "
            f"(unfitted: {speed.unfitted_error_minutes:.2f}; one time for all: {speed.constant_error_minutes:.2f})"
        )
    if report.warnings:
        print("\nWarnings:")
        for warning in report.warnings:
            print(f"  - {output.plain(warning.text)}")
    travel = f"{report.road_nodes:,} road nodes" if report.road_nodes else f"{report.travel} drive times"
    calls = counted(report.calls, "call")
    days = f", from {calls} of {report.first_day} to {report.last_day}" if report.calls else ""
    print(
        f"\nBuilt {output.plain(report.name)}: {counted(report.stations, 'station')}, "
        f"{counted(report.hospitals, 'hospital')}, {counted(report.zones, 'zone')}, {travel}; "
        f"{report.calls_an_hour:.3g} calls an hour{days}.\n"
        f"Next: moveup region check {output.plain(folder)}"
    )
