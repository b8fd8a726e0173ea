"""`moveup report`: what the service achieved, and what moveup's advice would have changed."""

import argparse
import json
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import closing
from datetime import datetime, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory
from time import monotonic

from moveup.errors import InputError
from moveup.history.record.columns import Record
from moveup.history.report import call_log, tables
from moveup.history.report.districts import Districts
from moveup.history.report.figures import Report
from moveup.history.report.hospital_section import by_hospital, followed_sentences
from moveup.history.report.page import report_page
from moveup.history.report.review import Review
from moveup.history.report.span import Span
from moveup.history.report.summary import advice_sentences, cautions, left_out, scope, summary
from moveup.history.report.targets import Target
from moveup.messages.events import Event
from moveup.region.folder import ALL_FILES
from moveup.region.region import Region
from moveup.reports import write_csv

from ...recorder.database import Database
from ...recorder.options import DATABASE_VARIABLE, DEFAULT_DATABASE, database_address
from ...recorder.reading import read_record
from ..days import local_day
from ..event_file import EventFile
from ..output import note, plain, print_table

_NOT_ASCII = re.compile(r"[^\x00-\x7e]+")
"""Escaped as in the other commands' JSON, whose encoder is too slow for a year."""
_PROGRESS_SECONDS = 10.0
_OUT_OF_ORDER = timedelta(hours=1)
_LISTED = 10
_LISTED_DAYS = 31


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("region", metavar="DIR", type=Path, help="the region folder")
    source = parser.add_mutually_exclusive_group()
    source.add_argument(
        "--database",
        nargs="?",
        const="",
        metavar="FILE_OR_URL",
        help=f"the recorder's SQLite file or postgresql:// URL (or {DATABASE_VARIABLE}; alone: {DEFAULT_DATABASE})",
    )
    source.add_argument("--events", metavar="FILE", help="JSON Lines, played as `moveup decide` would; - reads stdin")
    parser.add_argument("--from", dest="first", type=local_day, metavar="DATE", help="the first local day")
    parser.add_argument("--to", dest="last", type=local_day, metavar="DATE", help="the last local day, included")
    parser.add_argument(
        "--target",
        action="append",
        default=[],
        metavar="P:MEASURE:MINUTES",
        help="such as 1:90%%:8:59, 2:mean:18 or 2:p90:40:suitable; repeat it (default: 90%% within target_minutes)",
    )
    parser.add_argument(
        "--districts",
        choices=("stations", "zones"),
        help="each station's nearest area, or the region's zones (default: zones, if they are your own and few)",
    )
    events = parser.add_argument_group("with --events")
    advice = events.add_mutually_exclusive_group()
    advice.add_argument("--policy", help="whose advice to report on (default: default)")
    advice.add_argument("--no-advice", action="store_true", help="only measure what the CAD did, which is much faster")
    events.add_argument("--dead-letters", metavar="F", type=Path, help="write the lines that were refused here")
    output = parser.add_argument_group("output")
    output.add_argument("--json", action="store_true", help="print JSON in place of tables")
    output.add_argument("--html", type=Path, metavar="FILE", help="also write a page, with plots and a map")
    output.add_argument(
        "--csv", type=Path, metavar="FILE", help="also write the calls, for `region build` and `compare`"
    )


def run(args: argparse.Namespace) -> int:
    """A bad line of `--events` is left out of the report, and the exit code is then 2."""
    database = None if args.events else Database(database_address(args.database))
    _check(args, database)
    targets = [Target.parse(text) for text in args.target]
    region = Region.load(args.region)
    span, events, order = Span(region.timezone, args.first, args.last), None, _TimeOrder()
    if database:
        with closing(database):
            record = read_record(database, region.name, span.start, span.end)
    else:
        events = EventFile(args.events, region, args.dead_letters)
        policy = None if args.no_advice else args.policy or "default"
        record = _play(order.watch(_with_progress(events)), region, span, policy)
    review = Review(region, record, span, targets)
    districts = Districts.of(region, args.districts)
    report = review.report(districts)
    report.events_out_of_order = order.out_of_order
    if args.html:
        report_page(report, districts).write(args.html)
    if args.csv:
        write_csv(args.csv, call_log.HEADER, call_log.call_log_rows(review))
    if args.json:
        print(_NOT_ASCII.sub(lambda found: json.dumps(found[0])[1:-1], report.model_dump_json(indent=2)))
        if report.empty:
            note(summary(report)[0])
        if report.events_out_of_order:
            note(cautions(report)[0])
    else:
        _print(report)
    for path in filter(None, (args.html, args.csv)):
        note(f"Wrote {path}")
    if events:
        events.raise_if_any_refused()
    return 0


