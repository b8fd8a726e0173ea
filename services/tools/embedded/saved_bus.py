"""A bus in memory whose board, orders and numbering outlive the process."""

from collections.abc import Awaitable, Callable, Collection, Sequence
from dataclasses import replace
from datetime import timedelta

import structlog

from moveup.history.record.retention import checkpoint_without_text, without_text
from moveup.messages.events import LogRecord

from ...gateway.live import DECISIONS_KEPT
from ...recorder.options import RecorderOptions
from ...runtime.records.bus import BusError, Record
from ...runtime.records.checkpoints import next_offset
from ...runtime.records.memory_bus import MemoryBus
from ...runtime.records.topics import DECISIONS, EVENT_TYPES, Topic
from .state_file import COMPACTED, StateFile

log = structlog.get_logger()
SAVED = (Topic.EVENTS, *DECISIONS.values(), *COMPACTED)
"""What the stages recover from. The raw inputs, which may hold anything, never reach the disk."""


class SavedBus(MemoryBus):
    """A record of the `SAVED` topics is on the disk before anyone can read it. Text is saved as `options` allow.

    An input counts as published once `logged` says that intake has put it into `events`.
    """

    logged: Callable[[], Awaitable[None]]

    def __init__(self, file: StateFile, regions: Collection[str], options: RecorderOptions, retained_bytes: int):
        super().__init__(retained_bytes)
        self._file, self._options = file, options
        self._keys = [name.encode() for name in regions]
        self._trimmed_to = 0
        self.is_saving = True
        file.delete_keys(Topic.CHECKPOINTS, {record.key for record in file.read(Topic.CHECKPOINTS)} - {*self._keys})
        for topic in SAVED:
            super()._append(file.read(topic))
        self._ends[Topic.EVENTS] = max(self._ends[Topic.EVENTS], *self._checkpointed())

    async def publish(self, records: Sequence[Record]) -> None:
        await super().publish(records)
        if any(record.topic in EVENT_TYPES for record in records):
            await self.logged()

    def records_from(self, topic: Topic, offset: int) -> list[Record]:
        return self._file.read(topic, offset) if topic in SAVED else super().records_from(topic, offset)

    def trim(self, first_unrecorded: Callable[[Topic], int]) -> None:
        """Delete from the file what no restart needs: events that are both recorded and in every checkpoint."""
        starts = {topic: self._ends[topic] - DECISIONS_KEPT for topic in DECISIONS.values()}
        starts[Topic.EVENTS] = checkpointed = min(self._checkpointed())
        if self._trimmed_to < checkpointed <= first_unrecorded(Topic.EVENTS):
            self._trimmed_to = checkpointed
            try:
                self._file.delete_before({topic: min(at, first_unrecorded(topic)) for topic, at in starts.items()})
            except BusError as error:
                log.warning("could not trim the state", fault=str(error))

    def _checkpointed(self) -> list[int]:
        """For each region, the offset in `events` from which it would resume."""
        newest = (self._newest.get((Topic.CHECKPOINTS, key)) for key in self._keys)
        return [next_offset(record) if record else 0 for record in newest]

    def _append(self, records: Sequence[Record]) -> None:
        if saved := [replace(record, value=self._to_save(record)) for record in records if record.topic in SAVED]:
            try:
                self._file.append(saved)
            except BusError as error:
                if self.is_saving:
                    log.error("events are refused until they can be saved", fault=str(error))
                self.is_saving = False
                raise
            self.is_saving = True
        super()._append(records)

    def _to_save(self, record: Record) -> bytes:
        keep_text, days = self._options.keep_text, self._options.keep_days
        if record.topic is Topic.CHECKPOINTS and (days or not keep_text):
            return checkpoint_without_text(record.value, timedelta(days) if days and keep_text else None)
        if record.topic is Topic.EVENTS and not keep_text:
            packed = LogRecord.model_validate_json(record.value)
            if (bare := [without_text(event) for event in packed.events]) != list(packed.events):
                return packed.model_copy(update={"events": bare}).model_dump_json(exclude_none=True).encode()
        return record.value
