"""Fitting the parts of a response to a log, by playing its calls.

Slower crews are busy for longer, so the next call's unit comes from farther off. The calls are therefore played with
the present timings, which gives each call's wait for a free unit and its minutes on the road; the timings are fitted
to the record with those held fixed; and the two steps are repeated.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import cached_property
from typing import Literal

import numpy as np
from scipy.spatial import KDTree
from scipy.stats import spearmanr

from ...arrays import Floats, Ints
from ...errors import InputError
from ...geometry import unit_vectors
from ...history.report.districts import Districts
from ...importing.calls.log import CallHistory
from ...importing.times.zones import local_seconds
from ...region.region import Region
from ..conditions import Conditions
from ..rosters.roster import Roster
from ..timings import Part, PartName, Timings
from .figures import Figures
from .rehearsal import Rehearsal, Rehearsals
from .stage_fit import Detail, Stage, fit_stage, supported_detail

FEWEST_CALLS = 50
_ROUNDS = 4
_BANDS = 4
_NEIGHBOURS = 25
_DISTANCE_LIMITS = 0.67, 1.5
"""A wider gap means a wrong roster, which the verdict should show."""
_STEP_SHARE = 0.7  # quicker responses also free units sooner, so a whole step would overshoot
_LEAST_CORRELATION = 0.3
_MOST_ROUTED_DRIVES = 4000
_NEGLIGIBLE_MINUTES = 0.1
_LEAST_GAIN = 6.0
"""In misfit: how much better than the first policy listed another must fit."""
Speeds = Literal["starts", "places", "region"]
"""What speeds rest on: where each unit set out from, where the calls were, or mostly the region's own settings."""


@dataclass(frozen=True)
class Fit:
    timings: Timings
    policy: str
    details: Mapping[PartName, Detail]
    """Of the parts that were fitted. The log does not show the others, or they were given."""
    speeds_from: Speeds
    misfit: float


def fit_timings(
    region: Region,
    history: CallHistory,
    roster: Roster,
    policies: Sequence[str],
    seed: int = 0,
    given: Mapping[PartName, Part] | None = None,
    step: Callable[[], None] = lambda: None,
) -> Fit:
    """The fit under whichever of the policies comes nearest to the record. `step` is called `steps` times."""
    fitter = _Fitter(region, history, Rehearsals(region, history.log, roster, seed), given or {})
    first, *others = (fitter.fit(policy, step) for policy in policies)
    best = min([first, *(fit for fit in others if fit.misfit < first.misfit - _LEAST_GAIN)], key=lambda f: f.misfit)
    best = fitter.for_engine(best)
    step()
    return best


def steps(policies: Sequence[str]) -> int:
    return _ROUNDS * len(policies) + 1


