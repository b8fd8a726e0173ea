"""From a call's publication until its dispatch decision is read, while 500 units send GPS every 2 s.

The baseline is four bare Faust agents that forward the call over five topics, each awaiting delivery. It carries no
GPS, which makes it the harder comparison.
"""

import argparse
import sys
from pathlib import Path

import psutil

from moveup_services.runtime.records.topics import Topic
from testbed.pipeline import Pipeline, fresh_topics, workspace
from testbed.square_city import SquareCity
from testbed.traffic import Caller, percentiles_ms, print_table, steady_gps

from .bare_faust import bare_agents

CHAIN = (Topic.CALLS, Topic.EVENTS, Topic.HEARTBEATS, Topic.TRIGGERS, Topic.DISPATCH)
"""Any five would do but the compacted ones, which refuse a record with no key."""
PAUSE_SECONDS = 0.1


def timed_calls(caller: Caller, city: SquareCity, calls: int) -> list[float]:
    """After a tenth as many again, to warm up."""
    return [caller.call(city, PAUSE_SECONDS) for _ in range(calls + calls // 10 + 1)][-calls:]


def through_bare_agents(bootstrap: str, city: SquareCity, calls: int) -> list[float]:
    connection = fresh_topics(bootstrap, partitions=1)
    with bare_agents(connection, CHAIN, "awaited"), Caller(connection) as caller:
        return timed_calls(caller, city, calls)


def through_moveup(bootstrap: str, folder: Path, city: SquareCity, calls: int, policy: str = "default") -> list[float]:
    connection = fresh_topics(bootstrap)
    with Pipeline(connection, [city.region()], folder, policy=policy), Caller(connection) as caller:
        caller.writer.publish(city.roll_call())
        with steady_gps(connection, [city]):
            return timed_calls(caller, city, calls)


def _stolen_share(before: tuple[float, ...]) -> float:
    """Of all CPU time since `before`. On a shared virtual machine, it says how far to trust a round."""
    now = psutil.cpu_times()
    return float(getattr(now, "steal", 0) - getattr(before, "steal", 0)) / (sum(now) - sum(before))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--calls", type=int, default=100, help="on each path in each round")
    parser.add_argument("--rounds", type=int, default=4, help="the paths take turns, since a machine's speed drifts")
    parser.add_argument("--policy", default="default")
    args = parser.parse_args()
    city, bare, ours = SquareCity(), list[float](), list[float]()
    with workspace() as (bootstrap, folder):
        for number in range(1, args.rounds + 1):
            before = psutil.cpu_times()
            bare += through_bare_agents(bootstrap, city, args.calls)
            ours += through_moveup(bootstrap, folder, city, args.calls, args.policy)
            medians = (f"{percentiles_ms(seconds[-args.calls :])[0]:.1f}" for seconds in (bare, ours))
            stolen = f"the host withheld {_stolen_share(before):.0%} of the CPU time"
            print(f"Round {number}: medians of {' and '.join(medians)} ms; {stolen}", file=sys.stderr)
    idle = percentiles_ms(bare)
    paths = {"Four bare agents, idle": idle, "moveup, with GPS": percentiles_ms(ours)}
    print_table(
        ["Path", "Median ms", "99th percentile ms", "Median / idle (target 1.5)", "99th / idle (target 3)"],
        [[name, f"{a:.1f}", f"{b:.1f}", f"{a / idle[0]:.2f}", f"{b / idle[1]:.2f}"] for name, (a, b) in paths.items()],
    )


if __name__ == "__main__":
    main()
