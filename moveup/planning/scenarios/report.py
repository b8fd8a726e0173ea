"""The scenarios' tables and page."""

from collections.abc import Mapping

import numpy as np

from ...region.region import Region
from ...reports import Page, Table
from ...reports.plots import Axis, bar_plot
from ...reports.region_map import Places, stations_and_hospitals
from ...simulation.rosters.roster import WEEKDAYS
from ..study.findings import cell, weeks_text
from ..study.playing import Plan
from ..study.report import BRACKETS, bar, change_map, changes_table, hourly_plot, opening, priorities_table
from ..study.stations import altered, sites
from .planner import ScenarioResults


def scenario_tables(results: ScenarioResults) -> dict[str, Table]:
    tables = {"On the same calls, in the engine": _summary(results)}
    return tables | {name: changes_table(what_if.engine) for name, what_if in results.scenarios.items()}


def scenarios_page(results: ScenarioResults, plans: Mapping[str, Plan], region: Region) -> Page:
    page = opening("Scenarios", results)
    page.heading("Side by side")
    page.table(_summary(results), f"In the engine, on the same calls and noise. Hours are for a week. {BRACKETS}")
    changes = {name: what_if.engine.change for name, what_if in results.scenarios.items()}
    bars = {name: bar(c.late_calls_per_week) for name, c in changes.items() if c}
    page.figure(bar_plot(bars, Axis("Change in late calls a week"), one_colour=True), "The lines are 95% intervals.")
    page.table(priorities_table(results.baseline.engine), "The baseline, by priority.")
    for name, what_if in results.scenarios.items():
        page.heading(name)
        page.paragraph(" ".join([what_if.sentence, *what_if.notes]))
        page.table(
            changes_table(what_if.engine), f"In the engine, over {weeks_text(what_if.engine.weeks)}, with 95% margins."
        )
        source = "the engine"
        if fast := what_if.fast_model:
            source = "the fast model"
            page.table(changes_table(fast), f"In the fast model, over {weeks_text(fast.weeks)} of other calls.")
        by_hour = np.reshape(what_if.late_change_by_hour, (7, 24))
        label = "Change in late calls a week"
        by_day = {day: round(float(change), 2) for day, change in zip(WEEKDAYS, by_hour.sum(axis=1), strict=True)}
        page.side_by_side(
            [
                (hourly_plot({"": by_hour.sum(axis=0).tolist()}, label), f"By hour of the day, in {source}"),
                (bar_plot(by_day, Axis(label), one_colour=True), f"By day, in {source}"),
            ]
        )
        drawing = change_map(region, list(what_if.late_change_by_zone.values()), _places(region, plans[name].region))
        page.figure(drawing, f"Where it differs from the baseline, in {source}.")
    return page


def _summary(results: ScenarioResults) -> Table:
    rows = [
        [
            name,
            f"{one.fleet.unit_hours:,g}",
            f"{one.engine.all.calls_per_week.value:,.0f}",
            f"{one.engine.all.late_share.value:.1%}",
            f"{one.engine.all.mean_minutes.value:.1f}",
            f"{one.engine.all.p90_minutes.value:.1f}",
            cell(one.engine.change.late_calls if one.engine.change else None, "+.1%"),
        ]
        for name, one in (("Baseline", results.baseline), *results.scenarios.items())
    ]
    return Table(["Scenario", "Unit-hours", "Calls", "Late", "Mean min", "90th pct", "Change in late calls"], rows)


def _places(before: Region, after: Region) -> list[Places]:
    old, new = sites(before), sites(after)
    changed = (("New", 2, [s for s in new if s not in old]), ("Closed", 3, [s for s in old if s not in new]))
    layers = [
        Places(label, [s.lat for s in some], [s.lon for s in some], style, 8.0, names, names)
        for label, style, some in changed
        if (names := [s.name or s.id for s in some])
    ]
    kept = altered(before, stations=tuple(s for s in before.stations if s in new), hospitals=after.hospitals)
    return layers + stations_and_hospitals(kept)
