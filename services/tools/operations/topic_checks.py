"""Whether the topics are there, and set up so that nothing is lost, or kept for too long."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from kafka import KafkaAdminClient
from kafka.admin import ConfigResource, ConfigResourceType

from ...runtime.kafka.admin import topic_settings
from ...runtime.kafka.connection import Connection
from ...runtime.records.topics import BY_REGION, Topic
from .findings import Finding, Level, span

Fault = tuple[Level, str, str]


def missing_topics(admin: KafkaAdminClient, connection: Connection) -> Finding | None:
    existing = set(admin.list_topics())
    if not (missing := [connection.name(topic) for topic in Topic if connection.name(topic) not in existing]):
        return None
    named = f"No topic has the prefix {connection.prefix!r}" if len(missing) == len(Topic) else ", ".join(missing)
    others = sorted({name.removesuffix(Topic.DISPATCH) for name in existing if name.endswith(Topic.DISPATCH)})
    seen = f" (this cluster has {', '.join(others)})" if others and connection.prefix not in others else ""
    mend = f"Check --topic-prefix{seen} and this user's ACLs, or add --create-topics."
    return Finding("topics", "failure", named + ("." if len(missing) == len(Topic) else ": missing."), mend)


def check_topics(admin: KafkaAdminClient, connection: Connection) -> Iterator[Finding]:
    """Topics with the same fault share a finding."""
    names = {connection.name(topic): topic for topic in Topic}
    partitions = {names[found["name"]]: found["partitions"] for found in admin.describe_topics(list(names))}
    resources = [ConfigResource(ConfigResourceType.TOPIC, name) for name in names]
    configs = admin.describe_configs(resources, config_filter="all")["topic"]
    fewest = min(len(partitions[topic]) for topic in BY_REGION)
    faults: dict[Fault, list[str]] = defaultdict(list)
    for name, topic in names.items():
        values = {key: setting["value"] for key, setting in configs.get(name, {}).items()}
        wanted = topic_settings(topic, connection, 1)["configs"]
        found = list(_setting_faults(values, wanted)) if values else [_HIDDEN]
        found += _replica_faults(partitions[topic], int(values.get("min.insync.replicas", 1)), bool(values))
        if topic in BY_REGION and len(partitions[topic]) > fewest:
            mend = "Add partitions to the others, or new regions cannot use them."
            found.append(("warning", f"more partitions than the {fewest} of other topics keyed by region", mend))
        for fault in dict.fromkeys(found):
            faults[fault].append(name)
    for (level, detail, mend), affected in faults.items():
        subject = "Every topic" if len(affected) == len(Topic) else ", ".join(affected)
        yield Finding("topics", level, f"{subject}: {detail}.", mend)
    if not faults:
        yield Finding("topics", "ok", f"All {len(Topic)} are there, and set up as they should be.")


_HIDDEN: Fault = ("warning", "this user may not see the settings", "Allow it DescribeConfigs.")


def _setting_faults(values: Mapping[str, str], wanted: Mapping[str, str]) -> Iterator[Fault]:
    def differs(level: Level, key: str, effect: str) -> Fault:
        return level, f"{key} is {values[key]}, so {effect}", f"Set {key}={wanted[key]}."

    if values["cleanup.policy"] != wanted["cleanup.policy"]:
        yield differs("failure", "cleanup.policy", "Kafka will delete records that moveup needs")
    elif "retention.ms" in wanted:
        kept, due = (float("inf") if int(v["retention.ms"]) < 0 else int(v["retention.ms"]) for v in (values, wanted))
        if kept < due == float("inf"):
            yield differs("failure", "retention.ms", "regions will lose their partitions")
        elif kept != due:
            effect = "records are kept for " + ("ever" if kept == float("inf") else span(kept / 1000))
            yield differs("warning", "retention.ms", f"{effect} and not {span(due / 1000)}")
    if int(values["max.message.bytes"]) < int(wanted.get("max.message.bytes", 0)):
        yield differs("warning", "max.message.bytes", "a large region's state may be refused")
    if values.get("unclean.leader.election.enable") == "true":
        detail = "unclean.leader.election.enable is true, so a stored call can be lost"
        yield "failure", detail, "Set it to false."


def _replica_faults(partitions: list[dict[str, Any]], needed: int, known: bool) -> Iterator[Fault]:
    for partition in partitions:
        copies, in_sync = len(partition["replica_nodes"]), len(partition["isr_nodes"])
        if partition["leader_id"] < 0 or in_sync < min(needed, copies):
            yield "failure", "too few copies are in sync to take writes", "Bring the missing brokers back."
        elif in_sync < copies:
            yield "warning", "a copy is out of sync", "Bring the missing broker back."
        if copies == 1:
            yield "warning", "one copy only, so losing a broker stops dispatch", "In production, use three brokers."
        elif known and needed < 2:
            yield "warning", "a write counts as stored when one broker has it", "Set min.insync.replicas=2."
