"""The bus of the embedded mode: one process, one event loop."""

import asyncio
import time
from collections import Counter, defaultdict, deque
from collections.abc import AsyncIterator, Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime

from .bus import Record, check_sizes
from .topics import BY_REGION, Topic


class MemoryBus:
    """Each topic keeps its newest records, up to `retained_bytes`, so memory is flat however long it runs.

    A subscription loses nothing, so it must be polled or closed.
    """

    def __init__(self, retained_bytes: int = 4 << 20) -> None:
        self._retained_bytes = retained_bytes
        self._logs: dict[Topic, deque[Record]] = defaultdict(deque)
        self._sizes: dict[Topic, int] = defaultdict(int)
        self._ends = Counter[Topic]()
        self._newest: dict[tuple[Topic, bytes | None], Record] = {}
        self._subscriptions: list[MemorySubscription] = []

    async def publish(self, records: Sequence[Record]) -> None:
        check_sizes([record for record in records if record.topic not in BY_REGION])
        ends, now, numbered = self._ends.copy(), time.time(), []
        for record in records:
            numbered.append(replace(record, partition=0, offset=ends[record.topic], timestamp=now))
            ends[record.topic] += 1
        self._append(numbered)

    def end_offset(self, topic: Topic) -> int:
        return self._ends[topic]

    def records_from(self, topic: Topic, offset: int) -> list[Record]:
        return [record for record in self._logs[topic] if record.offset >= offset]

    def _append(self, records: Sequence[Record]) -> None:
        for record in records:
            log = self._logs[record.topic]
            log.append(record)
            self._ends[record.topic] = record.offset + 1
            self._sizes[record.topic] += len(record.value)
            while len(log) > 1 and self._sizes[record.topic] > self._retained_bytes:
                self._sizes[record.topic] -= len(log.popleft().value)
            if record.topic in BY_REGION:
                self._newest[record.topic, record.key] = record
            for subscription in self._subscriptions:
                subscription.offer(record)

    async def subscribe(self, topics: Collection[Topic], since: datetime | None = None) -> "MemorySubscription":
        subscription = MemorySubscription(topics, self._subscriptions)
        if since is not None:
            for record in sorted((r for t in topics for r in self._logs[t]), key=lambda r: r.timestamp):
                if record.timestamp >= since.timestamp():
                    subscription.offer(record)
        return subscription

    async def read(self, topic: Topic, since: datetime | None = None) -> AsyncIterator[Record]:
        for record in list(self._logs[topic]):
            if not since or record.timestamp >= since.timestamp():
                yield record

    async def latest(self, topic: Topic, keys: Collection[str]) -> dict[str, Record]:
        return {key: record for key in keys if (record := self._newest.get((topic, key.encode())))}

    async def close(self) -> None:
        self._subscriptions.clear()


class MemorySubscription:
    def __init__(self, topics: Collection[Topic], open_subscriptions: list["MemorySubscription"]) -> None:
        self._topics = frozenset(topics)
        self._waiting: list[Record] = []
        self._arrived = asyncio.Event()
        self._open = open_subscriptions
        self._open.append(self)

    def offer(self, record: Record) -> None:
        if record.topic in self._topics:
            self._waiting.append(record)
            self._arrived.set()

    async def poll(self, timeout_seconds: float = 1.0) -> list[Record]:
        await self.wait(timeout_seconds)
        return self.take()

    async def wait(self, timeout_seconds: float) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(timeout_seconds):
                await self._arrived.wait()

    def take(self) -> list[Record]:
        """What has arrived, without waiting."""
        self._arrived.clear()
        records, self._waiting = self._waiting, []
        return records

    async def close(self) -> None:
        if self in self._open:
            self._open.remove(self)
