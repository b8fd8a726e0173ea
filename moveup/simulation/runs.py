"""Many runs, on all the cores."""

import multiprocessing
import os
import signal
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from multiprocessing.connection import Connection, wait
from traceback import format_exc

from ..errors import InputError
from ..region.call_log import CallLog
from ..region.region import Region
from .conditions import Conditions
from .outcome import Outcome
from .rosters.roster import Fleet
from .simulator import LONGEST_QUEUE, AnyPolicy, simulate


@dataclass(frozen=True)
class Run:
    """The arguments of `simulate`. `region` stands in for the common one, to try other settings."""

    calls: CallLog
    fleet: Fleet
    policy: AnyPolicy
    conditions: Conditions = field(default_factory=Conditions)
    region: Region | None = None
    longest_queue: int | None = LONGEST_QUEUE

    def play(self, region: Region, progress: Callable[[int], None] | None = None) -> Outcome:
        given = self.region or region, self.calls, self.fleet, self.policy, self.conditions
        return simulate(*given, longest_queue=self.longest_queue, progress=progress)


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_all(
    region: Region,
    runs: Sequence[Run],
    workers: int | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> list[Outcome]:
    """Outcomes in the order of the runs, the same for any number of workers. `progress` counts the calls."""
    played, total = [0] * len(runs), sum(len(run.calls) for run in runs)
    outcomes: dict[int, Outcome] = {}

    def hear(index: int, news: int | Outcome | Exception) -> None:
        if isinstance(news, Exception):
            raise news
        if isinstance(news, Outcome):
            outcomes[index], news = news, len(runs[index].calls)
        played[index] = news
        if progress is not None:
            progress(sum(played), total)

    workers = min(workers or cores(), len(runs))
    if workers > 1:
        _share_out(region, runs, workers, hear)
    else:
        for index, run in enumerate(runs):
            hear(index, run.play(region, partial(hear, index)))
    return [outcomes[index] for index in range(len(runs))]


def _share_out(
    region: Region, runs: Sequence[Run], workers: int, hear: Callable[[int, int | Outcome | Exception], None]
) -> None:
    """A worker keeps its region, and so its road searches, from run to run. None outlives an error or Ctrl-C."""
    left = iter(range(len(runs)))
    busy: dict[Connection, int] = {}
    processes = []

    def give_next(line: Connection) -> None:
        if (index := next(left, None)) is None:
            del busy[line]
        else:
            busy[line] = index
            line.send(index)

    try:
        for _ in range(workers):
            ours, theirs = multiprocessing.Pipe()
            process = multiprocessing.Process(target=_work, args=(region, runs, theirs, ours), daemon=True)
            process.start()
            processes.append((process, ours))
            theirs.close()
            give_next(ours)
        while busy:
            for line in wait(list(busy)):
                assert isinstance(line, Connection)
                try:
                    news = line.recv()
                except (EOFError, ConnectionError):
                    raise RuntimeError("a simulation worker died: it may have run out of memory") from None
                hear(busy[line], news)
                if isinstance(news, Outcome):
                    give_next(line)
    finally:
        for process, line in processes:
            process.kill()
            process.join()
            line.close()


def _work(region: Region, runs: Sequence[Run], line: Connection, parents_end: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    parents_end.close()  # or a parent that is killed would go unnoticed
    with suppress(EOFError, ConnectionError):
        while True:
            run = runs[line.recv()]
            try:
                line.send(run.play(region, line.send))
            except InputError as error:
                line.send(InputError(str(error)))
            except Exception:
                line.send(RuntimeError(f"a simulation failed:\n{format_exc()}"))
