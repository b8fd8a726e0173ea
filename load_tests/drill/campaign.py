"""Runs rounds of faults on a deployment of its own, then has the checker read the topics."""

import json
import math
import random
import shutil
import sys
import time
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from itertools import chain, takewhile
from pathlib import Path

from moveup.region.region import Region
from moveup_services.runtime.kafka.admin import administering
from moveup_services.runtime.kafka.reader import Reader
from moveup_services.runtime.process.processes import RECORDER
from moveup_services.runtime.records.topics import DECISIONS, INPUTS, Topic
from moveup_services.tools.broker import Cluster
from moveup_services.tools.operations.groups import backlog
from testbed.pipeline import fresh_topics
from testbed.release import RELEASES, export_release
from testbed.square_city import SquareCity

from ..checker import Transcript, Violation, check
from . import hanging_policy
from .database import check_record, start_database
from .feed import Feed
from .fleet import BRISK, brisk_region
from .link import Link
from .linked_pipeline import LINKS, LinkedPipeline
from .rig import Rig, StuckError
from .schedule import Kind
from .upgrade import ORDER, Upgrade, save_as_released


@dataclass(frozen=True)
class Load:
    """Units and calls are for each region. Three regions on two partitions make two of them share one."""

    regions: int = 3
    units: int = 12
    calls_per_second: float = 0.4
    brokers: int = 3
    minutes: float = math.inf
    """No round begins after this long."""


@dataclass
class Outcome:
    rounds: list[tuple[list[Kind], float]] = field(default_factory=list)
    """The faults of each round, and the seconds until every region had answered a call made just after them."""
    violations: list[Violation] = field(default_factory=list)
    counts: dict[str, int] = field(default_factory=dict)
    upgraded_at: dict[str, int] | None = None


def run_campaign(
    schedule: Sequence[list[Kind]], load: Load, seed: int, folder: Path, commit: str = RELEASES[-1]
) -> Outcome:
    """With an upgrade in the schedule, it starts on that release. With a fault of the record, it has a recorder."""
    deadline = time.monotonic() + load.minutes * 60
    kinds = set(chain.from_iterable(schedule))
    release = export_release(folder / "release", commit) if any(kind.fault is Upgrade for kind in kinds) else None
    cities = {(city := _city(f"city{number + 1}", load)): brisk_region(city) for number in range(load.regions)}
    outcome = Outcome(upgraded_at=dict.fromkeys((city.name for city in cities), sys.maxsize) if release else None)
    with ExitStack() as stack:
        cluster, links = _start_kafka(stack, folder, load.brokers)
        connection = fresh_topics(cluster.bootstrap, partitions=2)
        policy = f"{hanging_policy.__file__}:Hanging+default"
        pipeline = LinkedPipeline(connection, list(cities.values()), folder, links, policy)
        if release:
            pipeline.source = release
            for city, path in zip(cities, pipeline.folders, strict=True):
                shutil.rmtree(path)
                save_as_released(release, city, BRISK, path)
        database = start_database(stack) if any(kind.needs_database for kind in kinds) else None
        with pipeline, Feed(pipeline.add("gateway"), cities, seed, mixed=not release) as feed:
            rig = Rig(cluster, pipeline, feed, database, outcome.violations)
            if database:
                pipeline.environment["MOVEUP_DATABASE"] = database.url
                pipeline.add(RECORDER)
            try:
                _play(
                    rig, takewhile(lambda _: time.monotonic() < deadline, schedule), load, random.Random(seed), outcome
                )
                if database:
                    outcome.violations += check_record(rig)
            except StuckError as error:
                outcome.violations.append(Violation("service failed", str(error)))
        transcript = Transcript.read(connection)
    regions = [Region.load(path) for path in pipeline.folders]
    acknowledged = [(record.topic, record.value) for record in feed.acknowledged]
    outcome.violations += check(transcript, regions, acknowledged, rig.ended_unread, outcome.upgraded_at)
    outcome.counts = _counts(transcript)
    return outcome


def _city(name: str, load: Load) -> SquareCity:
    return SquareCity(name, zones=max(64, load.units), stations=load.units, units=load.units, free=load.units)


