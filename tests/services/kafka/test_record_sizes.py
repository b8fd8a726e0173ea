"""500 units and 10,000 calls a day, on topics with the broker's default `max.message.bytes`."""

import asyncio
import json
import random
import uuid
from contextlib import closing
from dataclasses import replace
from datetime import timedelta

import pytest
from kafka import KafkaAdminClient

from moveup.messages.events import LogRecord
from moveup.messages.state import STATE
from moveup.pipeline.aggregator import Aggregator
from moveup.pipeline.intake import Intake
from moveup_services.aggregator.checkpointer import Checkpointer
from moveup_services.aggregator.stage import AggregatorStage
from moveup_services.intake.packing import pack
from moveup_services.runtime.kafka.connection import Connection
from moveup_services.runtime.kafka.transport import KafkaTransport
from moveup_services.runtime.kafka.writer import Writer
from moveup_services.runtime.records.bus import MAX_VALUE_BYTES, Record
from moveup_services.runtime.records.checkpoints import CheckpointJoiner, checkpoint_record, in_parts, next_offset
from moveup_services.runtime.records.topics import EVENT_TYPES, Topic
from testbed.square_city import SquareCity
from tests.services.kafka.cad import read_all
from tests.services.kafka.in_process import deployment, serving, until
from tests.support.town import START

CITY = SquareCity(zones=100, stations=50, units=500, free=500)
REGION = CITY.region(feed={"keep_call_text": True})
CHOOSE = random.Random(0)
WORDS = ["".join(CHOOSE.choices("abcdefghijklmnopqrstuvwxyz", k=CHOOSE.randint(2, 9))) for _ in range(5000)]


@pytest.fixture
def default_topics(kafka_bootstrap):
    connection = Connection(kafka_bootstrap, prefix=f"test-{uuid.uuid4().hex[:8]}.", partitions=1)
    with closing(KafkaAdminClient(bootstrap_servers=connection.servers)) as admin:
        names = [connection.name(topic) for topic in Topic]
        admin.create_topics({name: {"num_partitions": 1, "replication_factor": 1} for name in names})
        admin.wait_for_topics(names, timeout_ms=60_000)
    return connection


def wordy_call(call_id, time, priority=2, status="open"):
    address, description = (" ".join(CHOOSE.choices(WORDS, k=120))[:length] for length in (200, 500))
    place = {name: CHOOSE.uniform(0, CITY.side_degrees) for name in ("lat", "lon")}
    fields = {"call_id": call_id, "status": status, "priority": priority, "address": address}
    return CITY.message("call", time, description=description, **fields, **place)


def busy_day():
    """The CAD never closes one call in four, which keeps its text in the checkpoint."""
    yield from CITY.roll_call(START)
    for number in range(10_000):
        time, call_id = START + timedelta(seconds=number * 8.6 + CHOOSE.random()), f"{CHOOSE.getrandbits(128):x}"
        yield wordy_call(call_id, time)
        yield CITY.status(str(number % 500), "on_scene", time + timedelta(seconds=1), call_id=call_id)
        yield CITY.at_home(str(number % 500), time + timedelta(seconds=2))
        if number % 4:
            yield CITY.message("call", time + timedelta(seconds=3), call_id=call_id, status="closed")


def logged(messages):
    intake = Intake([REGION])
    events = [intake.read(message.value, EVENT_TYPES[message.topic]) for message in messages]
    return [Record(Topic.EVENTS, value, b"city", partition=0) for value in pack("city", events, None, None, None)]


