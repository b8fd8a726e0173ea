"""Fitting each policy with the same number of simulations, on the same trials."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from pydantic import BaseModel

from ...errors import InputError
from ...policies import load_policy
from ...region.call_log import CallLog
from ...region.region import Region
from ...relocation.default.parameters import default_parameters
from ...relocation.static.homes import home_stations
from ..conditions import Conditions
from ..outcome import Outcome, joined
from ..runs import Run, run_all
from ..world.jobs import inside
from . import surface
from .ranges import TUNABLE, parameter_ranges
from .resampling import Resampler
from .sketch import Sketch
from .station_search import SKETCH_LOGS, improving_homes, improving_lists

USUAL_POLICIES = ("static", "dmexclp", "default")
USUAL_RUNS = 24
FEWEST_RUNS, MOST_RUNS = 6, 2000
_RUNS_A_TRIAL = 4
RESPONSE_WEIGHT = 0.4  # 1% on the mean response counts as 0.4% more late calls
_EXCESS_MOVE_COST = 0.2
_SLOPE_PRIOR, _CURVATURE_PRIOR = 0.04, 0.03  # what going to the end of a range is expected to do to the cost


class Result(BaseModel):
    late_share: float
    mean_response_minutes: float
    moves_per_unit_shift: float


class Fit(BaseModel):
    """`before` and `candidate` are from trials that the search did not see. Only the better of the two is kept."""

    before: Result
    candidate: Result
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
    policies: dict[str, Fit]


@dataclass(frozen=True)
class _Bench:
    """What all the policies share."""

    units: int
    searching: list[CallLog]
    """A trial for each run of the search."""
    checking: list[CallLog]
    trial_numbers: list[int]
    move_budget: float
    play: Callable[[str, Sequence[tuple[Region, CallLog]]], list[Outcome]]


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

    Two thirds of each policy's runs search, and the rest set what was found against what the region had. With `field`
    they are played under `Conditions.field`.
    """
    _check(region, units, policies, runs, seed)
    kept = calls.select(inside(region, calls))
    resampler, rng = Resampler(kept), np.random.default_rng(seed)
    checking = [resampler.trial(rng) for _ in range(runs // 6)]
    numbers = [run // _RUNS_A_TRIAL for run in range(runs - 2 * len(checking))]
    trials = [resampler.trial(rng) for _ in range(numbers[-1] + 1)]
    done, conditions = 0, Conditions.field(seed) if field else Conditions(seed=seed)

    def play(policy: str, cases: Sequence[tuple[Region, CallLog]]) -> list[Outcome]:
        nonlocal done

        def report(played: int, total: int) -> None:
            if progress is not None:
                progress(done + len(cases) * played // total, runs * len(policies))

        batch = [Run(log, units, policy, conditions, variant) for variant, log in cases]
        outcomes = run_all(region, batch, workers, report)
        done += len(cases)
        if all(outcome.overloaded for outcome in outcomes):
            raise InputError(f"under {policy}, a fleet of {units} never clears its queue. Tune for more --units.")
        return outcomes

    budget = default_parameters(region).move_budget
    bench = _Bench(units, [trials[number] for number in numbers], checking, numbers, budget, play)
    tuned, fits = region, {}
    for policy in sorted(policies, key=TUNABLE.index):
        rng = np.random.default_rng([seed, 1])
        if policy in ("static", "priority_list"):
            sketch = Sketch(region, [resampler.trial(rng) for _ in range(SKETCH_LOGS)], rng)
            candidate = _search_stations(tuned, bench, policy, sketch, rng)
        else:
            candidate = _search_parameters(tuned, bench, policy, rng)
        tuned, fits[policy] = _better(tuned, candidate, bench, policy)
    return tuned, Tuning(
        region=region.name,
        units=units,
        calls=len(kept),
        calls_outside_region=len(calls) - len(kept),
        runs_per_policy=runs,
        days_per_run=resampler.trial_days,
        policies=fits,
    )


def with_tuning(region: Region, **entries: Any) -> Region:
    """A copy with some entries of its tuning replaced. It shares the region's finished road searches."""
    changed = replace(region, tuning={**region.tuning, "format_version": 1, **entries})
    vars(changed)["travel"] = region.travel
    return changed


def _check(region: Region, units: int, policies: Sequence[str], runs: int, seed: int) -> None:
    if not policies or not set(policies) <= set(TUNABLE):
        raise InputError(f"--policies takes one or more of {', '.join(TUNABLE)}, not {','.join(policies)!r}")
    if not FEWEST_RUNS <= runs <= MOST_RUNS:
        raise InputError(f"--runs is from {FEWEST_RUNS} to {MOST_RUNS:,}")
    Conditions(seed=seed)
    home_stations(region, units)
    for policy in policies:
        load_policy(policy, region)


def _search_stations(region: Region, bench: _Bench, policy: str, sketch: Sketch, rng: np.random.Generator) -> Region:
    """The sketch proposes homes or a priority list, and the simulator picks between its last two plans."""
    if "stations" in region.settings.policies.get(policy, {}):
        return region
    listed = policy == "priority_list"
    steps = (improving_lists if listed else improving_homes)(
        region, bench.units, sketch, len(bench.searching) + 16, rng
    )
    plans = list(dict.fromkeys(tuple((plan if listed else np.sort(plan)).tolist()) for plan in steps))[::-1][:2]

    def variant(ids: list[str]) -> Region:
        if listed:
            return with_tuning(region, priority_list={"stations": ids})
        return with_tuning(region, homes={**region.tuning.get("homes", {}), str(bench.units): ids})

    variants = [variant([region.stations[j].id for j in plan]) for plan in plans]
    if len(variants) == 1:
        return variants[0]
    trials = bench.searching[::_RUNS_A_TRIAL]
    outcomes = bench.play(policy, [(variant, trial) for trial in trials for variant in variants])
    return variants[int(np.argmin([_cost(joined(outcomes[n::2])) for n in range(2)]))]


def _search_parameters(region: Region, bench: _Bench, policy: str, rng: np.random.Generator) -> Region:
    ranges = parameter_ranges(region, policy)
    if not ranges:
        return region

    def variant(positions: Sequence[float]) -> Region:
        values = {each.name: each.value(position) for each, position in zip(ranges, positions, strict=True)}
        return with_tuning(region, **{policy: values})

    positions, trial = surface.design(len(ranges), len(bench.searching), rng), np.array(bench.trial_numbers)
    outcomes = bench.play(policy, list(zip(map(variant, positions.tolist()), bench.searching, strict=True)))
    noise = 0.6 / math.sqrt(1 + np.mean([outcome.late.sum() for outcome in outcomes]))
    grid = surface.grid(len(ranges))
    costs = surface.predicted(
        positions, trial, np.array(list(map(_cost, outcomes))), grid, noise, _SLOPE_PRIOR, _CURVATURE_PRIOR
    )
    moves = np.array([outcome.moves_per_unit_shift for outcome in outcomes])
    if moves.max() > bench.move_budget:
        expected = np.expm1(surface.predicted(positions, trial, np.log1p(moves), grid, 0.05, 1.0, 0.0))
        costs += _EXCESS_MOVE_COST * np.maximum(expected - bench.move_budget, 0)
    return variant(grid[costs.argmin()].tolist())


def _better(region: Region, candidate: Region, bench: _Bench, policy: str) -> tuple[Region, Fit]:
    outcomes = bench.play(policy, [(variant, trial) for trial in bench.checking for variant in (region, candidate)])
    before, after = joined(outcomes[::2]), joined(outcomes[1::2])

    def cost(outcome: Outcome) -> float:
        return _cost(outcome) + _EXCESS_MOVE_COST * max(outcome.moves_per_unit_shift - bench.move_budget, 0)

    changed = cost(after) < cost(before)
    kept = candidate if changed else region
    values = {"homes": home_stations(kept, bench.units)} if policy == "static" else kept.tuning.get(policy, {})
    return kept, Fit(before=_result(before), candidate=_result(after), changed=changed, parameters=values)


def _cost(outcome: Outcome) -> float:
    """In logarithms, so that busy and quiet trials count alike."""
    late_share = (outcome.late.sum() + 1) / len(outcome.late)
    return math.log(late_share) + RESPONSE_WEIGHT * math.log(outcome.mean_response_minutes + 0.01)


def _result(outcome: Outcome) -> Result:
    return Result(
        late_share=outcome.late_share,
        mean_response_minutes=outcome.mean_response_minutes,
        moves_per_unit_shift=outcome.moves_per_unit_shift,
    )
