"""How long a dispatcher's rejection holds."""

from datetime import timedelta

from ...geometry import SAME_SCENE_KM, distance_km
from ...messages.state import Call, FleetState
from ...region.region import Region
from .ledger import Ledger, Proposal, Rejected

CLOCK_SKEW = timedelta(minutes=5)


def as_rejected(region: Region, proposal: Proposal, call: Call | None) -> Rejected:
    if call is None:
        return Rejected(proposal.priority, None)
    return Rejected(proposal.priority, _asked_by(region, call), (call.lat, call.lon), call.opened)


def _asked_by(region: Region, call: Call) -> list[str]:
    return sorted(frozenset().union(*map(region.ladder.asked, call.plan)))


def lapse_rejections(region: Region, ledger: Ledger, state: FleetState) -> None:
    """A rejection lapses when its call is upgraded, moved or opened anew. A unit is available once it reports."""
    for call_id in [call_id for call_id in ledger.refusals if call_id in state.calls]:
        call, was = state.calls[call_id], ledger.rejected.get(call_id)
        if was is None:  # from an older ledger
            was = ledger.rejected[call_id] = Rejected(call.priority, None)
        asks_more = was.asked is not None and not set(_asked_by(region, call)) <= set(was.asked)
        moved = was.place is not None and distance_km(*was.place, call.lat, call.lon) > SAME_SCENE_KM
        is_new = call.opened > (was.opened or ledger.last_refused[call_id] + CLOCK_SKEW)
        if call.priority < (was.priority or 0) or asks_more or moved or is_new:
            ledger.forget_refusals(call_id)
    for unit_id, held in list(ledger.unavailable.items()):
        taken_back = any(a.decision_id == held.decision_id and a.code != "unit_unavailable" for a in state.answers)
        if taken_back or unit_id not in state.units or state.units[unit_id].reported != held.reported:
            del ledger.unavailable[unit_id]
            ledger.revision += 1
