"""Runs rounds of faults on a deployment of its own, then has the checker read the topics."""

import json
import random
import sys
import time
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import Any

from moveup.region.region import Region
from moveup_services.runtime.kafka.reader import Reader
from moveup_services.runtime.records.topics import DECISIONS, INPUTS, Topic
from moveup_services.tools.broker import Cluster
from moveup_services.tools.operations.groups import administering, backlog

from ..checker import Transcript, Violation, check
from ..pipeline import Pipeline, fresh_topics
from ..square_city import SquareCity
from . import hanging_policy
from .feed import Feed
from .rig import Rig, StuckError
from .schedule import Kind

BRISK: dict[str, dict[str, Any]] = {
    "dispatch": {"expiry_seconds": 5},
    "relocation": {"expiry_seconds": 8, "debounce_seconds": 2},
    "crew": {"cooldown_minutes": 0.2, "no_return_minutes": 0.5},
}
"""Settings to suit calls that take seconds."""


@dataclass(frozen=True)
class Load:
    """Units and calls are for each region. Three regions on two partitions make two of them share one."""

    regions: int = 3
    units: int = 20
    calls_per_second: float = 0.7
    brokers: int = 3


@dataclass
class Outcome:
    rounds: list[tuple[list[Kind], float]] = field(default_factory=list)
    """The faults of each round, and the seconds until every region had answered a call made just after them."""
    violations: list[Violation] = field(default_factory=list)
    counts: dict[str, int] = field(default_factory=dict)


def run_campaign(schedule: Iterable[list[Kind]], load: Load, seed: int, folder: Path) -> Outcome:
    names = [f"city{number + 1}" for number in range(load.regions)]
    cities = {(city := _city(name, load)): city.region(**BRISK) for name in names}
    outcome, chance = Outcome(), random.Random(seed)
    with ExitStack() as stack:
        cluster = Cluster(folder / "kafka", nodes=load.brokers)
        stack.callback(cluster.kill)
        cluster.start()
        connection = fresh_topics(cluster.bootstrap, partitions=2)
        policy = f"{hanging_policy.__file__}:Hanging+default"
        with (
            Pipeline(connection, list(cities.values()), folder, policy=policy) as pipeline,
            Feed(pipeline.add("gateway"), cities, seed) as feed,
        ):
            try:
                _play(Rig(cluster, pipeline, feed, outcome.violations), schedule, load, chance, outcome)
            except StuckError as error:
                outcome.violations.append(Violation("service failed", str(error)))
        transcript = Transcript.read(connection)
    regions = [Region.load(path) for path in pipeline.folders]
    outcome.violations += check(transcript, regions, [(record.topic, record.value) for record in feed.acknowledged])
    outcome.counts = _counts(transcript)
    return outcome


def _city(name: str, load: Load) -> SquareCity:
    return SquareCity(name, zones=max(64, load.units), stations=load.units, units=load.units, free=load.units)


def _play(rig: Rig, schedule: Iterable[list[Kind]], load: Load, chance: random.Random, outcome: Outcome) -> None:
    _resumed_at(rig)
    for cad in rig.feed.cads.values():
        cad.calls_per_second = load.calls_per_second
    for kinds in schedule:
        seconds = _round(rig, kinds, chance)
        outcome.rounds.append((kinds, seconds))
        done, names = sum(len(kinds) for kinds, _ in outcome.rounds), ", ".join(kind.name for kind in kinds)
        print(f"{time.strftime('%X', time.gmtime())} {done:4} {names}: {seconds:.1f} s", file=sys.stderr, flush=True)
    _resumed_at(rig)
    with rig.feed.turn:
        rig.feed.held = []
    rig.wait("the feed to be sent", rig.feed.is_sent)
    _drain(rig)


def _round(rig: Rig, kinds: Sequence[Kind], chance: random.Random) -> float:
    faults = [kind.fault(rig, random.Random(chance.random()), kind.target) for kind in kinds]
    for fault in reversed(faults):
        fault.prepare()
    rig.wait_ready()
    _resumed_at(rig)
    for fault in faults:
        if fault is faults[-1] or chance.random() < 0.3:
            rig.feed.open_calls()
        time.sleep(chance.uniform(0, 0.08))  # so that it finds a call anywhere between intake and the commit
        fault.strike()
    struck = time.monotonic()
    seconds = _resumed_at(rig) - struck
    for fault in reversed(faults):
        fault.mend()
    rig.wait_ready()
    return seconds


def _resumed_at(rig: Rig) -> float:
    calls = rig.feed.open_calls()
    return rig.wait(f"an answer to each of {calls}", lambda: rig.feed.answered_at(calls))


def _drain(rig: Rig) -> None:
    """Wait until the optimizer has dealt with the last input."""
    connection = rig.pipeline.connection
    with administering(connection) as admin:
        groups = "intake", "intake-gps"
        rig.wait("intake to read everything", lambda: not any(backlog(admin, connection, group) for group in groups))
    with Reader(connection) as reader:
        versions = Counter[str]()
        for record in chain.from_iterable(reader.read(Topic.EVENTS)):
            packed = json.loads(record.value)
            versions[packed["region"]] += len(packed["events"])

        def is_decided() -> bool:
            beats = reader.latest(Topic.HEARTBEATS, versions)
            return all(json.loads(beats[name].value)["state_version"] >= versions[name] for name in versions)

        rig.wait("the optimizer to reach the end of the log", is_decided)


def _counts(transcript: Transcript) -> dict[str, int]:
    records = transcript.records
    calls = (json.loads(record.value) for record in records[Topic.DISPATCH])
    return {
        "inputs": sum(len(records[topic]) for topic in set(INPUTS.values())),
        "calls answered": len({(call["region"], call["call_id"]) for call in calls}),
        "decision messages": sum(len(records[topic]) for topic in DECISIONS.values()),
        "states": len(records[Topic.COVERAGE]),
        "dead letters": len(records[Topic.DEAD_LETTERS]),
    }
