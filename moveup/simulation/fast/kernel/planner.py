"""From a policy's wishes to orders, as in `relocation.planner`."""

from .agenda import schedule
from .compiling import compiled
from .default import plan_default
from .rivals import plan_compliance, plan_dmexclp, plan_hajiali, plan_priority_list, plan_static, plan_zhang
from .situation import aim, count_others, describe, dot, is_move, is_open_to, move_gain, weigh
from .state import (
    COMPLIANCE,
    DMEXCLP,
    FOR_BREAK,
    FOR_COVER,
    HAJIALI,
    NEVER,
    NONE,
    PRIORITY_LIST,
    STATIC,
    ZHANG,
    Run,
)

_CREW_REVIEW_MINUTES = 5.0


@compiled
def relocate(run: Run) -> None:
    describe(run)
    if run.policy == STATIC:
        plan_static(run)
    elif run.policy == DMEXCLP:
        plan_dmexclp(run)
    elif run.policy == PRIORITY_LIST:
        plan_priority_list(run)
    elif run.policy == COMPLIANCE:
        plan_compliance(run)
    elif run.policy == ZHANG:
        plan_zhang(run)
    elif run.policy == HAJIALI:
        plan_hajiali(run)
    else:
        plan_default(run)
    if run.rules.enforced and run.policy > PRIORITY_LIST:
        _drop_weak_moves(run)
    now, free = run.now, run.situation.free
    for k in range(now.free):
        row, unit = free[k], run.units[free[k].unit]
        if row.target == NONE:
            _post_for_cover(run, k)
        if row.target != row.post or row.purpose == FOR_BREAK:
            drives = row.target != unit.post
            unit.ordered, unit.purpose = row.target, row.purpose
            unit.answer_due = now.time + run.world.move_delay_minutes * (drives and run.policy != STATIC)
            unit.last_order = now.time if drives else unit.last_order
            schedule(run, row.unit)


@compiled
def next_crew_review(run: Run) -> float:
    """When a free crew will next be owed its break or be due to head home. While one is, reviews are frequent."""
    due, time = NEVER, run.now.time
    for k in range(run.now.free):
        unit = run.units[run.situation.free[k].unit]
        if unit.hands_over and unit.post != unit.home:
            due = min(due, unit.shift_end - run.rules.homeward_minutes)
        if run.world.break_advice and not unit.break_taken:
            due = min(due, unit.break_opens)
    return due if due > time else time + _CREW_REVIEW_MINUTES


@compiled
def _drop_weak_moves(run: Run) -> None:
    """Each move for cover must make the least gain, given the others."""
    free = run.situation.free
    while True:
        weakest, least = NONE, run.rules.min_gain
        for k in range(run.now.free):
            gain = move_gain(run, k) if is_move(free[k]) and free[k].purpose == FOR_COVER else NEVER
            if gain < least:
                weakest, least = k, gain
        if weakest == NONE:
            return
        aim(run, weakest, free[weakest].post)


@compiled
def _post_for_cover(run: Run, k: int) -> None:
    """For a unit that the policy left without a post: the most cover, or else the nearest room, or else the nearest."""
    situation, best, most = run.situation, NONE, -NEVER
    weigh(run, k)
    count_others(run, k, 0)
    for j in range(len(situation.occupancy)):
        worth = -1e-6 * situation.drive_minutes[k, j]
        if is_open_to(run, k, j):
            worth += 3 + dot(situation.missed, run.cover.within_r1[j])
        else:
            worth += 2 if situation.occupancy[j] < run.cover.capacity[j] else int(situation.allowed[k, j])
        if worth > most:
            best, most = j, worth
    aim(run, k, best)
