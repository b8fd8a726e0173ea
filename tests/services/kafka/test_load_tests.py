"""A short run of each load test. They raise if a call goes unanswered or a fix is lost; speed is not judged here."""

from dataclasses import replace

import pytest

from load_tests import backlog, big_solve, latency, memory, replicas, scaling, throughput
from moveup_services.runtime.records.topics import Topic
from testbed.pipeline import Pipeline, fresh_topics, metric
from tests.services.kafka.cad import read_all

NAMES = ("throughput", "solve", "scaling", "backlog", "left", "right")
CITIES = {name: replace(scaling.SMALL, name=name) for name in NAMES}


@pytest.fixture(scope="module")
def pipeline(kafka_bootstrap, tmp_path_factory):
    regions = [city.region(relocation=big_solve.SOLVING if name == "solve" else {}) for name, city in CITIES.items()]
    connection, folder = fresh_topics(kafka_bootstrap, partitions=2), tmp_path_factory.mktemp("load")
    with Pipeline(connection, regions, folder, policy="hajiali") as pipeline:
        yield pipeline
    assert read_all(connection, Topic.DEAD_LETTERS) == []


def test_the_bare_baselines_forward_everything(kafka_bootstrap):
    assert len(latency.through_bare_agents(kafka_bootstrap, scaling.SMALL, 3)) == 3
    assert min(throughput.through_bare_agent(kafka_bootstrap, scaling.SMALL, 1000)) > 0


def test_every_fresh_fix_of_a_flood_reaches_the_state(pipeline):
    throughput.through_moveup(pipeline, CITIES["throughput"], 3000)
    assert metric(pipeline["intake"], "moveup_events_total", region="throughput", type="gps") == 3000


def test_calls_are_answered_while_the_solver_works(pipeline):
    run = big_solve.measure(pipeline, CITIES["solve"], 10)
    assert len(run.latencies) == 10 and run.solves > 0


def test_calls_are_answered_under_steady_gps(pipeline):
    assert scaling.cores_used(pipeline, [CITIES["scaling"]], 1) > 0
    assert metric(pipeline["intake"], "moveup_events_total", region="scaling", type="gps") > 0


def test_a_stale_backlog_is_read_in_full_but_thinned_before_the_log(pipeline):
    run = backlog.measure(pipeline, CITIES["backlog"], minutes=10, calls_after=1)
    logged = sum(
        r.value.count(b'"type":"gps"') for r in read_all(pipeline.connection, Topic.EVENTS) if r.key == b"backlog"
    )
    assert run.during and 50 <= logged < 15_000 / 4


def test_a_second_replica_takes_half_the_regions(pipeline):
    (handover,) = replicas.measure(pipeline, list(CITIES.values()), ["aggregator"]).values()
    assert [len(share) for share in handover.shares] == [3, 3]


def test_memory_is_sampled_over_simulated_hours(kafka_connection, tmp_path):
    with Pipeline(kafka_connection, [memory.CITY.region()], tmp_path, policy="static", clock="event") as pipeline:
        sizes = memory.measure(pipeline, memory.CITY, hours=12, every_hours=12)
    assert all(0 < sizes[12][service.service] < 300 for service in pipeline.services)
