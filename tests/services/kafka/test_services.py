"""The four services as processes. They are started once, and each test has a region of its own."""

import json
import os
import shutil
import signal
import subprocess
from dataclasses import replace

import psutil
import pytest

from moveup.messages.dead_letters import DeadLetter
from moveup.messages.events import LogRecord
from moveup.pipeline.aggregator import Aggregator
from moveup.region.folder import load_region, save_region
from moveup.region.sites import Station
from moveup_services.runtime.kafka.writer import Writer
from moveup_services.runtime.process.processes import STAGES
from moveup_services.runtime.records.bus import Record
from moveup_services.runtime.records.checkpoints import next_offset
from moveup_services.runtime.records.topics import Topic
from testbed.pipeline import Pipeline, fresh_topics, metric, owned_regions, wait_for
from tests.services.kafka.cad import POLICIES, Cad, read_all
from tests.support.town import at, town

PATIENT = {"dispatch": {"expiry_seconds": 3600}, "relocation": {"expiry_seconds": 3600, "debounce_seconds": 0}}
REGIONS = {
    **dict.fromkeys(("kcat", "garbage", "files", "private", "killed", "paused", "restart"), PATIENT),
    "hasty": {"dispatch": {"expiry_seconds": 1}},
}


@pytest.fixture(scope="module")
def pipeline(kafka_bootstrap, tmp_path_factory):
    regions = [town(name, **settings) for name, settings in REGIONS.items()]
    connection, folder = fresh_topics(kafka_bootstrap, partitions=2), tmp_path_factory.mktemp("services")
    with Pipeline(connection, regions, folder, policy=f"{POLICIES}:StayPut+nearest") as pipeline:
        yield pipeline


@pytest.fixture
def cad_of(pipeline):
    with Writer(pipeline.connection) as writer:
        yield lambda region: Cad(pipeline.connection, writer, region)


def folder_of(pipeline, name):
    return pipeline.folders[list(REGIONS).index(name)]


def assert_state_is_a_clean_fold(cad, region):
    state, aggregator = cad.state(), Aggregator(region)
    for record in cad.records(Topic.EVENTS):
        if aggregator.version < state.version:
            aggregator.fold(LogRecord.model_validate_json(record.value))
    assert aggregator.state() == state


def test_plain_json_from_kcat_with_no_key_gives_decisions_that_kcat_reads(pipeline, cad_of):
    if not shutil.which("kcat") and not os.environ.get("CI"):
        pytest.skip("kcat is not installed")
    cad, connection = cad_of("kcat"), pipeline.connection

    def kcat(topic, *options, value=None):
        command = ["kcat", "-q", "-b", connection.bootstrap, "-t", connection.name(topic), *options]
        return subprocess.run(command, input=value, capture_output=True, check=True, timeout=60).stdout

    for codec, station in {"gzip": "S0", "snappy": "S10", "lz4": "S20", "zstd": "S30"}.items():
        status = cad.message(unit_id=codec, status="available", station_id=station, unknown_field="pad" * 200)
        kcat(Topic.UNIT_STATUS, "-P", "-z", codec, value=status)
    kcat(Topic.CALLS, "-P", value=cad.message(call_id="C1", status="open", priority=1, **at(19)))

    cad.decisions(1)
    lines = [json.loads(line) for line in kcat(Topic.DISPATCH, "-C", "-e", "-J").splitlines()]
    (line,) = (line for line in lines if line["key"] == "kcat")
    decision, headers = json.loads(line["payload"]), dict(zip(line["headers"][::2], line["headers"][1::2], strict=True))
    assert (decision["unit_id"], decision["call_id"], decision["status"]) == ("lz4", "C1", "proposed")
    assert [other["unit_id"] for other in decision["alternatives"]] == ["snappy", "zstd", "gzip"]
    assert (headers["ce_specversion"], headers["ce_type"]) == ("1.0", "moveup.decisions.dispatch")
    assert (headers["ce_source"], headers["ce_id"]) == ("/moveup/kcat/decisions.dispatch", str(decision["sequence"]))


