"""The promise on priority 1 calls as an integer program, written apart from the assignment that it checks."""

from dataclasses import dataclass, field

from pyscipopt import Model, quicksum

NOBODY = 10_000.0


@dataclass
class Urgent:
    """One call. `minutes` has every unit that it could have, and `going` those that it does have."""

    minutes: dict
    suitable: set
    useless: set
    """Units that meet none of its needs."""
    going: set
    reached: bool
    firm: set = field(default_factory=set)
    lent: bool = False
    """Its suitable unit is being diverted to another priority 1 call, so it must keep the one that takes over."""


def cost(calls, no_suitable_minutes):
    """The mean of the times to the first unit and to the first suitable one, summed over the calls."""
    total = 0.0
    for call in calls:
        total += 0.0 if call.reached else min((call.minutes[u] for u in call.going), default=NOBODY)
        total += min((call.minutes[u] for u in call.going & call.suitable), default=no_suitable_minutes)
    return total / 2


def least_cost(calls, bound, no_suitable_minutes, disturbance, help_minutes):
    """The least `cost`, plus the disturbance for each of the `bound` units that does not keep its call."""
    model = Model()
    model.hideOutput()
    model.setPresolve(3)  # off, which is quicker at this size
    goes = {(c, u): model.addVar(vtype="B") for c, call in enumerate(calls) for u in call.minutes}
    terms = []
    for unit in {u for _, u in goes}:
        model.addCons(quicksum(var for (_, u), var in goes.items() if u == unit) <= 1)
    for c, call in enumerate(calls):
        for units, missing in ((call.suitable, no_suitable_minutes), (() if call.reached else call.minutes, NOBODY)):
            if missing == NOBODY and call.reached:
                continue
            counts = {u: model.addVar(ub=1) for u in units if u in call.minutes}
            none = model.addVar(ub=1)
            model.addCons(quicksum(counts.values()) + none == 1)
            for u, var in counts.items():
                model.addCons(var <= goes[c, u])
            terms.append((quicksum(call.minutes[u] * var for u, var in counts.items()) + missing * none) / 2)
        for u in call.minutes:
            if u in call.going:
                terms.append(disturbance * (1 - goes[c, u]))
            else:
                # A unit that only displaces another from being first or suitable still disturbs that one's order.
                terms.append(
                    (disturbance * (bool(call.going) + (u in bound)) + help_minutes / 2 * (u in call.useless))
                    * goes[c, u]
                )
        for u in (call.firm - call.suitable) | (call.going & call.suitable if call.lent else set()):
            model.addCons(goes[c, u] == 1)
    model.setObjective(quicksum(terms))
    model.optimize()
    assert model.getStatus() == "optimal"
    return model.getObjVal()
