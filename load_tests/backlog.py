"""Dispatch latency while intake works through an hour's backlog of GPS from 500 units, and once it has."""

import argparse
import time
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from moveup_services.runtime.records.topics import Topic
from testbed.pipeline import Pipeline, fresh_topics, metric, workspace
from testbed.square_city import SquareCity
from testbed.traffic import GPS_EVERY_SECONDS, Caller, flood, percentiles_ms, print_table

from .latency import PAUSE_SECONDS, timed_calls

LONGEST_SECONDS = 600


@dataclass
class Run:
    during: list[float]
    after: list[float]
    drain_seconds: float


def measure(pipeline: Pipeline, city: SquareCity, minutes: float, calls_after: int) -> Run:
    intake, count = pipeline["intake"], round(minutes * 60 / GPS_EVERY_SECONDS * city.units)
    with Caller(pipeline.connection) as caller:
        caller.writer.publish(city.roll_call(datetime.now(UTC) - timedelta(minutes=minutes + 2)))
        caller.call(city)
        intake.stop()
        end, step = datetime.now(UTC) - timedelta(minutes=1), timedelta(seconds=GPS_EVERY_SECONDS / city.units)
        flood(pipeline.connection, (city.fix(n, end - step * (count - n)) for n in range(count)), age_seconds=60)
        intake.start()
        intake.wait_ready()
        began, during = time.monotonic(), list[float]()
        while not during or metric(intake, "moveup_records_total", topic=Topic.GPS) < count:
            if time.monotonic() - began > LONGEST_SECONDS:
                raise TimeoutError("the backlog did not clear")
            during += [caller.call(city, PAUSE_SECONDS) for _ in range(3)]
        drain_seconds = time.monotonic() - began
        return Run(during, timed_calls(caller, city, calls_after), drain_seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=60)
    minutes, city = parser.parse_args().minutes, SquareCity()
    with workspace() as (bootstrap, folder), Pipeline(fresh_topics(bootstrap), [city.region()], folder) as pipeline:
        run = measure(pipeline, city, minutes, calls_after=100)
    phases = {f"While the backlog drains ({run.drain_seconds:.0f} s)": run.during, "Afterwards": run.after}
    print_table(
        ["When", "Calls", "Dispatch median ms", "99th percentile ms"],
        [[name, len(times), *(f"{ms:.1f}" for ms in percentiles_ms(times))] for name, times in phases.items()],
    )


if __name__ == "__main__":
    main()
