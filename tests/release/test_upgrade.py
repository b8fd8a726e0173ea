"""Today's services start on a release's topics, and go on from where it stopped."""

import json
import shutil
from contextlib import closing

import pytest
from kafka import KafkaConsumer, OffsetAndMetadata, TopicPartition

from moveup_services.cli.main import main
from moveup_services.runtime.kafka.admin import administering
from moveup_services.runtime.kafka.writer import Writer
from moveup_services.runtime.process.processes import SERVICES, ServiceProcess, stop_all
from moveup_services.runtime.records.topics import DECISIONS, Topic
from testbed.pipeline import fresh_topics, wait_for
from tests.release.make_fixtures import call, message, read
from tests.support.gateway import Client

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def folder(release, tmp_path_factory):
    return shutil.copytree(release.region, tmp_path_factory.mktemp("region") / "riverton")


@pytest.fixture(scope="module")
def upgraded(release, folder, kafka_bootstrap, tmp_path_factory):
    """No release has `decisions.destination`, so the services must make it."""
    connection, logs = fresh_topics(kafka_bootstrap, partitions=1), tmp_path_factory.mktemp("upgraded")
    with administering(connection) as admin:
        admin.delete_topics([connection.name(Topic.DESTINATION)])
    with Writer(connection) as writer:
        writer.publish(release.records())
    for group, offsets in release.document("committed_offsets").items():
        with closing(KafkaConsumer(**connection.client_settings(), group_id=connection.name(group))) as consumer:
            consumer.commit({TopicPartition(connection.name(t), 0): OffsetAndMetadata(n) for t, n in offsets.items()})
    services = [ServiceProcess(s, [folder], connection, ["--clock=event"], log=logs / s) for s in SERVICES]
    try:
        for service in services:
            service.start()
        for service in services:
            service.wait_ready()
        yield connection, Client(f"http://127.0.0.1:{services[0].port}")
    finally:
        stop_all(services)


def new_decisions(release, connection):
    found = [json.loads(r.value) for topic in DECISIONS.values() for r in read(connection, topic)]
    return sorted(found, key=lambda decision: decision["sequence"])[
        len(release.records(Topic.DISPATCH, Topic.RELOCATION)) :
    ]


def test_live_orders_stand_until_withdrawn_and_the_waiting_call_is_answered(release, upgraded):
    connection, gateway = upgraded
    accepted = release.live_orders()["M-EST"]["decision_id"]
    wait_for(lambda: any(decision.get("call_id") == "unfolded" for decision in new_decisions(release, connection)))
    with Writer(connection) as writer:
        writer.publish([message("unit-status", 90, unit_id="M-EST", status="dispatched", call_id="accepted")])
        wait_for(lambda: all(order["decision_id"] != accepted for order in gateway.standing("riverton")))
        writer.publish([message("unit-status", 400, unit_id="M-ORC", status="available", station_id="ORC")])
    unanswered = {order["decision_id"] for order in release.live_orders().values()} - {accepted}
    wait_for(
        lambda: (
            unanswered <= {d["decision_id"] for d in new_decisions(release, connection) if d["status"] == "withdrawn"}
        )
    )

    held = {unit: order["decision_id"] for unit, order in release.live_orders().items() if unit != "M-EST"}
    for sequence, decision in enumerate(
        new_decisions(release, connection), start=len(release.records(Topic.DISPATCH, Topic.RELOCATION)) + 1
    ):
        assert decision["sequence"] == sequence
        if decision["status"] == "withdrawn":
            assert held.pop(decision["unit_id"]) == decision["decision_id"]
        else:
            assert held.setdefault(decision["unit_id"], decision["decision_id"]) == decision["decision_id"]
            assert decision.get("call_id") not in ("over", "accepted")
            assert (decision["unit_id"], decision.get("call_id")) != ("M-WST", "proposed"), "it was rejected"
    assert len(read(connection, Topic.DEAD_LETTERS)) == 1


def test_the_audit_and_the_dead_letters_reach_back_before_the_upgrade(release, upgraded, capsys):
    connection, gateway = upgraded
    assert (
        json.loads(release.records(Topic.DISPATCH)[0].value)["decision_id"].encode()
        in gateway.get("/v1/regions/riverton/audit?call=over").body
    )
    where = ["--bootstrap", connection.bootstrap, "--topic-prefix", connection.prefix]
    assert main(["dead-letters", "list", "calls:0:4", "--json", *where]) == 0
    assert "cut short" in capsys.readouterr().out


def test_hospital_advice_begins_only_when_it_is_turned_on_and_joins_the_same_sequence(release, folder, upgraded):
    connection, gateway = upgraded
    arrives = message("unit-status", 500, unit_id="M-NEW", status="on_scene", call_id="carried")
    with Writer(connection) as writer:
        writer.publish([call(499, "carried", "CEN"), arrives, call(501, "later", "OLD")])
        wait_for(lambda: "later" in str(new_decisions(release, connection)))
        assert read(connection, Topic.DESTINATION) == []
        with (folder / "region.toml").open("a") as settings:
            settings.write("\n[hospitals]\nadvise = true\n")
        seconds = iter(range(502, 900))

        def advice():
            writer.publish([message("unit-status", next(seconds), unit_id="M-OFF", status="off_duty")])
            return [order for order in gateway.standing("riverton") if order["kind"] == "destination"]

        (order,) = [each for each in wait_for(advice, pause=0.5) if each["unit_id"] == "M-NEW"]
    assert order["hospital_id"] == "Riverton General"
    wait_for(lambda: order in new_decisions(release, connection))
    earlier = [each["sequence"] for each in new_decisions(release, connection) if each["sequence"] <= order["sequence"]]
    assert earlier == list(range(earlier[0], order["sequence"] + 1))
