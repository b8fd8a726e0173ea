"""What a policy sees: the free units, where the crew rules let each go, and what a move gains."""

import numpy as np

from ....arrays import Floats
from .compiling import compiled
from .driving import locate, spare_minutes, speed_factor
from .state import FOR_BREAK, FOR_COVER, FREE, NEVER, NONE, ON_BREAK, FreeUnit, Run


@compiled
def describe(run: Run) -> None:
    """List the free units, each with its present post as its target. One on hold that has no post is left out."""
    situation, count, on_duty = run.situation, 0, 0
    situation.occupancy.fill(0)
    for u in range(len(run.units)):
        unit = run.units[u]
        on_duty += unit.status <= ON_BREAK
        if unit.status == FREE and (unit.post != NONE or not unit.hold):
            row, post = situation.free[count], unit.post if unit.ordered == NONE else unit.ordered
            row.unit, row.post, row.target, row.purpose = u, post, post, FOR_COVER
            row.weighed = row.settled = False
            if post != NONE:
                situation.occupancy[post] += 1
            count += 1
    run.now.free, run.now.on_duty = count, on_duty


@compiled
def weigh(run: Run, k: int) -> None:
    """Fill in free unit k's drives to the stations, and those that it may end at. It follows the crew rules."""
    row, rules, roads, time = run.situation.free[k], run.rules, run.roads, run.now.time
    if row.weighed:
        return
    row.weighed, unit = True, run.units[row.unit]
    drives, allowed, point = run.situation.drive_minutes[k], run.situation.allowed[k], locate(run, unit)
    ticks, to_home, factor = roads.ticks_from[point], roads.ticks_to[unit.home], speed_factor(run, NONE)
    longest, homeward = NEVER, False
    if rules.enforced:
        longest = rules.longest_drive_minutes
        homeward = unit.hands_over and unit.shift_end - time <= rules.homeward_minutes
    if row.post != NONE:
        tired = unit.moves >= rules.max_moves_per_shift or time - unit.last_order < rules.cooldown_minutes
        if unit.hold or unit.ordered != NONE or unit.break_advised or (rules.enforced and tired):
            longest = -1.0
        elif rules.enforced:
            longest = min(longest, spare_minutes(run, unit))
    left_until, refused_until = run.left_until[row.unit], run.refused_until[row.unit]
    nearest, any_allowed = NONE, False
    for j in range(len(drives)):
        drives[j] = 0.0 if j == point else roads.turnout_minutes + factor * ticks[j]
        may = drives[j] <= longest and not (homeward and max(ticks[j], to_home[j]) > ticks[unit.home])
        if row.post == NONE:
            may |= j == unit.home
        elif rules.enforced:
            may &= time >= left_until[j]
        is_open = run.cover.capacity[j] > 0
        allowed[j] = j == row.post or (may and is_open and time >= refused_until[j])
        any_allowed |= allowed[j]
        if is_open and (nearest == NONE or drives[j] < drives[nearest]):
            nearest = j
    if not any_allowed:
        allowed[nearest] = True


@compiled
def is_open_to(run: Run, k: int, station: int) -> bool:
    """For a unit that has been weighed: the station is allowed, and has room."""
    situation = run.situation
    return bool(situation.allowed[k, station] and situation.occupancy[station] < run.cover.capacity[station])


@compiled
def nearest_room(run: Run, k: int) -> int:
    drives, nearest = run.situation.drive_minutes[k], NONE
    for j in range(len(drives)):
        if is_open_to(run, k, j) and (nearest == NONE or drives[j] < drives[nearest]):
            nearest = j
    return nearest


@compiled
def aim(run: Run, k: int, station: int) -> None:
    """Change free unit k's target."""
    row, occupancy = run.situation.free[k], run.situation.occupancy
    if row.target != NONE:
        occupancy[row.target] -= 1
    if station != NONE:
        occupancy[station] += 1
    row.target = station


@compiled
def in_layer(run: Run, u: int, layer: int) -> bool:
    """See `relocation.cover_layers`."""
    skills = run.situation.layer_skills[layer]
    return bool(run.units[u].skills & skills == skills)


@compiled
def count_others(run: Run, k: int, layer: int) -> None:
    """Set `missed` to the expected cover that one more unit would add in each zone, with all but k at their targets."""
    cover, missed, present = run.cover, run.situation.missed, np.float32(1 - run.cover.busy_share)
    for zone in range(len(missed)):
        missed[zone] = present * np.float32(cover.shares[run.now.period, zone])
    for other in range(run.now.free):
        row = run.situation.free[other]
        if other != k and row.target != NONE and row.purpose != FOR_BREAK and in_layer(run, row.unit, layer):
            within = cover.within_r1[row.target]
            for zone in range(len(missed)):
                missed[zone] *= np.float32(1) - present * within[zone]


@compiled
def dot(first: Floats, second: Floats) -> float:
    total = np.float32(0)
    for n in range(len(first)):
        total += first[n] * second[n]
    return float(total)


@compiled
def is_move(row: FreeUnit) -> bool:
    return row.post != NONE and row.target != row.post


@compiled
def move_gain(run: Run, k: int) -> float:
    """The expected cover that unit k's move adds, given the others' targets, in the layer that it does most for."""
    row, missed, within, gain = run.situation.free[k], run.situation.missed, run.cover.within_r1, -NEVER
    for layer in range(len(run.situation.layer_skills)):
        if in_layer(run, row.unit, layer):
            count_others(run, k, layer)
            gain = max(gain, dot(missed, within[row.target]) - dot(missed, within[row.post]))
    return gain
