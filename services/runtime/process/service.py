"""The life of a service's process: start, serve health and metrics, and stop cleanly on SIGTERM."""

import asyncio
import gc
import os
import signal
import sys
import threading
from collections.abc import Callable, Coroutine, Sequence
from contextlib import suppress
from typing import Any

import structlog

from moveup.pipeline.intake.presets import preset_warnings

from ..kafka.admin import ensure_topics
from ..kafka.connection import Connection
from ..kafka.placement import place_regions
from ..stages.stage import Clock, Deployment, Stage
from .health import health_routes, serving_routes
from .metrics import Metrics
from .parent import parent_check
from .processes import PARENT_VARIABLE
from .region_folders import RegionFolders

log = structlog.get_logger()
STOP_SECONDS = 10
EXIT_SECONDS = 2


def run_until_stopped(main: Callable[[asyncio.Event], Coroutine[Any, Any, int]]) -> int:
    """Run `main` with an event that is set on SIGTERM or Ctrl-C, or when the `moveup up` that started us is gone."""

    async def run() -> int:
        stop, loop = asyncio.Event(), asyncio.get_running_loop()
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda *_: loop.call_soon_threadsafe(stop.set))
        watcher = asyncio.create_task(_watch_parent(stop))
        try:
            return await main(stop)
        finally:
            watcher.cancel()

    if sys.platform == "win32":
        return asyncio.run(run())
    import uvloop

    return uvloop.run(run())


async def _watch_parent(stop: asyncio.Event) -> None:
    if parent := os.environ.get(PARENT_VARIABLE):
        is_running = parent_check(int(parent))
        while is_running():
            await asyncio.sleep(1)
        stop.set()


def deploy(connection: Connection, regions: RegionFolders, clock: Clock, policy: str) -> Deployment:
    """Create or check the topics, and find the regions' partitions. Blocks."""
    for name, region in regions.items():
        for warning in preset_warnings(region.settings.feed):
            log.warning(warning, region=name)
    places = place_regions(connection, regions, ensure_topics(connection))
    partitions = {name: place.partition for name, place in places.items()}
    first_offsets = {name: place.first_offsets for name, place in places.items()}
    return Deployment(connection, regions, partitions, Metrics(), clock, policy, first_offsets)


async def serve(stages: Sequence[Stage], deployment: Deployment, host: str, port: int, stop: asyncio.Event) -> int:
    """Run the stages until `stop`, and return 0; or until one fails, and return 1. The process must then end."""
    from ..kafka.stage_app import StageApp

    apps = [StageApp(stage, deployment) for stage in stages]
    ready = {app.feed.group: app.is_ready for app in apps}
    alive = {app.feed.group: app.is_alive for app in apps}
    async with serving_routes(health_routes(deployment.metrics, ready, alive), host, port) as port:
        log.info("starting", port=port, regions=dict(deployment.partitions), clock=deployment.clock)
        gc.freeze()  # or each full collection walks every imported module, for tens of milliseconds
        sys.setswitchinterval(0.001)  # the consumer's thread and the agent take turns on every call

        jobs = [*(app.run() for app in apps), stop.wait(), deployment.regions.watch(deployment.metrics)]
        tasks = [asyncio.create_task(job) for job in jobs]
        ended, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        errors = [error for task in ended if (error := task.exception())]
        for error in errors:
            log.error("failed", exc_info=error)
        with suppress(TimeoutError):
            async with asyncio.timeout(STOP_SECONDS):
                await asyncio.gather(*(app.finish() for app in apps), return_exceptions=True)
        code = 1 if errors else 0
        _exit_soon(code)
    log.info("stopped")
    return code


def _exit_soon(code: int) -> None:
    """If Kafka was too slow for an orderly stop, Faust's thread lives on, and its heartbeats keep our regions."""
    timer = threading.Timer(EXIT_SECONDS, os._exit, [code])
    timer.daemon = True
    timer.start()
