"""The report as one page, for the chief of an ambulance service."""

import math
from collections.abc import Mapping
from datetime import date

import numpy as np

from ...reports import Page
from ...reports.plots import Axis, Series, bar_plot, line_plot
from ...reports.region_map import Shading, region_map
from . import tables
from .districts import Districts
from .figures import GroupResponses, Report, Responses
from .late_calls import USUAL_DISPATCH_MINUTES
from .summary import advice_sentences, cautions, left_out, scope, summary

_SHOWN_ROWS = 15
_FEWEST_CALLS_MAPPED = 10
_MOST_DAYS_PLOTTED = 70
_LATE = Axis("Calls late", percent=True)


def report_page(report: Report, districts: Districts) -> Page:
    page = Page(f"Ambulance performance: {report.region}", scope(report))
    page.verdict(*summary(report))
    if report.empty:
        return page
    for caution in cautions(report):
        page.warning(caution)
    page.heading("Response times")
    page.table(*tables.targets(report))
    page.table(*tables.priorities(report), left_out(report))
    _causes(page, report)
    _places(page, report, districts)
    _times(page, report)
    page.heading("What moveup advised")
    for sentence in advice_sentences(report):
        page.paragraph(sentence)
    if (rejections := tables.rejections(report)).rows:
        page.table(*rejections, "Why dispatchers turned down a dispatch or a move.")
    _fleet(page, report)
    _method(page)
    return page


def _causes(page: Page, report: Report) -> None:
    page.heading("Why calls were late")
    if not report.late_calls:
        page.paragraph("No call was late.")
        return
    ranked = sorted(report.late_causes.items(), key=lambda entry: -entry[1])
    bars = {tables.CAUSE_NAMES[cause]: float(count) for cause, count in ranked if count}
    page.figure(bar_plot(bars, Axis("Late calls", whole=True), one_colour=True))
    page.table(*tables.causes(report))
    caption = "In minutes. Dispatch is the wait until the unit was sent. A + marks a call that was never reached."
    worst = tables.worst_calls(report, _SHOWN_ROWS)
    page.table(*tables.late_calls(worst), f"The longest waits of the most urgent calls. {caption}")
    if len(report.late_calls) > len(worst):
        page.table(*tables.late_calls(report.late_calls), caption, folded=f"All {len(report.late_calls):,} late calls")


def _places(page: Page, report: Report, districts: Districts) -> None:
    page.heading("Where calls were late")
    region, found = districts.region, [report.by_district.get(key) for key in districts.names]
    shares = np.array(
        [each.late_share if each and each.calls >= _FEWEST_CALLS_MAPPED else None for each in found], float
    )
    if not np.isnan(shares).all():
        lat, lon = np.array([(zone.lat, zone.lon) for zone in region.zones]).T
        shading = Shading(_LATE, shares if districts.kind == "zones" else shares[districts.find(lat, lon)])
        each = "district" if districts.kind == "zones" else "station's area"
        caption = f"The share of calls that were late in each {each} that had {_FEWEST_CALLS_MAPPED} calls or more."
        page.figure(region_map(region, shading), caption)
    _first_rows(page, tables.districts(report), "districts")


def _times(page: Page, report: Report) -> None:
    page.heading("When calls were late")
    if len(report.by_hour) > 1:
        hours = {float(hour): each for hour, each in report.by_hour.items()}
        page.figure(line_plot(_late_shares(report, hours), Axis("Hour of the day", whole=True), _LATE))
    page.table(*tables.groups(report, "Hour", report.by_hour.values()), folded="Each hour of the day")
    if len(report.by_day) > 1:
        first: date = min(report.by_day)
        days = {(day - first).days + 1.0: each for day, each in report.by_day.items()}
        step, unit = (1, "Day") if max(days) <= _MOST_DAYS_PLOTTED else (7, "Week")
        axis = Axis(f"{unit}, counted from {first}", whole=True)
        page.figure(line_plot(_late_shares(report, days, step), axis, _LATE))
    page.table(*tables.groups(report, "Day", report.by_day.values()), folded="Each day")


def _late_shares(report: Report, groups: Mapping[float, GroupResponses], step: int = 1) -> list[Series]:
    """Of all calls and of the most urgent, with `step` groups pooled in each point."""
    urgent = min(report.by_priority)
    parts: dict[str, Mapping[float, Responses]] = {
        "All calls": groups,
        f"Priority {urgent}": {x: each.by_priority[urgent] for x, each in groups.items() if urgent in each.by_priority},
    }
    series = []
    for label, part in list(parts.items())[: len(report.by_priority)]:
        pooled: dict[float, list[int]] = {}
        for x, each in part.items():
            counts = pooled.setdefault(math.ceil(x / step), [0, 0])
            counts[:] = counts[0] + each.late_calls, counts[1] + each.calls
        series.append(
            Series(label, list(pooled), [late / calls if calls else math.nan for late, calls in pooled.values()])
        )
    return series


def _fleet(page: Page, report: Report) -> None:
    page.heading("The fleet and its crews")
    page.table(*tables.shortages(report))
    _first_rows(page, tables.crews(report), "rows", "A move is from one station to another, not back from a call.")
    if (drives := tables.drives(report)).rows:
        page.heading("How good the predicted drives were")
        page.table(*drives, "In minutes, from dispatch to the scene. An overrun is the real drive less its prediction.")


def _first_rows(page: Page, table: tables.Table, noun: str, caption: str = "") -> None:
    page.table(table.header, table.rows[: 2 * _SHOWN_ROWS], caption)
    if rest := table.rows[2 * _SHOWN_ROWS :]:
        page.table(table.header, rest, folded=f"The other {len(rest):,} {noun}")


def _method(page: Page) -> None:
    page.heading("How the figures are made")
    page.bullets(
        [
            "A response runs from the call, or from a booked pickup's time, to a unit's report that it is on scene. "
            "A suitable unit is one that meets the call's most demanding need, such as for paramedics.",
            "A late call's likely cause is the part of its response that lost most time: the wait to be sent, beyond "
            f"{tables.clock(USUAL_DISPATCH_MINUTES)}; the distance of the nearest free unit; the choice of a farther "
            "one; or the drive, beyond its prediction. It says where to look, and is no finding of fault.",
            "Advice was followed when the first unit sent was the one advised at that moment. After a rejection, "
            "sending moveup's second choice does not count.",
            "The minutes saved are an estimate, call by call. They leave out what a different choice would have done "
            "to later calls, and all that moves would have gained. The command “moveup compare” simulates both.",
        ]
    )
