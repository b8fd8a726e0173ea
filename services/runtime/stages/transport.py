"""What a stage needs of the bus, which is Kafka or, in one process, memory."""

from collections.abc import AsyncGenerator, Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

from ..records.bus import BusError, Record
from ..records.memory_bus import MemoryBus
from ..records.topics import Topic

Floors = Mapping[int, Mapping[Topic, Mapping[str, int]]]
"""By partition, topic and region: the offset before which nothing of the region lies."""


@dataclass
class Recalled:
    latest: dict[Topic, dict[str, Record]]
    """By topic, the newest record of each region that has one."""
    ends: dict[int, int]
    """Where each partition of the stage's feed ended, just before those were read."""


class Sender(Protocol):
    async def open(self) -> None: ...

    async def send(self, records: Sequence[Record]) -> None:
        """Return once every record is durable, or raise `BusError`. After an error, close it and open it again."""

    async def close(self) -> None: ...


class Transport(Protocol):
    retention_hours: int | None
    """How long `events` is kept. None in one process."""

    def outbox(self, transactional_id: str | None = None) -> Sender:
        """With an id, each `send` is all or nothing, and opening it fences out every earlier holder of the id."""

    async def recall(self, feed: Topic, floors: Floors) -> Recalled:
        """Reads only the tail of each topic, so the time it takes does not grow with the logs."""

    async def read_back(self, start: Record, enough: Callable[[Record], bool]) -> None:
        """Offer `start` and the records before it in its partition, newest first, until `enough` says so."""

    async def has(self, topic: Topic, partitions: Collection[int]) -> bool:
        """Whether an optional topic exists with these partitions."""

    async def writable(self, topic: Topic) -> frozenset[int]:
        """The partitions of an optional topic that we may write to. Raises `BusError`."""

    def follow(self, topic: Topic, partitions: Collection[int]) -> AsyncGenerator[list[Record], None]:
        """All that is waiting, each time, from now on and outside any group. Raises `BusError`."""


class MemoryTransport:
    """One partition and one owner. It has no `changes`, since a state crosses it at no cost."""

    retention_hours: int | None = None

    def __init__(self, bus: MemoryBus) -> None:
        self._bus = bus

    def outbox(self, transactional_id: str | None = None) -> Sender:
        return _MemorySender(self._bus)

    async def recall(self, feed: Topic, floors: Floors) -> Recalled:
        recalled = Recalled({topic: {} for topic in Topic}, dict.fromkeys(floors, self._bus.end_offset(feed)))
        for topics in floors.values():
            for topic, regions in topics.items():
                recalled.latest[topic] |= await self._bus.latest(topic, regions)
        return recalled

    async def read_back(self, start: Record, enough: Callable[[Record], bool]) -> None:
        earlier = [record async for record in self._bus.read(start.topic) if record.offset <= start.offset]
        any(map(enough, reversed(earlier)))

    async def has(self, topic: Topic, partitions: Collection[int]) -> bool:
        return False

    async def writable(self, topic: Topic) -> frozenset[int]:
        return frozenset({0})

    def follow(self, topic: Topic, partitions: Collection[int]) -> AsyncGenerator[list[Record], None]:
        raise BusError(f"There is no {topic} in memory.")


@dataclass
class _MemorySender:
    """A publication in memory gives way to no other task, so it is all or nothing."""

    bus: MemoryBus

    async def open(self) -> None:
        pass

    async def send(self, records: Sequence[Record]) -> None:
        await self.bus.publish(records)

    async def close(self) -> None:
        pass
