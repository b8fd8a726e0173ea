"""Runs each region's trigger rules on its states."""

import asyncio
from collections.abc import Collection
from contextlib import aclosing
from functools import partial

import structlog
from pydantic import ValidationError

from ..runtime.records.bus import BusError, Record
from ..runtime.records.cloud_events import output_headers
from ..runtime.records.dead_letters import set_aside
from ..runtime.records.origin import origin_header
from ..runtime.records.state_changes import state_id
from ..runtime.records.topics import Topic
from ..runtime.stages.region_faults import RegionFaults
from ..runtime.stages.stage import RETRY_OPTIONAL_SECONDS, Deployment, Feed, Stage, by_region
from .watch import Watch

log = structlog.get_logger()


class TriggerStage(Stage):
    """It saves nothing. On taking over it starts from each region's newest state, and asks for a look at everything.

    `coverage` brings every state, and says who owns a region. `changes`, if it can be read, brings them sooner.
    """

    feed = Feed("trigger", (Topic.COVERAGE,))

    def __init__(self, deployment: Deployment) -> None:
        self._deployment = deployment
        self._metrics = deployment.metrics
        self._outbox = deployment.transport.outbox()
        self._faults = RegionFaults(deployment)
        self._watches: dict[str, Watch] = {}
        self._behind: Collection[int] = ()
        self._turn = asyncio.Lock()
        self._failure: Exception | None = None
        self._following: asyncio.Task[None] | None = None

    async def take_over(self, partitions: Collection[int]) -> dict[int, int]:
        await self._outbox.open()
        recalled = await self._deployment.recall(partitions, Topic.COVERAGE, Topic.COVERAGE)
        for name, partition in self._deployment.partitions.items():
            if partition in partitions:
                self._start_afresh(name)
                self._metrics.region_owned.labels(name).set(1)
        await self.handle(list(recalled.latest[Topic.COVERAGE].values()))
        if served := [*filter(self._deployment.regions_in, partitions)]:
            self._following = asyncio.create_task(self._follow_changes(served))
        return recalled.ends

    async def release(self, orderly: bool) -> None:
        if following := self._following:
            following.cancel()
            await asyncio.gather(following, return_exceptions=True)
        for name in self._watches:
            self._metrics.forget_region(name)
        self._watches, self._following, self._failure = {}, None, None
        await self._outbox.close()

    async def handle(self, records: list[Record], behind: Collection[int] = ()) -> None:
        self._behind = behind
        await self._observe(records)
        if self._failure is not None:
            raise self._failure

    async def _follow_changes(self, partitions: Collection[int]) -> None:
        transport = self._deployment.transport
        while True:
            try:
                if await transport.has(Topic.CHANGES, partitions):
                    async with aclosing(transport.follow(Topic.CHANGES, partitions)) as batches:
                        async for records in batches:
                            await self._observe(records)
            except Exception as error:
                cause = error.__cause__ if isinstance(error, BusError) else error
                log.warning("cannot read `changes`, so it reads `coverage`", error=type(cause).__name__)
            await asyncio.sleep(RETRY_OPTIONAL_SECONDS)

    async def _observe(self, records: list[Record]) -> None:
        """At most one trigger for each region. After a failed send none may follow, since it could build on that."""
        async with self._turn:
            if self._failure is not None:
                return
            outgoing: list[Record] = []
            grouped = by_region(records, self._watches)
            for name in self._watches:
                with self._faults.contained(name, partial(self._start_afresh, name)):
                    outgoing += self._read(name, grouped.get(name, ()))
                    outgoing += self._fire(name)
            try:
                await self._outbox.send(outgoing)
            except Exception as error:
                self._failure = error

    def _start_afresh(self, name: str) -> None:
        self._watches[name] = Watch(self._deployment.regions[name])

    def _read(self, name: str, records: Collection[Record]) -> list[Record]:
        """Gives the dead letters."""
        self._watches[name].follow(self._deployment.regions[name])
        letters = []
        for record in records:
            try:
                self._watches[name].read(record)
            except ValidationError as error:
                letters += set_aside(record, error, self._metrics)
        return letters

    def _fire(self, name: str) -> list[Record]:
        watch, partition = self._watches[name], self._deployment.partitions[name]
        if (trigger := watch.fired) is None or partition in self._behind:
            return []
        for reason in (trigger.dispatch, *trigger.relocation):
            self._metrics.triggers.labels(name, reason).inc()
        value, headers = watch.writer.write(trigger)
        event_id = f"{state_id(trigger.state).decode()}:{'+'.join(trigger.relocation)}"
        headers += output_headers(Topic.TRIGGERS, name, event_id, trigger.state.time) + origin_header(watch.origin)
        watch.fired = watch.origin = None
        return [Record(Topic.TRIGGERS, value, name.encode(), headers, partition)]