class _Fitter:
    def __init__(
        self, region: Region, history: CallHistory, rehearsals: Rehearsals, given: Mapping[PartName, Part]
    ) -> None:
        self._region, self._history, self._rehearsals, self._given = region, history, rehearsals, given
        self._calls = calls = history.log
        day, hour = np.divmod(local_seconds(calls.epoch_seconds, region.timezone) // 3600, 24)
        self._day, self._hour = day.astype(np.int64), hour.astype(np.int64)
        booked = np.zeros(len(calls), bool) if calls.pickup_seconds is None else ~np.isnan(calls.pickup_seconds)
        self._response = np.where(booked, np.nan, calls.response_minutes)
        self._targets = np.take(region.settings.coverage.target_minutes, calls.priority - 1, mode="clip")
        self._turnout = np.where(booked, np.nan, history.turnout_minutes)
        self._drive = np.where(booked, np.nan, calls.drive_minutes)
        if (timed := int(np.isfinite(self._response).sum())) < FEWEST_CALLS:
            raise InputError(
                f"only {timed:,} of the calls to fit on have a time of arrival on scene, and calibration needs "
                f"{FEWEST_CALLS}. Give a longer log, or name its on_scene column in the mapping."
            )

    def fit(self, policy: str, step: Callable[[], None]) -> Fit:
        turnout = self._region.settings.travel.turnout_minutes
        start: dict[PartName, Part] = {"fixed": Part(mean=(turnout,)), "drive": Part(mean=(1.0,), spread=(0.25,))}
        timings, details = Timings.model_validate(start | dict(self._given)), dict[PartName, Detail]()
        for number in range(_ROUNDS):
            played = self._rehearsals.play(policy, Conditions.field(calibration=timings))
            timings = self._refit(timings, played, details, choose_detail=number == 1)
            step()
        played = self._rehearsals.play(policy, Conditions.field(calibration=timings))
        speeds: Speeds = "starts" if self._roads is not None else "places"
        if speeds == "places" and not self._place_bands(played).any():
            speeds = "region"
        return Fit(timings, policy, details, speeds, self._overall.misfit(played.response))

    def for_engine(self, fit: Fit) -> Fit:
        """One more round, which allows for how much slower or quicker than the fast model the engine is."""
        if self._roads is not None:
            return replace(fit, timings=self._with_distance_factors(fit.policy, fit.timings))
        conditions = Conditions.field(calibration=fit.timings)
        played, gaps = (
            self._rehearsals.play(fit.policy, conditions),
            self._rehearsals.engine_gaps(fit.policy, conditions),
        )
        return replace(fit, timings=self._refit(fit.timings, played, dict(fit.details), engine_gaps=gaps))

    def _with_distance_factors(self, policy: str, timings: Timings) -> Timings:
        """Drives that were fitted directly are right, but the service may send nearer or farther units than we do.

        A priority whose mean response is off by more than chance gets the factor that closes the gap.
        """
        gaps = self._rehearsals.engine_gaps(policy, Conditions.field(calibration=timings))
        priority, factors = self._calls.priority, np.ones(self._calls.priority.max())
        for _ in range(_ROUNDS):
            played = self._rehearsals.play(policy, Conditions.field(calibration=timings))
            excess = played.response.mean(axis=0) + gaps - self._response
            driving = (played.road * timings.drive.amounts(priority, self._hour, played.deviations["drive"])).mean(0)
            for level in range(len(factors)):
                if (rows := (priority == level + 1) & ~np.isnan(excess)).sum() < FEWEST_CALLS:
                    continue
                by_day = np.bincount(self._day[rows] - self._day[0], excess[rows] - excess[rows].mean())
                if factors[level] != 1 or abs(excess[rows].sum()) > 2 * np.linalg.norm(by_day):  # days share their luck
                    factors[level] -= _STEP_SHARE * excess[rows].mean() / max(driving[rows].mean(), 0.1)
            factors = factors.clip(*_DISTANCE_LIMITS).round(3)
            timings = timings.model_copy(update={"distance_factors": tuple(factors.tolist())})
        return timings

    def _refit(
        self,
        timings: Timings,
        played: Rehearsal,
        details: dict[PartName, Detail],
        choose_detail: bool = False,
        engine_gaps: Floats | float = 0.0,
    ) -> Timings:
        """Each stage that the log times is fitted on its own, and the drive last, to what is left of the response."""
        ones, calls = np.ones_like(played.road), self._calls

        def amounts(name: PartName) -> Floats:
            return timings.part(name).amounts(calls.priority, self._hour, played.deviations[name])

        def fitted(recorded: Floats, besides: Floats, scales: dict[PartName, Floats], band: Ints) -> Timings:
            besides = besides + sum(scales.pop(name) * amounts(name) for name in self._given if name in scales)
            known = recorded[~np.isnan(recorded)]
            if not scales or len(known) < FEWEST_CALLS or known.mean() < _NEGLIGIBLE_MINUTES:
                return timings
            deviations = {name: played.deviations[name] for name in scales}
            targets = self._targets if recorded is self._response else None
            stage = Stage(recorded, calls.priority, self._hour, band, besides, scales, deviations, targets)
            detail = supported_detail(stage, self._day) if choose_detail else details.get(min(scales), Detail(True))
            details.update(dict.fromkeys(scales, detail))
            return Timings.model_validate(dict(timings) | fit_stage(stage, detail))

        anywhere = np.zeros(len(calls), dtype=np.int64)
        waited = np.maximum(self._response - self._drive - np.nan_to_num(self._turnout), 0)
        timings = fitted(waited, played.queue, {"delay": ones}, anywhere)
        timings = fitted(self._turnout, 0 * ones, {"turnout": ones}, anywhere)
        if self._roads is not None:
            timed = np.where(np.isnan(self._roads), np.nan, self._drive)
            roads = ones * np.nan_to_num(self._roads)
            return fitted(timed, 0 * ones, {"fixed": ones, "drive": roads}, _bands(self._roads))
        besides = played.queue + engine_gaps + amounts("delay") + amounts("turnout")
        return fitted(self._response, besides, {"fixed": ones, "drive": played.road}, self._place_bands(played))

    def _place_bands(self, played: Rehearsal) -> Ints:
        """By the simulated drives to each call's neighbours, since its own is partly luck that the record lacks.

        There are none unless the record is slower where the simulation is. Where units really wait elsewhere than
        simulated, a fit by these bands would find that distance costs nothing, and so that no post is worth having.
        """
        far, known = played.road.mean(axis=0)[self._neighbours].mean(axis=1), ~np.isnan(self._response)
        response, priority = self._response[known], self._calls.priority[known]
        usual = np.bincount(priority, response) / np.bincount(priority).clip(min=1)
        varies = np.ptp(far[known]) > 0 and np.ptp(response - usual[priority]) > 0
        tells = varies and spearmanr(far[known], response - usual[priority]).statistic >= _LEAST_CORRELATION
        return _bands(far) * bool(tells)

    @cached_property
    def _neighbours(self) -> Ints:
        points = unit_vectors(self._calls.lat, self._calls.lon)
        return np.asarray(KDTree(points).query(points, min(_NEIGHBOURS, len(points) // 10 + 2))[1])

    @cached_property
    def _overall(self) -> Figures:
        district = Districts.of(self._region).find(self._calls.lat, self._calls.lon)
        return Figures(self._response, self._calls.priority, [district, self._hour // 4])

    @cached_property
    def _roads(self) -> Floats | None:
        """The region's minutes on the road from where each unit set out, or None if the log seldom says where."""
        region, history, calls = self._region, self._history, self._calls
        known = np.flatnonzero(np.isfinite(history.from_lat + history.from_lon + self._drive))
        if len(known) < max(FEWEST_CALLS, np.isfinite(self._response).sum() / 3):
            return None
        minutes = np.full(len(calls), np.nan)
        for row in known[:: math.ceil(len(known) / _MOST_ROUTED_DRIVES)].tolist():
            times = region.drive_times(datetime.fromtimestamp(calls.epoch_seconds[row], UTC))
            start, scene = (
                region.place(history.from_lat[row], history.from_lon[row]),
                region.place(calls.lat[row], calls.lon[row]),
            )
            minutes[row] = times.minutes([start], scene, int(calls.priority[row]))[0]
        return np.asarray(minutes - region.settings.travel.turnout_minutes)


def _bands(minutes: Floats) -> Ints:
    edges = np.nanquantile(minutes, np.arange(1, _BANDS) / _BANDS)
    return np.searchsorted(edges, np.nan_to_num(minutes))
