"""Events of the straight-road town as a record, and as a report."""

import json
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

from sqlalchemy import select

from moveup.history.report.review import Review
from moveup.history.report.span import Span
from moveup.history.report.targets import Target
from moveup.pipeline.intake import Intake
from moveup_services.recorder.database import Database
from moveup_services.recorder.playing import record_events
from moveup_services.recorder.reading import read_record
from moveup_services.recorder.schema import ANSWERS, CALLS, RECOMMENDATIONS, STAGES
from tests.support.town import call, town, unit


def fleet(seconds=0, **stations):
    return [unit(seconds, unit_id, station_id=station) for unit_id, station in stations.items()]


def job(seconds, call_id, km, unit_id, *, wait=0.5, drive=4.0, home="S0", **fields):
    """A call that `unit_id` is sent to after `wait` minutes, reaches `drive` later, and leaves 15 after that."""
    arrives = seconds + 60 * (wait + drive)
    return [
        call(seconds, call_id, km, **fields),
        unit(seconds + 60 * wait, unit_id, "dispatched", call_id=call_id),
        unit(arrives, unit_id, "on_scene"),
        call(arrives + 900, call_id, km, status="closed"),
        unit(arrives + 900, unit_id, station_id=home),
    ]


def in_time_order(events):
    return sorted(events, key=lambda event: event["time"])


def write_events(path, events):
    path.write_text("".join(json.dumps(event) + "\n" for event in events))
    return path


def reviewed(events, region=None, policy="static", first=None, last=None, targets=()):
    region = region or town()
    intake, span = Intake([region]), Span(region.timezone, first, last)
    with TemporaryDirectory() as folder, closing(Database(str(Path(folder, "record.sqlite")))) as database:
        record_events(database, region, map(intake.check, events), policy)
        record = read_record(database, region.name, span.start, span.end)
    return Review(region, record, span, [Target.parse(text) for text in targets])


def reported(events, region=None, **options):
    return reviewed(events, region, **options).report()


def stored_rows(address):
    """Every row of the four tables, by table."""
    with closing(Database(str(address))) as database, database.reading() as connection:
        return {
            table.name: [row._asdict() for row in connection.execute(select(table).order_by(*table.primary_key))]
            for table in (CALLS, STAGES, RECOMMENDATIONS, ANSWERS)
        }
