"""A robust problem from a region, from plain tables, or from a region with tables that add to it."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from ...importing.calls.log import read_call_log
from ...importing.places.points import POINT_COLUMNS
from ...importing.places.rates import DEMAND_HEADINGS
from ...importing.tables.headings import Column
from ...importing.tables.import_log import ImportLog
from ...importing.tables.reader import read_table
from ...importing.tables.table import Table
from ...importing.times.durations import headed_minutes
from ...region.call_log import CallLog
from ...region.region import Region
from ...region.settings import CoverageSettings
from ...region.sites import DEFAULT_CAPACITY
from ..columns import LatLon, optional_points, positions, probabilities, refuse_repeats
from ..names import station_names
from . import scenarios as demand_scenarios
from .problem import Candidates, Scenarios

_DEMAND = (
    Column("zone", ("id", "zone id")),
    Column("demand", ("rate", *DEMAND_HEADINGS)),
    Column("scenario", required=False),
    Column("period", required=False),
    *POINT_COLUMNS,
)
_TIMES = (
    Column("from", ("station", "station id", "origin")),
    Column("to", ("zone", "zone id", "destination")),
    Column("minutes", ("seconds", "time", "travel time")),
    Column("cost", required=False),
)
_MOST = 1e9


@dataclass(frozen=True)
class Sources:
    """Without a region, `demand`, `stations` and `travel_times` are needed."""

    region: Region | None = None
    calls: Path | None = None
    demand: Path | None = None
    scenarios: Path | None = None
    periods: Path | None = None
    stations: Path | None = None
    travel_times: Path | None = None


@dataclass(frozen=True)
class Defaults:
    """What holds wherever the tables are silent. Costs are for a day, in any one currency."""

    fixed_cost: float = 1000.0
    cost_per_minute: float = 10.0
    reliability: float = 0.95
    service_minutes: float = 60.0


@dataclass(frozen=True, eq=False)
class Area:
    """The data of a problem, and the places that its map needs."""

    zones: tuple[str, ...]
    stations: Candidates
    scenarios: Scenarios
    minutes: Floats
    call_cost: Floats
    zone_points: tuple[LatLon, ...] | None
    station_points: tuple[LatLon, ...] | None
    station_names: dict[str, str]
    calls: CallLog | None = None


def default_radii(region: Region | None) -> tuple[float, float]:
    """The priority 1 target, and the next longer of the region's targets or else of its radii."""
    coverage = region.settings.coverage if region else CoverageSettings()
    first = coverage.target_minutes[0]
    longer = (minutes for minutes in (*coverage.target_minutes, *coverage.radii_minutes) if minutes > first)
    return first, next(longer, 2 * first)


def read_area(sources: Sources, defaults: Defaults, notes: list[str]) -> Area:
    _refuse_mixtures(sources)
    region = sources.region
    demand = read_table(sources.demand, _DEMAND) if sources.demand else None
    zone_points: tuple[LatLon, ...] | None = None
    if region:
        zones, zone_points = tuple(z.id for z in region.zones), tuple((z.lat, z.lon) for z in region.zones)
    elif demand:
        zones = tuple(dict.fromkeys(demand.ids("zone")))
        if points := optional_points(demand):
            zone_points = tuple(dict(zip(demand.ids("zone"), points, strict=True)).values())
    import_log = ImportLog()
    calls = read_call_log(sources.calls, region, import_log) if sources.calls and region else None
    notes += import_log.summary()
    scenarios = _scenarios(sources, demand, calls, zones, notes)

    table = read_table(sources.stations, _station_columns(scenarios)) if sources.stations else None
    if region:
        ids = tuple(station.id for station in region.stations)
        room = [station.capacity for station in region.stations]
        station_points: tuple[LatLon, ...] | None = tuple((s.lat, s.lon) for s in region.stations)
        minutes = region.drive_times().station_reach.astype(float)
        call_cost = minutes * defaults.cost_per_minute
    elif table and sources.travel_times:
        ids, room = tuple(table.ids("id", unique=True)), [DEFAULT_CAPACITY] * len(table)
        station_points = optional_points(table)
        minutes, call_cost = _read_times(sources.travel_times, ids, zones, defaults, notes)
    stations = _candidates(table, ids, room, scenarios, defaults)
    notes += [note for read in (demand, table) if read for note in read.notes]
    named = dict(zip(table.ids("id"), table.texts("name"), strict=True)) if table else {}
    names = station_names(region, named)
    return Area(zones, stations, scenarios, minutes, call_cost, zone_points, station_points, names, calls)


