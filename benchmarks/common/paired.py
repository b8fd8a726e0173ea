"""Differences between policies that played the same calls."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import stdtrit


class Difference(NamedTuple):
    """A mean, with its 95% interval from Student's t."""

    mean: float
    low: float
    high: float

    def text(self, unit: str = "", digits: int = 1) -> str:
        return f"{self.mean:+.{digits}f}{unit} ({self.low:+.{digits}f} to {self.high:+.{digits}f})"


def difference(values: ArrayLike, baseline: ArrayLike) -> Difference:
    pairs = np.subtract(values, baseline).ravel()
    mean, half = pairs.mean(), stdtrit(len(pairs) - 1, 0.975) * pairs.std(ddof=1) / np.sqrt(len(pairs))
    return Difference(float(mean), float(mean - half), float(mean + half))


def percent_change(values: ArrayLike, baseline: ArrayLike) -> Difference:
    """From the logarithms of the pairs' ratios, so that a few long queues do not decide it."""
    return Difference(*(100 * np.expm1(difference(np.log(values), np.log(baseline)))).tolist())


def print_markdown(header: list[str], rows: list[list[str]]) -> None:
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(row)} |")
    print(flush=True)
