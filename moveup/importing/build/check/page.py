"""The page of `moveup region check`: findings, maps, and what the build assumed."""

from collections.abc import Sequence

import numpy as np

from ....region.region import Region
from ....region.sites import Hospital, Zone
from ....reports import Page, Table
from ....reports.axes import Axis, calendar
from ....reports.plots import Series, line_plot
from ....reports.region_map import Places, Shading, region_map, stations_and_hospitals
from ....wording import counted
from ..report import BuildReport
from .finding import Finding
from .findings import best_response_minutes, headline
from .missing_days import daily_calls


def check_page(region: Region, report: BuildReport | None, findings: Sequence[Finding]) -> Page:
    page = Page(
        f"Region {region.name}",
        f"{counted(len(region.stations), 'station')}, {counted(len(region.hospitals), 'hospital')}, "
        f"{counted(len(region.zones), 'zone')}, {region.demand.mean_rates.sum():.3g} calls an hour",
    )
    page.verdict(*headline(region, findings))
    for finding in findings:
        show = page.paragraph if finding.level == "note" else page.warning
        show(f"{finding.level.capitalize()}: {finding.text}")

    page.heading("Response from the quickest station")
    best = best_response_minutes(region)
    slowest = min(float(best.max()), region.settings.coverage.radii_minutes[2])
    shading = Shading(Axis("Minutes"), best, max(slowest, region.target_minutes(1)))  # Dark never means well in time.
    page.figure(
        region_map(region, shading, [*stations_and_hospitals(region), *_flagged(findings)]),
        "With sirens, at the day's mean speed, turnout included. Point at a zone or a mark for its name.",
    )
    _demand(page, region, report)
    if report:
        _build_record(page, report)
    return page


def _flagged(findings: Sequence[Finding]) -> list[Places]:
    flagged = {site: None for finding in findings if finding.level != "note" for site in finding.sites}
    layers = []
    for label, is_zone, style, size in (("Zone in a finding", True, 3, 3.5), ("Site in a finding", False, 2, 8.0)):
        sites = [site for site in flagged if isinstance(site, Zone) == is_zone]
        ids = [site.id for site in sites]
        labels = [site.id if isinstance(site, Hospital) else "" for site in sites]  # a station has its name already
        layers.append(Places(label, [s.lat for s in sites], [s.lon for s in sites], style, size, ids, labels))
    return layers


def _demand(page: Page, region: Region, report: BuildReport | None) -> None:
    page.heading("Demand")
    demand, area = region.demand, np.array([zone.area_km2 for zone in region.zones])
    daily = 24 * demand.mean_rates / (area if area.all() else 1)
    axis = Axis("Calls a day per km²" if area.all() else "Calls a day")
    page.figure(region_map(region, Shading(axis, daily, float(np.quantile(daily, 0.95)))))
    if report and len(calls := daily_calls(report)) > 1:
        days = Series("", range(len(calls)), list(calls.values()))
        plot = line_plot([days], calendar(min(calls), len(calls) - 1), Axis("Calls a day", whole=True))
        page.figure(plot, "The calls that demand was fitted to, on each local day. A dip to 0 is a day with none.")
    week = demand.week_rates.reshape(7, 24)
    if np.ptp(week) > 1e-9:
        parts = (("Monday to Friday", week[:5]), ("Saturday", week[5:6]), ("Sunday", week[6:]))
        alike = np.allclose(week, week[0])
        series = [
            Series(name, range(24), days.mean(axis=0).tolist())
            for name, days in ([("Every day", week)] if alike else parts)
        ]
        page.figure(line_plot(series, Axis("Local hour", whole=True), Axis("Calls an hour")))
    if report and (score := report.demand_score):
        rows = [(f.name, f"{f.deviance_per_call:.3f}", f"{f.hourly_error_calls:.2f}") for f in score.forecasts]
        page.table(
            Table(["Forecast", "Deviance a call", "Error in calls an hour"], rows),
            f"On {score.calls:,} calls of {score.first_day} to {score.last_day}, fitted without them. Less is better.",
        )


def _build_record(page: Page, report: BuildReport) -> None:
    if speed := report.speed_fit:
        page.heading("Drive times by hour")
        quiet = [factor * speed.no_siren_factor for factor in speed.hour_factors]
        series = [Series("With sirens", range(24), speed.hour_factors), Series("Without", range(24), quiet)]
        page.figure(
            line_plot(series, Axis("Local hour", whole=True), Axis("Times the day's mean with sirens")),
            f"As fitted to {speed.drives:,} drives. On {speed.held_out_drives:,} others the median error is "
            f"{speed.error_minutes:.2f} minutes, against {speed.unfitted_error_minutes:.2f} unfitted.",
        )
    page.heading("What the build assumed")
    page.bullets(report.assumptions)
    if report.left_out:
        page.heading("Rows left out")
        rows = [(f"{group.rows:,}", group.file, group.reason) for group in report.left_out]
        page.table(Table(["Rows", "File", "Reason"], rows), "Each is listed in the region's left_out.csv.")
