"""Who may go. Each rule names the units that a call of some priority may not take from elsewhere."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Bools, Floats
from ..messages.needs import Need
from ..messages.state import FREE
from .costs import answer_allowance, change_minutes
from .precedence import UNATTENDED
from .problem import NOWHERE, Assignment, Problem
from .timing import in_time_minutes, waited_minutes


def _has_a_call_as_urgent(problem: Problem, assigned: Assignment, priority: int) -> Bools:
    """A unit on its way leaves only for a more urgent call. One that is merely proposed may change for an equal."""
    bound = problem.priority[problem.firm] <= priority if problem.settings.diversion else problem.firm != NOWHERE
    return np.asarray(bound | (problem.priority[assigned.at] < priority))


def _is_about_to_arrive(problem: Problem, assigned: Assignment, priority: int) -> Bools | bool:
    """It would be on scene before a dispatcher could answer."""
    return priority > 1 and problem.commitments.answer_minutes > 0 and problem.arriving


def _has_an_overdue_call(problem: Problem, assigned: Assignment, priority: int) -> Bools | bool:
    return priority > 1 and problem.overdue[assigned.at] | problem.overdue[problem.firm]


def _is_not_released(problem: Problem, assigned: Assignment, priority: int) -> Bools | bool:
    """Its call has no more need of it, or no patient, but the CAD still has it there."""
    return priority > 1 and bool(problem.surplus) and problem.those(list(problem.surplus))


def _is_on_a_protected_break(problem: Problem, assigned: Assignment, priority: int) -> Bools | bool:
    return 0 < problem.region.settings.crew.break_priority < priority and problem.on_break


_RULES = (_is_about_to_arrive, _has_an_overdue_call, _is_not_released, _is_on_a_protected_break)


def eligible(problem: Problem, assigned: Assignment, priority: int) -> Bools:
    """The units that a call of this priority may take, besides its own."""
    ruled_out = _has_a_call_as_urgent(problem, assigned, priority)
    for rule in _RULES:
        if (units := rule(problem, assigned, priority)) is not False:
            ruled_out |= units
    return ~ruled_out


def barred(problem: Problem, c: int) -> list[int]:
    """Units that were rejected, held back or stood down, or are away, unless they have been sent all the same.

    One that has been there goes back only to meet a need, and never as first help.
    """
    call, column, commitments = problem.calls[c], problem.column, problem.commitments
    stood_down = [i for i in commitments.stood_down if problem.state.units[i].call_id == call.call_id]
    been = [i for i in call.arrived if i in column and not _may_go_back(problem, c, column[i])]
    ids = (*been, *commitments.refusals.get(call.call_id, ()), *commitments.held_back, *stood_down, *problem.away)
    return [column[unit_id] for unit_id in ids if unit_id in column and problem.firm[column[unit_id]] != c]


def _may_go_back(problem: Problem, c: int, k: int) -> bool:
    return problem.units[k].call_id != problem.calls[c].call_id and problem.meets_a_need(c, k)


def may_meet(problem: Problem, c: int, need: Need) -> Bools:
    """The units that suit. Below priority 1, a reserved one goes only if no other on duty suits, free or not."""
    suits = problem.suiting(c, need)
    if problem.priority[c] > 1 and problem.reserved and not problem.only_reserved_suit(need):
        return np.asarray(suits & ~(problem.those(problem.reserved) & (problem.firm != c)))
    return suits


def free_ambulances(problem: Problem, assigned: Assignment) -> Iterator[int]:
    """Those that the next call could have."""
    for k in (problem.priority[assigned.at] >= UNATTENDED).nonzero()[0].tolist():
        if (unit := problem.units[k]).status in FREE and unit.transports and unit.gives_cover:
            yield k


def may_be_held(problem: Problem, c: int) -> bool:
    """Whether the call must wait while few ambulances are free. One that has a unit, or an order, is not held."""
    settings, call = problem.settings, problem.calls[c]
    return (
        settings.hold_free_units > 0
        and settings.hold_priority <= problem.priority.item(c) < UNATTENDED
        and waited_minutes(call, problem.state.time) < settings.longest_hold_minutes
        and any(need.transports and not problem.only_reserved_suit(need) for need in problem.needs[c])
        and not (call.arrived or problem.firm_at(c) or c in problem.proposed)
    )


def candidates(problem: Problem, assigned: Assignment, c: int, others: Bools) -> Bools:
    """The call's own units, unless a more urgent call has taken them, and these `others`, unless they are barred."""
    units = others | (assigned.at == c)
    for k in problem.firm_at(c):
        units[k] |= problem.priority[assigned.at[k]] >= problem.priority[c]
    if ruled_out := barred(problem, c):
        units[ruled_out] = False
    return np.asarray(units)


