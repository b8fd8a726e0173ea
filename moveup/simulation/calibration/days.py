"""Which days of a log are fitted on, and which are held out to check the fit."""

import datetime as dt
import math

import numpy as np

from ...arrays import Bools, Ints
from ...errors import InputError
from ...importing.build.arrivals import day_number
from ...importing.times.zones import local_seconds
from ...region.call_log import CallLog
from ...region.region import Region

FEWEST_DAYS = 3
MOST_FITTED_CALLS, MOST_CHECKED_CALLS = 16_000, 6_000


def split(region: Region, calls: CallLog, check_from: dt.date | None = None) -> tuple[Bools, Bools]:
    """The calls to fit on, and those to check on. Of a log with more than either needs, evenly spaced weeks are used.

    Unless `check_from` is given, the last week and every fourth before it are held out, so that both parts have every
    season. A log of under two weeks holds out its last third.
    """
    day = (local_seconds(calls.epoch_seconds, region.timezone) // 86_400).astype(np.int64)
    days = np.unique(day)
    days_back = len(days) - 1 - np.searchsorted(days, day)
    if check_from is not None:
        held = day >= day_number(check_from)
        if held.all() or not held.any():
            raise InputError(f"--check-from {check_from} needs calls both before it and from it on")
    elif len(days) < FEWEST_DAYS:
        raise InputError(f"calibration needs calls on at least {FEWEST_DAYS} days, so as to check on some of them")
    else:
        held = days_back // 7 % 4 == 0 if len(days) >= 14 else days_back < round(len(days) / 3)
    return _thinned(~held, days_back, MOST_FITTED_CALLS), _thinned(held, days_back, MOST_CHECKED_CALLS)


def _thinned(chosen: Bools, days_back: Ints, most: int) -> Bools:
    weeks = np.unique(days_back[chosen] // 7)
    count = min(len(weeks), math.ceil(len(weeks) * most / chosen.sum()))
    kept = weeks[((np.arange(count) + 0.5) * len(weeks) / count).astype(int)]
    return np.asarray(chosen & np.isin(days_back // 7, kept))
