"""A second replica of each stateful service joins, and then the first leaves: who has which regions, and the pause."""

import argparse
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from testbed.pipeline import Pipeline, fresh_topics, owned_regions, workspace
from testbed.square_city import SquareCity
from testbed.traffic import Caller, print_table

from .scaling import SMALL

STATEFUL = ("aggregator", "trigger", "optimizer")


@dataclass
class Handover:
    shares: tuple[set[str], set[str]]
    longest_seconds_joining: float
    longest_seconds_leaving: float


def measure(pipeline: Pipeline, cities: Sequence[SquareCity], services: Sequence[str]) -> dict[str, Handover]:
    """Calls go on throughout, and each is answered or it raises."""
    names, handovers = {city.name for city in cities}, {}
    with Caller(pipeline.connection) as caller:
        caller.writer.publish([status for city in cities for status in city.roll_call()])

        def longest_until(settled: Callable[[], bool]) -> float:
            longest, done, deadline = 0.0, False, time.monotonic() + 120
            while not done:
                if time.monotonic() > deadline:
                    raise TimeoutError("the replicas did not settle")
                done = settled()
                longest = max(longest, *(caller.call(city, 0.05) for city in cities))
            return longest

        def hand_over(service: str) -> Handover:
            first, second = pipeline[service], pipeline.add(service)
            joining = longest_until(lambda: second.is_ready() and owned_regions(first) ^ owned_regions(second) == names)
            shares = owned_regions(first), owned_regions(second)
            assert first.process is not None
            first.process.terminate()
            leaving = longest_until(lambda: owned_regions(second) == names)
            first.stop()
            pipeline.services.remove(first)
            return Handover(shares, joining, leaving)

        for service in services:
            handovers[service] = hand_over(service)
    return handovers


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--regions", type=int, default=10)
    cities = [replace(SMALL, name=f"city-{number}") for number in range(parser.parse_args().regions)]
    regions = [city.region() for city in cities]
    with workspace() as (bootstrap, folder), Pipeline(fresh_topics(bootstrap), regions, folder) as pipeline:
        handovers = measure(pipeline, cities, STATEFUL)
    print_table(
        ["Service", "Regions of each replica", "Slowest dispatch as one joins, s", "As one leaves, s"],
        [
            [
                name,
                " and ".join(str(len(share)) for share in h.shares),
                f"{h.longest_seconds_joining:.2f}",
                f"{h.longest_seconds_leaving:.2f}",
            ]
            for name, h in handovers.items()
        ],
    )


if __name__ == "__main__":
    main()
