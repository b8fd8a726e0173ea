"""Sampling, crossover and mutation of chromosomes: the open sites, then each node's site and path."""

import itertools
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from ....arrays import Floats, Ints
from ...deadline import Deadline
from ..choices import Plans
from .weighted import WeightedChoices

_MUTATION_PROBABILITY = 0.1
_SITE_MOVE_SHARE = 0.3
_NEARBY_CANDIDATES = 6
_NEARBY_SITES = 3
_SWAP_EVERY_WEIGHTS = 3
_MOST_SWAPS = 600


class Operators:
    """Every chromosome they give is a valid plan, with its sites in rising order.

    Repair redraws the paths of a chromosome whose sites have changed, by the weighted sum that its parent did
    best on, so that a good set of sites is not lost for having poor paths.
    """

    def __init__(self, weighted: WeightedChoices, rng: np.random.Generator, deadline: Deadline) -> None:
        self._weighted, self._choices = weighted, weighted.choices
        self._rng, self._deadline = rng, deadline
        self._count = self._choices.site_count
        self._candidates, self._nodes = self._choices.path_count.shape
        self._repaired = lru_cache(4096)(self._route_all)

    def sample(self, size: int) -> Ints:
        """Good plans for weighted sums, up to half of the population, and the rest on random sites."""
        good = self._weighted.good_plans(self._deadline).rows()
        good = np.vstack([good, *self._swapped(good)])[-size // 2 :]
        sites = self._rng.random((size - len(good), self._candidates)).argsort(axis=1)[:, : self._count]
        weight = self._rng.integers(len(self._weighted.weights), size=len(sites))
        return np.vstack([good, self._weighted.nearest(np.sort(sites), weight).rows()])

    def cross(self, first: Ints, second: Ints) -> Ints:
        """Order crossover on the sites. If they come out as a parent's, each node takes either parent's path.

        A child that merely copies a parent is always mutated, which keeps a settled population searching.
        """
        start, stop = np.sort(self._rng.choice(self._count + 1, 2, replace=False))
        kept = first[start:stop].tolist()
        rest = [site for site in np.roll(second[: self._count], -stop).tolist() if site not in kept]
        sites = sorted([*kept, *rest[: self._count - len(kept)]])
        for base, other in ((first, second), (second, first)):
            if sites == base[: self._count].tolist():
                is_open = (other[self._count : -self._nodes, None] == sites).any(axis=1)
                taken = is_open & (self._rng.random(self._nodes) < 0.5)
                child = np.where(np.r_[np.zeros(self._count, bool), taken, taken], other, base)
                is_copy = (child == base).all() or (child == other).all()
                return self._changed(child) if is_copy else child
        return self._repaired(tuple(sites), self._leaning(first))

    def mutate(self, genes: Ints) -> Ints:
        """With the published probability, move one site or redraw one node's path."""
        return self._changed(genes) if self._rng.random() < _MUTATION_PROBABILITY else genes

    def _changed(self, genes: Ints) -> Ints:
        if self._rng.random() < _SITE_MOVE_SHARE and self._count < self._candidates:
            return self._move_site(genes)
        return self._redraw_path(genes)

    def _swapped(self, plans: Ints) -> Iterator[Ints]:
        """For some weights, the best of `plans` after swaps of one site that are judged with blocking counted.

        The greedy choice ignores blocking, so it opens too few sites where demand is dense.
        """
        swaps = list(itertools.product(range(self._count), range(self._candidates)))
        for weight in range(0, len(self._weighted.weights), _SWAP_EVERY_WEIGHTS):
            best = plans[self._sums(plans)[:, weight].argmin()]
            least = self._sums(best[None])[0, weight]
            for swap in np.tile(self._rng.permutation(len(swaps)), 2)[:_MOST_SWAPS].tolist():
                (slot, site), sites = swaps[swap], best[: self._count].tolist()
                if site not in sites and not self._deadline.passed():
                    sites[slot] = site
                    tried = self._repaired(tuple(sorted(sites)), weight)
                    if (value := self._sums(tried[None])[0, weight]) < least:
                        best, least = tried, value
            plans = np.vstack([plans, best])
            yield best

    def _sums(self, rows: Ints) -> Floats:
        return self._weighted.weights.sums(*self._choices.objectives(Plans.from_rows(rows, self._count)))

    def _move_site(self, genes: Ints) -> Ints:
        sites, slot = genes[: self._count].tolist(), int(self._rng.integers(self._count))
        closed = np.setdiff1d(np.arange(self._candidates), sites)
        if self._rng.random() < 0.5:
            served = self._choices.demand * (genes[self._count : -self._nodes] == sites[slot])
            closed = closed[(self._choices.minutes[0, closed] @ served).argsort()[:_NEARBY_CANDIDATES]]
        sites[slot] = int(self._rng.choice(closed))
        weight = np.clip(self._leaning(genes) + self._rng.integers(-2, 3), 0, len(self._weighted.weights) - 1)
        return self._repaired(tuple(sorted(sites)), int(weight))

    def _redraw_path(self, genes: Ints) -> Ints:
        node, sites = self._rng.integers(self._nodes), genes[: self._count]
        cost = self._weighted.cost[self._leaning(genes), sites, node]
        site = self._rng.choice(sites[cost.argsort()[:_NEARBY_SITES]])
        changed = genes.copy()
        changed[self._count + node] = site
        changed[self._count + self._nodes + node] = self._rng.integers(self._choices.path_count[site, node])
        return changed

    def _leaning(self, genes: Ints) -> int:
        """The pair of weights on which this plan is nearest to the best that its sites allow."""
        choices, weighted = self._choices, self._weighted
        picked = genes[-self._nodes :], genes[self._count : -self._nodes], np.arange(self._nodes)
        failed, travel = choices.failure[picked] @ choices.demand, choices.minutes[picked] @ choices.demand
        own = weighted.weights.lost * weighted.admitted * failed + weighted.weights.travel * travel
        best = weighted.cost[:, genes[: self._count]].min(axis=1) @ choices.demand
        return int(((own + 1e-12) / (best + 1e-12)).argmin())

    def _route_all(self, sites: tuple[int, ...], weight: int) -> Ints:
        opened = np.array([sites])
        nearest = self._weighted.nearest(opened, np.array([weight]))
        site_of = self._weighted.balanced(opened[0], nearest.site_of[0], weight, self._deadline)
        path_of = self._weighted.path[weight, site_of, np.arange(self._nodes)]
        row: Ints = Plans(opened, site_of[None], path_of[None]).rows()[0]
        return row
