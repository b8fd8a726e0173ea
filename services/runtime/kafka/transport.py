"""The stages' way to Kafka, apart from their consumer groups."""

import asyncio
from collections.abc import AsyncGenerator, Callable, Collection

from aiokafka import AIOKafkaConsumer, TopicPartition
from aiokafka.errors import KafkaError

from ..records.bus import BusError, Record
from ..records.topics import Topic
from ..stages.transport import Floors, Recalled
from .admin import usable_partitions
from .connection import Connection
from .lost_ledger import stand_in_ledger
from .outbox import Outbox
from .reader import Reader, as_record

_MOST_FETCHES = 50
"""To gather into one batch while more is waiting, so that a flood still gives batches."""


class KafkaTransport:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self.retention_hours: int | None = connection.retention_hours

    def outbox(self, transactional_id: str | None = None) -> Outbox:
        return Outbox(self._connection, transactional_id)

    async def recall(self, feed: Topic, floors: Floors) -> Recalled:
        def read() -> Recalled:
            with Reader(self._connection) as reader:
                recalled = Recalled({topic: {} for topic in Topic}, reader.end_offsets(feed, floors))
                for partition, topics in floors.items():
                    for topic, regions in topics.items():
                        if regions:
                            recalled.latest[topic] |= reader.latest(topic, regions, partition, regions)
                    for name in topics.get(Topic.LEDGER, {}).keys() - recalled.latest[Topic.LEDGER].keys():
                        if ledger := stand_in_ledger(self._connection, name, partition):
                            recalled.latest[Topic.LEDGER][name] = ledger
                return recalled

        return await asyncio.to_thread(read)

    async def read_back(self, start: Record, enough: Callable[[Record], bool]) -> None:
        def read() -> None:
            with Reader(self._connection) as reader:
                any(map(enough, reader.backwards(start.topic, start.partition or 0, start.offset + 1)))

        await asyncio.to_thread(read)

    async def has(self, topic: Topic, partitions: Collection[int]) -> bool:
        def look() -> bool:
            try:
                with Reader(self._connection) as reader:
                    return reader.partition_numbers(topic).issuperset(partitions)
            except BusError:
                return False

        return await asyncio.to_thread(look)

    async def writable(self, topic: Topic) -> frozenset[int]:
        return await asyncio.to_thread(usable_partitions, self._connection, topic, "WRITE")

    async def follow(self, topic: Topic, partitions: Collection[int]) -> AsyncGenerator[list[Record], None]:
        """On this event loop: with no group there are no heartbeats to keep up, and a thread would add latency."""
        consumer = AIOKafkaConsumer(
            **self._connection.client_settings(),
            client_id=f"moveup-{topic}",
            enable_auto_commit=False,
            auto_offset_reset="latest",
        )
        try:
            await consumer.start()
            consumer.assign([TopicPartition(self._connection.name(topic), number) for number in partitions])
            while True:
                records: list[Record] = []
                for _ in range(_MOST_FETCHES):
                    fetched = await consumer.getmany(timeout_ms=1000)
                    records += [as_record(message, topic) for batch in fetched.values() for message in batch]
                    if all(batch[-1].offset + 1 >= (consumer.highwater(at) or 0) for at, batch in fetched.items()):
                        break
                if records:
                    yield records
        except KafkaError as error:
            raise BusError(f"a fetch failed with {type(error).__name__}") from error
        finally:
            await consumer.stop()
