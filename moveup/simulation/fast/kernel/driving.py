"""Where a unit is, how long its drives take, and its changes of status."""

import math

import numpy as np

from .compiling import compiled
from .state import FREE, NEVER, NONE, OFF_DUTY, ON_BREAK, Run, Unit

_POINT_BITS = 32


@compiled
def speed_factor(run: Run, priority: int) -> float:
    """Minutes for each tick at this hour, on the way to a call of this priority, or with `NONE` to anywhere else."""
    roads = run.roads
    factors = roads.siren_factors if 0 < priority <= roads.siren_priority else roads.quiet_factors
    return roads.tick_minutes * float(factors[run.now.hour])


@compiled
def drive_minutes(run: Run, origin: int, goal: int, priority: int) -> float:
    return run.roads.turnout_minutes + speed_factor(run, priority) * float(run.roads.ticks_to[goal, origin])


@compiled
def share_driven(run: Run, unit: Unit) -> float:
    if unit.origin == unit.goal or run.now.time <= unit.sets_off:
        return 0.0
    return min((run.now.time - unit.sets_off) / (unit.due - unit.sets_off + 1e-12), 1.0)


@compiled
def locate(run: Run, unit: Unit) -> int:
    """A moving unit is at the point that best splits its drive as the time does."""
    share = share_driven(run, unit)
    if share == 0:
        return unit.origin
    if run.now.time >= unit.due:
        return unit.goal
    if unit.last_located != run.now.time:
        outward, onward = run.roads.ticks_from[unit.origin], run.roads.ticks_to[unit.goal]
        done = int(share * outward[unit.goal])
        left, best = int(outward[unit.goal]) - done, 1 << 62
        for point in range(len(outward)):  # one minimum over misfit and point together, which runs as vectors
            misfit = abs(int(outward[point]) - done) + abs(int(onward[point]) - left)
            best = min(best, misfit << _POINT_BITS | point)
        unit.last_point, unit.last_located = best & (1 << _POINT_BITS) - 1, run.now.time
    return unit.last_point


@compiled
def minutes_to(run: Run, unit: Unit, site: int, priority: int, limit_minutes: float) -> float:
    """The drive from where a unit is now, or `NEVER` if that is plainly over the limit, which saves locating it."""
    share = share_driven(run, unit)
    if share > 0:
        ticks, whole = run.roads.ticks_to[site], run.roads.ticks_from[unit.origin, unit.goal]
        least = max(ticks[unit.origin] - share * whole, ticks[unit.goal] - (1 - share) * whole)
        if run.roads.turnout_minutes + speed_factor(run, priority) * least > limit_minutes:
            return NEVER
    return drive_minutes(run, locate(run, unit), site, priority)


@compiled
def is_working(unit: Unit) -> bool:
    return unit.status < ON_BREAK and (unit.status != FREE or unit.due < NEVER)


@compiled
def worked_minutes(run: Run, unit: Unit) -> float:
    return unit.worked_minutes + is_working(unit) * (run.now.time - max(unit.since, unit.shift_start))


@compiled
def spare_minutes(run: Run, unit: Unit) -> float:
    """See `crew.workload`."""
    return run.rules.workload_share * (run.now.time - unit.shift_start) - worked_minutes(run, unit)


@compiled
def become(run: Run, unit: Unit, status: int, due: float) -> None:
    """Stop where it is, with a new status that lasts until `due`."""
    now = run.now
    unit.worked_minutes = worked_minutes(run, unit)
    now.unit_minutes += (unit.status != OFF_DUTY) * (now.time - unit.since)
    unit.origin = unit.goal = locate(run, unit)
    if (unit.status == FREE) != (status == FREE):
        now.wants_plan = True
        unit.ordered, unit.answer_due, unit.break_advised = NONE, NEVER, False
    unit.status, unit.since, unit.due = status, now.time, due


@compiled
def set_off(run: Run, unit: Unit, goal: int, priority: int, factor: float, fixed_minutes: float) -> None:
    """For a unit that stands. The drive takes `factor` times as long as expected, after the fixed minutes."""
    unit.goal, unit.expected_minutes = goal, drive_minutes(run, unit.origin, goal, priority)
    unit.due = run.now.time + max(fixed_minutes + factor * unit.expected_minutes, 0.0)
    unit.sets_off = run.now.time + max(fixed_minutes + factor * run.roads.turnout_minutes, 0.0)
    unit.last_located = -NEVER


@compiled
def draw(run: Run, u: int, stream: int) -> float:
    """From 0 to 1, by SplitMix64 of the unit and the minute. So two runs draw alike for as long as they stay alike."""
    mixed = np.uint64(run.world.seed + (int(run.now.time) << 22) + (u << 2) + stream) * np.uint64(0x9E3779B97F4A7C15)
    mixed = (mixed ^ mixed >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    mixed = (mixed ^ mixed >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return (float((mixed ^ mixed >> np.uint64(31)) >> np.uint64(11)) + 0.5) / 2**53


@compiled
def drive_to_station(run: Run, u: int, station: int) -> None:
    sigma = run.world.noise_sigma
    normal = math.sqrt(-2 * math.log(draw(run, u, 0))) * math.cos(2 * math.pi * draw(run, u, 1))
    set_off(run, run.units[u], station, NONE, run.world.post_factor * math.exp(sigma * (normal - sigma / 2)), 0.0)
