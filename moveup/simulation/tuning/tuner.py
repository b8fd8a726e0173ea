"""Fitting the policies to a region's calls: the fast model searches, and the engine checks what it finds."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np
from pydantic import BaseModel

from ...arrays import Floats
from ...errors import InputError
from ...policies import load_policy
from ...region.call_log import CallLog
from ...region.region import Region
from ...relocation.default.parameters import default_parameters
from ...relocation.static.homes import home_stations
from ..calibration.stored import field_conditions
from ..conditions import Conditions
from ..fast import FastModel, Played
from ..outcome import Outcome, joined
from ..runs import Run, cores, run_all
from ..world.jobs import inside
from .fitting import Fitting, with_tuning
from .resampling import DAY_SECONDS, Resampler
from .search import Entrant, Search

__all__ = ["Fit", "Result", "Tuning", "tune", "with_tuning"]
TUNABLE = ("static", "dmexclp", "default", "hajiali", "compliance", "priority_list", "zhang")
"""In the order of tuning: all the others start their shifts from the homes of `static`."""
USUAL_POLICIES = ("static", "dmexclp", "default")
USUAL_RUNS = 24
FEWEST_RUNS, MOST_RUNS = 6, 2000
_RUNS_A_CHECK = 24  # for each so many, the engine plays one trial
_HELD_BACK_TRIALS, _HELD_BACK_SHARE = 8, 0.3  # the share is of the search's days
_HOPELESS_WAIT_MINUTES = 360.0
_STEPS_A_POLICY, _SEARCH_STEPS = 100, 60  # of the progress bar


class Result(BaseModel):
    late_share: float
    mean_response_minutes: float
    moves_per_unit_shift: float


class Fit(BaseModel):
    """All results are from trials that the search did not see. `before` and `candidate` are the engine's.

    The fast model plays far more calls, so it decides: the candidate is kept if it is better there by a standard error,
    unless the engine finds it worse by two.
    """

    before: Result
    candidate: Result
    fast_model_before: Result
    fast_model_candidate: Result
    changed: bool
    parameters: dict[str, Any]


class Tuning(BaseModel):
    """What `moveup tune --json` prints."""

    format_version: Literal[1] = 1
    region: str
    units: int
    calls: int
    calls_outside_region: int
    runs_per_policy: int
    days_per_run: int
    """In each of the engine's trials."""
    engine_calls: int
    """Behind each of the engine's results."""
    calibrated: bool
    policies: dict[str, Fit]


