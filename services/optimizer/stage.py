"""Dispatches at once, and relocates in the background."""

import asyncio
from collections.abc import Collection
from dataclasses import dataclass, field

from pydantic import ValidationError

from moveup.pipeline.trigger.merge import merge_triggers
from moveup.policies import load_policy

from ..runtime.kafka.outbox import Outbox
from ..runtime.kafka.recall import by_region, recall
from ..runtime.records.bus import Record
from ..runtime.records.dead_letters import set_aside
from ..runtime.records.origin import earliest_origin
from ..runtime.records.topics import Topic
from ..runtime.stages.region_faults import RegionFaults
from ..runtime.stages.relocation_planner import RelocationPlanner
from ..runtime.stages.stage import Deployment, Feed, Stage
from .desk import Desk


@dataclass
class _Partition:
    """Hold `turn` from changing a ledger until the change is committed."""

    outbox: Outbox
    desks: dict[str, Desk] = field(default_factory=dict)
    turn: asyncio.Lock = field(default_factory=asyncio.Lock)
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
        self._deployment = deployment
        self._metrics = deployment.metrics
        self._planner = RelocationPlanner(deployment.policy, deployment.metrics)
        self._faults = RegionFaults(deployment)
        self._heartbeats = Outbox(deployment.connection)
        self._partitions: dict[int, _Partition] = {}
        self._relocating: dict[str, asyncio.Task[None]] = {}

    async def take_over(self, partitions: Collection[int]) -> dict[int, int]:
        deployment = self._deployment
        await self._heartbeats.open()
        for number in filter(deployment.regions_in, partitions):
            self._partitions[number] = _Partition(Outbox(deployment.connection, f"optimizer.{number}"))
            await self._partitions[number].outbox.open()
        recalled = await recall(deployment, partitions, Topic.TRIGGERS, Topic.LEDGER, Topic.TRIGGERS)
        for number, partition in self._partitions.items():
            for name in deployment.regions_in(number):
                desk = partition.desks[name] = Desk(deployment, name, recalled.latest[Topic.LEDGER].get(name))
                self._planner.prepare(desk.region)
                self._metrics.region_owned.labels(name).set(1)
        await self.handle(list(recalled.latest[Topic.TRIGGERS].values()), caught_up=True)
        return recalled.ends

    async def release(self, orderly: bool) -> None:
        partitions, self._partitions = self._partitions, {}
        relocating, self._relocating = self._relocating, {}
        for partition in partitions.values():
            async with partition.turn:  # let a commit in flight finish
                for name in partition.desks:
                    self._metrics.forget_region(name)
                    if name in relocating:
                        relocating[name].cancel()
            await partition.outbox.close()
        await asyncio.gather(*relocating.values(), return_exceptions=True)
        await self._heartbeats.close()

    async def close(self) -> None:
        await self._planner.close()

    async def handle(self, records: list[Record], caught_up: bool) -> None:
        for name, task in list(self._relocating.items()):
            if task.done():
                self._relocating.pop(name).result()
        busy = [(p, grouped) for p in self._partitions.values() if (grouped := by_region(records, p.desks))]
        for outcome in await asyncio.gather(*(self._decide(*work) for work in busy), return_exceptions=True):
            if outcome is not None:
                raise outcome
        desks = [desk for partition in self._partitions.values() for desk in partition.desks.values()]
        await self._heartbeats.send([record for desk in desks for record in desk.heartbeat()])

    async def _decide(self, partition: _Partition, grouped: dict[str, list[Record]]) -> None:
        async with partition.turn:
            outgoing, decided = [], {}
            for name, records in grouped.items():
                desk, triggers = partition.desks[name], []
                desk.follow_region()
                for record in records:
                    try:
                        triggers.append(desk.reader.trigger(record.value))
                    except ValidationError as error:
                        outgoing += set_aside(record, error, self._metrics)
                with self._faults.contained(name, desk.roll_back):
                    decisions = desk.optimizer.decide(merge_triggers(triggers)) if triggers else []
                    outgoing += desk.records(decisions)
                    decided[name] = decisions
            await partition.commit(outgoing)
        for name, decisions in decided.items():
            desk, origin = partition.desks[name], earliest_origin(grouped[name])
            desk.report(decisions, origin)
            if name not in self._relocating:
                self._relocating[name] = asyncio.create_task(self._relocate(partition, desk))

    async def _relocate(self, partition: _Partition, desk: Desk) -> None:
        """Plans until no reason is left. If Kafka fails, it stays in `_relocating` for `handle` to raise."""
        with self._faults.contained(desk.name, desk.roll_back):
            while task := desk.optimizer.relocation_task():
                plan = await self._planner.plan(desk.region, task)
                async with partition.turn:
                    decisions = desk.optimizer.commit(plan)
                    await partition.commit(desk.records(decisions))
                desk.report(decisions, None)
        self._relocating.pop(desk.name, None)
