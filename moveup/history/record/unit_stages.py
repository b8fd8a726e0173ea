"""Each unit's statuses as stretches of time. The fold says which statuses count, and which call each belongs to."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime

from ...messages.events import UnitStatusEvent
from ...messages.fields import Time
from ...messages.state import FREE, Unit
from ...pipeline.aggregator.status_history import REMEMBERED_REPORTS, Report
from .rows import StageRow

_REMEMBERED_ROWS = REMEMBERED_REPORTS + 4  # so that any late status that the fold takes finds its neighbours here


@dataclass(slots=True)
class StageMemory:
    count: int = 0
    recent: dict[str, list[tuple[Time, StageRow]]] = field(default_factory=dict)
    """By unit and in order, each with its time on the CAD's own clock."""

    def since(self, time: datetime) -> "StageMemory":
        """Each unit's current stage stays."""
        recent = {
            unit_id: [(at, row) for at, row in rows[:-1] if (row.ended_at or time) >= time] + rows[-1:]
            for unit_id, rows in self.recent.items()
        }
        return StageMemory(self.count, recent)


class UnitStages:
    """A status that repeats the one before makes no row. `changed` collects the rows to be written."""

    def __init__(self, memory: StageMemory) -> None:
        self._memory = memory
        self.changed: dict[int, StageRow] = {}

    def current(self, unit_id: str) -> StageRow | None:
        recent = self._memory.recent.get(unit_id)
        return recent[-1][1] if recent else None

    def follow(
        self, unit: Unit, event: UnitStatusEvent, before: Sequence[Report], after: Sequence[Report], now: datetime
    ) -> StageRow | None:
        """Take what an event did to the unit's statuses. Gives the row of a stage that the unit has now begun."""
        if before == after:
            return None
        if not before or after[-2] == before[-1]:
            return self._append(unit, after[-1][0], now)
        self._insert_late(unit, event, before, after, now)
        return None

    def rewind(self, now: datetime) -> None:
        """The clock was set back, and the fold has drawn in every time beyond it."""
        for recent in self._memory.recent.values():
            for index, (time, row) in enumerate(recent):
                if max(time, row.heard_at, row.ended_at or now) > now:
                    row.started_at, row.heard_at = min(row.started_at, now), min(row.heard_at, now)
                    row.ended_at = row.ended_at and min(row.ended_at, now)
                    recent[index] = min(time, now), row
                    self.changed[row.stage_number] = row

    def forget_all_but(self, units: Mapping[str, Unit]) -> None:
        """A unit that the fold has forgotten is off duty, and its last stage ends so that it too can expire."""
        for unit_id in self._memory.recent.keys() - units.keys():
            _, row = self._memory.recent.pop(unit_id)[-1]
            self._end(row, row.started_at)

    def _append(self, unit: Unit, time: datetime, now: datetime) -> StageRow | None:
        row = _row_of(unit, now)
        last = self.current(unit.unit_id)
        if last is not None and _same_stage(last, row):
            if row.hospital_id != last.hospital_id:  # named late, or changed on the way
                last.hospital_id = row.hospital_id
                self.changed[last.stage_number] = last
            return None
        if last is not None:
            row.started_at = max(row.started_at, last.started_at)
        self._add(len(self._memory.recent.get(unit.unit_id, ())), time, row)
        return row

    def _insert_late(
        self, unit: Unit, event: UnitStatusEvent, before: Sequence[Report], after: Sequence[Report], now: datetime
    ) -> None:
        recent = self._memory.recent.get(unit.unit_id, [])
        slow_by = unit.reported - after[-1][0]
        for time, status in Counter(report[:2] for report in after) - Counter(report[:2] for report in before):
            index = bisect_right(after, time, key=lambda report: report[0]) - 1
            row = replace(_row_of(unit, now), status=status, started_at=time + slow_by, call_id=after[index][2])
            row.hospital_id = event.hospital_id
            row.station_id, row.lat, row.lon = event.station_id if status in FREE else None, event.lat, event.lon
            place = bisect_right(recent, time, key=lambda entry: entry[0])
            previous = recent[place - 1][1] if place else None
            if previous and _same_stage(previous, replace(row, station_id=row.station_id or previous.station_id)):
                continue
            resumed = after[min(index + 1, len(after) - 1)][0]
            if previous and (place == len(recent) or resumed < recent[place][0]):  # it falls between two repeats
                self._add(place, resumed, replace(previous, started_at=resumed + slow_by, predicted_minutes=None))
            self._add(bisect_right(recent, time, key=lambda entry: entry[0]), time, row)
        times = Counter(report[:2] for report in after)
        calls = {report[:2]: report[2] for report in after if times[report[:2]] == 1}
        for time, row in recent:
            if (call_id := calls.get((time, row.status), row.call_id)) != row.call_id:
                row.call_id, row.predicted_minutes = call_id, None
                self.changed[row.stage_number] = row

    def _add(self, place: int, time: datetime, row: StageRow) -> None:
        recent = self._memory.recent.setdefault(row.unit_id, [])
        row.stage_number = self._memory.count = self._memory.count + 1
        if place:
            self._end(recent[place - 1][1], row.started_at)
        self._end(row, recent[place][1].started_at if place < len(recent) else None)
        recent.insert(place, (time, row))
        del recent[:-_REMEMBERED_ROWS]

    def _end(self, row: StageRow, time: datetime | None) -> None:
        row.ended_at = time and max(time, row.started_at)
        self.changed[row.stage_number] = row


def _row_of(unit: Unit, now: datetime) -> StageRow:
    lat, lon = (None, None) if "no_place" in unit.flags else (unit.lat, unit.lon)
    capabilities = ",".join(unit.capabilities) or None
    where = (unit.call_id, unit.station_id, lat, lon)
    own = (capabilities, unit.transports, unit.hospital_id)
    return StageRow(0, unit.unit_id, unit.status, unit.reported, now, None, *where, None, *own)


def _same_stage(one: StageRow, other: StageRow) -> bool:
    same_unit = (one.capabilities, one.transports) == (other.capabilities, other.transports)
    return same_unit and (one.status, one.call_id, one.station_id) == (other.status, other.call_id, other.station_id)
