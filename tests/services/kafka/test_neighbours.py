"""Regions that share a partition, with the stages in this process, on the real broker."""

import asyncio
import json

from moveup.messages.events import LogRecord
from moveup.messages.triggers import TRIGGER, Trigger
from moveup.pipeline.aggregator import Aggregator
from moveup.pipeline.intake import Intake
from moveup.pipeline.optimizer import Optimizer
from moveup_services.aggregator.stage import AggregatorStage
from moveup_services.optimizer.stage import OptimizerStage
from moveup_services.runtime.kafka.placement import place_regions
from moveup_services.runtime.kafka.reader import Reader
from moveup_services.runtime.process.metrics import Metrics
from moveup_services.runtime.records import sizes
from moveup_services.runtime.records.bus import Record
from moveup_services.runtime.records.topics import BY_REGION, Topic
from moveup_services.runtime.stages.stage import Deployment
from tests.services.kafka.cad import POLICIES, read_all
from tests.support.town import call, town, unit

REGIONS = {name: town(name) for name in ("east", "west")}


def deployment(connection, first_offsets=None):
    policy = f"{POLICIES}:StayPut+nearest"
    return Deployment(connection, REGIONS, dict.fromkeys(REGIONS, 0), Metrics(), "event", policy, first_offsets or {})


def checked(name, events):
    return [Intake([REGIONS[name]]).check(event | {"region": name}) for event in events]


def trigger(name, *events):
    aggregator = Aggregator(REGIONS[name])
    for event in checked(name, events):
        aggregator.apply(event)
    return Record(Topic.TRIGGERS, TRIGGER.dump_json(Trigger("change", (), aggregator.state())), name.encode())


def failures(deployed):
    sample = deployed.metrics.registry.get_sample_value
    return {name: sample("moveup_region_failures_total", {"region": name}) for name in REGIONS}


def test_a_new_region_does_not_read_through_its_neighbours_past(kafka_connection, writer):
    for topic in (Topic.EVENTS, Topic.COVERAGE):
        writer.publish([Record(topic, b"{}", b"old", partition=0)] * 200)
    places = place_regions(kafka_connection, REGIONS, dict.fromkeys(BY_REGION, 1))
    writer.publish([Record(Topic.EVENTS, b"{}", b"west", partition=0)])
    deployed = deployment(kafka_connection, {name: place.first_offsets for name, place in places.items()})

    async def resumes_at():
        aggregator = AggregatorStage(deployed)
        offsets = await aggregator.take_over([0])
        await aggregator.release(orderly=False)
        return offsets

    assert asyncio.run(resumes_at()) == {0: 200}

    writer.publish([Record(Topic.COVERAGE, b"{}", key, partition=0) for key in (b"west", *[b"old"] * 50)])
    with Reader(kafka_connection) as reader:
        assert reader.latest(Topic.COVERAGE, ["west"], 0, {"west": 200})["west"].offset == 200
        assert reader.latest(Topic.COVERAGE, ["west"], 0, {"west": 251}) == {}


def test_an_error_in_one_regions_dispatch_spares_the_other_and_loses_no_call(kafka_connection, monkeypatch):
    first = [unit(0, "A", station_id="S0"), unit(0, "B", station_id="S10"), call(1, "C1", 1)]
    later = [*first, call(2, "C2", 2)]
    deployed, decide = deployment(kafka_connection), Optimizer.decide

    def decide_and_fail(self, trigger):
        decisions = decide(self, trigger)
        if trigger.state.region == "east":
            raise KeyError
        return decisions

    async def scenario():
        optimizer = OptimizerStage(deployed)
        await optimizer.take_over([0])
        await optimizer.handle([trigger("east", *first)])
        with monkeypatch.context() as patch:
            patch.setattr(Optimizer, "decide", decide_and_fail)
            await optimizer.handle([trigger("east", *later), trigger("west", *first)])
        await optimizer.handle([trigger("east", *later)])
        await optimizer.release(orderly=False)
        await optimizer.close()

    asyncio.run(scenario())
    decisions = [json.loads(record.value) for record in read_all(kafka_connection, Topic.DISPATCH)]
    assert [(d["decision_id"], d["unit_id"], d["call_id"]) for d in decisions] == [
        ("east-1", "A", "C1"),
        ("west-1", "A", "C1"),
        ("east-2", "B", "C2"),
    ]
    assert failures(deployed) == {"east": 1, "west": 0}


def test_a_state_too_large_for_kafka_does_not_hold_up_the_other_region(kafka_connection, monkeypatch):
    monkeypatch.setattr(sizes, "MAX_VALUE_BYTES", 1500)
    deployed = deployment(kafka_connection)

    def record(offset, name, units):
        events = checked(name, [unit(0, f"M{number}", station_id="S0") for number in range(units)])
        value = LogRecord(region=name, events=events).model_dump_json().encode()
        return Record(Topic.EVENTS, value, name.encode(), partition=0, offset=offset)

    async def scenario():
        aggregator = AggregatorStage(deployed)
        await aggregator.take_over([0])
        await aggregator.handle([record(0, "east", 300), record(1, "west", 2)])
        await aggregator.release(orderly=False)

    asyncio.run(scenario())
    assert [record.key for record in read_all(kafka_connection, Topic.COVERAGE)] == [b"west"]
    assert failures(deployed) == {"east": 1, "west": 0}
