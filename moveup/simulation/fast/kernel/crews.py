"""What crews do between calls: shifts, breaks, and answering moves. It follows `world.shifts` and `world.breaks`."""

from .compiling import compiled
from .driving import become, draw, drive_to_station, locate
from .state import FOR_BREAK, FREE, GOING_HOME, NEVER, NONE, OFF_DUTY, ON_BREAK, Run, Unit

_LAST_CALL_MINUTES = 60.0
_GOLDEN_RATIO = 0.618


@compiled
def _shift_at_hand(run: Run, unit: Unit) -> tuple[int, float]:
    """The number of the shift that is under way or else next, and its start."""
    while True:
        number = unit.first_shift + unit.shift_number % unit.shift_count
        shift = run.shifts[number]
        start = unit.shift_number // unit.shift_count * unit.cycle_minutes + shift.start
        if start + shift.minutes > run.now.time + 1e-6:
            return number, start
        unit.shift_number += 1


@compiled
def change_shift(run: Run, u: int) -> None:
    """The next step for a crew that is past its time or off duty: drive home, wait there, or begin the next shift."""
    unit, now, world = run.units[u], run.now, run.world
    number, start = _shift_at_hand(run, unit)
    shift = run.shifts[number]
    if unit.hands_over or unit.status == OFF_DUTY:
        home = shift.home if start <= now.time else unit.home
        unit.post = NONE
        if unit.status == FREE and locate(run, unit) != home:
            become(run, unit, GOING_HOME, NEVER)
            drive_to_station(run, u, home)
            return
        become(run, unit, OFF_DUTY, start)
        if start > now.time:
            return
        become(run, unit, FREE, NEVER)
        unit.home = unit.post = unit.origin = unit.goal = shift.home
        unit.skills, unit.hold, unit.line = shift.skills, shift.hold, shift.line
        now.freed, now.wants_dispatch = u, True
    unit.shift_start, unit.shift_end = start, start + shift.minutes
    unit.worked_minutes, unit.moves = 0.0, 0

    opens = start + world.break_opens_share * shift.minutes
    latest = start + world.break_closes_share * shift.minutes - world.break_minutes
    last_call = max(opens, latest - _LAST_CALL_MINUTES)
    timetabled = opens + u * _GOLDEN_RATIO % 1 * (last_call - opens)
    unit.break_taken = world.break_minutes == 0 or latest < opens or timetabled < now.time
    unit.break_opens, unit.break_last_call, unit.break_latest = opens, last_call, latest
    unit.break_due = last_call if world.wait_for_break_advice else timetabled


@compiled
def take_break(run: Run, unit: Unit) -> None:
    if unit.due < NEVER:
        unit.post = NONE
    become(run, unit, ON_BREAK, run.now.time + run.world.break_minutes)
    unit.break_taken = True


@compiled
def answer_order(run: Run, u: int) -> None:
    """A move may be rejected. A first posting after a call is not a move."""
    unit, now = run.units[u], run.now
    station, barred_until = unit.ordered, now.time + run.rules.no_return_minutes
    unit.ordered, unit.answer_due = NONE, NEVER
    if unit.post != station:
        if unit.post != NONE:
            if draw(run, u, 2) < run.world.rejected_move_share:
                run.refused_until[u, station], now.wants_plan = barred_until, True
                return
            run.left_until[u, unit.post] = barred_until
            run.moves_by_hour[int(now.time / 60)] += 1
            unit.moves += 1
        become(run, unit, FREE, NEVER)
        drive_to_station(run, u, station)
    unit.post, unit.break_advised = station, unit.purpose == FOR_BREAK
