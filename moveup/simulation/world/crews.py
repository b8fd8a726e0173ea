"""What crews do between calls."""

from ...region.region import Region
from ...region.sites import Station
from ..conditions import Conditions
from ..rosters.roster import Roster, by_unit
from .agenda import Agenda
from .breaks import Breaks
from .shifts import Shifts
from .traffic import Traffic
from .vehicle import Vehicle


class Crews:
    def __init__(
        self, region: Region, roster: Roster, conditions: Conditions, agenda: Agenda, traffic: Traffic
    ) -> None:
        self._region, self._conditions, self._agenda, self._traffic = region, conditions, agenda, traffic
        self.breaks = Breaks(
            conditions.break_minutes,
            region.settings.crew.break_window,
            conditions.break_advice and conditions.wait_for_break_advice,
            agenda,
            traffic,
            self._is_waiting,
            self._reach_post,
        )
        self._shifts = Shifts(region, conditions.shifts, agenda, traffic, self.breaks)
        self.units: dict[str, Vehicle] = {}
        for index, (unit_id, lines) in enumerate(by_unit(roster).items()):
            home = region.stations[region.station_index[lines[0].home]]
            self.units[unit_id] = Vehicle(unit_id, index, lines[0], region.place(home.lat, home.lon), agenda.now)
            self._shifts.enrol(self.units[unit_id], lines)

    def post(self, unit: Vehicle, station: Station) -> None:
        """A move changes where a free unit waits or is heading. A first posting after a call is not one."""
        if unit.post is not None:
            unit.count_move(self._shifts.at_hand(unit).start)
        self.breaks.drop_advice(unit)
        self._traffic.halt(unit)
        unit.post = station
        self._traffic.report(unit, "relocating")
        self._traffic.drive_to(unit, station, self._reach_post)

    def jump(self, unit: Vehicle, station: Station) -> None:
        """Be there in no time, which only the ideal allows."""
        self._traffic.halt(unit)
        unit.post, unit.place = station, self._region.place(station.lat, station.lon)
        self._traffic.report(unit, "available")

    def come_free(self, unit: Vehicle) -> None:
        """A crew that leaves a scene reports that first: going straight out of service would mean that it was lost."""
        now = self._agenda.now
        if unit.status == "on_scene":
            self._traffic.report(unit, "available")
        if now >= unit.shift_end:
            unit.work.overtime_minutes += (now - unit.shift_end) / 60
            self._shifts.go_home(unit)
        elif unit.line.reserved or self._region.is_far_out(unit.place.lat, unit.place.lon):  # it gets no posting
            self.post(unit, self._region.stations[self._region.station_index[unit.line.home]])
        elif not self.breaks.start_if_due(unit, waiting=not self._conditions.moves) and unit.status != "available":
            self._traffic.report(unit, "available")

    def _is_waiting(self, unit: Vehicle) -> bool:
        return unit.status == "available" and (unit.post is not None or not self._conditions.moves)

    def _reach_post(self, unit: Vehicle) -> None:
        self._traffic.halt(unit)
        if self._agenda.now >= unit.shift_end:
            self._shifts.go_home(unit)
        elif not self.breaks.start_if_due(unit, waiting=True):
            self._traffic.report(unit, "available")
