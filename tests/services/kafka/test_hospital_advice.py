"""Hospital advice on the real broker, and dispatch going on where its topic cannot be used."""

import asyncio
import json
import secrets
from dataclasses import replace

import pytest
from kafka import admin as kafka

from moveup_services.optimizer import destination_topic
from moveup_services.runtime.kafka import admin
from moveup_services.runtime.kafka.admin import administering, create_topics
from moveup_services.runtime.kafka.connection import Connection
from moveup_services.runtime.kafka.reader import Reader
from moveup_services.runtime.kafka.writer import Writer
from moveup_services.runtime.records.topics import DECISIONS, Topic
from tests.services.kafka.in_process import as_input, deployment, serving, until
from tests.support.hospitals import divert, hospital_town, on_scene
from tests.support.kafka import local_cluster, topics_but
from tests.support.town import call, unit

pytestmark = pytest.mark.slow
STAGES = "intake", "aggregator", "trigger", "optimizer"
SHIFT = [
    unit(0, "B", station_id="S0"),
    unit(0, "C", station_id="S30"),
    *on_scene(1),
    call(2, "C1", 1, transport_expected=False),
]


def told(connection):
    """Every decision message in brief. Their sequence numbers have no gap."""
    with Reader(connection) as reader:
        found = [json.loads(r.value) for topic in DECISIONS.values() for batch in reader.read(topic) for r in batch]
    found.sort(key=lambda decision: decision["sequence"])
    whole = [decision["sequence"] for decision in found] == list(range(1, len(found) + 1))
    return [f"{d['unit_id']}>{d.get('hospital_id') or d['call_id']} {d['cause'] or ''}".strip() for d in found] * whole


async def hears(connection, wanted):
    return await until(lambda: wanted in (said := told(connection)) and said, pause=0.5)


def blocked(deployed):
    return deployed.metrics.registry.get_sample_value("moveup_hospital_advice_blocked", {"region": "town"})


async def dispatches_without_advice(deployed, connection, writer):
    writer.publish([as_input(each) for each in SHIFT])
    await hears(connection, "B>C1")
    writer.publish([as_input(call(3, "C2", 29, transport_expected=False))])
    assert await hears(connection, "C>C2") == ["B>C1", "C>C2"]
    await until(lambda: blocked(deployed) == 1)


def test_advice_starts_when_its_topic_is_made_and_outlives_the_optimizer(kafka_bootstrap, monkeypatch):
    connection = topics_but(kafka_bootstrap, Topic.DESTINATION)
    monkeypatch.setattr(destination_topic, "RETRY_OPTIONAL_SECONDS", 0.5)
    monkeypatch.setattr(destination_topic, "LOOK_FOR_OPTIONAL_SECONDS", 0)

    def advises():
        writer.publish([as_input(unit(4, "Z", "off_duty"))])
        return "A>GEN" in told(connection)

    async def scenario():
        deployed = deployment(connection, hospital_town(), "event")
        async with serving(deployed, *STAGES[:-1]):
            async with serving(deployed, "optimizer"):
                await dispatches_without_advice(deployed, connection, writer)
                create_topics(connection)
                await until(advises, pause=0.5)
                await until(lambda: blocked(deployed) == 0)
            async with serving(deployed, "optimizer"):
                writer.publish([as_input(divert(5, "GEN"))])
                said = await hears(connection, "A>WEST")
        assert said == ["B>C1", "C>C2", "A>GEN", "A>GEN superseded", "A>WEST"]

    with Writer(connection) as writer:
        asyncio.run(scenario())


@pytest.mark.parametrize("settings", [{"max.message.bytes": "1"}, {"min.insync.replicas": "2"}])
def test_a_topic_whose_settings_would_refuse_advice_is_not_written_to(kafka_bootstrap, settings):
    connection = topics_but(kafka_bootstrap, Topic.DESTINATION, settings)
    assert admin.usable_partitions(connection, Topic.DESTINATION, "WRITE") == set()
    assert admin.usable_partitions(connection, Topic.DESTINATION, "READ") == {0}


def test_calls_are_dispatched_when_the_topic_refuses_records_for_a_cause_unforeseen(kafka_bootstrap, monkeypatch):
    connection = topics_but(kafka_bootstrap, Topic.DESTINATION, {"max.message.bytes": "200"})
    monkeypatch.setattr(admin, "SMALLEST_USABLE_BYTES", 0)

    async def scenario():
        async with serving(deployed := deployment(connection, hospital_town(), "event"), *STAGES):
            await dispatches_without_advice(deployed, connection, writer)

    with Writer(connection) as writer:
        asyncio.run(scenario())


def acl(resource, name, operation, permission):
    pattern = kafka.ResourcePattern(kafka.ResourceType[resource], name, kafka.ACLResourcePatternType.LITERAL)
    return kafka.ACL("User:moveup", "*", kafka.ACLOperation[operation], kafka.ACLPermissionType[permission], pattern)


def test_calls_are_dispatched_without_the_right_to_write_and_when_it_is_taken_away(tmp_path):
    authorizer = "org.apache.kafka.metadata.authorizer.StandardAuthorizer"
    properties = {"authorizer.class.name": authorizer, "super.users": "User:ANONYMOUS"}

    def forbid(plain):
        name = plain.name(Topic.DESTINATION)
        with administering(plain) as client:
            assert not client.create_acls([acl("TOPIC", name, each, "DENY") for each in ("WRITE", "READ")])["failed"]

    async def never_allowed(plain, user):
        forbid(plain)
        async with serving(deployed := deployment(user, hospital_town(), "event"), *STAGES):
            await dispatches_without_advice(deployed, user, writer)
            assert deployed.metrics.registry.get_sample_value("moveup_recoveries_total") == len(STAGES)

    async def taken_away(plain, user):
        async with serving(deployed := deployment(user, hospital_town(), "event"), *STAGES):
            writer.publish([as_input(each) for each in SHIFT[:-1]])
            await hears(plain, "A>GEN")
            forbid(plain)
            await until(lambda: not told(user), pause=0.5)
            writer.publish([as_input(unit(200, "A", "available")), as_input(call(201, "C1", 11))])
            assert await hears(plain, "A>C1") == ["A>GEN", "A>C1"]
            await until(lambda: blocked(deployed) == 1)

    with local_cluster(tmp_path, secure=True, properties=properties) as cluster:
        signed = Connection.from_environment(environment=cluster.secure_environment())
        password = secrets.token_hex()
        with administering(Connection(cluster.bootstrap)) as client:
            client.alter_user_scram_credentials(
                [kafka.UserScramCredentialUpsertion("moveup", kafka.ScramMechanism.SCRAM_SHA_512, password)]
            )
            client.create_acls([acl(each, "*", "ALL", "ALLOW") for each in ("TOPIC", "GROUP", "TRANSACTIONAL_ID")])
        for scenario in (never_allowed, taken_away):
            plain = topics_but(cluster.bootstrap, Topic.DESTINATION, {})
            with Writer(plain) as writer:
                asyncio.run(scenario(plain, replace(signed, prefix=plain.prefix, username="moveup", password=password)))
