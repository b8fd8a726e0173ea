"""Fixtures that give tests real Apache Kafka: one broker for the whole run, and a topic prefix for each test."""

import os
import uuid
from contextlib import contextmanager
from pathlib import Path

import pytest

IMAGE = "confluentinc/cp-kafka:7.9.0"


def docker_answers():
    """No connection is tried on a machine that has neither DOCKER_HOST nor the engine's socket file."""
    if not (os.environ.get("DOCKER_HOST") or Path("/var/run/docker.sock").exists()):
        return False
    import docker

    try:
        return docker.from_env(timeout=3).ping()
    except docker.errors.DockerException:
        return False


@contextmanager
def local_cluster(folder, **options):
    """A started `Cluster`. Without Java or Maven the test is skipped, except in CI, where it fails."""
    from moveup_services.tools.broker import BrokerUnavailableError, Cluster

    try:
        cluster = Cluster(folder, **options)
        cluster.start()
    except BrokerUnavailableError as error:
        if os.environ.get("CI"):
            raise
        pytest.skip(str(error))
    try:
        yield cluster
    finally:
        cluster.kill()


@pytest.fixture(scope="session")
def kafka_bootstrap(tmp_path_factory):
    """HOST:PORT of the shared broker: MOVEUP_TEST_BOOTSTRAP if set, else a container, else a local Java process."""
    if given := os.environ.get("MOVEUP_TEST_BOOTSTRAP"):
        yield given
    elif docker_answers():
        from testcontainers.community.kafka import KafkaContainer

        container = KafkaContainer(IMAGE).with_kraft()
        container.with_env("KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR", "1")
        container.with_env("KAFKA_TRANSACTION_STATE_LOG_MIN_ISR", "1")
        with container:
            yield container.get_bootstrap_server()
    else:
        with local_cluster(tmp_path_factory.mktemp("kafka")) as cluster:
            yield cluster.bootstrap


@pytest.fixture
def kafka_connection(kafka_bootstrap):
    """A `Connection` to the shared broker, with this test's own topics already created."""
    from moveup_services.runtime.kafka.admin import ensure_topics
    from moveup_services.runtime.kafka.connection import Connection

    connection = Connection(kafka_bootstrap, prefix=f"test-{uuid.uuid4().hex[:8]}.", partitions=2)
    ensure_topics(connection)
    return connection


def topics_but(bootstrap, odd_one, settings=None):
    """A `Connection` to new topics of one partition, among which this one has these settings, or is missing."""
    from moveup_services.runtime.kafka.admin import administering
    from moveup_services.runtime.kafka.connection import Connection
    from moveup_services.runtime.records.topics import Topic

    connection = Connection(bootstrap, prefix=f"test-{uuid.uuid4().hex[:8]}.", partitions=1)
    configs = {topic: {} for topic in Topic} | {odd_one: settings}
    one = {"num_partitions": 1, "replication_factor": 1}
    wanted = {connection.name(topic): one | {"configs": each} for topic, each in configs.items() if each is not None}
    with administering(connection) as admin:
        admin.create_topics(wanted)
        admin.wait_for_topics(list(wanted), timeout_ms=60_000)
    return connection
