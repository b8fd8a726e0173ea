"""Fastest paths by searching the whole graph, which needs no preparation."""

from collections.abc import Sequence
from copy import copy
from functools import lru_cache

import numpy as np

from ...arrays import Floats, Ints
from .graph import NO_DELAYS, Delays, Graph

_CACHE_BYTES = 40_000_000


def trees_kept(nodes: int) -> int:
    return max(4, _CACHE_BYTES // (8 * nodes))


class DijkstraRouter:
    """Each query searches outwards from its destination; recent searches are kept, within a fixed memory."""

    def __init__(self, graph: Graph) -> None:
        self.work = 2 * graph.size
        self._trees_kept = trees_kept(graph.size)
        self._forwards = _Direction(graph.size, graph.tail, graph.head, graph.minutes)
        self._backwards = _Direction(graph.size, graph.head, graph.tail, graph.minutes)
        self._tree = lru_cache(self._trees_kept)(self._backwards.search)

    def with_delays(self, delays: Delays) -> "DijkstraRouter":
        changed = copy(self)
        changed._forwards, changed._backwards = self._forwards.with_delays(delays), self._backwards.with_delays(delays)
        changed._tree = lru_cache(self._trees_kept)(changed._backwards.search)
        return changed

    def prepare(self) -> None:
        self._backwards.apply_delays()

    def minutes(self, starts: Sequence[int], end: int) -> Sequence[float]:
        return list(map(self._tree(end)[0].item, starts))

    def table(self, starts: Sequence[int], ends: Sequence[int]) -> Floats:
        tree = self._tree
        if len(ends) > max(len(starts), self._trees_kept):
            columns = np.array(ends, dtype=np.intp)
            return np.array([self._forwards.search(start)[0][columns] for start in starts], dtype=float)
        if len(starts) == 1:
            return np.array([[tree(end)[0].item(starts[0]) for end in ends]])
        rows = np.array(starts, dtype=np.intp)
        return np.array([tree(end)[0][rows] for end in ends], dtype=float).T

    def path(self, start: int, end: int) -> tuple[Ints, Floats] | None:
        left, onward = self._tree(end)
        if left.item(start) == np.inf:
            return None
        after, node, nodes = onward.data, start, [start]
        while node != end:
            nodes.append(node := after[node])
        passed = np.array(nodes)
        return passed, left.item(start) - left[passed].astype(float)


class _Direction:
    """The arcs as a sparse matrix, by the end that a search leaves them from."""

    def __init__(self, size: int, leaves: Ints, reaches: Ints, minutes: Floats) -> None:
        from scipy.sparse import csr_array

        order = np.argsort(leaves, kind="stable")
        starts = np.append(0, np.bincount(leaves, minlength=size).cumsum()).astype(np.int32)
        self._position = np.argsort(order).astype(np.int32)
        self._open: csr_array[np.float64, tuple[int, int]] = csr_array(
            (minutes[order].astype(np.float64), reaches[order], starts), shape=(size, size)
        )
        self._matrix, self._pending = self._open, NO_DELAYS

    def with_delays(self, delays: Delays) -> "_Direction":
        changed = copy(self)
        changed._matrix, changed._pending = self._open, delays
        return changed

    def apply_delays(self) -> None:
        if len(self._pending.arcs):
            matrix = copy(self._open)
            matrix.data = matrix.data.copy()
            matrix.data[self._position[self._pending.arcs]] = self._pending.minutes
            self._matrix, self._pending = matrix, NO_DELAYS

    def search(self, node: int) -> tuple[Floats, Ints]:
        """Minutes between this node and every other, and each one's neighbour on that path."""
        from scipy.sparse.csgraph import dijkstra

        self.apply_delays()
        minutes, onward = dijkstra(self._matrix, indices=[node], return_predecessors=True)
        return minutes[0].astype(np.float32), onward[0]
