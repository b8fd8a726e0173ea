"""All that `plan compliance` finds, as one document of plain values."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from ...arrays import Floats, Ints
from ...errors import InputError
from ...region.region import Region
from ...relocation.compliance.parameters import ComplianceParameters
from ...relocation.compliance.problem import LEAST_FREE_CHANCE, TableProblem, busy_units
from ...relocation.compliance.reach import Reach
from ..deadline import NO_DEADLINE, Deadline, Progress, silent
from ..names import station_names
from .hospitals import nearest_shares
from .program import Solved, best_table
from .relocation_time import RelocationTimes
from .transitions import after_dispatch, from_hospitals, from_scenes

Document = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Request:
    """Fleet sizes and radii left empty are a few around those of the table."""

    units: int
    parameters: ComplianceParameters
    fleet_sizes: Sequence[int] = ()
    radii_minutes: Sequence[float] = ()
    own_table: Ints | None = None
    """To be judged in place of the best one. It has a row for `units`."""
    hospital_shares: Floats | None = None


def compliance_study(
    region: Region, request: Request, deadline: Deadline = NO_DEADLINE, progress: Progress = silent
) -> tuple[Ints, Document]:
    """The table and its figures. The deadline binds SCIP: half of it goes to the table, the rest to the others."""
    units, chosen, room = request.units, request.parameters, int(region.capacities.sum())
    if (most := max(units, *request.fleet_sizes, 0)) > room:
        raise InputError(f"the stations have room for {room} units, not {most}. Raise their capacity in stations.csv.")
    radius = chosen.radius_minutes or region.target_minutes(1)
    reach = Reach(region, chosen.area_correction)
    problem = TableProblem.of(region, reach, units, chosen)
    progress(f"Solving the table for {units} units")
    best = best_table(problem, deadline.share(0.5))
    table = best.table if request.own_table is None else request.own_table[: units + 1]

    step = max(1, round(units / 10))
    sizes = request.fleet_sizes or [size for n in range(-2, 3) if 1 <= (size := units + n * step) <= room]
    radii = request.radii_minutes or [radius + change for change in (-2, 0, 2) if radius + change > 0]
    cells = [(size, minutes) for size in sorted(set(sizes)) for minutes in sorted(set(radii))]
    coverage = []
    for done, (size, minutes) in enumerate(cells):
        progress(f"Solving for {size} units within {minutes:g} min ({done + 1} of {len(cells)})")
        other = TableProblem.of(region, reach, size, chosen.model_copy(update={"radius_minutes": minutes}))
        same = (size, minutes) == (units, radius)
        solved = best if same else best_table(other, deadline.share(min(1.0, 2 / (len(cells) - done))))
        overloaded = other.free_chance <= LEAST_FREE_CHANCE
        coverage.append({"units": size, "radius_minutes": minutes, **_figures(solved), "overloaded": overloaded})

    progress("Matching units to posts")
    times = RelocationTimes(region, problem, table, reach, radius, chosen.matching)
    kinds = {
        "after_dispatch": after_dispatch(problem, table, reach.station_minutes),
        "from_scene": from_scenes(problem),
    }
    if region.hospitals:
        shares = nearest_shares(region, problem.shares) if request.hospital_shares is None else request.hospital_shares
        kinds = {"from_hospitals": from_hospitals(problem, shares), **kinds}
    return table, {
        "format_version": 1,
        "region": region.name,
        "units": units,
        "station_names": station_names(region),
        "radius_minutes": radius,
        "service_minutes": chosen.service_minutes,
        "free_chance": problem.free_chance,
        "overloaded": problem.free_chance <= LEAST_FREE_CHANCE,
        "own_table": request.own_table is not None,
        "expected_coverage": problem.expected_cover(table),
        "best": _figures(best) | {"table": _rows(region, problem, best.table)},
        "table": _rows(region, problem, table),
        "matching": chosen.matching,
        "relocation": {kind: asdict(times.expect(transitions)) for kind, transitions in kinds.items()},
        "coverage": coverage,
        "warnings": (warnings := _warnings(region, request, problem, best)),
        "notes": [*_notes(region, request, problem, coverage), *warnings],
    }


def _rows(region: Region, problem: TableProblem, table: Ints) -> list[Document]:
    order = np.argsort((table > 0).argmax(axis=0), kind="stable")  # as they enter, so that rows read as growth
    return [
        {
            "free_units": k,
            "chance": float(problem.chances[k]),
            "coverage": problem.cover(table[k]),
            "stations": [region.stations[j].id for j in np.repeat(order, table[k, order])],
        }
        for k in range(1, problem.units + 1)
    ]


def _figures(solved: Solved) -> Document:
    return {"expected_coverage": solved.expected_cover, "bound": solved.bound, "optimal": bool(solved.optimal)}


def _warnings(region: Region, request: Request, problem: TableProblem, best: Solved) -> list[str]:
    busy, by_hour = busy_units(region, request.parameters.service_minutes), region.demand.week_rates
    swamped_hours = int((busy * by_hour > request.units * by_hour.mean()).sum())
    warnings = []
    if problem.free_chance <= LEAST_FREE_CHANCE:
        warnings.append(
            f"A fleet of {request.units} cannot keep up with these calls, which keep {busy:.1f} units busy. The table "
            f"is made as if each unit were free {LEAST_FREE_CHANCE:.0%} of the time, so real coverage will be lower."
        )
    elif swamped_hours:
        warnings.append(
            f"A fleet of {request.units} cannot keep up in {swamped_hours} hours of the week. The expected coverage "
            "is for the week's mean demand, so real coverage will be lower."
        )
    if not best.optimal:
        gap = 100 * (best.bound - best.expected_cover)
        warnings.append(f"Time ran out: a table may exist that covers up to {gap:.2f} points more. Raise --time-limit.")
    return warnings


def _notes(region: Region, request: Request, problem: TableProblem, coverage: list[Document]) -> list[str]:
    minutes = request.parameters.service_minutes
    busy = busy_units(region, minutes)
    notes = [f"At {minutes:g} min a call, {busy:.1f} units are busy on average (set it with --service-minutes)."]
    if problem.reachable_share < 0.9995:
        notes.append(f"{1 - problem.reachable_share:.1%} of the demand has no station within the radius.")
    if not all(cell["optimal"] or cell["overloaded"] for cell in coverage):
        notes.append("A coverage marked >= is that of the best table found in the time given.")
    if not region.hospitals:
        notes.append("The region has no hospitals, so units come free only on scene.")
    if region.roads is None:
        notes.append("Drive times come from distance and a speed, as the region has neither roads nor travel times.")
    return notes
