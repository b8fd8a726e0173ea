"""The recorder's loop: read, fold, and commit the rows with the offsets behind them."""

import math
import threading
import time
from collections.abc import Mapping
from datetime import UTC, datetime, timedelta

import structlog
from pydantic import TypeAdapter

from moveup.errors import InputError
from moveup.history.record.journal import Journal
from moveup.messages.decisions import Decision, TaggedDecision
from moveup.messages.events import LogRecord
from moveup.region.region import Region

from ..runtime.process.metrics import Metrics
from ..runtime.records.bus import Record
from ..runtime.records.topics import Topic
from .database import Database, DatabaseError
from .options import RecorderOptions
from .sources import TOPICS, Partition, Source
from .writing import Offsets, Progress, delete_before, load_progress, save_progress, save_rows

log = structlog.get_logger()
POLL_SECONDS = 0.2
COMMIT_SECONDS = 1.0
QUIET_COMMIT_SECONDS = 10.0
"""With no row to write, a commit still saves the offsets and finds out whether the database is there."""
RETRY_SECONDS = 2.0
STALLED_SECONDS = 30.0
_REST_PER_COMMIT = 20
"""A large region's checkpoint takes a while, so commits are spaced out to a twentieth of the time."""
_MOST_ROWS = 20_000
_PURGE_EVERY = timedelta(hours=1)
_REST_PER_SCRUB = 200
"""Rewriting a large SQLite file takes a while, and is spaced out likewise."""
_REPEAT_LOG_SECONDS = 60.0
_DECISION: TypeAdapter[Decision] = TypeAdapter(TaggedDecision)


