"""Respecting a choice that was made knowingly: a slower unit, or a less urgent call first."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import timedelta

import numpy as np

from ..arrays import Floats
from ..geometry import SAME_SCENE_KM, distance_km
from .commitments import Preference
from .draft import Draft
from .timing import in_time_minutes

_MARGIN_MINUTES = 1e-3
_BEHIND_MINUTES = 2.0  # a slow answer or a slow turnout alone does not reopen a choice


def prefer(draft: Draft, c: int, k: int, passed_over: Iterable[str] = (), ahead_of: Iterable[str] = ()) -> None:
    call, arrival = draft.calls[c], draft.state.time + timedelta(minutes=draft.eta.item(c, k))
    preference = Preference(call.priority, call.lat, call.lon, arrival, tuple(passed_over), tuple(ahead_of))
    draft.commitments.preferences.setdefault(call.call_id, {})[draft.units[k].unit_id] = preference


def favour(draft: Draft, c: int, minutes: Floats) -> None:
    """A chosen unit counts as just ahead of those that it was chosen over."""
    column = draft.column
    for unit_id, preference in draft.commitments.preferences.get(draft.calls[c].call_id, {}).items():
        if preference.passed_over and (k := column.get(unit_id)) is not None and minutes[k] < np.inf:
            rivals = [column[other] for other in preference.passed_over if other in column]
            minutes[k] = min(minutes[k], minutes[rivals].min(initial=np.inf) - _MARGIN_MINUTES)


def sent_ahead(draft: Draft) -> dict[str, list[int]]:
    """By call: the units that were sent to less urgent ones while it waited."""
    units: dict[str, list[int]] = {}
    for chosen in draft.commitments.preferences.values():
        for unit_id, preference in chosen.items():
            for call_id in preference.ahead_of if unit_id in draft.column else ():
                units.setdefault(call_id, []).append(draft.column[unit_id])
    return units


def review(draft: Draft) -> None:
    """Note what the CAD or a dispatcher has chosen since the last round, and let old choices lapse."""
    commitments, time = draft.commitments, draft.state.time
    standing = dict.fromkeys((*commitments.firm.items(), *commitments.proposed.items()))
    preferences = commitments.preferences = {  # a choice ends with its order, which an upgrade withdraws
        call_id: {unit_id: choice for unit_id, choice in chosen.items() if (unit_id, call_id) in standing}
        for call_id, chosen in commitments.preferences.items()
    }
    for unit_id, call_id in standing:
        if (k := draft.column.get(unit_id)) is None:
            continue
        c, preference = draft.row[call_id], preferences.get(call_id, {}).get(unit_id)
        if unit_id in commitments.following_advice:  # whoever sent it had not yet seen the better order
            prefer(draft, c, k)
        elif preference is None:
            prefer(draft, c, k, _passed_over(draft, c, k), _left_waiting(draft, c))
        elif preference.passed_over:
            call, eta = draft.calls[c], draft.eta.item(c, k)
            behind = (time - preference.arrival).total_seconds() / 60 + eta > _BEHIND_MINUTES
            behind &= "no_gps" not in draft.units[k].flags  # its place is only reckoned, so it shows no delay
            moved = distance_km(call.lat, call.lon, preference.lat, preference.lon) > SAME_SCENE_KM
            changed = moved or call.priority < preference.priority
            if changed or (behind and eta > in_time_minutes(draft.region, call, time)):
                preferences[call_id][unit_id] = replace(preference, passed_over=())


def settle(draft: Draft) -> None:
    """Keep a preference for each unit that has a call after this round, and for no other."""
    kept: dict[str, dict[str, Preference]] = {}
    known = draft.commitments.preferences
    for c, call in enumerate(draft.calls):
        for k in (*draft.firm_at(c), *draft.going_to(c)):
            if (unit_id := draft.units[k].unit_id) not in known.get(call.call_id, ()):
                prefer(draft, c, k)
            kept.setdefault(call.call_id, {})[unit_id] = known[call.call_id][unit_id]
    draft.commitments.preferences = kept


def _passed_over(draft: Draft, c: int, k: int) -> list[str]:
    """The faster units that could have gone in its place when it was sent."""
    chosen, ladder = draft.as_sent(c, k), draft.region.ladder
    rivals = (draft.eta[c] < draft.eta[c, k]) | (draft.proposed == c)
    rivals[k] = False
    met = {need for need in draft.needs[c] if ladder.suits(chosen, need, sent=True)}
    if met:  # first help is no rival to a unit that suits
        rivals &= np.any([draft.suiting(c, need) for need in met], axis=0)
    for need in set(draft.needs[c]) - met:
        rivals &= ~draft.suiting(c, need)
    sent = chosen.since if chosen.call_id == draft.calls[c].call_id else draft.state.time
    units = [draft.units[other] for other in rivals.nonzero()[0].tolist()]
    return [unit.unit_id for unit in units if unit.since <= sent and unit.call_id != draft.calls[c].call_id]


def _left_waiting(draft: Draft, c: int) -> list[str]:
    priority = draft.calls[c].priority
    return [
        call.call_id
        for other, call in enumerate(draft.calls)
        if 1 < call.priority < priority and other not in draft.firm
    ]
