"""The settings under `[travel]` with which live advice would expect what a calibration found."""

import numpy as np

from ...importing.build.rebuild import edited_settings
from ...region.region import Region
from ...region.settings import for_priority
from ..timings import Timings

LiveTimes = dict[str, float | tuple[float, ...]]


def live_times(region: Region, timings: Timings, written_before: LiveTimes) -> LiveTimes:
    """Live advice has one turnout for all calls, and takes that of priority 1. A key that the user edited is left."""
    travel, drive = region.settings.travel, timings.drive
    urgent, quiet = drive.mean[0], for_priority(drive.mean, travel.siren_priority + 1)
    found: LiveTimes = {
        "turnout_minutes": round(timings.turnout.mean[0] + timings.fixed.mean[0], 2),
        "time_factor": round(travel.time_factor * urgent, 3),
        "no_siren_factor": round(travel.no_siren_factor * quiet / urgent, 3),
        "hour_factors": tuple(np.multiply(travel.hour_factors, drive.hour_factors).round(3).tolist()),
    }
    edited = edited_settings(region.folder) if region.folder else {}

    def is_users(key: str) -> bool:
        return ("travel", key) in edited and written_before.get(key) != getattr(travel, key)

    return {key: value for key, value in found.items() if value != getattr(travel, key) and not is_users(key)}
