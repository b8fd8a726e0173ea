"""A call log on the command line, and the files that a command is to write."""

import argparse
from collections.abc import Mapping
from pathlib import Path

from moveup.errors import InputError
from moveup.importing.calls.log import CallHistory, read_call_history
from moveup.importing.tables.import_log import ImportLog
from moveup.region.region import Region
from moveup.simulation.scoring.comparison import within_days

from ..days import local_day
from ..output import note

_HALF_THE_EARTH_KM = 20_100


def add_call_arguments(group: argparse._ActionsContainer, about: str, required: bool = False) -> None:
    group.add_argument("--calls", type=Path, metavar="FILE", required=required, help=about)
    group.add_argument("--from", dest="first", type=local_day, metavar="DATE", help="the first local day of it to use")
    group.add_argument("--to", dest="last", type=local_day, metavar="DATE", help="the last local day to use, included")


def read_history(args: argparse.Namespace, region: Region, import_log: ImportLog) -> CallHistory:
    """Far places are kept for now, so that all calls outside the region are in one count, of the chosen days."""
    history = read_call_history(args.calls, region.with_settings(feed={"farthest_km": _HALF_THE_EARTH_KM}), import_log)
    for line in import_log.summary():
        note(line)
    return history.select(within_days(history.log, region, args.first, args.last))


def check_outputs(outputs: Mapping[str, Path | None], *inputs: Path | None) -> None:
    """`outputs` are by their flags. Call it before the work starts, not after it."""
    taken = [path.resolve() for path in inputs if path]
    for flag, path in outputs.items():
        if path is None:
            continue
        if path.is_dir() or not path.parent.is_dir():
            raise InputError(f"{flag} {path}: name a file, in a folder that exists")
        if path.resolve() in taken:
            raise InputError(f"{flag} {path} would overwrite an input or the report: name another")
        taken.append(path.resolve())
