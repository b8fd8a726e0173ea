"""`kill -9` of `moveup up --database` under load, judged by what a CAD sees over HTTP and by the record."""

import json
import random
import sqlite3
import subprocess
import sys
import threading
import time
from collections import Counter, deque
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from datetime import UTC, datetime
from http.client import HTTPConnection, HTTPException
from pathlib import Path
from typing import Any, cast

from moveup.messages.decisions import Decision
from moveup.messages.events import Event, EventKind
from moveup.pipeline.aggregator import Aggregator
from moveup.pipeline.intake import Intake
from moveup.region.folder import save_region
from moveup_services.runtime.process.ports import LOOPBACK, free_ports
from moveup_services.runtime.records.bus import Record
from moveup_services.runtime.records.topics import EVENT_TYPES
from testbed.square_city import SquareCity

from ..checker import Violation
from ..checker.transcript import DECISION
from .cad import Cad
from .campaign import Load, Outcome
from .fleet import brisk_region
from .rig import StuckError

_PATIENCE_SECONDS = 60


def run_kills(kills: int, load: Load, seed: int, folder: Path) -> Outcome:
    """Each kill lands at a random moment, just after a new call."""
    city = SquareCity(zones=max(64, load.units), stations=load.units, units=load.units, free=load.units)
    drill, chance = _Drill(city, seed, folder), random.Random(seed)
    drill.cad.calls_per_second = load.calls_per_second
    try:
        drill.start()
        for _ in range(kills):
            drill.work_until_killed(chance.uniform(0.2, 2.0), chance.uniform(0, 0.02))
            drill.start()
            drill.check_board()
            drill.answer_a_call()
        drill.stop()
        drill.violations += _check_record(folder / "record.sqlite", drill.acknowledged, drill.heard)
    except StuckError as error:
        drill.violations.append(Violation("service failed", str(error)))
    finally:
        drill.process.kill()
        drill.process.communicate()
    counts = {"kills": kills, "inputs": len(drill.acknowledged), "calls answered": len(drill.cad.answered)}
    return Outcome(violations=drill.violations, counts=counts | {"decision messages": len(drill.heard)})


