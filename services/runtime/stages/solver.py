"""A child process for relocation solves, so that one can be abandoned, and none takes time from a dispatch."""

import asyncio
import math
import os
import pickle
import signal
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

T = TypeVar("T")
START_SECONDS = 120
NICENESS = 5


class SolverError(Exception):
    """The solve raised, died or ran out of time."""


class Solver:
    """Runs one function at a time, in a process that is started when needed and killed when it overruns."""

    def __init__(self) -> None:
        self._process: asyncio.subprocess.Process | None = None
        self._turn = asyncio.Lock()

    @property
    def pid(self) -> int | None:
        """None while there is no process. When it changes, whatever the last one had loaded is gone."""
        return self._process.pid if self._process and self._process.returncode is None else None

    async def run(self, function: Callable[..., T], *arguments: Any, seconds: float) -> T:
        """The function's result, or `SolverError`. The time counts from the start of its turn."""
        async with self._turn:
            try:
                if self.pid is None:
                    await self._spawn()
                succeeded, result = await self._ask((function, arguments, seconds), seconds)
            except (OSError, EOFError) as error:  # a timeout is an OSError
                await self.close()
                raise SolverError(type(error).__name__) from None
            except asyncio.CancelledError:
                await self.close()  # or the next solve would read this one's answer
                raise
        if not succeeded:
            raise SolverError(result)
        return cast(T, result)

    async def close(self) -> None:
        process, self._process = self._process, None
        if process is not None:
            with suppress(ProcessLookupError):
                process.kill()
            await process.wait()

    async def _spawn(self) -> None:
        pipe = asyncio.subprocess.PIPE
        self._process = await asyncio.create_subprocess_exec(sys.executable, "-m", __name__, stdin=pipe, stdout=pipe)
        await self._ask((os.getpid, (), START_SECONDS), START_SECONDS)

    async def _ask(self, request: object, seconds: float) -> tuple[bool, Any]:
        assert self._process and self._process.stdin and self._process.stdout
        async with asyncio.timeout(seconds):
            self._process.stdin.write(pickle.dumps(request, pickle.HIGHEST_PROTOCOL))
            await self._process.stdin.drain()
            size = int.from_bytes(await self._process.stdout.readexactly(8))
            return cast(tuple[bool, Any], pickle.loads(await self._process.stdout.readexactly(size)))


def _work() -> None:
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # whatever a solver prints must stay out of the answers
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if sys.platform != "win32":
        os.nice(NICENESS)
    with suppress(EOFError, BrokenPipeError, pickle.UnpicklingError):
        while True:
            function, arguments, seconds = pickle.load(sys.stdin.buffer)
            _end_after(math.ceil(seconds) + 5)
            try:
                answer = pickle.dumps((True, function(*arguments)))
            except Exception as error:
                answer = pickle.dumps((False, type(error).__name__))
            _end_after(0)
            answers.write(len(answer).to_bytes(8) + answer)
            answers.flush()


def _end_after(seconds: int) -> None:
    """A hung solve must not outlive a parent that was killed. Zero calls it off."""
    if sys.platform != "win32":
        signal.alarm(seconds)


if __name__ == "__main__":
    _work()
