"""The message bus as the gateway and the command-line tools see it: `KafkaBus`, or `MemoryBus` in one process."""

from collections.abc import AsyncIterator, Collection, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Protocol

from moveup.errors import InputError

from .topics import Topic

Headers = tuple[tuple[str, bytes], ...]

MAX_VALUE_BYTES = 1_000_000
"""The largest value that `publish` takes: what fits a broker's default limit."""


class BusError(InputError):
    """Kafka cannot be reached, or refused. After a publish, some of the records may have been stored all the same."""


@dataclass(frozen=True, slots=True)
class Record:
    """One message. `partition`, `offset` and `timestamp` (Unix seconds) are filled in on those that are read."""

    topic: Topic
    value: bytes
    key: bytes | None = None
    headers: Headers = ()
    partition: int | None = None
    offset: int = -1
    timestamp: float = 0.0


class Subscription(Protocol):
    async def poll(self, timeout_seconds: float = 1.0) -> list[Record]:
        """What has arrived, as soon as there is any; nothing after the timeout. In order within a partition."""

    async def close(self) -> None: ...


class Bus(Protocol):
    """No method blocks the event loop, and no reader sees a record of an aborted transaction."""

    async def publish(self, records: Sequence[Record]) -> None:
        """Return once every record is durable, or raise `BusError`. Records of one topic and key keep their order."""

    async def subscribe(self, topics: Collection[Topic], since: datetime | None = None) -> Subscription:
        """Follow all that is published after this returns or, given `since`, all from that time on."""

    def read(self, topic: Topic, since: datetime | None = None) -> AsyncIterator[Record]:
        """What the topic holds now, or that which was published from `since` on. Ends by itself."""

    async def latest(self, topic: Topic, keys: Collection[str]) -> dict[str, Record]:
        """The newest record of each region in `keys` that has one, from a topic keyed by region."""

    async def close(self) -> None: ...


def check_sizes(records: Sequence[Record]) -> None:
    """Refuse a whole publication before any of it is sent."""
    for record in records:
        if len(record.value) > MAX_VALUE_BYTES:
            raise BusError(f"A message of {len(record.value):,} bytes is over the limit of {MAX_VALUE_BYTES:,}.")
