"""The gauges that describe a region's state."""

import time
from collections import Counter
from typing import get_args

from moveup.messages.events import UnitStatus
from moveup.messages.state import FleetState, UnitFlag
from moveup.region.region import Region

from ..process.metrics import Metrics


def observe_state(metrics: Metrics, region: Region, state: FleetState, age_seconds: float = 0.0) -> None:
    """It walks every unit, so call it about once a second rather than for each event."""
    name, units = region.name, state.units.values()
    shares = region.demand_shares(state.time)
    for radius, counts in (("r1", state.cover.O), ("r2", state.cover.N), ("r3", state.cover.Q)):
        metrics.coverage.labels(name, radius).set(float(shares[counts > 0].sum()))
    statuses = Counter(unit.status for unit in units)
    for status in get_args(UnitStatus):
        metrics.units.labels(name, status).set(statuses[status])
    flags = Counter(flag for unit in units for flag in unit.flags)
    for flag in get_args(UnitFlag):
        metrics.flagged_units.labels(name, flag).set(flags[flag])
    coming = Counter(unit.call_id for unit in units if unit.status == "dispatched")
    opened = [c.opened for c in state.calls.values() if len(c.arrived) + coming[c.call_id] < c.units_needed]
    metrics.waiting_calls.labels(name).set(len(opened))
    metrics.longest_wait.labels(name).set(max(0, (state.time - min(opened, default=state.time)).total_seconds()))
    metrics.last_state.labels(name).set(time.time() - age_seconds)
