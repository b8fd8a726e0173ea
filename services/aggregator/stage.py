"""When to publish a state, and when to save a checkpoint."""

import time
from collections.abc import Collection

from ..runtime.kafka.outbox import Outbox
from ..runtime.kafka.recall import by_region, recall
from ..runtime.records.bus import Record
from ..runtime.records.checkpoints import ARCHIVE_SECONDS, archived
from ..runtime.records.dead_letters import set_aside
from ..runtime.records.origin import earliest_origin
from ..runtime.records.topics import Topic
from ..runtime.stages.region_faults import RegionFaults, fitting
from ..runtime.stages.stage import Deployment, Feed, Stage
from ..runtime.stages.state_metrics import observe_state
from .fold import Fold

CHECKPOINT_SECONDS = 10.0
GPS_HELD_SECONDS = 1.5
"""On the wall clock a tick takes new places out sooner than this. On the event clock, GPS is what moves time on."""


class AggregatorStage(Stage):
    """After taking over, it folds in silence to where the log then ended, so it never publishes an older state."""

    feed = Feed("aggregator", (Topic.EVENTS,))

    def __init__(self, deployment: Deployment) -> None:
        self._deployment = deployment
        self._metrics = deployment.metrics
        self._outbox = Outbox(deployment.connection)
        self._faults = RegionFaults(deployment)
        self._folds: dict[str, Fold] = {}
        self._reached: dict[int, int] = {}
        self._saved: dict[int, int] = {}
        self._silent_until: dict[int, int] = {}
        self._saved_at = self._observed_at = 0.0

    async def take_over(self, partitions: Collection[int]) -> dict[int, int]:
        await self._outbox.open()
        recalled = await recall(self._deployment, partitions, Topic.EVENTS, Topic.CHECKPOINTS)
        for partition, end in recalled.ends.items():
            starts = [end]
            for name in self._deployment.regions_in(partition):
                checkpoint = recalled.latest[Topic.CHECKPOINTS].get(name)
                fold = self._folds[name] = Fold(self._deployment.regions[name], partition, checkpoint)
                if checkpoint is None:
                    fold.next_offset = self._deployment.first_offset(name, Topic.EVENTS)
                if fold.next_offset > end:  # `events` has been made anew
                    fold.next_offset = 0
                starts.append(fold.next_offset)
                self._metrics.region_owned.labels(name).set(1)
            self._reached[partition] = min(starts)
        self._silent_until, self._saved, self._saved_at = recalled.ends, dict(self._reached), time.monotonic()
        return dict(self._reached)

    async def release(self, orderly: bool) -> None:
        try:
            if orderly:
                await self._save()
        finally:
            for name in self._folds:
                self._metrics.forget_region(name)
            self._folds, self._reached = {}, {}
            await self._outbox.close()

    async def handle(self, records: list[Record], caught_up: bool) -> None:
        outgoing: list[Record] = []
        grouped = by_region(records, self._folds)
        self._reached |= {record.partition or 0: record.offset + 1 for record in records}
        for name, fold in self._folds.items():
            if fold.region is not (region := self._deployment.regions[name]):
                fold.change_region(region)
            for record in grouped.get(name, ()):
                try:
                    fold.apply(record)
                except Exception as error:
                    outgoing += set_aside(record, error, self._metrics)
            if self._is_due(fold, caught_up):
                with self._faults.contained(name):
                    outgoing.append(fitting(fold.coverage_record(earliest_origin(grouped.get(name, ())))))
        await self._outbox.send(outgoing)

        now = time.monotonic()
        if now - self._observed_at >= 1:
            self._observed_at = now
            for fold in self._folds.values():
                if fold.state is not None:
                    observe_state(self._metrics, fold.region, fold.state, now - fold.published_at)
        if now - self._saved_at >= CHECKPOINT_SECONDS:
            await self._save()

    def _is_due(self, fold: Fold, caught_up: bool) -> bool:
        if not fold.unpublished or not (
            caught_up or self._reached[fold.partition] >= self._silent_until[fold.partition]
        ):
            return False
        return (
            fold.urgent or self._deployment.clock == "event" or time.monotonic() - fold.published_at > GPS_HELD_SECONDS
        )

    async def _save(self) -> None:
        """Quiet regions are saved with the busy ones of their partition, so a restart never has far to look back."""
        moved = {partition for partition, offset in self._reached.items() if offset > self._saved[partition]}
        now, records = time.time(), []
        for name, fold in self._folds.items():
            if fold.partition not in moved:
                continue
            with self._faults.contained(name):
                records.append(fitting(fold.checkpoint(self._reached[fold.partition])))
                if fold.archived_at // ARCHIVE_SECONDS != now // ARCHIVE_SECONDS:
                    fold.archived_at = now
                    records.insert(0, archived(records[-1], now, self._deployment.connection.retention_hours))
        await self._outbox.send(records)
        self._saved, self._saved_at = dict(self._reached), time.monotonic()
