"""Creating the topics, and checking those that someone else created. Every call here blocks."""

import logging
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import closing, contextmanager
from typing import Any, Literal, TypeVar

from kafka import KafkaAdminClient, TopicPartition
from kafka.admin import ConfigResource, ConfigResourceType, OffsetSpec
from kafka.errors import (
    IncompatibleBrokerVersion,
    InvalidConfigurationError,
    KafkaConnectionError,
    KafkaError,
    PolicyViolationError,
    TopicAlreadyExistsError,
    for_code,
)

from ..records.bus import BusError
from ..records.topics import OPTIONAL, Topic
from .connection import Connection
from .patches.broker_count import broker_count
from .topic_settings import alter_command, essential_configs, setting_faults, topic_settings

T = TypeVar("T")
log = logging.getLogger("moveup.topics")  # not structlog, which outside a service would write to standard output
RETRY_SECONDS = 5
SMALLEST_USABLE_BYTES = 10_000


@contextmanager
def explained(connection: Connection) -> Iterator[None]:
    """Turn a client's error into one that says where to look."""
    try:
        yield
    except KafkaError as error:
        refusal = connection.tls.refusal_among(connection.servers) if connection.protocol.endswith("SSL") else None
        raise BusError(
            f"Kafka at {connection.bootstrap} ({connection.protocol}) failed: {refusal or f'{error}.'} "
            "Check that it runs, and the address and MOVEUP_* security settings."
        ) from error


def client_settings(connection: Connection) -> dict[str, Any]:
    """Settings for any kafka-python client. It gives up on a silent cluster in seconds, and comes back quickly."""
    return {
        **connection.client_settings(blocking=True),
        "client_id": "moveup",
        "bootstrap_timeout_ms": connection.limits.request_timeout_ms,
        "reconnect_backoff_max_ms": 1000,
    }


@contextmanager
def administering(connection: Connection) -> Iterator[KafkaAdminClient]:
    """An admin client whose errors become `BusError`."""
    connection.check_token()
    with explained(connection), closing(KafkaAdminClient(**client_settings(connection))) as admin:
        yield admin


def ensure_topics(connection: Connection) -> dict[Topic, int]:
    """Create the topics that are missing, check the others, and return each one's partition count.

    An optional topic that this user may not create or see is left out. A setting that would lose state is a `BusError`.
    """

    def ensure(admin: KafkaAdminClient) -> dict[Topic, int]:
        _create_missing(admin, connection)
        admin.wait_for_topics([connection.name(t) for t in Topic if t not in OPTIONAL], timeout_ms=60_000)
        counts = {topic: len(partitions) for topic, partitions in describe_partitions(admin, connection).items()}
        _check_settings(admin, connection, counts)
        return counts

    return _with_retries(connection, ensure)


def create_topics(connection: Connection) -> None:
    """Only those that are missing."""
    _with_retries(connection, lambda admin: _create_missing(admin, connection))


def describe_partitions(admin: KafkaAdminClient, connection: Connection) -> dict[Topic, list[dict[str, Any]]]:
    """Of the topics that exist, and that this user may see."""
    names = {connection.name(topic): topic for topic in Topic}
    described = {found["name"]: found["partitions"] for found in admin.describe_topics(list(names))}
    return {topic: described[name] for name, topic in names.items() if described.get(name)}


def usable_partitions(connection: Connection, topic: Topic, operation: Literal["READ", "WRITE"]) -> frozenset[int]:
    """Empty if the topic is missing, or this user lacks the right. A cluster that lists no rights is taken to give all.

    It asks instead of trying, because one refused record would abort a whole transaction. A topic whose settings
    refuse even the abort's marker would hold that transaction open for good, so for writing those are checked too.
    """

    def ask(admin: KafkaAdminClient) -> frozenset[int]:
        (found,) = admin.describe_topics([connection.name(topic)])
        partitions = found["partitions"] if operation in (found.get("authorized_operations") or [operation]) else []
        settings = describe_settings(admin, connection, [topic])[topic] if partitions and operation == "WRITE" else {}
        if int(settings.get("max.message.bytes", SMALLEST_USABLE_BYTES)) < SMALLEST_USABLE_BYTES:
            return frozenset()
        in_sync = int(settings.get("min.insync.replicas", 1))
        return frozenset(each["partition_index"] for each in partitions if len(each["replica_nodes"]) >= in_sync)

    return _with_retries(connection, ask)


