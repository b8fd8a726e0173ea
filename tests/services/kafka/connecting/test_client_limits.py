"""The limits of a hosted Kafka, on a real broker."""

import asyncio
import os
from dataclasses import replace

import pytest
from aiokafka.conn import AIOKafkaConnection

from moveup.errors import InputError
from moveup_services.runtime.kafka.connection import Connection
from moveup_services.runtime.kafka.outbox import Outbox
from moveup_services.runtime.kafka.reader import Reader
from moveup_services.runtime.kafka.writer import Writer
from moveup_services.runtime.records.bus import Record
from moveup_services.runtime.records.topics import Topic

EVENT_HUBS = {
    "MOVEUP_KAFKA_REQUEST_TIMEOUT_MS": "60000",
    "MOVEUP_KAFKA_SESSION_TIMEOUT_MS": "30000",
    "MOVEUP_KAFKA_MAX_REQUEST_SIZE": "1000000",
}


def test_every_client_takes_them_and_no_request_is_over_the_size(kafka_connection, monkeypatch):
    limits = Connection.from_environment("127.0.0.1:1", environment=EVENT_HUBS).limits
    connection, sizes, send = replace(kafka_connection, limits=limits), [], AIOKafkaConnection.send
    assert connection.client_settings()["request_timeout_ms"] == 60_000
    assert connection.client_settings()["connections_max_idle_ms"] < 240_000

    def measured(self, request, *args, **kwargs):
        if type(request).__name__.startswith("Produce"):
            sizes.append(len(request.prepare(self._versions).encode()))
        return send(self, request, *args, **kwargs)

    monkeypatch.setattr(AIOKafkaConnection, "send", measured)
    topics = (Topic.EVENTS, Topic.COVERAGE, Topic.TRIGGERS, Topic.CHECKPOINTS)
    records = [Record(topic, os.urandom(400_000), b"town", partition=0) for topic in topics]

    async def publish():
        outbox = Outbox(connection, "limits")
        await outbox.open()
        await outbox.send(records)
        await outbox.close()

    asyncio.run(publish())
    assert sum(sizes) > 1_600_000 and max(sizes) < 1_000_000
    with Writer(connection) as writer, Reader(connection) as reader:
        writer.publish([Record(Topic.CALLS, b"{}")])
        assert [record.value for topic in topics for record in reader.latest(topic, ["town"]).values()] == [
            record.value for record in records
        ]


@pytest.mark.parametrize(
    ("name", "value"), [("REQUEST_TIMEOUT_MS", "60"), ("CONNECTIONS_MAX_IDLE_MS", "9000"), ("MAX_REQUEST_SIZE", "1MB")]
)
def test_one_that_cannot_work_is_refused_by_name(name, value):
    with pytest.raises(InputError, match=name):
        Connection.from_environment("127.0.0.1:1", environment={f"MOVEUP_KAFKA_{name}": value})
