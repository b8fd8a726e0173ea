"""The test by which the exact method discards a family of plans."""

import numpy as np

from ....arrays import Bools, Floats
from .archive import Archive
from .weighted import Weights

_MOST_CORNERS = 512
_CHUNK = 4096


class Pruner:
    """Says whether plans with given lower bounds on every weighted sum could still be efficient.

    They could only if some corner of the archive is at or above all of the bounds. For each weight
    the corners above a bound are looked up as a bit set, and the sets are intersected.
    """

    def __init__(self, archive: Archive, weights: Weights) -> None:
        self._archive, self._weights = archive, weights
        self._version = -1

    def promising(self, bounds: Floats) -> Bools:
        """`bounds` has the weights on its last axis, which the answer drops."""
        if self._version != self._archive.version:
            self._index_corners()
        flat = bounds.reshape(-1, len(self._weights))
        answer = np.empty(len(flat), dtype=bool)
        for start in range(0, len(flat), _CHUNK):
            part = flat[start : start + _CHUNK].T
            common = self._above[0].take(self._levels[0].searchsorted(part[0]), axis=0)
            for k in range(1, len(part)):
                common &= self._above[k].take(self._levels[k].searchsorted(part[k]), axis=0)
            answer[start : start + _CHUNK] = common.any(axis=1)
        return answer.reshape(bounds.shape[:-1])

    def _index_corners(self) -> None:
        sums = self._weights.sums(*self._archive.corners())
        if len(sums) > _MOST_CORNERS:  # Merging neighbours upwards can only keep more plans.
            last = len(sums) - 1
            starts = np.r_[0, np.linspace(1, last, _MOST_CORNERS - 1).astype(int)]
            sums = np.maximum.reduceat(sums, starts)
        order = sums.T.argsort(axis=1)
        self._levels = np.take_along_axis(sums.T, order, axis=1)
        weights, corners = order.shape
        bits = np.zeros((weights, corners + 1, (corners + 63) // 64), np.uint64)
        bit = np.uint64(1) << (order % 64).astype(np.uint64)
        bits[np.arange(weights)[:, None], np.arange(corners), order // 64] = bit
        self._above = np.bitwise_or.accumulate(bits[:, ::-1], axis=1)[:, ::-1].copy()
        self._version = self._archive.version
