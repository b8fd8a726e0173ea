"""Who goes to each call: the engine's rules, applied to one need at a time in place of its matching."""

from .agenda import schedule
from .attendance import come_free, send, set_waiting
from .compiling import compiled
from .driving import minutes_to, share_driven
from .forecast import cost_of_sending, make_forecast
from .situation import describe
from .state import DEFAULT, DISPATCHED, FREE, NEVER, NONE, TRANSPORTS, Call, Queue, Run, Unit

_NEEDS_WEIGHED = 12  # in each queue, from the oldest, so that a long queue costs no more than a short one
_IN_TIME_SHARE = 0.95
_LEAST_GAIN_MINUTES = 1e-3
_RANKS_A_PRIORITY = 3


@compiled
def dispatch(run: Run) -> None:
    """Serve waiting needs, best pair first, while a unit can be had. One just freed may first take a call over."""
    now, freed = run.now, run.now.freed
    now.hold_ends = NEVER
    while True:
        n, u = _best_pair(run) if now.waiting else (NONE, NONE)
        if freed != NONE and run.units[freed].status == FREE and run.rules.hand_over:
            freed = _hand_over(run, freed, n if u == freed else NONE)
            if freed != NONE:
                continue
        if n == NONE:
            break
        c, unit = run.needs[n].call, run.units[u]
        if unit.status == DISPATCHED:
            set_waiting(run, unit.need, True)
            run.responses[run.needs[unit.need].call].soonest = NEVER
            come_free(run, u)
        elif run.calls[c].priority > 1:
            u = _least_missed(run, run.queues[run.needs[n].queue], run.calls[c], u)
        set_waiting(run, n, False)
        send(run, u, n)
        if run.responses[c].first_sent == now.time:
            _, run.responses[c].backup_minutes = _nearest(run, run.queues[run.needs[n].queue], run.calls[c], NEVER, 0)
    now.freed, now.wants_dispatch = NONE, False


@compiled
def _suits(unit: Unit, queue: Queue) -> bool:
    return (unit.skills & queue.skills == queue.skills) != queue.first_help


@compiled
def _best_pair(run: Run) -> tuple[int, int]:
    """The need to serve next, and its unit.

    Priority 1 comes first, then overdue calls, then the rest by priority. Within each, first units come before further
    ones, and those before first help. Then the shortest drive wins, unless a priority 1 call has waited much longer.
    """
    rules, time = run.rules, run.now.time
    best_need, best_unit, best_rank, best_minutes, best_opened = NONE, NONE, 1 << 30, NEVER, NEVER
    for q in range(len(run.queues)):
        queue = run.queues[q]
        n, left = queue.oldest, min(queue.waiting, _NEEDS_WEIGHED)
        while left:
            need = run.needs[n]
            if run.is_waiting[n]:
                left -= 1
                call, response = run.calls[need.call], run.responses[need.call]
                urgency = 0 if call.priority == 1 else 1 if _is_overdue(run, call) else call.priority
                rank = _RANKS_A_PRIORITY * urgency + (2 if queue.first_help else int(response.soonest < NEVER))
                longer = best_opened - call.opened if call.priority == 1 else 0.0
                may_win = rank < best_rank or (rank == best_rank and longer > -rules.urgent_wait_minutes)
                if may_win and not (response.soonest == NEVER and _is_held(run, queue, call)):
                    limit = best_minutes if rank == best_rank and longer < rules.urgent_wait_minutes else NEVER
                    if queue.first_help:
                        limit = min(limit, response.soonest - time - rules.first_help_gain_minutes)
                    u, minutes = _nearest(run, queue, call, limit, int(rules.diversion))
                    if u != NONE:
                        best_need, best_unit, best_rank, best_minutes, best_opened = n, u, rank, minutes, call.opened
            n = need.next_in_queue
    return best_need, best_unit


@compiled
def _is_overdue(run: Run, call: Call) -> bool:
    return run.now.time - call.opened >= run.rules.longest_wait_minutes


@compiled
def _is_held(run: Run, queue: Queue, call: Call) -> bool:
    """Whether a less urgent call is to wait because few ambulances are free."""
    rules, ends, free = run.rules, call.opened + run.rules.longest_hold_minutes, 0
    if not rules.hold_free_units or call.priority < rules.hold_priority or not queue.skills & TRANSPORTS:
        return False
    for unit in run.units:
        free += unit.status == FREE and unit.skills & TRANSPORTS != 0
    if free > rules.hold_free_units or run.now.time >= ends:
        return False
    run.now.hold_ends = min(run.now.hold_ends, ends)
    return True


