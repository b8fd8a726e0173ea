"""`default`'s forecast of late calls, L, as in `relocation.default.forecast`."""

import numpy as np

from ....arrays import Floats
from ....relocation.default import formulas
from ....relocation.default.formulas import LEAST_LATE, LOAD_PRIOR_MINUTES, MOMENT_MINUTES, SCENE_CLEARING_SHARE
from .compiling import compiled
from .driving import locate, worked_minutes
from .situation import in_layer
from .state import AT_HOSPITAL, FREE, NONE, ON_BREAK, ON_SCENE, Run

MOMENTS = len(MOMENT_MINUTES)
_ONE = np.float32(1)
fleet_load = compiled(formulas.fleet_load)
presence = compiled(formulas.presence)
moment_weight = compiled(formulas.moment_weight)
hospital_clearing_share = compiled(formulas.hospital_clearing_share)
passing_anchor = compiled(formulas.passing_anchor)
sending_cost = compiled(formulas.sending_cost)


@compiled
def make_forecast(run: Run) -> None:
    """For the units that `describe` listed. One with no post is not yet counted."""
    situation, default, now = run.situation, run.default, run.now
    worked = elapsed = 0.0
    for unit in run.units:
        if unit.status <= ON_BREAK:
            worked += worked_minutes(run, unit) + LOAD_PRIOR_MINUTES * (FREE < unit.status < ON_BREAK)
            elapsed += now.time - unit.shift_start + LOAD_PRIOR_MINUTES
    now.work_share = worked / max(elapsed, 1.0)
    load = fleet_load(now.work_share)
    now.horizon_minutes = default.horizon_minutes / load**0.5
    for t in range(MOMENTS):
        situation.moment_weights[t] = moment_weight(t, now.horizon_minutes)
    present, odds = situation.presence, default.busy_odds
    for i in range(len(present)):
        present[i] = presence(load, odds[i])
    for layer in range(len(situation.layer_skills)):
        _count_clearing(run, layer)
    for u in range(len(run.units)):
        for t in range(MOMENTS if run.units[u].status == ON_BREAK else 0):
            if now.time + MOMENT_MINUTES[t] > run.units[u].due:
                recount(run, u, t, NONE, run.roads.anchors[run.units[u].origin])
    for k in range(now.free):
        row = situation.free[k]
        row.anchor = run.roads.anchors[locate(run, run.units[row.unit])]
        for t in range(MOMENTS):
            situation.paths[k, t] = NONE if row.post == NONE else passing(run, k, row.post, t)
            recount(run, row.unit, t, NONE, situation.paths[k, t])


@compiled
def _count_clearing(run: Run, layer: int) -> None:
    """Start a layer's terms with the factor exp(-c t): units at a hospital or on scene may come free where they are."""
    situation, default = run.situation, run.default
    rates, present, shares = situation.terms, situation.presence, default.shares[run.now.period]
    rates.fill(0)
    for u in range(len(run.units)):
        unit = run.units[u]
        if (unit.status == AT_HOSPITAL or unit.status == ON_SCENE) and in_layer(run, u, layer):
            stayed = run.now.time - unit.since
            share = SCENE_CLEARING_SHARE if unit.status == ON_SCENE else hospital_clearing_share(stayed)
            rate, reach = np.float32(share * default.clearing_rate / 60), default.reach[run.roads.anchors[unit.origin]]
            for i in range(len(rates)):
                rates[i] += rate * reach[i] * present[i]
    for t in range(MOMENTS):
        late, minutes = situation.late[layer, t], np.float32(MOMENT_MINUTES[t])
        weight = np.float32(situation.layer_weights[layer] * situation.moment_weights[t])
        for i in range(len(late)):
            x = minutes * rates[i] / np.float32(4)  # a series, since calls of exp do not run as vectors
            root = _ONE + x * (_ONE + x * (np.float32(1 / 2) + x * np.float32(1 / 6)))
            late[i] = weight * shares[i] / (root * root * root * root) + np.float32(LEAST_LATE)


@compiled
def passing(run: Run, k: int, station: int, t: int) -> int:
    """The anchor that stands for where free unit k would be at moment t, if sent to the station now."""
    default, origin = run.default, run.situation.free[k].anchor
    if default.paths[origin, station, t] < 0:
        driven = MOMENT_MINUTES[t] - run.roads.turnout_minutes
        outward, onward = default.outward_minutes[origin], default.onward_minutes[station]
        default.paths[origin, station, t] = passing_anchor(outward, onward, origin, station, driven)
    return int(default.paths[origin, station, t])


@compiled
def recount(run: Run, u: int, t: int, before: int, after: int) -> None:
    """At one moment, count a unit at another anchor. The row of `NONE` is the last, which reaches nothing."""
    situation = run.situation
    present, old, new = situation.presence, run.default.reach[before], run.default.reach[after]
    for layer in range(len(situation.layer_skills) if before != after else 0):
        if in_layer(run, u, layer):
            late = situation.late[layer, t]
            for i in range(len(late)):
                ratio = (_ONE - present[i] * new[i]) / (_ONE - present[i] * old[i])
                late[i] = max(late[i] * ratio, np.float32(LEAST_LATE))


@compiled
def rise(late: Floats, present: Floats, reach: Floats, one: tuple[int, int], other: tuple[int, int]) -> float:
    """What these terms of L would gain if two units were each counted at its second anchor, and not its first."""
    old, new, other_old, other_new = reach[one[0]], reach[one[1]], reach[other[0]], reach[other[1]]
    total = np.float32(0)
    for i in range(len(late)):
        p = present[i]
        before, after = (_ONE - p * old[i]) * (_ONE - p * other_old[i]), (_ONE - p * new[i]) * (_ONE - p * other_new[i])
        total += late[i] * (after - before) / before
    return float(total)


@compiled
def cost_of_leaving(run: Run, k: int) -> float:
    """What free unit k's leaving would add to L. One that is not yet counted is valued where it stands."""
    situation, row, cost = run.situation, run.situation.free[k], 0.0
    for layer in range(len(situation.layer_skills)):
        for t in range(MOMENTS if in_layer(run, row.unit, layer) else 0):
            change, sign = ((NONE, row.anchor), -1) if row.target == NONE else ((situation.paths[k, t], NONE), 1)
            cost += sign * rise(situation.late[layer, t], situation.presence, run.default.reach, change, (NONE, NONE))
    return cost


@compiled
def cost_of_sending(run: Run, k: int, minutes_left: float) -> float:
    default = run.default
    leaving, eta_minutes = (
        default.calls_by_hour[run.now.hour] * cost_of_leaving(run, k),
        run.situation.free[k].eta_minutes,
    )
    return float(sending_cost(leaving, eta_minutes, minutes_left, default.drive_spread, default.delay_price))
