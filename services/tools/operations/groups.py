"""The services as Kafka sees them: each consumer group's members and backlog. Every call blocks."""

from collections.abc import Collection

from kafka import KafkaAdminClient, TopicPartition
from kafka.admin import OffsetSpec
from kafka.errors import CoordinatorNotAvailableError
from kafka.structs import OffsetAndTimestamp

from ...runtime.kafka.admin import administering as administering
from ...runtime.kafka.connection import Connection
from ...runtime.records.topics import Topic

GROUPS = {
    "intake": (Topic.CALLS, Topic.UNIT_STATUS, Topic.ROADS, Topic.FEEDBACK),
    "intake-gps": (Topic.GPS,),
    "aggregator": (Topic.EVENTS,),
    "trigger": (Topic.COVERAGE,),
    "optimizer": (Topic.TRIGGERS,),
}
"""What each group reads."""


def members(admin: KafkaAdminClient, connection: Connection, group: str) -> int:
    name = connection.name(group)
    try:
        return len(admin.describe_groups([name])[name]["members"])
    except CoordinatorNotAvailableError:  # no group has used this cluster yet, or none can now
        return 0


def backlog(admin: KafkaAdminClient, connection: Connection, group: str) -> int:
    """Records that the group has yet to commit. A service commits once a second."""
    name = connection.name(group)
    firsts, ends = (offsets(admin, connection, GROUPS[group], at) for at in (OffsetSpec.EARLIEST, OffsetSpec.LATEST))
    committed = admin.list_group_offsets({name: list(ends)})[name]
    reached = {place: max(firsts[place].offset, committed[place].offset if place in committed else 0) for place in ends}
    return sum(max(0, ends[place].offset - reached[place]) for place in ends)


def offsets(
    admin: KafkaAdminClient, connection: Connection, topics: Collection[Topic], at: int
) -> dict[TopicPartition, OffsetAndTimestamp]:
    """Of each partition, at an `OffsetSpec` or at a Unix time in milliseconds. Both are -1 where there is none."""
    found = admin.describe_topics([connection.name(topic) for topic in topics])
    places = [TopicPartition(topic["name"], p["partition_index"]) for topic in found for p in topic["partitions"]]
    none = OffsetAndTimestamp(-1, -1, -1)
    listed = admin.list_partition_offsets(dict.fromkeys(places, at))
    return {place: listed.get(place) or none for place in places}
