"""Drive times fitted to the log's own: overall, by hour of the day, and with or without sirens.

A drive takes `fixed + factor * hour factor * siren factor * bare minutes`, give or take a heavy-tailed share of that.
Most logs do not say where a unit set out from. It is then the nearest station with some chance, failing that the
next, and so on, and that chance is fitted too. Taking the nearest always would read long drives as slow ones.
Where units wait on street corners, distance from a station says nothing about a drive. The overall factor cannot be
known then, and only the hours and the sirens are compared with each other.
"""

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_softmax, logsumexp

from ...arrays import Bools, Floats, Ints
from ...region.region import Region
from ...region.travel.network import RoadNetwork
from ..calls.log import CallHistory
from .report import SpeedFit

FEWEST_DRIVES = 50
_MOST_DRIVES = 5_000
_SEARCHED_NODES = 60_000_000
"""Bounds the work on a large road graph, where each drive from a GPS fix costs a search."""
_CANDIDATE_STATIONS = 8
_USUAL_MINUTES = (0.5, 90.0)
_DEGREES_OF_FREEDOM = 4
_LEAST_CORRELATION = 0.3
_ANGLES = np.outer(np.arange(24) * 2 * np.pi / 24, [1, 2, 3, 4])
_WAVES = np.hstack([np.cos(_ANGLES), np.sin(_ANGLES)])


def fit_speeds(region: Region, history: CallHistory, local_hour: Ints) -> SpeedFit | None:
    """Fit on four drives in five and measure the error on the fifth. None if the log has too few."""
    log = history.log
    usable = (log.drive_minutes >= _USUAL_MINUTES[0]) & (log.drive_minutes <= _USUAL_MINUTES[1])
    from_known = usable & ~np.isnan(history.from_lat)
    starts_known = bool(from_known.sum() >= FEWEST_DRIVES)
    drives = np.flatnonzero(from_known if starts_known else usable)
    if len(drives) < FEWEST_DRIVES:
        return None
    drives = np.random.default_rng(0).permutation(drives)[:_MOST_DRIVES]
    bare = _from_starts(region, history, drives) if starts_known else _from_stations(region, history, drives)
    drives = drives[: len(bare)]
    minutes, hour = log.drive_minutes[drives], local_hour[drives] % 24
    quiet = log.priority[drives] > region.settings.travel.siren_priority
    if quiet.all():
        quiet = ~quiet  # Nothing tells sirens from the overall factor, so it serves for both.
    held = np.arange(len(drives)) % 5 == 0
    unfitted_error = float(np.median(np.abs(bare[held, 0] - minutes[held])))
    distance_tells = starts_known or _rank_correlation(bare[~held, 0], minutes[~held]) >= _LEAST_CORRELATION
    if not distance_tells:
        bare = np.full((len(drives), 1), np.median(minutes[~held]))
    best = _fit(bare[~held], minutes[~held], hour[~held], quiet[~held], 5.0 if distance_tells else 0.0)
    chances = np.exp(_log_chances(best, bare.shape[1], quiet[held]))
    predicted = np.exp((np.log(_predict(best, bare[held], hour[held], quiet[held]) + 1e-3) * chances).sum(axis=1))
    hourly = np.exp(_WAVES @ best[6:])
    return SpeedFit(
        drives=int((~held).sum()),
        held_out_drives=int(held.sum()),
        starts_known=starts_known,
        time_factor=round(np.exp(best[0]) * hourly.mean(), 3) if distance_tells else None,
        hour_factors=np.round(hourly / hourly.mean(), 3).tolist(),
        no_siren_factor=round(np.exp(best[1]), 3),
        fixed_minutes=round(best[2], 2),
        error_minutes=float(np.median(np.abs(predicted - minutes[held]))),
        unfitted_error_minutes=unfitted_error,
        constant_error_minutes=float(np.median(np.abs(np.median(minutes[~held]) - minutes[held]))),
    )


def _rank_correlation(one: Floats, other: Floats) -> float:
    if not (np.ptp(one) and np.ptp(other)):
        return 0.0
    return float(np.corrcoef(one.argsort().argsort(), other.argsort().argsort())[0, 1])


def _from_starts(region: Region, history: CallHistory, drives: Ints) -> Floats:
    """Bare minutes of as many of the first drives as the searches allow, as one column."""
    travel, log = region.travel, history.log
    starts = [travel.place(history.from_lat[drive], history.from_lon[drive]) for drive in drives]
    ends = [travel.place(log.lat[drive], log.lon[drive]) for drive in drives]
    distinct = {start: index for index, start in enumerate(dict.fromkeys(starts))}
    if len(distinct) <= len(region.stations):
        return travel.table(list(distinct), ends)[[distinct[start] for start in starts], np.arange(len(ends))][:, None]
    nodes = len(region.roads.lat) if isinstance(region.roads, RoadNetwork) else 1
    pairs = list(zip(starts, ends, strict=True))[: max(FEWEST_DRIVES, _SEARCHED_NODES // nodes)]
    return np.array([travel.minutes([start], end) for start, end in pairs])


def _from_stations(region: Region, history: CallHistory, drives: Ints) -> Floats:
    """Bare minutes to each call from its nearest stations, nearest first."""
    ends = [region.travel.place(history.log.lat[drive], history.log.lon[drive]) for drive in drives]
    table = region.travel.table(region.anchors[: len(region.stations)], ends)
    return np.sort(table, axis=0)[:_CANDIDATE_STATIONS].T


def _predict(values: Floats, bare: Floats, hour: Ints, quiet: Bools) -> Floats:
    factor = np.exp(values[0] + values[1] * quiet + (_WAVES @ values[6:])[hour])
    return np.asarray(values[2] + factor[:, None] * bare)


def _log_chances(values: Floats, candidates: int, quiet: Bools) -> Floats:
    """Less urgent calls are sent units from farther off, so they have a fall of their own."""
    return np.asarray(log_softmax(-np.outer(values[[3, 5]], np.arange(candidates)), axis=1)[quiet.astype(np.intp)])


def _fit(bare: Floats, minutes: Floats, hour: Ints, quiet: Bools, most_fixed_minutes: float) -> Floats:
    """The likeliest log factor, log siren factor, fixed minutes, fall of chances, log spread, quiet fall, waves."""
    observed = np.log(minutes)[:, None]

    def cost(values: Floats) -> float:
        misses = (observed - np.log(_predict(values, bare, hour, quiet) + 1e-3)) / np.exp(values[4])
        density = -(_DEGREES_OF_FREEDOM + 1) / 2 * np.log1p(misses**2 / _DEGREES_OF_FREEDOM) - values[4]
        fit = logsumexp(density + _log_chances(values, bare.shape[1], quiet), axis=1).sum()
        doubt = (values[1] / 0.3) ** 2 + ((values[6:] / 0.06) ** 2).sum()  # A short log keeps these near nothing.
        return float(doubt / 2 - fit) / len(minutes)

    level = np.log(np.median(minutes) / max(float(np.median(bare[:, 0])), 0.1))
    start = np.array([np.clip(level - 0.3, -2, 2), 0, 0.5, 0.7, -1.2, 0.7, *np.zeros(_WAVES.shape[1])])
    bounds = [(-2.5, 2.5), (-1, 1), (0, most_fixed_minutes), (0, 6), (-4, 1), (0, 6), *[(-1, 1)] * _WAVES.shape[1]]
    return np.asarray(minimize(cost, start, method="L-BFGS-B", bounds=bounds).x)
