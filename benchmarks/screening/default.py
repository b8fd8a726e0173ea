"""Policy `default` in the screening model, on the product's own tables."""

from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np

from benchmarks.screening.trials import Scenario
from moveup.arrays import Floats, Ints
from moveup.messages.state import Responses
from moveup.region.region import Region
from moveup.relocation.default.parameters import DefaultParameters
from moveup.relocation.default.reach import DemandPoints, ReachTables

_LANES = 32


def default_inputs(scenario: Scenario, values: Mapping[str, float]) -> dict[str, Any]:
    """What `Model.play` needs, with `values` in place of the built-in parameters."""
    region, chosen = scenario.region, DefaultParameters.model_validate(values)
    points = DemandPoints(region, chosen)
    tables = ReachTables(region, points, region.drive_times(), chosen)
    tables.learn(np.arange(len(region.anchors)))
    counts = np.bincount(scenario.service.fitted_calls.priority).tolist()
    mix = [Responses(priority, count) for priority, count in enumerate(counts) if count]
    shares = np.array([points.shares(period, mix) for period in range(len(region.demand.period_start_hours))])
    return chosen.model_dump() | {
        "reach": _padded(np.roll(tables.reach, 1, axis=0)),
        "busy_odds": _padded(tables.busy_odds),
        "point_shares": _padded(shares),
        "demand_points": len(_padded(tables.busy_odds)),
        "calls_by_hour": scenario.hourly_rates,
        "paths": _all_paths(region),
    }


def _padded(by_point: Floats) -> Floats:
    return np.pad(by_point, [(0, 0)] * (by_point.ndim - 1) + [(0, -by_point.shape[-1] % _LANES)])


@cache
def _all_paths(region: Region) -> Ints:
    chosen = DefaultParameters()
    tables = ReachTables(region, DemandPoints(region, chosen), region.drive_times(), chosen)
    tables.learn(np.arange(len(region.anchors)))
    return tables.paths(*np.divmod(np.arange(len(region.anchors) * len(region.stations)), len(region.stations)))
