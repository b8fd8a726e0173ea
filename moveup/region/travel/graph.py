"""The road graph as a search sees it: one arc for each ordered pair of neighbours, at the fastest road's time."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import chain
from typing import NamedTuple, Protocol

import numpy as np

from ...arrays import Floats, Ints
from ...messages.area import Area
from ...messages.state import Closure
from .access import Ends
from .network import RoadNetwork

_LEAST_MINUTES = 1e-6


class Delays(NamedTuple):
    """The arcs that closures change, and their new minutes: infinite where closed."""

    arcs: Ints
    minutes: Floats


NO_DELAYS = Delays(np.empty(0, dtype=np.intp), np.empty(0))


class Router(Protocol):
    """Fastest paths between points of the roads, each given by its `Ends`. Minutes are infinite where there is none."""

    work: int
    """What a row of a wide table costs, in units of about a tenth of a microsecond."""

    def minutes(self, starts: Sequence[Ends], end: Ends) -> list[float]: ...

    def table(self, starts: Sequence[Ends], ends: Sequence[Ends]) -> Floats: ...

    def path(self, start: Ends, end: Ends) -> tuple[Ints, Floats] | None:
        """The nodes passed, and the minutes to each from the first of them."""

    def prepare(self) -> None:
        """Do now what the first call would otherwise wait for."""

    def with_delays(self, delays: Delays) -> "Router":
        """The same roads with these delays in place of any it has. It is quick, however large the graph."""


def as_columns(points: Sequence[Ends]) -> tuple[Ints, Floats]:
    """The nodes and the minutes, each with two rows and a column for each point."""
    columns = np.fromiter(chain.from_iterable(points), dtype=float, count=4 * len(points)).reshape(-1, 4).T
    return columns[::2].astype(np.intp), columns[1::2]


class Graph:
    """Arcs are sorted by tail, then head."""

    def __init__(self, network: RoadNetwork) -> None:
        self.network = network
        self.size = len(network.lat)
        pair = network.tail.astype(np.int64) * self.size + network.head
        self._edges = np.argsort(pair, kind="stable")
        is_first = np.diff(pair[self._edges], prepend=-1) != 0
        firsts = np.flatnonzero(is_first)
        self._edge_starts = np.append(firsts, len(pair))
        self._arc_of = np.empty(len(pair), dtype=np.int32)
        self._arc_of[self._edges] = is_first.cumsum() - 1
        self.tail: Ints = network.tail[self._edges[firsts]].astype(np.int32)
        self.head: Ints = network.head[self._edges[firsts]].astype(np.int32)
        self.minutes: Floats = np.minimum.reduceat(self._edge_minutes(self._edges), firsts)
        self.kinds: Ints = np.minimum.reduceat(network.edge_kinds()[self._edges], firsts)
        self._closed_edges = lru_cache(1024)(self._find_edges)
        network.prepare_for_closures()

    def arcs_between(self, tails: Ints, heads: Ints) -> Ints:
        """The arc from each tail to its head, or -1."""
        pairs, wanted = (a.astype(np.int64) * self.size + b for a, b in ((self.tail, self.head), (tails, heads)))
        arcs = np.minimum(pairs.searchsorted(wanted), len(pairs) - 1)
        return np.where(pairs[arcs] == wanted, arcs, -1)

    def delays(self, closures: Sequence[Closure]) -> Delays:
        """Where closures overlap the worst one holds, and a road beside a closed one stays open."""
        found = [self._closed_edges(closure.road_id, closure.area) for closure in closures]
        closed = np.concatenate([NO_DELAYS.arcs, *found])
        if not len(closed):
            return NO_DELAYS
        factors = np.repeat([closure.time_factor or np.inf for closure in closures], [len(edges) for edges in found])
        arcs = np.unique(self._arc_of[closed])
        counts = self._edge_starts[arcs + 1] - self._edge_starts[arcs]
        firsts = counts.cumsum() - counts
        edges = self._edges[np.arange(counts.sum()) + np.repeat(self._edge_starts[arcs] - firsts, counts)]
        order, worst = np.argsort(edges), np.ones(len(edges))
        np.maximum.at(worst, order[np.searchsorted(edges, closed, sorter=order)], factors)
        return Delays(arcs, np.minimum.reduceat(self._edge_minutes(edges) * worst, firsts))

    def delayed_minutes(self, delays: Delays) -> Floats:
        minutes = self.minutes.copy()
        minutes[delays.arcs] = delays.minutes
        return minutes

    def _edge_minutes(self, edges: Ints) -> Floats:
        return np.asarray(np.maximum(self.network.minutes[edges].astype(float), _LEAST_MINUTES))

    def _find_edges(self, road_id: str | None, area: Area | None) -> Ints:
        return np.flatnonzero(self.network.edges_in(area) if area else self.network.edges_named(road_id or ""))
