"""The bus on Apache Kafka. kafka-python blocks, so every call to it runs in a thread."""

import asyncio
from collections.abc import AsyncIterator, Collection, Sequence
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime

from ..records.bus import Record
from ..records.topics import Topic
from .admin import ensure_topics
from .connection import Connection
from .reader import Reader
from .writer import Writer


class KafkaBus:
    def __init__(self, connection: Connection, writer: Writer) -> None:
        self._connection = connection
        self._writer = writer
        self._gps_threads, self._other_threads = ThreadPoolExecutor(8, "gps"), ThreadPoolExecutor(8, "publish")
        self._subscriptions: set[KafkaSubscription] = set()

    @classmethod
    async def open(cls, connection: Connection, *, create_topics: bool = True) -> "KafkaBus":
        """Connect, or raise `BusError`. A tool that only looks should pass `create_topics=False`."""
        if create_topics:
            await asyncio.to_thread(ensure_topics, connection)
        return cls(connection, await asyncio.to_thread(Writer, connection))

    async def publish(self, records: Sequence[Record]) -> None:
        """In threads of its own, so that a call waits behind neither GPS nor a long read."""
        threads = self._gps_threads if all(record.topic is Topic.GPS for record in records) else self._other_threads
        await asyncio.wrap_future(threads.submit(self._writer.publish, records))

    async def subscribe(self, topics: Collection[Topic], since: datetime | None = None) -> "KafkaSubscription":
        reader = await asyncio.to_thread(Reader, self._connection, 500)
        subscription = KafkaSubscription(reader, self._subscriptions)
        try:
            await asyncio.to_thread(reader.follow, topics, since)
        except BaseException:
            await subscription.close()
            raise
        return subscription

    async def read(self, topic: Topic, since: datetime | None = None) -> AsyncIterator[Record]:
        reader = await asyncio.to_thread(Reader, self._connection)
        try:
            batches = reader.read(topic, since)
            while (batch := await asyncio.to_thread(lambda: next(batches, None))) is not None:
                for record in batch:
                    yield record
        finally:
            await asyncio.to_thread(reader.close)

    async def latest(self, topic: Topic, keys: Collection[str]) -> dict[str, Record]:
        def read_back() -> dict[str, Record]:
            with Reader(self._connection) as reader:
                return reader.latest(topic, keys)

        return await asyncio.to_thread(read_back)

    async def close(self) -> None:
        for subscription in list(self._subscriptions):
            await subscription.close()
        await asyncio.to_thread(self._writer.close)
        self._gps_threads.shutdown(wait=False)
        self._other_threads.shutdown(wait=False)


class KafkaSubscription:
    """A poll that is cancelled loses nothing: the next one picks up its result."""

    def __init__(self, reader: Reader, open_subscriptions: set["KafkaSubscription"]) -> None:
        self._reader = reader
        self._thread = ThreadPoolExecutor(1, "subscription")
        self._polling: asyncio.Future[list[Record]] | None = None
        self._open = open_subscriptions
        self._open.add(self)

    async def poll(self, timeout_seconds: float = 1.0) -> list[Record]:
        if self._polling is None:
            self._polling = asyncio.wrap_future(self._thread.submit(self._reader.poll, timeout_seconds))
        await asyncio.wait([self._polling])
        polled, self._polling = self._polling, None
        return polled.result()

    async def close(self) -> None:
        if self in self._open:
            self._open.remove(self)
            await asyncio.wrap_future(self._thread.submit(self._reader.close))
            self._thread.shutdown(wait=False)
