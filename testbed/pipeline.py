"""The four services as processes on real Kafka, for load tests and tests."""

import os
import tempfile
import time
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Self, TypeVar

import psutil
from prometheus_client.parser import text_string_to_metric_families

from moveup.region.folder import save_region
from moveup.region.region import Region
from moveup_services.runtime.kafka.admin import ensure_topics
from moveup_services.runtime.kafka.connection import Connection
from moveup_services.runtime.process.processes import STAGES, ServiceProcess, stop_all
from moveup_services.tools.broker import Cluster

T = TypeVar("T")


@contextmanager
def workspace() -> Iterator[tuple[str, Path]]:
    """A broker's address and a scratch folder. The broker is our own, unless MOVEUP_TEST_BOOTSTRAP names one."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="moveup-load-")))
        given = os.environ.get("MOVEUP_TEST_BOOTSTRAP")
        yield given or stack.enter_context(Cluster(folder / "kafka")).bootstrap, folder


def fresh_topics(bootstrap: str, partitions: int = Connection.partitions) -> Connection:
    connection = Connection(bootstrap, prefix=f"load-{uuid.uuid4().hex[:8]}.", partitions=partitions)
    ensure_topics(connection)
    return connection


def wait_for(condition: Callable[[], T | None], seconds: float = 90, pause: float = 0.1) -> T:
    """The condition's first true value, or `TimeoutError`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"{condition} did not come true in {seconds:g} s")
        time.sleep(pause)
    return value


def samples(service: ServiceProcess, name: str) -> list[tuple[dict[str, str], float]]:
    """The labels and value of each series of one metric."""
    families = text_string_to_metric_families(service.get("/metrics")[1])
    return [(sample.labels, sample.value) for family in families for sample in family.samples if sample.name == name]


def metric(service: ServiceProcess, name: str, **labels: str) -> float:
    """The sum of the series that have these labels."""
    return sum(value for found, value in samples(service, name) if labels.items() <= found.items())


def owned_regions(service: ServiceProcess) -> set[str]:
    return {labels["region"] for labels, _ in samples(service, "moveup_region_owned")}


def cpu_seconds(pids: Sequence[int]) -> float:
    """Of these processes and their living children."""
    parents = [psutil.Process(pid) for pid in pids]
    return sum(sum(process.cpu_times()[:2]) for parent in parents for process in (parent, *parent.children()))


class Pipeline:
    """A context manager: `pipeline["optimizer"]` is a running `ServiceProcess`. Logs go in `folder`."""

    def __init__(
        self,
        connection: Connection,
        regions: Sequence[Region],
        folder: Path,
        *,
        policy: str = "default",
        clock: str = "wall",
    ) -> None:
        self.connection = connection
        self.folder = folder / connection.prefix.rstrip(".")
        self.folders = [self.folder / f"region-{number}" for number in range(len(regions))]
        for region, path in zip(regions, self.folders, strict=True):
            save_region(region, path)
        self.services: list[ServiceProcess] = []
        self._options = [f"--policy={policy}", f"--clock={clock}"]

    def __getitem__(self, service: str) -> ServiceProcess:
        return next(process for process in self.services if process.service == service)

    def add(self, service: str) -> ServiceProcess:
        """Start one more replica, without waiting for it."""
        log = self.folder / f"{service}-{len(self.services)}.log"
        process = ServiceProcess(service, self.folders, self.connection, self._options, log=log)
        self.services.append(process)
        process.start()
        return process

    def __enter__(self) -> Self:
        try:
            for process in [self.add(service) for service in STAGES]:
                process.wait_ready()
        except BaseException:
            stop_all(self.services)
            raise
        return self

    def __exit__(self, *_: object) -> None:
        stop_all(self.services)
