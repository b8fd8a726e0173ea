"""What became of each call, and the figures that sum it up, each with a 95% interval."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Self

import numpy as np
from pydantic import BaseModel
from scipy.special import stdtrit

from ...arrays import Floats, Ints
from ...region.call_log import CallLog
from ...region.demand import HOURS_A_WEEK
from ...region.region import Region
from ...simulation.outcome import Outcome
from .study import Study

_PARTS = 7  # of a block, so that one week has a batch for each day
_MOST_BATCHES = 56
_RESAMPLES = 400
_MINUTE_EDGES = np.concatenate([[0], np.geomspace(1, 1440, 500)])


class Figure(BaseModel):
    value: float
    interval: tuple[float, float]

    @property
    def is_clear(self) -> bool:
        """For a change: whether it is more than chance."""
        return self.interval[0] > 0 or self.interval[1] < 0

    @property
    def margin(self) -> float:
        return (self.interval[1] - self.interval[0]) / 2


class Figures(BaseModel):
    """Levels, or the differences of levels."""

    calls_per_week: Figure
    late_calls_per_week: Figure
    late_share: Figure
    mean_minutes: Figure
    p90_minutes: Figure


class Change(Figures):
    late_calls: Figure | None
    """Relative: -0.1 is a tenth fewer. None if no call was late before."""


@dataclass(frozen=True, eq=False)
class Responses:
    """Arrays by call, over one or more blocks. Whatever is compared must have played the same blocks."""

    hour: Ints
    """Since the first block began."""
    zone: Ints
    priority: Ints
    minutes: Floats
    """NaN if no unit came."""
    late: Floats
    """1 or 0 from the engine. The fast model gives the chance."""
    weeks: int
    blocks: int = 1
    overtime_hours: float = 0.0
    unsuited_calls: int = 0
    """Reached in time, but not by a unit that suits them."""
    overloaded: bool = False

    @classmethod
    def of(cls, study: Study, calls: CallLog, minutes: Floats, late: Floats) -> Self:
        return cls(study.hours(calls), study.zones(calls), calls.priority, minutes, late, study.block_weeks)

    @classmethod
    def of_outcome(cls, study: Study, region: Region, outcome: Outcome) -> Self:
        targets = [region.target_minutes(priority) for priority in outcome.calls.priority.tolist()]
        return replace(
            cls.of(study, outcome.calls, outcome.response_minutes, outcome.late.astype(float)),
            overtime_hours=sum(unit.overtime_minutes for unit in outcome.work) / 60,
            unsuited_calls=int((~outcome.late & ~(outcome.suitable_minutes <= targets)).sum()),
            overloaded=outcome.overloaded,
        )

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        weeks = np.cumsum([0, *(part.weeks for part in parts)])
        hour = np.concatenate([part.hour + HOURS_A_WEEK * before for part, before in zip(parts, weeks, strict=False)])
        zone, priority, minutes, late = (
            np.concatenate([getattr(part, column.name) for part in parts]) for column in fields(cls)[1:5]
        )
        blocks, overtime = sum(part.blocks for part in parts), sum(part.overtime_hours for part in parts)
        unsuited, overloaded = sum(part.unsuited_calls for part in parts), any(part.overloaded for part in parts)
        return cls(hour, zone, priority, minutes, late, int(weeks[-1]), blocks, overtime, unsuited, overloaded)

    @property
    def priorities(self) -> list[int]:
        return list(np.unique(self.priority).tolist())

    def late_by_hour(self) -> Floats:
        """Late calls a week, in each hour of the week."""
        return np.bincount(self.hour % HOURS_A_WEEK, self.late, HOURS_A_WEEK) / self.weeks

    def late_by_zone(self, zones: int) -> Floats:
        """Late calls a week."""
        return np.bincount(self.zone, self.late, zones) / self.weeks

    def figures(self, priority: int | None = None) -> Figures:
        return Figures(**{name: self._figure(values) for name, values in self._resampled(priority).items()})

    def change_from(self, before: Self, priority: int | None = None) -> Change:
        """Both are resampled alike, so what the calls have in common drops out of the interval."""
        new, old = self._resampled(priority), before._resampled(priority)
        differences = {name: self._figure(new[name] - old[name], signed=True) for name in new}
        late, was = new["late_calls_per_week"], old["late_calls_per_week"]
        relative = self._figure(late / np.where(was > 0, was, was[0]) - 1, signed=True) if was[0] > 1e-6 else None
        return Change(**differences, late_calls=relative)

    @property
    def _batches(self) -> int:
        return min(_PARTS * self.blocks, _MOST_BATCHES)

    @cached_property
    def _weights(self) -> Floats:
        """Resamples by batches: how often each batch is drawn. The first row is the sample itself."""
        count = self._batches
        drawn = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), _RESAMPLES)
        return np.vstack([np.ones(count), drawn])

    def _resampled(self, priority: int | None) -> dict[str, Floats]:
        """Calls close in time are correlated, so the bootstrap draws equal stretches of time, of a day or more."""
        count, used = self._batches, slice(None) if priority is None else self.priority == priority
        batch, minutes = self.hour[used] * count // (HOURS_A_WEEK * self.weeks), self.minutes[used]
        reached = np.isfinite(minutes)

        def total(values: Floats | None = None) -> Floats:
            return self._weights @ np.bincount(batch, values, count)

        bins = len(_MINUTE_EDGES) - 1
        cells = batch[reached] * bins + np.searchsorted(_MINUTE_EDGES[1:-1], minutes[reached])
        within = (self._weights @ np.bincount(cells, minlength=count * bins).reshape(count, bins)).cumsum(axis=1)
        calls, late = total(), total(self.late[used])
        return {
            "calls_per_week": calls / self.weeks,
            "late_calls_per_week": late / self.weeks,
            "late_share": late / np.maximum(calls, 1),
            "mean_minutes": total(np.where(reached, minutes, 0)) / np.maximum(within[:, -1], 1),
            "p90_minutes": _ninetieth(within),
        }

    def _figure(self, resampled: Floats, signed: bool = False) -> Figure:
        count, value = self._batches, float(resampled[0])
        half = float(stdtrit(count - 1, 0.975) * resampled[1:].std() * np.sqrt(count / (count - 1)))
        return Figure(value=value, interval=(value - half if signed else max(0.0, value - half), value + half))


def _ninetieth(within: Floats) -> Floats:
    """From rows of cumulative counts over the bins of minutes."""
    rows, wanted = np.arange(len(within)), 0.9 * within[:, -1]
    last = (within >= wanted[:, None]).argmax(axis=1)
    before = np.where(last > 0, within[rows, last - 1], 0)
    share = (wanted - before) / np.maximum(within[rows, last] - before, 1)
    return np.asarray(_MINUTE_EDGES[last] + share * np.diff(_MINUTE_EDGES)[last])
