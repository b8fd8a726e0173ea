"""Lognormal noise that leaves the mean as it is."""

import math

import numpy as np

from ...arrays import Floats


def noise_sigma(variation: float) -> float:
    """The sigma of a lognormal whose standard deviation is this share of its mean."""
    return math.sqrt(math.log1p(variation**2))


def noise_factors(variation: float, count: int, rng: np.random.Generator) -> Floats:
    """Lognormal factors with a mean of 1 and this standard deviation."""
    sigma = noise_sigma(variation)
    return rng.lognormal(-(sigma**2) / 2, sigma, count)
