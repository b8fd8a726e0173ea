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
