"""What a dispatcher reads: why this unit, who else could go, and why a call has nobody."""

from collections import Counter

import numpy as np

from ...dispatch.draft import NOWHERE, Draft
from ...dispatch.outcome import Sending
from ...geometry import distance_km
from ...messages.decisions import Alternative
from ...messages.needs import Need
from ...messages.state import FREE, ON_DUTY, Call, Unit
from ...region.response_plans import ResponsePlans
from .ledger import Unserved

_ALTERNATIVES = 3


def reason_to_send(draft: Draft, sending: Sending, no_road: bool) -> str:
    call, unit, eta = draft.calls[sending.c], draft.units[sending.k], draft.eta.item(sending.c, sending.k)
    if call.clock_start > draft.state.time and call.pickup_time:
        due = f"pickup at {call.pickup_time.astimezone(draft.region.timezone):%H:%M}"
    else:
        due = f"target {draft.region.target_minutes(call.priority):g} min"
    sentences = [f"{_why(draft, sending)}: {eta:.1f} min to priority {call.priority} call {call.call_id} ({due})."]
    if no_road:
        sentences.append("No road reaches the call, so that time is a guess.")
    if sending.replaces is not None:
        sentences.append(f"Stand {draft.units[sending.replaces].unit_id} down.")
    if sending.besides is not None:
        sentences.append(f"Keep {draft.units[sending.besides].unit_id} going too.")
    if call.priority == 1:
        sentences.append(_break_note(draft, call, eta - draft.settings.change_gain_minutes))
    if draft.state.closed_sites and unit.transports:
        sentences.append(_divert_note(draft, call))
    if doubts := {*unit.flags, *unit.warnings, *call.flags, *call.warnings} - {"no_suitable_unit"}:
        words = {"possible_duplicate": f"possible duplicate of call {call.duplicate_of}"}
        sentences.append(f"Check: {', '.join(words.get(doubt, doubt.replace('_', ' ')) for doubt in sorted(doubts))}.")
    return " ".join(filter(None, sentences))


def _why(draft: Draft, sending: Sending) -> str:
    c, k = sending.c, sending.k
    clauses = []
    if sending.need is None:
        clauses.append(f"first help, not the {draft.needs[c][0]} that it needs")
    if draft.firm[k] != NOWHERE:
        left = draft.calls[draft.firm[k]]
        clauses.append(f"diverted from priority {left.priority} call {left.call_id}")
    elif k in draft.surplus:
        clauses.append(f"diverted from call {draft.units[k].call_id}, which no longer needs it")
    if draft.units[k].status == "on_break":
        clauses.append("on a break, but no other unit can go")
    slower = sending.besides if sending.replaces is None else sending.replaces
    if draft.reasons.get(k):
        clauses.append(draft.reasons[k])
    elif slower is not None:
        clauses.append(f"{draft.eta[c, slower] - draft.eta[c, k]:.1f} min sooner than {draft.units[slower].unit_id}")
    if sending.need is not None and not clauses:
        sooner = draft.eta[c] < draft.eta[c, k]
        if sooner.any():
            sooner &= draft.suiting(c, sending.need) & (draft.at != c) & (draft.firm == NOWHERE)
            sooner[draft.barred(c)] = False
            sooner[list(draft.surplus)] = False
            sooner &= draft.last_resort == 0
        kind = sending.need if sending.need.capabilities else "suitable unit"
        clauses.append(f"nearest {kind}" + " that can be spared" * bool(sooner.any()))
    text = ", ".join(clauses)
    return text[0].upper() + text[1:]


def alternatives(draft: Draft, sending: Sending) -> tuple[Alternative, ...]:
    """The free units that could meet the same need, or any for first help, fastest first."""
    c, found = sending.c, []
    barred, ladder = draft.barred(c), draft.region.ladder
    for k in draft.eta[c].argsort(kind="stable").tolist():
        unit = draft.units[k]
        free = draft.at.item(k) == NOWHERE and unit.status in FREE and not unit.is_missing and k not in barred
        if free and (sending.need is None or ladder.suits(unit, sending.need)):
            minutes = round(draft.eta.item(c, k), 3)
            found.append(Alternative(unit_id=unit.unit_id, eta_minutes=minutes, capabilities=unit.capabilities))
            if len(found) == _ALTERNATIVES:
                break
    return tuple(found)


