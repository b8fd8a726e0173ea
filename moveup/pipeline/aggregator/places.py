"""Where a unit is, when the CAD does not say or says the impossible."""

from dataclasses import replace
from datetime import datetime

from ...geometry import SAME_SCENE_KM, distance_km
from ...messages.events import UnitStatusEvent
from ...messages.state import FREE, ON_CALL, Unit
from ...region.region import Region
from .calls import Calls
from .unit_record import Flags, UnitRecord, placed_flags, with_flag

_GPS_ERROR_KM = 0.5
_NEARBY_KM = 5.0
_WILD_KM = 1000.0  # no crew is so far out: its latitude and longitude are swapped, or a placeholder
_TAIL_WIND = 1.5


class Places:
    def __init__(self, region: Region, calls: Calls) -> None:
        self._region = region
        self._feed = region.settings.feed
        self._calls = calls

    def implied_station(self, old: Unit, event: UnitStatusEvent, measured: bool) -> str | None:
        """A free unit keeps its station until it sets off or shows up elsewhere. One back from a call has none."""
        if old.status in ON_CALL or (event.status == "relocating" and old.status != "relocating"):
            return None
        lat, lon = (old.lat, old.lon) if event.lat is None or event.lon is None else (event.lat, event.lon)
        if old.station_id is not None and (not old.at_station or self._region.is_at(old.station_id, lat, lon)):
            return old.station_id
        unseen = event.lat is None and ("no_place" in old.flags or (old.status == "relocating" and not measured))
        if event.status == "relocating" or unseen:
            return None
        nearest = min(self._region.stations, key=lambda station: distance_km(lat, lon, station.lat, station.lon))
        return nearest.id if self._region.is_at(nearest.id, lat, lon) else None

    def by_status(
        self,
        record: UnitRecord,
        event: UnitStatusEvent,
        time: datetime,
        site: tuple[float, float] | None,
        flags: Flags,
        corrected: bool,
    ) -> tuple[float, float, Flags]:
        """The place that the status gives, or the `site` that it implies when there is no fresh fix.

        A unit whose `on_scene` is `corrected` is no longer assumed to be there.
        """
        old, came_from = record.unit, record.came_from
        if came_from and corrected and not record.measured:
            old, came_from = replace(old, lat=came_from[0], lon=came_from[1]), None
        record.came_from = came_from = came_from if event.status == "on_scene" and not record.measured else None
        if time < record.placed:
            return old.lat, old.lon, flags
        if event.lat is not None and event.lon is not None:
            possible = self._region.outside_km(event.lat, event.lon) <= self._feed.farthest_km
            if self.take_report(record, event.lat, event.lon, time, possible or record.away):
                record.placed, record.measured = time, True
                return event.lat, event.lon, placed_flags(flags)
            flags = with_flag(flags, "impossible_gps")
        if (time - record.last_fix).total_seconds() <= self._feed.gps_stale_seconds:
            return old.lat, old.lon, flags
        says_where = event.status == "on_scene" or event.station_id or event.hospital_id
        if site is None or (record.away and not says_where):
            return old.lat, old.lon, flags
        record.away = (record.away or event.status == "at_hospital") and self._region.is_far_out(*site)
        if event.status == "on_scene" and "no_place" not in flags:
            record.came_from = came_from or (old.lat, old.lon)
        record.placed, record.measured = time, False
        return *site, tuple(flag for flag in flags if flag != "no_place")

    def implied_place(
        self, old: Unit, event: UnitStatusEvent, station: str | None, call_id: str | None, hospital_id: str | None
    ) -> tuple[float, float] | None:
        region, call = self._region, self._calls.find(call_id)
        if event.status == "on_scene" and call:
            return call.lat, call.lon
        destination = hospital_id or (call.destination if call else None)
        if event.status == "at_hospital" and (end := region.locate(destination)):
            return end
        if event.status == "at_hospital" and region.hospitals:
            hospital = min(region.hospitals, key=lambda site: distance_km(old.lat, old.lon, site.lat, site.lon))
            return hospital.lat, hospital.lon
        if "no_place" in old.flags:
            station = station or event.station_id or event.home_station
        elif event.status != "available":
            return None
        if station in region.station_index:
            site = region.stations[region.station_index[station]]
            return site.lat, site.lon
        return None

    def is_elsewhere(self, record: UnitRecord, time: datetime) -> bool:
        """Whether a fresh fix shows that the unit cannot be at its call."""
        unit, age_seconds = record.unit, (time - record.placed).total_seconds()
        call = self._calls.find(unit.call_id) if record.measured else None
        if call is None or abs(age_seconds) > self._feed.gps_stale_seconds:
            return False
        reach_km = SAME_SCENE_KM + _GPS_ERROR_KM + self._feed.fastest_kmh * abs(age_seconds) / 3600
        return distance_km(unit.lat, unit.lon, call.lat, call.lon) > reach_km

    def is_too_soon(self, sent: Unit, arrived: Unit, time: datetime) -> bool:
        """Whether the unit cannot have driven so far since it was sent."""
        reach_km = _NEARBY_KM + self._feed.fastest_kmh * (time - sent.since).total_seconds() / 3600
        known = sent.status == "dispatched" and "no_place" not in sent.flags
        return known and distance_km(sent.lat, sent.lon, arrived.lat, arrived.lon) > reach_km

    def take_report(self, record: UnitRecord, lat: float, lon: float, time: datetime, possible: bool) -> bool:
        """Whether to believe a place, and so whether the unit is away.

        Two reports in a row from outside the region that agree with each other make it away, however it got there. It
        is back with one that is `possible`, or again with two. One alone is undone by the next from inside.
        """
        last, record.crossing = record.crossing, None
        outside = self._region.is_far_out(lat, lon)
        if outside and (lat == lon == 0 or self._region.outside_km(lat, lon) > _WILD_KM):
            return False
        if outside == record.away:
            return possible or (last is not None and last[:2] == (record.unit.lat, record.unit.lon))
        confirmed = last is not None and last[2] != time and self._within_reach(record.unit, last, lat, lon, time)
        if confirmed or (record.away and possible):
            record.away = outside
            return True
        record.crossing = lat, lon, time
        return possible

    def _within_reach(
        self, unit: Unit, start: tuple[float, float, datetime], lat: float, lon: float, time: datetime
    ) -> bool:
        vehicle = self._region.settings.vehicle(unit.vehicle) if unit.vehicle else None
        fastest_kmh = max(self._feed.fastest_kmh, _TAIL_WIND * (vehicle.straight_line_speed_kmh or 0) if vehicle else 0)
        reach_km = _GPS_ERROR_KM + fastest_kmh * abs((time - start[2]).total_seconds()) / 3600
        return distance_km(start[0], start[1], lat, lon) <= reach_km

    def possible(self, record: UnitRecord, lat: float, lon: float, time: datetime) -> bool:
        """The allowed distance grows with time, so one wrong place cannot shut out the true ones for long.

        But however long a free unit's tracker has been quiet, one fix does not take it right out of the region.
        """
        unit, outside_km = record.unit, self._region.outside_km(lat, lon)
        if outside_km and not record.away:
            leaps = unit.status in FREE and distance_km(unit.lat, unit.lon, lat, lon) > _NEARBY_KM
            if outside_km > self._feed.farthest_km or (leaps and self._region.is_far_out(lat, lon)):
                return False
        if not record.measured and outside_km <= _NEARBY_KM:
            return True
        return self._within_reach(unit, (unit.lat, unit.lon, record.placed), lat, lon, time)
