"""Runs each region's trigger rules on its states."""

from collections.abc import Collection
from dataclasses import dataclass, field
from functools import partial

from pydantic import ValidationError

from moveup.messages.triggers import Trigger
from moveup.pipeline.trigger.merge import merge_triggers
from moveup.pipeline.trigger.rules import TriggerRules
from moveup.region.region import Region

from ..runtime.kafka.outbox import Outbox
from ..runtime.kafka.recall import by_region, recall
from ..runtime.records.bus import Record
from ..runtime.records.cloud_events import output_headers
from ..runtime.records.dead_letters import set_aside
from ..runtime.records.origin import earliest_origin, origin_header
from ..runtime.records.state_codec import StateReader, write_trigger
from ..runtime.records.topics import Topic
from ..runtime.stages.region_faults import RegionFaults, fitting
from ..runtime.stages.stage import Deployment, Feed, Stage


@dataclass
class _Watch:
    region: Region
    rules: TriggerRules
    reader: StateReader = field(default_factory=StateReader)


class TriggerStage(Stage):
    """It saves nothing. On taking over it starts from each region's newest state, and asks for a look at everything."""

    feed = Feed("trigger", (Topic.COVERAGE,))

    def __init__(self, deployment: Deployment) -> None:
        self._deployment = deployment
        self._metrics = deployment.metrics
        self._outbox = Outbox(deployment.connection)
        self._faults = RegionFaults(deployment)
        self._watches: dict[str, _Watch] = {}

    async def take_over(self, partitions: Collection[int]) -> dict[int, int]:
        await self._outbox.open()
        recalled = await recall(self._deployment, partitions, Topic.COVERAGE, Topic.COVERAGE)
        for name in self._deployment.regions:
            if self._deployment.partitions[name] in partitions:
                self._start_afresh(name)
                self._metrics.region_owned.labels(name).set(1)
        await self.handle(list(recalled.latest[Topic.COVERAGE].values()), caught_up=True)
        return recalled.ends

    async def release(self, orderly: bool) -> None:
        for name in self._watches:
            self._metrics.forget_region(name)
        self._watches = {}
        await self._outbox.close()

    async def handle(self, records: list[Record], caught_up: bool) -> None:
        outgoing: list[Record] = []
        for name, states in by_region(records, self._watches).items():
            with self._faults.contained(name, partial(self._start_afresh, name)):
                outgoing += self._observe(name, states)
        await self._outbox.send(outgoing)

    def _start_afresh(self, name: str) -> None:
        region = self._deployment.regions[name]
        self._watches[name] = _Watch(region, TriggerRules(region))

    def _observe(self, name: str, records: list[Record]) -> list[Record]:
        """At most one trigger for the states that were waiting, and dead letters for what was not a state."""
        if self._watches[name].region is not self._deployment.regions[name]:
            self._start_afresh(name)
        watch, outgoing = self._watches[name], []
        fired: list[tuple[Trigger, Record]] = []
        for record in records:
            try:
                state = watch.reader.state(record.value)
            except ValidationError as error:
                outgoing += set_aside(record, error, self._metrics)
            else:
                if trigger := watch.rules.observe(state):
                    fired.append((trigger, record))
        if fired:
            trigger = merge_triggers([trigger for trigger, _ in fired])
            source = next(record for each, record in fired if each.state is trigger.state)
            for reason in (trigger.dispatch, *trigger.relocation):
                self._metrics.triggers.labels(name, reason).inc()
            headers = output_headers(Topic.TRIGGERS, name, str(source.offset), trigger.state.time)
            headers += origin_header(earliest_origin(records))
            value = write_trigger(trigger, source.value)
            outgoing.append(fitting(Record(Topic.TRIGGERS, value, source.key, headers, source.partition)))
        return outgoing
