"""`changes` is a shortcut that nothing depends on, and an optimizer can take over in the middle of a run of changes."""

import asyncio
import json
from contextlib import closing

import pytest
from kafka import KafkaAdminClient

from moveup_services.aggregator import publisher
from moveup_services.runtime.kafka.writer import Writer
from moveup_services.runtime.records import triggers
from moveup_services.runtime.records.topics import Topic
from tests.services.kafka.cad import read_all
from tests.services.kafka.in_process import as_input, deployment, serving, until
from tests.support.kafka import topics_but
from tests.support.town import call, town, unit

FLEET = [unit(0, "A", station_id="S0"), unit(0, "B", station_id="S30")]


def values(connection, topic):
    return [json.loads(record.value) for record in read_all(connection, topic)]


async def dispatches(connection, count):
    found = await until(lambda: len(all := values(connection, Topic.DISPATCH)) >= count and all, pause=0.3)
    return [f"{decision['unit_id']}>{decision['call_id']}" for decision in found]


def test_a_call_is_dispatched_from_changes_alone_and_coverage_still_gets_every_state(kafka_bootstrap, monkeypatch):
    connection = topics_but(kafka_bootstrap, Topic.CHANGES, {})
    monkeypatch.setattr(triggers, "WHOLE_SECONDS", 3600)
    monkeypatch.setattr(publisher, "CHANGE_SECONDS", 60)

    async def scenario():
        deployed = deployment(connection, town(), "event")
        async with serving(deployed, "intake", "aggregator", "trigger"):
            writer.publish([as_input(event) for event in FLEET])

            def shortcut_is_open():
                writer.publish([as_input(FLEET[0])])
                return values(connection, Topic.CHANGES)[1:]

            await until(shortcut_is_open, pause=0.5)
            await until(lambda: values(connection, Topic.TRIGGERS)[1:], pause=0.5)
            monkeypatch.setattr(publisher, "COVERAGE_DELAY_SECONDS", 3600)
            await asyncio.sleep(0.2)
            writer.publish([as_input(call(1, "C1", 1))])
            await until(lambda: "C1" in str(values(connection, Topic.TRIGGERS)[-1]), pause=0.3)
            assert [each["format_version"] for each in values(connection, Topic.TRIGGERS)][-2:] == [2, 2]
            async with serving(deployed, "optimizer"):
                assert await dispatches(connection, 1) == ["A>C1"]
            assert not values(connection, Topic.COVERAGE)[-1]["calls"]

    with Writer(connection) as writer:
        asyncio.run(scenario())
    versions = [state["version"] for state in values(connection, Topic.COVERAGE)]
    assert {each["change"]["version"] for each in values(connection, Topic.CHANGES)} <= set(versions)
    assert versions == sorted(versions) and values(connection, Topic.DEAD_LETTERS) == []


@pytest.mark.parametrize("changes", [None, {"max.message.bytes": "1"}], ids=["missing", "refusing"])
def test_calls_are_dispatched_when_changes_cannot_be_used(kafka_bootstrap, changes):
    connection = topics_but(kafka_bootstrap, Topic.CHANGES, changes)

    async def scenario():
        async with serving(deployment(connection, town(), "event"), "intake", "aggregator", "trigger", "optimizer"):
            writer.publish([as_input(event) for event in (*FLEET, call(1, "C1", 1))])
            await dispatches(connection, 1)
            writer.publish([as_input(call(2, "C2", 29))])
            assert await dispatches(connection, 2) == ["A>C1", "B>C2"]

    with Writer(connection) as writer:
        asyncio.run(scenario())
    with closing(KafkaAdminClient(bootstrap_servers=connection.servers)) as admin:
        assert (connection.name(Topic.CHANGES) in admin.list_topics()) == (changes is not None)
