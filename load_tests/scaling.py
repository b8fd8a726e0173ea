"""The services' CPU time at ten times the units, and at ten times the regions.

Every unit sends GPS every 2 s, and each 50 units get a call every 2 s. Zones and stations grow with the fleet. What
the services use with no traffic at all is given too, and taken off in the last column.
"""

import argparse
import time
from collections.abc import Sequence
from dataclasses import replace

from testbed.pipeline import Pipeline, cpu_seconds, fresh_topics, workspace
from testbed.square_city import SquareCity
from testbed.traffic import Caller, print_table, steady_gps

SMALL = SquareCity(zones=48, stations=10, units=50, free=17)
CASES = {
    "50 units": [SMALL],
    "500 units": [SquareCity()],
    "10 regions of 50": [replace(SMALL, name=f"city-{number}") for number in range(10)],
}
CALLS_A_UNIT_SECOND = 0.01


def cores_used(pipeline: Pipeline, cities: Sequence[SquareCity], seconds: float) -> float:
    """CPU seconds a second. Every call is answered, or it raises."""
    pids = [service.pid for service in pipeline.services]
    gap_seconds = 1 / (CALLS_A_UNIT_SECOND * sum(city.units for city in cities))
    with Caller(pipeline.connection) as caller:
        caller.writer.publish([status for city in cities for status in city.roll_call()])
        with steady_gps(pipeline.connection, cities):
            for city in cities:
                caller.call(city, 1 / len(cities))
            used, began = cpu_seconds(pids), time.monotonic()
            for number in range(max(1, round(seconds / gap_seconds))):
                caller.call(cities[number % len(cities)], 0.1)
                time.sleep(max(0.0, began + (number + 1) * gap_seconds - time.monotonic()))
            return (cpu_seconds(pids) - used) / (time.monotonic() - began)


def cores_idle(pipeline: Pipeline, seconds: float) -> float:
    pids = [service.pid for service in pipeline.services]
    used = cpu_seconds(pids)
    time.sleep(seconds)
    return (cpu_seconds(pids) - used) / seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=20)
    seconds = parser.parse_args().seconds
    cores: dict[str, float] = {}
    with workspace() as (bootstrap, folder):
        for name, cities in CASES.items():
            with Pipeline(fresh_topics(bootstrap), [city.region() for city in cities], folder) as pipeline:
                cores[name] = cores_used(pipeline, cities, seconds)
                if cities == [SMALL]:
                    idle = cores_idle(pipeline, seconds / 2)
    base = cores["50 units"]
    print_table(
        ["Load", "CPU seconds a second", "Ratio to 50 units (target 10 at most)", "Ratio above idle"],
        [["No traffic", f"{idle:.3f}", "", ""]]
        + [
            [name, f"{used:.3f}", f"{used / base:.1f}", f"{(used - idle) / (base - idle):.1f}"]
            for name, used in cores.items()
        ],
    )


if __name__ == "__main__":
    main()