def test_bad_records_on_any_topic_are_kept_whole_and_stop_nothing(pipeline, cad_of):
    cad = cad_of("garbage")
    cad.staff(A="S0")
    (partition,) = {record.partition for record in cad.records(Topic.COVERAGE)}
    bad = [
        Record(Topic.CALLS, b"\xff\x00 not JSON", b"key", (("trace", b"1"),)),
        Record(Topic.CALLS, os.urandom(1_000_000)),
        Record(Topic.UNIT_STATUS, b""),
        Record(Topic.GPS, cad.message(unit_id="A", lat=91, lon=0)),
        *(Record(t, b"{}", b"garbage", (), partition) for t in (Topic.EVENTS, Topic.COVERAGE, Topic.TRIGGERS)),
    ]
    cad.writer.publish(bad)
    cad.call("C1", 1)
    assert cad.dispatches(1) == ["A>C1"]

    def kept():
        messages = {}
        for record in read_all(pipeline.connection, Topic.DEAD_LETTERS):
            letter = DeadLetter.model_validate_json(record.value)
            messages.setdefault((letter.topic, letter.key, letter.headers, letter.offset), []).append(letter.value)
        found = {(*source[:3], b"".join(parts)) for source, parts in messages.items()}
        return len(found) >= len(bad) and found

    assert wait_for(kept) == {(record.topic, record.key, record.headers, record.value) for record in bad}
    assert metric(pipeline["intake"], "moveup_dead_letters_total") == 4
    assert all(service.running for service in pipeline.services)


def test_ticks_in_the_log_expire_an_order_with_no_further_input(pipeline, cad_of):
    cad = cad_of("hasty")
    cad.staff(A="S0")
    cad.call("C1", 1)
    assert cad.dispatches(3)[:3] == ["A>C1", "A>C1 expired", "A>C1"]
    cad.send("call", call_id="C1", status="cancelled")
    assert cad.records(Topic.HEARTBEATS)
    assert_state_is_a_clean_fold(cad, load_region(folder_of(pipeline, "hasty")))


def test_changed_region_files_are_taken_up_with_units_and_orders_intact(pipeline, cad_of):
    cad, folder = cad_of("files"), folder_of(pipeline, "files")
    cad.staff(A="S0", B="S30")
    cad.call("C1", 1)
    cad.decisions(1)

    def reloads(outcome):
        return all(metric(pipeline[name], "moveup_region_reloads_total", outcome=outcome) for name in STAGES)

    region = load_region(folder)
    (folder / "region.toml").write_text("name = ")
    wait_for(lambda: reloads("refused"), pause=0.5)
    (folder / "region.toml").unlink()
    save_region(replace(region, stations=(*region.stations, Station("S15", **at(15)))), folder)
    wait_for(lambda: reloads("loaded"), pause=0.5)
    cad.staff(C="S15")
    cad.call("C2", 2)
    assert cad.dispatches(2) == ["A>C1", "C>C2"]
    assert cad.state().cover.V.tolist() == [1, 0, 0, 1, 1]


