"""Which units a service has, and when each is on duty."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from itertools import count
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
from pydantic import TypeAdapter, ValidationError

from ...arrays import Ints
from ...errors import InputError
from ...messages.fields import Capabilities, Id
from ...region.region import Region
from ...relocation.static.homes import home_stations

DAY_MINUTES = 24 * 60
WEEK_MINUTES = 7 * DAY_MINUTES
WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
_NAMES = TypeAdapter(tuple[Id, Capabilities])


@dataclass(frozen=True)
class RosterLine:
    """A unit on a shift that recurs each week, by the local clock. A unit may have several lines."""

    unit_id: str
    home: str
    capabilities: tuple[str, ...] = ()
    transports: bool = True
    hold: bool = False
    """It takes calls, but is not moved."""
    weekdays: tuple[int, ...] = ()
    """The days on which the shift starts, from 0 for Monday. With none, the unit is on duty round the clock."""
    start_minute: int = 0
    """From midnight."""
    minutes: int = DAY_MINUTES
    reserved: bool = False
    """It gives no cover, is never moved, and goes only where it is vital."""
    vehicle: str | None = None

    def __post_init__(self) -> None:
        try:
            unit_id, capabilities = _NAMES.validate_python((self.unit_id, self.capabilities))
        except ValidationError:
            raise InputError("a unit has a name of 1 to 128 characters, and up to 16 capabilities of 32.") from None
        vars(self).update(unit_id=unit_id, capabilities=capabilities)
        if not (set(self.weekdays) <= set(range(7)) and 0 <= self.start_minute < DAY_MINUTES >= self.minutes > 0):
            raise InputError("a shift starts on weekdays from 0 to 6, and lasts up to 24 hours.")

    @property
    def capabilities_known(self) -> bool:
        return True

    def week_spans(self) -> list[tuple[int, int]]:
        """Each shift's start and end, in minutes from Monday 00:00. Sunday's may end past `WEEK_MINUTES`."""
        starts = [day * DAY_MINUTES + self.start_minute for day in self.weekdays]
        return [(start, start + self.minutes) for start in starts] or [(0, WEEK_MINUTES)]


Roster = Sequence[RosterLine]
Fleet = int | Sequence[str] | Roster
"""So many ambulances, or each one's home station, or a roster."""


class Shift(NamedTuple):
    """Times are epoch seconds."""

    start: float
    end: float
    line: RosterLine


class Gap(NamedTuple):
    """A stretch of the week with no ambulance on duty, and the number of the line whose shift ends as it begins."""

    start_minute: int
    end_minute: int
    after_line: int

    def __str__(self) -> str:
        return f"{week_time(self.start_minute)} to {week_time(self.end_minute)}"


def as_roster(region: Region, fleet: Fleet) -> tuple[RosterLine, ...]:
    """Units given by a count or by their homes are named M1, M2 and so on."""
    if isinstance(fleet, int | np.integer):
        fleet = home_stations(region, int(fleet))
    entries: Sequence[str | RosterLine] = fleet
    roster = tuple(e if isinstance(e, RosterLine) else RosterLine(f"M{n}", e) for n, e in enumerate(entries, start=1))
    if not any(line.transports for line in roster):
        raise InputError("a fleet needs at least one unit" + " that can transport" * bool(roster))
    if unknown := [line.home for line in roster if line.home not in region.station_index]:
        raise InputError(f"home station {unknown[0]!r} is not a station of this region")
    if unknown := [line.vehicle for line in roster if line.vehicle and not region.settings.vehicle(line.vehicle)]:
        raise InputError(f"vehicle {unknown[0]!r} has no table [vehicles.NAME] in this region's region.toml")
    return roster


def by_unit(roster: Roster) -> dict[str, list[RosterLine]]:
    lines: dict[str, list[RosterLine]] = {}
    for line in roster:
        lines.setdefault(line.unit_id, []).append(line)
    return lines


def on_duty(roster: Roster) -> Ints:
    """How many of these lines are on duty, in each minute of the week."""
    units = np.zeros(WEEK_MINUTES, dtype=int)
    for line in roster:
        for start, end in line.week_spans():
            units[np.arange(start, end) % WEEK_MINUTES] += 1
    return units


def gaps(roster: Roster) -> list[Gap]:
    covered = on_duty([line for line in roster if line.transports]) > 0
    ending = {end % WEEK_MINUTES: n for n, line in enumerate(roster) if line.transports for _, end in line.week_spans()}
    starts = np.flatnonzero(~covered & np.roll(covered, 1)).tolist()
    return [Gap(start, start + int(np.roll(covered, -start).argmax()), ending[start]) for start in starts]


def clock_time(minute: int) -> str:
    return f"{minute % DAY_MINUTES // 60:02}:{minute % 60:02}"


def week_time(minute: int) -> str:
    """Such as `Mon 07:00`."""
    return f"{WEEKDAYS[minute // DAY_MINUTES % 7]} {clock_time(minute)}"


def weekly_shifts(lines: Roster, timezone: ZoneInfo, now: float) -> Iterator[Shift]:
    """One unit's shifts in order and without end, from the day before `now`."""
    first_day = datetime.fromtimestamp(now, timezone).date() - timedelta(days=1)
    in_order = sorted(lines, key=lambda line: line.start_minute)
    for days in count():
        midnight = datetime.combine(first_day + timedelta(days), time.min, timezone)
        for line in in_order:
            if midnight.weekday() in line.weekdays:
                start = midnight + timedelta(minutes=line.start_minute)
                yield Shift(start.timestamp(), (start + timedelta(minutes=line.minutes)).timestamp(), line)


def region_shifts(line: RosterLine, region: Region, offset_minutes: float, now: float) -> Iterator[Shift]:
    """The region's shifts back to back, from the one that is under way at `now`."""
    crew = region.settings.crew
    seconds = crew.shift_hours * 3600
    today = datetime.combine(datetime.fromtimestamp(now, region.timezone), time(crew.shift_start_hour), region.timezone)
    first = now - (now - today.timestamp() - 60 * offset_minutes) % seconds
    return (Shift(round(first + n * seconds, 3), round(first + (n + 1) * seconds, 3), line) for n in count())