def describe_settings(
    admin: KafkaAdminClient, connection: Connection, topics: Collection[Topic]
) -> dict[Topic, dict[str, str]]:
    """Empty for a topic on which this user lacks DescribeConfigs, or where the cluster has no such request."""
    resources = [ConfigResource(ConfigResourceType.TOPIC, connection.name(topic)) for topic in topics]
    try:
        found = admin.describe_configs(resources, config_filter="all").get("topic", {}) if resources else {}
    except IncompatibleBrokerVersion:
        found = {}
    return {
        topic: {key: each["value"] for key, each in found.get(connection.name(topic), {}).items() if each["value"]}
        for topic in topics
    }


def log_starts(connection: Connection, topic: Topic) -> dict[int, int]:
    """By partition, the offset below which Kafka has deleted records. Compaction leaves it at 0."""

    def read(admin: KafkaAdminClient) -> dict[int, int]:
        partitions = describe_partitions(admin, connection)[topic]
        places = [TopicPartition(connection.name(topic), each["partition_index"]) for each in partitions]
        found = admin.list_partition_offsets(dict.fromkeys(places, OffsetSpec.EARLIEST))
        return {place.partition: start.offset for place, start in found.items()}

    return _with_retries(connection, read)


def replication_factor(admin: KafkaAdminClient, connection: Connection) -> int:
    return connection.replication or min(3, broker_count(admin))


def _with_retries(connection: Connection, work: Callable[[KafkaAdminClient], T]) -> T:
    """The client picks any broker, and one of several may be down."""
    deadline = time.monotonic() + RETRY_SECONDS
    while True:
        try:
            with administering(connection) as admin:
                return work(admin)
        except BusError as error:
            if not isinstance(error.__cause__, KafkaConnectionError) or time.monotonic() > deadline:
                raise
            time.sleep(0.5)


def _check_settings(admin: KafkaAdminClient, connection: Connection, topics: Collection[Topic]) -> None:
    settings, refusals = describe_settings(admin, connection, topics), []
    for topic, values in settings.items():
        for fault in setting_faults(topic, connection, values):
            command = alter_command(topic, connection, dict(fault.changes))
            said = f"{connection.name(topic)}: {fault.detail}. {fault.fix}"
            if fault.loses == "state" and topic not in OPTIONAL:
                refusals.append(f"{said}\n  {command}")
            else:
                log.log(logging.WARNING if fault.loses else logging.INFO, "%s To do so: %s", said, command)
    if refusals:
        raise BusError("\n".join(["These topics would lose data. Have an administrator run the commands.", *refusals]))
    if not all(settings.values()):
        log.warning(
            "This user may not see the topics' settings, such as cleanup.policy, so they are unchecked. "
            "Allow it DescribeConfigs, or run `moveup doctor` as a user who has that."
        )


def _create_missing(admin: KafkaAdminClient, connection: Connection) -> None:
    existing = set(admin.list_topics())
    if not (missing := {connection.name(topic): topic for topic in Topic if connection.name(topic) not in existing}):
        return
    replication = replication_factor(admin, connection)
    wanted = {name: topic_settings(topic, connection, replication) for name, topic in missing.items()}
    refused = _create(admin, wanted)
    refusals_of_settings = PolicyViolationError.errno, InvalidConfigurationError.errno
    if again := [name for name, result in refused.items() if result["error_code"] in refusals_of_settings]:
        log.warning("Kafka refused some settings of %s, so only clean-up and retention are set.", ", ".join(again))
        plain = {name: wanted[name] | {"configs": essential_configs(missing[name], connection)} for name in again}
        refused = {name: result for name, result in refused.items() if name not in again} | _create(admin, plain)
    for name, result in refused.items():
        if missing[name] not in OPTIONAL:
            raise BusError(
                f"Kafka would not create {name}: {result.get('error_message') or ''} "
                f"({for_code(result['error_code']).__name__}). `moveup doctor` prints an administrator's commands."
            )
    if made := [name for name in missing if name not in refused]:
        admin.wait_for_topics(made, timeout_ms=60_000)


def _create(admin: KafkaAdminClient, wanted: dict[str, Any]) -> dict[str, dict[str, Any]]:
    """Gives the refusals. That a topic exists is none, since services start side by side."""
    results = admin.create_topics(wanted, timeout_ms=30_000, raise_errors=False)["topics"]
    return {each["name"]: each for each in results if each["error_code"] not in (0, TopicAlreadyExistsError.errno)}