class Recorder:
    """After any failure it starts again from what the database holds, as a new process would.

    `run` blocks, and needs a thread of its own. So does each `Region`, whose caches are not safe to share.
    """

    def __init__(self, regions: Mapping[str, Region], source: Source, options: RecorderOptions, metrics: Metrics):
        self.database = Database(options.database)
        self._regions, self._source, self._options, self._metrics = regions, source, options, metrics
        self._journals: dict[str, Journal] = {}
        self._progress: dict[str, Progress] = {}
        self._reached: dict[Partition, int] = {}
        self._purged: dict[str, datetime] = {}
        self._needs_scrub = False
        self._committed_at = self._scrub_at = self._logged_at = -math.inf
        self.finished = False
        """It has stopped, with all that it had read stored."""
        self._stopping = threading.Event()
        self._drains = False
        metrics.database_up.set_function(self.is_recording)
        for topic in TOPICS:
            metrics.record_gaps.labels(topic)

    def is_recording(self) -> bool:
        return time.monotonic() - self._committed_at < STALLED_SECONDS

    def stop(self, *, drain: bool = False) -> None:
        """From any thread. `drain` is for a source that will be gone: all that it holds is stored first."""
        self._drains = drain
        self._stopping.set()

    def run(self) -> None:
        while True:
            last_try = self._stopping.is_set()
            try:
                self._resume()
                self._record()
                self.finished = True
                break
            except Exception as error:
                self._report(error)
            if last_try or (self._stopping.wait(RETRY_SECONDS) and not self._drains):
                break
        self._source.close()
        self.database.close()

    def _resume(self) -> None:
        self.database.prepare()
        self._purged.clear()
        with self.database.reading() as connection:
            self._progress = {name: load_progress(connection, name) for name in self._regions}
        self._journals = {
            name: Journal(self._regions[name], progress.checkpoint, keep_text=self._options.keep_text)
            for name, progress in self._progress.items()
        }
        stored = [self._own_offsets(progress) for progress in self._progress.values()]
        starts = {place: min(each.get(place, 0) for each in stored) for each in stored for place in each}
        held = self._source.follow_from(starts)
        for place, span in held.items():
            recreated = any(each.get(place, 0) >= span.stop for each in stored)
            if recreated or starts.get(place, span.start) < span.start:
                self._metrics.record_gaps.labels(place[0]).inc()
                log.error("the record may have a gap: its offset is gone", topic=place[0], partition=place[1])
            if recreated:
                for progress in self._progress.values():
                    progress.offsets.get(self._source.name + place[0], {}).pop(place[1], None)
                self._source.follow_from(starts := {**starts, place: span.start})
        self._reached = {place: max(span.start, starts.get(place, 0)) for place, span in held.items()}
        log.info("recording", database=str(self.database))

    def _own_offsets(self, progress: Progress) -> dict[Partition, int]:
        by_topic = {topic: progress.offsets.get(self._source.name + topic, {}) for topic in TOPICS}
        return {(topic, number): offset for topic, each in by_topic.items() for number, offset in each.items()}

    def _record(self) -> None:
        rest = self._commit()
        while True:
            stopping = self._stopping.is_set()
            records = self._source.poll(0 if stopping else POLL_SECONDS)
            for record in records:
                self._take(record)
            if stopping and not (records and self._drains):
                self._scrub_at = -math.inf
                self._commit()
                return
            rows = sum(len(journal.changes) for journal in self._journals.values())
            busy = rows or self._needs_scrub or any(self._expiry(*each) for each in self._journals.items())
            if rows > _MOST_ROWS or time.monotonic() - self._committed_at >= (rest if busy else QUIET_COMMIT_SECONDS):
                rest = self._commit()

    def _take(self, record: Record) -> None:
        partition, name = record.partition or 0, (record.key or b"").decode(errors="replace")
        self._reached[record.topic, partition] = record.offset + 1
        if name not in self._journals:
            return
        if record.offset < self._progress[name].offsets.get(self._source.name + record.topic, {}).get(partition, 0):
            return
        try:
            if record.topic is Topic.EVENTS:
                self._journals[name].hear(LogRecord.model_validate_json(record.value))
            else:
                self._journals[name].advise(_DECISION.validate_json(record.value))
        except Exception as error:  # it stays in Kafka, and the aggregator makes a dead letter of what it cannot fold
            log.error("could not record", topic=record.topic, partition=partition, offset=record.offset, exc_info=error)

    def _commit(self) -> float:
        """Gives the seconds until the next one is due."""
        began = time.thread_time()
        with self.database.writing() as connection:
            for name, journal in self._journals.items():
                before, changes, expiry = self._progress[name], journal.take_changes(), self._expiry(name, journal)
                if expiry:
                    journal = self._journals[name] = journal.since(expiry)
                self._progress[name] = Progress(before.commits + 1, self._offsets_after(before), journal.checkpoint())
                save_progress(connection, name, self._progress[name], journal.now)
                save_rows(connection, name, changes)
                if expiry:
                    delete_before(connection, name, expiry)
                    self._purged[name], self._needs_scrub = expiry, True
        self._source.stored()
        self._committed_at, self._logged_at = time.monotonic(), -math.inf
        self._metrics.last_recorded.set_to_current_time()
        for name, journal in self._journals.items():
            if journal.region is not (region := self._regions[name]):
                self._journals[name] = Journal(region, journal.checkpoint(), keep_text=self._options.keep_text)
        rest = min(max(COMMIT_SECONDS, _REST_PER_COMMIT * (time.thread_time() - began)), QUIET_COMMIT_SECONDS)
        if self._needs_scrub and (now := time.monotonic()) >= self._scrub_at:
            self._needs_scrub = not self._scrub()
            self._scrub_at = now + _REST_PER_SCRUB * (time.monotonic() - now)
        return rest

    def _expiry(self, name: str, journal: Journal) -> datetime | None:
        """The time before which all must go, if a purge is due. A replay's rows age on its own clock."""
        if not self._options.keep_days:
            return None
        expiry = min(journal.now, datetime.now(UTC)) - timedelta(days=self._options.keep_days)
        return expiry if name not in self._purged or abs(expiry - self._purged[name]) >= _PURGE_EVERY else None

    def _scrub(self) -> bool:
        try:
            self.database.scrub()
        except DatabaseError as error:
            log.warning("deleted rows may still be read from the file, until the next try", fault=str(error))
            return False
        return True

    def _offsets_after(self, before: Progress) -> Offsets:
        """A region that was ahead of the others stays ahead."""
        reached = self._own_offsets(before)
        reached |= {place: max(offset, reached.get(place, 0)) for place, offset in self._reached.items()}
        offsets: Offsets = {}
        for (topic, partition), offset in reached.items():
            offsets.setdefault(self._source.name + topic, {})[partition] = offset
        return offsets

    def _report(self, error: Exception) -> None:
        self._committed_at = -math.inf
        if time.monotonic() - self._logged_at >= _REPEAT_LOG_SECONDS:
            self._logged_at = time.monotonic()
            if isinstance(error, InputError):
                log.error("not recording, and trying again", fault=str(error))
            else:
                log.error("not recording, and trying again", exc_info=error)
