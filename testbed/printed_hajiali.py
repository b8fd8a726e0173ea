"""Hajiali's model as printed, with only its repairs. It is the oracle for the fast form, and shares no code with it."""

from itertools import combinations
from typing import Any

import numpy as np
from pyscipopt import quicksum

from moveup.arrays import Floats
from moveup.relocation.hajiali.problem import HajialiProblem
from moveup.solver import new_model, solve


def printed_optimum(problem: HajialiProblem, prices: Floats, every_origin: bool = True) -> float:
    """The least value of the priced objectives, with the same solver settings as the live loop.

    Without `every_origin`, a unit has variables only for the station that it is at.
    """
    model: Any = new_model(None)
    stations, posts = range(len(problem.capacity)), problem.posts.tolist()
    moves: dict[tuple[int, int, int], Any] = {}
    for k, post in enumerate(posts):
        for origin in stations if every_origin else [post]:
            own = {j: model.addVar(vtype="B", ub=int(problem.allowed[k, j])) for j in stations if j != origin}
            model.addCons(quicksum(own.values()) <= int(origin == post))
            moves |= {(k, origin, j): y for j, y in own.items()}
    for (k, first), (other, second) in combinations(enumerate(posts), 2):
        if first != second:
            model.addCons(moves[k, first, second] + moves[other, second, first] <= 1)

    legs, ys = np.array(list(moves), dtype=int).reshape(-1, 3), np.array(list(moves.values()), dtype=object)
    movers, origins, targets = legs.T
    for j in stations:
        arrivals, departures, waiting = quicksum(ys[targets == j]), quicksum(ys[origins == j]), posts.count(j)
        room = int(problem.capacity[j]) - waiting
        model.addCons(arrivals <= 0 if room < 0 else arrivals - departures <= room)

    f1, f3, slacks = [], [], []
    for i in range(len(problem.one_unit)):
        reached = []
        for covers in problem.covers[:, :, i].astype(int):
            change = covers[targets] - covers[origins]
            reached.append(int(covers[posts].sum()) + quicksum(ys[change > 0]) - quicksum(ys[change < 0]))
        x1, x2, z, w, slack = (model.addVar(vtype="B") for _ in range(5))
        model.addCons(reached[0] >= x1 + x2)
        model.addCons(reached[1] >= z)
        model.addCons(reached[2] + slack >= w)
        model.addCons(x1 >= x2)
        model.addCons(z + w >= 1 - x1)
        f1.append(problem.one_unit.item(i) * x1 + problem.two_unit.item(i) * x2)
        f3.append(problem.r2_cost * z + problem.r3_cost * w)
        slacks.append(slack)
    f2 = [minutes * y for minutes, y in zip(problem.drive_minutes[movers, targets].tolist(), ys, strict=True)]
    objectives = -quicksum(f1), quicksum(f2), quicksum(f3), quicksum(slacks)
    model.setObjective(quicksum(1000 * price * f for price, f in zip(prices.tolist(), objectives, strict=True)))
    solve(model)
    return float(model.getObjVal()) / 1000
