"""One region's fold, and how far into the log it has come."""

import time
from datetime import datetime

from moveup.messages.events import LogRecord
from moveup.messages.state import FleetState
from moveup.pipeline.aggregator import Aggregator
from moveup.region.region import Region

from ..runtime.records.bus import Record
from ..runtime.records.checkpoints import checkpoint_record, next_offset


class Fold:
    """A checkpoint names the offset that it covers, so no event is applied twice, whatever Kafka has as committed."""

    def __init__(self, region: Region, partition: int, checkpoint: Record | None) -> None:
        self.region = region
        self.partition = partition
        self.next_offset = next_offset(checkpoint) if checkpoint else 0
        self.state: FleetState | None = None
        """As last published."""
        self.published_at = 0.0
        self._aggregator = Aggregator(region, checkpoint.value if checkpoint else None)
        self._unpublished = True

    @property
    def now(self) -> datetime:
        return self._aggregator.now

    @property
    def is_due(self) -> bool:
        """On the wall clock GPS waits for a tick, so that time stands still while calls and answers cannot get in."""
        return self._unpublished and self._aggregator.version > 0

    def apply(self, record: Record) -> None:
        """If an event raises, the others are applied first, so the fold is the same each time the log is read."""
        if record.offset < self.next_offset:
            return
        self.next_offset = record.offset + 1
        packed = LogRecord.model_validate_json(record.value)
        self._unpublished |= self._aggregator.set_catching_up(packed.catching_up) or packed.received is None
        failure: Exception | None = None
        for event in packed.events:
            try:
                self._unpublished |= self._aggregator.apply(event, packed.received)
            except Exception as error:
                failure = error
        if failure:
            raise failure

    def change_region(self, region: Region) -> None:
        self.region, self._aggregator = region, Aggregator(region, self._aggregator.checkpoint())
        self._unpublished = True

    def publish(self) -> FleetState:
        self.state = self._aggregator.state()
        self._unpublished, self.published_at = False, time.monotonic()
        return self.state

    def checkpoint(self, partition_offset: int) -> Record:
        offset = max(self.next_offset, partition_offset)
        return checkpoint_record(self.region.name, self._aggregator.checkpoint(), offset, self.partition)
