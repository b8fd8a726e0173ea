"""Publishing with kafka-python. Safe to share between threads."""

from collections.abc import Sequence
from contextlib import suppress

from kafka import KafkaProducer
from kafka.errors import KafkaError

from ..records.bus import Record, check_sizes
from .admin import client_settings, explained
from .connection import Connection


class Writer:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._delivery_ms = connection.limits.request_timeout_ms * 3 // 2
        with explained(connection):
            self._producer = KafkaProducer(
                **client_settings(connection),
                acks="all",
                enable_idempotence=True,
                allow_auto_create_topics=False,
                batch_size=256 << 10,
                max_request_size=connection.limits.max_request_size,
                delivery_timeout_ms=self._delivery_ms,
                max_block_ms=self._delivery_ms,
                metrics_enabled=False,
            )

    def __enter__(self) -> "Writer":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def publish(self, records: Sequence[Record]) -> None:
        """Blocks until every record is durable, or raises `BusError`."""
        check_sizes(records)
        name = self._connection.name
        with explained(self._connection):
            sent = [self._producer.send(name(r.topic), r.value, r.key, list(r.headers), r.partition) for r in records]
            for delivery in sent:  # `flush` would only log a failure
                delivery.get(timeout=self._delivery_ms / 1000 + 1)

    def close(self) -> None:
        with suppress(KafkaError):  # about records whose `publish` has already raised
            self._producer.close(timeout=2)
