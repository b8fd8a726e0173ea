"""A stage that has stood down fetches nothing, and must rejoin its group all the same."""

import asyncio

import pytest
from aiokafka.consumer.group_coordinator import GroupCoordinator
from aiokafka.errors import KafkaError

from moveup_services.runtime.records.bus import BusError
from tests.services.kafka.test_stage_app import Notes, calls, running, until


@pytest.mark.parametrize("trouble", ["outlasts max.poll.interval.ms", "fails the join"])
def test_a_stage_comes_back_after_an_outage_that(kafka_connection, writer, monkeypatch, trouble):
    lookup, outages = GroupCoordinator.ensure_coordinator_known, []

    async def lookup_after_an_outage(coordinator):
        if outages:
            if outages.pop() == "fails the join":
                raise KafkaError("a broker that is starting")
            coordinator._max_poll_interval = 2
            await asyncio.sleep(3)
        await lookup(coordinator)

    async def fail_once(_records):
        stage.on_records = None
        outages.append(trouble)
        raise BusError("a send timed out")

    async def scenario():
        async with running(stage, kafka_connection):
            writer.publish(calls(b"call"))
            await until(lambda: stage.values, seconds=40)

    monkeypatch.setattr(GroupCoordinator, "ensure_coordinator_known", lookup_after_an_outage)
    stage = Notes(fail_once)
    asyncio.run(scenario())
    assert (stage.values, outages) == ([b"call"], [])
