"""The embedded mode as a process."""

import asyncio
from collections.abc import Callable, Coroutine, Sequence
from contextlib import AbstractAsyncContextManager, nullcontext
from pathlib import Path
from typing import Any

from ...gateway import Access, Context, listening
from ...runtime.process.logs import configure_logging
from ...runtime.process.metrics import Metrics
from ...runtime.process.region_folders import RegionFolders
from ...runtime.process.service import run_until_stopped
from ...runtime.records.bus import Bus
from ...runtime.records.memory_bus import MemoryBus
from ...runtime.stages.stage import Clock
from .pipeline import Pipeline, wall_clock

RETAINED_BYTES = 8 << 20
"""For each topic. It sets how far back playback and the audit reach."""

Companion = Callable[[Bus, Metrics, RegionFolders], AbstractAsyncContextManager[object]]


def run_embedded(
    folders: Sequence[Path], *, policy: str, clock: Clock, host: str, port: int, beside: Companion | None = None
) -> int:
    """Serve the regions until SIGTERM or Ctrl-C. No state is kept on disk, so a restart begins with an empty board.

    `beside` is a further service on the same bus, which starts before the stages and stops after them.
    """
    access = Access.from_environment(host)
    configure_logging("embedded", access.secrets)
    regions, bus = RegionFolders(folders), MemoryBus(RETAINED_BYTES)
    context = Context(regions, bus, access, clock)

    async def main(stop: asyncio.Event) -> int:
        now = wall_clock if clock == "wall" else None
        async with (
            beside(bus, context.metrics, regions) if beside else nullcontext(),
            Pipeline(regions, bus, policy, context.metrics, now) as pipeline,
            listening(context, host, port) as address,
        ):
            print(f"moveup is ready at {address} (in memory: a restart forgets everything)", flush=True)
            await until_first_ends(stop.wait(), pipeline.run(), regions.watch(context.metrics))
        return 0

    return run_until_stopped(main)


async def until_first_ends(*jobs: Coroutine[Any, Any, object]) -> None:
    """Then the others are cancelled. If it failed, its error is raised."""
    tasks = [asyncio.create_task(job) for job in jobs]
    try:
        ended, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
        for task in ended:
            task.result()
    finally:
        for task in tasks:
            task.cancel()
        await asyncio.gather(*tasks, return_exceptions=True)
