"""One contract, kept by the bus on Kafka and by the bus in memory."""

import asyncio
from datetime import UTC, datetime

import pytest

from moveup_services.runtime.kafka.kafka_bus import KafkaBus
from moveup_services.runtime.records.bus import MAX_VALUE_BYTES, BusError, Record
from moveup_services.runtime.records.memory_bus import MemoryBus
from moveup_services.runtime.records.topics import Topic


@pytest.fixture(params=["memory", "kafka"])
def on_bus(request):
    connection = request.getfixturevalue("kafka_connection") if request.param == "kafka" else None

    async def play(scenario):
        bus = await KafkaBus.open(connection) if connection else MemoryBus()
        try:
            async with asyncio.timeout(60):
                await scenario(bus)
        finally:
            await bus.close()

    return lambda scenario: asyncio.run(play(scenario))


async def take(subscription, count):
    records = []
    while len(records) < count:
        records += await subscription.poll()
    return records


async def moment():
    await asyncio.sleep(0.01)
    now = datetime.now(UTC)
    await asyncio.sleep(0.01)
    return now


def test_a_subscriber_gets_what_follows_in_order_and_nothing_else(on_bus):
    async def scenario(bus):
        await bus.publish([Record(Topic.GPS, b"before")])
        subscription = await bus.subscribe([Topic.GPS])
        assert await subscription.poll(0.05) == []
        await bus.publish([Record(Topic.CALLS, b"elsewhere")])
        await bus.publish([Record(Topic.GPS, b"%d" % n, b"M1", (("h", b"v"),)) for n in range(50)])
        records = await take(subscription, 50)
        assert [record.value for record in records] == [b"%d" % n for n in range(50)]
        assert {(r.topic, r.key, r.headers) for r in records} == {(Topic.GPS, b"M1", (("h", b"v"),))}

    on_bus(scenario)


def test_a_cancelled_poll_loses_nothing(on_bus):
    async def scenario(bus):
        subscription = await bus.subscribe([Topic.CALLS])
        with pytest.raises(TimeoutError):
            await asyncio.wait_for(subscription.poll(5), 0.05)
        await bus.publish([Record(Topic.CALLS, b"kept")])
        assert [record.value for record in await take(subscription, 1)] == [b"kept"]

    on_bus(scenario)


def test_reading_and_subscribing_by_time(on_bus):
    async def scenario(bus):
        marks = []
        for value in (b"a", b"b", b"c"):
            marks.append(await moment())
            await bus.publish([Record(Topic.CALLS, value)])
        assert [r.value async for r in bus.read(Topic.CALLS)] == [b"a", b"b", b"c"]
        assert [r.value async for r in bus.read(Topic.CALLS, marks[1])] == [b"b", b"c"]
        assert [r.value async for r in bus.read(Topic.CALLS, await moment())] == []
        assert [r.value async for r in bus.read(Topic.ROADS)] == []
        subscription = await bus.subscribe([Topic.CALLS], since=marks[1])
        assert [(r.value, r.offset) for r in await take(subscription, 2)] == [(b"b", 1), (b"c", 2)]

    on_bus(scenario)


def test_latest_finds_a_quiet_region_behind_a_busy_one(on_bus):
    async def scenario(bus):
        await bus.publish([Record(Topic.COVERAGE, value, b"quiet", partition=0) for value in (b"old", b"new")])
        await bus.publish([Record(Topic.COVERAGE, b"%d" % n, b"busy", partition=0) for n in range(300)])
        found = await bus.latest(Topic.COVERAGE, ["quiet", "busy", "unknown"])
        assert {key: record.value for key, record in found.items()} == {"quiet": b"new", "busy": b"299"}

    on_bus(scenario)


def test_an_oversized_message_refuses_the_whole_publication(on_bus):
    async def scenario(bus):
        with pytest.raises(BusError, match="over the limit"):
            await bus.publish([Record(Topic.CALLS, b"small"), Record(Topic.CALLS, b"x" * (MAX_VALUE_BYTES + 1))])
        await bus.publish([Record(Topic.CALLS, b"x" * MAX_VALUE_BYTES)])
        assert [len(r.value) async for r in bus.read(Topic.CALLS)] == [MAX_VALUE_BYTES]

    on_bus(scenario)