def _check(args: argparse.Namespace, database: Database | None) -> None:
    """Before the work starts, not after it."""
    if not args.events and args.database is None and not os.environ.get(DATABASE_VARIABLE):
        raise InputError("Say what to report on, with --database FILE_OR_URL or --events FILE.")
    if database and (args.policy or args.no_advice or args.dead_letters):
        raise InputError(
            "--policy, --no-advice and --dead-letters go with --events. A database holds the advice given."
        )
    source = database.file if database else Path(args.events)
    taken = {path.resolve() for path in (source, *(args.region / name for name in ALL_FILES)) if path}
    for flag, path in (("--html", args.html), ("--csv", args.csv), ("--dead-letters", args.dead_letters)):
        if path is None:
            continue
        if path.is_dir() or not path.parent.is_dir():
            raise InputError(f"{flag} {path}: name a file, in a folder that exists")
        if path.resolve() in taken:
            raise InputError(f"{flag} {path} would overwrite another file of this command: name a new one")
        taken.add(path.resolve())


class _TimeOrder:
    """Counts the events that are far behind two in a row before them, so that one wrong date counts for nothing."""

    def __init__(self) -> None:
        self.out_of_order = 0

    def watch(self, events: Iterable[Event]) -> Iterator[Event]:
        last: datetime | None = None
        reached: datetime | None = None
        for event in events:
            if reached and reached - event.time > _OUT_OF_ORDER:
                self.out_of_order += 1
            if last:
                agreed = min(last, event.time)
                reached = max(reached or agreed, agreed)
            last = event.time
            yield event


def _play(events: Iterable[Event], region: Region, span: Span, policy: str | None) -> Record:
    """By way of a database of its own, so that memory stays flat and both sources share every step from there on."""
    from ...recorder.playing import record_events

    with TemporaryDirectory(prefix="moveup-") as folder, closing(Database(f"{folder}/{DEFAULT_DATABASE}")) as database:
        record_events(database, region, events, policy)
        return read_record(database, region.name, span.start, span.end)


def _with_progress(events: EventFile) -> Iterator[Event]:
    due = monotonic() + _PROGRESS_SECONDS
    for event in events:
        if monotonic() > due:
            due = monotonic() + _PROGRESS_SECONDS
            note(f"Played {events.taken:,} events, up to {event.time:%Y-%m-%d %H:%M} UTC")
        yield event


def _print(report: Report) -> None:
    print(plain(f"{report.region}: {scope(report)}"), end="\n\n")
    advice = [] if report.empty else advice_sentences(report)
    sentences = (*summary(report), *advice, *followed_sentences(report.hospitals), *cautions(report), left_out(report))
    for sentence in filter(None, dict.fromkeys(sentences)):
        print(plain(sentence))
    if report.empty:
        return
    parts = {
        "Outages": tables.outages(report),
        "Targets": tables.targets(report),
        "Responses": tables.priorities(report),
        "By district": tables.districts(report),
        "By hour": tables.groups(report, "Hour", report.by_hour.values()),
        "By day": tables.groups(report, "Day", report.by_day.values() if len(report.by_day) <= _LISTED_DAYS else ()),
        "Likely causes of late calls": tables.causes(report),
        "The longest waits of the most urgent calls, in minutes": tables.late_calls(
            tables.worst_calls(report, _LISTED)
        ),
        "Rejections": tables.rejections(report),
        "Time with no unit free": tables.shortages(report),
        "Time at hospital": by_hospital(report.hospitals),
        "Crews": tables.crews(report),
        "Drives against their predictions, in minutes": tables.drives(report),
    }
    for title, table in parts.items():
        if table.rows:
            print(f"\n{title}")
            print_table(*table)
    if len(report.late_calls) > _LISTED or len(report.by_day) > _LISTED_DAYS:
        print("\n--html lists more late calls and every day, and --json all of them.")
