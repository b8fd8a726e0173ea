"""Dispatches at once, and relocates in the background."""

import asyncio
from collections.abc import Collection
from dataclasses import dataclass, field

from moveup.messages.triggers import Trigger
from moveup.policies import load_policy

from ..runtime.records.bus import Record
from ..runtime.records.topics import Topic
from ..runtime.stages.region_faults import RegionFaults
from ..runtime.stages.relocation_planner import RelocationPlanner
from ..runtime.stages.stage import Deployment, Feed, Stage, by_region
from ..runtime.stages.transport import Sender
from .destination_topic import DestinationTopic
from .region_optimizer import RegionOptimizer


@dataclass
class _Partition:
    """Hold `turn` from changing a ledger until the change is committed."""

    outbox: Sender
    regions: dict[str, RegionOptimizer] = field(default_factory=dict)
    turn: asyncio.Lock = field(default_factory=asyncio.Lock)
    behind: bool = False
    failure: BaseException | None = None

    async def commit(self, records: list[Record]) -> None:
        """After one failure the ledgers in memory are ahead of Kafka's, so nothing more may go out."""
        if self.failure is not None:
            raise self.failure
        try:
            await self.outbox.send(records)
        except Exception as error:
            self.failure = error
            raise


class OptimizerStage(Stage):
    """Each partition has one transactional id. Taking it fences out the last owner; only then is the ledger read.

    So the ledger read back holds exactly the decisions that were committed, and a paused old owner can add none.
    """

    feed = Feed("optimizer", (Topic.TRIGGERS,))

    def __init__(self, deployment: Deployment) -> None:
        for region in deployment.regions.values():
            load_policy(deployment.policy, region)  # a wrong name should stop the start, not the first call
            region.prepare()
        self._deployment = deployment
        self._metrics = deployment.metrics
        self._planner = RelocationPlanner(deployment.policy, deployment.metrics)
        self._faults = RegionFaults(deployment)
        self._heartbeats = deployment.transport.outbox()
        self._destinations = DestinationTopic(deployment)
        self._partitions: dict[int, _Partition] = {}
        self._relocating: dict[str, asyncio.Task[None]] = {}

    async def take_over(self, partitions: Collection[int]) -> dict[int, int]:
        deployment = self._deployment
        await self._heartbeats.open()
        for number in filter(deployment.regions_in, partitions):
            self._partitions[number] = _Partition(deployment.transport.outbox(f"optimizer.{number}"))
            await self._partitions[number].outbox.open()
        await self._destinations.open(list(self._partitions))
        recalled = await deployment.recall(partitions, Topic.TRIGGERS, Topic.LEDGER, Topic.TRIGGERS)
        for number, partition in self._partitions.items():
            for name in deployment.regions_in(number):
                partition.regions[name] = RegionOptimizer(deployment, name, recalled.latest[Topic.LEDGER].get(name))
                self._planner.prepare(deployment.regions[name])
                self._metrics.region_owned.labels(name).set(1)
        await self.handle(list(recalled.latest[Topic.TRIGGERS].values()))
        return recalled.ends

    async def release(self, orderly: bool) -> None:
        partitions, self._partitions = self._partitions, {}
        relocating, self._relocating = self._relocating, {}
        for partition in partitions.values():
            async with partition.turn:  # let a commit in flight finish
                for name in partition.regions:
                    self._metrics.forget_region(name)
                    if name in relocating:
                        relocating[name].cancel()
            await partition.outbox.close()
        await asyncio.gather(*relocating.values(), return_exceptions=True)
        await self._destinations.close()
        await self._heartbeats.close()

    async def close(self) -> None:
        await self._planner.close()

    async def handle(self, records: list[Record], behind: Collection[int] = ()) -> None:
        for name, task in list(self._relocating.items()):
            if task.done():
                self._relocating.pop(name).result()
        busy = []
        for number, partition in self._partitions.items():
            partition.behind = number in behind
            grouped = by_region(records, partition.regions)
            if grouped or any(region.inbox.waiting for region in partition.regions.values()):
                busy.append(self._decide(partition, grouped))
        for outcome in await asyncio.gather(*busy, return_exceptions=True):
            if outcome is not None:
                raise outcome
        await self._heartbeats.send(self._heartbeat_records())

    async def settle(self) -> None:
        """Wait until every relocation that has been asked for is committed."""
        if self._relocating:
            await asyncio.wait(self._relocating.values())

    def _heartbeat_records(self) -> list[Record]:
        regions = (region for partition in self._partitions.values() for region in partition.regions.values())
        return [record for region in regions for record in region.heartbeat()]

    async def _decide(self, partition: _Partition, grouped: dict[str, list[Record]]) -> None:
        async with partition.turn:
            outgoing, decided = [], []
            for name, region in partition.regions.items():
                outgoing += await region.inbox.read(grouped.get(name, ()))
                if not partition.behind and (taken := region.inbox.take()):
                    trigger, origin = taken
                    region.follow_region()
                    with self._faults.contained(name, region.roll_back):
                        region.optimizer.can_advise_hospitals = self._destinations.takes(region.partition)
                        decisions = region.optimizer.decide(trigger)
                        outgoing += region.records(decisions)
                        decided.append((region, trigger.state, decisions, origin))
            with self._destinations.committing(outgoing):
                await partition.commit(outgoing)
        for region, state, decisions, origin in decided:
            blocked = region.region.settings.hospitals.advise and not self._destinations.takes(region.partition)
            self._metrics.hospital_advice_blocked.labels(region.name).set(blocked)
            region.report_unserved(state)
            region.report(decisions, origin)
            if region.name not in self._relocating:
                self._relocating[region.name] = asyncio.create_task(self._relocate(partition, region))

    async def _relocate(self, partition: _Partition, region: RegionOptimizer) -> None:
        """Plans until no reason is left. If Kafka fails, it stays in `_relocating` for `handle` to raise."""
        with self._faults.contained(region.name, region.roll_back):
            while task := region.optimizer.relocation_task():
                plan = await self._planner.plan(region.region, task)
                async with partition.turn:
                    if partition.behind or region.inbox.waiting:  # there is no current state to check the plan against
                        region.inbox.add(Trigger("review", task.reasons, task.state))
                        break
                    decisions = region.optimizer.commit(plan)
                    await partition.commit(region.records(decisions))
                region.report(decisions, None)
        self._relocating.pop(region.name, None)
