"""Units that a dispatcher has rejected as not available, while the CAD still has them as free."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ..messages.state import FREE, Cover, FleetState
from ..pipeline.aggregator.counts import Counts
from ..region.region import Region


def without_unavailable(region: Region, state: FleetState, unit_ids: Iterable[str]) -> FleetState:
    """The state with these units out of service, and their share of the live cover taken away."""
    units = [unit for unit in map(state.units.get, unit_ids) if unit and unit.status in FREE]
    if not units:
        return state
    state = replace(state, units=state.units | {u.unit_id: replace(u, status="out_of_service") for u in units})
    if state.region_digest != region.digest:
        return state
    zones, by_capability = np.array([state.cover.O, state.cover.N, state.cover.Q]), dict(state.capability_cover)
    for unit in units:
        counts = Counts(region, region.drive_times(state.time, state.closures))
        counts.update(unit.unit_id, unit)
        own = counts.live.cover()
        zones = (zones - [own.O, own.N, own.Q]).clip(min=0)
        for name in by_capability.keys() & region.ladder.skills(unit):
            by_capability[name] = (by_capability[name] - own.O).clip(min=0).tolist()
    return replace(state, cover=Cover(zones[0], zones[1], zones[2], state.cover.V), capability_cover=by_capability)
