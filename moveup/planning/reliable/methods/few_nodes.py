"""The exact method's second and third levels in one, for sites that serve only a few nodes each.

Boxes of loads multiply with every site, but with few nodes to a site a simpler bound is tight: a site admits no larger
share of calls than it does with the nodes that it has been given so far.
"""

import functools
from collections.abc import Iterator

import numpy as np

from ....arrays import Floats, Ints
from ...deadline import Deadline
from ..choices import Choices
from .pruning import Pruner
from .weighted import Weights

_CELLS = 400_000


def assignments_node_by_node(
    choices: Choices, weights: Weights, pruner: Pruner, site_sets: Ints, deadline: Deadline
) -> Iterator[tuple[Ints, Ints]]:
    """Batches of (open sites, each node's site) that the bound cannot rule out."""
    order = np.argsort(-choices.demand, kind="stable")
    count = choices.site_count
    size = max(1, _CELLS // (count * count * len(order) * len(weights)))
    stack = [(0, site_sets, np.full((len(site_sets), len(order)), -1))]
    while stack:
        deadline.check()
        depth, sites, site_of = stack.pop()
        if depth == len(order):
            yield sites, site_of
            continue
        if len(sites) > size:
            stack.append((depth, sites[size:], site_of[size:]))
        site_of = site_of[:size].repeat(count, axis=0)
        site_of[:, order[depth]] = sites[:size].ravel()
        sites = sites[:size].repeat(count, axis=0)
        keep = pruner.promising(_bounds(choices, weights, sites, site_of, order[: depth + 1], order[depth + 1 :]))
        if keep.any():
            stack.append((depth + 1, sites[keep], site_of[keep]))


def _bounds(choices: Choices, weights: Weights, sites: Ints, site_of: Ints, placed: Ints, free: Ints) -> Floats:
    def least(admitted: Floats, site: Ints, node: Ints) -> Floats:
        sums = (
            weights.sums(1 - admitted * (1 - choices.failure[path, site, node]), choices.minutes[path, site, node])
            for path in range(choices.path_count[site, node].max(initial=1))
        )
        return functools.reduce(np.minimum, sums)

    settled = least(choices.admitted(sites, site_of)[:, placed], site_of[:, placed], placed)
    loads = choices.loads(sites, site_of)[..., None] + choices.demand[free]
    joining = 1 - choices.loss_at(sites[..., None]).blocking(loads)
    to_come = least(joining, sites[..., None], free).min(axis=1)
    return np.asarray(choices.demand[placed] @ settled + choices.demand[free] @ to_come)
