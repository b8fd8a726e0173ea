"""Topics that an administrator made, with Kafka's defaults or worse."""

import json
from dataclasses import replace

import pytest
from kafka import TopicPartition

from moveup.pipeline.optimizer import Optimizer
from moveup.policies import load_policy
from moveup_services.cli.main import main
from moveup_services.runtime.kafka import admin as topics
from moveup_services.runtime.kafka.admin import administering, describe_settings, ensure_topics, log_starts
from moveup_services.runtime.kafka.connection import Connection
from moveup_services.runtime.kafka.lost_ledger import stand_in_ledger
from moveup_services.runtime.kafka.placement import LostPlacementError, place_regions
from moveup_services.runtime.kafka.topic_settings import setting_faults, topic_settings
from moveup_services.runtime.kafka.writer import Writer
from moveup_services.runtime.records.bus import BusError, Record
from moveup_services.runtime.records.topics import BY_REGION, Topic
from testbed.pipeline import wait_for
from tests.support.town import town

WEEK = "604800000"
COUNTS = dict.fromkeys(BY_REGION, 2)


def expire(connection, topic, partition, offset):
    """As retention would, only sooner."""
    with administering(connection) as admin:
        admin.delete_records({TopicPartition(connection.name(topic), partition): offset})
    wait_for(lambda: log_starts(connection, topic)[partition] == offset)


@pytest.mark.parametrize(
    ("topic", "values", "loses"),
    [
        (Topic.LEDGER, {"cleanup.policy": "delete", "retention.ms": WEEK}, ["state"]),
        (Topic.LEDGER, {"cleanup.policy": "compact,delete", "retention.ms": WEEK}, ["state"]),
        (Topic.LEDGER, {"cleanup.policy": "compact", "retention.ms": WEEK}, []),
        (Topic.CHECKPOINTS, {"cleanup.policy": "delete", "retention.ms": "-1"}, [None]),
        (Topic.REGIONS, {"cleanup.policy": "delete", "retention.ms": "-1", "retention.bytes": "1000"}, ["state"]),
        (Topic.REGIONS, {"cleanup.policy": "compact", "retention.ms": WEEK}, []),
        (Topic.EVENTS, {"cleanup.policy": "compact"}, ["state"]),
        (Topic.CALLS, {"cleanup.policy": "delete", "retention.ms": "1000"}, [None]),
        (Topic.COVERAGE, {"max.message.bytes": "1048588", "compression.type": "producer"}, []),
        (Topic.COVERAGE, {"max.message.bytes": "500000", "compression.type": "uncompressed"}, [None, None]),
        (Topic.CALLS, {"unclean.leader.election.enable": "true"}, ["records"]),
    ],
)
def test_a_setting_is_judged_by_what_it_would_lose(topic, values, loses):
    connection = Connection("127.0.0.1:1")
    faults = list(setting_faults(topic, connection, values))
    assert [fault.loses for fault in faults] == loses
    fixed = values | {name: value for fault in faults for name, value in fault.changes}
    assert list(setting_faults(topic, connection, fixed)) == []


def test_no_service_starts_on_kafkas_default_clean_up_and_each_names_the_fix(kafka_connection):
    connection = replace(kafka_connection, prefix=f"{kafka_connection.prefix}defaults.")
    with administering(connection) as admin:
        admin.create_topics({connection.name(t): {"num_partitions": 1, "replication_factor": 1} for t in Topic})
    with pytest.raises(BusError) as refusal:
        ensure_topics(connection)
    said = str(refusal.value)
    assert f"{connection.prefix}ledger: cleanup.policy is delete" in said
    assert f"--entity-name {connection.prefix}ledger --add-config cleanup.policy=compact" in said
    assert f"--entity-name {connection.prefix}regions --add-config cleanup.policy=delete,retention.ms=-1" in said
    assert said.count("kafka-configs.sh") == 4


def test_a_cluster_that_refuses_a_tuning_setting_still_gets_the_right_clean_up(kafka_connection, monkeypatch):
    def with_a_refused_setting(*arguments):
        settings = topic_settings(*arguments)
        return settings | {"configs": settings["configs"] | {"segment.ms": "0"}}

    monkeypatch.setattr(topics, "topic_settings", with_a_refused_setting)
    connection = replace(kafka_connection, prefix=f"{kafka_connection.prefix}strict.")
    assert ensure_topics(connection)[Topic.LEDGER] == 2
    with administering(connection) as admin:
        settings = describe_settings(admin, connection, [Topic.LEDGER, Topic.REGIONS])
    assert (settings[Topic.LEDGER]["cleanup.policy"], settings[Topic.REGIONS]["retention.ms"]) == ("compact", "-1")


def test_regions_never_swap_partitions_when_their_claims_expire(kafka_connection, writer, capsys):
    place_regions(kafka_connection, ["west"], COUNTS)
    places = place_regions(kafka_connection, ["east", "west"], COUNTS)
    writer.publish([Record(Topic.LEDGER, b"{}", name.encode(), (), p.partition) for name, p in places.items()])
    expire(kafka_connection, Topic.REGIONS, 0, 1)
    with pytest.raises(LostPlacementError, match=r"cleanup\.policy.*--restore-regions"):
        place_regions(kafka_connection, ["east", "west"], COUNTS)

    doctor = ["doctor", "--bootstrap", kafka_connection.bootstrap, "--topic-prefix", kafka_connection.prefix]
    main(doctor)
    assert "Kafka has deleted records" in capsys.readouterr().out
    main([*doctor, "--restore-regions"])
    assert "Kafka has deleted records" not in capsys.readouterr().out
    after = place_regions(kafka_connection, ["east", "new", "west"], COUNTS)
    assert {name: place.partition for name, place in after.items()} == {"west": 0, "east": 1, "new": 0}


def test_a_sequence_is_never_used_again_when_the_ledger_has_expired(kafka_connection):
    connection = replace(kafka_connection, prefix=f"{kafka_connection.prefix}lost.")
    kept = (Topic.LEDGER, Topic.DISPATCH, Topic.RELOCATION)
    with administering(connection) as admin, Writer(connection) as writer:
        admin.create_topics({connection.name(t): {"num_partitions": 1, "replication_factor": 1} for t in kept})
        writer.publish([Record(topic, b"{}", b"town") for topic in kept * 3])
    assert stand_in_ledger(connection, "town", 0) is None
    expire(connection, Topic.LEDGER, 0, 3)
    optimizer = Optimizer(town(), load_policy("nearest", town()), stand_in_ledger(connection, "town", 0).value)
    assert json.loads(optimizer.checkpoint())["sequence"] == 6
