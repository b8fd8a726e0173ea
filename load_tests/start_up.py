"""Shows whether start-up grows with the log: the four services are killed and started on longer and longer topics."""

import argparse
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from moveup_services.runtime.kafka.connection import Connection
from moveup_services.runtime.kafka.reader import Reader
from moveup_services.runtime.kafka.writer import Writer
from moveup_services.runtime.process.processes import stop_all
from moveup_services.runtime.records.topics import Topic
from moveup_services.tools.operations.groups import GROUPS, administering, backlog, members
from testbed.pipeline import Pipeline, fresh_topics, metric, wait_for, workspace
from testbed.square_city import SquareCity
from testbed.traffic import Caller, print_table

CITY = SquareCity(zones=16, stations=4, units=4, free=4)
READ_AT_START = (Topic.EVENTS, Topic.COVERAGE, Topic.TRIGGERS, Topic.CHECKPOINTS, Topic.LEDGER)


@dataclass(frozen=True)
class Start:
    """From launching the services to the answer to a call. `records_read` is what their consumers went through."""

    seconds: float
    cpu_seconds: float
    records_read: float


def starts(pipeline: Pipeline, lengths: Sequence[int]) -> Iterator[Start]:
    """One after each topic that is read at a start has been lengthened to about this many records."""
    connection, services = pipeline.connection, pipeline.services
    with Caller(connection) as caller, administering(connection) as admin:
        caller.writer.publish(CITY.roll_call())
        caller.call(CITY)
        for added in (length - before for before, length in zip([0, *lengths], lengths, strict=False)):
            stop_all(services)
            _lengthen(connection, caller.writer, added)
            _start(pipeline)
            caller.call(CITY)
            wait_for(lambda: all(backlog(admin, connection, group) < 10 for group in GROUPS))
            _wait_for_checkpoint(connection)
            for service in services:
                service.kill()
            wait_for(lambda: not any(members(admin, connection, group) for group in GROUPS))
            began = time.monotonic()
            _start(pipeline)
            caller.call(CITY)
            seconds = time.monotonic() - began
            totals = [
                sum(metric(s, name) for s in services) for name in ("process_cpu_seconds_total", "moveup_records_total")
            ]
            yield Start(seconds, *totals)


def _start(pipeline: Pipeline) -> None:
    for service in pipeline.services:
        service.start()
    for service in pipeline.services:
        service.wait_ready()


def _lengthen(connection: Connection, writer: Writer, count: int) -> None:
    """With copies of each topic's newest record, which change nothing but its length."""
    with Reader(connection) as reader:
        for topic in READ_AT_START:
            newest = reader.latest(topic, [CITY.name])[CITY.name]
            for done in range(0, count, 2000):
                writer.publish([newest] * min(2000, count - done))


def _wait_for_checkpoint(connection: Connection) -> None:
    """The copies came all at once. A log that had grown over days would have had a checkpoint every 10 s."""
    since = time.time()
    with Reader(connection) as reader:
        wait_for(lambda: reader.latest(Topic.CHECKPOINTS, [CITY.name])[CITY.name].timestamp > since, pause=0.5)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--lengths", type=int, nargs="+", default=[500, 5000, 50_000], metavar="RECORDS")
    lengths = sorted(parser.parse_args().lengths)
    with workspace() as (bootstrap, folder), Pipeline(fresh_topics(bootstrap, 1), [CITY.region()], folder) as pipeline:
        rows = (
            (f"{length:,}", f"{start.records_read:.0f}", f"{start.cpu_seconds:.1f}", f"{start.seconds:.1f}")
            for length, start in zip(lengths, starts(pipeline, lengths), strict=True)
        )
        print_table(("Records in each topic", "Records consumed", "CPU seconds", "Seconds to an answer"), rows)


if __name__ == "__main__":
    main()
