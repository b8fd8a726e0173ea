"""Reading one region's checkpoint back, and the records that save a new one."""

import asyncio
import time

from ..runtime.records.bus import Record
from ..runtime.records.checkpoints import ARCHIVE_SECONDS, CheckpointJoiner, archived, blanks, in_parts, part_count
from ..runtime.records.sizes import needs_compression
from ..runtime.stages.transport import Transport


class Checkpointer:
    def __init__(self, transport: Transport, region: str, newest: Record | None) -> None:
        """`newest` is the last record under the region's own key."""
        self._transport = transport
        self._region = region
        self._newest = newest
        self._archived_at = newest.timestamp if newest else 0.0
        self._most_parts = part_count(newest) if newest else 1

    async def read(self) -> Record | None:
        """The newest checkpoint that is whole. If a save was cut short and then compacted, that is an archived one."""
        found, self._newest = self._newest, None
        if found is None or part_count(found) == 1:
            return found
        joiner, start, found = CheckpointJoiner(self._region), found, None

        def enough(record: Record) -> bool:
            nonlocal found
            found = joiner.add(record)
            return found is not None

        await self._transport.read_back(start, enough)
        return found

    async def records(self, whole: Record) -> list[Record]:
        if (hours := self._transport.retention_hours) is None:  # in one process a record may be of any size
            return [whole]
        parts = await asyncio.to_thread(in_parts, whole) if needs_compression(whole.value) else [whole]
        self._most_parts = max(self._most_parts, len(parts))
        records = parts + blanks(whole, range(len(parts), self._most_parts))
        now = time.time()
        if self._archived_at // ARCHIVE_SECONDS == now // ARCHIVE_SECONDS:
            return records
        self._archived_at = now
        return [archived(record, now, hours) for record in records] + records
