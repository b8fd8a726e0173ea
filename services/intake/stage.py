"""Validates a feed's records and writes them to `events`, all that were waiting for a region in one record."""

import asyncio
import time
from collections import Counter, defaultdict
from collections.abc import Collection
from datetime import UTC, datetime
from typing import cast

from moveup.messages.events import Event, EventKind, FeedbackEvent, LogRecord, Tick
from moveup.pipeline.intake import Intake
from moveup.region.region import Region

from ..runtime.kafka.outbox import Outbox
from ..runtime.records.bus import Record
from ..runtime.records.cloud_events import output_headers
from ..runtime.records.dead_letters import set_aside
from ..runtime.records.origin import origin_header
from ..runtime.records.topics import EVENT_TYPES, Topic
from ..runtime.stages.stage import Deployment, Feed, Stage
from .stale_fixes import Sourced, StaleFixes

TICK_SECONDS = 1.0
STALE_SECONDS = 30.0
EVENTS_A_RECORD = 100
"""Keeps a record under the topic's limit even if each event is as large as intake allows."""
FIXES_A_BREATH = 50


class IntakeStage(Stage):
    """It saves no state. After a crash it may repeat events, which the aggregator takes as duplicates."""

    def __init__(self, deployment: Deployment, feed: Feed) -> None:
        self.feed = feed
        self._deployment = deployment
        self._metrics = deployment.metrics
        self._outbox = Outbox(deployment.connection)
        self._regions: list[Region] = []
        self._intake = Intake([])
        self._stale = StaleFixes(STALE_SECONDS)
        self._next_tick: float | None = None

    async def take_over(self, partitions: Collection[int]) -> None:
        await self._outbox.open()
        # Ticks come from whoever reads the calls, so while dispatchers' answers cannot get in, no order expires.
        ticks = self._deployment.clock == "wall" and Topic.CALLS in self.feed.topics and 0 in partitions
        self._next_tick = 0.0 if ticks else None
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

    async def handle(self, records: list[Record], caught_up: bool) -> None:
        events, outgoing = await self._read(records)
        now = datetime.now(UTC)
        logs: dict[str, list[Event | Tick]] = defaultdict(list)
        origins: dict[str, float] = {}
        for event, record in self._stale.sift(events):
            logs[event.region].append(event)
            if record.topic is not Topic.GPS:
                origins.setdefault(event.region, record.timestamp)
        if self._next_tick is not None and caught_up and time.monotonic() >= self._next_tick:
            self._next_tick = time.monotonic() + TICK_SECONDS
            for name in self._deployment.regions:
                logs[name].append(Tick(region=name, time=now))
        for name, entries in logs.items():
            outgoing += self._pack(name, entries, origins.get(name), now)
        await self._outbox.send(outgoing)
        self._count([event for event, _ in events])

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
            if record.topic is Topic.GPS and number % FIXES_A_BREATH == 0:
                await asyncio.sleep(0.001)  # a call needs several turns of this event loop, and a share of the cores
        return events, letters

    def _pack(self, name: str, events: list[Event | Tick], origin: float | None, now: datetime) -> list[Record]:
        received = now if self._deployment.clock == "wall" else None
        records = []
        for start in range(0, len(events), EVENTS_A_RECORD):
            packed = LogRecord.model_construct(
                region=name, received=received, events=events[start : start + EVENTS_A_RECORD]
            )
            headers = output_headers(Topic.EVENTS, name, f"{self.feed.group}:{now.timestamp():f}:{start}", now)
            value = packed.model_dump_json(exclude_none=True).encode()
            records.append(
                Record(
                    Topic.EVENTS,
                    value,
                    name.encode(),
                    headers + origin_header(origin),
                    self._deployment.partitions[name],
                )
            )
        return records

    def _count(self, events: list[Event]) -> None:
        for (name, event_type), count in Counter((event.region, event.type) for event in events).items():
            self._metrics.events.labels(name, event_type).inc(count)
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
