"""One region's fold, and how far into the log it has come."""

import time

from moveup.messages.events import LogRecord
from moveup.messages.state import FleetState
from moveup.pipeline.aggregator import Aggregator
from moveup.region.region import Region

from ..runtime.records.bus import Record
from ..runtime.records.checkpoints import checkpoint_record, next_offset
from ..runtime.records.cloud_events import output_headers
from ..runtime.records.origin import origin_header
from ..runtime.records.state_codec import StateWriter
from ..runtime.records.topics import Topic


class Fold:
    """A checkpoint names the offset that it covers, so no event is applied twice, whatever Kafka has as committed."""

    def __init__(self, region: Region, partition: int, checkpoint: Record | None) -> None:
        self.region = region
        self.partition = partition
        self.next_offset = next_offset(checkpoint) if checkpoint else 0
        self.state: FleetState | None = None
        """As last published."""
        self.published_at = 0.0
        self.archived_at = checkpoint.timestamp if checkpoint else 0.0
        self._aggregator = Aggregator(region, checkpoint.value if checkpoint else None)
        self.unpublished = self.urgent = self._aggregator.version > 0
        self._writer = StateWriter()

    def apply(self, record: Record) -> None:
        """If an event raises, the others are applied first, so the fold is the same each time the log is read."""
        if record.offset < self.next_offset:
            return
        self.next_offset = record.offset + 1
        packed = LogRecord.model_validate_json(record.value)
        self.unpublished = True
        failure: Exception | None = None
        for event in packed.events:
            try:
                self.urgent |= self._aggregator.apply(event, packed.received)
            except Exception as error:
                failure = error
        if failure:
            raise failure

    def change_region(self, region: Region) -> None:
        self.region, self._aggregator = region, Aggregator(region, self._aggregator.checkpoint())
        self.unpublished = self.urgent = self._aggregator.version > 0

    def coverage_record(self, origin: float | None) -> Record:
        self.state = state = self._aggregator.state()
        self.unpublished = self.urgent = False
        self.published_at = time.monotonic()
        headers = output_headers(Topic.COVERAGE, state.region, f"{state.version}:{state.region_digest}", state.time)
        value = self._writer.write(state)
        return Record(Topic.COVERAGE, value, state.region.encode(), headers + origin_header(origin), self.partition)

    def checkpoint(self, partition_offset: int) -> Record:
        offset = max(self.next_offset, partition_offset)
        return checkpoint_record(self.region.name, self._aggregator.checkpoint(), offset, self.partition)
