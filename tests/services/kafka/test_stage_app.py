"""The traps in Faust and its clients, each sprung on a real broker with a stage that only takes notes."""

import asyncio
import os
import time
from contextlib import asynccontextmanager

import psutil
import pytest
from aiokafka.consumer import fetcher
from aiokafka.errors import KafkaError
from kafka import KafkaAdminClient, KafkaProducer

from moveup_services.runtime.kafka.outbox import Outbox
from moveup_services.runtime.kafka.reader import Reader
from moveup_services.runtime.kafka.stage_app import StageApp
from moveup_services.runtime.process.metrics import Metrics
from moveup_services.runtime.records.bus import BusError, Record
from moveup_services.runtime.records.topics import Topic
from moveup_services.runtime.stages.stage import Deployment, Feed, Stage


class Notes(Stage):
    feed = Feed("notes", (Topic.CALLS,))

    def __init__(self, on_records=None):
        self.values, self.releases, self.on_records = [], [], on_records

    async def take_over(self, partitions):
        return None

    async def handle(self, records, behind=()):
        if records and self.on_records:
            await self.on_records(records)
        self.values += [record.value for record in records]

    async def release(self, orderly):
        self.releases.append(orderly)


@asynccontextmanager
async def running(stage, connection):
    app = StageApp(stage, Deployment(connection, {}, {}, Metrics(), "wall", "default"))
    task = asyncio.create_task(app.run())
    try:
        await until(app.is_ready)
        yield task
    finally:
        await app.finish()
        task.cancel()


async def until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        await asyncio.sleep(0.05)


def committed(connection):
    admin = KafkaAdminClient(bootstrap_servers=connection.servers)
    try:
        return sum(
            o.offset for o in admin.list_group_offsets(connection.name("notes"))[connection.name("notes")].values()
        )
    finally:
        admin.close()


def calls(*values):
    return [Record(Topic.CALLS, value) for value in values]


def test_a_transactional_producer_neither_stalls_commits_nor_leaks_aborted_records(kafka_connection):
    producer = KafkaProducer(bootstrap_servers=kafka_connection.servers, transactional_id=kafka_connection.name("cad"))
    producer.init_transactions()
    for number in range(6):
        producer.begin_transaction()
        producer.send(kafka_connection.name(Topic.CALLS), b"%d" % number).get(30)
        producer.abort_transaction() if number % 2 else producer.commit_transaction()
    producer.close()

    async def scenario():
        async with running(stage := Notes(), kafka_connection):
            await until(lambda: committed(kafka_connection) == 12)  # six records and six markers
        assert stage.values == [b"0", b"2", b"4"]

    asyncio.run(scenario())
    with Reader(kafka_connection) as reader:  # a log that ends in a marker must not hang a reader
        assert [record.value for batch in reader.read(Topic.CALLS) for record in batch] == [b"0", b"2", b"4"]


def test_a_record_is_not_committed_while_in_hand_or_after_it_raised(kafka_connection, writer):
    async def scenario():
        async def stall_then_raise(records):
            await asyncio.sleep(1.5)  # over one commit interval
            raise ZeroDivisionError

        async with running(Notes(stall_then_raise), kafka_connection) as task:
            writer.publish(calls(b"precious"))
            with pytest.raises(ZeroDivisionError):
                await asyncio.wait_for(task, 60)
        assert committed(kafka_connection) == 0
        async with running(successor := Notes(), kafka_connection):
            await until(lambda: successor.values)
        assert (successor.values, successor.releases[-1], committed(kafka_connection)) == ([b"precious"], True, 1)

    asyncio.run(scenario())


def test_nothing_is_committed_while_the_stage_holds_something_back(kafka_connection, writer):
    class Holding(Notes):
        is_holding = True

    async def scenario():
        async with running(stage := Holding(), kafka_connection):
            writer.publish(calls(b"held"))
            await until(lambda: stage.values)

    asyncio.run(scenario())
    assert committed(kafka_connection) == 0


def test_after_a_kafka_error_the_stage_starts_afresh_and_gets_the_record_again(kafka_connection, writer):
    errors = [KafkaError()]

    async def fail_once(records):
        if errors:
            raise errors.pop()

    async def scenario():
        async with running(stage := Notes(fail_once), kafka_connection) as task:
            writer.publish(calls(b"again"))
            await until(lambda: stage.values)
            assert (stage.values, errors, task.done()) == ([b"again"], [], False)

    asyncio.run(scenario())


def test_a_header_name_that_is_not_utf8_does_not_stop_the_feed(kafka_connection, writer, monkeypatch):
    class Latin1(str):
        def encode(self, *_):
            return super().encode("latin-1")

    monkeypatch.setattr(fetcher, "MemoryRecords", fetcher.MemoryRecords)  # so that it is put back afterwards
    writer.publish([*calls(b"before"), Record(Topic.CALLS, b"odd", headers=((Latin1("é"), b"1"),)), *calls(b"after")])
    names = []

    async def note_names(records):
        names.extend(name for record in records for name, _ in record.headers)

    async def scenario():
        async with running(stage := Notes(note_names), kafka_connection):
            await until(lambda: len(stage.values) == 3)
        assert (stage.values, names) == ([b"before", b"odd", b"after"], ["\ufffd"])

    asyncio.run(scenario())


def test_faust_ignores_stray_variables_opens_no_port_and_writes_no_folder(
    kafka_connection, writer, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("APP_VERSION", "1.4.0")
    writer.publish(calls(b"a"))

    def listening():
        return {c.laddr for c in psutil.Process().net_connections() if c.status == psutil.CONN_LISTEN}

    async def scenario():
        before = listening()
        async with running(stage := Notes(), kafka_connection):
            await until(lambda: stage.values)
            assert listening() == before

    asyncio.run(scenario())
    admin = KafkaAdminClient(bootstrap_servers=kafka_connection.servers)
    topics = {name for name in admin.list_topics() if name.startswith(kafka_connection.prefix)}
    admin.close()
    assert topics == {kafka_connection.name(topic) for topic in Topic}
    assert list(tmp_path.iterdir()) == []


def test_a_new_outbox_fences_the_old_one_and_voids_its_open_transaction(kafka_connection):
    async def scenario():
        old, new = Outbox(kafka_connection, "owner"), Outbox(kafka_connection, "owner")
        await old.open()
        await old.send(calls(b"first"))
        await old._producer.begin_transaction()
        await old._producer.send_and_wait(kafka_connection.name(Topic.CALLS), b"half done")
        await new.open()
        await new.send(calls(b"second"))
        with pytest.raises(KafkaError):
            await old._producer.commit_transaction()
        await old.close()
        await old.open()
        with pytest.raises(BusError):
            await new.send(calls(b"fenced"))
        await old.close()
        await new.close()

    asyncio.run(scenario())
    with Reader(kafka_connection) as reader:
        assert [record.value for batch in reader.read(Topic.CALLS) for record in batch] == [b"first", b"second"]


def test_a_record_that_the_broker_refuses_fails_its_whole_transaction(kafka_connection):
    async def scenario():
        outbox = Outbox(kafka_connection, "owner")
        await outbox.open()
        with pytest.raises(BusError):
            await outbox.send([Record(Topic.ROADS, b"fits"), Record(Topic.CALLS, os.urandom(2_000_000))])
        await outbox.close()
        await outbox.open()
        await outbox.send([Record(Topic.ROADS, b"later")])
        await outbox.close()

    asyncio.run(scenario())
    with Reader(kafka_connection) as reader:
        assert [record.value for batch in reader.read(Topic.ROADS) for record in batch] == [b"later"]
