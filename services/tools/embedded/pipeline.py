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
from ...runtime.records.memory_bus import MemoryBus, MemorySubscription
from ...runtime.records.topics import EVENT_TYPES
from ...runtime.stages.stage import Clock, Deployment, Feed, Stage, wall_clock
from ...trigger.stage import TriggerStage

__all__ = ["Pipeline", "wall_clock"]

EVERY_INPUT = Feed("intake", tuple(EVENT_TYPES))
"""No backlog of GPS builds up in one process, so it needs no consumer of its own."""
IDLE_SECONDS = 0.1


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
        self._stack = AsyncExitStack()

    async def __aenter__(self) -> Self:
        for stage in (self._intake, *self._later):
            self._feeds[stage] = await self._bus.subscribe(stage.feed.topics)
            self._stack.push_async_callback(self._feeds[stage].close)
            self._stack.push_async_callback(stage.close)
            self._stack.push_async_callback(stage.release, orderly=False)
            await stage.take_over([0])
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._stack.aclose()

    async def run(self) -> None:
        """Runs until cancelled."""
        while True:
            async with self._turn:
                await self._pass_through(self._intake, *self._later)
            await asyncio.sleep(0)
            await self._feeds[self._intake].wait(IDLE_SECONDS)

    async def take(self, events: Iterable[Event], *, tick: bool = False) -> None:
        """Events that need no checking. When it returns, their dispatches are published."""
        async with self._turn:
            await self._intake.take(list(events), tick)
            await self._pass_through(*self._later)

    async def settle(self) -> None:
        """Wait until every relocation that has been asked for is published."""
        await self._optimizer.settle()

    async def _pass_through(self, *stages: Stage) -> None:
        for stage in stages:
            await stage.handle(self._feeds[stage].take())
