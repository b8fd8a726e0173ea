"""Fresh days of calls, made from real ones."""

from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...region.call_log import CallLog

DAY_SECONDS = 86_400
FEWEST_CALLS = 50
_WHOLE_DAY_SHARE = 0.85
_JITTER_SECONDS = 1200.0
_ALIKE_SHARE = 1 / 12  # of the log, to either side by time of day
_TRIAL_CALLS = 1900
_TRIAL_DAYS = (2, 56)


class Resampler:
    """Each new day has the call times of one real day, slightly shaken, so busy spells stay as busy as they were.

    Each call takes its place, priority and stage times from any real call at about that time of day.
    """

    def __init__(self, calls: CallLog) -> None:
        days = float(np.ptp(calls.epoch_seconds)) / DAY_SECONDS if len(calls) else 0.0
        if len(calls) < FEWEST_CALLS or days < _WHOLE_DAY_SHARE:
            raise InputError(
                f"tuning needs at least {FEWEST_CALLS} calls and a whole day, and has {len(calls):,} over "
                f"{24 * days:.0f} hours. Give a longer log, or widen --from and --to."
            )
        self._calls, self._start = calls, float(calls.epoch_seconds[0])
        day, self._second = np.divmod(calls.epoch_seconds - self._start, DAY_SECONDS)
        whole = [number for number in np.unique(day) if days - number >= _WHOLE_DAY_SHARE]
        self._days = [np.flatnonzero(day == number) for number in whole]
        self._by_second = np.argsort(self._second, kind="stable")
        self._rank = np.argsort(self._by_second)
        self.calls_a_day = float(np.mean([len(rows) for rows in self._days]))
        self.trial_days = int(np.clip(round(_TRIAL_CALLS / self.calls_a_day), *_TRIAL_DAYS))
        """Enough days for about 1,900 calls, so that a trial says as much in a village as in a city."""

    def trial(self, rng: np.random.Generator, days: int | None = None) -> CallLog:
        days = days or self.trial_days
        picked = np.concatenate([rng.permutation(len(self._days)) for _ in range(-(-days // len(self._days)))])[:days]
        rows = np.concatenate([self._days[day] for day in picked])
        day = np.repeat(np.arange(days), [len(self._days[day]) for day in picked])
        seconds = day * DAY_SECONDS + self._second[rows] + rng.uniform(-_JITTER_SECONDS, _JITTER_SECONDS, len(rows))
        spread = int(len(self._calls) * _ALIKE_SHARE)
        models = self._by_second[(self._rank[rows] + rng.integers(-spread, spread + 1, len(rows))) % len(self._calls)]
        order = np.argsort(seconds)
        ids = np.array([f"C{number}" for number in range(1, len(rows) + 1)], dtype=object)
        log, opened = self._calls.select(models[order]), self._start + seconds[order]
        pickups = None if log.pickup_seconds is None else log.pickup_seconds + opened - log.epoch_seconds
        return replace(log, ids=ids, epoch_seconds=opened, pickup_seconds=pickups)
