"""`moveup replay`: play a call log into running services, as a CAD that obeys their decisions."""

import argparse
import math
import time
from datetime import date, datetime, timedelta
from pathlib import Path

from moveup.errors import InputError
from moveup.importing.calls.log import read_call_log
from moveup.importing.tables.import_log import ImportLog
from moveup.region.call_log import CallLog
from moveup.region.region import Region
from moveup.simulation.conditions import Conditions
from moveup.simulation.world.cad import Cad

from ...runtime.kafka.admin import ensure_topics
from ...runtime.kafka.connection import Connection
from ...runtime.kafka.reader import Reader
from ...runtime.kafka.writer import Writer
from ...tools.replay import Player
from ..output import note, print_json, print_table, progress
from ..simulate.fleet_options import add_fleet_arguments, read_fleet


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", type=Path, metavar="DIR", help="the region folder that the services run on")
    add("--calls", type=Path, required=True, metavar="FILE", help="a call log")
    add_fleet_arguments(parser)
    Connection.add_arguments(parser)
    add("--speed", type=float, default=60.0, metavar="X", help="at most this many times real time (default: 60)")
    add("--from", dest="first_day", type=date.fromisoformat, metavar="DATE", help="the first local day to play")
    add("--to", dest="last_day", type=date.fromisoformat, metavar="DATE", help="the last local day to play")
    add("--json", action="store_true", help="print the result as JSON")


def run(args: argparse.Namespace) -> int:
    if not 0.1 <= args.speed < math.inf or (args.units is not None and args.units < 1):
        raise InputError("--speed must be 0.1 or more, and --units 1 or more.")
    connection = Connection.from_arguments(args)
    region = Region.load(args.folder)
    gps_seconds = min(60.0, max(2.0, args.speed / 2))
    fleet, warnings = read_fleet(args, region, args.first_day, args.last_day)
    for warning in warnings:
        note(warning)
    conditions = Conditions(gps_seconds=gps_seconds, break_minutes=region.settings.crew.break_minutes)
    cad = Cad(region, _calls(args, region), fleet, conditions)
    total = cad.to_come
    ensure_topics(connection)
    with Reader(connection, fetch_wait_ms=100) as reader, Writer(connection) as writer:
        player = Player(region, cad, reader, writer)
        note(f"Waiting for the services of {region.name} at {connection.bootstrap}")
        player.begin()
        if player.on_wall_clock and args.speed != 1:
            note(
                "The services run on the wall clock, so to them our units drive impossibly fast and crews get no rest. "
                "For a true replay, start them with --clock event, or use --speed 1."
            )
        began = time.monotonic()
        with progress("Calls") as report:
            player.play(args.speed, lambda: report(total - cad.to_come, total))
    outcome = cad.outcome()
    result = {
        "calls": len(outcome.calls),
        "unanswered": outcome.unanswered,
        "dispatches": outcome.orders.dispatches,
        "relocations": outcome.orders.postings,
        "late_share": round(outcome.late_share, 4),
        "mean_response_minutes": round(outcome.mean_response_minutes, 2),
        "speed": round(outcome.hours * 3600 / (time.monotonic() - began), 1),
    }
    if args.json:
        print_json({name: None if math.isnan(value) else value for name, value in result.items()})
    else:
        print_table([name.replace("_", " ").capitalize() for name in result], [list(result.values())])
    return 0


def _calls(args: argparse.Namespace, region: Region) -> CallLog:
    import_log = ImportLog()
    calls = read_call_log(args.calls, region, import_log)
    for line in import_log.summary():
        note(line)

    def midnight(day: date, days_later: int = 0) -> float:
        return (datetime(day.year, day.month, day.day, tzinfo=region.timezone) + timedelta(days_later)).timestamp()

    start = midnight(args.first_day) if args.first_day else -math.inf
    end = midnight(args.last_day, 1) if args.last_day and args.last_day < date.max else math.inf
    chosen = calls.select((calls.epoch_seconds >= start) & (calls.epoch_seconds < end))
    if len(calls) and not len(chosen):
        first, last = (datetime.fromtimestamp(calls.epoch_seconds[i], region.timezone).date() for i in (0, -1))
        raise InputError(f"{args.calls}: no call lies between --from and --to. The log runs from {first} to {last}.")
    return chosen
