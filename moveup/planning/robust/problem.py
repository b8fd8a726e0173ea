"""The double standard problem and its answers."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from ...arrays import Bools, Floats, Ints

_RADIUS_TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False)
class Scenarios:
    """`calls` is [scenario, period, zone]: the calls of one day. The probabilities sum to 1."""

    names: tuple[str, ...]
    probability: Floats
    periods: tuple[str, ...]
    period_hours: Floats
    calls: Floats

    @property
    def likeliest(self) -> int:
        """Among equally likely scenarios, the one whose demand is nearest to the mean."""
        daily = self.calls.sum(axis=(1, 2))
        return int(np.lexsort((np.abs(daily - daily @ self.probability), -self.probability.round(9)))[0])


@dataclass(frozen=True, eq=False)
class Candidates:
    """`fixed_cost` is [scenario, station] and `calls_per_unit` is [period, station]."""

    ids: tuple[str, ...]
    room: Ints
    fixed_cost: Floats
    reliability: Floats
    calls_per_unit: Floats


@dataclass(frozen=True)
class Standard:
    """Every zone has a unit within r2, `alpha` of demand has one within r1, and `backup` of it has two.

    With `backup_site`, the two must wait at different stations.
    """

    r1_minutes: float
    r2_minutes: float
    alpha: float
    backup: float = 0.0
    backup_site: bool = False


@dataclass(frozen=True, eq=False)
class RobustProblem:
    """`minutes` (infinite where there is no way) and `call_cost` are [station, zone].

    With `split`, a zone's calls in one period may be shared among stations, or served in part.
    """

    zones: tuple[str, ...]
    stations: Candidates
    scenarios: Scenarios
    minutes: Floats
    call_cost: Floats
    failure_penalty: float
    units: int
    standard: Standard
    objective: Literal["expected", "worst"] = "expected"
    split: bool = False
    open_per_scenario: bool = False

    @cached_property
    def within_r1(self) -> Bools:
        return self.minutes <= self.standard.r1_minutes + _RADIUS_TOLERANCE

    @cached_property
    def within_r2(self) -> Bools:
        return self.minutes <= self.standard.r2_minutes + _RADIUS_TOLERANCE

    @cached_property
    def expected_call_cost(self) -> Floats:
        """[station, zone], with the penalty for the chance that the station fails."""
        works = self.stations.reliability[:, None]
        return np.asarray(self.call_cost * works + self.failure_penalty * (1 - works))

    @property
    def total_demand(self) -> float:
        """The calls of a day, as the objective counts them."""
        daily = self.scenarios.calls.sum(axis=(1, 2))
        return float(daily.min() if self.objective == "worst" else daily @ self.scenarios.probability)

    @property
    def assignments(self) -> int:
        """How many variables Q the full model has."""
        return int(self.within_r2.sum() * self.scenarios.calls[..., 0].size)


@dataclass(frozen=True, eq=False)
class Layout:
    """R and x as [scenario, station], and Q as [scenario, period, station, zone]."""

    opened: Bools
    units: Ints
    share: Floats

    def covered_by_scenario(self, problem: RobustProblem) -> Floats:
        return np.asarray(np.einsum("ksji,ksi->k", self.share, problem.scenarios.calls))

    def cost_by_scenario(self, problem: RobustProblem) -> Floats:
        calls = np.einsum("ksji,ksi,ji->k", self.share, problem.scenarios.calls, problem.expected_call_cost)
        return np.asarray(calls + (self.opened * problem.stations.fixed_cost).sum(axis=1))

    def covered(self, problem: RobustProblem) -> float:
        covered = self.covered_by_scenario(problem)
        return float(covered.min() if problem.objective == "worst" else covered @ problem.scenarios.probability)

    def cost(self, problem: RobustProblem) -> float:
        cost = self.cost_by_scenario(problem)
        return float(cost.max() if problem.objective == "worst" else cost @ problem.scenarios.probability)


@dataclass(frozen=True)
class Goal:
    """One step of the epsilon-constraint method: an aim, with limits on either objective.

    `expected` settles the scenarios that the worst case leaves free: most calls on average, then least cost.
    """

    aim: Literal["covered", "cost", "expected", "any"]
    most_cost: float | None = None
    least_covered: float | None = None


@dataclass(frozen=True, eq=False)
class RobustPlan:
    """A point of the front. No plan that meets `goal`'s limits does better on its aim than `bound`."""

    layout: Layout
    covered_demand: float
    cost: float
    goal: Goal
    bound: float | None
    proven: bool

    @property
    def gap(self) -> float | None:
        """The share by which the aim could at most be bettered, if anything is known."""
        if self.proven or self.bound is None:
            return 0.0 if self.proven else None
        short = self.bound - self.covered_demand if self.goal.aim == "covered" else self.cost - self.bound
        return max(0.0, short) / max(self.covered_demand if self.goal.aim == "covered" else self.cost, 1e-9)


@dataclass(frozen=True)
class RobustFront:
    """Plans by rising cost. Unless `reached_most`, a plan may exist that covers much more than the last."""

    plans: tuple[RobustPlan, ...]
    notes: tuple[str, ...]
    cut_short: bool = False
    reached_most: bool = True
