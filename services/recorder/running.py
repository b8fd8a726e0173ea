"""The recorder as a service on Kafka, and as a companion of the one-process mode."""

import asyncio
import threading
from collections.abc import AsyncIterator, Iterator, Mapping
from contextlib import asynccontextmanager
from dataclasses import replace

import structlog

from moveup.errors import InputError
from moveup.region.region import Region

from ..runtime.kafka.connection import Connection
from ..runtime.process.health import health_routes, serving_routes
from ..runtime.process.metrics import Metrics
from ..runtime.process.region_folders import RegionFolders
from ..runtime.records.bus import Subscription
from ..runtime.records.memory_bus import MemoryBus
from .database import Database, DatabaseError
from .options import RecorderOptions
from .recorder import Recorder
from .sources import TOPICS, BufferSource, KafkaSource

log = structlog.get_logger()
STOP_SECONDS = 8.0


def check(options: RecorderOptions) -> Database:
    """Refuse a wrong address or file at once. A server is not tried, since it may only be down for now."""
    database = Database(options.database)
    if database.file:
        try:
            database.prepare()
        except DatabaseError as error:
            if "locked" not in str(error):
                raise InputError(f"{error} Check --database.") from None
        finally:
            database.close()
    return database


async def serve_recorder(
    regions: RegionFolders, connection: Connection, options: RecorderOptions, host: str, port: int, stop: asyncio.Event
) -> int:
    """Until `stop`. It outlasts the loss of its database or of Kafka, and is not ready meanwhile."""
    metrics = Metrics()
    recorder = Recorder(_Copies(regions), KafkaSource(connection), options, metrics)
    async with serving_routes(health_routes(metrics, {"recording": recorder.is_recording}), host, port) as port:
        log.info("starting", port=port, regions=list(regions))
        watching = asyncio.create_task(regions.watch(metrics))
        async with _in_thread(recorder, drain=False):
            await stop.wait()
        watching.cancel()
    log.info("stopped")
    return exit_code(recorder)


def exit_code(recorder: Recorder) -> int:
    """Of a process whose recorder has been stopped."""
    if recorder.finished:
        return 0
    log.error("stopped before all was recorded: start it again once the database answers, and it catches up")
    return 1


@asynccontextmanager
async def recording(
    options: RecorderOptions, bus: MemoryBus, source: BufferSource, metrics: Metrics, regions: Mapping[str, Region]
) -> AsyncIterator[Recorder]:
    """Record what a memory bus holds and is given. The event loop never waits for the database."""
    recorder, subscription = Recorder(_Copies(regions), source, options, metrics), await bus.subscribe(TOPICS)
    source.offer([record for topic in TOPICS for record in bus.records_from(topic, 0)])
    async with _in_thread(recorder, drain=True):
        handing = asyncio.create_task(_hand_over(subscription, source, metrics))
        try:
            yield recorder
        finally:
            handing.cancel()
            await asyncio.gather(handing, return_exceptions=True)
            source.offer(await subscription.poll(0))
            await subscription.close()


async def _hand_over(subscription: Subscription, source: BufferSource, metrics: Metrics) -> None:
    overflowing = False
    while True:
        if records := await subscription.poll():
            dropped = source.offer(records)
            if dropped:
                metrics.record_gaps.labels(TOPICS[0]).inc()
            if dropped and not overflowing:
                log.error("the record will have a gap: the database has been unreachable for too long")
            overflowing = overflowing or bool(dropped)


@asynccontextmanager
async def _in_thread(recorder: Recorder, *, drain: bool) -> AsyncIterator[None]:
    """A daemon thread, so that a database that hangs cannot keep the process from ending."""
    thread = threading.Thread(target=recorder.run, name="recorder", daemon=True)
    thread.start()
    try:
        yield
    finally:
        recorder.stop(drain=drain)
        await asyncio.to_thread(thread.join, STOP_SECONDS)


class _Copies(Mapping[str, Region]):
    """The current regions, with caches of their own for the recorder's thread."""

    def __init__(self, regions: Mapping[str, Region]) -> None:
        self._regions = regions
        self._copies: dict[str, tuple[Region, Region]] = {}

    def __getitem__(self, name: str) -> Region:
        region = self._regions[name]
        if name not in self._copies or self._copies[name][0] is not region:
            self._copies[name] = region, replace(region)
        return self._copies[name][1]

    def __iter__(self) -> Iterator[str]:
        return iter(self._regions)

    def __len__(self) -> int:
        return len(self._regions)