def _start_kafka(stack: ExitStack, folder: Path, brokers: int) -> tuple[Cluster, list[Link]]:
    """A client goes where the broker tells it to, so each link needs a listener that advertises the link's port."""
    links = [stack.enter_context(Link(brokers)) for _ in range(LINKS)]
    cluster = Cluster(folder / "kafka", nodes=brokers, properties={"num.network.threads": 1})
    for link in links:
        link.targets = cluster.add_listener(advertised_ports=link.ports)
    stack.callback(cluster.kill)
    cluster.start()
    return cluster, links


def _play(rig: Rig, schedule: Iterable[list[Kind]], load: Load, chance: random.Random, outcome: Outcome) -> None:
    _resumed_at(rig)
    for cad in rig.feed.cads.values():
        cad.calls_per_second = load.calls_per_second
    for kinds in schedule:
        seconds = _round(rig, kinds, chance)
        outcome.rounds.append((kinds, seconds))
        done, names = sum(len(kinds) for kinds, _ in outcome.rounds), ", ".join(kind.name for kind in kinds)
        print(f"{time.strftime('%X', time.gmtime())} {done:4} {names}: {seconds:.1f} s", file=sys.stderr, flush=True)
        if any(kind.fault is Upgrade and kind.target == ORDER[-1] for kind in kinds):
            outcome.upgraded_at = _versions(rig)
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
    rig.network_hurt = False
    for fault in faults:
        if fault is faults[-1] or chance.random() < 1.5 / len(faults):
            rig.feed.open_calls()
        time.sleep(chance.uniform(0, 0.08))  # so that it finds a call anywhere between intake and the commit
        fault.strike()
    struck = time.time()
    seconds = _resumed_at(rig) - struck
    for fault in reversed(faults):
        fault.repair()
    rig.wait_ready()
    return seconds


def _resumed_at(rig: Rig) -> float:
    calls = rig.feed.open_calls()
    return rig.wait(f"an answer to each of {calls}", lambda: rig.feed.answered_at(calls))


def _versions(rig: Rig) -> dict[str, int]:
    """How many events each region's log holds."""
    versions = Counter[str]()
    with Reader(rig.pipeline.connection) as reader:
        for record in chain.from_iterable(reader.read(Topic.EVENTS)):
            packed = json.loads(record.value)
            versions[packed["region"]] += len(packed["events"])
    return versions


def _drain(rig: Rig) -> None:
    """Wait until the optimizer has dealt with the last input, and no advice is held."""
    connection = rig.pipeline.connection
    with administering(connection) as admin:
        groups = "intake", "intake-gps"
        rig.wait("intake to read everything", lambda: not any(backlog(admin, connection, group) for group in groups))
    with Reader(connection) as reader:

        def newest(topic: Topic, name: str) -> dict[str, int]:
            records = reader.latest(topic, rig.feed.cads)
            return {region: json.loads(records[region].value).get(name, 0) for region in rig.feed.cads}

        def reach_the_end() -> None:
            ends = _versions(rig)
            rig.wait(
                "the optimizer to reach the end of the log",
                lambda: all(
                    version >= ends[name] for name, version in newest(Topic.HEARTBEATS, "state_version").items()
                ),
            )

        reach_the_end()
        rig.wait("advice to be no longer held", lambda: not any(newest(Topic.COVERAGE, "catching_up").values()))
        reach_the_end()


def _counts(transcript: Transcript) -> dict[str, int]:
    records = transcript.records
    messages = [json.loads(record.value) for record in records[Topic.DISPATCH]]
    orders = [message for message in messages if message["status"] == "proposed"]
    return {
        "inputs": sum(len(records[topic]) for topic in set(INPUTS.values())),
        "calls answered": len({(order["region"], order["call_id"]) for order in orders}),
        "decision messages": sum(len(records[topic]) for topic in DECISIONS.values()),
        "hospital messages": len(records[Topic.DESTINATION]),
        "diversions": sum(bool(order["diverted_from"]) for order in orders),
        "first-help orders": sum(bool(order.get("first_help")) for order in orders),
        "states": len(records[Topic.COVERAGE]),
        "dead letters": len(records[Topic.DEAD_LETTERS]),
    }