def at_rejection_limit(problem: Problem, c: int) -> bool:
    """Whether dispatchers have rejected so many units for this call that only what it truly lacks is still offered."""
    rejected = problem.commitments.refusals.get(problem.calls[c].call_id, ())
    return len(rejected) >= problem.region.settings.crew.max_rejections


def further_units(problem: Problem, priority: int) -> list[int]:
    """Units on their way to calls of this priority that may be diverted to be an equally urgent call's first.

    A call keeps its first unit, and the first that suits its most demanding need.
    """
    further: list[int] = []
    for c, call in enumerate(problem.calls if problem.settings.diversion else ()):
        if problem.priority.item(c) != priority or len(firm := problem.firm_at(c)) + bool(call.arrived) < 2:
            continue
        # One whose diversion is on offer is called back only if it has clearly become the first.
        margin = change_minutes(problem, priority) + answer_allowance(problem, priority)
        minutes = problem.eta[c] + margin * (problem.proposed != NOWHERE)
        firm = sorted((k for k in firm if not problem.missing[k]), key=minutes.item)
        kept = [] if call.arrived else firm[:1]
        if problem.lacks_main_need(c):
            suits = problem.suiting(c, problem.needs[c][0])
            kept += [k for k in firm if suits[k]][:1]
        further += [k for k in firm if k not in kept and not problem.arriving[k]]
    return further


def lendable(problem: Problem, assigned: Assignment, priority: int, calls: list[int]) -> list[int]:
    """Below priority 1, the units on their way that an equally urgent call may take if it would otherwise have none.

    Their own call has another, or a free unit could take it over and be no later or in time.
    """
    if priority == 1 or not problem.settings.diversion or all(map(assigned.going_to, calls)):
        return []
    lent = further_units(problem, priority)
    idle = (assigned.at == NOWHERE) & ~(problem.missing | problem.on_break) & eligible(problem, assigned, priority)
    for c in calls if problem.settings.hand_over and idle.any() else ():
        if len(problem.needs[c]) == 1 and len(units := assigned.going_to(c)) == 1 and units == problem.firm_at(c):
            k, relief = units[0], idle & may_meet(problem, c, problem.needs[c][0])
            relief[barred(problem, c)] = False
            limit = max(problem.eta.item(c, k), in_time_minutes(problem.region, problem.calls[c], problem.state.time))
            if (problem.eta[c, relief] <= limit).any() and not (problem.doubtful[k] or problem.arriving[k]):
                lent.append(k)
    return [k for k in lent if assigned.at[k] == problem.firm[k] and not problem.overdue[problem.firm[k]]]


def may_replace(problem: Problem, c: int, holder: int, minutes: Floats) -> Bools:
    """At priority 1, the first suitable unit on its way, and those that may take its place: they are no later."""
    units = (minutes <= minutes[holder]) & ~problem.doubtful & problem.settings.hand_over
    if at_rejection_limit(problem, c):  # but a unit that has only now come free, and is far sooner, is news
        last = problem.commitments.last_refused[problem.calls[c].call_id]
        units &= np.array([unit.since > last for unit in problem.units])
        units &= minutes < minutes[holder] - problem.region.target_minutes(1)
    units[holder] = True
    return np.asarray(units)


def may_hand_over(problem: Problem, c: int, sure: list[int]) -> bool:
    """Not if the units that are `sure` to go are more than enough, or those on their way will beat a pickup."""
    call = problem.calls[c]
    early = call.pickup_time and problem.eta[c, problem.firm_at(c)].max() <= -waited_minutes(call, problem.state.time)
    ample = len(sure) > len(problem.needs[c]) and not problem.unmet(c, sure)
    return not (early or ample or at_rejection_limit(problem, c))
