"""Relocation plans from the solver's process, or a quick plan when it fails or is late."""

import asyncio
import logging
import time
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace

import structlog

from moveup.policies import load_policy
from moveup.region.region import Region
from moveup.relocation.planner import plan, quick_plan
from moveup.relocation.situation import RelocationPolicy
from moveup.relocation.task import Plan, RelocationTask

from ..process.logs import configure_logging
from ..process.metrics import Metrics
from ..records.state_codec import StateReader, StateWriter
from .solver import START_SECONDS, Solver, SolverError

log = structlog.get_logger()
GRACE_SECONDS = 1.0
"""A solver that keeps to its own limit still has to build the model and hand back its best plan."""
PATIENCE_SECONDS = 10.0
"""How long a late solve may go on filling its caches before it is killed, and how long a plan waits for a start."""


class RelocationPlanner:
    """One solver process serves all of a replica's regions in turn."""

    def __init__(self, policy: str, metrics: Metrics) -> None:
        self._policy = policy
        self._metrics = metrics
        self._solver = Solver()
        self._turn = asyncio.Lock()
        self._installed: dict[str, tuple[int | None, Region]] = {}
        self._writers: dict[str, StateWriter] = defaultdict(StateWriter)
        self._running: set[asyncio.Task[object]] = set()
        self._late: asyncio.Task[Plan] | None = None

    def prepare(self, region: Region) -> None:
        """Begin to load the region in the solver's process, so that its first plan need not wait for that."""
        self._metrics.fallbacks.labels(region.name)
        self._keep(asyncio.create_task(self._install(region)))

    async def plan(self, region: Region, task: RelocationTask) -> Plan:
        """Always gives a plan. Cancelling it does not disturb the solver's process."""
        began = time.perf_counter()
        try:
            result = await self._solve(region, task)
        except (SolverError, TimeoutError) as error:
            log.warning("a quick plan goes out", region=region.name, error=str(error) or "the solver is late")
            ready = region.ready_times(task.state.time, task.state.closures)  # a search here would hold up dispatch
            result = quick_plan(region, replace(task, drive_times=ready))
        self._metrics.solve_time.labels(region.name).observe(time.perf_counter() - began)
        self._metrics.fallbacks.labels(region.name).inc(result.fallback)
        return result

    async def close(self) -> None:
        for task in self._running:
            task.cancel()
        await asyncio.gather(*self._running, return_exceptions=True)
        await self._solver.close()

    async def _solve(self, region: Region, task: RelocationTask) -> Plan:
        async with self._turn:
            if self._late is not None and not self._late.done():
                raise TimeoutError
            installing = asyncio.create_task(self._install(region))
            self._keep(installing)
            await asyncio.wait_for(asyncio.shield(installing), PATIENCE_SECONDS)
            limit = region.settings.relocation.solve_seconds + GRACE_SECONDS
            # Pickling a large fleet would hold up the event loop, and any dispatch, ten times longer than this.
            request = replace(task, state=replace(task.state, units={})), self._writers[region.name].write(task.state)
            solving = asyncio.create_task(self._solver.run(_plan, *request, seconds=limit + PATIENCE_SECONDS))
            self._keep(solving)
            await asyncio.wait([solving], timeout=limit)
            if not solving.done():
                self._late = solving
                raise TimeoutError
            return solving.result()

    async def _install(self, region: Region) -> None:
        if self._solver.pid is None or self._installed.get(region.name) != (self._solver.pid, region):
            await self._solver.run(_install, region, self._policy, seconds=START_SECONDS)
            self._installed[region.name] = self._solver.pid, region

    def _keep(self, task: asyncio.Task[object]) -> None:
        def forget(task: asyncio.Task[object]) -> None:
            self._running.discard(task)
            with suppress(asyncio.CancelledError):
                task.exception()  # whoever still cares has been told

        self._running.add(task)
        task.add_done_callback(forget)


# The rest runs in the solver's process.

_loaded: dict[str, tuple[Region, RelocationPolicy, StateReader]] = {}


def _install(region: Region, policy: str) -> None:
    if not logging.getLogger().handlers:
        configure_logging("solver")
    _loaded[region.name] = region, load_policy(policy, region).relocation, StateReader()
    region.drive_times().reach(range(len(region.stations)))  # on a road graph, these searches are kept


def _plan(task: RelocationTask, state_json: bytes) -> Plan:
    region, policy, reader = _loaded[task.state.region]
    return plan(region, policy, replace(task, state=reader.state(state_json)))
