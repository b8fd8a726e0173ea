"""One moment of a region, as the console shows it: live, or played back."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import numpy as np

from moveup.crew.workload import spare_minutes, worked_minutes
from moveup.geometry import distance_km
from moveup.history.unavailable import without_unavailable
from moveup.messages.decisions import Decision
from moveup.messages.state import FREE, ON_CALL, Answer, Call, FleetState, Unit
from moveup.region.region import Region

from .guards.bodies import UnservedCall
from .hospitals import hospital_queues
from .streets import Streets

RECENT_DECISIONS = 40
Standing = Iterable[tuple[Decision, datetime | None]]


@dataclass(frozen=True)
class Advice:
    """What the optimizer adds to the state. `is_settled` says whether it has acted on an answer yet."""

    standing: Standing
    recent: Sequence[Decision]
    unavailable: Collection[str]
    is_settled: Callable[[Answer], bool]
    unserved: Iterable[UnservedCall] = ()
    hospital_advice: Iterable[Decision] = ()
    notes: Mapping[str, str] = field(default_factory=dict)


def picture(streets: Streets, reported: FleetState, advice: Advice) -> dict[str, Any]:
    region, reasons = streets.region, {call.call_id: call for call in advice.unserved}
    state = without_unavailable(region, reported, advice.unavailable)
    sent: dict[str | None, list[Unit]] = defaultdict(list)
    for unit in state.units.values():
        if unit.status in ON_CALL:
            sent[unit.call_id].append(unit)
    standing = list(advice.standing)
    orders = ranked_orders(region, state, standing, advice.is_settled)
    recent = [decision for decision in advice.recent[-RECENT_DECISIONS:] if decision.kind != "destination"]
    destinations = [decision for decision, _ in standing if decision.kind == "destination"]
    listed = {order["decision_id"] for order in orders} | {decision.decision_id for decision in recent}
    return {
        "digest": region.digest,
        "time": state.time,
        "catching_up": state.catching_up,
        "clock_offsets": state.clock_offsets,
        "units": [
            _unit(region, unit, state, unit.unit_id in advice.unavailable)
            for unit in reported.units.values()
            if unit.status != "off_duty"
        ],
        "calls": [
            _call(region, call, sent[call.call_id])
            | {"unserved": reasons.get(call.call_id), "note": advice.notes.get(call.call_id)}
            for call in state.calls.values()
        ],
        **_cover(region, state),
        "closures": [
            {"area": closure.area, "time_factor": closure.time_factor, "until": closure.until}
            | ({} if closure.road_id is None else streets.road(closure.road_id))
            for closure in state.closures
        ],
        "closed_sites": state.closed_sites,
        "responses": [
            {
                "priority": totals.priority,
                "target_minutes": region.target_minutes(totals.priority),
                "reached": totals.reached,
                "late": totals.late,
                "mean_minutes": totals.total_minutes / totals.reached,
                "suitably_reached": totals.suitably_reached,
                "suitably_late": totals.suitably_late,
            }
            for totals in sorted(state.responses, key=lambda totals: totals.priority)
            if totals.reached
        ],
        "orders": orders,
        "destinations": sorted(destinations, key=lambda decision: (decision.priority, decision.unit_id)),
        "hospitals": hospital_queues(region, reported, advice.hospital_advice),
        "recent": recent,
        "answers": [answer for answer in state.answers if answer.decision_id in listed],
    }


def ranked_orders(
    region: Region, state: FleetState, standing: Standing, is_settled: Callable[[Answer], bool] = lambda _: False
) -> list[dict[str, Any]]:
    """Overdue first, accepted last, and between them dispatches by priority and wait, then moves by gain."""
    answers = {answer.decision_id: answer for answer in state.answers}
    choices = {answer.unit_id: answer for answer in state.answers if answer.status == "accepted" and answer.unit_id}
    overdue_seconds = region.settings.dispatch.overdue_seconds
    ranked = []
    for decision, accepted in standing:
        if decision.kind == "destination":  # it needs no answer, and has a list of its own
            continue
        answer = answers.get(decision.decision_id)
        if answer and _turns_down(answer, decision):
            if not is_settled(answer):
                continue
            answer = None
        accepted = accepted or (answer.time if answer else None)
        if accepted and not answer and (choice := choices.get(decision.unit_id)):
            answer = choice if abs((accepted - choice.time).total_seconds()) < overdue_seconds else None
        overdue = accepted is not None and (state.time - accepted).total_seconds() >= overdue_seconds
        if decision.kind == "dispatch":
            call = state.calls.get(decision.call_id)
            urgency = 0, decision.priority, (call.opened if call else decision.time).timestamp()
        else:
            urgency = 1, 0, -decision.coverage_gain
        order = decision.model_dump(mode="json") | {"accepted": accepted, "overdue": overdue}
        order["answered_by"] = answer and answer.answered_by
        ranked.append(((not overdue, accepted is not None, *urgency, decision.sequence), order))
    return [order for _, order in sorted(ranked, key=lambda entry: entry[0])]


def _turns_down(answer: Answer, decision: Decision) -> bool:
    """The state can show an answer a moment before the optimizer acts on it."""
    another = decision.kind == "dispatch" and answer.unit_id not in (None, decision.unit_id)
    return answer.status == "rejected" or another


def _cover(region: Region, state: FleetState) -> dict[str, Any]:
    """Null while the counts follow other region files than ours, since they would shade the wrong zones."""
    counts = state.cover.O, state.cover.N, state.cover.Q
    if state.region_digest != region.digest or len(counts[0]) != len(region.zones):
        return {"cover": None, "covered": None, "capabilities": []}
    shares = region.demand_shares(state.time)
    return {
        "cover": [count.tolist() for count in counts],
        "covered": [float(shares[count > 0].sum()) for count in counts],
        "capabilities": [
            {"name": name, "cover": count, "covered": float(shares @ np.greater(count, 0))}
            for name, count in sorted(state.capability_cover.items())
        ],
    }


def _call(region: Region, call: Call, on_call: list[Unit]) -> dict[str, Any]:
    """`unmet` has a need once for each unit that the CAD has still to send."""
    coming = [unit for unit in on_call if unit.status == "dispatched"]
    unmet = region.ladder.unmet(region.ladder.open_needs(call), coming)
    return {
        "id": call.call_id,
        "lat": call.lat,
        "lon": call.lon,
        "priority": call.priority,
        "opened": call.opened,
        "clock_start": call.clock_start,
        "pickup_time": call.pickup_time,
        "target_minutes": region.target_minutes(call.priority),
        "call_type": call.call_type,
        "address": call.address,
        "description": call.description,
        "needs": [{"kind": str(need), "count": need.count} for need in call.plan],
        "unmet": [str(need) for need in unmet],
        "lacking": len(unmet),
        "units": [unit.unit_id for unit in on_call],
        "warnings": (*call.flags, *call.warnings),
        "duplicate_of": call.duplicate_of,
        "standby": call.standby,
        "destination": _destination(region, call),
    }


def _destination(region: Region, call: Call) -> str | None:
    if call.destination is None:
        return None
    named = (each.name or each.id for each in region.hospitals if each.id == call.destination)
    if isinstance(call.destination, str):
        return next(named, call.destination)
    return f"a place {distance_km(call.lat, call.lon, call.destination.lat, call.destination.lon):.0f} km away"


def _unit(region: Region, unit: Unit, state: FleetState, unavailable: bool) -> dict[str, Any]:
    """A unit that the CAD has as free, but that cannot be sent, gets a status of its own."""
    worked = worked_minutes(region, unit, state.time)
    set_aside = unit.status in FREE and ("unavailable" if unavailable else unit.is_away and "away")
    surplus = ("not_needed",) * (unit.unit_id in state.surplus_units)
    return {
        "id": unit.unit_id,
        "status": set_aside or unit.status,
        "unavailable": unavailable,
        "since": unit.since,
        "lat": round(unit.lat, 5),
        "lon": round(unit.lon, 5),
        "station": unit.station_id,
        "at_station": unit.at_station,
        "call": unit.call_id,
        "worked": round(worked),
        "allowance": round(worked + spare_minutes(region, unit, state.time)),
        "flags": (*unit.flags, *unit.warnings, *surplus),
        "capabilities": unit.capabilities,
        "transports": unit.transports,
        "hold": unit.hold,
        "reserved": unit.reserved,
        "vehicle": unit.vehicle,
        "standby": unit.unit_id in state.standing_by,
        "gives_cover": unit.gives_cover,
        "shift_end": unit.shift_end,
    }
