"""Units: their status, their place and their work."""

from bisect import insort
from dataclasses import replace
from datetime import datetime, timedelta

from ...crew.workload import worked_minutes
from ...geometry import SAME_SCENE_KM, distance_km
from ...messages.events import GpsEvent, HoldEvent, UnitStatusEvent
from ...messages.fields import LATEST
from ...messages.state import FREE, ON_CALL, ON_DUTY, PAST_ARRIVAL, Unit
from ...region.region import Region
from .call_record import Responder
from .calls import Calls
from .feed_clocks import FeedClocks, StepBack
from .fixes import motion
from .places import Places
from .rank import Rank, stated
from .status_history import REMEMBERED_REPORTS, Arrival, Report, arrivals, inherited_call, with_calls
from .unit_record import Flags, UnitRecord, placed_flags, with_flag

_DRIVING = FREE | {"dispatched", "transporting"}
_OPTIONAL = ("capabilities", "transports", "reserved", "vehicle", "home_station", "shift_start", "shift_end")
_SILENT, _AWAY = "silent_past_shift", "away"
_NO_BACKLOG, _NO_LATE_COPY = timedelta(minutes=30), timedelta(days=30)
"""A tracker's newest fix is misdated if it is older than the first, and any fix if it is older than the second."""


class Units:
    def __init__(self, region: Region, records: dict[str, UnitRecord], calls: Calls, clocks: FeedClocks) -> None:
        self._region = region
        self._feed = region.settings.feed
        self._records = records
        self._calls = calls
        self._clocks = clocks
        self._places = Places(region, calls)
        self._stale_after = timedelta(seconds=self._feed.gps_stale_seconds)
        self._silent_after = timedelta(minutes=self._feed.silent_past_shift_minutes)
        self._next_silent = LATEST
        self._moving: dict[str, UnitRecord] = {}
        self.current: dict[str, Unit] = {}
        self.changed: set[str] = set()
        self.dispatched: dict[str, str] = {}
        """The units that are on their way, with their calls."""
        self.on_scene: dict[str, str] = {}
        for record in records.values():  # the region's stations may have changed since the records were made
            unit = record.unit
            station = unit.station_id if unit.station_id in region.station_index else None
            at_station = region.is_at(station, unit.lat, unit.lon)
            known = "capabilities" in record.stated
            self._store(record, replace(unit, station_id=station, at_station=at_station, capabilities_known=known))

    def apply_status(self, event: UnitStatusEvent, time: datetime, now: datetime) -> None:
        record = self._record(event.unit_id, time)
        if event.hold is not None:
            self.apply_hold(event, time, now)
        if not record.rank.admit(event, time, now):
            if time < record.rank.time and time == event.time:
                self._apply_late(record, event, now)
            return
        old, status, time = record.unit, event.status, record.rank.time
        happened = self._clocks.set_forward("unit-status", time, now)
        call_id = inherited_call(status, event.call_id, old.status, old.call_id)

        flags: Flags = tuple(flag for flag in old.flags if flag in ("no_place", "impossible_gps")) if old.flags else ()
        if time != event.time:
            flags += ("future_time",)
        if status in ON_CALL and call_id is None:
            flags += ("no_call_id",)
        if given := stated(event, _OPTIONAL):
            record.stated = record.stated.union(given)
        station = event.station_id if status in FREE else None
        if station is not None and station not in self._region.station_index:
            station, flags = None, (*flags, "unknown_station")
        elif station is None and status in FREE:
            station = self._places.implied_station(old, event, record.last_fix >= old.since)
        believed: dict[str, Arrival] = {}
        reached: dict[str, Arrival] = {}
        if old.status in PAST_ARRIVAL or status in ON_CALL:
            believed, reached = self._arrivals(record), self._arrivals(record, (time, status, call_id))
        corrected = old.call_id in believed and old.call_id not in reached
        new_job = status in ON_CALL and (old.status not in ON_CALL or call_id != old.call_id)
        hospital_id = None
        if status in PAST_ARRIVAL:
            carries_on = not new_job and (old.status != "at_hospital" or status == "at_hospital")
            hospital_id = event.hospital_id or (old.hospital_id if carries_on else None)
        site = self._places.implied_place(old, event, station, call_id, hospital_id)
        lat, lon, flags = self._places.by_status(record, event, happened, site, flags, corrected)

        ends_shift = status == "off_duty"
        record.away &= not ends_shift
        new_shift = event.shift_start is not None and event.shift_start != old.shift_start
        worked = event.worked_minutes
        if worked is None:
            worked = 0.0 if ends_shift or new_shift else worked_minutes(self._region, old, happened)
        same_stage = status == old.status and call_id == old.call_id
        break_start, break_end = old.break_start, old.break_end
        if (status == "on_break") != (old.status == "on_break"):
            break_start, break_end = (happened, None) if status == "on_break" else (break_start, happened)
        on_road = old.on_road and (lat, lon) == (old.lat, old.lon) and status not in ("on_scene", "at_hospital")
        unit = Unit(
            unit_id=event.unit_id,
            status=status,
            since=old.since if same_stage else happened,
            reported=happened,
            lat=lat,
            lon=lon,
            station_id=station,
            at_station=self._region.is_at(station, lat, lon),
            call_id=call_id,
            jobs=old.jobs + new_job,
            worked_minutes=worked,
            capabilities=old.capabilities if event.capabilities is None else event.capabilities,
            home_station=event.home_station or old.home_station or station,
            shift_start=event.shift_start or (None if ends_shift else old.shift_start),
            shift_end=event.shift_end or (None if ends_shift or new_shift else old.shift_end),
            flags=flags,
            warnings=("ignored_field",) * bool(event.ignored_fields) + (_AWAY,) * record.away,
            capabilities_known="capabilities" in record.stated,
            transports=old.transports if event.transports is None else event.transports,
            hold=old.hold and (bool(event.hold) or not ends_shift or same_stage),
            break_start=break_start,
            break_end=break_end,
            reserved=old.reserved if event.reserved is None else event.reserved,
            vehicle=event.vehicle or old.vehicle,
            hospital_id=hospital_id,
            on_road=on_road,
            heading=old.heading if on_road else None,
        )
        self._store(record, unit)
        arrives = status == "on_scene" and not same_stage
        if arrives and (self._places.is_too_soon(old, unit, happened) or self._places.is_elsewhere(record, happened)):
            record.seen_elsewhere = time
        self._settle_arrivals(unit, believed, reached, now)
        if call_id and call_id == old.call_id and old.status == "on_scene" and status in PAST_ARRIVAL:
            self._calls.confirm_arrival(call_id, unit.unit_id, happened)
        record.stages.append((time, status, event.call_id))
        _shorten(record)

    def apply_hold(self, event: HoldEvent | UnitStatusEvent, time: datetime, now: datetime) -> None:
        if record := self._records.get(event.unit_id):
            record.hold_rank = record.hold_rank or Rank()
            if record.hold_rank.admit(event, time, now):
                self._store(record, replace(record.unit, hold=bool(event.hold)))

    def apply_gps(self, event: GpsEvent, time: datetime, now: datetime) -> bool:
        """Gives whether the unit has left the region or come back."""
        record = self._record(event.unit_id, time)
        was_away = record.away
        self._take_fix(record, event, time, now)
        return record.away != was_away

    def _take_fix(self, record: UnitRecord, event: GpsEvent, time: datetime, now: datetime) -> None:
        if not record.gps_rank.admit(event, time, now):
            self._doubt_place(record, event, now - time > _NO_LATE_COPY)
            return
        future, time = time != event.time, self._clocks.set_forward("gps", time, now)
        if time < record.placed and not future:
            self._doubt_place(record, event, now - time > _NO_BACKLOG)
            return
        unit = record.unit
        flags = with_flag(unit.flags, "future_time") if future else unit.flags
        report = record, event.lat, event.lon, time
        if not event.valid or not self._places.take_report(*report, self._places.possible(*report)):
            self._store(record, replace(unit, flags=with_flag(flags, "impossible_gps")))
            return
        on_road, heading = motion(record, event, time)
        record.placed = record.last_fix = time
        record.measured = True
        at_station = self._region.is_at(unit.station_id, event.lat, event.lon)
        unit = unit.placed(event.lat, event.lon, at_station, placed_flags(flags))
        unit.on_road, unit.heading = on_road, heading
        if unit.warnings or record.away:
            unit.warnings = tuple(w for w in unit.warnings if w not in (_SILENT, _AWAY)) + (_AWAY,) * record.away
        self._store(record, unit)

    def _doubt_place(self, record: UnitRecord, event: GpsEvent, misdated: bool) -> None:
        """A fix that is too old to count, but may only be misdated, casts doubt on a place that it contradicts."""
        unit = record.unit
        if misdated and event.valid and distance_km(unit.lat, unit.lon, event.lat, event.lon) > SAME_SCENE_KM:
            self._store(record, replace(unit, flags=with_flag(unit.flags, "impossible_gps")))

    def flag_stale(self, now: datetime) -> None:
        """Flag units that should be moving, and whose GPS has gone quiet. Many send nothing while parked.

        The flag follows from the record and the time alone, so how often this is called changes nothing.
        """
        quiet_since = now - self._stale_after
        for record in [r for r in self._moving.values() if r.placed < quiet_since and r.unit.since < quiet_since]:
            unit = record.unit
            flags = with_flag(unit.flags, "stale_gps" if record.gps_rank.tied else "no_gps")
            self._store(record, unit.placed(unit.lat, unit.lon, unit.at_station, flags))

    def warn_of_silence(self, now: datetime) -> None:
        """Warn of units that seem to have gone home without signing off. This too follows from the time alone."""
        if now >= self._next_silent:
            self._next_silent = LATEST
            for record in self._records.values():
                if (due := self._silent_from(record)) <= now:
                    self._store(record, replace(record.unit, warnings=(*record.unit.warnings, _SILENT)))
                else:
                    self._next_silent = min(self._next_silent, due)

    def _silent_from(self, record: UnitRecord) -> datetime:
        """A unit that is still heard well after its shift's end is working another, and gets half a shift."""
        unit = record.unit
        if unit.shift_end is None or unit.status not in ON_DUTY or _SILENT in unit.warnings:
            return LATEST
        heard = max(unit.reported, record.last_fix)
        if heard - unit.shift_end > self._silent_after:
            return heard + max(self._silent_after, timedelta(hours=self._region.settings.crew.shift_hours / 2))
        return max(heard, unit.shift_end) + self._silent_after

    def forget(self, before: datetime) -> None:
        """Drop off-duty units last heard of before this time, since some CADs name their units afresh each shift."""
        for unit_id, record in list(self._records.items()):
            if record.unit.status == "off_duty" and max(record.rank.heard, record.gps_rank.heard) < before:
                del self._records[unit_id], self.current[unit_id]
                self.changed.add(unit_id)

    def rewind(self, now: datetime) -> None:
        for record in self._records.values():
            if record.hold_rank:
                record.hold_rank.rewind(now)
            if record.rank.rewind(now) | record.gps_rank.rewind(now):
                record.placed, record.last_fix = min(record.placed, now), min(record.last_fix, now)
                record.stages = [(min(time, now), status, call) for time, status, call in record.stages]
                unit = record.unit
                times = min(unit.since, now), min(unit.reported, now)
                self._store(
                    record, replace(unit, since=times[0], reported=times[1], flags=with_flag(unit.flags, "future_time"))
                )

    def redate(self, step: StepBack, gps: bool) -> None:
        """The clock of the fixes, or else of the statuses, has been put back."""
        again = {(event.unit_id, event.time) for event in step.events if event.type == "unit-status"}
        shift = timedelta(seconds=step.clock.step_seconds)
        for unit_id, record in self._records.items():
            if step.redate(f"unit {unit_id}", record.gps_rank if gps else record.rank) and not gps:
                before = (stage for stage in record.stages if (unit_id, stage[0]) not in again)
                record.stages = [(time + shift, status, call) for time, status, call in before]
            if record.hold_rank and not gps:
                step.redate(f"hold {unit_id}", record.hold_rank)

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
        for status, calls in (("dispatched", self.dispatched), ("on_scene", self.on_scene)):
            if unit.status == status and unit.call_id:
                calls[unit.unit_id] = unit.call_id
            else:
                calls.pop(unit.unit_id, None)
        if unit.shift_end is not None:
            self._next_silent = min(self._next_silent, self._silent_from(record))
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
        believed = self._arrivals(record)
        insort(record.stages, stage, key=lambda known: known[0])
        unit = record.unit
        *_, (_, _, current_call) = with_calls(record.stages)
        untold = {name: value for name, value in stated(event, _OPTIONAL).items() if name not in record.stated}
        record.stated = record.stated.union(untold)
        flags = tuple(flag for flag in unit.flags if flag != "no_call_id" or current_call is None)
        known = "capabilities" in record.stated
        self._store(record, replace(unit, call_id=current_call, flags=flags, capabilities_known=known, **untold))
        self._settle_arrivals(record.unit, believed, self._arrivals(record), now)
        _shorten(record)

    def _arrivals(self, record: UnitRecord, *newer: Report) -> dict[str, Arrival]:
        return arrivals([*record.stages, *newer], self._feed, record.seen_elsewhere)

    def _settle_arrivals(
        self, unit: Unit, believed: dict[str, Arrival], reached: dict[str, Arrival], now: datetime
    ) -> None:
        """Tell the calls what a new status changes. A unit is described afresh only while it is on the call."""
        for call_id, was in believed.items():
            if call_id not in reached or (was.sent and reached[call_id].time < was.sent):  # at most an earlier visit
                self._calls.take_back_arrival(call_id, unit.unit_id, was)
        for call_id, arrival in reached.items():
            on_it = call_id == unit.call_id
            if on_it or arrival != believed.get(call_id):
                known = self._calls.responder(call_id, unit.unit_id)
                like = unit if on_it or known is None else known
                seen_coming = arrival.seen_coming or (known is not None and known.seen_coming)
                equipment = like.capabilities, like.capabilities_known, like.transports
                responder = Responder(*equipment, seen_coming, arrival.lost, arrival.left, arrival.then)
                self._calls.arrive(call_id, unit.unit_id, responder, arrival, now)


def _shorten(record: UnitRecord) -> None:
    """Drop the oldest status and leave its call with the next, or drop the next if that only repeats it."""
    if len(record.stages) > REMEMBERED_REPORTS:
        first, second = with_calls(record.stages[:2])
        record.stages[:2] = [first if first[1:] == second[1:] else second]
