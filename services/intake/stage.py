"""Validates a feed's records and writes them to `events`, all that were waiting for a region in one record."""

import asyncio
import time
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence
from typing import cast

from moveup.messages.events import Event, EventKind, FeedbackEvent, Tick
from moveup.pipeline.intake import Intake
from moveup.region.region import Region

from ..runtime.records.bus import Record
from ..runtime.records.cloud_events import output_headers
from ..runtime.records.dead_letters import set_aside
from ..runtime.records.origin import origin_header
from ..runtime.records.topics import EVENT_TYPES, Topic
from ..runtime.stages.stage import Deployment, Feed, Stage
from .hold import Hold
from .packing import pack
from .stale_fixes import Sourced, StaleFixes

TICK_SECONDS = 1.0
STALE_SECONDS = 30.0
YIELD_EVERY_FIXES = 50


class IntakeStage(Stage):
    """It saves no state. After a crash it may repeat events, which the aggregator takes as duplicates."""

    def __init__(self, deployment: Deployment, feed: Feed) -> None:
        self.feed = feed
        self._deployment = deployment
        self._metrics = deployment.metrics
        self._outbox = deployment.transport.outbox()
        self._regions: list[Region] = []
        self._intake = Intake([])
        self._stale = StaleFixes(STALE_SECONDS)
        self._next_tick: float | None = None
        self._holds = {name: Hold() for name in deployment.regions if Topic.CALLS in feed.topics}
        self._records_written = 0

    async def take_over(self, partitions: Collection[int]) -> None:
        await self._outbox.open()
        # Ticks come from whoever reads the calls, so while dispatchers' answers cannot get in, no order expires.
        ticks = self._deployment.clock == "wall" and Topic.CALLS in self.feed.topics and 0 in partitions
        self._next_tick = 0.0 if ticks else None
        for hold in self._holds.values():
            hold.forget_mark()
        for topic in self.feed.topics if partitions else ():
            self._metrics.dead_letters.labels(topic)
            for name in self._deployment.regions:  # a feed that never speaks has been silent since now
                self._metrics.last_event.labels(name, EVENT_TYPES[topic]).set_to_current_time()

    async def release(self, orderly: bool) -> None:
        self._stale = StaleFixes(STALE_SECONDS)
        await self._outbox.close()
        for topic in self.feed.topics:
            self._metrics.last_event.remove_by_labels({"type": EVENT_TYPES[topic]})

    @property
    def is_holding(self) -> bool:
        return bool(self._stale)

    async def handle(self, records: list[Record], behind: Collection[int] = ()) -> None:
        events, letters = await self._read(records)
        passed = self._stale.sift(events)
        origins = {event.region: r.timestamp for event, r in reversed(passed) if r.topic is not Topic.GPS}
        if tick := self._next_tick is not None and time.monotonic() >= self._next_tick:
            self._next_tick = time.monotonic() + TICK_SECONDS
        await self._outbox.send(letters + self._log([event for event, _ in passed], tick, bool(behind), origins))
        self._count([event for event, _ in events])

    async def take(self, events: Sequence[Event], tick: bool) -> None:
        """Log events that come from inside the process, and need no checking."""
        await self._outbox.send(self._log(events, tick and self._next_tick is not None, False, {}))
        self._count(events)

    async def _read(self, records: list[Record]) -> tuple[list[Sourced], list[Record]]:
        """The events with their records, and the dead letters."""
        if self._regions != (regions := list(self._deployment.regions.values())):
            self._regions, self._intake = regions, Intake(regions)
        events: list[Sourced] = []
        letters: list[Record] = []
        for number, record in enumerate(_in_published_order(records), start=1):
            try:
                event = self._intake.read(record.value, cast(EventKind, EVENT_TYPES[record.topic]), record.headers)
                events.append((event, record))
            except Exception as error:
                letters += set_aside(record, error, self._metrics)
            if record.topic is Topic.GPS and number % YIELD_EVERY_FIXES == 0:
                await asyncio.sleep(0.001)  # a call needs several turns of this event loop, and a share of the cores
        return events, letters

    def _log(self, events: Sequence[Event], tick: bool, behind: bool, origins: Mapping[str, float]) -> list[Record]:
        now = self._deployment.now()
        received = now if self._deployment.clock == "wall" else None
        by_region: dict[str, list[Event]] = defaultdict(list)
        for event in events:
            by_region[event.region].append(event)
        records = []
        for name, partition in self._deployment.partitions.items():
            entries: list[Event | Tick] = [*by_region[name], *([Tick(region=name, time=now)] if tick else ())]
            hold = self._holds.get(name)
            mark = hold.mark(by_region[name], received, behind, tick) if hold else None
            if not entries and mark is None:
                continue
            # The aggregator may get the first records of a batch before the rest, so those say that more is coming.
            for value in pack(name, entries, received, True if hold else None, mark):
                self._records_written += 1
                event_id = f"{self.feed.group}:{now.timestamp():f}:{self._records_written}"
                headers = output_headers(Topic.EVENTS, name, event_id, now) + origin_header(origins.get(name))
                records.append(Record(Topic.EVENTS, value, name.encode(), headers, partition))
        return records

    def _count(self, events: Sequence[Event]) -> None:
        for (name, event_type), count in Counter((event.region, event.type) for event in events).items():
            self._metrics.events.labels(name, event_type).inc(count)
            if event_type in EVENT_TYPES.values():  # the others have no feed of their own
                self._metrics.last_event.labels(name, event_type).set_to_current_time()
        for event in events:
            if isinstance(event, FeedbackEvent):
                self._metrics.feedback.labels(event.region, event.status).inc()


def _in_published_order(records: list[Record]) -> list[Record]:
    """Interleaves partitions by timestamp, and keeps each partition's own order whatever its timestamps say."""
    latest: dict[tuple[Topic, int | None], float] = defaultdict(float)

    def rank(record: Record) -> float:
        place = record.topic, record.partition
        latest[place] = max(latest[place], record.timestamp)
        return latest[place]

    return sorted(records, key=rank)
