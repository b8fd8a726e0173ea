"""When a booked pickup needs its units."""

from datetime import datetime, timedelta

from ..messages.state import FREE, FleetState, Unit
from ..region.region import Region
from .commitments import Commitments
from .reserve import kept_back
from .timing import eta_minutes, waited_minutes

_LONGEST_LEAD_MINUTES = 240.0  # no drive is worked out for a pickup that is further off
_SAME_UNIT_AGAIN = timedelta(hours=1)  # pickups this far apart may count on one unit


def not_yet_due(region: Region, state: FleetState, commitments: Commitments, units: list[Unit]) -> dict[str, datetime]:
    """The booked calls that can wait, and until when: the last of the nearest units that each needs is then in time.

    Earlier pickups choose first. With too few units free, a call waits for them from one response target ahead.
    """
    if not (booked := [call for call in state.calls.values() if call.pickup_time is not None]):
        return {}
    ladder, sent = region.ladder, commitments.firm | commitments.proposed
    served = {*commitments.firm.values(), *commitments.proposed.values(), *commitments.offered.values()}
    free = [unit for unit in units if unit.status in FREE and unit.gives_cover and unit.unit_id not in sent]
    counted_on: dict[str, datetime] = {}
    later = {}
    for call in sorted(booked, key=lambda call: call.clock_start):
        ahead = -waited_minutes(call, state.time) - region.settings.dispatch.pickup_margin_minutes
        if call.arrived or call.call_id in served:
            continue
        lead = _LONGEST_LEAD_MINUTES
        if ahead <= lead:
            taken = {unit_id for unit_id, pickup in counted_on.items() if call.clock_start - pickup < _SAME_UNIT_AGAIN}
            taken.update(commitments.refusals.get(call.call_id, ()))
            nearest = sorted(zip(eta_minutes(region, state, free, call), free, strict=True), key=lambda offer: offer[0])
            lead = 0.0
            for need in ladder.open_needs(call):
                offers = [(u, m) for m, u in nearest if u.unit_id not in taken and ladder.suits(u, need)]
                spared = kept_back(region, state.time, call, need, offers)
                offer = next(((u, m) for u, m in offers if u.unit_id not in spared), None)
                lead = max(lead, offer[1] if offer else region.target_minutes(call.priority))
                if offer:
                    taken.add(offer[0].unit_id)
                    counted_on[offer[0].unit_id] = call.clock_start
        if ahead > lead + 1e-6:
            later[call.call_id] = state.time + timedelta(minutes=ahead - lead)
    return later
