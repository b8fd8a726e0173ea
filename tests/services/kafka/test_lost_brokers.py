"""The Kafka clients must outlive a broken socket, and a broker that was the only one they knew of."""

import asyncio
import copy
import time

import pytest
import uvloop
from aiokafka import AIOKafkaProducer
from aiokafka.errors import KafkaConnectionError
from aiokafka.protocol.metadata import MetadataRequest

from moveup_services.runtime.kafka.outbox import Outbox
from moveup_services.runtime.kafka.reader import Reader
from moveup_services.runtime.kafka.writer import Writer
from moveup_services.runtime.process.ports import free_ports
from moveup_services.runtime.records.bus import Record
from moveup_services.runtime.records.topics import Topic

RECORD = Record(Topic.CALLS, b"call")


def misdirect(manager):
    """As if the last metadata that a kafka-python client saw had named one broker, which is now dead."""

    async def forget():
        for node_id, broker in list(manager.cluster._brokers.items()):
            manager.cluster._brokers[node_id] = gone = copy.copy(broker)
            (gone.port,) = free_ports(1)
        for connection in list(manager._conns.values()):
            connection.close()

    manager.call_soon(forget)
    time.sleep(0.5)


def test_a_writer_and_a_reader_find_their_way_back(kafka_connection):
    with Writer(kafka_connection) as writer, Reader(kafka_connection) as reader:
        reader.follow([Topic.CALLS])
        writer.publish([RECORD])
        assert reader.poll(20)
        misdirect(writer._producer._metadata._manager)
        misdirect(reader._consumer._client._manager)
        writer.publish([RECORD])
        assert reader.poll(20)


def test_a_services_producer_finds_its_way_back(kafka_connection):
    async def send_twice():
        outbox = Outbox(kafka_connection)
        await outbox.open()
        try:
            await outbox.send([RECORD])
            client = outbox._producer.client
            client.cluster._brokers = {n: b._replace(port=free_ports(1)[0]) for n, b in client.cluster._brokers.items()}
            for connection in list(client._conns.values()):
                connection.close()
            await outbox.send([RECORD])
        finally:
            await outbox.close()

    asyncio.run(send_twice())
    with Reader(kafka_connection) as reader:
        assert sum(map(len, reader.read(Topic.CALLS))) == 2


def test_a_request_on_a_socket_that_has_just_died_is_a_kafka_error(kafka_connection):
    async def ask():
        async with AIOKafkaProducer(**kafka_connection.client_settings()) as producer:
            node = producer.client.get_random_node()
            assert await producer.client.ready(node)
            connection = await producer.client._get_conn(node)
            connection._writer.transport.abort()
            await asyncio.sleep(0)  # the socket is closed, and the reading task has yet to hear of it
            with pytest.raises(KafkaConnectionError):
                await connection.send(MetadataRequest([]))
            assert (await producer.client.send(node, MetadataRequest([]))).brokers

    uvloop.run(ask())