class _Drill:
    """The CAD sends each message until it is acknowledged, and keeps its cursor through every restart."""

    def __init__(self, city: SquareCity, seed: int, folder: Path) -> None:
        region = brisk_region(city)
        save_region(region, folder / city.name)
        self._folder, self._region, (self._port,) = folder, city.name, free_ports(1)
        self._unsent: deque[Record] = deque()
        self._intake, self._clean_fold = Intake([region]), Aggregator(region)
        self._cursor = 0
        self._live: dict[str, Decision] = {}
        """By unit: an order that was not withdrawn, and that no word from the CAD can have carried out."""
        self._reported: dict[str, datetime] = {}
        self.cad = Cad(city, region, str(seed), self._unsent.append)
        self.acknowledged: list[Event] = []
        self.heard: list[Decision] = []
        self.violations: list[Violation] = []

    def start(self) -> None:
        command = [sys.executable, "-m", "moveup_services", "up", self._region, "--database=record.sqlite"]
        with (self._folder / "up.log").open("ab") as log:
            self.process = subprocess.Popen(
                [*command, f"--port={self._port}"], cwd=self._folder, stdout=subprocess.PIPE, stderr=log
            )
        if not (self.process.stdout and self.process.stdout.readline()):
            raise StuckError(f"it did not start: see {log.name}")

    def stop(self) -> None:
        self.process.terminate()
        if code := self.process.wait(_PATIENCE_SECONDS):
            raise StuckError(f"exit code {code} after SIGTERM")

    def work_until_killed(self, seconds: float, after_call_seconds: float) -> None:
        ends = time.monotonic() + seconds
        self._work_until("the time of the kill", lambda: time.monotonic() > ends)
        self.cad.open_call()
        threading.Timer(after_call_seconds, self.process.kill).start()
        self._work_until("the kill", lambda: self.process.poll() is not None)
        self.process.communicate()

    def answer_a_call(self) -> None:
        call_id = self.cad.open_call()
        self._work_until(f"an answer to {call_id}", lambda: call_id in self.cad.answered)

    def check_board(self) -> None:
        """Against one fold of all that was acknowledged. Only a message that was not is sent again."""
        self._send()
        clean, board = self._clean_fold.state(), self._get("state")
        units = {name: (unit["status"], unit["call_id"]) for name, unit in board["units"].items()}
        if units != {name: (unit.status, unit.call_id) for name, unit in clean.units.items()}:
            self.violations.append(Violation("wrong state", f"the units after a restart are {units}"))
        if differing := clean.calls.keys() ^ board["calls"].keys():
            self.violations.append(Violation("wrong state", f"the calls after a restart differ in {differing}"))
        standing = self._get("decisions")
        while self._cursor < standing["sequence"]:
            self._listen()
        ids = {decision["decision_id"] for decision in standing["decisions"]}
        for order in self._live.values():
            if order.sequence <= standing["sequence"] and order.decision_id not in ids:
                self.violations.append(Violation("lost decision", f"{order.decision_id} no longer stands"))

    def _work_until(self, what: str, condition: Callable[[], bool]) -> None:
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while not condition():
            if time.monotonic() > deadline:
                raise StuckError(f"waited {_PATIENCE_SECONDS} s for {what}")
            self.cad.step()
            with suppress(OSError, HTTPException):
                self._send()
                self._listen()
            time.sleep(0.02)

    def _send(self) -> None:
        while self._unsent:
            value, kind = self._unsent[0].value, cast(EventKind, EVENT_TYPES[self._unsent[0].topic])
            event = self._intake.read(value, kind)
            if event.type == "unit-status":
                self._live.pop(event.unit_id, None)
                self._reported[event.unit_id] = datetime.now(UTC)
            self._request(f"/v1/events/{kind}", value)
            self._unsent.popleft()
            self.acknowledged.append(event)
            self._clean_fold.apply(event, datetime.now(UTC))

    def _listen(self) -> None:
        page = self._get(f"decisions?after={self._cursor}")
        self._cursor = page["sequence"]
        for decision in map(DECISION.validate_python, page["decisions"]):
            if self.heard and decision.sequence != self.heard[-1].sequence + 1:
                self.violations.append(Violation("lost decision", f"sequence jumps to {decision.sequence}"))
            self.heard.append(decision)
            if (held := self._live.pop(decision.unit_id, None)) and decision.status == "proposed":
                evidence = f"{decision.decision_id} came while {held.decision_id} stood"
                self.violations.append(Violation("double-booked unit", evidence))
            is_dispatch = (decision.kind, decision.status) == ("dispatch", "proposed")
            if is_dispatch and decision.time > self._reported[decision.unit_id]:
                self._live[decision.unit_id] = decision
            self.cad.hear(decision)

    def _get(self, page: str) -> Any:
        return self._request(f"/v1/regions/{self._region}/{page}")

    def _request(self, path: str, body: bytes | None = None) -> Any:
        with closing(HTTPConnection(LOOPBACK, self._port, _PATIENCE_SECONDS)) as client:
            client.request("POST" if body else "GET", path, body, {"Content-Type": "application/json"})
            response = client.getresponse()
            if response.status >= 300:
                raise StuckError(f"{path} answered {response.status}: {response.read().decode()}")
            return json.loads(response.read())


def _check_record(path: Path, acknowledged: list[Event], heard: list[Decision]) -> Iterator[Violation]:
    opened = {event.call_id for event in acknowledged if event.type == "call" and event.status == "open"}
    wanted = {
        "call_id FROM calls": opened,
        "decision_id FROM recommendations": {decision.decision_id for decision in heard},
        "DISTINCT decision_id FROM answers": {event.decision_id for event in acknowledged if event.type == "feedback"},
    }
    with closing(sqlite3.connect(path)) as connection:
        for query, names in wanted.items():
            rows = Counter(row[0] for row in connection.execute(f"SELECT {query}"))
            yield from (Violation("lost record", f"{name} has {rows[name]} rows") for name in names if rows[name] != 1)
