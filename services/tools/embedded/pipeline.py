"""Intake and every region's steps, between the input topics and the output topics of a bus in memory."""

import asyncio
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from datetime import UTC, datetime
from typing import Self, cast

import structlog

from moveup.errors import InputError
from moveup.messages.events import Event, EventKind, Tick
from moveup.pipeline.intake import Intake
from moveup.region.region import Region

from ...runtime.process.metrics import Metrics
from ...runtime.records.bus import Record
from ...runtime.records.dead_letters import set_aside
from ...runtime.records.memory_bus import MemoryBus
from ...runtime.records.topics import EVENT_TYPES, Topic
from ...runtime.stages.relocation_planner import RelocationPlanner
from .region_steps import RegionSteps

log = structlog.get_logger()
TICK_SECONDS = 1.0


def wall_clock() -> datetime:
    return datetime.now(UTC)


class Pipeline:
    """Dispatches as events arrive. Relocations are solved in a child process, so no dispatch waits for one.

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
        self._regions = regions
        self._bus = bus
        self._metrics = metrics
        self._now = now
        self._seen = list(regions.values())
        self._intake = Intake(self._seen)
        self._steps = {name: RegionSteps(region, policy, metrics) for name, region in regions.items()}
        self._planner = RelocationPlanner(policy, metrics)
        self._relocating: dict[str, asyncio.Task[None]] = {}
        self._logged = 0

    async def __aenter__(self) -> Self:
        self._inputs = await self._bus.subscribe(list(EVENT_TYPES))
        for region in self._seen:
            self._planner.prepare(region)
        return self

    async def __aexit__(self, *_: object) -> None:
        for task in self._relocating.values():
            task.cancel()
        await asyncio.gather(*self._relocating.values(), return_exceptions=True)
        await self._planner.close()
        await self._inputs.close()

    async def run(self) -> None:
        """Runs until cancelled."""
        next_tick = 0.0
        while True:
            records = await self._inputs.poll(max(0.0, next_tick - time.monotonic()))
            if tick := time.monotonic() >= next_tick:
                next_tick = time.monotonic() + TICK_SECONDS
            self._follow_regions()
            await self.take(await self._read(records), tick=tick)
            await asyncio.sleep(0)

    async def take(self, events: Iterable[Event], *, tick: bool = False) -> None:
        """Events that need no checking. When it returns, their dispatches are published."""
        now = self._now and self._now()
        grouped: dict[str, list[Event | Tick]] = defaultdict(list)
        for event in events:
            grouped[event.region].append(event)
            self._metrics.events.labels(event.region, event.type).inc()
            self._metrics.last_event.labels(event.region, event.type).set_to_current_time()
            if event.type == "feedback":
                self._metrics.feedback.labels(event.region, event.status).inc()
        if tick and now:
            for name in self._steps:
                grouped[name].append(Tick(region=name, time=now))
        for name, taken in grouped.items():
            records = self._steps[name].take(taken, now, self._logged)
            self._logged += sum(record.topic is Topic.EVENTS for record in records)
            await self._bus.publish(records)
            if (task := self._relocating.get(name)) is None or task.done():
                if task is not None:
                    task.result()
                self._relocating[name] = asyncio.create_task(self._relocate(self._steps[name]))

    async def settle(self) -> None:
        """Wait until every relocation that has been asked for is published."""
        await asyncio.gather(*self._relocating.values())

    async def _read(self, records: list[Record]) -> list[Event]:
        events = []
        for record in records:
            try:
                kind = cast(EventKind, EVENT_TYPES[record.topic])
                events.append(self._intake.read(record.value, kind, record.headers))
            except Exception as error:
                await self._bus.publish(set_aside(record, error, self._metrics))
        return events

    async def _relocate(self, steps: RegionSteps) -> None:
        while task := steps.optimizer.relocation_task():
            plan = await self._planner.plan(steps.region, task)
            await self._bus.publish(steps.records(steps.optimizer.commit(plan)))

    def _follow_regions(self) -> None:
        before, self._seen = self._seen, list(self._regions.values())
        for region in (region for region in self._seen if region not in before):
            self._intake = Intake(self._seen)
            try:
                self._steps[region.name].change_region(region)
            except InputError as error:
                self._metrics.region_reloads.labels(region.name, "refused").inc()
                log.error("kept the old region", region=region.name, fault=str(error))
