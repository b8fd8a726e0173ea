"""The record that a file of events would have left, had moveup been running."""

from collections.abc import Iterable
from datetime import timedelta

from moveup.engine import Engine
from moveup.history.record.journal import Journal
from moveup.messages.events import Event
from moveup.region.region import Region

from .database import Database
from .writing import Progress, save_progress, save_rows

_ROWS_AT_ONCE = 20_000


def record_events(database: Database, region: Region, events: Iterable[Event], policy: str | None) -> None:
    """Into an empty database, with dispatchers' own words but no address. With no policy, nothing is advised."""
    engine = Engine(region, policy) if policy else None
    journal, heard = Journal(region, keep_text=True), False
    database.prepare()
    with database.writing() as connection:
        for event in events:
            heard = True
            if event.type == "call" and (event.address or event.description):
                journal.take(event.model_copy(update={"address": None, "description": None}))
            else:
                journal.take(event)
            for decision in engine.handle(event) if engine else ():
                journal.advise(decision)
            if len(journal.changes) > _ROWS_AT_ONCE:
                save_rows(connection, region.name, journal.take_changes())
        if engine and heard:
            debounce = timedelta(seconds=region.settings.relocation.debounce_seconds)
            for decision in engine.advance(engine.state.time + debounce):
                journal.advise(decision)
        save_rows(connection, region.name, journal.take_changes())
        save_progress(connection, region.name, Progress(commits=1), journal.now)
