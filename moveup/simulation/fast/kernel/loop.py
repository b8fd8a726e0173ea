"""One run, event by event."""

from .agenda import schedule
from .attendance import next_stage, set_waiting
from .compiling import compiled, entry_point
from .crews import answer_order, change_shift, take_break
from .dispatch import dispatch
from .driving import become
from .planner import next_crew_review, relocate
from .state import DEFAULT, FREE, GOING_HOME, NEVER, NONE, ON_BREAK, PRIORITY_LIST, Run

_HOURS_A_WEEK = 168


@compiled
def _play(run: Run) -> None:
    """Until every call is over, or the world ends. All that is due at one moment happens before anything is decided."""
    now, heard = run.now, 0
    for u in range(len(run.units)):
        schedule(run, u)
    while (heard < len(run.needs) or now.waiting or now.on_calls) and now.time < run.world.end:
        u, next_heard = run.soonest[1], run.needs[heard].heard if heard < len(run.needs) else NEVER
        soonest = min(run.wakes[u], next_heard)
        if soonest > now.time and now.wants_dispatch:
            dispatch(run)
        elif soonest > now.time and now.wants_plan:
            _plan(run)
        elif soonest > now.time:
            now.time = min(min(soonest, now.next_review), min(now.hold_ends, run.world.end))
            now.hour = int(now.time / 60) % _HOURS_A_WEEK
            now.period = run.cover.periods[now.hour]
            now.wants_plan, now.wants_dispatch = now.time >= now.next_review, now.time >= now.hold_ends
        elif run.wakes[u] <= now.time:
            _wake(run, u)
            schedule(run, u)
        else:
            queue = run.queues[run.needs[heard].queue]
            if not (queue.first_help and queue.skills & run.common_skills == queue.skills):
                set_waiting(run, heard, True)
            heard, now.wants_dispatch = heard + 1, True
    for unit in run.units:
        become(run, unit, unit.status, unit.due)  # which counts its time on duty


@compiled
def _wake(run: Run, u: int) -> None:
    unit, now = run.units[u], run.now
    if FREE < unit.status < ON_BREAK:
        next_stage(run, u)
    elif unit.status >= GOING_HOME or (unit.status == FREE and unit.shift_end <= now.time):
        change_shift(run, u)
    elif unit.due <= now.time:  # it has reached its post, or ended its break
        if unit.status == ON_BREAK:
            now.freed, now.wants_dispatch = u, True
        become(run, unit, FREE, NEVER)
    elif unit.answer_due <= now.time:
        answer_order(run, u)
    else:
        take_break(run, unit)


@compiled
def _plan(run: Run) -> None:
    """The first three policies only post units that have come free. The others also plan at intervals."""
    now = run.now
    now.wants_plan = False
    if not run.world.moves:
        return
    if run.policy > PRIORITY_LIST or _any_unposted(run):
        relocate(run)
    if run.policy > PRIORITY_LIST:
        now.next_review = now.time + run.rules.interval_minutes
    if run.policy == DEFAULT:
        now.next_review = min(now.next_review, next_crew_review(run))


@compiled
def _any_unposted(run: Run) -> bool:
    found = False
    for unit in run.units:
        found |= unit.status == FREE and unit.post == NONE and unit.ordered == NONE
    return found


play = entry_point(_play)
