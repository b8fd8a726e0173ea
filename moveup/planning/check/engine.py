"""A plan and today's way of working meet the same calls in the engine."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from ...arrays import Ints
from ...importing.places.nearest import nearest_points
from ...relocation.compliance.parameters import ComplianceParameters
from ...relocation.compliance.table_file import HEADINGS, table_lines
from ...relocation.static.homes import home_stations
from ...reports import write_csv
from ...simulation.rosters.roster import as_roster
from ...simulation.scoring.verdict import label
from ...wording import counted
from ..study.findings import Measured, change_words, findings, second_opinion
from ..study.playing import Plan, by_engine, by_fast_model
from ..study.study import Study
from ..write_back import planned_region
from .result import Check

_EFFORT = 0.4
"""Of a planner's, since a check weighs one plan and chooses nothing."""


def check_stations(study: Study, name: str, capacities: Mapping[str, int], homes: Sequence[str]) -> Check:
    """Against as many units at today's stations: at the best homes known, or spread out if that does better."""
    region, planned = study.region, planned_region(study.region, capacities, homes)
    fleets = dict.fromkeys(
        tuple(sorted(own)) for own in (home_stations(region, len(homes)), _spread(study, len(homes)))
    )
    today = [Plan(region, as_roster(region, fleet), study.policy) for fleet in fleets]
    baseline = f"today's stations with the same {counted(len(homes), 'unit')}"
    return _check(study, today, Plan(planned, as_roster(planned, sorted(homes)), study.policy), name, baseline)


def _spread(study: Study, units: int) -> list[str]:
    """One to each station from the busiest down, and the rest by calls a unit. Coarse zones cannot mislead this."""
    stations, sample = study.region.stations, study.sample
    nearest, _ = nearest_points(sample.lat, sample.lon, [s.lat for s in stations], [s.lon for s in stations])
    calls, staffed = np.bincount(nearest, minlength=len(stations)), np.zeros(len(stations), dtype=int)
    for _ in range(units):
        staffed[np.lexsort((calls / (staffed + 1), staffed == 0, staffed < study.region.capacities))[-1]] += 1
    return [station.id for station, count in zip(stations, staffed, strict=True) for _ in range(count)]


def check_table(study: Study, name: str, table: Ints, parameters: ComplianceParameters) -> Check:
    """Against the same fleet under the study's policy."""
    region, roster = study.region, as_roster(study.region, len(table) - 1)
    with TemporaryDirectory() as folder:
        write_csv(path := Path(folder, "table.csv"), HEADINGS, table_lines(region, table))
        own = parameters.model_dump(exclude_none=True) | {"table": str(path)}
        following = region.with_settings(policies={"compliance": own})
        baseline = f"the same {counted(len(roster), 'unit')} under {label(study.policy)}"
        return _check(
            study, [Plan(region, roster, study.policy)], Plan(following, roster, "compliance"), name, baseline
        )


def _check(study: Study, ways: Sequence[Plan], plan: Plan, name: str, baseline: str) -> Check:
    """The plan is compared with the best of today's `ways`."""
    brief = replace(study, effort=_EFFORT * study.effort)
    after, *others = by_engine(brief, [plan, *ways])
    way, before = min(zip(ways, others, strict=True), key=lambda pair: pair[1].late.sum())
    change, today, planned = after.change_from(before), Measured.of(before), Measured.of(after, before)
    difference, late = change.late_calls_per_week, f"{planned.all.late_share.value:.1%} of calls are late"
    worse = difference.interval[0] > 0
    if not (difference.value or difference.margin):
        result = f"In simulation, {name} does just the same as {baseline}: {late}."
    else:
        result = (
            f"In simulation, {name} {'does worse: it ' * worse}has {change_words(change)}, compared with {baseline}. "
            f"{late}, against {today.all.late_share.value:.1%}."
        )
        if not difference.is_clear and (fast := by_fast_model(brief, [way, plan])):
            result += second_opinion(change, fast[1].change_from(fast[0]), fast[0].weeks)
    overloaded = ["In simulation the fleet cannot keep up: the queue never cleared. It needs more units."]
    found = findings(
        replace(study, policy=plan.policy), [], after, overloaded * (before.overloaded or after.overloaded)
    )
    answer = [result, " ".join(found.answer)]
    return Check(answer, found.warnings, worse, today.model_dump(mode="json"), planned.model_dump(mode="json"))
