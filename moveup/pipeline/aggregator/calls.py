"""Calls: which still need units, and which have been reached."""

from dataclasses import dataclass, field, replace
from datetime import datetime

from ...messages.events import CallEvent
from ...messages.fields import EARLIEST, Time
from ...messages.state import Call, CallFlag, Responses
from ...region.region import Region
from .rank import Rank, stated

_MARGIN_KM = 10.0
_OPTIONAL = ("units_needed", "capabilities", "transport_expected")


@dataclass(slots=True)
class CallRecord:
    """`call` is absent once it has ended, and before it is heard of: a unit's status may overtake it."""

    touched: Time
    rank: Rank = field(default_factory=Rank)
    call: Call | None = None
    arrivals: dict[str, Time] = field(default_factory=dict)
    ended: Time = EARLIEST
    """Units that arrived before it last ended do not serve it if it is opened again."""
    counted: bool = False
    stated: frozenset[str] = frozenset()


class Calls:
    def __init__(self, region: Region, records: dict[str, CallRecord], responses: dict[int, Responses]) -> None:
        self._region = region
        self._records = records
        self._responses = responses
        self.unserved: dict[str, Call] = {}
        for call_id, record in records.items():
            self._settle(call_id, record)

    def find(self, call_id: str | None) -> Call | None:
        record = self._records.get(call_id or "")
        return record.call if record else None

    def apply(self, event: CallEvent, time: datetime, now: datetime) -> None:
        record = self._record(event.call_id, now)
        known = record.call
        newest = record.rank.admit(event, time, now)
        if event.status != "open" and (newest or time == event.time):
            record.ended = max(record.ended, time)
        if newest:
            if event.status == "open":
                record.call = self._updated(known, event, time)
                record.stated = record.stated.union(stated(event, _OPTIONAL))
            else:
                record.call, record.stated = None, frozenset()
        elif known and event.status == "open" and time > record.ended:
            untold = {name: value for name, value in stated(event, _OPTIONAL).items() if name not in record.stated}
            record.call = replace(known, opened=min(time, known.opened), **untold)
            record.stated = record.stated.union(untold)
        self._settle(event.call_id, record)

    def arrive(self, call_id: str, unit_id: str, time: datetime, now: datetime) -> None:
        record = self._record(call_id, now)
        if unit_id not in record.arrivals or record.arrivals[unit_id] <= record.ended < time:
            record.arrivals[unit_id] = time
            self._settle(call_id, record)

    def take_back_arrival(self, call_id: str, unit_id: str) -> None:
        """A late event showed that the scene which the unit reached was another call's."""
        record = self._records.get(call_id)
        if record and record.arrivals.pop(unit_id, None):
            self._settle(call_id, record)

    def forget(self, before: datetime) -> None:
        """Drop ended and served calls last heard of before this time. A call that waits is never dropped."""
        for call_id in [i for i, record in self._records.items() if record.touched < before and i not in self.unserved]:
            del self._records[call_id]

    def rewind(self, now: datetime) -> None:
        for call_id, record in self._records.items():
            record.touched, record.ended = min(record.touched, now), min(record.ended, now)
            if record.rank.rewind(now) and record.call:
                record.call = replace(record.call, opened=min(record.call.opened, now), flags=("future_time",))
                self._settle(call_id, record)

    def _record(self, call_id: str, now: datetime) -> CallRecord:
        record = self._records.get(call_id)
        if record is None:
            record = self._records[call_id] = CallRecord(now)
        record.touched = now
        return record

    def _updated(self, known: Call | None, event: CallEvent, time: datetime) -> Call:
        assert event.lat is not None and event.lon is not None and event.priority is not None
        flags: tuple[CallFlag, ...] = () if time == event.time else ("future_time",)
        if self._region.outside_km(event.lat, event.lon) > _MARGIN_KM:
            flags += ("outside_region",)
        known = known or Call(event.call_id, time, event.lat, event.lon, event.priority)
        return Call(
            call_id=event.call_id,
            opened=known.opened,
            lat=event.lat,
            lon=event.lon,
            priority=event.priority,
            units_needed=event.units_needed or known.units_needed,
            capabilities=known.capabilities if event.capabilities is None else event.capabilities,
            transport_expected=known.transport_expected
            if event.transport_expected is None
            else event.transport_expected,
            flags=flags,
        )

    def _settle(self, call_id: str, record: CallRecord) -> None:
        call = record.call
        arrived = tuple(unit_id for unit_id, time in record.arrivals.items() if time > record.ended)
        if call and arrived and not record.counted:
            record.counted = True
            self._count(call, min(record.arrivals[unit_id] for unit_id in arrived))
        if call is None or len(arrived) >= call.units_needed:
            self.unserved.pop(call_id, None)
        else:
            self.unserved[call_id] = replace(call, arrived=arrived) if arrived else call

    def _count(self, call: Call, reached: datetime) -> None:
        minutes = max(0.0, (reached - call.opened).total_seconds() / 60)
        late = minutes > self._region.target_minutes(call.priority)
        sofar = self._responses.get(call.priority) or Responses(call.priority)
        self._responses[call.priority] = Responses(
            call.priority, sofar.reached + 1, sofar.late + late, sofar.total_minutes + minutes
        )
