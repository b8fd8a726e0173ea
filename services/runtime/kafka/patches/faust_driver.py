"""Faust's Kafka driver, changed where its defaults would lose a call or cost too much. Tied to the pinned Faust.

- An agent gets each fetch as one message, because Faust's own work on a record costs several times ours.
- Offsets are committed up to where the agent has finished. Faust's own count stalls on a transaction's marker.
- Aborted transactions are not read.
- A failed commit is tried again later instead of ending the process.
"""

# mypy: disallow-subclassing-any=False
import asyncio
import logging
import time
from collections.abc import Coroutine, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, TypeVar

import faust
from aiokafka import AIOKafkaConsumer, TopicPartition
from aiokafka.coordinator.assignors.range import RangePartitionAssignor
from aiokafka.coordinator.assignors.roundrobin import RoundRobinPartitionAssignor
from aiokafka.errors import KafkaError
from faust.app import BootStrategy
from faust.tables.manager import TableManager
from faust.transport.drivers import aiokafka as driver
from faust.types import TP
from faust.types.tuples import ConsumerMessage

from ...stages.stage import Feed
from ..connection import Connection
from .header_names import tolerate_bad_header_names

T = TypeVar("T")
"""The shortest that a default broker allows. It is how long a killed replica's regions go unserved."""
IDLE_MS = 250
ASK_SECONDS = 3

Progress = dict[TopicPartition, tuple[int, int] | None]
"""Each partition's position and end offset, or None until the broker has told them."""


@dataclass
class Fetch:
    """The records that were waiting, and how far they take each partition."""

    records: list[Any]
    progress: Progress
    handled: asyncio.Event = field(default_factory=asyncio.Event)

    @property
    def positions(self) -> dict[TopicPartition, int]:
        return {place: known[0] for place, known in self.progress.items() if known}

    @property
    def lag(self) -> dict[str, int]:
        """How many more records the broker holds, by topic."""
        lag: dict[str, int] = {}
        for place, known in self.progress.items():
            if known:
                lag[place.topic] = lag.get(place.topic, 0) + max(0, known[1] - known[0])
        return lag


class _Thread(driver.AIOKafkaConsumerThread):
    """Keeps the group's heartbeat going, whatever the agent is doing."""

    def _create_worker_consumer(self, transport: Any) -> AIOKafkaConsumer:
        assert isinstance(self.app, App)
        connection, feed = self.app.connection, self.app.feed
        limits, settings = connection.limits, connection.client_settings()
        settings["request_timeout_ms"] += 2000  # a join waits for the whole rebalance
        settings["metadata_max_age_ms"] = min(limits.metadata_max_age_ms, 30_000)
        return AIOKafkaConsumer(
            **settings,
            client_id=f"moveup-{feed.group}",
            group_id=connection.name(feed.group),
            # Range keeps the first partitions of several topics together; round robin shares regions evenly.
            partition_assignment_strategy=[RangePartitionAssignor if feed.topics[1:] else RoundRobinPartitionAssignor],
            isolation_level="read_committed",
            enable_auto_commit=False,
            auto_offset_reset="earliest",
            fetch_min_bytes=1 << 20 if feed.gather_ms else 1,
            fetch_max_wait_ms=feed.gather_ms or IDLE_MS,
            max_partition_fetch_bytes=(256 << 10) if feed.gather_ms else (1 << 20),
            session_timeout_ms=limits.session_timeout_ms,
            heartbeat_interval_ms=500,
            rebalance_timeout_ms=limits.request_timeout_ms,
            max_poll_interval_ms=120_000,
        )


