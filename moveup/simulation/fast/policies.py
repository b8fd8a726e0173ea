"""A policy as the kernel plays it: its tables, made by the live policy's own code, and the region's rules."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ...arrays import Floats, Ints
from ...errors import InputError
from ...messages.state import Responses
from ...region.demand import HOURS_A_WEEK
from ...region.policy_parameters import parameters
from ...region.region import Region
from ...relocation.compliance.policy import Compliance
from ...relocation.default.forecast import Forecaster
from ...relocation.default.formulas import MOMENT_MINUTES
from ...relocation.dmexclp import Dmexclp
from ...relocation.hajiali.policy import HajialiParameters
from ...relocation.priority_list import slot_numbers, station_order
from ...relocation.zhang import ZhangParameters, slots
from .kernel.state import POLICIES, Cover, Default, Rival, Rules


class FastPolicy:
    """Its tables are for the day's mean speed. Get one from `FastModel.policy`."""

    def __init__(self, name: str, region: Region, priorities: Ints) -> None:
        """`priorities` are of typical calls, whose mix the live `default` would learn."""
        if name not in POLICIES:
            raise InputError(f"the fast model plays {', '.join(POLICIES)}, and not {name!r}")
        if not region.capacities.any():
            raise InputError("every station is closed")
        self.name, self.region, self.rules = name, region, _rules(region)
        self.cover = Cover(
            capacity=region.capacities.astype(np.int64),
            within_r1=_singles(region.drive_times().station_r1),
            shares=np.ascontiguousarray(region.demand.shares, dtype=float),
            periods=np.array([region.demand.period(hour % 24) for hour in range(HOURS_A_WEEK)]),
            busy_share=float(region.settings.coverage.busy_share),
        )
        self.default = _default(region, priorities) if name == "default" else Default()
        self.rival = _rival(name, region)

    def with_tables(self, fleet_sizes: Sequence[int], units: int) -> Rival:
        """For `compliance`: a table for each of these fleets. Any other count on duty takes the nearest's."""
        tables = [self._compliance.table(size) for size in fleet_sizes]
        ends = np.cumsum([len(table) for table in tables])
        nearest = np.abs(np.arange(units + 1)[:, None] - fleet_sizes).argmin(axis=1)
        table = np.vstack(tables).astype(np.int64)
        return Rival(table=table, first_rows=np.r_[0, ends][nearest], last_rows=ends[nearest] - 1)

    @cached_property
    def _compliance(self) -> Compliance:
        return Compliance(self.region)


def _rules(region: Region) -> Rules:
    settings = region.settings
    values = dict(settings.dispatch) | dict(settings.crew)
    values |= {
        "urgent_target_minutes": region.target_minutes(1),
        "interval_minutes": settings.relocation.interval_minutes,
        "workload_share": settings.crew.workload_hours / settings.crew.shift_hours,
    }
    return Rules(*(kind(values[name]) for name, kind in Rules.__annotations__.items()))


def _rival(name: str, region: Region) -> Rival:
    if name == "dmexclp":
        live = Dmexclp(region)
        return Rival(covers=np.ascontiguousarray(live.covers(region.drive_times())), busy_share=live.busy_share)
    if name == "priority_list":
        return Rival(stations=(order := station_order(region)), slots=slot_numbers(order))
    if name == "zhang":
        chosen = parameters(region, name, ZhangParameters, region.tuning.get(name))
        stations, benefits = slots(region, chosen)
        return Rival(stations=stations, benefits=benefits, **chosen.model_dump(exclude={"benefits"}))
    return _hajiali(region) if name == "hajiali" else Rival()


def _hajiali(region: Region) -> Rival:
    """Prices are in shares of demand covered."""
    chosen, demand = parameters(region, "hajiali", HajialiParameters, region.tuning.get("hajiali")), region.demand
    radius_minutes = chosen.radius_minutes or region.settings.coverage.radii_minutes[0]
    cover_weight = max(chosen.cover_weight, 1e-6)
    return Rival(
        covers=np.ascontiguousarray(region.drive_times().station_reach <= radius_minutes + 1e-6, dtype=float),
        two_unit_shares=np.ascontiguousarray(
            demand.two_unit / (demand.one_unit + demand.two_unit + 1e-12) * demand.shares
        ),
        drive_price=chosen.drive_weight / cover_weight,
        fallback_price=chosen.fallback_weight / cover_weight / len(region.zones),
    )


def _default(region: Region, priorities: Ints) -> Default:
    forecaster = Forecaster(region)
    tables, turnout = forecaster.tables(region.drive_times()), region.settings.travel.turnout_minutes
    tables.learn(np.arange(len(region.anchors)))
    mix = [Responses(priority, count) for priority, count in enumerate(np.bincount(priorities).tolist()) if count]
    return Default(
        reach=tables.reach,
        busy_odds=tables.busy_odds,
        shares=_singles(np.array([forecaster.points.shares(n, mix) for n in range(len(region.demand.shares))])),
        calls_by_hour=forecaster.calls_by_hour.astype(float),
        outward_minutes=np.maximum(tables.drive_minutes - turnout, 0),
        onward_minutes=np.ascontiguousarray(np.maximum(region.drive_times().station_moves - turnout, 0).T),
        paths=np.full((*tables.drive_minutes.shape, len(MOMENT_MINUTES)), -1, dtype=np.int32),
        **forecaster.parameters.model_dump(include=set(Default._fields)),
    )


def _singles(values: Floats) -> Floats:
    return np.ascontiguousarray(values, dtype=np.float32)
