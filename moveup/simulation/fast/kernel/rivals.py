"""The policies other than `default`. Their tables, and their arithmetic on arrays, are the live policies' own."""

import numpy as np

from ....relocation import dmexclp, expected_cover, priority_list, zhang
from .compiling import compiled
from .driving import drive_minutes, spare_minutes
from .matching import BARRED, match
from .situation import aim, is_open_to, nearest_room, weigh
from .state import AT_HOSPITAL, NEVER, NONE, Run

compiled(expected_cover.added_cover)
best_post = compiled(dmexclp.best_post)
first_unfilled = compiled(priority_list.first_unfilled)
turning_minutes = compiled(zhang.turning_minutes)
clearing_minutes = compiled(zhang.clearing_minutes)


@compiled
def plan_static(run: Run) -> None:
    for k in range(run.now.free):
        row = run.situation.free[k]
        home = run.units[row.unit].home
        if row.post == NONE and run.situation.occupancy[home] < run.cover.capacity[home]:
            aim(run, k, home)


@compiled
def plan_dmexclp(run: Run) -> None:
    situation, rival = run.situation, run.rival
    for k in range(run.now.free):
        if situation.free[k].post == NONE:
            weigh(run, k)
            room = situation.allowed[k] * (run.cover.capacity - situation.occupancy)
            shares, drives = run.cover.shares[run.now.period], situation.drive_minutes[k]
            aim(run, k, best_post(rival.covers, shares, rival.busy_share, situation.occupancy, room, drives))


@compiled
def plan_priority_list(run: Run) -> None:
    situation = run.situation
    for k in range(run.now.free):
        if situation.free[k].post == NONE:
            weigh(run, k)
            aim(run, k, first_unfilled(run.rival.stations, run.rival.slots, situation.occupancy, situation.allowed[k]))


@compiled
def plan_compliance(run: Run) -> None:
    """Every free unit is matched to a post of the table's row. One that is at such a post keeps it."""
    situation, rival, free = run.situation, run.rival, run.now.free
    wanted = rival.table[min(rival.first_rows[run.now.on_duty] + free, rival.last_rows[run.now.on_duty])]
    posts, count = np.empty(free, np.int64), 0
    for j in range(len(wanted)):
        for _ in range(wanted[j]):
            posts[count] = j
            count += 1
    costs = np.empty((count, free))
    for k in range(free):
        post = situation.free[k].post
        spare = post == NONE or situation.occupancy[post] > wanted[post]
        if spare:
            weigh(run, k)
        for n in range(count):
            may_go = spare and situation.allowed[k, posts[n]]
            costs[n, k] = -BARRED if posts[n] == post else situation.drive_minutes[k, posts[n]] if may_go else BARRED
    for n, k in enumerate(match(costs)):
        if costs[n, k] < BARRED:
            aim(run, k, posts[n])


@compiled
def plan_zhang(run: Run) -> None:
    """Rows are the free units, then those at hospitals. Columns are the slots, then one for each row to fill none."""
    situation, rival, time = run.situation, run.rival, run.now.time
    slots, rows = len(rival.stations), run.now.free
    costs = np.full((run.now.on_duty, slots + run.now.on_duty), BARRED)
    for k in range(rows):
        weigh(run, k)
        row, unit = situation.free[k], run.units[situation.free[k].unit]
        driven = time - unit.since if unit.due < NEVER and row.post != NONE else 0.0
        for n, j in enumerate(rival.stations):
            if situation.allowed[k, j]:
                minutes = situation.drive_minutes[k, j]
                if driven > 0:
                    saved = driven if j == row.post else drive_minutes(run, unit.origin, j, NONE) - minutes
                    minutes = turning_minutes(minutes, saved, driven, rival.turn_discount)
                costs[k, n] = rival.drive_price * minutes - rival.benefits[n]
        costs[k, slots + k] = BARRED / 2 * (row.post == NONE)
    for unit in run.units:
        if unit.status == AT_HOSPITAL and rival.hospital_minutes > 0:
            clearing = clearing_minutes(rival.hospital_minutes, time - unit.since)
            for n, j in enumerate(rival.stations):
                minutes = clearing + drive_minutes(run, unit.origin, j, NONE)
                costs[rows, n] = rival.drive_price * minutes - rival.benefits[n]
            costs[rows, slots + rows] = 0.0
            rows += 1
    for k, n in enumerate(match(costs[:rows])):
        if k < run.now.free and n < slots:
            aim(run, k, rival.stations[n])


@compiled
def plan_hajiali(run: Run) -> None:
    """In place of its integer program, the best single move until none helps. It has no penalty beyond r3."""
    situation, rival, covers = run.situation, run.rival, run.rival.covers
    stations, zones = covers.shape
    shares, two_unit = run.cover.shares[run.now.period], rival.two_unit_shares[run.now.period]
    within, worth, first_posts, longest = np.zeros(zones), np.zeros(zones), np.empty(run.now.free, np.int64), 1e-9
    for k in range(run.now.free):
        longest += _prepare_for_hajiali(run, k)
        first_posts[k] = situation.free[k].target
        for zone in range(zones):
            within[zone] += covers[first_posts[k], zone]
    while True:
        mover, station, most = NONE, NONE, 1e-6
        for k in range(run.now.free):
            own, staying, best, best_value = situation.free[k].target, 0.0, NONE, -NEVER
            for zone in range(zones):
                others, first = within[zone] - covers[own, zone], shares[zone] - two_unit[zone] + rival.fallback_price
                worth[zone] = (others == 0) * first + (others == 1) * two_unit[zone]
            for j in range(stations):
                if j == own or is_open_to(run, k, j):
                    value = -rival.drive_price * situation.drive_minutes[k, j] / longest * (j != first_posts[k])
                    for zone in range(zones):
                        value += worth[zone] * covers[j, zone]
                    if j == own:
                        staying = value
                    elif value > best_value:
                        best, best_value = j, value
            if best_value - staying > most:
                mover, station, most = k, best, best_value - staying
        if mover == NONE:
            return
        for zone in range(zones):
            within[zone] += covers[station, zone] - covers[situation.free[mover].target, zone]
        aim(run, mover, station)


@compiled
def _prepare_for_hajiali(run: Run, k: int) -> float:
    """Post a freed unit nearby, bar what exceeds the workload allowance, and give the longest move that is left."""
    weigh(run, k)
    row, drives, allowed = run.situation.free[k], run.situation.drive_minutes[k], run.situation.allowed[k]
    if row.post == NONE:
        aim(run, k, nearest_room(run, k))
    if row.target == NONE:
        aim(run, k, int(allowed.argmax()))
    spare, longest = spare_minutes(run, run.units[row.unit]), 0.0
    for j in range(len(drives)):
        allowed[j] &= drives[j] <= spare
        longest = max(longest, drives[j] * (allowed[j] and j != row.target))
    return longest