class Consumer(driver.Consumer):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.finished: dict[TopicPartition, int] = {}
        self.committed_at = time.monotonic()

    def _new_consumer_thread(self) -> _Thread:
        thread = _Thread(self, loop=self.loop, thread_loop=type(self.loop)(), beacon=self.beacon)  # uvloop, if ours is
        thread._close_thread_loop_on_stop = True
        return thread

    @property
    def term(self) -> object:
        """A new object after each rebalance, even one that changes nothing."""
        return self._thread._ensure_consumer()._subscription.subscription.assignment

    async def _in_thread(self, work: Coroutine[Any, Any, T]) -> T:
        return await asyncio.wrap_future(asyncio.run_coroutine_threadsafe(work, self._thread.thread_loop))

    async def fetch(self) -> Fetch:
        """Waits for the first record, briefly, and never for a second."""

        assert isinstance(self.app, App)
        most = self.app.feed.most_records

        async def fetch(client: AIOKafkaConsumer) -> tuple[list[Any], Progress]:
            try:
                fetched = await client.getmany(timeout_ms=IDLE_MS, max_records=most)
            except UnicodeDecodeError as error:
                tolerate_bad_header_names()
                raise KafkaError from error
            progress: Progress = {}
            for place in client.assignment():
                state = client._subscription.subscription.assignment.state_value(place)
                known = state.has_valid_position and state.lso is not None
                progress[place] = (state.position, state.lso) if known else None
            return [record for batch in fetched.values() for record in batch], progress

        return Fetch(*await self._in_thread(fetch(self._thread._ensure_consumer())))

    def others_partitions(self) -> list[TopicPartition]:
        """Those of the subscribed topics that this replica was not given."""
        client = self._thread._ensure_consumer()
        places = {TopicPartition(t, n) for t in client.subscription() for n in client.partitions_for_topic(t) or ()}
        return sorted(places - client.assignment())

    async def end_offsets(self, places: list[TopicPartition]) -> dict[TopicPartition, int]:
        """Empty if a partition's leader does not answer. It queues behind a fetch that is waiting for records."""
        with suppress(KafkaError, TimeoutError):
            async with asyncio.timeout(ASK_SECONDS):
                return dict(await self._in_thread(self._thread._ensure_consumer().end_offsets(places)))
        return {}

    async def committed_offsets(self, places: list[TopicPartition]) -> dict[TopicPartition, int]:
        """Where the group would resume in each."""

        async def ask(client: AIOKafkaConsumer) -> dict[TopicPartition, int]:
            firsts = await client.beginning_offsets(places)
            committed = await client._coordinator.fetch_committed_offsets(places)
            return {p: max(firsts[p], committed[p].offset if p in committed else 0) for p in places}

        async with asyncio.timeout(ASK_SECONDS):
            return await self._in_thread(ask(self._thread._ensure_consumer()))

    async def deliver(self, fetch: Fetch, place: TP) -> None:
        """Put a fetch on the agent's stream."""
        generation, value = self.app.consumer_generation_id, fetch
        message: Any = ConsumerMessage
        await self.callback(message(*place, 0, 0.0, 0, None, None, value, None, 0, 0, place, generation_id=generation))

    async def start_at(self, offsets: Mapping[int, int] | None, term: object) -> None:
        """Seek to these offsets by partition number, or to the committed ones, unless `term` is over."""

        async def seek(client: AIOKafkaConsumer) -> None:
            for place in client.assignment() if term is self.term else ():
                offset = await client.committed(place) if offsets is None else offsets.get(place.partition)
                await client.seek_to_beginning(place) if offset is None else client.seek(place, offset)

        await self._in_thread(seek(self._thread._ensure_consumer()))

    async def rejoin(self) -> None:
        """Ask the group who owns what. A revocation and an assignment follow."""

        async def request(client: AIOKafkaConsumer) -> None:
            client._coordinator.request_rejoin()

        await self._in_thread(request(self._thread._ensure_consumer()))

    async def keep_joining(self) -> None:
        """Call this while waiting for partitions, in place of `fetch`.

        aiokafka stops trying to join once nothing has fetched for `max_poll_interval_ms`, or until a fetch has taken
        the error of its last try.
        """

        async def stand_in_for_a_fetch(client: AIOKafkaConsumer) -> None:
            coordinator = client._coordinator
            if coordinator._coordination_task.done() and not coordinator._closing.done():
                raise RuntimeError("aiokafka's group coordination has ended, so this replica can never rejoin")
            with client._subscription.fetch_context(), suppress(KafkaError):
                coordinator.check_errors()

        await self._in_thread(stand_in_for_a_fetch(self._thread._ensure_consumer()))

    async def commit(self, topics: Any = None, start_new_transaction: bool = True) -> bool:
        """Faust calls this on a timer. It commits even what has not changed, which shows that the broker answers."""
        if self.finished:
            with suppress(KafkaError, TimeoutError):
                async with asyncio.timeout(3):
                    await self._in_thread(self._thread._ensure_consumer().commit(dict(self.finished)))
                self.committed_at = time.monotonic()
                return True
        return False

    async def perform_seek(self) -> None:
        """The stage says where to start."""

    async def verify_all_partitions_active(self) -> None:
        """Faust's stall detector goes by its own count of acknowledgements; the health checks replace it."""

    async def _drain_messages(self, fetcher: Any) -> None:
        assert isinstance(self.app, App)
        with suppress(asyncio.CancelledError):  # which Faust would report as a crash if it came during a rebalance
            while not (self.should_stop or fetcher.should_stop):
                await self.app.pump()


class _Transport(driver.Transport):
    Consumer = Consumer


class _NoTables(TableManager):
    async def on_start(self) -> None:
        """As Faust's, less the second that it waits for tables to be declared."""
        await self._update_channels()
        await self.recovery.start()


class _AsFetched(faust.Schema[Any, Any]):
    def loads_value(self, app: Any, message: Any, **_: Any) -> Any:
        return message.value


class _ConsumerOnly(BootStrategy):
    enable_kafka_producer = False


class App(faust.App):
    """A consumer group with no tables, web server, leader or producer of Faust's own. `pump` feeds its stream."""

    consumer: Consumer
    BootStrategy = _ConsumerOnly
    logger = logging.getLogger("faust.app")

    def __init__(self, connection: Connection, feed: Feed) -> None:
        self.connection, self.feed = connection, feed
        super().__init__(
            connection.name(feed.group),
            loop=asyncio.get_running_loop(),
            env_prefix="MOVEUP_FAUST_",  # or a stray APP_VERSION or BROKER_URL would override these
            broker=[f"kafka://{server}" for server in connection.servers],
            broker_commit_interval=1.0,
            stream_recovery_delay=0.0,
            stream_wait_empty=False,
            table_standby_replicas=0,
            topic_allow_declare=False,
            topic_disable_leader=True,
            web_enabled=False,
            TableManager=_NoTables,
        )
        names = [connection.name(topic) for topic in feed.topics]
        self.fetches = self.topic(*names, schema=_AsFetched(), acks=False)

    async def pump(self) -> None:
        raise NotImplementedError

    def _new_transport(self) -> _Transport:
        return _Transport(self.conf.broker_consumer, self, loop=self.loop)

    def _create_directories(self) -> None:
        """Nothing is kept on disk, so the file system may be read-only."""
