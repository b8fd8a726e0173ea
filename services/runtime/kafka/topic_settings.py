"""The settings that each topic needs, what is wrong with those that it has, and an administrator's commands."""

import math
import shlex
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal

from ..records.topics import BY_REGION, OPTIONAL, Topic
from .connection import Connection

HOUR_MS = 3_600_000
LEAST_MESSAGE_BYTES = 1 << 20
"""Just under Kafka's default for `max.message.bytes`. Every batch that moveup writes fits it."""
COMPACTED = (Topic.COVERAGE, Topic.CHECKPOINTS, Topic.LEDGER)
HOLD_STATE = (*COMPACTED, Topic.REGIONS)
ESSENTIAL = ("cleanup.policy", "retention.ms", "retention.bytes")
"""The other settings only tune, and a managed service may refuse them."""


@dataclass(frozen=True)
class SettingFault:
    """`loses` is `state` if the services would go wrong with every broker healthy, and `records` if after a failure."""

    detail: str
    changes: tuple[tuple[str, str], ...]
    loses: Literal["state", "records"] | None = None

    @property
    def fix(self) -> str:
        return f"Set {' and '.join(f'{name}={value}' for name, value in self.changes)}."


def topic_settings(topic: Topic, connection: Connection, replication: int) -> dict[str, Any]:
    """Partitions and retention. Segments roll often, because Kafka deletes or compacts only closed ones."""
    configs: dict[str, object] = {"min.insync.replicas": replication // 2 + 1, "segment.ms": HOUR_MS}
    if topic in COMPACTED:
        configs |= {"cleanup.policy": "compact", "segment.bytes": 64 << 20, "max.compaction.lag.ms": HOUR_MS}
    elif topic in (Topic.TRIGGERS, Topic.CHANGES, Topic.HEARTBEATS):
        configs |= {"retention.ms": HOUR_MS, "segment.bytes": 64 << 20}
    elif topic is Topic.REGIONS:
        configs |= {"retention.ms": -1, "retention.bytes": -1}
    elif topic is Topic.DEAD_LETTERS:
        configs |= {"retention.ms": max(connection.retention_hours, 30 * 24) * HOUR_MS}
    else:
        configs |= {"retention.ms": connection.retention_hours * HOUR_MS}
    return {
        # The light inputs get one partition, so that producers with no key still keep their order.
        "num_partitions": connection.partitions if topic in (*BY_REGION, *OPTIONAL, Topic.GPS) else 1,
        "replication_factor": replication,
        "configs": {"cleanup.policy": "delete"} | {name: str(value) for name, value in configs.items()},
    }


def essential_configs(topic: Topic, connection: Connection) -> dict[str, str]:
    configs = topic_settings(topic, connection, 1)["configs"]
    return {name: configs[name] for name in ESSENTIAL if name in configs}


def setting_faults(topic: Topic, connection: Connection, values: Mapping[str, str]) -> Iterator[SettingFault]:
    """A managed service shows only some settings, and one that it does not show is not judged."""
    yield from _cleanup_faults(topic, essential_configs(topic, connection), values)
    if (limit := int(values.get("max.message.bytes", LEAST_MESSAGE_BYTES))) < LEAST_MESSAGE_BYTES:
        detail = f"max.message.bytes is {limit}, so a large record may be refused"
        yield SettingFault(detail, (("max.message.bytes", "1048588"),))
    codec = values.get("compression.type", "producer")
    if topic in (*COMPACTED, Topic.TRIGGERS) and codec not in ("producer", "gzip", "zstd"):
        detail = f"compression.type is {codec}, so a large region's state may not fit max.message.bytes"
        yield SettingFault(detail, (("compression.type", "producer"),))
    if values.get("unclean.leader.election.enable") == "true":
        detail = "unclean.leader.election.enable is true, so a stored call can be lost"
        yield SettingFault(detail, (("unclean.leader.election.enable", "false"),), "records")


def _cleanup_faults(topic: Topic, wanted: Mapping[str, str], values: Mapping[str, str]) -> Iterator[SettingFault]:
    if (policy := values.get("cleanup.policy")) is None:
        return
    limits = [name for name in ESSENTIAL[1:] if "delete" in policy and int(values.get(name, -1)) >= 0]
    changes = tuple(wanted.items())
    if topic in COMPACTED:
        if limits:
            yield SettingFault(f"cleanup.policy is {policy}, so Kafka will delete a region's state", changes, "state")
        elif "compact" not in policy:
            yield SettingFault(f"cleanup.policy is {policy}, so every past state is kept for ever", changes)
    elif topic is Topic.REGIONS:
        if limits:
            detail = f"{limits[0]} is {values[limits[0]]} and cleanup.policy is {policy}"
            yield SettingFault(f"{detail}, so regions will lose their partitions", changes, "state")
    elif "compact" in policy:
        yield SettingFault(f"cleanup.policy is {policy}, so Kafka will drop records that share a key", changes, "state")
    elif (kept := values.get("retention.ms", wanted["retention.ms"])) != wanted["retention.ms"]:
        hours = (math.inf if int(ms) < 0 else int(ms) / HOUR_MS for ms in (kept, wanted["retention.ms"]))
        detail = "retention.ms is {}, so records are kept for {:g} hours and not {:g}".format(kept, *hours)
        yield SettingFault(detail.replace("inf hours", "ever"), (("retention.ms", wanted["retention.ms"]),))


def create_command(topic: Topic, connection: Connection, replication: int) -> str:
    wanted = topic_settings(topic, connection, replication)
    words = ["--create", "--topic", connection.name(topic), "--partitions", wanted["num_partitions"]]
    words += ["--replication-factor", replication]
    for name, value in wanted["configs"].items():
        words += ["--config", f"{name}={value}"]
    return _command("kafka-topics.sh", connection, words)


def partitions_command(topic: Topic, connection: Connection, count: int) -> str:
    words = ["--alter", "--topic", connection.name(topic), "--partitions", count]
    return _command("kafka-topics.sh", connection, words)


def alter_command(topic: Topic, connection: Connection, changes: Mapping[str, str]) -> str:
    settings = ",".join(f"{name}={value}" for name, value in changes.items())
    words = ["--alter", "--entity-type", "topics", "--entity-name", connection.name(topic), "--add-config", settings]
    return _command("kafka-configs.sh", connection, words)


def _command(tool: str, connection: Connection, words: list[Any]) -> str:
    """`admin.properties` stands for the file with the administrator's own sign-in."""
    sign_in = [] if connection.protocol == "PLAINTEXT" else ["--command-config", "admin.properties"]
    return shlex.join([tool, "--bootstrap-server", ",".join(connection.servers), *sign_in, *map(str, words)])
