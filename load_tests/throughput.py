"""GPS fixes a second through the whole system, beside one bare pipelined Faust agent.

Each gets a flood of fresh fixes from 500 units. The clock stops for the agent when its output holds them all, and for
moveup when the optimizer has worked on a state that counts them all.
"""

import argparse
import time
from pathlib import Path

from moveup.messages.state import STATE
from moveup_services.runtime.kafka.reader import Reader
from moveup_services.runtime.records.heartbeats import Heartbeat
from moveup_services.runtime.records.topics import Topic
from testbed.pipeline import Pipeline, cpu_seconds, fresh_topics, wait_for, workspace
from testbed.square_city import SquareCity
from testbed.traffic import Caller, flood, print_table

from .bare_faust import bare_agents

WAVE = 20_000
"""Fixes are published in waves, two at a time, so that none waits long enough for intake to drop it as stale."""


def through_bare_agent(bootstrap: str, city: SquareCity, fixes: int) -> tuple[float, float]:
    """Seconds on the clock, and of CPU."""
    connection = fresh_topics(bootstrap)
    messages = [city.fix(number) for number in range(fixes)]
    with bare_agents(connection, [Topic.GPS, Topic.ROADS], "pipelined") as pids, Reader(connection) as reader:
        flood(connection, [city.fix(0)])
        wait_for(lambda: reader.end_offsets(Topic.ROADS)[0])
        began, used = time.perf_counter(), cpu_seconds(pids)
        flood(connection, messages)
        wait_for(lambda: reader.end_offsets(Topic.ROADS)[0] > fixes, 300)
        return time.perf_counter() - began, cpu_seconds(pids) - used


def through_moveup(pipeline: Pipeline, city: SquareCity, fixes: int) -> tuple[float, float]:
    connection, pids = pipeline.connection, [service.pid for service in pipeline.services]
    with Reader(connection) as reader:

        def folded() -> tuple[int, int]:
            """Events other than ticks, and the state's version."""
            state = STATE.validate_json(reader.latest(Topic.COVERAGE, [city.name])[city.name].value)
            return state.version - state.ticks, state.version

        def decided_on() -> int:
            found = reader.latest(Topic.HEARTBEATS, [city.name])
            return Heartbeat.model_validate_json(found[city.name].value).state_version if found else 0

        with Caller(connection) as caller:
            caller.writer.publish(city.roll_call())
            caller.call(city)
        time.sleep(2)
        before = folded()[0]
        messages = [city.fix(number) for number in range(fixes)]
        began, used = time.perf_counter(), cpu_seconds(pids)
        for start in range(0, fixes, WAVE):
            flood(connection, messages[start : start + WAVE])
            wait_for(lambda: folded()[0] >= before + start - WAVE, pause=0.25)  # noqa: B023
        wait_for(lambda: folded()[0] >= before + fixes, 300, pause=0.25)
        version = folded()[1]
        wait_for(lambda: decided_on() >= version)
        return time.perf_counter() - began, cpu_seconds(pids) - used


def measure(bootstrap: str, folder: Path, fixes: int) -> dict[str, tuple[float, float]]:
    city = SquareCity()
    bare = through_bare_agent(bootstrap, city, fixes)
    with Pipeline(fresh_topics(bootstrap), [city.region()], folder) as pipeline:
        return {"One bare pipelined agent": bare, "moveup, all four services": through_moveup(pipeline, city, fixes)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fixes", type=int, default=100_000)
    fixes = parser.parse_args().fixes
    with workspace() as (bootstrap, folder):
        results = measure(bootstrap, folder, fixes)
    bare_seconds = next(iter(results.values()))[0]
    print_table(
        ["Path", "Fixes a second", "Ratio to bare (target 1 or more)", "CPU microseconds a fix"],
        [
            [name, f"{fixes / seconds:,.0f}", f"{bare_seconds / seconds:.2f}", f"{cpu / fixes * 1e6:.0f}"]
            for name, (seconds, cpu) in results.items()
        ],
    )


if __name__ == "__main__":
    main()
