"""Fastest paths by searching the whole graph, which needs no preparation."""

from collections.abc import Sequence
from copy import copy
from functools import lru_cache, reduce
from threading import Lock

import numpy as np

from ...arrays import Floats, Ints
from .access import Ends
from .graph import NO_DELAYS, Delays, Graph, as_columns

_CACHE_BYTES = 40_000_000


def trees_kept(nodes: int) -> int:
    return max(4, _CACHE_BYTES // (8 * nodes))


class DijkstraRouter:
    """Each query searches outwards from its destination; recent searches are kept, within a fixed memory.

    Where a search from every node can be kept, a destination's is put together from those of its two nodes.
    """

    def __init__(self, graph: Graph) -> None:
        self.work = 2 * graph.size
        self._trees_kept = trees_kept(graph.size)
        self._by_node = self._trees_kept >= graph.size
        self._forwards = _Direction(graph.size, graph.tail, graph.head, graph.minutes)
        self._backwards = _Direction(graph.size, graph.head, graph.tail, graph.minutes)
        self._forget()

    def _forget(self) -> None:
        self._tree = lru_cache(self._trees_kept)(self._backwards.search)
        self._left = lru_cache(self._trees_kept)(self._minutes_left)

    def with_delays(self, delays: Delays) -> "DijkstraRouter":
        changed = copy(self)
        changed._forwards, changed._backwards = self._forwards.with_delays(delays), self._backwards.with_delays(delays)
        changed._forget()
        return changed

    def prepare(self) -> None:
        self._backwards.apply_delays()

    def minutes(self, starts: Sequence[Ends], end: Ends) -> list[float]:
        left = self._left(end).data
        return [x if (x := left[a] + to_a) < (y := left[b] + to_b) else y for a, to_a, b, to_b in starts]

    def table(self, starts: Sequence[Ends], ends: Sequence[Ends]) -> Floats:
        if len(ends) > max(len(starts), self._trees_kept):
            nodes, beyond = as_columns(ends)
            return np.array([(self._forwards.search(start)[0][nodes] + beyond).min(axis=0) for start in starts])
        if len(starts) == 1:
            ((a, to_a, b, to_b),) = starts
            lefts = map(self._left, ends)
            return np.array([[x if (x := m.item(a) + to_a) < (y := m.item(b) + to_b) else y for m in lefts]])
        nodes, before = as_columns(starts)
        return np.asarray((np.array([self._left(end)[nodes] for end in ends]) + before).min(axis=1).T)

    def path(self, start: Ends, end: Ends) -> tuple[Ints, Floats] | None:
        left = self._left(end)
        node = start[0] if left.item(start[0]) + start[1] <= left.item(start[2]) + start[3] else start[2]
        if left.item(node) == np.inf:
            return None
        (left, onward), _ = min(self._trees(end), key=lambda found: found[0][0].item(node) + found[1])
        after, nodes, root = onward.data, [node], len(onward) - 1
        while (node := after[node]) != root:
            nodes.append(node)
        passed = np.array(nodes)
        return passed, left.item(nodes[0]) - left[passed].astype(float)

    def _trees(self, end: Ends) -> list[tuple[tuple[Floats, Ints], float]]:
        """The searches that lead to a point, each with the minutes to add to it."""
        if not self._by_node:
            return [(self._tree(end), 0.0)]
        return [(self._tree((node, 0.0, node, 0.0)), minutes) for node, minutes in (end[:2], end[2:])]

    def _minutes_left(self, end: Ends) -> Floats:
        return reduce(np.minimum, (left + minutes if minutes else left for (left, _), minutes in self._trees(end)))


class _Direction:
    """The arcs as a sparse matrix, by the end that a search leaves them from.

    One more node is the root of every search. Its two arcs are pointed at the `Ends` of the point searched from.
    """

    def __init__(self, size: int, leaves: Ints, reaches: Ints, minutes: Floats) -> None:
        from scipy.sparse import csr_array

        order = np.argsort(leaves, kind="stable")
        starts = np.r_[0, np.bincount(leaves, minlength=size).cumsum(), len(order) + 2].astype(np.int32)
        self._position = np.argsort(order).astype(np.int32)
        self._open: csr_array[np.float64, tuple[int, int]] = csr_array(
            (np.r_[minutes[order], 0.0, 0.0], np.r_[reaches[order], 0, 0].astype(np.int32), starts),
            shape=(size + 1, size + 1),
        )
        self._matrix, self._pending, self._root_in_use = self._open, NO_DELAYS, Lock()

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

    def search(self, point: Ends) -> tuple[Floats, Ints]:
        """Minutes between this point and every node, and each one's neighbour on that path."""
        from scipy.sparse.csgraph import dijkstra

        self.apply_delays()
        matrix = self._matrix
        with self._root_in_use:
            matrix.indices[-2:], matrix.data[-2:] = point[::2], point[1::2]
            minutes, onward = dijkstra(matrix, indices=[matrix.shape[0] - 1], return_predecessors=True)
        return minutes[0].astype(np.float32), onward[0]
