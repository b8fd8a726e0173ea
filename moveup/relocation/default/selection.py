"""Choosing among options with SCIP."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping
from itertools import combinations
from typing import Any

from pyscipopt import SCIP_PARAMSETTING, quicksum

from ...arrays import Ints
from ...solver import new_model, solve
from .options import Options

_NEGLIGIBLE_SHARE = 0.05  # of the lesser option's worth
_CLASHING_SHARE = 0.5  # two options that overlap more are not taken together: the next plan can value the second anew
_GAP = 0.01


def select(
    options: Options, posts: Ints, room: Ints, unpaid: Collection[int], most_moves: int, seconds: float | None
) -> list[int]:
    """The options of greatest total worth less overlaps, to within 1%, by number.

    No unit is sent twice, no station gains more units than its `room`, and at most `most_moves` units that are not
    `unpaid` are sent. Where every two options clash the best one is the optimum, and SCIP is not started.
    """
    targets, worth, overlap = options.targets, options.worth.tolist(), options.overlap.tolist()
    moves = [sum(k not in unpaid for k in sent) for sent in targets]
    usable = [a for a in range(len(targets)) if moves[a] <= most_moves]
    clashes: dict[int, set[int]] = {a: set() for a in usable}
    partners = []
    for a, b in combinations(usable, 2):
        if targets[a].keys().isdisjoint(targets[b]) and overlap[a][b] < _CLASHING_SHARE * min(worth[a], worth[b]):
            partners.append((a, b))
        else:
            clashes[a].add(b)
            clashes[b].add(a)
    if not partners:
        return usable[:1]

    model: Any = new_model(seconds)
    model.setPresolve(SCIP_PARAMSETTING.OFF)
    model.setSeparating(SCIP_PARAMSETTING.OFF)
    model.setHeuristics(SCIP_PARAMSETTING.OFF)
    model.setParams({"branching/pscost/priority": 100_000, "conflict/enable": False, "limits/gap": _GAP})
    taken = {a: model.addVar(vtype="B", obj=-worth[a]) for a in usable}
    for rivals in _cliques(clashes):
        model.addCons(quicksum(taken[a] for a in rivals) <= 1)
    for a, b in partners:
        if overlap[a][b] > _NEGLIGIBLE_SHARE * min(worth[a], worth[b]):
            model.addCons(taken[a] + taken[b] - model.addVar(obj=overlap[a][b]) <= 1)
    arrivals: dict[int, Counter[int]] = defaultdict(Counter)
    for a in usable:
        arrivals_of = [(station, 1) for station in targets[a].values()] + [(int(posts[k]), -1) for k in targets[a]]
        for station, count in arrivals_of:
            arrivals[station][a] += count
    for station, counts in arrivals.items():
        if (+counts).total() > (free := max(int(room[station]), 0)):
            model.addCons(quicksum(count * taken[a] for a, count in counts.items()) <= free)
    model.addCons(quicksum(moves[a] * taken[a] for a in usable) <= most_moves)
    solve(model)
    return [a for a in usable if model.getVal(taken[a]) > 0.5]


def _cliques(clashes: Mapping[int, set[int]]) -> Iterator[set[int]]:
    """Groups that all clash with each other, and between them hold every clash. They bind tighter than pairs do."""
    left = {a: set(others) for a, others in clashes.items()}
    for a in clashes:
        while left[a]:
            group, joiners = {a}, set(clashes[a])
            while joiners:
                b = min(joiners & left[a] or joiners)
                group.add(b)
                joiners &= clashes[b]
            for b in group:
                left[b] -= group
            yield group
