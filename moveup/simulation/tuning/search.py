"""Searching in the fast model, where each result is noisy. Rivals always meet the same calls and the same draws."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import NamedTuple, TypeVar

import cma
import numpy as np

from ...arrays import Floats
from ..conditions import Conditions
from ..fast import FastModel, FastPolicy, Lines, Played, Trial
from .resampling import Resampler

T = TypeVar("T")
RESPONSE_WEIGHT = 0.4  # 1% on the mean response counts as 0.4% more late calls
_EXCESS_MOVE_COST = 0.2
_LEAST_LATE_SHARE = 1e-4
_FEWEST_DAYS = 2


class Entrant(NamedTuple):
    fleet: Lines
    policy: FastPolicy


class Search:
    """`days` is always how many days of calls a step may play in all. Results are the same for any `workers`."""

    def __init__(
        self,
        model: FastModel,
        resampler: Resampler,
        conditions: Conditions,
        move_budget: float = math.inf,
        workers: int = 1,
        on_played: Callable[[int], None] = lambda days: None,
    ) -> None:
        self.model, self.resampler, self._conditions = model, resampler, conditions
        self._move_budget, self._workers, self._on_played = move_budget, workers, on_played
        self.rng = np.random.default_rng([conditions.seed, 1])

    def trial(self, days: float) -> Trial:
        conditions = replace(self._conditions, seed=int(self.rng.integers(2**31)))
        return self.model.trial(self.resampler.trial(self.rng, max(round(days), _FEWEST_DAYS)), conditions)

    def play(self, entrants: Sequence[Entrant], days: float) -> list[Played]:
        """All on one fresh trial."""
        trial = self.trial(days / len(entrants))
        with ThreadPoolExecutor(self._workers) as threads:
            played = list(threads.map(lambda entrant: self.model.play(trial, *entrant), entrants))
        self._on_played(round(days))
        return played

    def cost(self, played: Played) -> float:
        """In logarithms, so that busy and quiet trials count alike. Moves cost only beyond the budget."""
        late, minutes = played.expected_late_share + _LEAST_LATE_SHARE, played.mean_response_minutes + 0.01
        excess = max(played.moves_per_unit_shift - self._move_budget, 0)
        return math.log(late) + RESPONSE_WEIGHT * math.log(minutes) + _EXCESS_MOVE_COST * excess

    def minimise(self, entrant: Callable[[Floats], Entrant], dimensions: int, days: float, size: int = 24) -> Floats:
        """By CMA-ES, with `size` generations of `size` points. It starts at 0, with steps of 1.

        The answer is the mean centre of the last third of the generations: the best point seen would be the luckiest.
        """
        options = {"popsize": size, "verbose": -9, "CMA_diagonal": True, "CMA_mirrors": size // 2, "seed": math.nan}
        options["randn"] = lambda *shape: self.rng.standard_normal(shape)  # type: ignore[assignment]
        strategy, centres = cma.CMAEvolutionStrategy(np.zeros(dimensions), 1.0, options), []
        for _ in range(size):
            points = strategy.ask()
            strategy.tell(points, [self.cost(each) for each in self.play(list(map(entrant, points)), days / size)])
            centres.append(strategy.mean.copy())
        return np.asarray(np.mean(centres[2 * size // 3 :], axis=0))

    def race(self, choices: Sequence[T], entrant: Callable[[T], Entrant], days: float) -> T:
        """By successive halving: each heat plays as many days, with half the entrants of the last."""
        entrants, left, totals = list(map(entrant, choices)), np.arange(len(choices)), np.zeros(len(choices))
        heats = max(1, (len(choices) - 1).bit_length())
        while len(left) > 1:
            played = self.play([entrants[n] for n in left], days / heats)
            totals[left] += [self.cost(each) / len(left) for each in played]
            left = left[np.argsort(totals[left], kind="stable")[: -(-len(left) // 2)]]
        return choices[int(left[0])]
