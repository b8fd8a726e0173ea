"""When to publish a state, and when to save a checkpoint."""

import time
from collections.abc import Collection
from datetime import datetime

from moveup.messages.fields import EARLIEST

from ..runtime.records.bus import Record
from ..runtime.records.checkpoints import ARCHIVE_SECONDS
from ..runtime.records.dead_letters import set_aside
from ..runtime.records.origin import earliest_origin
from ..runtime.records.topics import Topic
from ..runtime.stages.region_faults import RegionFaults
from ..runtime.stages.stage import Deployment, Feed, Stage, by_region
from ..runtime.stages.state_metrics import observe_state
from .checkpointer import Checkpointer
from .fold import Fold
from .publisher import Publication, Publisher

CHECKPOINT_SECONDS = 10.0
LONGEST_CHECKPOINT_SECONDS = 60.0
CHECKPOINT_SHARE = 0.005
"""Of the time. No call is folded during a save, so large checkpoints are saved less often."""


class AggregatorStage(Stage):
    """While it is behind, as after taking over, it folds in silence. So it never publishes an older state."""

    feed = Feed("aggregator", (Topic.EVENTS,))

    def __init__(self, deployment: Deployment) -> None:
        for region in deployment.regions.values():
            region.prepare()
        self._deployment = deployment
        self._metrics = deployment.metrics
        self._outbox = deployment.transport.outbox()
        self._faults = RegionFaults(deployment)
        self._publisher = Publisher(deployment, self._faults)
        self._folds: dict[str, Fold] = {}
        self._checkpointers: dict[str, Checkpointer] = {}
        self._reached: dict[int, int] = {}
        self._saved: dict[int, int] = {}
        self._saved_times: dict[str, datetime] = {}
        self._saved_at = self._observed_at = self._save_seconds = 0.0

    async def take_over(self, partitions: Collection[int]) -> dict[int, int]:
        deployment = self._deployment
        await self._outbox.open()
        await self._publisher.open([*filter(deployment.regions_in, partitions)])
        recalled = await deployment.recall(partitions, Topic.EVENTS, Topic.CHECKPOINTS)
        for partition, end in recalled.ends.items():
            starts = [end]
            for name in deployment.regions_in(partition):
                newest = recalled.latest[Topic.CHECKPOINTS].get(name)
                self._checkpointers[name] = Checkpointer(deployment.transport, name, newest)
                checkpoint = await self._checkpointers[name].read()
                fold = self._folds[name] = Fold(deployment.regions[name], partition, checkpoint)
                if checkpoint is None:
                    fold.next_offset = deployment.first_offset(name, Topic.EVENTS)
                if fold.next_offset > end:  # `events` has been made anew
                    fold.next_offset = 0
                starts.append(fold.next_offset)
                self._metrics.region_owned.labels(name).set(1)
            self._reached[partition] = min(starts)
        self._saved, self._saved_at = dict(self._reached), time.monotonic()
        return dict(self._reached)

    async def release(self, orderly: bool) -> None:
        try:
            if orderly:
                await self._publisher.flush()
                await self._save()
        finally:
            for name in self._folds:
                self._metrics.forget_region(name)
            self._folds, self._reached = {}, {}
            await self._publisher.close()
            await self._outbox.close()

    async def handle(self, records: list[Record], behind: Collection[int] = ()) -> None:
        letters: list[Record] = []
        publications = []
        grouped = by_region(records, self._folds)
        self._reached |= {record.partition or 0: record.offset + 1 for record in records}
        for name, fold in self._folds.items():
            if fold.region is not (region := self._deployment.regions[name]):
                fold.change_region(region)
            for record in grouped.get(name, ()):
                try:
                    fold.apply(record)
                except Exception as error:
                    letters += set_aside(record, error, self._metrics)
            if fold.is_due and fold.partition not in behind:
                with self._faults.contained(name):
                    base = fold.state
                    publications.append(Publication(fold.publish(), base, earliest_origin(grouped.get(name, ()))))
        await self._publisher.publish(publications)
        await self._outbox.send(letters)

        if (now := time.monotonic()) - self._observed_at >= 1:
            for name, fold in self._folds.items():
                if fold.state is not None:
                    self._observed_at = now
                    with self._faults.contained(name):
                        observe_state(self._metrics, fold.region, fold.state, now - fold.published_at)
        if self._is_time_to_save():
            await self._save()

    def _is_time_to_save(self) -> bool:
        """In one process checkpoints go by the region's time, so that the few that are kept serve playback."""
        if self._deployment.transport.retention_hours is not None:
            interval = min(max(CHECKPOINT_SECONDS, self._save_seconds / CHECKPOINT_SHARE), LONGEST_CHECKPOINT_SECONDS)
            return time.monotonic() - self._saved_at >= interval
        passed = (fold.now - self._saved_times.get(name, EARLIEST) for name, fold in self._folds.items())
        return any(abs(span.total_seconds()) >= ARCHIVE_SECONDS for span in passed)

    async def _save(self) -> None:
        """Quiet regions are saved with the busy ones of their partition, so a restart never has far to look back."""
        moved = {partition for partition, offset in self._reached.items() if offset > self._saved[partition]}
        records, began = [], time.process_time()
        for name, fold in self._folds.items():
            self._saved_times[name] = fold.now
            if fold.partition in moved:
                with self._faults.contained(name):
                    records += await self._checkpointers[name].records(fold.checkpoint(self._reached[fold.partition]))
        self._save_seconds = time.process_time() - began
        await self._outbox.send(records)
        self._saved, self._saved_at = dict(self._reached), time.monotonic()
