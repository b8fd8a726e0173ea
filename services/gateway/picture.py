"""One moment of a region, as the console shows it: live, or played back."""

from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any

from moveup.messages.decisions import Decision
from moveup.messages.state import FleetState, Unit
from moveup.region.region import Region
from moveup.relocation.workload import spare_minutes, worked_minutes

from .geography import closed_segments

RECENT_DECISIONS = 40
Standing = Iterable[tuple[Decision, datetime | None]]


def picture(region: Region, state: FleetState, standing: Standing, recent: Sequence[Decision]) -> dict[str, Any]:
    """`cover` is null while the counts follow other region files than ours, since they would shade the wrong zones."""
    counts = state.cover.O, state.cover.N, state.cover.Q
    fits = state.region_digest == region.digest and len(counts[0]) == len(region.zones)
    shares = region.demand_shares(state.time)
    coming = Counter(unit.call_id for unit in state.units.values() if unit.status == "dispatched")
    return {
        "digest": region.digest,
        "time": state.time,
        "units": [_unit(region, unit, state.time) for unit in state.units.values() if unit.status != "off_duty"],
        "calls": [
            {
                "id": call.call_id,
                "lat": call.lat,
                "lon": call.lon,
                "priority": call.priority,
                "opened": call.opened,
                "target_minutes": region.target_minutes(call.priority),
                "lacking": max(0, call.units_needed - len(call.arrived) - coming[call.call_id]),
                "capabilities": call.capabilities,
            }
            for call in state.calls.values()
        ],
        "cover": [count.tolist() for count in counts] if fits else None,
        "covered": [float(shares[count > 0].sum()) for count in counts] if fits else None,
        "closures": [
            {"area": closure.area, "segments": closed_segments(region, closure), "time_factor": closure.time_factor}
            for closure in state.closures
        ],
        "responses": [
            {
                "priority": totals.priority,
                "target_minutes": region.target_minutes(totals.priority),
                "reached": totals.reached,
                "late": totals.late,
                "mean_minutes": totals.total_minutes / totals.reached,
            }
            for totals in sorted(state.responses, key=lambda totals: totals.priority)
            if totals.reached
        ],
        "orders": ranked_orders(region, state, standing),
        "recent": recent[-RECENT_DECISIONS:],
    }


def ranked_orders(region: Region, state: FleetState, standing: Standing) -> list[dict[str, Any]]:
    """Overdue first, accepted last, and between them dispatches by priority and wait, then moves by gain."""
    answers = {answer.decision_id: answer for answer in state.answers}
    overdue_seconds = region.settings.dispatch.overdue_seconds
    ranked = []
    for decision, accepted in standing:
        answer = answers.get(decision.decision_id)
        if answer and answer.status == "rejected":
            continue
        accepted = accepted or (answer.time if answer else None)
        overdue = accepted is not None and (state.time - accepted).total_seconds() >= overdue_seconds
        if decision.kind == "dispatch":
            call = state.calls.get(decision.call_id)
            urgency = 0, decision.priority, (call.opened if call else decision.time).timestamp()
        else:
            urgency = 1, 0, -decision.coverage_gain
        order = decision.model_dump(mode="json") | {"accepted": accepted, "overdue": overdue}
        ranked.append(((not overdue, accepted is not None, *urgency, decision.sequence), order))
    return [order for _, order in sorted(ranked, key=lambda entry: entry[0])]


def _unit(region: Region, unit: Unit, time: datetime) -> dict[str, Any]:
    worked = worked_minutes(region, unit, time)
    return {
        "id": unit.unit_id,
        "status": unit.status,
        "since": unit.since,
        "lat": round(unit.lat, 5),
        "lon": round(unit.lon, 5),
        "station": unit.station_id,
        "at_station": unit.at_station,
        "call": unit.call_id,
        "worked": round(worked),
        "allowance": round(worked + spare_minutes(region, unit, time)),
        "flags": unit.flags,
    }
