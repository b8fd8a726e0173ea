"""The four stages, as the services run them, on a bus in memory."""

import asyncio
from collections.abc import Callable, Iterable, Mapping
from contextlib import AsyncExitStack
from datetime import datetime
from typing import Self, cast

from moveup.messages.events import Event
from moveup.region.region import Region

from ...aggregator.stage import AggregatorStage
from ...intake.stage import IntakeStage
from ...optimizer.stage import OptimizerStage
from ...runtime.process.metrics import Metrics
from ...runtime.process.region_folders import RegionFolders
from ...runtime.records.bus import BusError
from ...runtime.records.memory_bus import MemoryBus, MemorySubscription
from ...runtime.records.topics import EVENT_TYPES
from ...runtime.stages.stage import Clock, Deployment, Feed, Stage, wall_clock
from ...trigger.stage import TriggerStage

__all__ = ["Pipeline", "wall_clock"]

EVERY_INPUT = Feed("intake", tuple(EVENT_TYPES))
"""No backlog of GPS builds up in one process, so it needs no consumer of its own."""
IDLE_SECONDS = 0.1
RETRY_SECONDS = 1.0


class Pipeline:
    """Gives each stage in turn all that waits for it, so none is ever behind.

    `now` gives the time, or is None for the event clock. Enter it before anything is published, then `run` it.
    """

    def __init__(
        self,
        regions: Mapping[str, Region],
        bus: MemoryBus,
        policy: str,
        metrics: Metrics,
        now: Callable[[], datetime] | None = wall_clock,
    ) -> None:
        clock: Clock = "wall" if now else "event"
        folders = cast(RegionFolders, regions)  # a stage only looks them up
        deployment = Deployment(bus, folders, dict.fromkeys(regions, 0), metrics, clock, policy, now=now or wall_clock)
        self._bus = bus
        self._intake = IntakeStage(deployment, EVERY_INPUT)
        self._optimizer = OptimizerStage(deployment)
        self._later: list[Stage] = [AggregatorStage(deployment), TriggerStage(deployment), self._optimizer]
        self._feeds: dict[Stage, MemorySubscription] = {}
        self._turn = asyncio.Lock()
        self._awaiting_log: list[asyncio.Future[None]] = []
        self._stack = AsyncExitStack()

    async def __aenter__(self) -> Self:
        for stage in (self._intake, *self._later):
            self._stack.push_async_callback(stage.close)
        self._stack.push_async_callback(self._release)
        await self._take_over()
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._stack.aclose()

    async def run(self) -> None:
        """Runs until cancelled. If the bus fails, the stages start again from what it holds, as after a restart."""
        while True:
            try:
                async with self._turn:
                    if not self._feeds:
                        await self._take_over()
                    await self._log_inputs()
                    await self._pass_through(*self._later)
            except BusError:
                await self._release()
                await asyncio.sleep(RETRY_SECONDS)
            else:
                await asyncio.sleep(0)
                await self._feeds[self._intake].wait(IDLE_SECONDS)

    async def logged(self) -> None:
        """Wait until every input that has been published is in `events`, or raise `BusError`."""
        if not self._feeds:
            raise BusError("intake is not running")
        self._awaiting_log.append(done := asyncio.get_running_loop().create_future())
        await done

    async def take(self, events: Iterable[Event], *, tick: bool = False) -> None:
        """Events that need no checking. When it returns, their dispatches are published."""
        async with self._turn:
            await self._intake.take(list(events), tick)
            await self._pass_through(*self._later)

    async def settle(self) -> None:
        """Wait until every relocation that has been asked for is published."""
        await self._optimizer.settle()

    async def _take_over(self) -> None:
        for stage in (self._intake, *self._later):
            self._feeds[stage] = await self._bus.subscribe(stage.feed.topics)
            if starts := await stage.take_over([0]):
                await stage.handle(self._bus.records_from(stage.feed.topics[0], starts[0]))

    async def _release(self) -> None:
        feeds, self._feeds = self._feeds, {}
        awaiting, self._awaiting_log = self._awaiting_log, []
        for done in awaiting:
            if not done.done():
                done.set_exception(BusError("intake stopped before it had logged the event"))
        for stage, feed in reversed(feeds.items()):
            await stage.release(orderly=False)
            await feed.close()

    async def _log_inputs(self) -> None:
        count = len(self._awaiting_log)
        await self._pass_through(self._intake)
        for done in self._awaiting_log[:count]:
            if not done.done():
                done.set_result(None)
        del self._awaiting_log[:count]

    async def _pass_through(self, *stages: Stage) -> None:
        for stage in stages:
            await stage.handle(self._feeds[stage].take())
