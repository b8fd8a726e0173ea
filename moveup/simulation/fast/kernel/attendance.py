"""What crews do on a call, from dispatch to hospital. It follows `world.attendance`."""

from .agenda import schedule
from .compiling import compiled
from .driving import become, set_off
from .state import AT_HOSPITAL, DISPATCHED, FREE, NEVER, NONE, ON_SCENE, TRANSPORTING, TRANSPORTS, Call, Run, Unit

_LONGEST_FIRST_HELP_MINUTES = 60.0
_HOURS_A_WEEK = 168


@compiled
def set_waiting(run: Run, n: int, waiting: bool) -> None:
    queue, change = run.queues[run.needs[n].queue], int(waiting) - int(run.is_waiting[n])
    if waiting and (queue.waiting == 0 or n < queue.oldest):
        queue.oldest = n
    run.is_waiting[n] = waiting
    queue.waiting += change
    run.now.waiting += change
    while queue.waiting and not run.is_waiting[queue.oldest]:
        queue.oldest = run.needs[queue.oldest].next_in_queue


@compiled
def come_free(run: Run, u: int) -> None:
    unit, now = run.units[u], run.now
    run.responses[run.needs[unit.need].call].unit_minutes += now.time - unit.sent
    for hour in range(int(unit.sent / 60), int(now.time / 60) + 1):
        run.busy_minutes[hour % _HOURS_A_WEEK] += min(now.time, 60.0 * hour + 60) - max(unit.sent, 60.0 * hour)
    become(run, unit, FREE, NEVER)
    now.on_calls -= 1
    now.freed, now.wants_dispatch = u, True


@compiled
def send(run: Run, u: int, n: int) -> None:
    """Send a free unit to a need."""
    unit, now = run.units[u], run.now
    call, response = run.calls[run.needs[n].call], run.responses[run.needs[n].call]
    become(run, unit, DISPATCHED, NEVER)
    set_off(run, unit, call.site, call.priority, call.response_factor, call.fixed_minutes)
    unit.need, unit.post, unit.sent = n, NONE, now.time
    response.first_sent = min(response.first_sent, now.time)
    response.soonest = min(response.soonest, now.time + unit.expected_minutes)
    now.on_calls += 1
    schedule(run, u)


@compiled
def next_stage(run: Run, u: int) -> None:
    """For a unit on a call."""
    unit, time = run.units[u], run.now.time
    call = run.calls[run.needs[unit.need].call]
    if unit.status == DISPATCHED:
        _reach_scene(run, unit)
    elif unit.status == ON_SCENE and unit.carries:
        become(run, unit, TRANSPORTING, NEVER)
        set_off(run, unit, call.hospital, NONE, call.transport_factor, 0.0)
        unit.due = max(unit.due, time + call.transport_minutes)
    elif unit.status == TRANSPORTING:
        become(run, unit, AT_HOSPITAL, _hand_over_ends(run, call))
    else:
        come_free(run, u)


@compiled
def _hand_over_ends(run: Run, call: Call) -> float:
    """Crews take the first place to come free, in order of arrival."""
    free, first = run.places_free, call.first_place
    if not call.places:
        return run.now.time + call.hospital_minutes
    for place in range(first, first + call.places):
        first = place if free[place] < free[first] else first
    free[first] = max(free[first], run.now.time) + call.hospital_minutes
    return float(free[first])


@compiled
def _reach_scene(run: Run, unit: Unit) -> None:
    need, time = run.needs[unit.need], run.now.time
    call, response = run.calls[need.call], run.responses[need.call]
    is_first, takes_patient = response.reached == NEVER, need.leads and not response.has_carer
    if is_first:
        response.reached, response.line = time, unit.line
        response.last_sent, response.expected_minutes = unit.sent, unit.expected_minutes
        if call.first_help != NONE:
            set_waiting(run, call.first_help, False)
    if not run.queues[need.queue].first_help:
        response.suitably_reached = min(response.suitably_reached, time)
    stay_minutes = call.second_unit_minutes
    if takes_patient:
        response.has_carer, stay_minutes = True, max(call.opened - time, 0.0) + call.scene_minutes
        for h in range(0 if is_first else len(run.units)):  # those that stayed with the patient may now go
            helper = run.units[h]
            if helper.status == ON_SCENE and run.needs[helper.need].call == need.call:
                helper.due = max(time, helper.since + call.second_unit_minutes)
                schedule(run, h)
    elif not response.has_carer:
        stay_minutes = max(stay_minutes, _LONGEST_FIRST_HELP_MINUTES)
    become(run, unit, ON_SCENE, time + stay_minutes)
    unit.carries = takes_patient and call.hospital != NONE and unit.skills & TRANSPORTS != 0
