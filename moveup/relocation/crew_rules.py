"""Where a crew may be sent. These rules bind every policy."""

from datetime import datetime

import numpy as np

from ..arrays import Bools, Floats
from ..messages.state import Unit
from ..region.region import Region
from ..region.travel.drive_times import DriveTimes
from .task import CrewHistory
from .workload import spare_minutes

_LONGEST_OVERTIME_MINUTES = 360  # a shift end further past than this is one that the CAD never updated


def allowed_stations(
    region: Region,
    drive_times: DriveTimes,
    time: datetime,
    unit: Unit,
    post: int | None,
    history: CrewHistory,
    drive_minutes: Floats,
    longest_minutes: float,
) -> Bools:
    """The stations that a unit may end at. One with no `post` must go somewhere, so fewer rules bind it."""
    crew, stations = region.settings.crew, region.station_index

    def lately(entries: tuple[tuple[datetime, str], ...]) -> list[int]:
        recent = (station for at, station in entries if (time - at).total_seconds() < crew.no_return_minutes * 60)
        return [stations[station] for station in recent if station in stations]

    allowed = np.ones(len(stations), dtype=bool)
    if crew.enforced:
        allowed = drive_minutes <= longest_minutes
        home = stations.get(unit.home_station or "")
        if home is not None:
            allowed[home] |= post is None
            left_minutes = (unit.shift_end - time).total_seconds() / 60 if unit.shift_end else np.inf
            if -_LONGEST_OVERTIME_MINUTES < left_minutes <= crew.homeward_minutes:
                homeward = drive_times.station_moves[:, home] < drive_minutes[home]
                allowed &= homeward & (drive_minutes <= drive_minutes[home])
                allowed[home] |= post is None
        if post is not None:
            if (time - history.last_order).total_seconds() < crew.cooldown_minutes * 60:
                allowed[:] = False
            else:
                allowed &= drive_minutes <= spare_minutes(region, unit, time)
                allowed[lately(history.moves)] = False
    refused = lately(history.refused)
    if refused:
        allowed[refused] = False
    if post is not None:
        allowed[post] = True
    elif not allowed.any():
        penalty = np.zeros(len(stations))
        penalty[refused] = drive_minutes.max() + 1
        allowed[(drive_minutes + penalty).argmin()] = True
    return allowed
