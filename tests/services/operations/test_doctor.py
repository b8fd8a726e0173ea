import json
from dataclasses import replace
from importlib import import_module

from kafka.admin import ConfigResource, ConfigResourceType

from moveup.region.folder import save_region
from moveup_services.cli.main import main
from moveup_services.runtime.kafka.connection import Connection
from moveup_services.runtime.kafka.writer import Writer
from moveup_services.runtime.process.ports import free_ports
from moveup_services.runtime.process.processes import STAGES
from moveup_services.runtime.process.region_folders import RegionFolders
from moveup_services.runtime.process.service import deploy
from moveup_services.runtime.records.bus import Record
from moveup_services.runtime.records.topics import Topic
from moveup_services.tools.operations import region_checks
from moveup_services.tools.operations.groups import GROUPS, administering
from testbed.pipeline import Pipeline, wait_for
from testbed.square_city import SquareCity

CITY = SquareCity(zones=9, stations=4, units=3, free=3)


def details(report, level):
    assert all(finding["mend"] for finding in report["findings"] if finding["level"] != "ok")
    return "\n".join(finding["detail"] for finding in report["findings"] if finding["level"] == level)


def test_without_kafka_it_checks_the_folders(tmp_path, capsys, monkeypatch):
    monkeypatch.delenv("MOVEUP_BOOTSTRAP", raising=False)
    for name in "abc":
        save_region(CITY.region(), tmp_path / name)
    assert main(["doctor", str(tmp_path / "a")]) == 0
    (tmp_path / "c" / "region.toml").write_text("name =")
    capsys.readouterr()
    assert main(["doctor", *(str(tmp_path / name) for name in "abc"), "--json"]) == 1
    failures = details(json.loads(capsys.readouterr().out), "failure")
    assert "both named city" in failures
    assert "region.toml" in failures
    assert main(["doctor"]) == 2


def test_a_broker_that_is_unreachable_is_a_failure_with_a_fix(moveup):
    code, text, _ = moveup(Connection(f"127.0.0.1:{free_ports(1)[0]}"), "doctor")
    assert (code, text.split()[:2]) == (1, ["failure", "broker"])
    assert "Fix: Check that Kafka runs" in text


def test_it_finds_a_wrong_prefix_and_creates_topics_only_when_asked(kafka_connection, moveup):
    other = replace(kafka_connection, prefix=f"other-{kafka_connection.prefix}")
    for _ in range(2):
        code, text, _ = moveup(other, "doctor")
        assert (code, "No topic has the prefix" in text) == (1, True)
        assert kafka_connection.prefix in text.split("Fix:")[1]
    _, report, _ = moveup(other, "doctor", "--create-topics", "--json")
    assert details(report, "failure").splitlines() == [f"{group} is not running." for group in GROUPS]


def test_it_finds_topic_settings_that_lose_records_or_keep_them_too_long(kafka_connection, moveup):
    name = kafka_connection.name
    changes = {
        Topic.LEDGER: {"cleanup.policy": "delete"},
        Topic.REGIONS: {"retention.ms": "86400000"},
        Topic.CALLS: {"retention.ms": "-1"},
        Topic.COVERAGE: {"max.message.bytes": "1000"},
        Topic.EVENTS: {"unclean.leader.election.enable": "true"},
    }
    with administering(kafka_connection) as admin:
        admin.alter_configs([ConfigResource(ConfigResourceType.TOPIC, name(t), c) for t, c in changes.items()])
        admin.create_partitions({name(Topic.TRIGGERS): 5})

    def examined():
        report = moveup(kafka_connection, "doctor", "--json")[1]
        return "fewer partitions" in details(report, "warning") and report

    report = wait_for(examined)
    for topic, level in zip(changes, ("failure", "failure", "warning", "warning", "failure"), strict=True):
        assert f"{name(topic)}: {next(iter(changes[topic]))} is" in details(report, level)


def test_it_knows_the_services_groups(kafka_connection, tmp_path):
    save_region(CITY.region(), tmp_path / "city")
    deployment = deploy(kafka_connection, RegionFolders([tmp_path / "city"]), "wall", "nearest")
    stages = [stage for name in STAGES for stage in import_module(f"moveup_services.{name}").stages(deployment)]
    assert {stage.feed.group: stage.feed.topics for stage in stages} == GROUPS


def test_it_passes_a_sound_deployment_and_names_the_stage_that_stops(kafka_connection, tmp_path, moveup, monkeypatch):
    def said(level, words, *folders):
        report = moveup(kafka_connection, "doctor", *folders, "--json")[1]
        return words in details(report, level) and report

    with Pipeline(kafka_connection, [CITY.region()], tmp_path) as pipeline, Writer(kafka_connection) as writer:
        writer.publish([*CITY.roll_call(), CITY.call(1), Record(Topic.CALLS, b"?")])
        report = wait_for(lambda: said("ok", "city is served on the wall clock. Units on duty: 3", *pipeline.folders))
        assert report["ok"]
        assert "gps is empty" in details(report, "warning")
        assert "1 in the last 24 hours" in details(report, "warning")
        assert "calls was last heard" in details(report, "ok")

        save_region(replace(CITY, stations=5).region(), tmp_path / "edited")
        save_region(replace(CITY, name="new").region(), tmp_path / "new")
        report = said("failure", "new has never been served", tmp_path / "edited", tmp_path / "new")
        assert "the services run on other files" in details(report, "warning")

        pipeline["trigger"].stop()
        monkeypatch.setattr(region_checks, "STALE_SECONDS", 3)
        report = wait_for(lambda: said("failure", "city: trigger has written nothing"))
        assert "trigger is not running" in details(report, "failure")
        assert "optimizer" not in details(report, "failure")
