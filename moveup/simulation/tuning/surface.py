"""A smooth guess at how a result depends on the dials, from a few noisy runs."""

import numpy as np

from ...arrays import Floats, Ints

_GRID_STEPS = 11
_LEVEL_SPREAD = 10.0


def grid(dials: int) -> Floats:
    """Turns from -1 to 1, in every combination."""
    return np.stack(np.meshgrid(*[np.linspace(-1, 1, _GRID_STEPS)] * dials), axis=-1).reshape(-1, dials)


def design(dials: int, count: int, rng: np.random.Generator) -> Floats:
    """Turns in opposite pairs, so that the two runs of a pair give a slope free of their trial's luck."""
    half = rng.choice([-1.0, 1.0], (-(-count // 2), dials)) * rng.uniform(0.3, 1, (-(-count // 2), dials))
    return np.stack([half, -half], axis=1).reshape(-1, dials)[:count]


def predicted(
    turns: Floats, trial: Ints, results: Floats, at: Floats, noise: float, slope: float, bowl: float
) -> Floats:
    """The posterior mean of a quadratic in each dial, on the average trial.

    Each trial has a level of its own. Beforehand, slopes are about 0 give or take `slope`, and curvatures about `bowl`
    give or take half of `slope`. So where the runs say little, the lowest point stays near the centre.
    """
    dials, levels = turns.shape[1], np.eye(trial.max() + 1)[trial]
    terms = np.hstack([turns, turns**2, levels])
    prior = np.concatenate([np.zeros(dials), np.full(dials, bowl), np.full(levels.shape[1], results.mean())])
    spread = np.concatenate([np.full(dials, slope), np.full(dials, slope / 2), np.full(levels.shape[1], _LEVEL_SPREAD)])
    fitted = prior + np.linalg.solve(
        terms.T @ terms + np.diag((noise / spread) ** 2), terms.T @ (results - terms @ prior)
    )
    return np.asarray(np.hstack([at, at**2]) @ fitted[: 2 * dials] + fitted[2 * dials :].mean())
