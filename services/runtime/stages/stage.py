"""What a service does with its records, apart from how they reach it."""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import Literal

from ..kafka.connection import Connection
from ..process.metrics import Metrics
from ..process.region_folders import RegionFolders
from ..records.bus import Record
from ..records.topics import Topic

Clock = Literal["wall", "event"]


@dataclass(frozen=True)
class Deployment:
    """All that a stage is given. `partitions` maps each region's name to its partition."""

    connection: Connection
    regions: RegionFolders
    partitions: Mapping[str, int]
    metrics: Metrics
    clock: Clock
    policy: str
    first_offsets: Mapping[str, Mapping[str, int]] = field(default_factory=dict)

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
    async def handle(self, records: list[Record], caught_up: bool) -> None:
        """Return only once all that follows from the records is durable, or held. An idle feed gives no records."""

    @abstractmethod
    async def release(self, orderly: bool) -> None:
        """Drop all state. Only when `orderly` may it be saved first."""

    async def close(self) -> None:  # noqa: B027 (most stages have nothing to do)
        """The process is ending."""
