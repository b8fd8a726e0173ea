"""The embedded mode as a process."""

import asyncio
import time
from collections.abc import Callable, Collection, Coroutine, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any

from moveup.pipeline.optimizer.ledger import LEDGER, Ledger

from ...gateway import Access, Context, listening
from ...recorder.options import RecorderOptions
from ...runtime.process.logs import configure_logging
from ...runtime.process.region_folders import RegionFolders
from ...runtime.process.service import run_until_stopped
from ...runtime.records.bus import Bus, Record
from ...runtime.records.memory_bus import MemoryBus
from ...runtime.records.topics import Topic
from ...runtime.stages.stage import Clock
from .pipeline import Pipeline, wall_clock

RETAINED_BYTES = 8 << 20
"""For each topic. It sets how far back playback and the audit reach."""
TRIM_SECONDS = 0.5


def run_embedded(
    folders: Sequence[Path], *, policy: str, clock: Clock, host: str, port: int, record: RecorderOptions | None = None
) -> int:
    """Serve the regions until SIGTERM or Ctrl-C. Only with a `record` does a restart go on where this left off.

    New numbering starts at the Unix time in milliseconds, so it is past every id and cursor of an earlier run.
    """
    access = Access.from_environment(host)
    configure_logging("embedded", access.secrets)
    regions, first_sequence = RegionFolders(folders), time.time_ns() // 1_000_000
    now = wall_clock if clock == "wall" else None

    async def serve(context: Context, pipeline: Pipeline, stop: asyncio.Event, kept: str) -> None:
        await _start_ledgers(context.bus, regions, context.first_sequence)
        async with pipeline, listening(context, host, port) as address:
            print(f"moveup is ready at {address} ({kept})", flush=True)
            await until_first_ends(stop.wait(), pipeline.run(), regions.watch(context.metrics))

    async def in_memory(stop: asyncio.Event) -> int:
        bus = MemoryBus(RETAINED_BYTES)
        context = Context(regions, bus, access, clock, first_sequence=first_sequence)
        pipeline = Pipeline(regions, bus, policy, context.metrics, now)
        await serve(context, pipeline, stop, "in memory: a restart forgets everything")
        return 0

    async def saved(stop: asyncio.Event) -> int:
        from ...recorder.database import Database  # SQLAlchemy takes a while to import
        from ...recorder.running import exit_code, recording
        from ...recorder.sources import BufferSource
        from .saved_bus import SavedBus
        from .state_file import StateFile, state_path

        assert record is not None
        with closing(StateFile(state_path(Database(record.database), regions), first_sequence)) as file:
            bus, source = SavedBus(file, regions, record, RETAINED_BYTES), BufferSource(f"state-{file.first_sequence}.")
            context = Context(regions, bus, access, clock, first_sequence=file.first_sequence)
            context.ready["saving"] = lambda: bus.is_saving
            pipeline = Pipeline(regions, bus, policy, context.metrics, now)
            bus.logged = pipeline.logged
            async with recording(record, bus, source, context.metrics, regions) as recorder:
                await until_first_ends(
                    serve(context, pipeline, stop, f"a restart resumes from {file.path}"),
                    _every(TRIM_SECONDS, lambda: bus.trim(source.first_held)),
                )
            bus.trim(source.first_held)
        return exit_code(recorder)

    return run_until_stopped(saved if record else in_memory)


async def _start_ledgers(bus: Bus, regions: Collection[str], first_sequence: int) -> None:
    """Give one to each region that has none."""
    empty, known = LEDGER.dump_json(Ledger(sequence=first_sequence)), await bus.latest(Topic.LEDGER, regions)
    await bus.publish([Record(Topic.LEDGER, empty, name.encode()) for name in regions if name not in known])


async def _every(seconds: float, work: Callable[[], None]) -> None:
    while True:
        await asyncio.sleep(seconds)
        work()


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
