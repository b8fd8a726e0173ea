"""Policy `default`, as in `relocation.default`. In place of SCIP it takes the best option, a few times over."""

import numpy as np

from ....arrays import Floats
from ....relocation.default import formulas
from ....relocation.default.formulas import (
    FOLLOWERS_TRIED,
    LEAD_PRICES,
    LEAST_RELAY_MINUTES,
    NOTICE_MINUTES,
    POSTINGS_TRIED,
    PRICE_SHARE_TO_TRY,
    TURNING_SHARE,
)
from .compiling import compiled
from .driving import drive_minutes
from .forecast import MOMENTS, cost_of_leaving, make_forecast, passing, recount, rise
from .situation import aim, dot, in_layer, is_move, is_open_to, move_gain, nearest_room, weigh
from .state import FOR_BREAK, FOR_COVER, FOR_SHIFT_END, NEVER, NONE, Run

_ROUNDS, _MOVES_TRIED, _CHAINS_TRIED = 3, 8, 3
Option = tuple[int, int, int, int]
"""A free unit and its new station, then a second unit and its station, or `NONE` twice."""
price_scale = compiled(formulas.price_scale)
move_allowance = compiled(formulas.move_allowance)
staying_chance = compiled(formulas.staying_chance)
kept_share = compiled(formulas.kept_share)
break_is_overdue = compiled(formulas.break_is_overdue)
plenty = compiled(formulas.plenty)
break_haste = compiled(formulas.break_haste)


