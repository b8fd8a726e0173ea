"""Demand learned from calls: smoothed over the hours of the week, and over neighbouring zones.

Raw counts overfit: a week of a large city has under one call for each zone and hour. So each pattern is believed only
as far as it repeats in another part of the log.
"""

from collections.abc import Sequence
from itertools import product

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial import KDTree

from ...arrays import Floats, Ints
from ...geometry import unit_vectors
from ...region.demand import HOURS_A_WEEK, Demand
from ...region.sites import Zone
from .arrivals import Arrivals, hour_of_week

_FOLDS = 5
_NEIGHBOURS = 6
_NEIGHBOUR_WEIGHTS = (0.002, 0.01, 0.03, 0.06, 0.1, 0.2, 0.35, 0.5, 0.75, 1.0)
_PERIOD_WEIGHTS = (0.0, 0.05, 0.1, 0.2, 0.35, 0.5, 0.75, 0.9, 0.98)
_TWO_UNIT_PRIOR_CALLS = 100


def fit_demand(arrivals: Arrivals, zones: Sequence[Zone], period_start_hours: tuple[int, ...]) -> Demand:
    """Every zone gets some demand in every period, and the rates add up to the log's own."""
    periods = len(period_start_hours)
    period_of = (np.searchsorted(period_start_hours, np.arange(HOURS_A_WEEK) % 24, side="right") - 1) % periods
    period = period_of[hour_of_week(arrivals.hour)]
    weekly = weekly_rates(arrivals)
    totals = np.bincount(period_of, weekly) / np.bincount(period_of)
    rates = totals[:, None] * _zone_shares(arrivals, period, periods, zones)
    overall = arrivals.two_unit.mean()

    def two_unit_share(group: Ints, size: int) -> Floats:
        calls, doubles = np.bincount(group, minlength=size), np.bincount(group, arrivals.two_unit, size)
        return np.asarray((doubles + _TWO_UNIT_PRIOR_CALLS * overall) / (calls + _TWO_UNIT_PRIOR_CALLS))

    by_period, by_zone = two_unit_share(period, periods), two_unit_share(arrivals.zone, len(zones))
    doubled = np.minimum(np.outer(by_period, by_zone) / (overall or 1), 1)
    return Demand(period_start_hours, rates * (1 - doubled), rates * doubled, weekly / totals[period_of])


def weekly_rates(arrivals: Arrivals) -> Floats:
    """Calls an hour for each hour of the week: a smooth day, then finer patterns as far as they repeat."""
    hours = arrivals.covered_hours
    counts = np.bincount(np.searchsorted(hours, arrivals.hour), minlength=len(hours))
    slot, week = hour_of_week(hours), np.arange(HOURS_A_WEEK)
    seen, exposure = (
        gaussian_filter1d(np.bincount(slot % 24, weights, 24).astype(float), 1.5, mode="wrap")
        for weights in (counts, None)
    )
    rates = ((seen + 2) / (exposure + 2 / counts.mean()))[week % 24]
    other_day, other_week = hours // 24 % 2, (hours - hours[0]) // HOURS_A_WEEK % 2
    for group, half in ((week % 24, other_day), (week // 24, other_week), (week // 3, other_week), (week, other_week)):
        size = group.max() + 1
        observed, expected = (
            np.bincount(half * size + group[slot], values, 2 * size).reshape(2, size)
            for values in (counts, rates[slot])
        )
        # Chance is independent between the halves, so what their surprises share is the variance of a true pattern.
        variance = max(np.prod(observed - expected, axis=0).sum(), 0) / (np.prod(expected, axis=0).sum() or 1)
        rates = rates * ((1 + variance * observed.sum(axis=0)) / (1 + variance * expected.sum(axis=0)))[group]
    return np.asarray(rates * counts.sum() / rates[slot].sum())


def _zone_shares(arrivals: Arrivals, period: Ints, periods: int, zones: Sequence[Zone]) -> Floats:
    """Each period's shares: a mixture of its own calls, the whole day's and the neighbours', by cross-validation."""
    days = arrivals.hour // 24
    fold = (days if np.ptp(days) >= _FOLDS else np.arange(len(days))) % _FOLDS
    cell = (fold * periods + period) * len(zones) + arrivals.zone
    counts = np.bincount(cell, minlength=_FOLDS * periods * len(zones)).reshape(_FOLDS, periods, len(zones))
    points = unit_vectors([zone.lat for zone in zones], [zone.lon for zone in zones])
    near = np.asarray(KDTree(points).query(points, min(_NEIGHBOURS + 1, len(zones)))[1]).reshape(len(zones), -1)
    area = np.array([zone.area_km2 for zone in zones])
    area = area if area.all() else np.ones(len(zones))
    spill = area[near] / area[near].sum(axis=1, keepdims=True)

    def shares(seen: Ints, neighbour_weight: float, period_weight: float) -> Floats:
        own = (seen.sum(axis=0) + 1e-9) / (seen.sum() + 1e-9 * len(zones))
        around = np.bincount(near.ravel(), (own[:, None] * spill).ravel(), len(zones))
        day = (1 - neighbour_weight) * own + neighbour_weight * (0.9 * around + 0.1 / len(zones))
        in_period = (seen + day) / (seen.sum(axis=1, keepdims=True) + 1)
        return np.asarray((1 - period_weight) * day + period_weight * in_period)

    whole = counts.sum(axis=0)
    best = max(
        product(_NEIGHBOUR_WEIGHTS, _PERIOD_WEIGHTS),
        key=lambda weights: sum(float((held * np.log(shares(whole - held, *weights))).sum()) for held in counts),
    )
    return shares(whole, *best)