def tune(
    region: Region,
    calls: CallLog,
    units: int,
    policies: Sequence[str] = USUAL_POLICIES,
    runs: int = USUAL_RUNS,
    seed: int = 0,
    workers: int | None = None,
    progress: Callable[[int, int], None] | None = None,
    *,
    field: bool = False,
) -> tuple[Region, Tuning]:
    """A copy of the region with its `tuning` fitted to these calls, and the figures. Nothing is saved.

    `runs` sets the effort. With `field` all is played under field conditions, calibrated if the region is.
    """
    _check(region, units, policies, runs, seed)
    kept = calls.select(inside(region, calls))
    resampler, rng = Resampler(kept), np.random.default_rng(seed)
    conditions = field_conditions(region, seed) if field else Conditions(seed=seed)
    model, budget = FastModel(region, kept), default_parameters(region).move_budget
    checks = [resampler.trial(rng) for _ in range(max(1, runs // _RUNS_A_CHECK))]
    tuned, fits = region, {}
    for number, policy in enumerate(sorted(policies, key=TUNABLE.index)):
        bar = _Progress(progress, number, len(policies))
        search = Search(model, resampler, conditions, budget, workers or cores(), bar.searched)
        fitting = Fitting(search, tuned, units, policy, runs)
        bar.days = (1 + _HELD_BACK_SHARE) * fitting.days
        (probe,) = search.play([_entrant(model, tuned, units, policy)], resampler.trial_days)
        if probe.unanswered or np.mean(probe.wait_minutes) > _HOPELESS_WAIT_MINUTES:
            raise InputError(f"under {policy}, a fleet of {units} never clears its queue. Tune for more --units.")
        pair = tuned, fitting.tuned()
        entrants, days = [_entrant(model, each, units, policy) for each in pair], _HELD_BACK_SHARE * fitting.days
        held_back = [search.play(entrants, days / _HELD_BACK_TRIALS) for _ in range(_HELD_BACK_TRIALS)]
        batch = [
            Run(log, units, policy, replace(conditions, seed=seed + n), each)
            for n, log in enumerate(checks)
            for each in pair
        ]
        outcomes = run_all(region, batch, workers, bar.checked)
        gains = np.array([search.cost(old) - search.cost(new) for old, new in held_back])
        losses = np.concatenate(list(map(_daily_losses, outcomes[::2], outcomes[1::2])))
        changed = _exceeds(gains, 1) and not _exceeds(losses, 2)
        tuned = pair[changed]
        fits[policy] = Fit(
            before=_result([joined(outcomes[::2])]),
            candidate=_result([joined(outcomes[1::2])]),
            fast_model_before=_result([old for old, _ in held_back]),
            fast_model_candidate=_result([new for _, new in held_back]),
            changed=changed,
            parameters={"homes": home_stations(tuned, units)} if policy == "static" else tuned.tuning.get(policy, {}),
        )
    return tuned, Tuning(
        region=region.name,
        units=units,
        calls=len(kept),
        calls_outside_region=len(calls) - len(kept),
        runs_per_policy=runs,
        days_per_run=resampler.trial_days,
        engine_calls=sum(map(len, checks)),
        calibrated=conditions.calibration is not None,
        policies=fits,
    )


class _Progress:
    """One policy's part of the bar."""

    def __init__(self, report: Callable[[int, int], None] | None, number: int, policies: int) -> None:
        self._report, self._first, self._total = report, number * _STEPS_A_POLICY, policies * _STEPS_A_POLICY
        self.days, self._played = 1.0, 0

    def searched(self, days: int) -> None:
        self._played += days
        self._show(_SEARCH_STEPS * min(self._played / self.days, 1))

    def checked(self, played: int, total: int) -> None:
        self._show(_SEARCH_STEPS + (_STEPS_A_POLICY - _SEARCH_STEPS) * played / total)

    def _show(self, steps: float) -> None:
        if self._report is not None:
            self._report(self._first + int(steps), self._total)


def _check(region: Region, units: int, policies: Sequence[str], runs: int, seed: int) -> None:
    if not policies or not set(policies) <= set(TUNABLE):
        raise InputError(f"--policies takes one or more of {', '.join(TUNABLE)}, not {','.join(policies)!r}")
    if not FEWEST_RUNS <= runs <= MOST_RUNS:
        raise InputError(f"--runs is from {FEWEST_RUNS} to {MOST_RUNS:,}")
    Conditions(seed=seed)
    home_stations(region, units)
    for policy in policies:
        load_policy(policy, region)


def _entrant(model: FastModel, region: Region, units: int, policy: str) -> Entrant:
    return Entrant(model.lines(home_stations(region, units)), model.policy(policy, region))


def _daily_losses(old: Outcome, new: Outcome) -> Floats:
    days = (old.calls.epoch_seconds - old.calls.epoch_seconds[0]) // DAY_SECONDS
    return np.bincount(days.astype(int), 1.0 * new.late - old.late).astype(float)


def _exceeds(values: Floats, standard_errors: float) -> bool:
    """Whether their mean is above 0 by so much."""
    return len(values) > 1 and bool(values.mean() > standard_errors * values.std(ddof=1) / np.sqrt(len(values)))


def _result(runs: Sequence[Outcome | Played]) -> Result:
    return Result(**{name: float(np.mean([getattr(run, name) for run in runs])) for name in Result.model_fields})