@compiled
def _nearest(run: Run, queue: Queue, call: Call, limit_minutes: float, diversions: int) -> tuple[int, float]:
    """The soonest suitable unit within the limit, and its minutes. One that is diverted pays the gain asked of it."""
    best = NONE
    for status in range(FREE, FREE + 1 + diversions):
        handicap = run.rules.diversion_gain_minutes * (status == DISPATCHED)
        for u in range(len(run.units)):
            unit = run.units[u]
            if unit.status != status or not _suits(unit, queue):
                continue
            if status == DISPATCHED:
                own = run.calls[run.needs[unit.need].call]
                if own.priority <= call.priority or (call.priority > 1 and _is_overdue(run, own)):
                    continue
            minutes = handicap + minutes_to(run, unit, call.site, call.priority, limit_minutes - handicap)
            if minutes < limit_minutes:
                best, limit_minutes = u, minutes
    return best, limit_minutes


@compiled
def _least_missed(run: Run, queue: Queue, call: Call, nearest: int) -> int:
    """For a less urgent call: of the units that are in time and not spared, the nearest, or `default`'s choice."""
    if run.policy != DEFAULT and not _is_spared(run, queue, call, nearest):
        return nearest
    waited = max(run.now.time - call.opened, 0.0)
    limit = _IN_TIME_SHARE * call.target_minutes - waited
    describe(run)
    free, least, rivals = run.situation.free, NEVER, 0
    for k in range(run.now.free):
        unit = run.units[free[k].unit]
        minutes = minutes_to(run, unit, call.site, call.priority, limit) if _suits(unit, queue) else NEVER
        free[k].eta_minutes = NEVER if minutes > limit or _is_spared(run, queue, call, free[k].unit) else minutes
        if free[k].eta_minutes < least:
            nearest, least = free[k].unit, minutes
    longest = min(limit, least + run.rules.max_added_minutes)
    for k in range(run.now.free):
        rivals += free[k].eta_minutes <= longest
    if run.policy == DEFAULT and rivals > 1:
        make_forecast(run)
        least = NEVER
        for k in range(run.now.free):
            cost = cost_of_sending(run, k, call.target_minutes - waited) if free[k].eta_minutes <= longest else NEVER
            if cost < least:
                nearest, least = free[k].unit, cost
    return nearest


@compiled
def _is_spared(run: Run, queue: Queue, call: Call, u: int) -> bool:
    """Whether a unit is about to go off shift, or is among the last with some skill, in the region or near the call."""
    unit, rules = run.units[u], run.rules
    if rules.enforced and unit.hands_over and unit.shift_end - run.now.time < rules.last_call_minutes:
        return True
    extra = unit.skills & ~queue.skills & ~run.common_skills
    if not extra:
        return False
    target, anywhere, near = rules.urgent_target_minutes, 0, 0
    for other in run.units:
        if other.status == FREE and other.skills & extra == extra:
            anywhere += 1
            near += minutes_to(run, other, call.site, call.priority, target) <= target
    is_near = minutes_to(run, unit, call.site, call.priority, target) <= target
    return (near if is_near else anywhere) <= rules.keep_back_units


@compiled
def _hand_over(run: Run, freed: int, wanted_by: int) -> int:
    """Let a unit that has just come free take over the call at which it saves most. Give the unit that it replaces.

    If a waiting need wants it too, the call must be more urgent, or as urgent and with a unit that can go instead.
    """
    turnout, slower, most, fresh = run.roads.turnout_minutes, NONE, 0.0, run.units[freed]
    for u in range(len(run.units)):
        unit = run.units[u]
        if unit.status != DISPATCHED or not _suits(fresh, run.queues[run.needs[unit.need].queue]):
            continue
        call, gain = run.calls[run.needs[unit.need].call], max(run.rules.change_gain_minutes, _LEAST_GAIN_MINUTES)
        if call.priority > 1:
            if run.policy != DEFAULT or _is_spared(run, run.queues[run.needs[unit.need].queue], call, freed):
                continue
            gain = max(gain, run.default.hand_over_minutes)
        left = (unit.expected_minutes - turnout) * (1 - share_driven(run, unit))
        left += max(turnout - (run.now.time - unit.sent), 0.0)
        saving = left - gain - minutes_to(run, fresh, call.site, call.priority, left)
        if wanted_by != NONE and saving > most:
            other = run.calls[run.needs[wanted_by].call]
            if other.priority < call.priority:
                continue
            if other.priority == call.priority:
                if not _suits(unit, run.queues[run.needs[wanted_by].queue]):
                    continue
                saving += minutes_to(run, fresh, other.site, other.priority, NEVER)
                saving -= minutes_to(run, unit, other.site, other.priority, NEVER)
        if saving > most:
            slower, most = u, saving
    if slower != NONE:
        send(run, freed, run.units[slower].need)
        come_free(run, slower)
        schedule(run, slower)
    return slower
