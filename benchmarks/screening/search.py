"""CMA-ES on a noisy cost. All the candidates of a generation play the same calls."""

import math
from collections.abc import Callable

import cma
import numpy as np

from benchmarks.screening.model import Played
from moveup.arrays import Floats
from moveup.simulation.tuning.tuner import RESPONSE_WEIGHT

POPULATION = 24


def cost(played: Played) -> float:
    """As in `moveup tune`."""
    return math.log(played.late_share) + RESPONSE_WEIGHT * math.log(played.mean_minutes)


def minimise(cost_of: Callable[[Floats, int], float], dimensions: int, generations: int) -> Floats:
    """`cost_of` is given a point and its generation. The search starts at 0, with steps of 1.

    The answer is the mean centre of the last third of the generations: the best point seen would be the luckiest one.
    """
    options = {"popsize": POPULATION, "seed": 1, "verbose": -9, "CMA_diagonal": True, "CMA_mirrors": POPULATION // 2}
    strategy, centres = cma.CMAEvolutionStrategy(np.zeros(dimensions), 1.0, options), []
    for generation in range(generations):
        points = strategy.ask()
        strategy.tell(points, [cost_of(point, generation) for point in points])
        centres.append(strategy.mean.copy())
    return np.asarray(np.mean(centres[2 * generations // 3 :], axis=0))
