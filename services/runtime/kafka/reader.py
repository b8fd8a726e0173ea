"""Reading topics outside any consumer group, with kafka-python. Every call blocks; one thread at a time."""

import time
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any, Self

from kafka import KafkaConsumer, TopicPartition

from ..records.bus import BusError, Record
from ..records.topics import LOOK_FOR_OPTIONAL_SECONDS, OPTIONAL, Topic
from .admin import client_settings, explained, usable_partitions
from .connection import Connection

STALL_SECONDS = 20


def as_record(message: Any, topic: Topic) -> Record:
    """From a record of kafka-python or of aiokafka. A null value or header is read as empty."""
    headers = tuple((name, value or b"") for name, value in message.headers) if message.headers else ()
    timestamp = (message.timestamp or 0) / 1000
    return Record(topic, message.value or b"", message.key, headers, message.partition, message.offset, timestamp)


class Reader:
    """Sees committed records only, and commits no offsets.

    An optional topic that is missing, or that this user may not read, is empty. It is followed once that changes.
    """

    def __init__(self, connection: Connection, fetch_wait_ms: int = 20) -> None:
        """After a seek, a fetch still in flight holds up the next one, so `fetch_wait_ms` is short unless following."""
        self._connection = connection
        self._topics = {connection.name(topic): topic for topic in Topic}
        self._awaited: dict[Topic, datetime] = {}
        """The optional topics still to be followed, and from when."""
        self._looked_at = 0.0
        with explained(connection):
            self._consumer = KafkaConsumer(
                **client_settings(connection),
                enable_auto_commit=False,
                auto_offset_reset="earliest",
                isolation_level="read_committed",
                allow_auto_create_topics=False,
                fetch_max_wait_ms=fetch_wait_ms,
                retry_backoff_ms=10,  # which `poll` also sleeps for when a fetch ends just as it looks
                max_poll_records=2000,
                metrics_enabled=False,
            )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._consumer.close(autocommit=False)

    def follow(self, topics: Collection[Topic], since: datetime | None = None) -> None:
        """Make `poll` give what is published from now on, or from `since`."""
        with explained(self._connection):
            partitions = [partition for topic in topics for partition in self._partitions(topic)]
            ends = self._consumer.end_offsets(partitions)
            self._seek(self._offsets_at(since, ends) if since else ends)
        self._await_others(topics, since or datetime.now(UTC))

    def follow_from(
        self, topics: Collection[Topic], offsets: Mapping[tuple[Topic, int], int]
    ) -> dict[tuple[Topic, int], range]:
        """Make `poll` go on from these offsets, or from the start of a partition that does not hold its own.

        Gives the offsets from which each partition can be read.
        """
        with explained(self._connection):
            places = {(topic, place.partition): place for topic in topics for place in self._partitions(topic)}
            firsts = self._consumer.beginning_offsets([*places.values()])
            ends = self._consumer.end_offsets([*places.values()])
            held = {key: range(firsts[place], ends[place] + 1) for key, place in places.items()}
            starts = {key: offsets[key] if offsets.get(key, -1) in span else span.start for key, span in held.items()}
            self._seek({places[key]: offset for key, offset in starts.items()})
        self._await_others(topics, datetime.fromtimestamp(0, UTC))
        return held

    def poll(self, timeout_seconds: float) -> list[Record]:
        with explained(self._connection):
            if self._awaited and time.monotonic() - self._looked_at > LOOK_FOR_OPTIONAL_SECONDS:
                self._look_for_awaited()
            fetched = self._consumer.poll(timeout_ms=timeout_seconds * 1000)
        return [as_record(message, self._topics[message.topic]) for batch in fetched.values() for message in batch]

    def read(self, topic: Topic, since: datetime | None = None) -> Iterator[list[Record]]:
        """Batches of what the topic holds now, or of that which was published from `since` on."""
        with explained(self._connection):
            if not (places := self._partitions(topic)):
                return
            ends = self._consumer.end_offsets(places)
            starts = self._offsets_at(since, ends) if since else self._consumer.beginning_offsets(list(ends))
            earliest = since.timestamp() if since else -1
            for batch in self._between(starts, ends):
                yield [record for record in batch if earliest <= record.timestamp + 0.0009]

    def end_offsets(self, topic: Topic, partitions: Collection[int] | None = None) -> dict[int, int]:
        with explained(self._connection):
            name = self._connection.name(topic)
            places = self._partitions(topic) if partitions is None else [TopicPartition(name, p) for p in partitions]
            ends = self._consumer.end_offsets(places) if places else {}
        return {place.partition: int(end) for place, end in ends.items()}

    def latest(
        self, topic: Topic, keys: Collection[str], partition: int | None = None, floors: Mapping[str, int] | None = None
    ) -> dict[str, Record]:
        """The newest record of each key. It reads backwards in growing steps, so a long log costs nothing extra.

        A key is given up once the search has passed its offset in `floors`.
        """
        wanted: dict[bytes | None, str] = {key.encode(): key for key in keys}
        found: dict[str, Record] = {}
        with explained(self._connection):
            places = [place for place in self._partitions(topic) if partition in (None, place.partition)]
            firsts, ends = self._consumer.beginning_offsets(places), self._consumer.end_offsets(places)
            step = 2 * len(wanted)  # a transaction's marker takes an offset too
            while len(found) < len(wanted) and ends != firsts:
                starts = {place: max(firsts[place], end - step) for place, end in ends.items()}
                records = (record for batch in self._between(starts, ends) for record in batch)
                found = {wanted[record.key]: record for record in records if record.key in wanted} | found
                ends, step = starts, step * 4
                if floors and all(key in found or floors[key] >= max(ends.values()) for key in keys):
                    break
        return found

    def backwards(self, topic: Topic, partition: int, end: int) -> Iterator[Record]:
        """The records before this offset, newest first."""
        place, step = TopicPartition(self._connection.name(topic), partition), 8
        with explained(self._connection):
            first = self._consumer.beginning_offsets([place])[place]
            while end > first:
                start = max(first, end - step)
                yield from reversed([r for batch in self._between({place: start}, {place: end}) for r in batch])
                end, step = start, step * 2

    def partition_numbers(self, topic: Topic) -> set[int]:
        """Empty if there is no such topic."""
        with explained(self._connection):
            return set(self._consumer.partitions_for_topic(self._connection.name(topic)) or ())

    def _partitions(self, topic: Topic) -> list[TopicPartition]:
        name = self._connection.name(topic)
        if topic in OPTIONAL:
            numbers: Collection[int] = usable_partitions(self._connection, topic, "READ")
        elif not (numbers := self.partition_numbers(topic)):
            raise BusError(f"Kafka at {self._connection.bootstrap} has no topic {name}. Check --topic-prefix.")
        return [TopicPartition(name, number) for number in sorted(numbers)]

    def _await_others(self, topics: Collection[Topic], since: datetime) -> None:
        followed = {self._topics[place.topic] for place in self._consumer.assignment()}
        self._awaited, self._looked_at = dict.fromkeys(set(topics) - followed, since), time.monotonic()

    def _look_for_awaited(self) -> None:
        self._looked_at = time.monotonic()
        for topic, since in list(self._awaited.items()):
            with suppress(BusError):  # the other topics may still be readable
                if places := self._partitions(topic):
                    positions = {place: self._consumer.position(place) for place in self._consumer.assignment()}
                    self._seek(positions | self._offsets_at(since, self._consumer.end_offsets(places)))
                    del self._awaited[topic]

    def _offsets_at(self, moment: datetime, ends: Mapping[TopicPartition, int]) -> dict[TopicPartition, int]:
        found = self._consumer.offsets_for_times(dict.fromkeys(ends, max(0, int(moment.timestamp() * 1000))))
        return {place: found[place].offset if found.get(place) else end for place, end in ends.items()}

    def _seek(self, offsets: Mapping[TopicPartition, int]) -> None:
        self._consumer.assign(list(offsets))
        self._consumer.resume(*offsets)
        for place, offset in offsets.items():
            self._consumer.seek(place, offset)

    def _between(
        self, starts: Mapping[TopicPartition, int], ends: Mapping[TopicPartition, int]
    ) -> Iterator[list[Record]]:
        """Goes by the consumer's position: the last offset may be a transaction's marker, which is never delivered."""
        positions = {place: start for place, start in starts.items() if start < ends[place]}
        limits = {place.partition: end for place, end in ends.items()}
        if positions:
            self._seek(positions)
        progressed_at = time.monotonic()
        while positions:
            batch = [record for record in self.poll(0.05) if record.offset < limits[record.partition]]
            reached = {place: self._consumer.position(place, timeout_ms=STALL_SECONDS * 1000) for place in positions}
            if None in reached.values() or (reached == positions and time.monotonic() - progressed_at > STALL_SECONDS):
                raise BusError(f"Kafka at {self._connection.bootstrap} stopped answering. Check that it runs.")
            self._consumer.pause(*(place for place, offset in reached.items() if offset >= ends[place]))
            if batch:
                yield batch
            if reached != positions:
                progressed_at = time.monotonic()
            positions = {place: offset for place, offset in reached.items() if offset < ends[place]}