def _refuse_mixtures(sources: Sources) -> None:
    if not sources.region and not (sources.demand and sources.stations and sources.travel_times):
        raise InputError("Name a region folder, or give all of --demand, --stations and --travel-times.")
    if sources.region and sources.travel_times:
        raise InputError("A region has its own drive times. Drop --travel-times, or give it to `region build`.")
    if sources.calls and (not sources.region or sources.demand or sources.scenarios):
        raise InputError("--calls makes the scenarios of a region. Give it a region, and no --demand or --scenarios.")
    if sources.periods and not sources.demand:
        raise InputError("--periods describes the periods of --demand. Give both, or neither.")


def _scenarios(
    sources: Sources, demand: Table | None, log: CallLog | None, zones: tuple[str, ...], notes: list[str]
) -> Scenarios:
    outlook = demand_scenarios.read_outlook(sources.scenarios, notes) if sources.scenarios else None
    if demand:
        scenarios = demand_scenarios.from_table(demand, zones, outlook, sources.periods, notes)
    elif sources.region and sources.calls and log is not None:
        scenarios = demand_scenarios.from_history(sources.region, log, sources.calls, notes)
    elif sources.region:
        outlook = outlook or demand_scenarios.assumed_outlook(notes)
        scenarios = outlook.scaling(*demand_scenarios.region_pattern(sources.region))
    if not scenarios.calls.any():
        raise InputError(f"{sources.demand or sources.scenarios}: no zone has any demand. Give at least one some.")
    return scenarios


def _station_columns(scenarios: Scenarios) -> list[Column]:
    optional = ["name", "capacity", "fixed_cost", "reliability", "calls_per_unit"]
    optional += [f"fixed_cost_{name}" for name in scenarios.names]
    optional += [f"calls_per_unit_{name}" for name in scenarios.periods]
    return [Column("id", ("station", "station id")), *(Column(n, required=False) for n in optional), *POINT_COLUMNS]


def _candidates(
    table: Table | None, ids: tuple[str, ...], room: list[int], scenarios: Scenarios, defaults: Defaults
) -> Candidates:
    if table:
        table.ids("id", unique=True)
        table.integers("capacity", default=0, minimum=0, maximum=10_000)
    rows = positions(table, "id", ids, "the region's stations") if table else []

    def column(default: Floats | float, *names: str) -> Floats:
        """Each later name overrides the one before, wherever its cell is filled."""
        values = np.full(len(ids), default, dtype=float)
        for name in names:
            if table and name in table:
                if name == "reliability":
                    given = probabilities(table, name, default=0)
                else:
                    given = table.numbers(name, default=0, minimum=0, maximum=_MOST)
                values[rows] = np.where(table.blank(name), values[rows], given)
        return values

    per_unit = scenarios.period_hours * 60 / defaults.service_minutes
    return Candidates(
        ids,
        column(np.array(room, float), "capacity").astype(np.int64),
        np.array([column(defaults.fixed_cost, "fixed_cost", f"fixed_cost_{name}") for name in scenarios.names]),
        column(defaults.reliability, "reliability"),
        np.array(
            [
                column(calls, "calls_per_unit", f"calls_per_unit_{name}")
                for name, calls in zip(scenarios.periods, per_unit.tolist(), strict=True)
            ]
        ),
    )


def _read_times(
    path: Path, stations: tuple[str, ...], zones: tuple[str, ...], defaults: Defaults, notes: list[str]
) -> tuple[Floats, Floats]:
    """Minutes and the cost of a call. A pair that is not listed is out of reach."""
    table = read_table(path, _TIMES)
    pair = positions(table, "from", stations, "--stations"), positions(table, "to", zones, "--demand")
    refuse_repeats(table, *pair)
    minutes, cost = np.full((len(stations), len(zones)), np.inf), np.zeros((len(stations), len(zones)))
    minutes[pair] = headed_minutes(table, "minutes", maximum=1e6)
    given = table.numbers("cost", default=-1, minimum=0, maximum=_MOST)
    cost[pair] = np.where(given < 0, minutes[pair] * defaults.cost_per_minute, given)
    notes += table.notes
    return minutes, cost
