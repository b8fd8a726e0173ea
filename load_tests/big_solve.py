"""Dispatch latency while `hajiali` solves at 2,000 zones, 300 stations and 170 free units, and while nothing does.

Both runs have the same city and the same calls. In one, every change asks for a new plan at once.
"""

import argparse
import time
from dataclasses import dataclass
from pathlib import Path

from testbed.pipeline import Pipeline, fresh_topics, metric, workspace
from testbed.square_city import SquareCity
from testbed.traffic import Caller, percentiles_ms, print_table

from .latency import timed_calls

SOLVING = {"debounce_seconds": 0, "uncovered_share": 0, "interval_minutes": 0.001}
QUIET = {"debounce_seconds": 3600.0}


@dataclass
class Run:
    latencies: list[float]
    solves: float
    solve_seconds: float
    fallbacks: float
    seconds: float


def measure(pipeline: Pipeline, city: SquareCity, calls: int) -> Run:
    names = ("moveup_solve_seconds_count", "moveup_solve_seconds_sum", "moveup_solver_fallbacks_total")
    with Caller(pipeline.connection) as caller:
        caller.writer.publish(city.roll_call())
        timed_calls(caller, city, calls // 5 + 1)
        before, began = [metric(pipeline["optimizer"], name) for name in names], time.perf_counter()
        latencies = timed_calls(caller, city, calls)
        solves, seconds, fallbacks = (metric(pipeline["optimizer"], n) - b for n, b in zip(names, before, strict=True))
    return Run(latencies, solves, seconds, fallbacks, time.perf_counter() - began)


def compare(bootstrap: str, folder: Path, city: SquareCity, calls: int) -> dict[str, Run]:
    runs = {}
    for name, settings in {"Idle": QUIET, "Solving": SOLVING}.items():
        with Pipeline(
            fresh_topics(bootstrap), [city.region(relocation=settings)], folder, policy="hajiali"
        ) as pipeline:
            runs[name] = measure(pipeline, city, calls)
    return runs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--calls", type=int, default=200)
    calls = parser.parse_args().calls
    with workspace() as (bootstrap, folder):
        runs = compare(bootstrap, folder, SquareCity(zones=2000, stations=300), calls)
    print_table(
        ["Solver", "Share of the time solving", "Solves", "Fallbacks", "Dispatch median ms", "99th percentile ms"],
        [
            [name, f"{run.solve_seconds / run.seconds:.0%}", int(run.solves), int(run.fallbacks)]
            + [f"{ms:.1f}" for ms in percentiles_ms(run.latencies)]
            for name, run in runs.items()
        ],
    )


if __name__ == "__main__":
    main()
