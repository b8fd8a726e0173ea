"""A much smaller road graph with exactly the same drive times among chosen nodes.

This is the contraction step of Geisberger's contraction hierarchies, done for many nodes at once: a node is replaced
by shortcuts between its neighbours, and an edge that some two-edge path beats is dropped.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...region.travel.network import RoadNetwork

_ROUNDS = 45
_MOST_NEW_EDGES = 200
"""A node whose removal would add more edges than this costs more than it saves."""
_BATCH_EDGES = 100_000


class _Edges(NamedTuple):
    """Sorted by tail and then head, with no pair twice."""

    tail: Ints
    head: Ints
    minutes: Floats


def contract(network: RoadNetwork, kept: Ints, progress: Callable[[float], None]) -> tuple[RoadNetwork, Ints]:
    """Give the smaller graph, and the number that each of the `kept` nodes has in it."""
    size = len(network.lat)
    edges = _quickest(network.tail.astype(np.int64), network.head.astype(np.int64), network.minutes, size)
    tie_break = np.random.default_rng(0).random(size)
    for round_ in range(_ROUNDS):
        progress(round_ / _ROUNDS)
        arriving, leaving = np.bincount(edges.head, minlength=size), np.bincount(edges.tail, minlength=size)
        cost = arriving * leaving - arriving - leaving + tie_break
        cost[kept] = np.inf
        removed = (cost < _MOST_NEW_EDGES) & (arriving + leaving > 0)
        if not removed.any():
            break
        removed[np.where(cost[edges.tail] > cost[edges.head], edges.tail, edges.head)] = False  # No two neighbours.
        edges = _bypass(edges, removed, size)
        if round_ % 3 == 2:
            edges = _without_beaten(edges, size)
    nodes, number = np.unique(np.concatenate([kept, edges.tail, edges.head]), return_inverse=True)
    tail, head = number[len(kept) :].reshape(2, -1)
    nameless = np.zeros(len(tail), dtype=np.int32)
    lat, lon = network.lat[nodes], network.lon[nodes]
    smaller = RoadNetwork(lat, lon, tail, head, np.zeros(len(tail)), edges.minutes, nameless, np.array([""]))
    return smaller, number[: len(kept)]


def _quickest(tail: Ints, head: Ints, minutes: Floats, size: int) -> _Edges:
    pair = (tail * size + head)[tail != head]
    order = np.argsort(pair, kind="stable")
    firsts = np.flatnonzero(np.diff(pair[order], prepend=-1))
    kept = pair[order[firsts]]
    return _Edges(kept // size, kept % size, np.minimum.reduceat(minutes[tail != head][order], firsts))


def _continuations(edges: _Edges, first: Ints, starts: Ints) -> tuple[Ints, Ints]:
    """Every path of two edges that begins with one of `first`. `starts` is where each node's edges begin."""
    middle = edges.head[first]
    counts = starts[middle + 1] - starts[middle]
    return np.repeat(first, counts), np.arange(counts.sum()) + np.repeat(starts[middle + 1] - counts.cumsum(), counts)


def _starts(edges: _Edges, size: int) -> Ints:
    return np.concatenate([[0], np.bincount(edges.tail, minlength=size).cumsum()])


def _bypass(edges: _Edges, removed: Bools, size: int) -> _Edges:
    first, second = _continuations(edges, np.flatnonzero(removed[edges.head]), _starts(edges, size))
    stay = ~(removed[edges.tail] | removed[edges.head])
    return _quickest(
        np.concatenate([edges.tail[stay], edges.tail[first]]),
        np.concatenate([edges.head[stay], edges.head[second]]),
        np.concatenate([edges.minutes[stay], edges.minutes[first] + edges.minutes[second]]),
        size,
    )


def _without_beaten(edges: _Edges, size: int) -> _Edges:
    pair, starts = edges.tail * size + edges.head, _starts(edges, size)
    beaten = np.zeros(len(pair), dtype=np.bool_)
    for batch in range(0, len(pair), _BATCH_EDGES):
        first, second = _continuations(edges, np.arange(batch, min(batch + _BATCH_EDGES, len(pair))), starts)
        ends = edges.tail[first] * size + edges.head[second]
        direct = np.minimum(np.searchsorted(pair, ends), len(pair) - 1)
        quicker = edges.minutes[first] + edges.minutes[second] < edges.minutes[direct]
        beaten[direct[quicker & (pair[direct] == ends)]] = True
    return _Edges(edges.tail[~beaten], edges.head[~beaten], edges.minutes[~beaten])
