"""Good plans for weighted sums of the two objectives, from which both methods start."""

from dataclasses import dataclass

import numpy as np

from ....arrays import Floats, Ints
from ...deadline import Deadline
from ..choices import Choices, Plans


@dataclass(frozen=True)
class Weights:
    """Pairs of weights, from lost demand alone to travel alone."""

    lost: Floats
    travel: Floats

    @classmethod
    def between(cls, least: float, most: float, count: int) -> "Weights":
        """`count` pairs over this range of rates of exchange, in lost demand for a unit of travel."""
        return cls(np.r_[np.ones(count - 1), 0.0], np.r_[0.0, np.geomspace(least, most, count - 2), most])

    @classmethod
    def around(cls, lost_per_travel: float, count: int) -> "Weights":
        return cls.between(lost_per_travel / 48, lost_per_travel * 24, count)

    @classmethod
    def along(cls, lost: Floats, travel: Floats, count: int) -> "Weights":
        """Pairs that span the slopes of a front of two or more points, given by rising travel."""
        typical = float(np.ptp(lost) / np.ptp(travel))
        flattest = float(((lost[:-1] - lost[-1]) / (travel[-1] - travel[:-1])).min())
        steepest = float(((lost[0] - lost[1:]) / (travel[1:] - travel[0])).max())
        least = min(max(flattest, typical / 1e4), typical / 8)
        return cls.between(least, max(min(steepest, typical * 30), typical * 8), count)

    def __len__(self) -> int:
        return len(self.lost)

    def sums(self, lost: Floats, travel: Floats) -> Floats:
        """Every weighted sum, along a new last axis."""
        return lost[..., None] * self.lost + travel[..., None] * self.travel


class WeightedChoices:
    """Each node's best path from each candidate under each pair of weights, with even loads.

    `cost` (for one call) and `path` are indexed [weight, candidate, node].
    """

    def __init__(self, choices: Choices, weights: Weights) -> None:
        self.choices, self.weights = choices, weights
        even_load = np.array(choices.total_demand / choices.site_count)
        self.admitted = float(1 - choices.loss.blocking(even_load))
        self.cost: Floats = np.empty((len(weights), *choices.path_count.shape))
        self.path: Ints = np.empty(self.cost.shape, np.int64)
        for k, (lost, travel) in enumerate(zip(weights.lost, weights.travel, strict=True)):
            cost = lost * self.admitted * choices.failure + travel * choices.minutes
            self.cost[k], self.path[k] = cost.min(axis=0), cost.argmin(axis=0)

    def nearest(self, sites: Ints, weight: Ints) -> Plans:
        """Plans in which every node takes its cheapest open site, one weight for each plan."""
        slot = self.cost[weight[:, None], sites].argmin(axis=1)
        return self._with_paths(sites, np.take_along_axis(sites, slot, axis=1), weight)

    def good_plans(self, deadline: Deadline) -> Plans:
        """For each weight, sites by greedy choice and swaps, then loads evened out node by node."""
        every = np.arange(len(self.weights))
        plans = self.nearest(np.array([self._median_sites(k, deadline) for k in every.tolist()]), every)
        site_of = [self.balanced(plans.sites[k], plans.site_of[k], k, deadline) for k in every.tolist()]
        return self._with_paths(plans.sites, np.array(site_of), every)

    def balanced(self, sites: Ints, site_of: Ints, weight: int, deadline: Deadline) -> Ints:
        """Move one node at a time to another open site while that lowers the weighted sum."""
        choices, nodes = self.choices, np.arange(len(site_of))
        demand, picked = choices.demand, (self.path[weight, sites], sites[:, None], nodes)
        arriving = self.weights.lost[weight] * demand * (1 - choices.failure[picked])
        travel = self.weights.travel[weight] * demand * choices.minutes[picked]
        slot = (site_of == sites[:, None]).argmax(axis=0)
        loss = choices.loss_at(sites[:, None])
        while not deadline.passed():
            load = np.bincount(slot, demand, len(sites))[:, None]
            arrive = np.bincount(slot, arriving[slot, nodes], len(sites))[:, None]
            sign = np.where(slot == np.arange(len(sites))[:, None], -1.0, 1.0)
            after = (arrive + sign * arriving) * (1 - loss.blocking(load + sign * demand))
            gain = after - arrive * (1 - loss.blocking(load * 1.0)) - sign * travel
            gain = np.where(sign > 0, gain + gain[slot, nodes], 0.0)
            target, node = np.unravel_index(gain.argmax(), gain.shape)
            if gain[target, node] <= 1e-9 * choices.total_demand:
                break
            slot[node] = target
        moved: Ints = sites[slot]
        return moved

    def _with_paths(self, sites: Ints, site_of: Ints, weight: Ints) -> Plans:
        nodes = np.arange(site_of.shape[1])
        return Plans(sites, site_of, self.path[weight[:, None], site_of, nodes])

    def _median_sites(self, weight: int, deadline: Deadline) -> list[int]:
        cost = self.cost[weight] * self.choices.demand

        def best_addition(others: list[int]) -> tuple[int, float]:
            totals = np.minimum(cost, cost[others].min(axis=0, initial=np.inf)).sum(axis=1)
            totals[others] = np.inf
            return int(totals.argmin()), float(totals.min())

        sites: list[int] = []
        for _ in range(self.choices.site_count):
            site, total = best_addition(sites)
            sites.append(site)
        unchanged = 0
        while unchanged < len(sites) and not deadline.passed():
            site, swapped = best_addition(sites[1:])
            better = swapped < total * (1 - 1e-12)
            sites = [*sites[1:], site if better else sites[0]]
            total, unchanged = min(total, swapped), 0 if better else unchanged + 1
        return sorted(sites)


def fitted_weights(choices: Choices, count: int, deadline: Deadline) -> WeightedChoices:
    """Weights scaled to this problem, by the ranges that good plans for a first guess span."""
    typical_minutes = float(np.median(choices.minutes[0])) or 1.0
    guess = max(float(np.median(choices.failure[0])), 0.01) / typical_minutes
    plans = WeightedChoices(choices, Weights.around(guess, 5)).good_plans(deadline)
    lost, travel = choices.objectives(plans)
    usable = travel <= choices.travel_cap
    if usable.any() and np.ptp(lost[usable]) > 1e-9 and np.ptp(travel[usable]) > 1e-9:
        guess = float(np.ptp(lost[usable]) / np.ptp(travel[usable]))
    return WeightedChoices(choices, Weights.around(guess, count))
