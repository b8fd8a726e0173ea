"""A stage as a Faust app: one agent, fed one fetch at a time, and started afresh after each rebalance or error."""

import asyncio
import time
from collections.abc import AsyncIterable, AsyncIterator, Collection
from contextlib import asynccontextmanager, suppress
from typing import Any

import structlog
from aiokafka.errors import KafkaError

from ..records.bus import BusError
from ..stages.stage import Deployment, Stage
from .connection import Connection
from .lag_watch import LagWatch
from .patches.faust_driver import App, Fetch
from .reader import as_record

log = structlog.get_logger()
STUCK_SECONDS = 120
SILENT_BROKER_SECONDS = 10


class StageApp(App):
    """A Kafka error is ridden out. Any other is raised by `run`, with the records that led to it uncommitted."""

    def __init__(self, stage: Stage, deployment: Deployment) -> None:
        assert isinstance(deployment.connection, Connection)
        super().__init__(deployment.connection, stage.feed)
        self._failure: asyncio.Future[None] = self.loop.create_future()
        self._stage = stage
        self._metrics = deployment.metrics
        self._topics = {self.connection.name(topic): topic for topic in self.feed.topics}
        self._turn = asyncio.Lock()
        self._turn_began: float | None = None
        self._assigned = asyncio.Event()
        self._working = False
        self._closing = False
        self._term: object = None
        self._in_stream: Fetch | None = None
        self._lag_watch: LagWatch | None = None
        self.agent(self.fetches, name=self.feed.group)(self._agent)
        self.on_partitions_revoked.connect(self._on_revoked)
        self.on_rebalance_complete.connect(self._on_assigned)

    def is_ready(self) -> bool:
        """It has its partitions, their state and an answering broker. A spare replica with none is ready too."""
        heard = time.monotonic() - self.consumer.committed_at < SILENT_BROKER_SECONDS
        return self._working and (heard or self.unassigned)

    def is_alive(self) -> bool:
        return self._turn_began is None or time.monotonic() - self._turn_began < STUCK_SECONDS

    async def run(self) -> None:
        """Start, and raise when the stage or Faust itself fails."""
        await self.start()
        while not self.crashed:
            await asyncio.wait([self._failure], timeout=0.5)
            if self._failure.done():
                self._failure.result()
        raise RuntimeError("Faust crashed") from self.crash_reason

    async def finish(self) -> None:
        """Finish the records in hand, save, commit and leave the group, so that a replica takes over at once."""
        self._closing = True
        await self._on_revoked()
        await self._stage.close()
        await self.stop()

    async def pump(self) -> None:
        while not self._assigned.is_set():
            if not self._closing:
                await self.consumer.keep_joining()
            with suppress(TimeoutError):
                await asyncio.wait_for(self._assigned.wait(), 0.5)
        await self.consumer.can_resume_flow.wait()
        if self._term is not self.consumer.term:
            async with self._stage_turn():
                if self._assigned.is_set():
                    await self._take_over()
            return
        try:
            fetch = await self.consumer.fetch()
        except KafkaError as error:
            async with self._stage_turn():
                raise error
            return
        if self._term is not self.consumer.term or not self.consumer.flow_active:
            self._term = None  # the fetch is dropped, so positions must be set again
        elif places := self.consumer.assignment():
            self._in_stream = fetch
            await self.consumer.deliver(fetch, next(iter(places)))
            await fetch.handled.wait()

    async def _take_over(self) -> None:
        if self._working:
            await self._release(orderly=False)
        self._term, began = self.consumer.term, time.monotonic()
        partitions = sorted({place.partition for place in self.consumer.assignment()})
        await self.consumer.start_at(await self._stage.take_over(partitions), self._term)
        if self.feed.backlog != "ignored":
            self._lag_watch = LagWatch(self.consumer, whole_group=self.feed.backlog == "group")
        self._working = True
        self.consumer.committed_at = time.monotonic()
        self._metrics.recoveries.inc()
        log.info("took over", group=self.feed.group, partitions=partitions, seconds=round(time.monotonic() - began, 3))

    async def _agent(self, stream: AsyncIterable[Fetch]) -> None:
        async for fetch in stream:
            async with self._stage_turn():
                if fetch is self._in_stream:
                    records = [as_record(message, self._topics[message.topic]) for message in fetch.records]
                    behind: Collection[int] = ()
                    if self._lag_watch:
                        behind = await self._lag_watch.behind(fetch)
                        self._metrics.behind.set(bool(behind))
                    await self._stage.handle(records, behind)
                    if not self._stage.is_holding:
                        self.consumer.finished.update(fetch.positions)
                    self._count(fetch)
            fetch.handled.set()

    def _count(self, fetch: Fetch) -> None:
        for name, lag in fetch.lag.items():
            self._metrics.lag.labels(self._topics[name]).set(lag)
            self._metrics.records.labels(self._topics[name]).inc(sum(m.topic == name for m in fetch.records))

    async def _on_assigned(self, *_: Any, **__: Any) -> None:
        if not self._closing and not self._failure.done():
            self._stand_down()
            self._assigned.set()

    async def _on_revoked(self, *_: Any, **__: Any) -> None:
        self._stand_down()
        async with self._stage_turn():
            await self._release(orderly=self._working and not self._failure.done())

    def _stand_down(self) -> None:
        self._assigned.clear()
        self._term = None
        if self._in_stream is not None:
            self._in_stream.handled.set()  # Faust drops what is on the stream in a rebalance
            self._in_stream = None

    async def _release(self, orderly: bool) -> None:
        self._working = False
        if self._lag_watch:
            self._lag_watch.close()
            self._lag_watch = None
            self._metrics.behind.set(0)
        if orderly:
            await self.consumer.commit()
        self.consumer.finished.clear()
        for topic in self.feed.topics:
            self._metrics.lag.remove(topic)
        await self._stage.release(orderly)

    @asynccontextmanager
    async def _stage_turn(self) -> AsyncIterator[None]:
        async with self._turn:
            self._turn_began = time.monotonic()
            try:
                try:
                    yield
                except (KafkaError, BusError, TimeoutError) as error:
                    # Perhaps we were fenced out. Only the group knows, so touch nothing until it has said.
                    log.warning(
                        "recovering from a Kafka error",
                        group=self.feed.group,
                        error=type(error.__cause__ or error).__name__,
                    )
                    self._stand_down()
                    await self._release(orderly=False)
                    await asyncio.sleep(0.2)
                    await self.consumer.rejoin()
            except Exception as error:
                self._stand_down()
                if not self._failure.done():
                    self._failure.set_exception(error)
            finally:
                self._turn_began = None
