"""The exact method's last level: the paths, once every node has its site.

Blocking is then fixed and both objectives are sums over nodes, so the efficient choices of paths
are built up node by node.
"""

import numpy as np

from ...arrays import Floats, Ints
from ..deadline import Deadline
from .choices import Choices, Plans
from .methods.archive import Archive
from .methods.pruning import Pruner
from .methods.weighted import Weights

_BOUND_CELLS = 200_000
_SEARCH_CELLS = 1500


class PathSearch:
    """Adds to the archive every efficient plan that has one of the given assignments."""

    def __init__(self, choices: Choices, weights: Weights, archive: Archive, pruner: Pruner) -> None:
        self._choices, self._weights = choices, weights
        self._archive, self._pruner = archive, pruner
        self._nodes = np.arange(len(choices.demand))

    def absorb(self, sites: Ints, site_of: Ints, deadline: Deadline) -> None:
        choices, nodes = self._choices, self._nodes
        size = max(1, _BOUND_CELLS // (len(nodes) * len(self._weights)))
        for start in range(0, len(sites), size):
            deadline.check()
            opened, chosen = sites[start : start + size], site_of[start : start + size]
            paths = choices.path_count[chosen, nodes].max()
            survival = 1 - choices.failure[:paths, chosen, nodes]
            lost = choices.demand * (1 - choices.admitted(opened, chosen) * survival)
            travel = choices.demand * choices.minutes[:paths, chosen, nodes]
            least = self._weights.sums(lost[0], travel[0])
            for path in range(1, paths):
                np.minimum(least, self._weights.sums(lost[path], travel[path]), out=least)
            bound, waiting = least.sum(axis=1), np.arange(len(opened))
            while len(waiting := waiting[self._pruner.promising(bound[waiting])]):
                now, waiting = np.split(waiting, [max(1, _SEARCH_CELLS // len(nodes))])
                row, path_of = self._efficient_paths(chosen[now], lost[:, now], travel[:, now], least[now], deadline)
                self._archive.add(Plans(opened[now][row], chosen[now][row], path_of))

    def _efficient_paths(
        self, site_of: Ints, lost: Floats, travel: Floats, least: Floats, deadline: Deadline
    ) -> tuple[Ints, Ints]:
        """The surviving plans, each as its assignment's row and a path for every node."""
        count = self._choices.path_count[site_of, self._nodes]
        settled = (count == 1).all(axis=0)
        order = [node for node in np.argsort(-self._choices.demand) if not settled[node]]
        row = np.arange(len(site_of))
        lost_so_far = lost[0][:, settled].sum(axis=1)
        travel_so_far = travel[0][:, settled].sum(axis=1)
        to_come = least[:, ~settled].sum(axis=1)
        steps = []
        for node in order:
            deadline.check()
            parent, path = np.nonzero(np.arange(len(lost)) < count[row, node, None])
            row = row[parent]
            lost_so_far = lost_so_far[parent] + lost[path, row, node]
            travel_so_far = travel_so_far[parent] + travel[path, row, node]
            to_come = to_come - least[:, node]
            # One running minimum serves all rows, as each row's values lie below the row before.
            keep = np.lexsort((lost_so_far, travel_so_far, row))
            key = (lost_so_far - row * 2 * self._choices.total_demand)[keep]
            keep = keep[key < np.r_[np.inf, np.minimum.accumulate(key)][:-1]]
            sums = self._weights.sums(lost_so_far[keep], travel_so_far[keep])
            keep = keep[self._pruner.promising(sums + to_come[row[keep]])]
            row, lost_so_far, travel_so_far = row[keep], lost_so_far[keep], travel_so_far[keep]
            steps.append((node, parent[keep], path[keep]))
        path_of = np.zeros((len(row), len(self._nodes)), np.int64)
        state = np.arange(len(row))
        for node, parent, path in reversed(steps):
            path_of[:, node], state = path[state], parent[state]
        return row, path_of
