"""The figures of a recorded time that a fit must reproduce, each weighed by how well the log knows it."""

from collections.abc import Sequence

import numpy as np
from scipy.special import expit

from ...arrays import Floats, Ints

FEWEST_IN_GROUP = 15
_SLICE_STARTS = np.array([0.0, 0.1, 0.3, 0.5, 0.7, 0.85, 0.95])
_RESAMPLINGS = 40
_LATE_EDGE_SHARE = 0.03
_LATE_MINUTES = 10.0
"""Puts a share on the scale of the other figures."""
_LEAST_ERROR_SHARE, _LEAST_ERROR_MINUTES = 0.005, 0.02


class Figures:
    """For each priority, the mean, the means of slices from quickest to slowest, and with targets, the late share.
    For each group, its mean and its mean deviation.

    Matching figures, and not single calls, needs no knowledge of which unit went to which call or from where.
    `groupings` label each call, such as by time of day. Calls whose recorded time is NaN are left out on both sides.
    """

    def __init__(
        self, recorded: Floats, priority: Ints, groupings: Sequence[Ints], targets: Floats | None = None
    ) -> None:
        self._targets = targets
        known = ~np.isnan(recorded)
        self._priorities = _groups(np.where(known, priority, -1)) or [np.flatnonzero(known)]
        self._groups = [rows for labels in groupings for rows in _groups(np.where(known, labels, -1))]
        self._recorded = self._of(recorded[None, :], self._priorities, self._groups)
        rng = np.random.default_rng(0)

        def resampled(groups: list[Ints]) -> list[Ints]:
            return [rng.choice(rows, len(rows)) for rows in groups]

        others = [
            self._of(recorded[None, :], resampled(self._priorities), resampled(self._groups))
            for _ in range(_RESAMPLINGS)
        ]
        least = _LEAST_ERROR_MINUTES + _LEAST_ERROR_SHARE * self._recorded
        self._errors = np.hypot(np.std(others, axis=0), least)

    def gaps(self, simulated: Floats) -> Floats:
        """In standard errors, but large ones are shrunk, so that no odd figure decides alone (the pseudo-Huber loss).

        `simulated` has a row for each time that the calls were played.
        """
        errors = (self._of(simulated, self._priorities, self._groups) - self._recorded) / self._errors
        return np.asarray(errors * np.sqrt(2 / (1 + np.sqrt(1 + errors**2 / 4))))

    def misfit(self, simulated: Floats) -> float:
        return float((self.gaps(simulated) ** 2).sum())

    def _of(self, minutes: Floats, priorities: list[Ints], groups: list[Ints]) -> Floats:
        figures: list[float] = []
        for rows in priorities:
            ordered = np.sort(minutes[:, rows], axis=None)
            totals = np.concatenate([[0.0], ordered.cumsum()])
            edges = np.append(_SLICE_STARTS, 1.0) * len(ordered)
            below = edges.astype(int).clip(max=len(ordered) - 1)
            slices = np.diff(totals[below] + (edges - below) * ordered[below]) / np.diff(edges)
            figures += [totals[-1] / len(ordered), *slices]
            if self._targets is not None:  # with a soft edge, so that it has a slope
                late = expit((minutes[:, rows] / self._targets[rows] - 1) / _LATE_EDGE_SHARE)
                figures.append(_LATE_MINUTES * late.mean())
        for rows in groups:
            own = minutes[:, rows]
            mean = own.mean()
            figures += [mean, np.abs(own - mean).mean()]
        return np.array(figures)


def _groups(labels: Ints) -> list[Ints]:
    names, counts = np.unique(labels[labels >= 0], return_counts=True)
    return [np.flatnonzero(labels == name) for name in names[counts >= FEWEST_IN_GROUP]]
