from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import pytest
from kafka import KafkaAdminClient
from kafka.admin import ConfigResource, ConfigResourceType
from kafka.errors import KafkaConnectionError

from moveup_services.runtime.kafka.admin import ensure_topics
from moveup_services.runtime.kafka.placement import place_regions
from moveup_services.runtime.kafka.reader import Reader
from moveup_services.runtime.records.bus import BusError, Record
from moveup_services.runtime.records.topics import BY_REGION, Topic


def test_services_that_start_together_agree_on_topics_and_on_an_even_placement(kafka_connection):
    connection = replace(kafka_connection, prefix=f"{kafka_connection.prefix}race.", partitions=3, retention_hours=2)
    names = [f"region {number}" for number in range(6)]

    def start(order):
        return place_regions(connection, order, ensure_topics(connection))

    with ThreadPoolExecutor() as pool:
        placements = list(pool.map(start, [names, names[::-1], names[2:] + names[:2]]))
    assert placements[0] == placements[1] == placements[2]
    assert Counter(place.partition for place in placements[0].values()) == {0: 2, 1: 2, 2: 2}

    admin = KafkaAdminClient(bootstrap_servers=connection.servers)
    topics = [connection.name(topic) for topic in (Topic.CALLS, Topic.COVERAGE)]
    configs = admin.describe_configs([ConfigResource(ConfigResourceType.TOPIC, name) for name in topics])["topic"]
    admin.close()
    assert configs[topics[0]]["retention.ms"]["value"] == "7200000"
    assert configs[topics[1]]["cleanup.policy"]["value"] == "compact"


def test_a_region_keeps_its_partition_when_regions_and_partitions_are_added(kafka_connection):
    before = place_regions(kafka_connection, ["x", "y", "z"], dict.fromkeys(BY_REGION, 2))
    after = place_regions(kafka_connection, ["a", "y", "z"], dict.fromkeys(BY_REGION, 4))
    assert {name: place.partition for name, place in before.items()} == {"x": 0, "y": 1, "z": 0}
    assert {name: place.partition for name, place in after.items()} == {"a": 3, "y": 1, "z": 0}


def test_a_publication_that_the_broker_refuses_raises(kafka_connection, writer):
    with pytest.raises(BusError):
        writer.publish([Record(Topic.COVERAGE, b"a compacted topic refuses a record with no key")])


def test_a_start_tries_again_after_picking_a_broker_that_is_down(kafka_connection, monkeypatch):
    list_topics, refusals = KafkaAdminClient.list_topics, [KafkaConnectionError("ECONNREFUSED")]

    def refuse_once(admin):
        if refusals:
            raise refusals.pop()
        return list_topics(admin)

    monkeypatch.setattr(KafkaAdminClient, "list_topics", refuse_once)
    assert (ensure_topics(kafka_connection)[Topic.EVENTS], refusals) == (2, [])


def test_a_wrong_prefix_is_named(kafka_connection):
    with Reader(replace(kafka_connection, prefix="misspelt.")) as reader, pytest.raises(BusError, match="topic-prefix"):
        reader.follow([Topic.CALLS])