def test_logs_are_json_and_neither_they_nor_metrics_hold_a_place_or_free_text(pipeline, cad_of):
    cad = cad_of("private")
    cad.staff(A="S0", B="S10")
    cad.send("call", call_id="Mrs Example", status="open", priority=1, lat=10.012345, lon=20.054321)
    cad.send("feedback", decision_id=cad.decisions(1)[0]["decision_id"], status="rejected", reason="Mrs Example said")
    assert cad.dispatches(3) == ["A>Mrs Example", "A>Mrs Example rejected", "B>Mrs Example"]

    def gauge(name, **labels):
        return metric(pipeline["aggregator"], name, region="private", **labels)

    wait_for(lambda: gauge("moveup_waiting_calls") == 1 and gauge("moveup_units", status="available") == 2)
    assert gauge("moveup_coverage_ratio", radius="r1") == pytest.approx(4 / 7)
    assert metric(pipeline["intake"], "moveup_feedback_total", region="private", status="rejected") == 1
    assert metric(pipeline["optimizer"], "moveup_dispatch_latency_seconds_count", region="private") == 2
    for service in pipeline.services:
        log = service.log.read_text()
        assert all({"service", "event", "level", "timestamp"} <= json.loads(line).keys() for line in log.splitlines())
        assert not [
            secret for secret in ("Example", "10.012345", "20.054321") if secret in log + service.get("/metrics")[1]
        ]
        assert '"took over"' in log
        assert service.get("/healthz")[0] == 200
        listening = [c.laddr for c in psutil.Process(service.pid).net_connections() if c.status == psutil.CONN_LISTEN]
        assert listening == [("127.0.0.1", service.port)]


def test_after_sigterm_each_service_exits_cleanly_and_resumes_from_its_checkpoint(pipeline, cad_of):
    cad = cad_of("restart")
    cad.staff(A="S0")
    wait_for(lambda: cad.records(Topic.EVENTS)[-1].offset > 3 * len(REGIONS))  # so that there is a past to skip
    assert [pipeline[name].stop() for name in STAGES] == [0, 0, 0, 0]
    covered = next_offset(cad.records(Topic.CHECKPOINTS)[-1])
    assert covered > cad.records(Topic.EVENTS)[-1].offset - len(REGIONS)
    cad.call("C1", 1)
    for name in STAGES:
        pipeline[name].start()
    assert cad.dispatches(1) == ["A>C1"]
    pipeline["aggregator"].wait_ready()
    read_again = metric(pipeline["aggregator"], "moveup_records_total")
    log = read_all(pipeline.connection, Topic.EVENTS)
    assert read_again <= sum(record.offset >= covered - len(REGIONS) for record in log) < len(log)


def test_after_kill_9_of_every_service_a_promised_unit_is_not_offered_again(pipeline, cad_of):
    cad = cad_of("killed")
    cad.staff(A="S0", B="S30")
    cad.call("C1", 1)
    cad.decisions(1)
    solvers = psutil.Process(pipeline["optimizer"].pid).children()
    for name in STAGES:
        pipeline[name].kill()
        pipeline[name].start()
    cad.call("C2", 2)
    assert cad.dispatches(2) == ["A>C1", "B>C2"]
    versions = [json.loads(record.value)["version"] for record in cad.records(Topic.COVERAGE)]
    assert versions == sorted(versions)
    assert_state_is_a_clean_fold(cad, load_region(folder_of(pipeline, "killed")))
    assert solvers
    wait_for(lambda: all(not s.is_running() or s.status() == psutil.STATUS_ZOMBIE for s in solvers))


def test_a_paused_optimizer_that_wakes_after_its_replica_took_over_adds_nothing(pipeline, cad_of):
    cad = cad_of("paused")
    cad.staff(A="S0", B="S10", C="S30")
    replicas = [pipeline["optimizer"], pipeline.add("optimizer")]

    def shared_evenly():
        return [len(owned_regions(replica)) for replica in replicas] == [len(REGIONS) // 2] * 2

    wait_for(shared_evenly, pause=0.5)
    owner = next(replica for replica in replicas if "paused" in owned_regions(replica))
    os.kill(owner.pid, signal.SIGSTOP)
    try:
        cad.call("C1", 1)
        assert cad.dispatches(1) == ["A>C1"]
    finally:
        os.kill(owner.pid, signal.SIGCONT)
    wait_for(shared_evenly, pause=0.5)
    cad.call("C2", 2)
    assert cad.dispatches(2) == ["A>C1", "B>C2"]
    assert [decision["sequence"] for decision in cad.decisions(2)] == [1, 2]
    assert pipeline.services.pop().stop() == 0
