"""Publishing states: what has changed goes to the trigger at once, and the whole to `coverage` just after."""

import asyncio
from collections import defaultdict
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass

import structlog

from moveup.messages.state import FleetState

from ..runtime.records.bus import BusError, Record
from ..runtime.records.cloud_events import output_headers
from ..runtime.records.origin import origin_header
from ..runtime.records.sizes import fitting_state, needs_compression
from ..runtime.records.state_changes import change_message, state_headers, state_id
from ..runtime.records.state_codec import StateWriter
from ..runtime.records.topics import Topic
from ..runtime.stages.region_faults import RegionFaults
from ..runtime.stages.stage import RETRY_OPTIONAL_SECONDS, Deployment

log = structlog.get_logger()
COVERAGE_DELAY_SECONDS = 0.03
"""About as long as a dispatch takes, so that the whole state does not compete with it for the broker and the cores."""
CHANGE_SECONDS = 1.0
"""The longest that `changes` may hold up the next state."""
MOST_DELAYED = 20


@dataclass(frozen=True)
class Publication:
    state: FleetState
    base: FleetState | None
    """The state published before it."""
    origin: float | None


class Publisher:
    """Every state reaches `coverage`, in order. `changes` is only a shortcut, and is given up at its first error."""

    def __init__(self, deployment: Deployment, faults: RegionFaults) -> None:
        self._deployment = deployment
        self._faults = faults
        self._coverage, self._changes = deployment.transport.outbox(), deployment.transport.outbox()
        self._writers: dict[str, StateWriter] = defaultdict(StateWriter)
        self._delayed: list[Publication] = []
        self._turn = asyncio.Lock()
        self._sending: asyncio.Task[None] | None = None
        self._connecting: asyncio.Task[None] | None = None
        self._changes_lost = asyncio.Event()
        self._changes_open = False

    async def open(self, partitions: Collection[int]) -> None:
        await self._coverage.open()
        if partitions:
            self._connecting = asyncio.create_task(self._keep_changes_open(partitions))

    async def close(self) -> None:
        """What is still delayed is dropped. The next owner publishes the newest state."""
        tasks = [task for task in (self._sending, self._connecting) if task]
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
        self._sending = self._connecting = None
        self._delayed, self._changes_open = [], False
        self._writers.clear()
        await self._changes.close()
        await self._coverage.close()

    async def publish(self, publications: Sequence[Publication]) -> None:
        """Also raises the error of an earlier, delayed send."""
        if self._sending and self._sending.done():
            self._sending.result()
            self._sending = None
        if not publications:
            return
        self._delayed += publications
        changes = [self._change(each) for each in publications] if self._changes_open else [None]
        if all(changes) and len(self._delayed) < MOST_DELAYED:
            self._sending = self._sending or asyncio.create_task(self._send_delayed())
            await self._send_changes([record for record in changes if record])
        else:
            await self.flush()

    async def flush(self) -> None:
        async with self._turn:
            publications, self._delayed, records = self._delayed, [], []
            for each in publications:
                with self._faults.contained(each.state.region):
                    value = fitting_state(each.state, self._writers[each.state.region].write)
                    records.append(self._record(Topic.COVERAGE, value, each, None))
            await self._coverage.send(records)

    async def _send_delayed(self) -> None:
        while self._delayed:
            await asyncio.sleep(COVERAGE_DELAY_SECONDS)
            await self.flush()

    def _change(self, publication: Publication) -> Record | None:
        if publication.base is None:
            return None
        value = change_message(publication.base, publication.state)
        return None if needs_compression(value) else self._record(Topic.CHANGES, value, publication, publication.base)

    def _record(self, topic: Topic, value: bytes, publication: Publication, base: FleetState | None) -> Record:
        state = publication.state
        headers = output_headers(topic, state.region, state_id(state).decode(), state.time)
        headers += state_headers(state, base) + origin_header(publication.origin)
        return Record(topic, value, state.region.encode(), headers, self._deployment.partitions[state.region])

    async def _send_changes(self, records: list[Record]) -> None:
        try:
            async with asyncio.timeout(CHANGE_SECONDS):
                await self._changes.send(records)
        except (BusError, TimeoutError) as error:
            log.warning("cannot write to `changes`, so the trigger reads `coverage`", error=_cause(error))
            self._changes_open = False
            self._changes_lost.set()

    async def _keep_changes_open(self, partitions: Collection[int]) -> None:
        while True:
            if await self._deployment.transport.has(Topic.CHANGES, partitions):
                with suppress(Exception):  # whatever keeps it shut, the states still go out
                    await self._changes.open()
                    self._changes_lost.clear()
                    self._changes_open = True
                    await self._changes_lost.wait()
                await self._changes.close()
            await asyncio.sleep(RETRY_OPTIONAL_SECONDS)


def _cause(error: Exception) -> str:
    return type(error.__cause__ if isinstance(error, BusError) else error).__name__
