"""Whether calls come at the hours at which people call ambulances. If not, the log's clock is probably misread."""

import numpy as np

from ...arrays import Floats

_USUAL = np.array([31, 28, 25, 22, 21, 22, 27, 35, 44, 50, 53, 54, 54, 53, 52, 52, 52, 52, 51, 50, 47, 44, 39, 35])
"""A rough shape of a day's calls: fewest about 04:00, and two and a half times as many from mid-morning to evening."""
_LEAST_SHIFT_HOURS = 3
"""Cities' own habits differ by an hour or two, so a smaller error cannot be told."""


def hour_counts(local_seconds: Floats) -> Floats:
    return np.bincount((local_seconds // 3600 % 24).astype(np.int64), minlength=24).astype(np.float64)


def fits_better_shifted(counts: Floats, hours: float, log_odds: float = 3.0) -> bool:
    """Whether adding so many hours makes the counts clearly more like a usual day, and more so than a flat one."""
    shifted, as_read = _log_odds(counts, round(hours)), _log_odds(counts, 0)
    far = _LEAST_SHIFT_HOURS <= round(hours) % 24 <= 24 - _LEAST_SHIFT_HOURS
    return far and shifted > 0 and shifted - as_read > max(log_odds, 0.02 * counts.sum())


def peaks_at_night(counts: Floats) -> bool:
    """With no particular shift in mind, more is needed: the best of all must be five hours or more."""
    best = max(range(24), key=lambda hours: _log_odds(counts, hours))
    return 5 <= best <= 19 and fits_better_shifted(counts, best, log_odds=6.0)


def describe_day(counts: Floats) -> str:
    blocks = sum(np.roll(counts, -hour) for hour in range(6))
    busiest = int(np.argmax(blocks))
    return (
        f"demand is busiest from {busiest:02}:00 to {(busiest + 6) % 24:02}:00, and "
        f"{counts[1:7].sum() / counts.sum():.0%} of it comes at night, from 01:00 to 07:00, where about "
        f"{_USUAL[1:7].sum() / _USUAL.sum():.0%} is usual"
    )


def _log_odds(counts: Floats, hours: int) -> float:
    """Against calls spread evenly over the day."""
    return float(np.roll(counts, hours) @ np.log(_USUAL / _USUAL.mean()))
