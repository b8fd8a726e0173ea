"""The check by simulation that ends `plan robust`, `plan reliable` and `plan compliance`."""

import argparse
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from moveup.errors import InputError
from moveup.planning.check.result import Check
from moveup.region.call_log import CallLog
from moveup.region.region import Region

from ..output import note
from .options import number, whole

if TYPE_CHECKING:
    from moveup.planning.study.study import Study


def add_check_arguments(parser: argparse.ArgumentParser, calls: str = "a call log") -> None:
    add = parser.add_argument_group("the check by simulation, on a region").add_argument
    add("--calls", type=Path, metavar="F", help=f"{calls}; the check draws on its places and stage times")
    add("--policy", default="static", metavar="P", help="how you work today (default: static, returning home)")
    add("--effort", type=number(0.01, 20), default=1.0, metavar="X", help="scales the calls played: try 0.1, or 4")
    add("--seed", type=whole(0, 2**63), default=0, help="for all that is drawn at random (default: 0)")
    add("--workers", type=whole(1, 256), metavar="N", help="cores to use (default: all)")
    add("--no-check", action="store_true", help="leave it out")
    parser.set_defaults(first=None, last=None, plan_for=None)


def checked(
    args: argparse.Namespace,
    region: Region | None,
    target_minutes: float,
    check: Callable[["Study"], Check],
    calls: CallLog | None = None,
) -> dict[str, Any]:
    """The `check` of a plan's document. One that cannot run says why, and does not cost the user the plan."""
    if region is None:
        return asdict(Check.skipped("that needs a region, from `moveup region build`."))
    from moveup.planning.check.zones import coarse_zones

    result = Check.skipped("--no-check was given.")
    if not args.no_check:
        from .study_options import open_study  # the simulators take a while to import

        try:
            with open_study(args, region, calls) as study:
                result = check(study)
        except InputError as error:
            result = Check.skipped(str(error))
    result.warnings[:0] = coarse_zones(region, target_minutes)
    return asdict(result)


def checked_stations(
    args: argparse.Namespace,
    region: Region | None,
    target_minutes: float,
    point: int,
    capacities: Mapping[str, int],
    homes: Sequence[str],
    calls: CallLog | None = None,
) -> dict[str, Any]:
    def check(study: "Study") -> Check:
        from moveup.planning.check.engine import check_stations

        return check_stations(study, f"plan {point}", capacities, homes)

    return checked(args, region, target_minutes, check, calls)


def note_if_worse(args: argparse.Namespace, document: dict[str, Any]) -> None:
    if document["check"]["worse"] and (args.write_stations or args.write_region):
        note(f"Warning: {document['check']['answer'][0]}")
