"""Where a crew may be sent. These rules bind every policy."""

import math
from collections.abc import Iterable
from datetime import datetime

import numpy as np

from ..arrays import Bools, Floats
from ..messages.state import ClosedSite, Unit
from ..region.region import Region
from ..region.travel.drive_times import DriveTimes
from .history import CrewHistory
from .workload import shift_start, spare_minutes

_LONGEST_OVERTIME_MINUTES = 360  # a shift end further past than this is one that the CAD never updated


def shift_minutes_left(unit: Unit, time: datetime) -> float:
    """Negative in overtime, and infinite where the CAD gives no end that can be believed."""
    left_minutes = (unit.shift_end - time).total_seconds() / 60 if unit.shift_end else math.inf
    return left_minutes if left_minutes > -_LONGEST_OVERTIME_MINUTES else math.inf


def cooling_down(region: Region, history: CrewHistory, time: datetime) -> bool:
    """Whether the crew was posted or asked to move too lately to be moved now."""
    crew = region.settings.crew
    return crew.enforced and (time - history.last_order).total_seconds() < crew.cooldown_minutes * 60


def moves_this_shift(region: Region, unit: Unit, history: CrewHistory, time: datetime) -> int:
    start = shift_start(region, unit, time)
    return sum(at >= start for at, _ in history.moves)


def left_alone(region: Region, unit: Unit, history: CrewHistory, time: datetime) -> bool:
    """Whether a unit gets no posting or move at all: it is held, or dispatchers keep rejecting its orders."""
    if unit.hold:
        return True
    most = region.settings.crew.max_rejections
    return len(history.refused) >= most and len(_lately(region, history.refused, time)) >= most


def _lately(region: Region, entries: tuple[tuple[datetime, str], ...], time: datetime) -> list[str]:
    return [
        station for at, station in entries if (time - at).total_seconds() < region.settings.crew.no_return_minutes * 60
    ]


def allowed_stations(
    region: Region,
    drive_times: DriveTimes,
    time: datetime,
    unit: Unit,
    post: int | None,
    history: CrewHistory,
    drive_minutes: Floats,
    longest_minutes: float,
    closed: Iterable[ClosedSite] = (),
) -> Bools:
    """The stations that a unit may end at. One with no `post` must go somewhere, so fewer rules bind it."""
    crew, stations = region.settings.crew, region.station_index

    def numbers(ids: Iterable[str]) -> list[int]:
        return [stations[station] for station in ids if station in stations]

    allowed = np.ones(len(stations), dtype=bool)
    if post is not None and not _may_move(region, unit, history, time):
        return np.asarray(np.arange(len(stations)) == post)
    if crew.enforced:
        allowed = drive_minutes <= longest_minutes
        home = stations.get(unit.home_station or "")
        if home is not None:
            if shift_minutes_left(unit, time) <= crew.homeward_minutes:
                homeward = drive_times.station_moves[:, home] < drive_minutes[home]
                allowed &= homeward & (drive_minutes <= drive_minutes[home])
            allowed[home] |= post is None
        if post is not None:
            allowed &= drive_minutes <= spare_minutes(region, unit, time)
            allowed[numbers(_lately(region, history.moves, time))] = False
    refused, shut = numbers(_lately(region, history.refused, time)), numbers(site.site_id for site in closed)
    if refused or shut:
        allowed[refused + shut] = False
    if post is not None:
        allowed[post] = True
    elif not allowed.any():
        penalty = np.zeros(len(stations))
        penalty[refused], penalty[shut] = drive_minutes.max() + 1, np.inf
        allowed[(drive_minutes + penalty).argmin()] = True
    return allowed


def _may_move(region: Region, unit: Unit, history: CrewHistory, time: datetime) -> bool:
    crew = region.settings.crew
    if left_alone(region, unit, history, time) or cooling_down(region, history, time):
        return False
    return not crew.enforced or moves_this_shift(region, unit, history, time) < crew.max_moves_per_shift
