"""Every node's choice of site and path as arrays, which both methods search over."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Floats, Ints
from ..deadline import Deadline, OutOfTimeError, Progress, silent
from .erlang import LossSystem
from .paths import PathFinder, PathTree
from .problem import Route, SitingProblem

_FALLBACK_MINUTES_PER_RISK = (0.0, 1e6)


@dataclass(frozen=True)
class Plans:
    """A batch of plans: the open candidates, and each calling node's candidate and path number."""

    sites: Ints
    site_of: Ints
    path_of: Ints

    def rows(self) -> Ints:
        return np.hstack([self.sites, self.site_of, self.path_of])

    @classmethod
    def from_rows(cls, rows: Ints, sites: int) -> "Plans":
        site_of, path_of = np.hsplit(rows[:, sites:], 2)
        return cls(rows[:, :sites], site_of, path_of)


class Choices:
    """`minutes` and `failure` are indexed [path, candidate, node], over nodes with demand.

    Short lists of paths are padded with their last. A node that a candidate cannot reach gets a
    time so long that any plan using it exceeds `travel_cap`, and is thrown away for that.
    """

    def __init__(self, problem: SitingProblem, deadline: Deadline, progress: Progress = silent) -> None:
        network = problem.network
        self.problem = problem
        self.site_count = problem.sites
        self._servers = np.array([problem.servers_at(site) for site in range(len(network.candidates))])
        self._alike = self._servers.min() == self._servers.max()
        self.loss = LossSystem(int(self._servers.max()), problem.service_rate)
        """That of the largest site. No other blocks fewer calls, so it gives lower bounds."""
        self._calling = [i for i, node in enumerate(network.nodes) if node.demand > 0]
        self.demand: Floats = np.array([network.nodes[i].demand for i in self._calling], float)
        self.total_demand = float(self.demand.sum())
        self.load_step = _common_step(self.demand)
        self.has_every_path = True
        self._trees = self._search(deadline, progress)
        self._routes: dict[tuple[int, int, int], Route] = {}

        ends = [[self._ends(i, j) for i in self._calling] for j in range(len(self._trees))]
        self.path_count: Ints = np.array([[max(len(e), 1) for e in row] for row in ends])
        self.minutes: Floats = np.full((self.path_count.max(), *self.path_count.shape), np.nan)
        self.failure: Floats = np.ones_like(self.minutes)
        for j, row in enumerate(ends):
            for i, found in enumerate(row):
                for path, (minutes, survival, _) in enumerate(found):
                    self.minutes[path:, j, i] = minutes
                    self.failure[path:, j, i] = 1 - survival
        self.travel_cap = float(np.nan_to_num(self.minutes).max(axis=(0, 1)) @ self.demand) + 1
        self.minutes = np.where(np.isnan(self.minutes), 2 * self.travel_cap / self.demand, self.minutes)

    def loss_at(self, sites: Ints) -> LossSystem:
        return self.loss if self._alike else LossSystem(self._servers[sites], self.loss.service_rate)

    def loads(self, sites: Ints, site_of: Ints) -> Floats:
        """The demand offered to each open site, [plan, site]."""
        return np.asarray((site_of[:, None, :] == sites[:, :, None]) @ self.demand)

    def admitted(self, sites: Ints, site_of: Ints) -> Floats:
        """The chance that each node's site has a server free, [plan, node]."""
        slot = (site_of[:, None, :] == sites[:, :, None]).argmax(axis=1)
        return np.take_along_axis(1 - self.loss_at(sites).blocking(self.loads(sites, site_of)), slot, axis=1)

    def objectives(self, plans: Plans) -> tuple[Floats, Floats]:
        """Lost demand and travel of each plan."""
        picked = plans.path_of, plans.site_of, np.arange(len(self.demand))
        served = self.admitted(plans.sites, plans.site_of) * (1 - self.failure[picked])
        return (1 - served) @ self.demand, self.minutes[picked] @ self.demand

    def routes(self, sites: Ints, site_of: Ints, path_of: Ints) -> tuple[Route, ...]:
        """One plan's routes. A node that never calls gets its fastest path, if it has one."""
        pairs = zip(site_of.tolist(), path_of.tolist(), strict=True)
        chosen = dict(zip(self._calling, pairs, strict=True))
        for node in range(len(self.problem.network.nodes)):
            if node not in chosen:
                reach = [(e[0][0], j) for j in sites.tolist() if (e := self._ends(node, j))]
                if reach:
                    chosen[node] = (min(reach)[1], 0)
        return tuple(self._route(node, *chosen[node]) for node in sorted(chosen))

    def _route(self, node: int, site: int, path: int) -> Route:
        if (node, site, path) not in self._routes:
            ends = self._ends(node, site)
            minutes, survival, label = ends[min(path, len(ends) - 1)]
            arcs = self._trees[site].arcs(label)
            self._routes[node, site, path] = Route(node, site, arcs, minutes, survival)
        return self._routes[node, site, path]

    def _ends(self, node: int, site: int) -> list[tuple[float, float, int]]:
        place = self.problem.network.nodes[node]
        access = place.access_minutes + self.problem.network.candidates[site].access_minutes
        found = self._trees[site].ends.get(place.vertex, [])
        return [(minutes + access, survival, label) for minutes, survival, label in found]

    def _search(self, deadline: Deadline, progress: Progress) -> list[PathTree]:
        finder = PathFinder(self.problem.network)
        candidates = self.problem.network.candidates
        trees = []
        for done, candidate in enumerate(candidates):
            progress(f"Finding paths from site {done + 1} of {len(candidates)}")
            try:
                trees.append(finder.efficient(candidate.vertex, deadline))
            except OutOfTimeError:
                self.has_every_path = False
                trees.append(finder.weighted(candidate.vertex, _FALLBACK_MINUTES_PER_RISK))
        return trees


def _common_step(demand: Floats) -> float:
    """The largest step of which every demand is a multiple, or 0 if none is worth using."""
    thousandths = np.round(demand * 1000)
    if demand.max() > 1e9 or not np.allclose(thousandths, demand * 1000, rtol=1e-13, atol=0):
        return 0.0
    step = float(np.gcd.reduce(thousandths.astype(np.int64))) / 1000
    return step if step >= 1e-4 * demand.sum() else 0.0
