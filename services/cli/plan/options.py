"""What the planning commands share: limits on numbers, progress, and where results go."""

import argparse
import math
import sys
import time
from collections.abc import Callable, Iterable
from pathlib import Path

from moveup.errors import InputError
from moveup.planning.deadline import Progress
from moveup.wording import counted

from ..output import note


def number(least: float, most: float = 1e9) -> Callable[[str], float]:
    def parse(text: str) -> float:
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not least <= value <= most:
            raise argparse.ArgumentTypeError(f"{text!r} is not a number from {least:g} to {most:,.0f}")
        return value

    return parse


def whole(least: int, most: int = 1_000_000) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not (text.isdecimal() and len(text) < 20 and least <= int(text) <= most):
            raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from {least} to {most:,}")
        return int(text)

    return parse


def add_output_arguments(parser: argparse.ArgumentParser, usual_point: str) -> None:
    group = parser.add_argument_group("results")
    group.add_argument("--json", action="store_true", help="print the front as JSON")
    group.add_argument("--csv", type=Path, metavar="F", help="write the front as a table")
    group.add_argument("--html", type=Path, metavar="F", help="write a report with plots and a map")
    group.add_argument(
        "--pick", type=whole(1), metavar="POINT", help=f"the point to detail and write (default: {usual_point})"
    )
    group.add_argument("--write-region", type=Path, metavar="NEW_DIR", help="copy DIR with only that point's stations")
    group.add_argument("--write-stations", type=Path, metavar="F", help="write those stations, for `region build`")


def require_writable(region: Path | None, inputs: Iterable[Path | None], outputs: Iterable[Path | None]) -> None:
    """Refuse before the work what could not be written after it."""
    taken = {path.resolve() for path in inputs if path}
    if region:
        from moveup.region.folder import ALL_FILES

        taken |= {(region / name).resolve() for name in ALL_FILES}
    for path in filter(None, outputs):
        if path.resolve() in taken:
            raise InputError(f"{path}: is an input or another result of this plan. Name another file.")
        if path.is_dir() or not path.parent.is_dir():
            raise InputError(f"{path}: cannot be written. Name a file in a folder that exists.")
        taken.add(path.resolve())


def check_outputs(args: argparse.Namespace, inputs: Iterable[Path | None]) -> None:
    require_writable(args.region, inputs, (args.csv, args.html, args.write_stations))
    if args.write_region:
        from moveup.planning.write_back import require_free

        if not args.region:
            raise InputError("--write-region copies a region. With plain tables, use --write-stations.")
        require_free(args.write_region)


def picked(args: argparse.Namespace, points: int, default: int) -> int:
    """The chosen point, from 0. A --pick beyond the front is refused later, so that the front is not lost."""
    return int(args.pick - 1) if args.pick and args.pick <= points else default


def require_pick(args: argparse.Namespace, points: int) -> None:
    if args.pick and args.pick > points:
        front = counted(points, "point")
        raise InputError(f"--pick is {args.pick}, but the front has {front}. No stations were written.")


def progress_notes() -> Progress:
    """Shows the first message, then the latest now and then."""
    every_seconds, due = 1.0 if sys.stderr.isatty() else 3.0, 0.0

    def show(message: str) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + every_seconds
            note(message)

    return show
