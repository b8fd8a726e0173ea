"""The services as processes, each of which reaches Kafka through a link of its own."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from moveup.region.region import Region
from moveup_services.runtime.kafka.connection import Connection
from moveup_services.runtime.process.processes import ServiceProcess
from testbed.pipeline import Pipeline

from .link import Link

LINKS = 11
"""Two replicas of each stage, the gateway and the recorder, and one for a replica that is leaving."""


class LinkedPipeline(Pipeline):
    def __init__(
        self, connection: Connection, regions: Sequence[Region], folder: Path, links: Sequence[Link], policy: str
    ) -> None:
        super().__init__(connection, regions, folder, policy=policy)
        self.source: Path | None = None
        """The code that a new replica runs, if not today's."""
        self.environment: dict[str, str] = {}
        self._links = {link.bootstrap: link for link in links}
        self._turns = itertools.cycle(self._links)
        self._numbers = itertools.count()

    def link_of(self, process: ServiceProcess) -> Link:
        return self._links[process.connection.bootstrap]

    def add(self, service: str) -> ServiceProcess:
        taken = {process.connection.bootstrap for process in self.services}
        connection = replace(self.connection, bootstrap=next(each for each in self._turns if each not in taken))
        log = self.folder / f"{service}-{next(self._numbers)}.log"
        process = ServiceProcess(service, self.folders, connection, self._options, log=log, source=self.source)
        process.environment = self.environment if service == "recorder" else {}
        self.services.append(process)
        process.start()
        return process
