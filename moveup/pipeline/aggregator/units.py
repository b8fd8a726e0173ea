"""Units: their status, their place and their work."""

from bisect import insort
from dataclasses import replace
from datetime import datetime, timedelta

from ...messages.events import GpsEvent, UnitStatusEvent
from ...messages.state import FREE, ON_CALL, PAST_ARRIVAL, Unit
from ...region.region import Region
from ...relocation.workload import worked_minutes
from .calls import Calls
from .places import Places
from .rank import stated
from .stages import REMEMBERED_STAGES, arrivals, inherited_call, with_calls
from .unit_record import Flags, UnitRecord, placed_flags, with_flag

_DRIVING = FREE | {"dispatched", "transporting"}
_OPTIONAL = ("capabilities", "home_station", "shift_start", "shift_end")


class Units:
    def __init__(self, region: Region, records: dict[str, UnitRecord], calls: Calls) -> None:
        self._region = region
        self._feed = region.settings.feed
        self._records = records
        self._calls = calls
        self._places = Places(region, calls)
        self._stale_after = timedelta(seconds=self._feed.gps_stale_seconds)
        self._moving: dict[str, UnitRecord] = {}
        self.current: dict[str, Unit] = {}
        self.changed: set[str] = set()
        for record in records.values():  # the region's stations may have changed since the records were made
            unit = record.unit
            station = unit.station_id if unit.station_id in region.station_index else None
            at_station = region.is_at(station, unit.lat, unit.lon)
            self._store(record, replace(unit, station_id=station, at_station=at_station))

    def apply_status(self, event: UnitStatusEvent, time: datetime, now: datetime) -> None:
        record = self._record(event.unit_id, time)
        if not record.rank.admit(event, time, now):
            if time < record.rank.time and time == event.time:
                self._apply_late(record, event, now)
            return
        old, status, time = record.unit, event.status, record.rank.time
        record.stages.append((time, status, event.call_id))
        if len(record.stages) > REMEMBERED_STAGES:
            (_, before, call_before), (at, then, call_then) = record.stages[:2]
            record.stages[:2] = [(at, then, inherited_call(then, call_then, before, call_before))]
        call_id = inherited_call(status, event.call_id, old.status, old.call_id)
        if call_id and status in PAST_ARRIVAL and (call_id != old.call_id or old.status not in PAST_ARRIVAL):
            self._calls.arrive(call_id, event.unit_id, time, now)

        flags: Flags = tuple(flag for flag in old.flags if flag in ("no_place", "impossible_gps")) if old.flags else ()
        if time != event.time:
            flags += ("future_time",)
        if status in ON_CALL and call_id is None:
            flags += ("no_call_id",)
        if event.capabilities is not None or event.home_station or event.shift_start or event.shift_end:
            record.stated = record.stated.union(stated(event, _OPTIONAL))
        station = event.station_id if status in FREE else None
        if station is not None and station not in self._region.station_index:
            station, flags = None, (*flags, "unknown_station")
        elif station is None and status in FREE:
            station = self._places.implied_station(old, event, record.last_fix >= old.since)
        lat, lon, flags = self._places.by_status(record, event, time, station, call_id, flags)

        ends_shift = status == "off_duty"
        new_shift = event.shift_start is not None and event.shift_start != old.shift_start
        worked = event.worked_minutes
        if worked is None:
            worked = 0.0 if ends_shift or new_shift else worked_minutes(self._region, old, time)
        same_stage = status == old.status and call_id == old.call_id
        unit = Unit(
            unit_id=event.unit_id,
            status=status,
            since=old.since if same_stage else time,
            reported=time,
            lat=lat,
            lon=lon,
            station_id=station,
            at_station=self._region.is_at(station, lat, lon),
            call_id=call_id,
            jobs=old.jobs + (status in ON_CALL and (old.status not in ON_CALL or call_id != old.call_id)),
            worked_minutes=worked,
            capabilities=old.capabilities if event.capabilities is None else event.capabilities,
            home_station=event.home_station or old.home_station or station,
            shift_start=event.shift_start or (None if ends_shift else old.shift_start),
            shift_end=event.shift_end or (None if ends_shift or new_shift else old.shift_end),
            flags=flags,
        )
        self._store(record, unit)

    def apply_gps(self, event: GpsEvent, time: datetime, now: datetime) -> None:
        record = self._record(event.unit_id, time)
        if not record.gps_rank.admit(event, time, now) or (time < record.placed and time == event.time):
            return
        unit = record.unit
        flags = unit.flags if time == event.time else with_flag(unit.flags, "future_time")
        if not event.valid or not self._places.possible(record, event.lat, event.lon, time):
            self._store(record, replace(unit, flags=with_flag(flags, "impossible_gps")))
            return
        record.placed = record.last_fix = time
        record.measured = True
        at_station = self._region.is_at(unit.station_id, event.lat, event.lon)
        self._store(record, unit.placed(event.lat, event.lon, at_station, placed_flags(flags)))

    def flag_stale(self, now: datetime) -> None:
        """Flag units that should be moving, and whose GPS has gone quiet. Many send nothing while parked.

        The flag follows from the record and the time alone, so how often this is called changes nothing.
        """
        quiet_since = now - self._stale_after
        for record in [r for r in self._moving.values() if r.placed < quiet_since and r.unit.since < quiet_since]:
            unit = record.unit
            flags = with_flag(unit.flags, "stale_gps" if record.gps_rank.tied else "no_gps")
            self._store(record, unit.placed(unit.lat, unit.lon, unit.at_station, flags))

    def forget(self, before: datetime) -> None:
        """Drop off-duty units last heard of before this time, since some CADs name their units afresh each shift."""
        for unit_id, record in list(self._records.items()):
            if record.unit.status == "off_duty" and max(record.rank.heard, record.gps_rank.heard) < before:
                del self._records[unit_id], self.current[unit_id]
                self.changed.add(unit_id)

    def rewind(self, now: datetime) -> None:
        for record in self._records.values():
            if record.rank.rewind(now) | record.gps_rank.rewind(now):
                record.placed, record.last_fix = min(record.placed, now), min(record.last_fix, now)
                record.stages = [(min(time, now), status, call) for time, status, call in record.stages]
                unit = record.unit
                times = min(unit.since, now), min(unit.reported, now)
                self._store(
                    record, replace(unit, since=times[0], reported=times[1], flags=with_flag(unit.flags, "future_time"))
                )

    def _record(self, unit_id: str, time: datetime) -> UnitRecord:
        record = self._records.get(unit_id)
        if record is None:
            south, west, north, east = self._region.bounds
            centre = (south + north) / 2, (west + east) / 2
            unit = Unit(unit_id, "off_duty", time, time, *centre, flags=("no_status", "no_place"))
            record = self._records[unit_id] = UnitRecord(unit)
        return record

    def _store(self, record: UnitRecord, unit: Unit) -> None:
        record.unit = self.current[unit.unit_id] = unit
        self.changed.add(unit.unit_id)
        driving = unit.status in _DRIVING if record.gps_rank.tied else unit.status == "dispatched"
        if driving and not unit.at_station and "stale_gps" not in unit.flags and "no_gps" not in unit.flags:
            self._moving[unit.unit_id] = record
        else:
            self._moving.pop(unit.unit_id, None)

    def _apply_late(self, record: UnitRecord, event: UnitStatusEvent, now: datetime) -> None:
        """A late status changes no status, but it can tell which call a scene was, or what the unit carries."""
        stage = (event.time, event.status, event.call_id)
        if stage in record.stages:
            return
        believed = arrivals(record.stages)
        insort(record.stages, stage, key=lambda known: known[0])
        reached = arrivals(record.stages)
        for call_id in believed.keys() - reached.keys():
            self._calls.take_back_arrival(call_id, event.unit_id)
        for call_id, time in reached.items():
            self._calls.arrive(call_id, event.unit_id, time, now)
        record.stages = record.stages[-REMEMBERED_STAGES:]
        unit = record.unit
        *_, (_, _, current_call) = with_calls(record.stages)
        untold = {name: value for name, value in stated(event, _OPTIONAL).items() if name not in record.stated}
        record.stated = record.stated.union(untold)
        flags = tuple(flag for flag in unit.flags if flag != "no_call_id" or current_call is None)
        self._store(record, replace(unit, call_id=current_call, flags=flags, **untold))
