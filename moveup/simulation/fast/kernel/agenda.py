"""Which unit has something to do next.

`run.wakes` has each unit's next moment. `run.soonest` is a knock-out tree over them: node n has the sooner of the units
at nodes 2n and 2n + 1, and the units themselves are its second half.
"""

from .compiling import compiled
from .state import FREE, NEVER, NONE, Run, Unit


@compiled
def break_time(unit: Unit) -> float:
    """When a free crew will stop for its break, if it goes on as it is. See `world.breaks`."""
    if unit.break_taken:
        return NEVER
    if unit.due < NEVER:
        return unit.break_latest
    if unit.post == NONE:
        return unit.break_last_call
    return unit.break_opens if unit.break_advised else unit.break_due


@compiled
def schedule(run: Run, u: int) -> None:
    """Call it after any change to a unit."""
    unit, wakes, soonest = run.units[u], run.wakes, run.soonest
    wakes[u] = unit.due
    if unit.status == FREE:
        wakes[u] = min(min(unit.due, unit.answer_due), min(unit.shift_end, break_time(unit)))
    node = (len(wakes) + u) // 2
    while node:
        left, right = soonest[2 * node], soonest[2 * node + 1]
        soonest[node] = left if wakes[left] <= wakes[right] else right
        node //= 2
