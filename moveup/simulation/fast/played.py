"""What happened in one run of the fast model."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...region.demand import HOURS_A_WEEK
from ..outcome import SHIFT_HOURS
from .kernel.state import NEVER
from .trial import Trial


@dataclass(frozen=True, eq=False)
class Played:
    """Arrays have an entry for each call of `trial.log`. Names are those of `Outcome`, and mean the same."""

    trial: Trial
    _responses: Any
    _busy_minutes: Floats
    moves: int
    unit_hours: float
    """On duty."""

    @property
    def opened_minutes(self) -> Floats:
        return self.trial.opened_minutes

    @cached_property
    def response_minutes(self) -> Floats:
        return self._minutes_until("reached")

    @property
    def suitable_minutes(self) -> Floats:
        return self._minutes_until("suitably_reached")

    @property
    def wait_minutes(self) -> Floats:
        return self._minutes_until("first_sent")

    @property
    def line(self) -> Ints:
        """The roster line that arrived first, or -1."""
        return np.asarray(self._responses["line"])

    @property
    def expected_minutes(self) -> Floats:
        """The expected drive of the unit that arrived first."""
        return np.asarray(self._responses["expected_minutes"])

    @property
    def backup_minutes(self) -> Floats:
        """The expected drive of the next-best free unit, when the first was sent. Infinite if there was none."""
        return np.where((minutes := self._responses["backup_minutes"]) < NEVER, minutes, np.inf)

    @property
    def unit_minutes(self) -> Floats:
        """All the time that units spent on each call."""
        return np.asarray(self._responses["unit_minutes"])

    @property
    def late(self) -> Bools:
        return ~(self.response_minutes <= self.trial.target_minutes)

    @cached_property
    def late_chance(self) -> Floats:
        """See `Trial.late_chance`. It is 1 for a call that was never reached."""
        return self.trial.late_chance(self.expected_minutes, self._responses["last_sent"] - self.opened_minutes)

    @property
    def late_share(self) -> float:
        return float(self.late.mean())

    @property
    def expected_late_share(self) -> float:
        return float(self.late_chance.mean())

    @property
    def unanswered(self) -> int:
        return int(np.isnan(self.response_minutes).sum())

    @property
    def mean_response_minutes(self) -> float:
        """Over the calls reached."""
        return float(np.nanmean(self.response_minutes)) if self.unanswered < len(self.response_minutes) else np.nan

    @property
    def moves_per_unit_shift(self) -> float:
        return self.moves * SHIFT_HOURS / self.unit_hours if self.unit_hours else 0.0

    @property
    def busy_by_hour(self) -> Floats:
        """The mean count of units on calls in each hour of the week, or 0 in one that the calls do not span."""
        hours = np.arange(self.opened_minutes.min() // 60, self.opened_minutes.max() // 60 + 1).astype(int)
        spanned = np.bincount(hours % HOURS_A_WEEK, minlength=HOURS_A_WEEK)
        return np.asarray(self._busy_minutes / 60 / np.maximum(spanned, 1) * (spanned > 0))

    def _minutes_until(self, stage: str) -> Floats:
        times = self._responses[stage]
        return np.where(times < NEVER, np.maximum(times - self.opened_minutes, 0), np.nan)
