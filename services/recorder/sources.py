"""Where the recorder's input comes from: Kafka, or the bus of the one-process mode."""

import threading
from collections import deque
from collections.abc import Mapping
from itertools import islice
from typing import Protocol

from ..runtime.kafka.connection import Connection
from ..runtime.kafka.reader import Reader
from ..runtime.records.bus import Record
from ..runtime.records.topics import DECISIONS, Topic

TOPICS = (Topic.EVENTS, *DECISIONS.values())
Partition = tuple[Topic, int]
BUFFER_BYTES = 64 << 20
_RECORD_OVERHEAD_BYTES = 400
_RECORDS_AT_ONCE = 2000


class Source(Protocol):
    """Every call may block, and comes from the recorder's thread."""

    name: str
    """Stands before each topic's name in the stored offsets, which mean nothing to another source."""

    def follow_from(self, offsets: Mapping[Partition, int]) -> Mapping[Partition, range]:
        """Go on from these offsets, or from the start where one is not held. Gives those that each partition holds."""

    def poll(self, timeout_seconds: float) -> list[Record]: ...

    def stored(self) -> None:
        """All that has been polled is in the database."""

    def close(self) -> None: ...


class KafkaSource:
    """It joins no consumer group and writes nothing, so the other services cannot tell whether it keeps up."""

    def __init__(self, connection: Connection) -> None:
        self.name = connection.prefix
        self._connection = connection
        self._reader: Reader | None = None

    def follow_from(self, offsets: Mapping[Partition, int]) -> Mapping[Partition, range]:
        self.close()
        self._reader = Reader(self._connection, fetch_wait_ms=500)
        return self._reader.follow_from(TOPICS, offsets)

    def poll(self, timeout_seconds: float) -> list[Record]:
        assert self._reader is not None
        return self._reader.poll(timeout_seconds)

    def stored(self) -> None:
        """Kafka keeps its records by age."""

    def close(self) -> None:
        reader, self._reader = self._reader, None
        if reader is not None:
            reader.close()


class BufferSource:
    """Holds records until they are stored. `offer` never waits for the database: when full, it drops the oldest."""

    def __init__(self, name: str, most_bytes: int = BUFFER_BYTES) -> None:
        self.name = name
        self._room = most_bytes
        self._waiting: deque[Record] = deque()
        self._polled = 0
        self._firsts: dict[Partition, int] = {}
        self._ends: dict[Partition, int] = {}
        self._arrived = threading.Condition()

    def offer(self, records: list[Record]) -> int:
        """Gives how many were dropped."""
        with self._arrived:
            for record in records:
                self._waiting.append(record)
                self._room -= len(record.value) + _RECORD_OVERHEAD_BYTES
                self._firsts.setdefault((record.topic, 0), record.offset)
                self._ends[record.topic, 0] = record.offset + 1
            count = len(self._waiting)
            while self._room < 0:
                self._drop_oldest()
            self._arrived.notify()
            return count - len(self._waiting)

    def first_held(self, topic: Topic) -> int:
        """The records before this offset are stored, or were dropped."""
        return self._firsts.get((topic, 0), 0)

    def follow_from(self, offsets: Mapping[Partition, int]) -> Mapping[Partition, range]:
        with self._arrived:
            self._polled = 0  # the recorder passes over what it has stored
            return {place: range(first, self._ends[place] + 1) for place, first in self._firsts.items()}

    def poll(self, timeout_seconds: float) -> list[Record]:
        with self._arrived:
            self._arrived.wait_for(lambda: len(self._waiting) > self._polled, timeout_seconds)
            records = list(islice(self._waiting, self._polled, self._polled + _RECORDS_AT_ONCE))
            self._polled += len(records)
            return records

    def stored(self) -> None:
        with self._arrived:
            while self._polled:
                self._drop_oldest()

    def close(self) -> None:
        """It holds nothing open."""

    def _drop_oldest(self) -> None:
        record = self._waiting.popleft()
        self._room += len(record.value) + _RECORD_OVERHEAD_BYTES
        self._polled = max(0, self._polled - 1)
        self._firsts[record.topic, 0] = record.offset + 1
