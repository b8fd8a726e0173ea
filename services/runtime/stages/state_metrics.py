"""The gauges that describe a region's state."""

import time
from collections import Counter, defaultdict
from collections.abc import Iterable
from typing import get_args

import numpy as np
from prometheus_client import Gauge

from moveup.messages.events import UnitStatus
from moveup.messages.state import CALL_WARNINGS, ON_DUTY, TRANSPORT, UNIT_WARNINGS, FleetState, Responses, UnitFlag
from moveup.pipeline.aggregator.feed_clocks import MEASURED_FEEDS
from moveup.region.region import Region

from ..process.metrics import Metrics
from .hospital_metrics import observe_hospitals


def observe_state(metrics: Metrics, region: Region, state: FleetState, age_seconds: float = 0.0) -> None:
    """It walks every unit, so call it about once a second rather than for each event."""
    name, units, calls = region.name, state.units.values(), state.calls.values()
    _count(metrics.units, name, get_args(UnitStatus), (unit.status for unit in units))
    _count(metrics.flagged_units, name, get_args(UnitFlag), (flag for unit in units for flag in unit.flags))
    _count(metrics.unit_warnings, name, UNIT_WARNINGS, (warning for unit in units for warning in unit.warnings))
    _count(metrics.call_warnings, name, CALL_WARNINGS, (warning for call in calls for warning in call.warnings))
    sites = ("station" if site.site_id in region.station_index else "hospital" for site in state.closed_sites)
    _count(metrics.closed_sites, name, ("station", "hospital"), sites)
    _observe_cover(metrics, region, state)
    _observe_waits(metrics, region, state)
    _observe_responses(metrics, region, state)
    observe_hospitals(metrics, region, state)
    for feed in MEASURED_FEEDS:
        metrics.clock_offset.labels(name, feed).set(state.clock_offsets.get(feed, 0))
    metrics.catching_up.labels(name).set(state.catching_up)
    metrics.last_state.labels(name).set(time.time() - age_seconds)


def _count(gauge: Gauge, region: str, labels: Iterable[str], found: Iterable[str]) -> None:
    counts = Counter(found)
    for label in labels:
        gauge.labels(region, label).set(counts[label])


def _observe_cover(metrics: Metrics, region: Region, state: FleetState) -> None:
    """Capabilities are the CAD's text, so only those that the region's settings name become labels."""
    if len(state.cover.O) != len(region.zones):  # the region's files have just changed
        return
    shares, settings = region.demand_shares(state.time), region.settings
    for radius, counts in (("r1", state.cover.O), ("r2", state.cover.N), ("r3", state.cover.Q)):
        metrics.coverage.labels(region.name, radius).set(float(shares[counts > 0].sum()))
    planned = (name for plan in settings.response_plans.values() for need in plan for name in need.capabilities)
    on_duty = {skill for unit in state.units.values() if unit.status in ON_DUTY for skill in region.ladder.skills(unit)}
    for name in {TRANSPORT, *settings.dispatch.capability_ladder, *planned}:
        covered = np.asarray(state.capability_cover.get(name, state.cover.O)) > 0
        metrics.capability_coverage.labels(region.name, name).set(float(shares[covered].sum()) * (name in on_duty))


def _observe_waits(metrics: Metrics, region: Region, state: FleetState) -> None:
    """A call waits while a need has no suitable unit there or on its way. A booked one does from its pickup time."""
    coming = defaultdict(list)
    for unit in state.units.values():
        if unit.status == "dispatched":
            coming[unit.call_id].append(unit)
    waits = [
        max(0.0, (state.time - call.clock_start).total_seconds())
        for call in state.calls.values()
        if call.clock_start <= max(state.time, call.opened)
        and region.ladder.unmet(region.ladder.open_needs(call), coming[call.call_id])
    ]
    metrics.waiting_calls.labels(region.name).set(len(waits))
    metrics.longest_wait.labels(region.name).set(max(waits, default=0))


def _observe_responses(metrics: Metrics, region: Region, state: FleetState) -> None:
    targets = range(1, len(region.settings.coverage.target_minutes) + 1)
    for sums in ({n: Responses(n) for n in targets} | {each.priority: each for each in state.responses}).values():
        for unit, reached, late, minutes in (
            ("first", sums.reached, sums.late, sums.total_minutes),
            ("first_suitable", sums.suitably_reached, sums.suitably_late, sums.suitable_total_minutes),
        ):
            metrics.reached_calls.labels(region.name, sums.priority, unit).set(reached)
            metrics.late_calls.labels(region.name, sums.priority, unit).set(late)
            metrics.response_time.labels(region.name, sums.priority, unit).set(minutes * 60)
