"""Each call as the fold last told of it, with the units that were free when its response time started."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

from pydantic_core import to_json

from ...messages.events import CallStatus
from ...messages.fields import Time
from ...messages.needs import Need
from ...messages.state import FREE, PAST_ARRIVAL, Unit
from ...pipeline.aggregator import Aggregator
from ...pipeline.aggregator.responses import CallOutcome
from ...region.region import Region
from .rows import CallRow

_NO_ARRIVAL = (None, None, None)


@dataclass(slots=True)
class KnownCall:
    row: CallRow
    touched: Time
    main_need: Need


@dataclass(slots=True)
class CallMemory:
    """By id, for as long as the fold may still tell of the call."""

    calls: dict[str, KnownCall] = field(default_factory=dict)

    def since(self, time: datetime) -> "CallMemory":
        return CallMemory({id_: known for id_, known in self.calls.items() if known.row.clock_start_at >= time})


class CallRows:
    """`changed` collects the rows to be written."""

    def __init__(self, region: Region, fold: Aggregator, memory: CallMemory) -> None:
        self._region, self._fold, self._known = region, fold, memory.calls
        self._awaiting_fleet = {call_id for call_id, known in self._known.items() if _awaits_fleet(known.row)}
        self.changed: dict[int, CallRow] = {}

    def follow(self, outcome: CallOutcome, ending: CallStatus) -> bool:
        """`ending` is its status if it has just ended. Gives whether the call is new."""
        call, now = outcome.call, self._fold.now
        known = self._known.get(call.call_id)
        is_new = known is None or known.row.call_number != outcome.serial
        if (
            known is not None and is_new and known.row.ended_at is None
        ):  # its id was used again, with no word of its end
            self.changed[known.row.call_number] = replace(known.row, status="closed", ended_at=call.opened)
        if known is None or is_new:
            row = CallRow(outcome.serial, call.call_id, "open", 0, 0, 0, call.opened, now, call.opened)
        else:
            row = known.row
        if outcome.ended and row.status == "open":
            row.status = ending
        row.priority, row.lat, row.lon, row.ended_at = outcome.priority, call.lat, call.lon, outcome.ended
        row.opened_at, row.clock_start_at, row.pickup_at = call.opened, call.clock_start, call.pickup_time
        row.call_type, row.units_needed, row.duplicate_of = call.call_type, call.units_needed, call.duplicate_of
        planned = call.needs or call.capabilities or call.transport_expected is False
        row.needs = to_json(call.plan).decode() if planned else None
        row.address, row.description = call.address, call.description
        untimed = row.first_unit_id if row.response_minutes is None else None
        row.first_unit_id, row.first_arrival_at, row.response_minutes = outcome.first or _NO_ARRIVAL
        row.suitable_unit_id, row.suitable_arrival_at, row.suitable_response_minutes = (
            outcome.first_suitable or _NO_ARRIVAL
        )
        if outcome.reached and outcome.first is None:
            row.first_unit_id = untimed or self._already_on_scene(call.call_id)
        known = self._known[call.call_id] = KnownCall(row, now, self._region.ladder.unmet(call.plan, [])[0])
        self.changed[row.call_number] = row
        self._awaiting_fleet.discard(call.call_id)
        if _awaits_fleet(row):
            self._awaiting_fleet.add(call.call_id)
        return is_new

    def note_free_units(self, now: datetime) -> None:
        """For each call whose response time has started by `now`."""
        for call_id in [call_id for call_id in self._awaiting_fleet if self._known[call_id].row.clock_start_at <= now]:
            self._awaiting_fleet.remove(call_id)
            known = self._known[call_id]
            row, ladder = known.row, self._region.ladder
            free = [unit for unit in self._fold.units.values() if _could_go(unit, call_id)]
            minutes = self.drive_minutes(free, call_id)
            suiting = [
                m for unit, m in zip(free, minutes, strict=True) if ladder.suits(unit, known.main_need, sent=True)
            ]
            row.free_units, row.nearest_free_minutes = len(free), _least(minutes)
            row.free_suitable_units, row.nearest_suitable_minutes = len(suiting), _least(suiting)
            self.changed[row.call_number] = row

    def drive_minutes(self, units: Sequence[Unit], call_id: str) -> list[float | None]:
        """As the optimizer would predict them now. None where the unit's place or the call is unknown."""
        known, region = self._known.get(call_id), self._region
        placed = [unit for unit in units if "no_place" not in unit.flags]
        if known is None or known.row.ended_at or not placed:
            return [None] * len(units)
        origins, scene = (
            [region.place(unit.lat, unit.lon) for unit in placed],
            region.place(known.row.lat, known.row.lon),
        )
        minutes = region.drive_times(self._fold.now, self._fold.closures).minutes(origins, scene, known.row.priority)
        found = {unit.unit_id: round(float(m), 3) for unit, m in zip(placed, minutes, strict=True) if math.isfinite(m)}
        return [found.get(unit.unit_id) for unit in units]

    def rewind(self, now: datetime) -> None:
        for known in self._known.values():
            known.touched = min(known.touched, now)
            if known.row.heard_at > now:
                known.row.heard_at = now
                self.changed[known.row.call_number] = known.row

    def forget(self, now: datetime) -> None:
        """Somewhat later than the fold does. It keeps a call that still waits for any unit."""
        long_ago = now - timedelta(hours=self._region.settings.feed.memory_hours + 3)
        for call_id, known in list(self._known.items()):
            row = known.row
            served = row.suitable_arrival_at is not None and row.units_needed == 1
            if known.touched < long_ago and (row.ended_at or served):
                del self._known[call_id]
                self._awaiting_fleet.discard(call_id)

    def _already_on_scene(self, call_id: str) -> str | None:
        """The fold gives no response time for a unit that is on scene when its call is first heard of."""
        there = (unit for unit in self._fold.units.values() if unit.call_id == call_id and unit.status in PAST_ARRIVAL)
        return next((unit.unit_id for unit in there), None)


def _awaits_fleet(row: CallRow) -> bool:
    return row.free_units is None and row.ended_at is None and row.first_unit_id is None


def _could_go(unit: Unit, call_id: str) -> bool:
    """A unit's `dispatched` may be heard before its call is."""
    return (unit.status in FREE and "silent_past_shift" not in unit.warnings) or unit.call_id == call_id


def _least(minutes: Sequence[float | None]) -> float | None:
    return min((each for each in minutes if each is not None), default=None)
