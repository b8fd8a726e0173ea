"""The whole efficient set, with proof.

The published method takes one epsilon-constraint step at a time and solves each from scratch. Here
all the steps share one branch and bound, over sites, loads, assignments and paths in turn, and a
branch is dropped when it can satisfy none of them.
"""

import math

import numpy as np

from ....arrays import Bools, Floats, Ints
from ...deadline import Deadline, OutOfTimeError, Progress
from ..choices import Choices
from ..path_search import PathSearch
from .archive import Archive
from .assignments import AssignmentSearch
from .few_nodes import assignments_node_by_node
from .load_boxes import LoadSpace
from .pruning import Pruner
from .site_sets import bounded_site_sets
from .weighted import WeightedChoices, Weights, fitted_weights

_WEIGHTS = 12
_SETS_AT_ONCE = 16
_MOST_WAITING_SETS = 200_000
_BOX_CELLS = 400_000
_FEW_NODES_A_SITE = 3
_NARROW_SHARE = 0.08


class ExactSearch:
    """Fills `archive`. After `run`, `proven` says which of its plans are certainly efficient."""

    def __init__(self, choices: Choices, deadline: Deadline, progress: Progress) -> None:
        self._choices, self._deadline, self._progress = choices, deadline, progress
        self.archive = Archive(choices)
        self._bound_with(fitted_weights(choices, _WEIGHTS, deadline))
        self._tried: set[bytes] = set()
        self._bounded_all = False
        self._open_bounds: Floats = np.zeros((0, _WEIGHTS))
        self._site_sets = math.comb(len(choices.path_count), choices.site_count)

    def run(self) -> bool:
        """Search until done, which returns true, or until the deadline."""
        self.archive.add(self._weighted.good_plans(self._deadline))
        try:
            self._try_neighbours()
            if len(self.archive) > 1:
                weights = Weights.along(self.archive.lost, self.archive.travel, _WEIGHTS)
                self._bound_with(WeightedChoices(self._choices, weights))
            self._sift_sets()
        except OutOfTimeError:
            return False
        return True

    def proven(self) -> Bools:
        """Whether each plan lies beyond the reach of every set of sites still open."""
        if not self._bounded_all:
            return np.zeros(len(self.archive), dtype=bool)
        slack = self.archive.lost_tolerance, self.archive.travel_tolerance
        sums = self._weights.sums(self.archive.lost + slack[0], self.archive.travel + slack[1])
        safe = np.ones(len(sums), dtype=bool)
        for bound in self._open_bounds:
            safe &= (sums < bound).any(axis=1)
            if not safe.any():
                break
        return safe

    def _bound_with(self, weighted: WeightedChoices) -> None:
        self._weighted, self._weights = weighted, weighted.weights
        self._pruner = Pruner(self.archive, self._weights)
        self._space = LoadSpace(self._choices, self._weights)
        self._paths = PathSearch(self._choices, self._weights, self.archive, self._pruner)

    def _sift_sets(self) -> None:
        """Bound every set of sites and search those that remain, in rounds if they would fill the memory."""
        kept: list[tuple[Ints, Floats]] = []
        seen = waiting = 0
        for sites, bounds in bounded_site_sets(self._weighted):
            self._deadline.check()
            promising = self._pruner.promising(bounds)
            kept.append((sites[promising], bounds[promising]))
            seen, waiting = seen + len(sites), waiting + int(promising.sum())
            self._progress(f"Bounded {seen:,} of {self._site_sets:,} sets of sites")
            self._bounded_all = seen == self._site_sets
            if self._bounded_all or waiting > _MOST_WAITING_SETS:
                self._search_sets(*map(np.vstack, zip(*kept, strict=True)))
                kept, waiting = [], 0

    def _search_sets(self, sites: Ints, bounds: Floats) -> None:
        self._open_bounds = bounds
        if len(self.archive):
            best = self._weights.sums(self.archive.lost, self.archive.travel).min(axis=0)
            order = (bounds / np.maximum(best, 1e-12)).min(axis=1).argsort(kind="stable")
            sites, bounds = sites[order], bounds[order]
        every = np.arange(len(self._weights))
        for likely in sites[: 4 * _SETS_AT_ONCE]:
            self._deadline.check()
            self.archive.add(self._weighted.nearest(np.tile(likely, (len(every), 1)), every))
        nodes, count = len(self._choices.demand), self._choices.site_count
        search = self._search_nodes if count > 3 and nodes <= _FEW_NODES_A_SITE * count else self._search_loads
        while len(sites):
            self._try_neighbours()
            self._progress(f"{len(self.archive)} points, {len(sites):,} sets of sites still open")
            search(sites[:_SETS_AT_ONCE])
            sites, bounds = sites[_SETS_AT_ONCE:], bounds[_SETS_AT_ONCE:]
            promising = self._pruner.promising(bounds)
            sites, bounds = sites[promising], bounds[promising]
            self._open_bounds = bounds

    def _search_nodes(self, sites: Ints) -> None:
        for batch in assignments_node_by_node(self._choices, self._weights, self._pruner, sites, self._deadline):
            self._paths.absorb(*batch, self._deadline)

    def _search_loads(self, sites: Ints) -> None:
        choices, space = self._choices, self._space
        size = max(1, _BOX_CELLS // (len(self._weights) * sites.shape[1] * len(choices.demand)))
        narrow_width = _NARROW_SHARE * choices.total_demand / choices.site_count
        stack = [space.whole(sites)]
        while stack:
            self._deadline.check()
            boxes = stack.pop()
            if len(boxes) > size:
                stack.append(boxes[size:])
            bounded = space.bounded(boxes[:size])
            bounded = bounded[self._pruner.promising(bounded.bound)]
            boxes = bounded.boxes
            divisible = space.divisible(boxes)
            halve = divisible & ((boxes.high - boxes.low).max(axis=1) > narrow_width)
            if not halve.all():
                narrow = ~halve
                search = AssignmentSearch(bounded[narrow], divisible[narrow], choices.demand, self._pruner)
                for opened, site_of in search.assignments(self._deadline):
                    self._paths.absorb(opened, site_of, self._deadline)
                halve[narrow] = search.crowded
                self._try_neighbours()
            if len(halves := space.halves(boxes[halve])):
                stack.append(halves)

    def _try_neighbours(self) -> None:
        """Move single nodes of the archive's plans, since a full archive prunes far more."""
        count, nodes = self._choices.site_count, len(self._choices.demand)
        node, slot = np.divmod(np.arange(nodes * count), count)
        while True:
            fresh = {row.tobytes(): row for row in self.archive.rows[:, : count + nodes]}
            rows = [row for key, row in fresh.items() if key not in self._tried]
            if not rows:
                return
            self._progress(f"{len(self.archive)} points so far")
            some = np.array(rows[:: 1 + len(rows) // 8])
            self._tried.update(row.tobytes() for row in some)
            moved = np.repeat(some[:, None], len(node), axis=1)
            moved[:, np.arange(len(node)), count + node] = some[:, slot]
            batch = np.unique(moved.reshape(-1, count + nodes), axis=0)
            self._paths.absorb(batch[:, :count], batch[:, count:], self._deadline)
