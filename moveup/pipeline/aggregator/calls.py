"""Calls: which still need units, and which have been reached."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import datetime, timedelta

from ...messages.events import CallEvent
from ...messages.fields import EARLIEST
from ...messages.state import Call, CallFlag, Responses, Unit
from ...region.region import Region
from ...region.response_plans import ResponsePlans
from .call_record import CallRecord, Request, Responder, Response, Use
from .duplicates import RecentCalls
from .feed_clocks import FeedClocks
from .needs_left import needs_left
from .rank import stated
from .reopening import reopening
from .responses import CallOutcome, first_arrivals, recount
from .status_history import Arrival

_MARGIN_KM = 10.0
_INSTANT = timedelta(microseconds=1)
_REQUESTED = ("units_needed", "capabilities", "needs")
_OPTIONAL = (
    *_REQUESTED,
    *("transport_expected", "call_type", "address", "description", "pickup_time"),
    *("standby", "destination", "specialties"),
)
_ANY_AMBULANCE = Responder()


class Calls:
    """`unit` gives a unit as it is now, and `serial` a number that is new with each event."""

    def __init__(
        self,
        region: Region,
        records: dict[str, CallRecord],
        responses: dict[int, Responses],
        clocks: FeedClocks,
        unit: Callable[[str], Unit | None],
        serial: Callable[[], int],
    ) -> None:
        self._region = region
        self._records = records
        self._responses = responses
        self._clocks = clocks
        self._unit = unit
        self._serial = serial
        self._plans = ResponsePlans(region.settings.response_plans)
        self._recent = RecentCalls(region.settings.feed)
        self.on_outcome: Callable[[CallOutcome], None] | None = None
        self.unserved: dict[str, Call] = {}
        for call_id, record in records.items():
            if record.call and record.request is None and record.stated:  # from an older checkpoint
                record.request = Request(record.call.units_needed, record.call.capabilities)
            self._settle(call_id, record)

    def find(self, call_id: str | None) -> Call | None:
        record = self._records.get(call_id or "")
        return record.call if record else None

    def standing_by(self, on_scene: Mapping[str, str]) -> tuple[str, ...]:
        """Of these units with their calls, those that have no patient."""
        return tuple(sorted(i for i, call_id in on_scene.items() if _is_standby(self._records.get(call_id))))

    def surplus_among(self, dispatched: Mapping[str, str]) -> dict[str, int | None]:
        """Of these units with their calls, `FleetState.surplus_units`. A call not yet heard of may still need one."""
        surplus = {}
        for unit_id, call_id in dispatched.items():
            record = None if call_id in self.unserved else self._records.get(call_id)
            if record and (record.call or record.ended > EARLIEST):
                surplus[unit_id] = record.call.priority if record.call else None
        return dict(sorted(surplus.items()))

    def served_by(self, units: Mapping[str, Unit]) -> dict[str, Call]:
        """`FleetState.served_calls`, without the callers' text, which nothing needs any more."""
        attended = {unit.call_id for unit in units.values() if unit.status in ("on_scene", "transporting")}
        records = (self._records.get(call_id or "") for call_id in attended if call_id not in self.unserved)
        found = (self._with_plan(record.call, record.request) for record in records if record and record.call)
        return {
            call.call_id: replace(call, address=None, description=None) if call.address or call.description else call
            for call in sorted(found, key=lambda call: call.call_id)
        }

    def apply(self, event: CallEvent, time: datetime, now: datetime) -> None:
        record = self._records.get(event.call_id) or self._record(event.call_id, now)
        newest = record.rank.admit(event, time, now)
        happened = self._clocks.set_forward("call", time, now)
        if event.status != "open":
            if newest or time == event.time:
                record.ended = max(record.ended, happened)
            if newest:
                _clear(record)
        elif newest:
            if again := reopening(record, event, now, self._unit, self._region.settings.feed):
                record.ended = max(happened - _INSTANT, *record.arrivals.values())
                record.moved = again == "wrong_address"
                if again == "new_call":
                    _clear(record)
            self._update(record, event, happened, now, future=time != event.time)
        elif record.call and happened > record.ended:
            if happened < record.call.opened:
                record.call = replace(record.call, opened=happened, updated=record.call.updated or record.call.opened)
            self._take_optional(record, event, late=True)
        record.touched = now
        self._settle(event.call_id, record)

    def arrive(self, call_id: str, unit_id: str, responder: Responder, arrival: Arrival, now: datetime) -> None:
        """It may be told again, with what has since been learnt of the unit."""
        record = self._record(call_id, now)
        time, returns = self._clocks.set_forward("unit-status", arrival.time, now), record.returns.get(unit_id, ())
        first = record.arrivals.get(unit_id)
        if first is None or first <= record.ended < time:
            record.arrivals[unit_id] = time
            record.returns.pop(unit_id, None)
        elif (visits := _returns(returns, first, arrival)) != returns:
            record.returns[unit_id] = visits
        elif responder == self.responder(call_id, unit_id):
            return
        record.responders.pop(unit_id, None)
        if responder != _ANY_AMBULANCE:
            record.responders[unit_id] = responder
        self._settle(call_id, record)

    def confirm_arrival(self, call_id: str, unit_id: str, time: datetime) -> None:
        """The crew says that it is with the patient. That counts afresh if the call has been moved since it came."""
        record = self._records.get(call_id)
        if record and record.moved and record.arrivals.get(unit_id, time) <= record.ended < time:
            record.arrivals[unit_id] = time
            self._settle(call_id, record)

    def responder(self, call_id: str, unit_id: str) -> Responder | None:
        record = self._records.get(call_id)
        return record.responders.get(unit_id, _ANY_AMBULANCE) if record and unit_id in record.arrivals else None

    def take_back_arrival(self, call_id: str, unit_id: str, arrival: Arrival) -> None:
        """The crew corrected it, or a late event showed that the scene was another call's."""
        record = self._records.get(call_id)
        if record and arrival.sent in (returns := record.returns.get(unit_id, ())):
            record.returns[unit_id] = tuple(sent for sent in returns if sent != arrival.sent)
            self._settle(call_id, record)
        elif record and record.arrivals.pop(unit_id, None):
            record.responders.pop(unit_id, None)
            self._settle(call_id, record)

    def forget(self, before: datetime) -> None:
        """Drop ended and served calls last heard of before this time. A call that waits is never dropped."""
        for call_id in [i for i, record in self._records.items() if record.touched < before and i not in self.unserved]:
            del self._records[call_id]
            self._recent.update(call_id, None)

    def rewind(self, now: datetime) -> None:
        for call_id, record in self._records.items():
            record.touched, record.ended = min(record.touched, now), min(record.ended, now)
            if record.rank.rewind(now) and record.call:
                record.call = replace(record.call, opened=min(record.call.opened, now), flags=("future_time",))
                record.call.updated = None
            self._settle(call_id, record)

    def _record(self, call_id: str, now: datetime) -> CallRecord:
        record = self._records.get(call_id)
        if record is None:
            record = self._records[call_id] = CallRecord(now)
        record.touched = now
        return record

    def _update(self, record: CallRecord, event: CallEvent, time: datetime, now: datetime, future: bool) -> None:
        assert event.lat is not None and event.lon is not None and event.priority is not None
        flags: tuple[CallFlag, ...] = ("future_time",) if future else ()
        if self._region.outside_km(event.lat, event.lon) > _MARGIN_KM:
            flags += ("outside_region",)
        warnings = ("ignored_field",) if event.ignored_fields else ()
        if record.call is None:
            call = Call(event.call_id, time, event.lat, event.lon, event.priority, flags=flags, warnings=warnings)
            record.use = None
            call.duplicate_of = self._recent.original_of(call, now)
        else:
            place = {"lat": event.lat, "lon": event.lon}
            call = replace(record.call, **place, priority=event.priority, flags=flags, warnings=warnings)  # type: ignore[arg-type]
            call.updated = time if time > call.opened else None
        record.call = call
        self._take_optional(record, event, late=False)

    def _take_optional(self, record: CallRecord, event: CallEvent, late: bool) -> None:
        """A late event supplies only what no newer one has stated."""
        given = stated(event, tuple(name for name in _OPTIONAL if not late or name not in record.stated))
        if not late and "pickup_time" in (event.ignored_fields or ()):  # such as "ASAP": the booking is off
            given["pickup_time"] = None
        record.stated = record.stated.union(given)
        if requested := {name: given.pop(name) for name in _REQUESTED if name in given}:
            record.request = replace(record.request or Request(), **requested)
        if given and record.call:
            record.call = replace(record.call, **given)

    def _settle(self, call_id: str, record: CallRecord) -> None:
        self._recent.update(call_id, record.call)
        call = record.call and self._with_plan(record.call, record.request)
        if self.on_outcome:
            self._tell(record, call, self.on_outcome)
        if call is None:
            self.unserved.pop(call_id, None)
            return
        if (arrivals := _arrivals(record, record.ended)) or record.response:
            self._count(record, call, arrivals)
            responders = {unit_id: responder for unit_id, (_, responder) in arrivals.items()}
            standing, unmet = needs_left(self._region, call, responders, record.returns)
            if not unmet:
                self.unserved.pop(call_id, None)
                return
            warnings = call.warnings + ("crew_lost",) * any(responder.lost for responder in responders.values())
            call = replace(call, arrived=tuple(standing), unmet=tuple(unmet) if standing else (), warnings=warnings)
            call.cleared = tuple(unit_id for unit_id, responder in standing.items() if responder.left)
        self.unserved[call_id] = call

    def _with_plan(self, call: Call, request: Request | None) -> Call:
        """The call's own `needs` come first, then the region's plan."""
        warnings = call.warnings + ("possible_duplicate",) * (call.duplicate_of is not None)
        needs = request.needs if request else None
        units_needed, capabilities = (request.units_needed or 1, request.capabilities or ()) if request else (1, ())
        needs = needs or self._plans.needs_of(
            call.call_type, call.priority, units_needed, capabilities, call.transport_expected
        )
        if needs:
            units_needed = sum(need.count for need in needs)
            capabilities = tuple(c for c in needs[0].capabilities if all(c in need.capabilities for need in needs))
        elif self._plans.is_unknown(call.call_type, call.priority):
            warnings += ("unknown_call_type",)
        planned_as = (needs, units_needed, capabilities, warnings)
        if planned_as == (call.needs, call.units_needed, call.capabilities, call.warnings):
            return call
        return replace(call, needs=needs, units_needed=units_needed, capabilities=capabilities, warnings=warnings)

    def _count(self, record: CallRecord, call: Call, arrivals: dict[str, tuple[datetime, Responder]]) -> None:
        first, suitable = first_arrivals(self._region, call, arrivals)
        priority = record.response.priority if record.response else call.priority
        response = Response(priority, first.minutes, suitable.minutes if suitable else None) if first else None
        if response != record.response and not record.counted:
            recount(self._region, self._responses, record.response, response)
            record.response = response

    def _tell(self, record: CallRecord, call: Call | None, listener: Callable[[CallOutcome], None]) -> None:
        if call is not None:
            serial = record.use.serial if record.use else self._serial()
            record.use = Use(serial, record.ended, call, record.response.priority if record.response else call.priority)
        if use := record.use:
            ended = None if call else record.ended
            arrivals = {u: a for u, a in _arrivals(record, use.began).items() if ended is None or a[0] <= ended}
            first, suitable = first_arrivals(self._region, use.call, arrivals)
            listener(CallOutcome(use.serial, use.call, ended, bool(arrivals), first, suitable, use.priority))


def _arrivals(record: CallRecord, after: datetime) -> dict[str, tuple[datetime, Responder]]:
    responders = record.responders
    return {u: (time, responders.get(u, _ANY_AMBULANCE)) for u, time in record.arrivals.items() if time > after}


def _returns(known: tuple[datetime, ...], first: datetime, latest: Arrival) -> tuple[datetime, ...]:
    """When a unit was sent for each visit after its `first`, up to the `latest`."""
    if latest.sent is None:
        return known
    return (*(sent for sent in known if sent < latest.sent), latest.sent) if latest.sent > first else ()


def _is_standby(record: CallRecord | None) -> bool:
    return record is not None and (record.call.standby if record.call else record.was_standby)


def _clear(record: CallRecord) -> None:
    """The call has ended. Whatever next comes under its id is a new one."""
    record.was_standby = _is_standby(record)
    record.call, record.request, record.response = None, None, None
    record.stated, record.counted, record.moved = frozenset(), False, False
