"""Crews come on duty, and hand over at home."""

import math
from collections.abc import Iterator
from datetime import UTC, datetime
from typing import Any

from ...messages.state import FREE
from ...region.region import Region
from ...region.sites import Station
from ..rosters.roster import Roster, RosterLine, Shift, region_shifts, weekly_shifts
from .agenda import Agenda
from .breaks import Breaks
from .traffic import Traffic
from .vehicle import Vehicle

_STAGGER_MINUTES = (0, 30, 60, 90)


class Shifts:
    """A roster's own hours are always played. A round-the-clock unit changes crew only with `hand_overs`.

    Without, the region's shifts still mark out its breaks and its count of moves.
    """

    def __init__(self, region: Region, hand_overs: bool, agenda: Agenda, traffic: Traffic, breaks: Breaks) -> None:
        self._region, self._hand_overs = region, hand_overs
        self._agenda, self._traffic, self._breaks = agenda, traffic, breaks
        self._later: dict[str, Iterator[Shift]] = {}
        self._current: dict[str, Shift] = {}

    def enrol(self, unit: Vehicle, lines: Roster) -> None:
        now = self._agenda.now
        if lines[0].weekdays:
            shifts = weekly_shifts(lines, self._region.timezone, now)
        else:
            shifts = region_shifts(lines[0], self._region, _STAGGER_MINUTES[unit.index % 4] * self._hand_overs, now)
        self._later[unit.unit_id], self._current[unit.unit_id] = shifts, next(shifts)
        if self.at_hand(unit).start > now:
            self._traffic.report(unit, "off_duty")
        self._await_shift(unit)

    def at_hand(self, unit: Vehicle) -> Shift:
        """The shift that is under way, or else the next."""
        while self._current[unit.unit_id].end <= self._agenda.now:
            self._current[unit.unit_id] = next(self._later[unit.unit_id])
        return self._current[unit.unit_id]

    def go_home(self, unit: Vehicle) -> None:
        """For a crew that is standing, and past its time. A relief crew that is waiting is met at its own home."""
        shift = self.at_hand(unit)
        home = self._home(shift.line if shift.start <= self._agenda.now else unit.line)
        unit.post = None
        if (unit.place.lat, unit.place.lon) == (home.lat, home.lon):
            self._go_off_duty(unit)
        else:
            self._traffic.report(unit, "out_of_service")
            self._traffic.drive_to(unit, home, self._go_off_duty)

    def _home(self, line: RosterLine) -> Station:
        return self._region.stations[self._region.station_index[line.home]]

    def _await_shift(self, unit: Vehicle) -> None:
        if (start := self.at_hand(unit).start) > self._agenda.now:
            self._agenda.at(start, self._begin, unit)
        else:
            self._begin(unit)

    def _begin(self, unit: Vehicle) -> None:
        shift = self.at_hand(unit)
        line, home = shift.line, self._home(shift.line)
        details: dict[str, Any] = {"home_station": home.id, "transports": line.transports, "hold": line.hold}
        if line.capabilities or unit.line.capabilities:
            details["capabilities"] = line.capabilities
        if line.reserved or unit.line.reserved:
            details["reserved"] = line.reserved
        if line.vehicle or unit.line.vehicle:
            details["vehicle"] = line.vehicle or "ambulance"
        unit.line = line
        unit.post, unit.place, unit.shift_end = home, self._region.place(home.lat, home.lon), math.inf
        if line.weekdays or self._hand_overs:
            unit.shift_end = shift.end
            self._agenda.at(shift.end, self._end, unit)
            details["shift_start"], details["shift_end"] = (datetime.fromtimestamp(t, UTC) for t in shift[:2])
        self._traffic.report(unit, "available", **details)
        self._plan_break(unit)

    def _plan_break(self, unit: Vehicle) -> None:
        shift = self.at_hand(unit)
        self._breaks.end_shift(unit)
        self._breaks.begin_shift(unit, shift.start, shift.end)
        if self._breaks.minutes and unit.shift_end == math.inf:
            self._agenda.at(shift.end, self._plan_break, unit)

    def _end(self, unit: Vehicle) -> None:
        if unit.status in FREE:
            self._traffic.halt(unit)
            self.go_home(unit)

    def _go_off_duty(self, unit: Vehicle) -> None:
        self._traffic.halt(unit)
        self._breaks.end_shift(unit)
        self._traffic.report(unit, "off_duty")
        self._await_shift(unit)
