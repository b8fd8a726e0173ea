"""Fitting the parts that add up to one recorded time, with as much detail as other days bear out."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple, Self

import numpy as np
from scipy.optimize import least_squares

from ...arrays import Bools, Floats, Ints
from ..timings import Part, PartName, lognormal
from .figures import FEWEST_IN_GROUP, Figures

_HOURS = np.arange(24)
_PERIOD_OF_HOUR = {1: _HOURS * 0, 2: ((_HOURS + 2) % 24 // 8).clip(max=1), 6: (_HOURS + 2) % 24 // 4}
"""By the number of periods: the whole day, 22:00 to 06:00 and the rest, or four hours each from 22:00."""
_FOLDS = 3
_LEAST_GAIN = 3.0
"""In misfit on held-out days, for each value fitted. More detail that gains less may be chance."""
_MEAN_LIMITS = {"drive": (0.2, 6.0)}
_MINUTES_LIMITS, _SPREAD_LIMITS = (0.01, 120.0), (0.05, 2.5)


class _Prior(NamedTuple):
    """After the first, how far each kind of value is likely to lie from its start, on a log scale."""

    usual_spread: float
    mean: float
    spread: float
    priority: float
    period: float


_MINUTES_PRIOR = _Prior(0.5, 2.0, 0.7, 0.6, 0.4)
_DRIVE_PRIOR = _Prior(0.25, 0.5, 0.7, 0.4, 0.2)
_BLIND_DRIVE_PRIOR = _Prior(0.25, 0.1, 0.3, 0.1, 0.1)
"""With no calls known to be farther than others, the log says little of speeds, and the region's own nearly stand."""


class Detail(NamedTuple):
    by_priority: bool = False
    periods: int = 1


@dataclass(frozen=True)
class Stage:
    """A recorded time, which the simulation gives as `besides` plus each part's amount times its scale.

    The first four arrays are by call. The next three have a row for each time that the calls were played.
    """

    recorded: Floats
    priority: Ints
    hour: Ints
    band: Ints
    """From near to far, which tells the part that grows with distance from the parts that do not. All 0 if unknown."""
    besides: Floats
    scales: Mapping[PartName, Floats]
    deviations: Mapping[PartName, Floats]
    target_minutes: Floats | None = None
    """By call, if the time is the whole response."""

    def select(self, calls: Bools) -> Self:
        scales, deviations = ({n: a[:, calls] for n, a in each.items()} for each in (self.scales, self.deviations))
        by_call = self.recorded[calls], self.priority[calls], self.hour[calls], self.band[calls]
        targets = None if self.target_minutes is None else self.target_minutes[calls]
        return type(self)(*by_call, self.besides[:, calls], scales, deviations, targets)

    @cached_property
    def figures(self) -> Figures:
        far = self.band > np.median(self.band)
        groupings = [2 * _PERIOD_OF_HOUR[6][self.hour] + far]
        if self.band.any():
            groupings.append(self.priority * (self.band.max() + 1) + self.band)
        return Figures(self.recorded, self.priority, groupings, self.target_minutes)

    def simulated(self, parts: Mapping[PartName, tuple[Floats, Floats, Floats]]) -> Floats:
        """With each part's means and spreads by priority, and its factors by hour."""
        minutes, level = self.besides, self.priority - 1
        for name, (mean, spread, by_hour) in parts.items():
            amounts = lognormal(mean[level] * by_hour[self.hour], spread[level], self.deviations[name])
            minutes = minutes + self.scales[name] * amounts
        return minutes


def fit_stage(stage: Stage, detail: Detail) -> dict[PartName, Part]:
    def rounded(values: Floats) -> tuple[float, ...]:
        return tuple(values.round(3).tolist())

    return {
        name: Part(mean=rounded(mean), spread=rounded(spread), hour_factors=rounded(by_hour))
        for name, (mean, spread, by_hour) in _fit(stage, detail, int(stage.priority.max())).items()
    }


def supported_detail(stage: Stage, day: Ints) -> Detail:
    """By cross-validation: more detail must better forecast the days that its fit has not seen."""
    fold = np.unique(day, return_inverse=True)[1] % _FOLDS
    known = np.bincount(fold, ~np.isnan(stage.recorded), _FOLDS)
    if known.min() < 2 * FEWEST_IN_GROUP:
        return Detail()
    splits = [(stage.select(fold != n), stage.select(fold == n)) for n in range(_FOLDS)]
    levels, priorities = int(stage.priority.max()), len(np.unique(stage.priority))

    def cost(detail: Detail) -> float:
        values = len(stage.scales) * (2 * (priorities - 1) * detail.by_priority + detail.periods)
        misfit = sum(held.figures.misfit(held.simulated(_fit(seen, detail, levels))) for seen, held in splits)
        return misfit + _LEAST_GAIN * values

    options = product((False, True) if priorities > 1 else (False,), _PERIOD_OF_HOUR)
    return min((Detail(*option) for option in options), key=cost)


def _fit(stage: Stage, detail: Detail, levels: int) -> dict[PartName, tuple[Floats, Floats, Floats]]:
    """Least squares on the figures. Each part's values are logs: shared, then by priority, then by period."""
    own, periods = levels * detail.by_priority, detail.periods * (detail.periods > 1)
    period = _PERIOD_OF_HOUR[detail.periods]
    typical = max(float(np.nanmean(stage.recorded) - stage.besides.mean()), 0.1) / len(stage.scales)
    start, errors = [], []
    for name in stage.scales:
        prior = _MINUTES_PRIOR if name != "drive" else _DRIVE_PRIOR if stage.band.any() else _BLIND_DRIVE_PRIOR
        start += [0.0 if name == "drive" else np.log(typical), np.log(prior.usual_spread)] + [0.0] * (2 * own + periods)
        errors += [prior.mean, prior.spread, *[prior.priority] * 2 * own, *[prior.period] * periods]

    def parts(values: Floats) -> dict[PartName, tuple[Floats, Floats, Floats]]:
        found = {}
        for name, logs in zip(stage.scales, values.reshape(len(stage.scales), -1), strict=True):
            by_priority = logs[2 : 2 + 2 * own].reshape(2, -1) if own else np.zeros((2, levels))
            mean, spread = np.exp(logs[:2, None] + by_priority)
            by_hour = np.exp(logs[2 + 2 * own :].clip(-2, 2))[period] if periods else np.ones(24)
            level = by_hour[stage.hour].mean()
            mean = (mean * level).clip(*_MEAN_LIMITS.get(name, _MINUTES_LIMITS))
            found[name] = mean, spread.clip(*_SPREAD_LIMITS), by_hour / level
        return found

    def gaps(values: Floats) -> Floats:
        return np.concatenate([stage.figures.gaps(stage.simulated(parts(values))), (values - start) / errors])

    return parts(least_squares(gaps, start, ftol=1e-3, max_nfev=25, x_scale=0.5).x)
