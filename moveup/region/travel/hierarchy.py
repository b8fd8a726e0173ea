"""Fastest paths by RoutingKit's customizable contraction hierarchy (Dibbelt, Strasser and Wagner, 2016).

Its shape depends only on which nodes are joined, so a closure changes a few weights and nothing is built again.
"""

import threading
from collections.abc import Callable, Sequence
from functools import cached_property, lru_cache
from operator import add, attrgetter
from weakref import ref

import numpy as np
import routingkit_cch as cch

from ...arrays import Floats, Ints
from .access import Ends, minutes_at
from .graph import NO_DELAYS, Delays, Graph, as_columns

_TICKS_PER_MINUTE = 1e6
_CLOSED = 2**31 - 1
"""RoutingKit's infinity, in its whole-number weights: a drive of 36 hours."""
_MOST_JUNCTIONS = 80_000
"""With more left after `_without_chains`, the hierarchy takes each service too long to build and to update."""
_threads = threading.local()


def hierarchy_router(graph: Graph) -> "HierarchyRouter | None":
    """None where the graph is too large a mesh for a hierarchy to pay."""
    first, tail, head = _without_chains(graph)
    junctions = np.setdiff1d(np.arange(graph.size), first)
    if len(junctions) > _MOST_JUNCTIONS:
        return None
    if len(junctions):
        ends = (np.searchsorted(junctions, end).tolist() for end in (tail, head))
        lat, lon = graph.network.lat[junctions].tolist(), graph.network.lon[junctions].tolist()
        junctions = junctions[cch.compute_order_inertial(len(junctions), next(ends), next(ends), lat, lon)]
    order = np.concatenate([first, junctions]).tolist()
    return HierarchyRouter(graph, _Hierarchy(graph, order, len(junctions)), NO_DELAYS)


def _without_chains(graph: Graph) -> tuple[Ints, Ints, Ints]:
    """Take out nodes with at most two neighbours until none is left: give their order, and the links that remain.

    Most nodes of a road graph go this way, far more quickly than the library would order them.
    """
    size, one, other = graph.size, graph.tail.astype(np.int64), graph.head.astype(np.int64)
    random, left, order = np.random.default_rng(0), np.ones(size, dtype=np.bool_), [NO_DELAYS.arcs]
    while True:
        pairs = np.sort((np.minimum(one, other) * size + np.maximum(one, other))[one != other])
        one, other = np.divmod(pairs[np.diff(pairs, prepend=-1) != 0], size)
        ends, across = np.concatenate([one, other]), np.concatenate([other, one])
        going = left & (np.bincount(ends, minlength=size) <= 2)
        if going.sum() <= size // 1000:
            return np.concatenate(order), one, other
        both = going[one] & going[other]
        draw = random.random(size)
        going[np.where(draw[one[both]] > draw[other[both]], one[both], other[both])] = False  # No two neighbours.
        order.append(np.flatnonzero(going))
        left &= ~going
        links = np.flatnonzero(going[ends])
        links = links[np.argsort(ends[links])]
        through = np.flatnonzero(ends[links[1:]] == ends[links[:-1]])
        stay = left[one] & left[other]
        one = np.concatenate([one[stay], across[links[through]]])
        other = np.concatenate([other[stay], across[links[through + 1]]])


class HierarchyRouter:
    def __init__(self, graph: Graph, hierarchy: "_Hierarchy", delays: Delays) -> None:
        self._graph, self._hierarchy, self._delays = graph, hierarchy, delays
        self.work = hierarchy.junctions + 1
        self._changes = dict(zip(delays.arcs.tolist(), _ticks(delays.minutes), strict=True))
        self._minutes = lru_cache(256)(self._find_minutes)
        self._path = lru_cache(1024)(self._find_path)

    def with_delays(self, delays: Delays) -> "HierarchyRouter":
        return HierarchyRouter(self._graph, self._hierarchy, delays)

    def prepare(self) -> None:
        _ = self._hierarchy.weights(self._changes).inwards

    def minutes(self, starts: Sequence[Ends], end: Ends) -> list[float]:
        return self._minutes(tuple(starts), end)

    def table(self, starts: Sequence[Ends], ends: Sequence[Ends]) -> Floats:
        weights = self._hierarchy.weights(self._changes)
        if len(ends) <= len(starts):
            return _sweeps(weights.inwards.repin_sources, starts, weights.inwards.distances_to_multi, ends).T
        return _sweeps(weights.outwards.repin_targets, ends, weights.outwards.distances_from_multi, starts)

    def path(self, start: Ends, end: Ends) -> tuple[Ints, Floats] | None:
        return self._path(start, end)

    def _find_minutes(self, starts: tuple[Ends, ...], end: Ends) -> list[float]:
        inwards = self._hierarchy.weights(self._changes).inwards
        firsts, to_firsts, seconds, to_seconds = zip(*starts, strict=True)
        inwards.repin_sources([*firsts, *seconds])
        found = [np.inf if t is None else t / _TICKS_PER_MINUTE for t in inwards.distances_to_multi(_both(end))]
        minutes = list(map(add, found, to_firsts + to_seconds))
        return [a if a < b else b for a, b in zip(minutes[: len(starts)], minutes[len(starts) :], strict=True)]

    def _find_path(self, start: Ends, end: Ends) -> tuple[Ints, Floats] | None:
        arcs = self._hierarchy.weights(self._changes).arcs_between(start, end)
        if arcs is None:
            return None
        if not len(arcs):
            shared = min(set(start[::2]) & set(end[::2]), key=lambda at: minutes_at(start, at) + minutes_at(end, at))
            return np.array([shared]), np.zeros(1)
        nodes, passed = np.empty(len(arcs) + 1, dtype=np.int32), np.zeros(len(arcs) + 1)
        nodes[0], nodes[1:] = self._graph.tail.item(arcs[0]), self._graph.head.take(arcs)
        self._arc_ticks.take(arcs).cumsum(out=passed[1:])
        return nodes, passed / _TICKS_PER_MINUTE

    @cached_property
    def _arc_ticks(self) -> Floats:
        return np.asarray(np.rint(self._graph.delayed_minutes(self._delays) * _TICKS_PER_MINUTE))


