"""The CADs' link to moveup. Like a careful CAD, it sends a message again until it has been acknowledged."""

import json
import threading
import time
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing, suppress
from http.client import HTTPConnection, HTTPException
from typing import Self

from moveup.region.region import Region
from moveup_services.runtime.kafka.reader import Reader
from moveup_services.runtime.kafka.writer import Writer
from moveup_services.runtime.process.ports import LOOPBACK
from moveup_services.runtime.process.processes import ServiceProcess
from moveup_services.runtime.records.bus import BusError, Record
from moveup_services.runtime.records.topics import DECISIONS, Topic
from testbed.square_city import SquareCity

from ..checker.transcript import DECISION
from .cad import Cad


class Feed:
    """A context manager. Hold `turn` to touch a CAD or `held`.

    The last region's calls go through the gateway, and everything else straight to Kafka.
    """

    def __init__(self, gateway: ServiceProcess, cities: Mapping[SquareCity, Region], seed: int, mixed: bool) -> None:
        self.turn = threading.Lock()
        self.acknowledged: list[Record] = []
        self.held: list[Record] | None = None
        """While this is a list, the CADs' messages go there instead of out."""
        self._gateway, self._connection = gateway, gateway.connection
        self._posting_region = list(cities)[-1].name
        self._unsent: deque[Record] = deque()
        self._unposted: deque[Record] = deque()
        self.cads = {
            city.name: Cad(city, region, f"{seed}/{city.name}", self._take, mixed) for city, region in cities.items()
        }
        self._stop = threading.Event()
        self._failure: Exception | None = None
        self._threads = [
            threading.Thread(target=self._guard, args=(work,), daemon=True)
            for work in (self._run_cads, self._publish, self._post, self._listen)
        ]

    def __enter__(self) -> Self:
        for thread in self._threads:
            thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stop.set()
        for thread in self._threads:
            thread.join(30)

    def send(self, records: Sequence[Record]) -> None:
        self._unsent.extend(records)

    def is_published(self, record: Record) -> bool:
        return not any(waiting is record for waiting in self._unsent.copy())

    def is_sent(self) -> bool:
        """Raises if the feed itself has broken down, so that this is not taken for a fault of the services."""
        if self._failure:
            raise self._failure
        return not (self._unsent or self._unposted)

    def open_calls(self, unattended: bool = False) -> dict[str, str]:
        """An urgent call in each region, whose answer shows that the region is served."""
        with self.turn:
            return {name: cad.open_call(unattended) for name, cad in self.cads.items()}

    def answered_at(self, calls: Mapping[str, str]) -> float | None:
        """When the last of these calls got a proposal, if all have."""
        self.is_sent()
        times = [self.cads[name].answered.get(call_id) for name, call_id in calls.items()]
        return None if None in times else max(filter(None, times))

    def _take(self, record: Record) -> None:
        if self.held is not None:
            self.held.append(record)
        elif record.topic is Topic.CALLS and json.loads(record.value)["region"] == self._posting_region:
            self._unposted.append(record)
        else:
            self._unsent.append(record)

    def _guard(self, work: Callable[[], None]) -> None:
        try:
            while not self._stop.is_set():
                with suppress(BusError):  # Kafka is unreachable: begin again with new clients
                    work()
                self._stop.wait(0.2)
        except Exception as error:
            self._failure = error

    def _run_cads(self) -> None:
        while not self._stop.wait(0.05):
            with self.turn:
                for cad in self.cads.values():
                    cad.step()

    def _publish(self) -> None:
        with Writer(self._connection) as writer:
            while not self._stop.is_set():
                if records := [self._unsent[place] for place in range(min(500, len(self._unsent)))]:
                    writer.publish(records)
                    self.acknowledged += [self._unsent.popleft() for _ in records]
                else:
                    time.sleep(0.02)

    def _post(self) -> None:
        while not self._stop.is_set():
            if self._unposted and self._is_stored(self._unposted[0]):
                self.acknowledged.append(self._unposted.popleft())
            else:
                time.sleep(0.05)

    def _is_stored(self, call: Record) -> bool:
        with suppress(OSError, HTTPException), closing(HTTPConnection(LOOPBACK, self._gateway.port, 20)) as client:
            client.request("POST", "/v1/events/call", call.value, {"Content-Type": "application/json"})
            return client.getresponse().status == 202
        return False

    def _listen(self) -> None:
        with Reader(self._connection, fetch_wait_ms=500) as reader:
            reader.follow(list[Topic](DECISIONS.values()))
            while not self._stop.is_set():
                for record in reader.poll(0.5):
                    decision = DECISION.validate_json(record.value)
                    with self.turn:
                        self.cads[decision.region].hear(decision)
