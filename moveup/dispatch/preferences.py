"""Respecting a choice that was made knowingly: a slower unit, or a less urgent call first."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import timedelta

import numpy as np

from ..geometry import SAME_SCENE_KM, distance_km
from .commitments import Preference, Preferences
from .problem import Assignment, Problem
from .timing import in_time_minutes

_BEHIND_MINUTES = 2.0  # a slow answer or a slow turnout alone does not reopen a choice


def preferring(
    problem: Problem, known: Preferences, c: int, k: int, passed_over: Iterable[str], ahead_of: Iterable[str]
) -> Preferences:
    call_id, chosen = problem.calls[c].call_id, _choice(problem, c, k, passed_over, ahead_of)
    return known | {call_id: known.get(call_id, {}) | {problem.units[k].unit_id: chosen}}


def sent_ahead(problem: Problem, assigned: Assignment) -> dict[str, list[int]]:
    """By call: the units that were sent to less urgent ones while it waited."""
    units: dict[str, list[int]] = {}
    for chosen in assigned.preferences.values():
        for unit_id, preference in chosen.items():
            for call_id in preference.ahead_of if unit_id in problem.column else ():
                units.setdefault(call_id, []).append(problem.column[unit_id])
    return units


def reviewed(problem: Problem) -> Preferences:
    """With what the CAD or a dispatcher has chosen since the last round. A choice ends with its order, or lapses."""
    commitments = problem.commitments
    standing = dict.fromkeys((*commitments.firm.items(), *commitments.proposed.items()))
    kept = {
        call_id: {unit_id: choice for unit_id, choice in chosen.items() if (unit_id, call_id) in standing}
        for call_id, chosen in commitments.preferences.items()
    }
    for unit_id, call_id in standing:
        if (k := problem.column.get(unit_id)) is None:
            continue
        c, chosen = problem.row[call_id], kept.setdefault(call_id, {})
        if unit_id in commitments.following_advice:  # whoever sent it had not yet seen the better order
            chosen[unit_id] = _choice(problem, c, k)
        elif unit_id not in chosen:
            chosen[unit_id] = _choice(problem, c, k, _passed_over(problem, c, k), _left_waiting(problem, c))
        elif chosen[unit_id].passed_over and _has_lapsed(problem, c, k, chosen[unit_id]):
            chosen[unit_id] = replace(chosen[unit_id], passed_over=())
    return kept


def settled(problem: Problem, assigned: Assignment) -> Preferences:
    """A preference for each unit that has a call after this round, and for no other."""
    kept: Preferences = {}
    for c, call in enumerate(problem.calls):
        for k in (*problem.firm_at(c), *assigned.going_to(c)):
            known = assigned.preferences.get(call.call_id, {}).get(unit_id := problem.units[k].unit_id)
            kept.setdefault(call.call_id, {})[unit_id] = known or _choice(problem, c, k)
    return kept


def _choice(problem: Problem, c: int, k: int, passed: Iterable[str] = (), ahead_of: Iterable[str] = ()) -> Preference:
    call, arrival = problem.calls[c], problem.state.time + timedelta(minutes=problem.eta.item(c, k))
    return Preference(call.priority, call.lat, call.lon, arrival, tuple(passed), tuple(ahead_of))


def _has_lapsed(problem: Problem, c: int, k: int, preference: Preference) -> bool:
    call, eta, time = problem.calls[c], problem.eta.item(c, k), problem.state.time
    behind = (time - preference.arrival).total_seconds() / 60 + eta > _BEHIND_MINUTES
    behind &= "no_gps" not in problem.units[k].flags  # its place is only reckoned, so it shows no delay
    moved = distance_km(call.lat, call.lon, preference.lat, preference.lon) > SAME_SCENE_KM
    late = behind and eta > in_time_minutes(problem.region, call, time)
    return moved or late or call.priority < preference.priority


def _passed_over(problem: Problem, c: int, k: int) -> list[str]:
    """The faster units that could have gone in its place when it was sent."""
    chosen, call_id, needs = problem.as_sent(c, k), problem.calls[c].call_id, set(problem.needs[c])
    rivals = (problem.eta[c] < problem.eta[c, k]) | (problem.proposed == c)
    rivals[k] = False
    met = {need for need in needs if problem.ladder.suits(chosen, need, sent=True)}
    if met:  # first help is no rival to a unit that suits
        rivals &= np.any([problem.suiting(c, need) for need in met], axis=0)
    for need in needs - met:
        rivals &= ~problem.suiting(c, need)
    sent = chosen.since if chosen.call_id == call_id else problem.state.time
    units = [problem.units[other] for other in rivals.nonzero()[0].tolist()]
    return [unit.unit_id for unit in units if unit.since <= sent and unit.call_id != call_id]


def _left_waiting(problem: Problem, c: int) -> list[str]:
    waiting = (call for other, call in enumerate(problem.calls) if not problem.firm_at(other))
    return [call.call_id for call in waiting if 1 < call.priority < problem.calls[c].priority]
