"""What `plan scenarios`, `plan roster` and `plan posts` share: their options, their progress and their output."""

import argparse
import datetime as dt
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path

from moveup.errors import InputError
from moveup.importing.calls.log import read_call_log
from moveup.importing.tables.import_log import ImportLog
from moveup.planning.study.findings import Findings
from moveup.planning.study.study import Study
from moveup.region.call_log import CallLog
from moveup.region.region import Region
from moveup.reports import Page, Table
from moveup.simulation.scoring.comparison import on_days

from ..days import local_day
from ..output import note, plain, print_json, print_table, progress
from .options import number, require_writable, whole


def add_region_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("region", type=Path, metavar="DIR", help="a folder made by `moveup region build`")


def add_study_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("simulation").add_argument
    add("--policy", default="static", metavar="P", help="the policy to plan under (default: static, returning home)")
    add("--calls", type=Path, metavar="FILE", help="a call log, whose priorities, stage times and places are drawn on")
    add("--from", dest="first", type=local_day, metavar="DATE", help="the first local day of it to use")
    add("--to", dest="last", type=local_day, metavar="DATE", help="the last local day to use, included")
    add("--plan-for", type=_span, metavar="DATE..DATE", help="plan for the calls forecast on these days")
    add("--effort", type=number(0.01, 20), default=1.0, metavar="X", help="scales the calls played: try 0.1, or 4")
    add("--seed", type=whole(0, 10**9), default=0, metavar="N", help="for all that is drawn at random (default: 0)")
    add("--workers", type=whole(1, 256), metavar="N", help="cores to use (default: all)")
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print JSON in place of sentences and tables")
    add("--html", type=Path, metavar="FILE", help="also write a page to print, with plots and a map")


def _span(text: str) -> tuple[dt.date, dt.date]:
    if len(days := re.split(r"\s*(?:\.\.+|…|/|,|:| to )\s*", text.strip())) != 2:
        raise argparse.ArgumentTypeError(f"{text!r} is not a span: write it as 2027-01-01..2027-12-31")
    return local_day(days[0]), local_day(days[1])


def check_paths(args: argparse.Namespace, inputs: Iterable[Path | None], outputs: Iterable[Path | None] = ()) -> None:
    """Refuse before the work what could not be written after it."""
    require_writable(args.region, (args.calls, *inputs), (args.html, *outputs))


@contextmanager
def open_study(args: argparse.Namespace, region: Region, like: CallLog | None = None) -> Iterator[Study]:
    """It shows a progress bar for each stage. `like` is the log of `--calls`, if that has been read already."""
    if args.calls is None and (args.first or args.last):
        raise InputError("--from and --to choose days of --calls: give that too. --plan-for names days to plan for.")
    if args.calls and like is None:
        import_log = ImportLog()
        like = on_days(read_call_log(args.calls, region, import_log), region, args.first, args.last)
        for line in import_log.summary():
            note(line)
    with ExitStack() as stack:
        bar: dict[str, Callable[[int, int], None]] = {}

        def report(stage: str, done: int, total: int) -> None:
            if stage not in bar:
                stack.close()
                bar.clear()
                bar[stage] = stack.enter_context(progress(stage))
            bar[stage](done, total)

        yield Study(region, args.policy, like, args.plan_for, args.seed, args.effort, args.workers, report)


def show(args: argparse.Namespace, result: Findings, tables: Mapping[str, Table], page: Callable[[], Page]) -> None:
    if args.json:
        print_json(result.model_dump(mode="json"))
    else:
        for sentence in result.answer:
            print(plain(sentence))
        for title, table in tables.items():
            if table.rows:
                print(f"\n{plain(title)}")
                print_table(*table)
    for warning in result.warnings:
        note(warning)
    if args.html:
        page().write(args.html)
        note(f"Wrote {args.html}")
