"""Load: a steady GPS feed, a flood of it, and calls whose answers are timed."""

import asyncio
import json
import multiprocessing
import random
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import count, islice
from typing import Any, Self

import numpy as np
from aiokafka import AIOKafkaProducer

from moveup_services.runtime.kafka.connection import Connection
from moveup_services.runtime.kafka.reader import Reader
from moveup_services.runtime.kafka.writer import Writer
from moveup_services.runtime.records.bus import Record
from moveup_services.runtime.records.topics import Topic

from .square_city import SquareCity

GPS_EVERY_SECONDS = 2.0
LONGEST_FEED_SECONDS = 900
ANSWER_SECONDS = 90


@contextmanager
def steady_gps(connection: Connection, cities: Sequence[SquareCity]) -> Iterator[None]:
    """Every unit sends a fix every 2 s, from another process so that it does not disturb our stopwatch."""
    context = multiprocessing.get_context("spawn")
    started = context.Event()
    feeder = context.Process(target=_feed, args=(connection, cities, started), daemon=True)
    feeder.start()
    try:
        if not started.wait(ANSWER_SECONDS):
            raise TimeoutError("the GPS feed did not start")
        yield
    finally:
        feeder.kill()
        feeder.join()


def _feed(connection: Connection, cities: Sequence[SquareCity], started: Any) -> None:
    parent = multiprocessing.parent_process()
    with Writer(connection) as writer:
        began, sent = time.monotonic(), 0
        started.set()
        while (elapsed := time.monotonic() - began) < LONGEST_FEED_SECONDS and parent and parent.is_alive():
            due = int(elapsed / GPS_EVERY_SECONDS * cities[0].units)
            fixes = (city.fix(number) for number in range(sent, due) for city in cities)
            writer.publish([Record(Topic.GPS, fix.value, partition=due % connection.partitions) for fix in fixes])
            sent = due
            time.sleep(0.02)


def flood(connection: Connection, fixes: Iterable[Record], age_seconds: float = 0.0) -> None:
    """Publish to `gps` far faster than anything here can read, as if sent `age_seconds` ago."""

    async def send() -> None:
        async with AIOKafkaProducer(bootstrap_servers=connection.servers, max_batch_size=128 << 10) as producer:
            waiting, deliveries = iter(fixes), list[Any]()
            while chunk := list(islice(waiting, 500)):
                batch = producer.create_batch()
                for fix in chunk:
                    if not batch.append(key=None, value=fix.value, timestamp=int((time.time() - age_seconds) * 1000)):
                        raise ValueError("a batch is too small for its fixes")
                partition = len(deliveries) % connection.partitions
                deliveries.append(await producer.send_batch(batch, connection.name(Topic.GPS), partition=partition))
            await asyncio.gather(*deliveries)

    asyncio.run(send())


class Caller:
    """Publishes calls one at a time, and times each until its answer has been read from `decisions.dispatch`."""

    _numbers = count()

    def __init__(self, connection: Connection) -> None:
        self.writer = Writer(connection)
        self._reader = Reader(connection, fetch_wait_ms=500)
        self._reader.follow([Topic.DISPATCH])
        self._random = random.Random(0)
        self._out: dict[SquareCity, tuple[int, str]] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._reader.close()
        self.writer.close()

    def call(self, city: SquareCity, pause_seconds: float = 0.0) -> float:
        """Seconds to the answer. As a CAD would, it then sends the unit; it also ends the city's last call."""
        number, began = next(self._numbers), time.perf_counter()
        self.writer.publish([city.call(number)])
        (answer,) = self.answers({f"C{number}"})
        seconds = time.perf_counter() - began
        time.sleep(self._random.uniform(0.3, 0.7) * pause_seconds)
        if unit_id := answer.get("unit_id"):  # a bare chain gives back the call itself
            records = [city.status(unit_id, "dispatched", call_id=answer["call_id"])]
            if last := self._out.get(city):
                records += [city.call(last[0], "closed"), city.at_home(last[1])]
            self._out[city] = number, unit_id
            self.writer.publish(records)
        time.sleep(self._random.uniform(0.3, 0.7) * pause_seconds)
        return seconds

    def answers(self, call_ids: set[str]) -> list[dict[str, Any]]:
        """Waits for the first proposal for each of these calls."""
        found: dict[str, dict[str, Any]] = {}
        deadline = time.monotonic() + ANSWER_SECONDS
        while len(found) < len(call_ids):
            if time.monotonic() > deadline:
                raise TimeoutError(f"no answer to {sorted(call_ids - found.keys())}")
            for record in self._reader.poll(1.0):
                message = json.loads(record.value)
                if message.get("call_id") in call_ids and message["status"] != "withdrawn":
                    found.setdefault(message["call_id"], message)
        return list(found.values())


def percentiles_ms(seconds: Sequence[float]) -> tuple[float, float]:
    """The median and the 99th percentile."""
    median, high = np.percentile(seconds, (50, 99)) * 1000
    return float(median), float(high)


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    for line in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(map(str, line)) + " |", flush=True)
