"""A deployment under load, looked after as a supervisor would, and ready to be broken."""

import random
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeVar

from moveup_services.runtime.kafka.admin import administering
from moveup_services.runtime.process.processes import ServiceProcess
from moveup_services.runtime.records.bus import BusError
from moveup_services.tools.broker import Cluster
from testbed.pipeline import owned_regions, samples

from ..checker import Violation
from .feed import Feed
from .linked_pipeline import LinkedPipeline

T = TypeVar("T")
GIVE_UP_SECONDS = 400


class StuckError(Exception):
    """The deployment did not recover, so the campaign cannot go on."""


@dataclass
class Rig:
    cluster: Cluster
    pipeline: LinkedPipeline
    feed: Feed
    database: Any
    """The tests' `Postgres`, if there is a recorder."""
    violations: list[Violation] = field(default_factory=list)
    network_hurt: bool = False
    """Since this round's faults struck, a service may have found Kafka or the database unreachable."""
    ended_unread: set[str] = field(default_factory=set)
    """Calls that opened and ended while no intake ran."""

    def replicas(self, service: str) -> list[ServiceProcess]:
        return [process for process in self.pipeline.services if process.service == service]

    def have_replicas(self, service: str, count: int) -> None:
        while len(self.replicas(service)) < count:
            self.pipeline.add(service)

    def a_busy_replica(self, service: str, chance: random.Random) -> ServiceProcess:
        if len(replicas := self.replicas(service)) == 1:
            return replicas[0]
        return chance.choice([replica for replica in replicas if self.regions_served(replica)] or replicas)

    def regions_served(self, replica: ServiceProcess) -> set[str]:
        """The intake that reads the calls serves them all."""
        reads_calls = any(labels["topic"] == "calls" for labels, _ in samples(replica, "moveup_consumer_lag_records"))
        return set(self.feed.cads) if reads_calls else owned_regions(replica)

    def wait(
        self, what: str, condition: Callable[[], T | None], seconds: float = GIVE_UP_SECONDS, pause: float = 0.15
    ) -> T:
        deadline = time.monotonic() + seconds
        while not (value := condition()):
            if time.monotonic() > deadline:
                raise StuckError(f"waited {seconds:g} s for {what}")
            self._supervise()
            time.sleep(pause)
        return value

    def wait_ready(self) -> None:
        for process in self.pipeline.services:
            self.wait(f"{process.service} to be ready (see {process.log})", process.is_ready)

    def wait_in_sync(self) -> None:
        self.wait("every broker to catch up", self._is_in_sync)

    def _is_in_sync(self) -> bool:
        try:
            with administering(self.pipeline.connection) as admin:
                partitions = [partition for topic in admin.describe_topics() for partition in topic["partitions"]]
        except BusError:
            return False
        return bool(partitions) and all(len(each["isr_nodes"]) == len(each["replica_nodes"]) for each in partitions)

    def _supervise(self) -> None:
        """The one excuse for ending is to start while Kafka or the database is unreachable: exit code 2."""
        for service in self.pipeline.services:
            if service.process is not None and (code := service.process.poll()) is not None:
                if not (code == 2 and self.network_hurt):
                    self.violations.append(Violation("service failed", f"exit code {code}: see {service.log}"))
                service.start()