@compiled
def plan_default(run: Run) -> None:
    """Shift ends and breaks are settled first, so that the other units' moves make up for them."""
    now, default, free = run.now, run.default, run.situation.free
    if not now.free:
        return
    make_forecast(run)
    moves_left, scarcity = move_allowance(default.move_budget, now.on_duty, _moves_last_day(run))
    price = default.move_price * price_scale(now.on_duty) * scarcity
    for k in range(now.free):
        weigh(run, k)
        row, unit = free[k], run.units[free[k].unit]
        paid, left_minutes = int(row.post != NONE), unit.shift_end - now.time
        row.move_price = paid * price * (TURNING_SHARE if unit.due < NEVER else 1.0)
        due_minutes = min(run.situation.drive_minutes[k, unit.home] + NOTICE_MINUTES, run.rules.homeward_minutes)
        is_due = unit.hands_over and left_minutes <= due_minutes and row.post != unit.home
        if is_due and is_open_to(run, k, unit.home) and paid <= moves_left:
            _send(run, k, unit.home, FOR_SHIFT_END)
            moves_left -= paid
        elif _is_owed_break(run, k) and unit.ordered == NONE:
            overdue = break_is_overdue(now.time - unit.break_opens, unit.break_latest - unit.break_opens)
            station = row.post if paid else nearest_room(run, k)
            if overdue and station != NONE:
                _send(run, k, station, FOR_BREAK)
    for k in range(now.free):
        if free[k].target == NONE:
            _post(run, k)
    k = _best_break(run)
    if k != NONE:
        _send(run, k, free[k].post, FOR_BREAK)
    for _ in range(_ROUNDS + now.free // 16):
        option = _best_option(run, price) if moves_left > 0 else (NONE, NONE, NONE, NONE)
        if option[0] == NONE:
            break
        for k, station in (option[:2], option[2:]):
            if k != NONE:
                _send(run, k, station, FOR_COVER)
                moves_left -= free[k].post != NONE


@compiled
def _moves_last_day(run: Run) -> float:
    hour, into_hour = int(run.now.time / 60), run.now.time / 60 % 1
    moves = run.moves_by_hour[hour - 24] * (1 - into_hour) if hour >= 24 else 0.0
    for earlier in range(max(hour - 23, 0), hour + 1):
        moves += run.moves_by_hour[earlier]
    return float(moves)


@compiled
def _send(run: Run, k: int, station: int, purpose: int) -> None:
    """Settle a unit's target, and count it along its way there. One that goes for a break gives no cover there."""
    row, path = run.situation.free[k], run.situation.paths[k]
    aim(run, k, station)
    for t in range(MOMENTS):
        before, after = path[t], passing(run, k, station, t)
        path[t] = NONE if purpose == FOR_BREAK and after == station else after
        recount(run, row.unit, t, before, path[t])
    row.purpose, row.settled = purpose, True


@compiled
def _is_owed_break(run: Run, k: int) -> bool:
    unit = run.units[run.situation.free[k].unit]
    owed = run.world.break_advice and not (unit.break_taken or unit.break_advised or unit.hold)
    return owed and run.now.time >= unit.break_opens and not run.situation.free[k].settled


@compiled
def _best_break(run: Run) -> int:
    """The unit at its post that is best rested now, if any is missed little enough."""
    now, best, most, limit = run.now, NONE, 0.0, -1.0
    for k in range(now.free):
        unit = run.units[run.situation.free[k].unit]
        if _is_owed_break(run, k) and unit.origin == unit.goal == unit.post and unit.ordered == NONE:
            if limit < 0:
                total = 0.0
                for other in range(now.free):
                    total += cost_of_leaving(run, other)
                limit = (
                    run.default.break_share * max(total / now.free, 0.0) * plenty(now.free, now.on_duty, now.work_share)
                )
            into, window = now.time - unit.break_opens, unit.break_latest - unit.break_opens
            margin = limit * break_haste(run.default.calls_by_hour, now.hour, into, window) - cost_of_leaving(run, k)
            if margin > most:
                best, most = k, margin
    return best


@compiled
def _station_price(run: Run, k: int, station: int) -> float:
    """Of the drive there, and of the drive home from there as the shift ends."""
    row, default = run.situation.free[k], run.default
    if station == NONE:
        return 0.0
    unit, price = (
        run.units[row.unit],
        default.drive_price * run.situation.drive_minutes[k, station] * (station != row.post),
    )
    if unit.hands_over and station != unit.home:
        stays = staying_chance(unit.shift_end - run.now.time)
        price += default.homeward_price * stays * drive_minutes(run, station, unit.home, NONE)
    return float(price * price_scale(run.now.on_duty))


@compiled
def _worth(run: Run, option: Option) -> float:
    """The fall in L, less the prices."""
    situation, (k, station, second, second_station) = run.situation, option
    free, worth = situation.free, 0.0
    for mover, goal in (option[:2], option[2:]):
        if mover != NONE:
            worth += _station_price(run, mover, free[mover].target) - _station_price(run, mover, goal)
            worth -= free[mover].move_price
    for layer in range(len(situation.layer_skills)):
        for t in range(MOMENTS):
            one = other = (NONE, NONE)
            if in_layer(run, free[k].unit, layer):
                one = situation.paths[k, t], passing(run, k, station, t)
            if second != NONE and in_layer(run, free[second].unit, layer):
                other = situation.paths[second, t], passing(run, second, second_station, t)
            worth -= rise(situation.late[layer, t], situation.presence, run.default.reach, one, other)
    return worth


@compiled
def _settled_terms(run: Run, u: int, without: int) -> Floats:
    """By demand point: the fall in L from unit u's reaching it, once all have arrived. An anchor may be left out."""
    situation = run.situation
    terms, present, reach = situation.terms, situation.presence, run.default.reach[without]
    scale = np.float32(1 / situation.moment_weights[MOMENTS - 1])
    terms.fill(0)
    for layer in range(len(situation.layer_skills)):
        if u == NONE or in_layer(run, u, layer):
            late = situation.late[layer, MOMENTS - 1]
            for i in range(len(terms)):
                terms[i] += scale * late[i] * present[i] / (np.float32(1) - present[i] * reach[i])
    return terms


@compiled
def _take_best(promise: Floats) -> int:
    """The index of the highest promise, which is then struck out, or `NONE` once all are."""
    best, most = NONE, -NEVER
    for n in range(len(promise)):
        if promise[n] > most:
            best, most = n, promise[n]
    if best != NONE:
        promise[best] = -NEVER
    return best


@compiled
def _post(run: Run, k: int) -> None:
    """A freed unit's post, which a later option may change for nothing."""
    drives, terms = run.situation.drive_minutes[k], _settled_terms(run, run.situation.free[k].unit, NONE)
    promise, best, most = np.full(len(drives), -NEVER), NONE, -NEVER
    for j in range(len(drives)):
        if is_open_to(run, k, j):
            kept = kept_share(drives[j], run.now.horizon_minutes)
            promise[j] = dot(terms, run.default.reach[j]) * kept - _station_price(run, k, j)
    for _ in range(POSTINGS_TRIED):
        j = _take_best(promise)
        worth = -NEVER if j == NONE else _worth(run, (k, j, NONE, NONE))
        if worth > most:
            best, most = j, worth
    if best != NONE:
        _send(run, k, best, FOR_COVER)
        run.situation.free[k].settled = False


@compiled
def _screen(run: Run, price: float, single: Floats, filling: Floats) -> None:
    """By free unit and station together: the promise of each move alone, and as the lead of a chain."""
    situation, reach, stations = run.situation, run.default.reach, len(run.situation.occupancy)
    gaps, terms = np.zeros(stations), _settled_terms(run, NONE, NONE)
    for j in range(stations):
        gaps[j] = dot(terms, reach[j]) if run.cover.capacity[j] else 0.0
    for k in range(run.now.free):
        row, own = situation.free[k], NEVER
        for j in range(0 if row.settled or row.post == NONE else stations):
            if j != row.target and gaps[j] > PRICE_SHARE_TO_TRY * row.move_price and is_open_to(run, k, j):
                if own == NEVER:
                    own = dot(_settled_terms(run, row.unit, row.target), reach[row.target])
                kept, gain = (
                    kept_share(situation.drive_minutes[k, j], run.now.horizon_minutes),
                    dot(terms, reach[j]) - own,
                )
                if gain > row.move_price and gain * kept > PRICE_SHARE_TO_TRY * row.move_price:
                    single[k * stations + j] = gain * kept - PRICE_SHARE_TO_TRY * row.move_price
                if gaps[j] * kept > LEAD_PRICES * price:
                    filling[k * stations + j] = gaps[j] * kept


@compiled
def _may_go(run: Run, k: int, station: int) -> bool:
    row = run.situation.free[k]
    return bool(not row.settled and row.target != NONE and row.target != station and run.situation.allowed[k, station])


@compiled
def _best_option(run: Run, price: float) -> Option:
    """The best single move, chain or relay that is worth its price.

    In a chain, one unit fills a gap and another refills its post. In a relay, a unit on the way takes a freed unit's
    new post, and the freed unit takes that unit's.
    """
    free, drives, count, stations = (
        run.situation.free,
        run.situation.drive_minutes,
        run.now.free,
        len(run.cover.capacity),
    )
    single, filling = np.full(count * stations, -NEVER), np.full(count * stations, -NEVER)
    promise, best = np.full(count, -NEVER), ((NONE, NONE, NONE, NONE), 0.0)
    _screen(run, price, single, filling)
    for _ in range(_MOVES_TRIED):
        cell = _take_best(single)
        if cell == NONE:
            break
        best = _better(run, best, (cell // stations, cell % stations, NONE, NONE))
    for _ in range(_CHAINS_TRIED):
        cell = _take_best(filling)
        if cell == NONE:
            break
        lead, gap = cell // stations, cell % stations
        filling[lead * stations : (lead + 1) * stations].fill(-NEVER)
        left = free[lead].target
        for k in range(count):
            may_follow = _may_go(run, k, left) and free[k].target != gap
            promise[k] = -drives[k, left] * (free[k].post != NONE) if may_follow else -NEVER
        for _ in range(FOLLOWERS_TRIED):
            k = _take_best(promise)
            if k != NONE:
                best = _better(run, best, (lead, gap, k, left))
    for freed in range(count):
        post = free[freed].target
        if free[freed].post == NONE and post != NONE:
            for k in range(count):
                saved = drives[freed, post] - max(drives[k, post], drives[freed, free[k].target])
                may_relay = (
                    saved > LEAST_RELAY_MINUTES and _may_go(run, k, post) and _may_go(run, freed, free[k].target)
                )
                promise[k] = saved if may_relay else -NEVER
            for _ in range(FOLLOWERS_TRIED):
                k = _take_best(promise)
                if k != NONE:
                    best = _better(run, best, (k, post, freed, free[k].target))
    return best[0]


@compiled
def _better(run: Run, best: tuple[Option, float], option: Option) -> tuple[Option, float]:
    """The option and its worth, if that is more than the best's and each of its moves makes the least gain."""
    worth = _worth(run, option)
    if worth <= best[1]:
        return best
    free, (k, station, second, second_station) = run.situation.free, option
    second, second_station = (k, station) if second == NONE else (second, second_station)
    targets, enough = (free[k].target, free[second].target), True
    free[k].target, free[second].target = station, second_station
    for mover in (k, second):
        enough &= not (run.rules.enforced and is_move(free[mover]) and move_gain(run, mover) < run.rules.min_gain)
    free[k].target, free[second].target = targets
    return (option, worth) if enough else best
