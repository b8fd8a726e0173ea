"""A service's producer. `send` returns only when the records are durable, or raises `BusError`."""

import asyncio
from collections.abc import Sequence
from contextlib import suppress

from aiokafka import AIOKafkaProducer
from aiokafka.errors import KafkaError
from aiokafka.producer import sender
from aiokafka.producer.message_accumulator import BatchBuilder
from aiokafka.record.default_records import DefaultRecordBatch

from ..records.bus import BusError, Record
from ..records.sizes import needs_compression
from .connection import Connection

_OVERHEAD_BYTES = 1000
"""More than a record's key, headers and framing take."""

# A transaction that follows close on another is told to try again. aiokafka would wait 20 ms, longer than it takes.
sender.BACKOFF_OVERRIDE = 0.002


class Outbox:
    """Idempotent, so a retry cannot double or reorder records. After an error, close it and open another.

    With a `transactional_id`, each `send` is all or nothing, and opening one fences out every earlier holder of the id.
    """

    def __init__(self, connection: Connection, transactional_id: str | None = None) -> None:
        self._connection = connection
        self._delivery_seconds = 2 * connection.limits.request_seconds
        self._transactional_id = transactional_id and connection.name(transactional_id)
        self._producer: AIOKafkaProducer | None = None

    async def open(self) -> None:
        self._producer = AIOKafkaProducer(
            **self._connection.client_settings(),
            client_id="moveup",
            acks="all",
            enable_idempotence=True,
            transactional_id=self._transactional_id,
            transaction_timeout_ms=self._connection.limits.request_timeout_ms,
            max_batch_size=512 << 10,
            retry_backoff_ms=50,
        )
        async with asyncio.timeout(self._delivery_seconds):
            await self._producer.start()

    async def send(self, records: Sequence[Record]) -> None:
        if not records:
            return
        assert self._producer is not None, "the outbox is not open"
        try:
            async with asyncio.timeout(self._delivery_seconds):
                await self._deliver(self._producer, records)
        except Exception as error:  # once fenced, aiokafka raises errors of several unrelated types
            raise BusError(f"a send failed with {type(error).__name__}") from error

    async def _deliver(self, producer: AIOKafkaProducer, records: Sequence[Record]) -> None:
        if self._transactional_id:
            await producer.begin_transaction()
        queued: list[asyncio.Future[object]] = []
        queued_bytes = 0
        for record in records:
            size = len(record.value) + _OVERHEAD_BYTES
            if queued_bytes + size > self._connection.limits.max_request_size:  # aiokafka limits only each record
                await asyncio.gather(*queued)
                queued, queued_bytes = [], 0
            queued_bytes += size
            topic = self._connection.name(record.topic)
            if needs_compression(record.value):
                # Gzip is the one codec that every client reads with nothing more installed.
                batch = BatchBuilder(0, DefaultRecordBatch.CODEC_GZIP, is_transactional=bool(self._transactional_id))
                batch.append(timestamp=None, key=record.key, value=record.value, headers=list(record.headers))
                queued.append(await producer.send_batch(batch, topic, partition=record.partition or 0))
            else:
                headers = list(record.headers)
                queued.append(await producer.send(topic, record.value, record.key, record.partition, None, headers))
        # `producer.send` only queues, and a commit would go ahead even if a record had been refused.
        await asyncio.gather(*queued)
        if self._transactional_id:
            await producer.commit_transaction()

    async def close(self) -> None:
        """Gives up what is unsent, so that none of it can turn up after a successor's records."""
        producer, self._producer = self._producer, None
        if producer is not None:
            with suppress(KafkaError, TimeoutError):
                async with asyncio.timeout(1):
                    await producer.stop()
            if (sending := producer._sender.sender_task) is not None:
                sending.cancel()
            await producer.client.close()
