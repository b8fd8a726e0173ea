"""Whether hospital advice can be published. Its topic is optional, and dispatch must never depend on it."""

import asyncio
import time
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress

import structlog

from ..runtime.records.bus import BusError, Record
from ..runtime.records.topics import LOOK_FOR_OPTIONAL_SECONDS, Topic
from ..runtime.stages.stage import RETRY_OPTIONAL_SECONDS, Deployment

log = structlog.get_logger()
FAILURES_TO_PAUSE = 2
PAUSE_SECONDS = 600.0


class DestinationTopic:
    """Advice shares a transaction with dispatches, so a record that Kafka refused would take them with it.

    So the topic and the right to write to it are asked about first. If commits that hold advice keep failing for some
    other cause, advice pauses.
    """

    def __init__(self, deployment: Deployment) -> None:
        self._deployment = deployment
        self._writable: frozenset[int] = frozenset()
        self._watching: asyncio.Task[None] | None = None
        self._failures = 0
        self._paused_until = 0.0

    async def open(self, partitions: Collection[int]) -> None:
        await self.close()
        if partitions:
            self._writable = await self._deployment.transport.writable(Topic.DESTINATION)
            self._watching = asyncio.create_task(self._watch(partitions))

    async def close(self) -> None:
        watching, self._watching = self._watching, None
        if watching is not None:
            watching.cancel()
            await asyncio.wait([watching])

    def takes(self, partition: int) -> bool:
        return partition in self._writable and time.monotonic() >= self._paused_until

    @contextmanager
    def committing(self, records: Sequence[Record]) -> Iterator[None]:
        has_advice = any(record.topic is Topic.DESTINATION for record in records)
        try:
            yield
        except BusError:
            self._failures += has_advice
            if has_advice and self._failures >= FAILURES_TO_PAUSE:
                self._paused_until = time.monotonic() + PAUSE_SECONDS
                log.error("commits with hospital advice keep failing, so it is paused", seconds=PAUSE_SECONDS)
            raise
        if has_advice:
            self._failures = 0

    async def _watch(self, partitions: Collection[int]) -> None:
        while not self._writable.issuperset(partitions):
            await asyncio.sleep(RETRY_OPTIONAL_SECONDS)
            with suppress(BusError):
                if (writable := await self._deployment.transport.writable(Topic.DESTINATION)) > self._writable:
                    await asyncio.sleep(LOOK_FOR_OPTIONAL_SECONDS)  # until the readers have found it, or they see gaps
                    self._writable = writable
