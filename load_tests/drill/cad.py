"""A CAD at which a call takes seconds. Its dispatchers mostly obey, and at times reject, ignore or overrule."""

import heapq
import itertools
import random
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

from moveup.messages.decisions import Decision, DispatchDecision, RelocationDecision
from moveup.region.region import Region
from moveup_services.runtime.records.bus import Record

from ..square_city import SquareCity
from ..traffic import GPS_EVERY_SECONDS

Script = Iterator[float]
"""Something that takes time. It yields the seconds until its next step."""
MOST_OPEN_CALLS = 40


@dataclass
class _Call:
    needed: int
    capabilities: list[str]
    sent: set[str] = field(default_factory=set)
    arrived: int = 0


@dataclass
class _Unit:
    capabilities: list[str]
    status: str = "available"
    call_id: str | None = None
    task: Script | None = None


class Cad:
    """One region's. Not safe to share between threads."""

    def __init__(self, city: SquareCity, region: Region, seed: str, send: Callable[[Record], None]) -> None:
        self.city = city
        self.calls_per_second = 0.0
        self.answered: dict[str, float] = {}
        """When each call's first proposal was read, on the monotonic clock."""
        self.calls: dict[str, _Call] = {}
        self._region, self._send = region, send
        self._random = random.Random(seed)
        self._numbers = itertools.count(1)
        self._due: list[tuple[float, int, Script]] = []
        self._units = {str(n): _Unit(["ALS"] if n % 3 == 0 else []) for n in range(city.units)}
        for unit_id, unit in self._units.items():
            station = region.stations[int(unit_id) % city.stations]
            self._report(unit_id, "available", station_id=station.id, capabilities=unit.capabilities)
        self._start(self._ring())
        self._start(self._send_fixes())

    def step(self) -> None:
        while self._due and self._due[0][0] <= time.monotonic():
            self._start(heapq.heappop(self._due)[2])

    def open_call(self, priority: int = 1, needed: int = 1, capabilities: tuple[str, ...] = ()) -> str:
        call_id, zone = f"C{next(self._numbers)}", self._random.choice(self._region.zones)
        self.calls[call_id] = _Call(needed, list(capabilities))
        fields = {"priority": priority, "units_needed": needed, "capabilities": capabilities}
        self._send(
            self.city.message("call", None, call_id=call_id, status="open", lat=zone.lat, lon=zone.lon, **fields)
        )
        return call_id

    def hear(self, decision: Decision) -> None:
        if decision.status == "withdrawn":
            return
        if isinstance(decision, DispatchDecision):
            self.answered.setdefault(decision.call_id, time.monotonic())
        whim = self._random.random()
        if whim < 0.07:
            self._answer(decision, "rejected")
        elif whim < 0.14:
            return  # left to expire
        elif isinstance(decision, DispatchDecision):
            self._dispatch(decision, overrule=whim < 0.2)
        elif self._units[decision.unit_id].call_id is None:
            self._assign(decision.unit_id, self._move(decision))

    def _dispatch(self, decision: DispatchDecision, overrule: bool) -> None:
        call, unit_id = self.calls.get(decision.call_id), decision.unit_id
        if overrule and decision.alternatives:
            unit_id = decision.alternatives[0].unit_id
        unit = self._units[unit_id]
        diverted = unit.status == "dispatched" and unit.call_id == decision.diverted_from
        if call is None or len(call.sent) >= call.needed or unit_id in call.sent or (unit.call_id and not diverted):
            return
        if left := self.calls.get(unit.call_id or ""):
            left.sent.discard(unit_id)
        call.sent.add(unit_id)
        unit.call_id = decision.call_id
        self._assign(unit_id, self._attend(unit_id, decision))

    def _attend(self, unit_id: str, decision: DispatchDecision) -> Script:
        call_id = decision.call_id
        if unit_id == decision.unit_id and self._random.random() < 0.5:
            self._answer(decision, "accepted")
            yield self._random.uniform(0.1, 0.6)
        self._report(unit_id, "dispatched", call_id=call_id)
        yield self._random.uniform(1, 3)
        self._report(unit_id, "on_scene", call_id=call_id)
        yield self._random.uniform(2, 6)
        if call := self.calls.get(call_id):
            call.arrived += 1
            if call.arrived >= call.needed:
                self._end(call_id, "closed")
        self._units[unit_id].call_id = None
        self._report(unit_id, "available")

    def _move(self, decision: RelocationDecision) -> Script:
        self._report(decision.unit_id, "relocating", station_id=decision.to_station)
        yield self._random.uniform(1, 4)
        station = self._region.stations[self._region.station_index[decision.to_station]]
        self._report(decision.unit_id, "available", station_id=station.id, lat=station.lat, lon=station.lon)

    def _ring(self) -> Script:
        chance = self._random.random
        while True:
            yield self._random.expovariate(self.calls_per_second or 2)
            if self.calls_per_second and len(self.calls) < MOST_OPEN_CALLS:
                priority = self._random.choice((1, 2, 2, 3, 3))
                call_id = self.open_call(priority, 1 + (chance() < 0.1), ("ALS",) if chance() < 0.15 else ())
                if chance() < 0.05:
                    self._start(self._cancel(call_id))

    def _cancel(self, call_id: str) -> Script:
        yield self._random.uniform(0, 2)
        if call_id in self.calls:
            self._end(call_id, "cancelled")

    def _send_fixes(self) -> Script:
        for number in itertools.count(0, 5):
            yield 5 * GPS_EVERY_SECONDS / self.city.units
            for fix in range(number, number + 5):
                record = self.city.fix(fix)
                self._send(Record(record.topic, record.value, key=b"%d" % (fix % self.city.units)))

    def _end(self, call_id: str, status: str) -> None:
        del self.calls[call_id]
        self._send(self.city.message("call", call_id=call_id, status=status))

    def _answer(self, decision: Decision, status: str) -> None:
        self._send(self.city.message("feedback", decision_id=decision.decision_id, status=status))

    def _report(self, unit_id: str, status: str, **fields: object) -> None:
        self._units[unit_id].status = status
        self._send(self.city.status(unit_id, status, **fields))

    def _assign(self, unit_id: str, task: Script) -> None:
        unit = self._units[unit_id]
        self._due = [entry for entry in self._due if entry[2] is not unit.task]
        heapq.heapify(self._due)
        unit.task = task
        self._start(task)

    def _start(self, script: Script) -> None:
        if (seconds := next(script, None)) is not None:
            heapq.heappush(self._due, (time.monotonic() + seconds, next(self._numbers), script))