def test_a_days_checkpoint_is_saved_in_parts_and_resumed_from(default_topics):
    log, deployed = logged(busy_day()), deployment(default_topics, REGION, "event")
    with Writer(default_topics) as writer:
        writer.publish(log)

    async def scenario():
        first, second = AggregatorStage(deployed), AggregatorStage(deployed)
        await first.take_over([0])
        await first.handle([replace(record, offset=offset) for offset, record in enumerate(log)])
        await first.release(orderly=True)
        assert await second.take_over([0]) == {0: len(log)}
        await second.handle([])
        await second.release(orderly=True)

    asyncio.run(scenario())
    before, after = read_all(default_topics, Topic.COVERAGE)
    assert before.value == after.value and json.loads(after.value)["version"] == 38_000
    stored = read_all(default_topics, Topic.CHECKPOINTS)
    archived, newest = filter(None, map(CheckpointJoiner("city").add, stored))
    assert len(stored) > 2 and archived.value == newest.value and next_offset(newest) == len(log)
    assert Aggregator(REGION, newest.value).version == json.loads(after.value)["version"]


def test_a_save_that_was_cut_short_and_then_compacted_falls_back_on_the_archive(default_topics):
    old, new = (checkpoint_record("city", CHOOSE.randbytes(2_500_000), offset, 0) for offset in (5, 9))

    async def scenario():
        transport = KafkaTransport(default_topics)
        saved = await Checkpointer(transport, "city", None).records(old)
        cut_short = in_parts(new)[:-1]
        kept = [record for record in saved if record.key not in {part.key for part in cut_short}]
        with Writer(default_topics) as writer:
            writer.publish(kept + cut_short)
        recalled = await transport.recall(Topic.EVENTS, {0: {Topic.CHECKPOINTS: {"city": 0}}})
        checkpointer = Checkpointer(transport, "city", recalled.latest[Topic.CHECKPOINTS]["city"])
        found = await checkpointer.read()
        assert (found.value, next_offset(found)) == (old.value, 5)
        smaller = await checkpointer.records(checkpoint_record("city", b"{}", 10, 0))
        assert {part.key: b"" for part in cut_short}.items() <= {r.key: r.value for r in smaller}.items()

    asyncio.run(scenario())


def test_a_board_of_3000_waiting_calls_is_published_and_served_and_the_urgent_ones_keep_their_text(default_topics):
    calls = [wordy_call(f"{n:0128}", START, 3) for n in range(3000)] + [wordy_call("arrest", START, 1)]
    log = logged([*replace(CITY, free=3).roll_call(START), *calls])
    with Writer(default_topics) as writer:
        writer.publish(log)

    async def scenario():
        async with serving(deployment(default_topics, REGION, "event"), "aggregator", "trigger", "optimizer"):
            await until(lambda: read_all(default_topics, Topic.LEDGER), pause=0.5)

    asyncio.run(scenario())
    record = read_all(default_topics, Topic.COVERAGE)[-1]
    state = STATE.validate_json(record.value)
    assert len(record.value) > MAX_VALUE_BYTES and len(state.calls) == 3001
    assert state.calls["arrest"].address and not state.calls[f"{2999:0128}"].address
    orders = json.loads(read_all(default_topics, Topic.LEDGER)[-1].value)["orders"].values()
    assert len(orders) == 3 and "arrest" in {order["decision"]["call_id"] for order in orders}


def test_a_ledger_of_several_megabytes_is_committed_in_its_transaction(default_topics):
    ledger = Record(
        Topic.LEDGER, json.dumps(CHOOSE.choices(WORDS[:50], k=400_000)).encode(), b"city", (("a", b"b"),), 0
    )

    async def scenario():
        outbox = KafkaTransport(default_topics).outbox("owner")
        await outbox.open()
        for _ in range(2):
            await outbox.send([Record(Topic.LEDGER, b"small", b"city", partition=0), ledger])
        await outbox.close()

    asyncio.run(scenario())
    stored = [(record.value, record.headers) for record in read_all(default_topics, Topic.LEDGER)]
    assert len(ledger.value) > 3 * MAX_VALUE_BYTES and stored == [(b"small", ()), (ledger.value, ledger.headers)] * 2


def test_a_batch_of_the_largest_events_is_cut_by_size():
    roads = [f"{n:0120}" for n in range(500)]
    log = logged([CITY.message("road", status="open", road_ids=roads)] * 100)
    assert max(len(record.value) for record in log) < MAX_VALUE_BYTES
    assert sum(len(LogRecord.model_validate_json(record.value).events) for record in log) == 100
