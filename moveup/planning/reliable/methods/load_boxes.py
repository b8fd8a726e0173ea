"""The exact method's second level: a range of load for each open site.

Within narrow ranges blocking is nearly linear. Pricing each site's load then lets every node choose
alone, which gives a Lagrangian bound on each weighted sum.
"""

from dataclasses import dataclass

import numpy as np

from ....arrays import Bools, Floats, Ints
from ..choices import Choices
from .weighted import Weights


@dataclass(frozen=True)
class Boxes:
    """`sites`, `low` and `high` are [box, site]; `price` is [box, weight, site]."""

    sites: Ints
    low: Floats
    high: Floats
    price: Floats

    def __len__(self) -> int:
        return len(self.sites)

    def __getitem__(self, which: Bools | Ints | slice) -> "Boxes":
        return Boxes(self.sites[which], self.low[which], self.high[which], self.price[which])


@dataclass(frozen=True)
class BoundedBoxes:
    """`bound` is [box, weight]. Giving a node to a site adds `extra[box, node, site, weight]`."""

    boxes: Boxes
    bound: Floats
    extra: Floats

    def __getitem__(self, which: Bools) -> "BoundedBoxes":
        return BoundedBoxes(self.boxes[which], self.bound[which], self.extra[which])


class LoadSpace:
    """Makes, halves and bounds boxes."""

    def __init__(self, choices: Choices, weights: Weights) -> None:
        self._choices, self._weights = choices, weights
        self._tolerance = 1e-9 * choices.total_demand
        self._step = choices.load_step
        order = choices.failure[-1].argsort(axis=1)
        self._safest_failure = np.take_along_axis(choices.failure[-1], order, axis=1)
        self._safest_demand = choices.demand[order]

    def whole(self, sites: Ints) -> Boxes:
        low, high = np.zeros(sites.shape), np.full(sites.shape, self._choices.total_demand)
        price = np.zeros((len(sites), len(self._weights), sites.shape[1]))
        return self._tightened(Boxes(sites, low, high, price))

    def divisible(self, boxes: Boxes) -> Bools:
        least = max(self._step / 2, 1e-3 * self._choices.total_demand * (not self._step))
        wide: Bools = (boxes.high - boxes.low).max(axis=1) > least
        return wide

    def halves(self, boxes: Boxes) -> Boxes:
        """Cut each box across its widest range."""
        cut = np.arange(len(boxes)), (boxes.high - boxes.low).argmax(axis=1)
        middle = (boxes.low[cut] + boxes.high[cut]) / 2
        if self._step:
            middle = np.floor(middle / self._step + 0.25) * self._step
        lower_high, upper_low = boxes.high.copy(), boxes.low.copy()
        lower_high[cut], upper_low[cut] = middle, middle + self._step
        both = boxes[np.tile(cut[0], 2)]
        low, high = np.vstack([boxes.low, upper_low]), np.vstack([lower_high, boxes.high])
        return self._tightened(Boxes(both.sites, low, high, both.price))

    def bounded(self, boxes: Boxes) -> BoundedBoxes:
        demand = self._choices.demand
        cost = self._call_costs(boxes)
        constant, rate = self._load_costs(boxes)
        low, high, price = boxes.low[:, None], boxes.high[:, None], boxes.price.copy()
        if cost.shape[2] > 1:  # One sweep is enough, as prices start from those of the box that was halved.
            for site in range(cost.shape[2]):
                price[..., site] = self._clearing_price(boxes, cost, price, rate, site)
            # Raising all prices alike moves no node, but may tighten the ranges' share of the bound.
            margin = (rate - price)[..., None, :] - (rate - price)[..., :, None]
            ends = np.minimum(margin * low[:, None], margin * high[:, None]).sum(axis=-1)
            best = (ends + (rate - price) * demand.sum()).argmax(axis=-1)
            price += np.take_along_axis(rate - price, best[..., None], axis=-1)
        cost += price[..., None]
        least = cost.min(axis=2)
        loads = np.minimum((rate - price) * low, (rate - price) * high)
        bound = least @ demand + (constant + loads).sum(axis=-1)
        extra = ((cost - least[:, :, None]) * demand).transpose(0, 3, 2, 1)
        return BoundedBoxes(Boxes(boxes.sites, boxes.low, boxes.high, price), bound, extra)

    def _call_costs(self, boxes: Boxes) -> Floats:
        """The least weighted cost of a call at the fullest load, [box, weight, site, node]."""
        choices, weights = self._choices, self._weights
        admitted = 1 - choices.loss_at(boxes.sites).blocking(boxes.high)
        on_failure = (weights.lost[:, None] * admitted[:, None])[..., None]
        on_minutes = weights.travel[:, None, None]
        cost = np.full((*on_failure.shape[:3], len(choices.demand)), np.inf)
        for path in range(choices.path_count[boxes.sites].max()):
            failure, minutes = choices.failure[path, boxes.sites], choices.minutes[path, boxes.sites]
            np.minimum(cost, on_failure * failure[:, None] + on_minutes * minutes[:, None], out=cost)
        return cost

    def _load_costs(self, boxes: Boxes) -> tuple[Floats, Floats]:
        """A line under what each site's load adds to those costs, [box, weight, site].

        It is the tangent to the blocked calls, plus the failures that `_call_costs` leaves out when
        the load is below its fullest.
        """
        loss, middle = self._choices.loss_at(boxes.sites), (boxes.low + boxes.high) / 2
        tangent = loss.blocking(middle) + middle * loss.slope(middle)
        demand = self._safest_demand[boxes.sites]
        taken = np.clip(boxes.low[..., None] - (demand.cumsum(axis=-1) - demand), 0, demand)
        least_failed = (taken * self._safest_failure[boxes.sites]).sum(axis=-1)
        relief = least_failed * np.minimum(loss.slope(boxes.low), loss.slope(boxes.high))
        constant = loss.blocked(middle) - tangent * middle + relief * boxes.high
        on_lost = self._weights.lost[:, None]
        return on_lost * constant[:, None], on_lost * (tangent - relief)[:, None]

    def _clearing_price(self, boxes: Boxes, cost: Floats, price: Floats, rate: Floats, site: int) -> Floats:
        """The price nearest to `rate` at which the nodes choosing `site` fit its range."""
        others = [other for other in range(cost.shape[2]) if other != site]
        loses_by = cost[:, :, site] - (cost[:, :, others] + price[:, :, others, None]).min(axis=2)
        order = loses_by.argsort(axis=-1)
        load = self._choices.demand[order].cumsum(axis=-1)

        def price_at(limit: Floats) -> Floats:
            rank = (load[..., :-1] < limit[:, None, None]).sum(axis=-1, keepdims=True)
            node = np.take_along_axis(order, rank, axis=-1)
            return -np.take_along_axis(loses_by, node, axis=-1)[..., 0]

        low, high = boxes.low[:, site], boxes.high[:, site]
        floor = np.where((high < self._choices.total_demand)[:, None], price_at(high), -np.inf)
        ceiling = np.where((low > 0)[:, None], price_at(low), np.inf)
        return np.clip(rate[..., site], floor, ceiling)

    def _tightened(self, boxes: Boxes) -> Boxes:
        """Narrow the ranges so that the loads can sum to the demand, and drop boxes that cannot."""
        total, low, high = self._choices.total_demand, boxes.low, boxes.high
        new_low = np.maximum(low, total - (high.sum(axis=1, keepdims=True) - high))
        new_high = np.minimum(high, total - (low.sum(axis=1, keepdims=True) - low))
        possible = (new_low <= new_high + self._tolerance).all(axis=1)
        return Boxes(boxes.sites, new_low, np.maximum(new_low, new_high), boxes.price)[possible]
