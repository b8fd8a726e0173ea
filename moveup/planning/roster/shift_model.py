"""Which shifts to work, as an integer programme on SCIP."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from pyscipopt import SCIP_PARAMSETTING, quicksum

from ...arrays import Floats
from ...region.demand import HOURS_A_WEEK
from ...simulation.rosters.roster import RosterLine
from ...solver import new_model
from ..study.duty import SLOTS, blank_line, gives_cover, hours, slots, unit_hours
from .limits import Limits

EVERY_DAY = tuple(range(7))
_START_COST = 3.0
_PART_WEEK_COST = 3.0
"""In unit-hours: a further start time, or a shift that is not worked daily, must earn this much."""
_TANGENTS = (-3.0, -2.0, -1.4, -1.0, -0.7, -0.4, -0.2, 0.0, 0.2, 0.4, 0.7, 1.0, 1.4, 2.0, 3.0)
_GAP_SHARE = 0.002
_MOST_NODES = 300
_MOST_SECONDS = 120.0


def day_sets(week_rates: Floats) -> list[tuple[int, ...]]:
    """Every day; the two days running that differ most from the rest, by day and by night; and that rest."""
    sets = [EVERY_DAY]
    for first_hour in (7, 19):
        totals = np.roll(week_rates, -first_hour).reshape(7, 24)[:, :12].sum(axis=1)
        apart = np.round(abs(totals + np.roll(totals, -1) - 2 * totals.mean()), 6)
        first = 5 if apart[5] >= 0.8 * apart.max() else int(apart.argmax())
        pair = tuple(sorted((first, (first + 1) % 7)))
        sets += [pair, tuple(day for day in EVERY_DAY if day not in pair)]
    return list(dict.fromkeys(sets))


def allowed_shifts(limits: Limits, week_rates: Floats) -> list[RosterLine]:
    return [
        blank_line((days, start, minutes))
        for days in limits.days or day_sets(week_rates)
        for start in limits.start_minutes
        for minutes in limits.shift_minutes
    ]


def choose_shifts(
    shifts: Sequence[RosterLine],
    limits: Limits,
    budget: float,
    costs: Floats,
    ideal: Floats,
    worth: Callable[[RosterLine], Floats] = hours,
    most_at_once: int | None = None,
) -> list[RosterLine] | None:
    """The shifts to add to the fixed ones, or None if none keep an ambulance on duty all week within the limits.

    `costs` is hours of the week by units on duty, convex in the units, and scaled so that a unit-hour saves about 1.
    It is followed closely near `ideal`. `worth` gives what a shift adds to each hour's units.
    """
    model = new_model(_MOST_SECONDS)
    model.setSeparating(SCIP_PARAMSETTING.OFF)
    model.setParam("branching/pscost/priority", 100_000)  # strong branching costs seconds here, and gains nothing
    model.setParam("limits/nodes", _MOST_NODES)
    model.setParam("limits/absgap", _GAP_SHARE * budget)
    most = min(int(1.2 * ideal.max()) + 2, most_at_once or 10**6)
    count = [model.addVar(vtype="I", ub=most, obj=_PART_WEEK_COST * (s.weekdays != EVERY_DAY)) for s in shifts]

    def total(weights: Floats) -> Any:
        return quicksum(float(weights[n]) * count[n] for n in np.flatnonzero(weights))

    model.addCons(total(np.array([hours(shift).sum() for shift in shifts])) <= budget - unit_hours(limits.fixed) + 1e-6)
    starts = np.array([shift.start_minute for shift in shifts])
    used = {start: model.addVar(vtype="B", obj=_START_COST) for start in np.unique(starts).tolist()}
    model.addCons(quicksum(used.values()) <= limits.most_starts)
    for start, is_used in used.items():
        for day in EVERY_DAY:
            model.addCons(total((starts == start) * [day in shift.weekdays for shift in shifts]) <= most * is_used)

    fixed = sum((np.outer([1, gives_cover(line)], slots(line)) for line in limits.fixed), np.zeros((2, SLOTS)))
    for *on_duty, units, ambulances in np.unique(np.vstack([[slots(shift) for shift in shifts], fixed]), axis=1).T:
        if not ambulances:
            if not any(on_duty):
                return None
            model.addCons(total(np.array(on_duty)) >= 1)
        if most_at_once is not None and any(on_duty):
            model.addCons(total(np.array(on_duty)) <= most_at_once - units)

    adds = np.array([worth(shift) for shift in shifts])
    given = np.sum([np.zeros(HOURS_A_WEEK), *(worth(line) for line in limits.fixed if gives_cover(line))], axis=0)
    for hour, row in enumerate(costs):
        units, cost = model.addVar(lb=None), model.addVar(lb=None, obj=1)
        model.addCons(units == total(adds[:, hour]) + given[hour])
        points = np.clip(ideal[hour] + np.multiply(_TANGENTS, np.sqrt(ideal[hour] + 1)), 0, len(row) - 2)
        for n in np.unique(points.astype(int)).tolist():
            model.addCons(cost >= row[n] + (row[n + 1] - row[n]) * (units - n))
    model.optimizeNogil()
    if not model.getNSols():
        return None
    return [shift for shift, n in zip(shifts, count, strict=True) for _ in range(round(model.getVal(n)))]
