"""A CAD at which a call takes seconds. Its dispatchers mostly obey, and at times reject, ignore or overrule."""

import heapq
import itertools
import random
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime, timedelta
from typing import Any

from moveup.messages.decisions import Decision, DispatchDecision, RelocationDecision
from moveup.messages.needs import Need
from moveup.messages.state import PAST_ARRIVAL
from moveup.region.region import Region
from moveup_services.runtime.records.bus import Record
from testbed.square_city import SquareCity
from testbed.traffic import GPS_EVERY_SECONDS

from .fleet import crew_of, draw_call, plan_of

Script = Iterator[float]
"""Something that takes time. It yields the seconds until its next step."""
MOST_OPEN_CALLS = 25
ROLL_CALL_SECONDS = 30
"""Each unit's status comes again this often, which also frees one that a dispatcher has held back."""
LONGEST_CALL_SECONDS = 40


@dataclass
class _Call:
    fields: dict[str, Any]
    plan: tuple[Need, ...]
    unattended: bool = False
    arrived: list["_Unit"] = field(default_factory=list)


@dataclass
class _Unit:
    capabilities: tuple[str, ...]
    transports: bool
    place: dict[str, float]
    capabilities_known: bool = True
    report: dict[str, Any] = field(default_factory=dict)
    call_id: str | None = None
    task: Script | None = None
    hospital_id: str | None = None
    """As last advised."""


