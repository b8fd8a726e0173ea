"""NSGA-II on pymoo, for networks too large to prove."""

from typing import Any

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.config import Config
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem
from pymoo.core.termination import NoTermination

from ....arrays import Ints
from ...deadline import Deadline, Progress
from ..choices import Choices, Plans
from ..problem import Evolution
from .archive import Archive
from .operators import Operators
from .weighted import fitted_weights

_CROSSOVER_PROBABILITY = 0.9
_POPULATION_PER_NODE = 10
_IDLE_GENERATIONS = 20
_WEIGHTS = 24


def evolve(choices: Choices, settings: Evolution, deadline: Deadline, progress: Progress) -> tuple[Archive, str]:
    """Every efficient plan that any generation held, and a sentence on why the run ended."""
    Config.warnings["not_compiled"] = False  # pymoo would print it to standard output
    weighted = fitted_weights(choices, _WEIGHTS, deadline)
    operators = Operators(weighted, np.random.default_rng([settings.seed, 1]), deadline)
    archive = Archive(choices)
    size = min(_POPULATION_PER_NODE * len(choices.demand), settings.most_population)
    progress("Building the first generation")
    algorithm = NSGA2(
        pop_size=size, sampling=operators.sample(size), crossover=_Crossover(operators), mutation=_Mutation(operators)
    )
    algorithm.setup(_Siting(choices, archive), termination=NoTermination(), seed=settings.seed)
    idle = 0
    for generation in range(settings.most_generations + 1):
        version = archive.version
        algorithm.next()
        idle = 0 if archive.version > version else idle + 1
        progress(f"Generation {generation}: {len(archive)} points")
        if idle >= _IDLE_GENERATIONS:
            return archive, f"Stopped at generation {generation}, after {idle} with no new point."
        if deadline.passed():
            return archive, f"The time limit stopped the search at generation {generation}."
    return archive, f"Stopped at the limit of {settings.most_generations} generations."


class _Siting(Problem):  # type: ignore[misc]
    def __init__(self, choices: Choices, archive: Archive) -> None:
        super().__init__(n_var=archive.rows.shape[1], n_obj=2, n_ieq_constr=1, vtype=int)
        self._choices, self._archive = choices, archive

    def _evaluate(self, rows: Ints, out: dict[str, Any], *args: object, **kwargs: object) -> None:
        plans = Plans.from_rows(rows.astype(np.int64), self._choices.site_count)
        self._archive.add(plans)
        lost, travel = self._choices.objectives(plans)
        out["F"], out["G"] = np.column_stack([lost, travel]), travel - self._choices.travel_cap


class _Crossover(Crossover):  # type: ignore[misc]
    def __init__(self, operators: Operators) -> None:
        super().__init__(n_parents=2, n_offsprings=2, prob=_CROSSOVER_PROBABILITY)
        self._operators = operators

    def _do(self, problem: Problem, parents: Ints, *args: object, **kwargs: object) -> Ints:
        return np.array([list(map(self._operators.cross, *pair)) for pair in (parents, parents[::-1])])


class _Mutation(Mutation):  # type: ignore[misc]
    """pymoo mutates everyone and then discards; drawing the chance in the operator saves that work."""

    def __init__(self, operators: Operators) -> None:
        super().__init__(prob=1.0)
        self._operators = operators

    def _do(self, problem: Problem, rows: Ints, *args: object, **kwargs: object) -> Ints:
        return np.array([self._operators.mutate(row) for row in rows])
