"""The exact method's third level: which site serves each node, within a box of loads."""

from collections.abc import Iterator

import numpy as np

from ....arrays import Bools, Floats, Ints
from ...deadline import Deadline
from .load_boxes import BoundedBoxes
from .pruning import Pruner

_MOST_PER_BOX = 400
_MOST_AT_ONCE = 20_000


class AssignmentSearch:
    """Lists the assignments in a batch of boxes that the bounds cannot rule out.

    A box that is `divisible` and holds too many is given up and marked in `crowded`: halving it
    tightens its bound, which is cheaper than going on.
    """

    def __init__(self, bounded: BoundedBoxes, divisible: Bools, demand: Floats, pruner: Pruner) -> None:
        self._bounded, self._divisible = bounded, divisible
        self._demand, self._pruner = demand, pruner
        self._tolerance = 1e-9 * demand.sum()
        self.crowded: Bools = np.zeros(len(divisible), dtype=bool)
        self._allowed = pruner.promising(bounded.bound[:, None, None] + bounded.extra)
        options = self._allowed.sum(axis=2)
        self._order = np.lexsort((np.broadcast_to(-demand, options.shape), options > 1))
        # What each site must, and may, still receive once the first nodes of the order are placed.
        may = np.take_along_axis(self._allowed * demand[:, None], self._order[..., None], axis=1)
        must = may * (np.take_along_axis(options, self._order, axis=1) == 1)[..., None]
        self._may_get = may.sum(axis=1, keepdims=True) - may.cumsum(axis=1)
        self._must_get = must.sum(axis=1, keepdims=True) - must.cumsum(axis=1)
        self._possible = np.flatnonzero(options.all(axis=1))

    def assignments(self, deadline: Deadline) -> Iterator[tuple[Ints, Ints]]:
        """Batches of (open sites, each node's site)."""
        boxes, box = self._bounded.boxes, self._possible
        nodes = len(self._demand)
        slots = np.zeros((len(box), nodes), np.int16)
        stack = [(0, box, self._bounded.bound[box], np.zeros(boxes.low[box].shape), slots)]
        while stack:
            deadline.check()
            depth, box, bound, load, slots = stack.pop()
            if depth == nodes:
                yield boxes.sites[box], boxes.sites[box[:, None], slots]
                continue
            parent, slot = np.nonzero(self._allowed[box, self._order[box, depth]])
            box, load = box[parent], load[parent]
            node = self._order[box, depth]
            load[np.arange(len(box)), slot] += self._demand[node]
            fits = load + self._must_get[box, depth] <= boxes.high[box] + self._tolerance
            fits &= load + self._may_get[box, depth] >= boxes.low[box] - self._tolerance
            keep = np.flatnonzero(fits.all(axis=1) & ~self.crowded[box])
            bound = bound[parent[keep]] + self._bounded.extra[box[keep], node[keep], slot[keep]]
            promising = self._pruner.promising(bound)
            keep, bound = keep[promising], bound[promising]
            box, load, slots = box[keep], load[keep], slots[parent[keep]]
            slots[np.arange(len(box)), node[keep]] = slot[keep]
            count = np.bincount(box, minlength=len(self.crowded))
            self.crowded |= self._divisible & (count > _MOST_PER_BOX)
            for start in range(0, len(box), _MOST_AT_ONCE):
                part = slice(start, start + _MOST_AT_ONCE)
                stack.append((depth + 1, box[part], bound[part], load[part], slots[part]))