class Cad:
    """One region's. Not safe to share between threads. With `mixed` off, it sends only what the release understands."""

    def __init__(
        self,
        city: SquareCity,
        region: Region,
        seed: str,
        send: Callable[[Record], None],
        mixed: bool = True,
        clock: Callable[[], float] = time.time,
    ) -> None:
        self.city = city
        self.calls_per_second = 0.0
        self.clock_error_seconds = 0.0
        self.answered: dict[str, float] = {}
        """When each call's first proposal was read."""
        self.calls: dict[str, _Call] = {}
        self._region, self._send, self._mixed, self._clock = region, send, mixed, clock
        self._random = random.Random(seed)
        self._numbers = itertools.count(1)
        self._due: list[tuple[float, int, Script]] = []
        self._units: dict[str, _Unit] = {}
        for number in range(city.units):
            station, (capabilities, transports) = region.stations[number % city.stations], crew_of(number, mixed)
            self._units[str(number)] = _Unit(capabilities, transports, {"lat": station.lat, "lon": station.lon})
            self._report(str(number), "available", station_id=station.id)
        for script in (self._ring(), self._send_fixes(), self._call_the_roll(), self._divert()):
            self._start(script)

    @property
    def now(self) -> datetime:
        return datetime.fromtimestamp(self._clock() + self.clock_error_seconds, UTC)

    def step(self) -> None:
        while self._due and self._due[0][0] <= self._clock():
            self._start(heapq.heappop(self._due)[2])

    def open_call(self, unattended: bool = False, **fields: Any) -> str:
        """Of priority 1 unless `fields` say otherwise. Nobody acts on the orders for an `unattended` one."""
        call_id, zone = f"C{next(self._numbers)}", self._random.choice(self._region.zones)
        fields = {"call_id": call_id, "status": "open", "lat": zone.lat, "lon": zone.lon, "priority": 1} | fields
        self.calls[call_id] = _Call(fields, plan_of(fields), unattended)
        self._tell("call", **fields)
        self._start(self._give_up(call_id))
        return call_id

    def hear(self, decision: Decision) -> None:
        if decision.status == "withdrawn":
            return
        unit, whim = self._units[decision.unit_id], self._random.random()
        if isinstance(decision, DispatchDecision):
            self.answered.setdefault(decision.call_id, self._clock())
            if (call := self.calls.get(decision.call_id)) is None:
                self._tell("call", call_id=decision.call_id, status="closed")  # moveup may have missed it
            if call is None or call.unattended or unit.call_id == decision.call_id:
                return
        if whim < 0.07:
            self._answer(decision, "rejected", code="unit_unavailable" if self._mixed and whim < 0.02 else None)
        elif whim < 0.14:
            return  # left to expire
        elif isinstance(decision, DispatchDecision):
            self._dispatch(decision, overrule=whim < 0.2)
        elif decision.kind == "destination":
            unit.hospital_id = decision.hospital_id
            if whim < 0.4:
                self._answer(decision, "accepted")
        elif unit.call_id is None:
            self._assign(unit, self._move(decision))

    def _dispatch(self, decision: DispatchDecision, overrule: bool) -> None:
        unit_id = decision.alternatives[0].unit_id if overrule and decision.alternatives else decision.unit_id
        unit = self._units[unit_id]
        on_its_way = unit.report["status"] not in PAST_ARRIVAL
        if unit.call_id and not (on_its_way and unit.call_id == decision.diverted_from):
            return
        replaced = self._units.get(decision.replaces_unit_id or "")
        if replaced and replaced.call_id == decision.call_id and replaced.report["status"] not in PAST_ARRIVAL:
            self._stand_down(decision.replaces_unit_id or "")
        unit.call_id = decision.call_id
        self._assign(unit, self._attend(unit_id, decision))

    def _attend(self, unit_id: str, decision: DispatchDecision) -> Script:
        call_id, unit, call = decision.call_id, self._units[unit_id], self.calls[decision.call_id]
        if self._random.random() < 0.5 and (self._mixed or unit_id == decision.unit_id):
            self._answer(decision, "accepted", unit_id=None if unit_id == decision.unit_id else unit_id)
            yield self._random.uniform(0.1, 2 if self._mixed else 0.6)
        self._report(unit_id, "dispatched", call_id=call_id)
        yield self._random.uniform(1, 3)
        unit.place = {name: call.fields[name] for name in unit.place}
        self._report(unit_id, "on_scene", call_id=call_id)
        yield self._random.uniform(2, 4)
        if carries := self._mixed and unit.transports and self._random.random() < 0.4:
            named = self._random.choice([unit.hospital_id, unit.hospital_id, "H1", None])
            self._report(unit_id, "transporting", call_id=call_id, hospital_id=named)
        call.arrived.append(unit)
        if call_id in self.calls and not self._region.ladder.unmet(call.plan, call.arrived):
            self._end(call_id, "closed")
        if carries:
            yield self._random.uniform(0.5, 1.5)
            self._report(unit_id, "at_hospital", call_id=call_id, hospital_id=named)
            yield self._random.uniform(0.5, 2)
        unit.call_id = None
        self._report(unit_id, "available")

    def _stand_down(self, unit_id: str) -> None:
        self._units[unit_id].call_id = None
        self._assign(self._units[unit_id], iter(()))
        self._report(unit_id, "available")

    def _move(self, decision: RelocationDecision) -> Script:
        self._report(decision.unit_id, "relocating", station_id=decision.to_station)
        yield self._random.uniform(1, 4)
        station = self._region.stations[self._region.station_index[decision.to_station]]
        place = self._units[decision.unit_id].place = {"lat": station.lat, "lon": station.lon}
        self._report(decision.unit_id, "available", station_id=station.id, **place)

    def _ring(self) -> Script:
        while True:
            yield self._random.expovariate(self.calls_per_second or 2)
            if self.calls_per_second and len(self.calls) < MOST_OPEN_CALLS:
                fields = draw_call(self._random, self.now, self._mixed)
                call_id = self.open_call(**fields)
                far_off = datetime.fromisoformat(fields.get("pickup_time", self.now.isoformat())) - self.now
                if self._random.random() < 0.1 or far_off > timedelta(hours=1):
                    self._start(self._change(call_id))

    def _change(self, call_id: str) -> Script:
        """It is cancelled, or becomes priority 1."""
        yield self._random.uniform(0, 3)
        if call := self.calls.get(call_id):
            if self._random.random() < 0.5:
                self._end(call_id, "cancelled")
            else:
                call.fields["priority"] = 1
                self._tell("call", **call.fields)

    def _give_up(self, call_id: str) -> Script:
        """On a call that has had advice, since the campaign waits for that."""
        yield LONGEST_CALL_SECONDS
        while (
            call_id in self.calls and call_id not in self.answered and "pickup_time" not in self.calls[call_id].fields
        ):
            yield LONGEST_CALL_SECONDS
        if call_id in self.calls:
            self._end(call_id, "cancelled")

    def _divert(self) -> Script:
        while self._mixed:
            yield self._random.uniform(2, 8)
            status = self._random.choice(("closed", "open", "open"))
            if self.calls_per_second:
                self._tell("site", site_id=self._random.choice(self._region.hospitals).id, status=status)

    def _send_fixes(self) -> Script:
        for number in itertools.count():
            yield GPS_EVERY_SECONDS / self.city.units * 5 * (number % 5 == 0)
            unit_id = str(number % self.city.units)
            fix = self.city.message("gps", self.now, unit_id=unit_id, **self._units[unit_id].place)
            self._send(replace(fix, key=unit_id.encode()))

    def _call_the_roll(self) -> Script:
        for unit_id, unit in itertools.cycle(self._units.items()):
            yield ROLL_CALL_SECONDS / self.city.units
            unit.report["hold"] = self._random.random() < 0.1 if self._mixed else None
            self._report(unit_id, **unit.report)

    def _end(self, call_id: str, status: str) -> None:
        del self.calls[call_id]
        self._tell("call", call_id=call_id, status=status)

    def _answer(self, decision: Decision, status: str, **fields: object) -> None:
        self._tell("feedback", decision_id=decision.decision_id, status=status, **fields)

    def _report(self, unit_id: str, status: str, **fields: object) -> None:
        unit = self._units[unit_id]
        unit.report = {"status": status, **fields}
        crew = {"capabilities": unit.capabilities, "transports": unit.transports if self._mixed else None}
        self._tell("unit-status", unit_id=unit_id, **unit.report, **crew)

    def _tell(self, kind: str, **fields: object) -> None:
        self._send(self.city.message(kind, self.now, **{k: v for k, v in fields.items() if v is not None}))

    def _assign(self, unit: _Unit, task: Script) -> None:
        self._due = [entry for entry in self._due if entry[2] is not unit.task]
        heapq.heapify(self._due)
        unit.task = task
        self._start(task)

    def _start(self, script: Script) -> None:
        if (seconds := next(script, None)) is not None:
            heapq.heappush(self._due, (self._clock() + seconds, next(self._numbers), script))
