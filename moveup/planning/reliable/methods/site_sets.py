"""The exact method's first level: a bound for every set of sites.

Lost demand is the sum over sites of blocked(load) + admitted(load) * (demand whose path fails).
Given the largest load, the first term is least when the other sites share the rest evenly, and no
site admits a smaller share than the busiest. The least over that one load bounds the set.
"""

import itertools
from collections.abc import Iterator

import numpy as np

from ....arrays import Floats, Ints
from .weighted import WeightedChoices

_LOAD_STEPS = 2048
_CHUNK_CELLS = 1_000_000


def bounded_site_sets(weighted: WeightedChoices) -> Iterator[tuple[Ints, Floats]]:
    """Every set of sites, in batches, with lower bounds [set, weight] on its weighted sums."""
    choices, weights = weighted.choices, weighted.weights
    failed_grid, lost_grid = _least_lost(weighted)
    cost = np.ascontiguousarray(weighted.cost.transpose(1, 0, 2))
    sets = itertools.combinations(range(len(cost)), choices.site_count)
    while batch := list(itertools.islice(sets, max(1, _CHUNK_CELLS // cost[0].size))):
        sites = np.array(batch)
        nearest = cost[sites[:, 0]]
        for column in sites.T[1:]:
            np.minimum(nearest, cost[column], out=nearest)
        sums = nearest @ choices.demand
        # The sum is concave in the admitted share, so lies above its chord to a share of zero.
        travel = sums[:, -1:] / weights.travel[-1] * weights.travel
        yield sites, travel + weights.lost * np.interp(sums - travel, failed_grid, lost_grid)


def _least_lost(weighted: WeightedChoices) -> tuple[Floats, Floats]:
    """The least lost demand, by what failures would cost at even loads: a concave table."""
    choices = weighted.choices
    total, others = choices.total_demand, choices.site_count - 1
    loss, step = choices.loss, choices.load_step
    if step:  # Loads are whole steps, so the bound can be exact when no road fails.
        steps = round(total / step)
        largest = np.arange(-(-steps // choices.site_count), steps + 1)
        each, one_more = np.divmod(steps - largest, max(others, 1))
        rest = (others - one_more) * loss.blocked(each * step) + one_more * loss.blocked((each + 1) * step)
        blocked, fullest = loss.blocked(largest * step) + rest, largest * step
    else:
        edges = np.linspace(total / choices.site_count, total, _LOAD_STEPS + 1)
        rest = others * loss.blocked((total - edges[:-1]) / max(others, 1))
        blocked, fullest = loss.blocked(edges[:-1]) + rest, edges[1:]
    admitted = (1 - loss.blocking(fullest)) / weighted.admitted
    failed = np.r_[0.0, np.geomspace(1e-4, 1e2, 200)] * total
    return failed, (blocked + failed[:, None] * admitted).min(axis=1)
