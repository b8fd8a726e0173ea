"""What a service does with its records, apart from how they reach it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from datetime import UTC, datetime
from functools import cached_property
from typing import Literal

from ..kafka.connection import Connection
from ..process.metrics import Metrics
from ..process.region_folders import RegionFolders
from ..records.bus import Record
from ..records.memory_bus import MemoryBus
from ..records.topics import Topic
from .transport import MemoryTransport, Recalled, Transport

Clock = Literal["wall", "event"]
RETRY_OPTIONAL_SECONDS = 60.0
"""How long a stage does without an optional topic before it tries it again."""


def wall_clock() -> datetime:
    return datetime.now(UTC)


@dataclass(frozen=True)
class Deployment:
    """All that a stage is given. `partitions` maps each region's name to its partition."""

    connection: Connection | MemoryBus
    regions: RegionFolders
    partitions: Mapping[str, int]
    metrics: Metrics
    clock: Clock
    policy: str
    first_offsets: Mapping[str, Mapping[str, int]] = field(default_factory=dict)
    now: Callable[[], datetime] = wall_clock

    @cached_property
    def transport(self) -> Transport:
        if isinstance(self.connection, MemoryBus):
            return MemoryTransport(self.connection)
        from ..kafka.transport import KafkaTransport  # the clients take a while to import

        return KafkaTransport(self.connection)

    async def recall(self, partitions: Collection[int], feed: Topic, *topics: Topic) -> Recalled:
        """The newest record in these topics of each region in these partitions, and where the feed ended."""
        floors = {
            partition: {t: {name: self.first_offset(name, t) for name in self.regions_in(partition)} for t in topics}
            for partition in partitions
        }
        return await self.transport.recall(feed, floors)

    def first_offset(self, region: str, topic: Topic) -> int:
        """Nothing of the region lies before this, in its partition of the topic."""
        return self.first_offsets.get(region, {}).get(topic, 0)

    def regions_in(self, partition: int) -> list[str]:
        return [name for name, place in self.partitions.items() if place == partition]


@dataclass(frozen=True)
class Feed:
    """The topics of one consumer group. With `gather_ms`, the broker collects records that long before it answers."""

    group: str
    topics: tuple[Topic, ...]
    gather_ms: int = 0
    most_records: int | None = None
    """To hand to the stage at once."""
    backlog: Literal["own", "group", "ignored"] = "own"
    """Whose partitions can be behind: this replica's, those of every replica, or none."""


class Stage(ABC):
    """One call runs at a time. After a Kafka error in any, `release` and then `take_over` start it afresh."""

    feed: Feed

    @property
    def is_holding(self) -> bool:
        """While it holds back something of the records it has handled, no further offset is committed."""
        return False

    @abstractmethod
    async def take_over(self, partitions: Collection[int]) -> Mapping[int, int] | None:
        """Read state back, and return the offset to read each partition from, or None for the committed ones."""

    @abstractmethod
    async def handle(self, records: list[Record], behind: Collection[int] = ()) -> None:
        """Return only once a crash can lose nothing that follows from the records. An idle feed gives no records.

        More is waiting in the partitions that are `behind`, so nothing may be advised from those yet.
        """

    @abstractmethod
    async def release(self, orderly: bool) -> None:
        """Drop all state. Only when `orderly` may it be saved first."""

    async def close(self) -> None:  # noqa: B027 (most stages have nothing to do)
        """The process is ending."""


def by_region(records: list[Record], names: Collection[str]) -> dict[str, list[Record]]:
    """The records of these regions, in order. Others belong to regions that this deployment no longer serves."""
    grouped: dict[str, list[Record]] = {}
    for record in records:
        if (name := (record.key or b"").decode(errors="replace")) in names:
            grouped.setdefault(name, []).append(record)
    return grouped
