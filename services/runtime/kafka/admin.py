"""Creating the topics. Every call here blocks."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from kafka import KafkaAdminClient
from kafka.errors import KafkaConnectionError, KafkaError, TopicAlreadyExistsError, for_code

from ..records.bus import BusError
from ..records.topics import BY_REGION, Topic
from .connection import Connection

HOUR_MS = 3_600_000
RETRY_SECONDS = 5
MAX_STATE_BYTES = 16 << 20
"""The limit on a record of the topics that the services write; a region's whole state goes in one."""


@contextmanager
def explained(connection: Connection) -> Iterator[None]:
    """Turn a client's error into one that says where to look."""
    try:
        yield
    except KafkaError as error:
        raise BusError(
            f"Kafka at {connection.bootstrap} ({connection.protocol}) failed: {error}. "
            "Check that it runs, and the address and MOVEUP_* security settings."
        ) from error


def client_settings(connection: Connection) -> dict[str, Any]:
    """Settings for any kafka-python client. It gives up on a silent cluster in seconds, and comes back quickly."""
    return {
        **connection.client_settings(),
        "client_id": "moveup",
        "bootstrap_timeout_ms": 10_000,
        "request_timeout_ms": 10_000,
        "reconnect_backoff_max_ms": 1000,
    }


def topic_settings(topic: Topic, connection: Connection, replication: int) -> dict[str, Any]:
    """Partitions and retention. Segments roll often, because Kafka deletes or compacts only closed ones."""
    configs: dict[str, object] = {"min.insync.replicas": replication // 2 + 1, "segment.ms": HOUR_MS}
    if topic in (Topic.COVERAGE, Topic.CHECKPOINTS, Topic.LEDGER):
        configs |= {"cleanup.policy": "compact", "segment.bytes": 64 << 20, "max.compaction.lag.ms": HOUR_MS}
    elif topic in (Topic.TRIGGERS, Topic.HEARTBEATS):
        configs |= {"retention.ms": HOUR_MS, "segment.bytes": 64 << 20}
    elif topic is Topic.REGIONS:
        configs |= {"retention.ms": -1}
    elif topic is Topic.DEAD_LETTERS:
        configs |= {"retention.ms": max(connection.retention_hours, 30 * 24) * HOUR_MS}
    else:
        configs |= {"retention.ms": connection.retention_hours * HOUR_MS}
    if topic in BY_REGION:
        configs["max.message.bytes"] = MAX_STATE_BYTES
    return {
        # The light inputs get one partition, so that producers with no key still keep their order.
        "num_partitions": connection.partitions if topic in (*BY_REGION, Topic.GPS) else 1,
        "replication_factor": replication,
        "configs": {"cleanup.policy": "delete"} | {name: str(value) for name, value in configs.items()},
    }


def ensure_topics(connection: Connection) -> dict[Topic, int]:
    """Create the topics that are missing, leave the others as they are, and return each one's partition count."""
    patient_until = time.monotonic() + RETRY_SECONDS
    with explained(connection):
        while True:
            try:
                return _ensure_topics(connection)
            except KafkaConnectionError:  # the client picks any broker, and one of several may be down
                if time.monotonic() > patient_until:
                    raise
                time.sleep(0.5)


def _ensure_topics(connection: Connection) -> dict[Topic, int]:
    admin = KafkaAdminClient(**client_settings(connection))
    try:
        existing = set(admin.list_topics())
        if missing := [topic for topic in Topic if connection.name(topic) not in existing]:
            _create(admin, connection, missing)
        names = {connection.name(topic): topic for topic in Topic}
        return {names[found["name"]]: len(found["partitions"]) for found in admin.describe_topics(list(names))}
    finally:
        admin.close()


def _create(admin: KafkaAdminClient, connection: Connection, topics: list[Topic]) -> None:
    replication = connection.replication or min(3, len(admin.describe_cluster()["brokers"]))
    wanted = {connection.name(topic): topic_settings(topic, connection, replication) for topic in topics}
    for result in admin.create_topics(wanted, timeout_ms=30_000, raise_errors=False)["topics"]:
        if result["error_code"] not in (0, TopicAlreadyExistsError.errno):  # services start side by side
            raise BusError(
                f"Kafka would not create {result['name']}: {result.get('error_message') or ''} "
                f"({for_code(result['error_code']).__name__}). Mend that, or have the topic created for you."
            )
    admin.wait_for_topics(list(wanted), timeout_ms=60_000)
