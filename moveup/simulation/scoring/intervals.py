"""95% confidence intervals. Calls close in time are correlated, so whole days are the unit of evidence."""

import math
from collections.abc import Callable
from zoneinfo import ZoneInfo

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...importing.times.zones import local_seconds

Interval = tuple[float, float]
FEWEST_DAYS = 5
_MOST_BATCHES = 56
_SHORT_RUN_BATCHES = 6
_FEWEST_CALLS = 30


def batches_of(epoch_seconds: Floats, timezone: ZoneInfo) -> Ints:
    """Each call's batch: its local day, a run of days in a long log, or a sixth of the calls in a short one."""
    days, day = np.unique(local_seconds(epoch_seconds, timezone) // 86_400, return_inverse=True)
    if len(days) >= FEWEST_DAYS:
        return day * min(len(days), _MOST_BATCHES) // len(days)
    batches = _SHORT_RUN_BATCHES if len(day) >= _FEWEST_CALLS else 1
    return np.arange(len(day)) * batches // max(len(day), 1)


def interval(statistic: Callable[[Bools], float], batch: Ints) -> Interval | None:
    """The jackknife, leaving out one batch at a time, with Student's t. `statistic` is given the calls to use."""
    from scipy.special import stdtrit

    names = np.unique(batch)
    if len(names) < 3:
        return None
    without = np.array([statistic(batch != name) for name in names])
    half = float(stdtrit(len(names) - 1, 0.975)) * math.sqrt((len(names) - 1) * without.var())
    whole = statistic(np.ones(len(batch), dtype=bool))
    return (whole - half, whole + half) if math.isfinite(whole + half) else None


def share_interval(flags: Bools, batch: Ints) -> Interval | None:
    """Never narrower than Wilson's interval for independent calls, which a few alike days could otherwise be."""
    by_batch = interval(lambda used: float(flags[used].mean()), batch)
    if by_batch is None:
        return None
    share, pull = float(flags.mean()), 1.96**2 / len(flags)
    middle, half = (share + pull / 2) / (1 + pull), math.sqrt(pull * share * (1 - share) + pull**2 / 4) / (1 + pull)
    return max(0.0, min(by_batch[0], middle - half)), min(1.0, max(by_batch[1], middle + half))