def why_unserved(draft: Draft, unmet: dict[int, list[Need]]) -> dict[str, Unserved]:
    if not unmet:
        return {}
    ladder, unserved = draft.region.ladder, {}
    on_duty = [unit for unit in draft.state.units.values() if unit.status in ON_DUTY]
    kinds = Counter(ladder.skills(unit) for unit in on_duty)
    idle = [
        u
        for u in on_duty
        if u.status in FREE and (u.unit_id not in draft.column or draft.at[draft.column[u.unit_id]] == NOWHERE)
    ]
    for c, needs in unmet.items():
        call, need = draft.calls[c], needs[0]
        suitable = sum(count for skills, count in kinds.items() if ladder.asked(need) <= skills)
        wanted = sum(each.count for each in call.plan if ladder.asked(need) <= ladder.asked(each))
        if call.arrived:  # a crew that has done its part may since have gone off duty
            wanted -= len(set(call.arrived).difference(unit.unit_id for unit in on_duty))
        rejected = [unit.unit_id for unit in idle if ladder.suits(unit, need) and unit.unit_id not in call.arrived]
        if not suitable:
            entry = Unserved("no_suitable_unit", f"No {need} is on duty.{_plan_note(draft, call, need)}")
        elif suitable < wanted:
            few = f"It needs {wanted} units, and only {suitable} of those on duty can act as {need}."
            entry = Unserved("no_suitable_unit", few + _plan_note(draft, call, need))
        elif rejected:
            how = "rejected" if draft.commitments.held_back.isdisjoint(rejected) else "rejected or called unavailable"
            entry = Unserved("rejected", f"Each free {need} has been {how}: {', '.join(rejected[:_ALTERNATIVES])}.")
        else:
            entry = Unserved("all_busy", f"No {need} is free.")
        note = _break_note(draft, call, np.inf) if call.priority == 1 else ""
        unserved[call.call_id] = Unserved(entry.cause, f"{entry.reason} {note}") if note else entry
    return unserved


def _plan_note(draft: Draft, call: Call, need: Need) -> str:
    """Names the region's plan, if that is what asks for the need."""
    plans = ResponsePlans(draft.region.settings.response_plans)
    planned = any(
        set(each.capabilities) == set(need.capabilities) for each in plans.find(call.call_type, call.priority)
    )
    return f" The response plan {plans.name_for(call.call_type, call.priority)!r} asks for that." if planned else ""


def _break_note(draft: Draft, call: Call, within_minutes: float) -> str:
    """Breaks are protected, but whether to end one is for the dispatcher to say."""
    resting: list[Unit] = [
        unit
        for unit in draft.resting
        if not unit.is_missing and (unit.unit_id not in draft.column or draft.at[draft.column[unit.unit_id]] == NOWHERE)
    ]
    if not resting:
        return ""
    place = draft.region.place
    etas = draft.drive_times.minutes([place(u.lat, u.lon) for u in resting], place(call.lat, call.lon), call.priority)
    eta, unit_id = min(zip(etas, (unit.unit_id for unit in resting), strict=True))
    return f"{unit_id} is on a break {eta:.0f} min away." if eta < within_minutes else ""


def _divert_note(draft: Draft, call: Call) -> str:
    closed = {site.site_id for site in draft.state.closed_sites}
    hospitals = sorted(draft.region.hospitals, key=lambda site: distance_km(call.lat, call.lon, site.lat, site.lon))
    if call.transport_expected is False or not hospitals or hospitals[0].id not in closed:
        return ""
    instead = next(
        (f"; the nearest open one is {site.name or site.id}" for site in hospitals if site.id not in closed), ""
    )
    return f"Hospital {hospitals[0].name or hospitals[0].id} is on divert{instead}."