def _both(point: Ends) -> list[tuple[int, int]]:
    """As the library takes a point: each node once, with its ticks."""
    a, to_a, b, to_b = point
    first = (a, min(round(to_a * _TICKS_PER_MINUTE), _CLOSED // 2))
    return [first] if a == b else [first, (b, min(round(to_b * _TICKS_PER_MINUTE), _CLOSED // 2))]


def _sweeps(
    pin: Callable[[list[int]], None],
    many: Sequence[Ends],
    sweep: Callable[[list[tuple[int, int]]], list[int | None]],
    few: Sequence[Ends],
) -> Floats:
    """Minutes between each of `few` points, by row, and each of `many`."""
    nodes, beyond = as_columns(many)
    pinned, column = np.unique(nodes, return_inverse=True)
    pin(pinned.tolist())
    minutes = np.array([sweep(_both(point)) for point in few], dtype=float) / _TICKS_PER_MINUTE
    minutes[np.isnan(minutes)] = np.inf
    return np.asarray((minutes[:, column.reshape(nodes.shape)] + beyond).min(axis=1))


def _ticks(minutes: Floats) -> list[int]:
    return list(np.rint(np.minimum(minutes * _TICKS_PER_MINUTE, _CLOSED)).astype(np.int64).tolist())


class _Hierarchy:
    def __init__(self, graph: Graph, order: list[int], junctions: int) -> None:
        self.junctions = junctions
        self._shape = cch.CCH(order, graph.tail.tolist(), graph.head.tolist(), False)
        self._open_ticks = np.array(_ticks(graph.minutes))

    def weights(self, changes: dict[int, int]) -> "_Weights":
        """This thread's weights with these changes. One set stays with the open roads, and one follows the closures.

        The library's queries may be used and freed only by the thread that made them, so each thread holds its own,
        and frees those of a dropped region when it first meets another.
        """
        held: dict[ref[_Hierarchy], tuple[_Weights, _Weights]] = vars(_threads).setdefault("held", {})
        if (pair := held.get(ref(self))) is None:
            for dropped in [owner for owner in held if owner() is None]:
                del held[dropped]
            pair = held[ref(self)] = _Weights(self._shape, self._open_ticks), _Weights(self._shape, self._open_ticks)
        return pair[1].with_changes(changes) if changes else pair[0]


class _Weights:
    def __init__(self, shape: cch.CCH, open_ticks: Ints) -> None:
        self._open_ticks = open_ticks
        self._metric = cch.CCHMetric(shape, open_ticks.tolist())
        self._updater = cch.CCHMetricPartialUpdater(shape)
        self._changes: dict[int, int] = {}

    def with_changes(self, changes: dict[int, int]) -> "_Weights":
        if changes is not self._changes:
            reopened = {arc: self._open_ticks.item(arc) for arc in self._changes.keys() - changes.keys()}
            for query in ("inwards", "outwards", "_between"):  # The library refuses an update while one exists.
                vars(self).pop(query, None)
            self._updater.apply(self._metric, reopened | dict(changes.items() - self._changes.items()))
            self._changes = changes
        return self

    def arcs_between(self, start: Ends, end: Ends) -> Ints | None:
        """The library's result must be gone before the next query, so no name holds it where a traceback could."""
        ticks, arcs = attrgetter("distance", "arc_path")(self._between.run_multi(_both(start), _both(end)))
        return None if ticks is None else np.array(arcs, dtype=np.intp)

    @cached_property
    def inwards(self) -> cch.CCHManyToOne:
        return cch.CCHManyToOne(self._metric, [0])

    @cached_property
    def outwards(self) -> cch.CCHOneToMany:
        return cch.CCHOneToMany(self._metric, [0])

    @cached_property
    def _between(self) -> cch.CCHQuery:
        return cch.CCHQuery(self._metric)
