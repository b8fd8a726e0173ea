"""Reading back what a stage needs when it takes over partitions."""

import asyncio
from collections.abc import Collection
from dataclasses import dataclass

from ..records.bus import Record
from ..records.topics import Topic
from ..stages.stage import Deployment
from .reader import Reader


@dataclass
class Recalled:
    latest: dict[Topic, dict[str, Record]]
    """By topic, the newest record of each region that has one."""
    ends: dict[int, int]
    """Where each partition of the stage's feed ended, just before those were read."""


async def recall(deployment: Deployment, partitions: Collection[int], feed: Topic, *topics: Topic) -> Recalled:
    """Reads only the tail of each topic, so the time it takes does not grow with the logs."""

    def read() -> Recalled:
        with Reader(deployment.connection) as reader:
            ends = reader.end_offsets(feed, partitions)
            recalled = Recalled({topic: {} for topic in topics}, ends)
            for partition in partitions:
                if names := deployment.regions_in(partition):
                    for topic in topics:
                        floors = {name: deployment.first_offset(name, topic) for name in names}
                        recalled.latest[topic] |= reader.latest(topic, names, partition, floors)
            return recalled

    return await asyncio.to_thread(read)


def by_region(records: list[Record], names: Collection[str]) -> dict[str, list[Record]]:
    """The records of these regions, in order. Others belong to regions that this deployment no longer serves."""
    grouped: dict[str, list[Record]] = {}
    for record in records:
        if (name := (record.key or b"").decode(errors="replace")) in names:
            grouped.setdefault(name, []).append(record)
    return grouped
