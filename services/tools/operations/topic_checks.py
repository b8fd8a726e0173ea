"""Whether the topics are there, and set up so that nothing is lost, or kept for too long."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from kafka import KafkaAdminClient

from ...runtime.kafka.admin import describe_partitions, describe_settings, replication_factor
from ...runtime.kafka.connection import Connection
from ...runtime.kafka.topic_settings import (
    HOLD_STATE,
    alter_command,
    create_command,
    essential_configs,
    partitions_command,
    setting_faults,
)
from ...runtime.records.topics import BY_REGION, OPTIONAL, Topic
from .findings import Finding, Level

Fault = tuple[Level, str, str]
_HIDDEN: Fault = (
    "warning",
    "this user may not see the settings, such as cleanup.policy",
    "Allow it DescribeConfigs. To be safe meanwhile, have an administrator set those that hold the state.",
)


def missing_topics(admin: KafkaAdminClient, connection: Connection) -> Finding | None:
    """A failure unless all that are missing are optional."""
    existing = set(admin.list_topics())
    if not (missing := [topic for topic in Topic if connection.name(topic) not in existing]):
        return None
    replication = replication_factor(admin, connection)
    commands = tuple(create_command(topic, connection, replication) for topic in missing)
    named = ", ".join(map(connection.name, missing))
    if set(missing) <= set(OPTIONAL):
        detail = " ".join(f"{connection.name(topic)}: missing, so {OPTIONAL[topic]}." for topic in missing)
        return Finding("topics", "warning", detail, "Add --create-topics.", commands)
    detail = f"No topic has the prefix {connection.prefix!r}." if len(missing) == len(Topic) else f"{named}: missing."
    others = sorted({name.removesuffix(Topic.DISPATCH) for name in existing if name.endswith(Topic.DISPATCH)})
    seen = f" (this cluster has {', '.join(others)})" if others and connection.prefix not in others else ""
    fix = f"Check --topic-prefix{seen} and this user's ACLs, or add --create-topics."
    return Finding("topics", "failure", detail, fix, commands)


def check_topics(admin: KafkaAdminClient, connection: Connection) -> Iterator[Finding]:
    """Of those that exist. Topics with the same fault share a finding."""
    partitions = describe_partitions(admin, connection)
    counts = [len(partitions[topic]) for topic in BY_REGION if topic in partitions]
    faults: dict[Fault, dict[Topic, str | None]] = defaultdict(dict)
    for topic, values in describe_settings(admin, connection, partitions).items():
        if not values:
            essentials = alter_command(topic, connection, essential_configs(topic, connection))
            faults[_HIDDEN][topic] = essentials if topic in HOLD_STATE else None
        for fault in setting_faults(topic, connection, values):
            level: Level = "failure" if fault.loses else "warning"
            faults[level, fault.detail, fault.fix][topic] = alter_command(topic, connection, dict(fault.changes))
        for found, changes in _replica_faults(partitions[topic], values.get("min.insync.replicas")):
            faults[found][topic] = alter_command(topic, connection, changes) if changes else None
        if topic in (*BY_REGION, *OPTIONAL) and len(partitions[topic]) < (most := max(counts, default=0)):
            effect = OPTIONAL.get(topic, "new regions cannot use them all")
            detail = f"fewer partitions than the {most} of another topic keyed by region, so {effect}"
            faults["warning", detail, "Add partitions."][topic] = partitions_command(topic, connection, most)
    for (level, detail, fix), affected in faults.items():
        subject = "Every topic" if len(affected) == len(partitions) else ", ".join(map(connection.name, affected))
        yield Finding("topics", level, f"{subject}: {detail}.", fix, tuple(filter(None, affected.values())))
    if partitions and not faults:
        yield Finding("topics", "ok", f"{len(partitions)} topics are set up as they should be.")


def _replica_faults(partitions: list[dict[str, Any]], needed: str | None) -> Iterator[tuple[Fault, dict[str, str]]]:
    """Each with the change of settings that would fix it, if there is one."""
    for partition in partitions:
        replicas, in_sync = len(partition["replica_nodes"]), len(partition["isr_nodes"])
        if partition["leader_id"] < 0 or in_sync < min(int(needed or 1), replicas):
            yield ("failure", "too few replicas are in sync to take writes", "Bring the missing brokers back."), {}
        elif in_sync < replicas:
            yield ("warning", "a replica is out of sync", "Bring the missing broker back."), {}
        if replicas == 1:
            detail = "one replica only, so losing a broker stops dispatch"
            yield ("warning", detail, "In production, use three brokers."), {}
        elif needed == "1":
            detail = "a write counts as stored when one broker has it"
            yield ("warning", detail, "Set min.insync.replicas=2."), {"min.insync.replicas": "2"}
