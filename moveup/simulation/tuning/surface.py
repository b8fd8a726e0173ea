"""A smooth guess at how a result depends on the parameters, from a few noisy runs."""

import numpy as np

from ...arrays import Floats, Ints

_GRID_STEPS = 11
_LEVEL_SPREAD = 10.0


def grid(parameters: int) -> Floats:
    """Positions from -1 to 1, in every combination."""
    return np.stack(np.meshgrid(*[np.linspace(-1, 1, _GRID_STEPS)] * parameters), axis=-1).reshape(-1, parameters)


def design(parameters: int, count: int, rng: np.random.Generator) -> Floats:
    """Positions in opposite pairs, so that the two runs of a pair give a slope free of their trial's noise."""
    half = rng.choice([-1.0, 1.0], (-(-count // 2), parameters)) * rng.uniform(0.3, 1, (-(-count // 2), parameters))
    return np.stack([half, -half], axis=1).reshape(-1, parameters)[:count]


def predicted(
    positions: Floats, trial: Ints, results: Floats, at: Floats, noise: float, slope: float, curvature: float
) -> Floats:
    """The posterior mean of a quadratic in each parameter, on the average trial.

    Each trial has a level of its own. Beforehand, slopes are about 0 give or take `slope`, and curvatures about
    `curvature` give or take half of `slope`. So where the runs say little, the lowest point stays near the centre.
    """
    parameters, levels = positions.shape[1], np.eye(trial.max() + 1)[trial]
    terms = np.hstack([positions, positions**2, levels])
    prior = np.concatenate(
        [np.zeros(parameters), np.full(parameters, curvature), np.full(levels.shape[1], results.mean())]
    )
    spread = np.concatenate(
        [np.full(parameters, slope), np.full(parameters, slope / 2), np.full(levels.shape[1], _LEVEL_SPREAD)]
    )
    fitted = prior + np.linalg.solve(
        terms.T @ terms + np.diag((noise / spread) ** 2), terms.T @ (results - terms @ prior)
    )
    return np.asarray(np.hstack([at, at**2]) @ fitted[: 2 * parameters] + fitted[2 * parameters :].mean())
