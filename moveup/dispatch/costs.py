"""What a choice costs, in minutes: a unit's response, and the disturbance of changing what a dispatcher can see."""

import numpy as np

from ..arrays import Bools, Floats
from ..messages.needs import Need
from .matcher import TIE
from .precedence import WEIGHT
from .problem import NOWHERE, Assignment, Problem

_AHEAD_MINUTES = 0.1  # less than this is a tie
_ARRIVING_MINUTES = 3.0  # what a diversion must save besides, if the unit will probably be on scene before its answer
_CHOSEN_MINUTES = 1e-3


def response_minutes(problem: Problem, assigned: Assignment, c: int, able: Bools) -> Floats:
    """The drive of each `able` unit. One that someone chose counts as just ahead of those that it was chosen over."""
    minutes = np.where(able, problem.eta[c], np.inf)
    if problem.has_last_resorts:
        own = problem.firm == c
        minutes += (WEIGHT.avoid_missing_unit * problem.missing + WEIGHT.protect_break * problem.on_break) * ~own
        minutes[own & able & problem.missing] = 0.0  # it was sent, and we cannot tell that another would be sooner
    if problem.reserved and problem.priority[c] == 1:
        minutes += _reserved_minutes(problem, c)
    for unit_id in problem.calls[c].cleared:
        if (k := problem.column.get(unit_id)) is not None and problem.firm[k] != c:
            minutes[k] += WEIGHT.spare_unit
    for unit_id, preference in assigned.preferences.get(problem.calls[c].call_id, {}).items():
        if preference.passed_over and unit_id in problem.column and able[k := problem.column[unit_id]]:
            rivals = [problem.column[other] for other in preference.passed_over if other in problem.column]
            minutes[k] = min(minutes[k], minutes[rivals].min(initial=np.inf) - _CHOSEN_MINUTES)
    return np.asarray(minutes)


def _reserved_minutes(problem: Problem, c: int) -> Floats:
    """A reserved unit must be as much sooner as first help must, unless the call needs just such a unit."""
    reserved, need = problem.those(problem.reserved) & (problem.firm != c), problem.needs[c][0]
    if problem.only_reserved_suit(need):
        reserved &= ~problem.suiting(c, need)
    return np.asarray(reserved * max(0.0, problem.settings.first_help_gain_minutes - _CHOSEN_MINUTES))


def change_minutes(problem: Problem, priority: int) -> float:
    """What changing an unanswered order must gain, for a call of this priority."""
    return max(problem.settings.change_gain_minutes, problem.settings.less_urgent_gain_minutes * (priority > 1))


def answer_allowance(problem: Problem, priority: int) -> float:
    """What a diversion or a hand-over must have in hand, since units drive on while it waits for an answer.

    The two may drive in opposite directions, so it is twice the usual wait, for each minute of `change_minutes`.
    """
    return 2 * problem.commitments.answer_minutes * change_minutes(problem, priority)


def leaving_minutes(problem: Problem, priority: int) -> Floats:
    """What it costs a call of this priority to take each unit from the call that a dispatcher can see it has."""
    proposed = change_minutes(problem, priority) * (problem.proposed != NOWHERE)
    diverted = problem.settings.diversion_gain_minutes + answer_allowance(problem, priority)
    costs = np.where(problem.firm == NOWHERE, proposed, np.maximum(proposed, diverted))
    if priority == 1 and problem.commitments.answer_minutes:
        costs += _ARRIVING_MINUTES * problem.arriving
    for k, left in problem.surplus.items():
        costs[k] = max(costs[k], diverted) + (left == 1) * problem.region.target_minutes(1)
    return np.asarray(costs)


def disturbance(problem: Problem, assigned: Assignment, c: int, leaving: Floats) -> Floats:
    """A unit from elsewhere pays for `leaving`, and one of the call's own is worth keeping."""
    priority, gain = problem.priority.item(c), problem.settings.change_gain_minutes
    costs = np.where(problem.proposed == c, -change_minutes(problem, priority), leaving)
    if firm := problem.firm_at(c):
        costs[firm] = -gain - answer_allowance(problem, priority)
        for k in assigned.going_to(c):
            if (replaced := problem.commitments.replacing.get(problem.units[k].unit_id)) and problem.proposed[k] == c:
                costs[k] = -gain  # once offered, the hand-over is the one to keep
                costs[[h for h in firm if problem.units[h].unit_id == replaced]] = 0.0
    return costs


def keeping_minutes(problem: Problem, assigned: Assignment, c: int, hand_over_minutes: float | None) -> Floats:
    """What each of the call's units on their way is worth beyond its `disturbance`. None rules out a hand-over."""
    on_offer = any(problem.units[k].unit_id in problem.commitments.replacing for k in assigned.going_to(c))
    margin = 0.0 if on_offer else max(0.0, (hand_over_minutes or 0.0) - problem.settings.change_gain_minutes)
    stays = problem.doubtful | (hand_over_minutes is None)
    return np.asarray((problem.firm == c) * (margin + WEIGHT.no_hand_over * stays))


def only_help(problem: Problem, c: int) -> Bools:
    """Units that would meet none of the call's needs, and so go only if they are much sooner."""
    return np.asarray(~np.any([problem.suiting(c, need) for need in set(problem.needs[c])], axis=0))


def help_gain_minutes(problem: Problem, c: int, helpers: Bools) -> Floats:
    """How much sooner each of these `helpers` must be, on top of its `disturbance`. A reserved one has paid already.

    The others drive on while it waits for an answer, so one that is on offer need only stay ahead.
    """
    gain, on_offer = problem.settings.first_help_gain_minutes, helpers[problem.proposed == c].any()
    gain = min(problem.settings.change_gain_minutes + _AHEAD_MINUTES, gain) if on_offer else gain
    return np.asarray(gain * (helpers & ~problem.those(problem.reserved)))


def tie_breaks(problem: Problem, need: Need) -> Floats | float:
    """Of equally fast units, the one that no other call asks for, and then the higher level of care."""
    (samples, kind_of), ladder = problem.kinds, problem.ladder
    if len(samples) < 2:
        return 0.0
    wanted = frozenset().union(*{ladder.asked(each) for needs in problem.needs for each in needs}) - ladder.asked(need)
    ranks = np.array([10 * len(ladder.skills(unit) & wanted) - ladder.level(unit) for unit in samples])
    return np.asarray(TIE * ranks[kind_of])
