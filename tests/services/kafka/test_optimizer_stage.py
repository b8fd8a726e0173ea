"""The optimizer's stage in this process, on the real broker, where a test can choose who wakes when."""

import asyncio
import json
import time

import pytest

from moveup.messages.triggers import TRIGGER, Trigger
from moveup.pipeline.aggregator import Aggregator
from moveup.pipeline.intake import Intake
from moveup_services.optimizer.stage import OptimizerStage
from moveup_services.runtime.process.metrics import Metrics
from moveup_services.runtime.records.bus import BusError, Record
from moveup_services.runtime.records.topics import Topic
from moveup_services.runtime.stages.stage import Deployment
from tests.services.kafka.cad import POLICIES, read_all
from tests.support.town import call, town, unit

REGION = town(relocation={"solve_seconds": 0.2})


def stage(connection, policy="StayPut"):
    return OptimizerStage(
        Deployment(connection, {"town": REGION}, {"town": 0}, Metrics(), "event", f"{POLICIES}:{policy}+nearest")
    )


def trigger(*events, relocation=()):
    aggregator = Aggregator(REGION)
    for event in events:
        aggregator.apply(Intake([REGION]).check(event))
    return Record(Topic.TRIGGERS, TRIGGER.dump_json(Trigger("change", relocation, aggregator.state())), b"town")


def decisions(connection, topic=Topic.DISPATCH):
    return [json.loads(record.value) for record in read_all(connection, topic)]


async def stop(*stages):
    for each in stages:
        await each.release(orderly=False)
        await each.close()


def test_an_old_owner_cannot_commit_and_a_replayed_trigger_decides_nothing_twice(kafka_connection):
    first = [unit(0, "A", station_id="S0"), unit(0, "B", station_id="S10"), call(1, "C1", 1)]

    async def scenario():
        old, new = stage(kafka_connection), stage(kafka_connection)
        await old.take_over([0])
        await old.handle([trigger(*first)])
        await new.take_over([0])
        await new.handle([trigger(*first)])
        await new.handle([trigger(*first, call(2, "C2", 2))])
        with pytest.raises(BusError):
            await old.handle([trigger(*first, call(2, "C3", 2))])
        await stop(old, new)

    asyncio.run(scenario())
    assert [(d["sequence"], d["unit_id"], d["call_id"]) for d in decisions(kafka_connection)] == [
        (1, "A", "C1"),
        (2, "B", "C2"),
    ]


def test_a_hung_solver_delays_no_dispatch_and_a_quick_plan_goes_out(kafka_connection):
    freed = [unit(0, "A", station_id="S0"), unit(0, "B", km=24)]

    async def scenario():
        optimizer = stage(kafka_connection, "Hang")
        await optimizer.take_over([0])
        await optimizer.handle([trigger(*freed, relocation=("unit_freed",))])
        await asyncio.sleep(0)
        await optimizer.handle([trigger(*freed, call(1, "C1", 1))])
        deadline = time.monotonic() + 60
        while not await asyncio.to_thread(decisions, kafka_connection, Topic.RELOCATION):
            assert time.monotonic() < deadline
            await asyncio.sleep(0.2)
        await stop(optimizer)

    asyncio.run(scenario())
    (dispatch,), (move,) = decisions(kafka_connection), decisions(kafka_connection, Topic.RELOCATION)
    assert (dispatch["unit_id"], dispatch["sequence"]) == ("A", 1)
    assert (move["unit_id"], move["sequence"], move["fallback"]) == ("B", 2, True)
