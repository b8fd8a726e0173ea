"""What an optimizer starts from when Kafka may have deleted a region's ledger."""

import json

import structlog

from ..records.bus import Record
from ..records.topics import DECISIONS, Topic
from .admin import log_starts
from .connection import Connection
from .reader import Reader

log = structlog.get_logger()


def stand_in_ledger(connection: Connection, region: str, partition: int) -> Record | None:
    """For a region with no ledger: None if it is simply new, or else one that never uses a `sequence` again. Blocks.

    Each sequence took an offset in one of the decision topics, so the sum of their ends is past them all.
    """
    if not log_starts(connection, Topic.LEDGER)[partition]:
        return None
    with Reader(connection) as reader:
        topics = [topic for topic in DECISIONS.values() if partition in reader.partition_numbers(topic)]
        sequence = sum(reader.end_offsets(topic, [partition])[partition] for topic in topics)
    log.error(
        f"Kafka has deleted records of {connection.name(Topic.LEDGER)}, so live orders may be forgotten. "
        "Set cleanup.policy=compact there: `moveup doctor` prints the command.",
        region=region,
    )
    value = json.dumps({"format_version": 1, "sequence": sequence}).encode()
    return Record(Topic.LEDGER, value, region.encode(), (), partition)
