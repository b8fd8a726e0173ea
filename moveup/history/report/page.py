"""The report as one page, for the chief of an ambulance service."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime, time, timedelta

import numpy as np

from ...reports import Page, Table
from ...reports.axes import calendar
from ...reports.plots import Axis, Series, bar_plot, line_plot
from ...reports.region_map import Shading, region_map
from . import tables
from .districts import Districts
from .figures import GroupResponses, Report, Responses
from .hospital_section import add_hospitals
from .late_calls import USUAL_DISPATCH_MINUTES
from .summary import advice_sentences, cautions, left_out, scope, summary

_SHOWN_ROWS = 12
_MOST_LISTED = 5_000
_FEWEST_CALLS = 10
"""A share of fewer is not drawn."""
_CALLS_FOR_A_POINT = 50
_MOST_DAYS_PLOTTED = 70
_LATE = Axis("Calls late", percent=True)
_LATE_CAPTION = "In minutes. Dispatch is the wait until the unit was sent. A + marks a call that was never reached."


def report_page(report: Report, districts: Districts) -> Page:
    page = Page(f"Ambulance performance: {report.region}", scope(report))
    page.verdict(*summary(report))
    for caution in cautions(report):
        page.warning(caution)
    if report.empty:
        return page
    if report.outages:
        page.heading("Outages")
        caption = "Units were on duty, but no call opened and no status changed, for longer than chance can explain."
        _first_rows(page, tables.outages(report), "outages", caption)
    page.heading("Response times")
    page.table(tables.targets(report))
    page.table(tables.priorities(report), left_out(report))
    page.heading("What moveup advised")
    for sentence in advice_sentences(report):
        page.paragraph(sentence)
    if (rejections := tables.rejections(report)).rows:
        page.table(rejections, "Why dispatchers turned down a dispatch or a move.")
    _causes(page, report)
    _places(page, report, districts)
    _times(page, report)
    add_hospitals(page, report.hospitals)
    _fleet(page, report)
    _method(page)
    _every_late_call(page, report)
    return page


def _causes(page: Page, report: Report) -> None:
    page.heading("Why calls were late")
    if not report.late_calls:
        page.paragraph("No call was late.")
        return
    ranked = sorted(report.late_causes.items(), key=lambda entry: -entry[1])
    bars = {tables.CAUSE_NAMES[cause]: float(count) for cause, count in ranked if count}
    page.figure(bar_plot(bars, Axis("Late calls", whole=True), one_colour=True))
    page.table(tables.causes(report))
    page.heading("The longest waits of the most urgent calls")
    page.table(tables.late_calls(tables.worst_calls(report, _SHOWN_ROWS)), _LATE_CAPTION)


def _every_late_call(page: Page, report: Report) -> None:
    """Last, since in print it may run to many pages."""
    if (count := len(report.late_calls)) > _MOST_LISTED:
        label = f"The {_MOST_LISTED:,} most serious of {count:,} late calls. A shorter span, or --json, lists them all"
        page.table(tables.late_calls(tables.worst_calls(report, _MOST_LISTED)), _LATE_CAPTION, folded=label)
    elif count > _SHOWN_ROWS:
        page.table(tables.late_calls(report.late_calls), _LATE_CAPTION, folded=f"All {count:,} late calls")


def _places(page: Page, report: Report, districts: Districts) -> None:
    page.heading("Where calls were late")
    region, found = districts.region, [report.by_district.get(key) for key in districts.names]
    shares = np.array([each.late_share if each and each.calls >= _FEWEST_CALLS else None for each in found], float)
    if not np.isnan(shares).all():
        lat, lon = np.array([(zone.lat, zone.lon) for zone in region.zones]).T
        shading = Shading(_LATE, shares if districts.kind == "zones" else shares[districts.find(lat, lon)])
        each = "district" if districts.kind == "zones" else "station's area"
        caption = f"The share of calls that were late in each {each} that had {_FEWEST_CALLS} calls or more."
        page.figure(region_map(region, shading), caption)
    _first_rows(page, tables.districts(report), "districts")


def _times(page: Page, report: Report) -> None:
    page.heading("When calls were late")
    step = 1 if report.calls >= 24 * _CALLS_FOR_A_POINT else 3
    clock = Axis("Time of day", ticks={hour: f"{hour:02}:00" for hour in range(0, 25, 3)})
    _late_plot(page, report, report.by_hour, step, clock, "hour" if step == 1 else "3 hours")
    page.table(tables.groups(report, "Hour", report.by_hour.values()), folded="Each hour of the day")
    if report.by_day:
        first = min(report.by_day)
        days = {(day - first).days: each for day, each in report.by_day.items()}
        step = 1 if max(days) < _MOST_DAYS_PLOTTED else 7
        gaps = [(_day_number(each.start, first), _day_number(each.end, first)) for each in report.outages]
        _late_plot(page, report, days, step, calendar(first, max(days), step), "day" if step == 1 else "week", gaps)
    page.table(tables.groups(report, "Day", report.by_day.values()), folded="Each day")


def _day_number(local_time: str, first: date) -> float:
    """A day's point stands for its noon."""
    return (datetime.fromisoformat(local_time[:19]) - datetime.combine(first, time(12))) / timedelta(days=1)


def _late_plot(
    page: Page,
    report: Report,
    groups: Mapping[int, GroupResponses],
    step: int,
    x: Axis,
    each: str,
    gaps: Sequence[tuple[float, float]] = (),
) -> None:
    """Of all calls and of the most urgent, with `step` groups pooled in each point."""
    urgent, series = min(report.by_priority), []
    parts: dict[str, Mapping[int, Responses]] = {"All calls": groups}
    if len(report.by_priority) > 1:
        parts[f"Priority {urgent}"] = {n: g.by_priority[urgent] for n, g in groups.items() if urgent in g.by_priority}
    for label, part in parts.items():
        point = np.array(list(part), dtype=int) // step
        late = np.bincount(point, [group.late_calls for group in part.values()])
        calls = np.bincount(point, [group.calls for group in part.values()])
        shown = np.flatnonzero(calls >= _FEWEST_CALLS)
        series.append(Series(label, (step * shown).tolist(), (late[shown] / calls[shown]).tolist()))
    if len(series[0].x) > 1:
        caption = f"Each point is the {each} from then on, if it had {_FEWEST_CALLS} calls or more."
        page.figure(line_plot(series, x, _LATE, gaps=gaps), caption)


def _fleet(page: Page, report: Report) -> None:
    page.heading("The fleet and its crews")
    page.table(tables.shortages(report))
    _first_rows(page, tables.crews(report), "rows", "Busiest first. A return after a call is not a move.")
    if (drives := tables.drives(report)).rows:
        page.heading("How good the predicted drives were")
        page.table(drives, "In minutes, from dispatch to the scene. An overrun is the real drive less its prediction.")


def _first_rows(page: Page, table: Table, noun: str, caption: str = "") -> None:
    page.table(Table(table.header, table.rows[: 2 * _SHOWN_ROWS]), caption)
    if rest := table.rows[2 * _SHOWN_ROWS :]:
        page.table(Table(table.header, rest), folded=f"The other {len(rest):,} {noun}")


def _method(page: Page) -> None:
    page.heading("How the figures are made")
    page.bullets(
        [
            "A response runs from the call, or from a booked pickup's time, to a unit's report that it is on scene. "
            "A suitable unit is one that meets the call's most demanding need, such as for paramedics.",
            "A late call's likely cause is the part of its response that lost most time: the wait for a unit to come "
            f"free; the wait to be sent, beyond {tables.clock(USUAL_DISPATCH_MINUTES)}; the distance of the nearest "
            "free unit; the choice of a farther one; the loss of a unit that was diverted on its way; or the drive, "
            "beyond its prediction. It says where to look, and is no finding of fault.",
            "Advice was followed when the first unit sent was the one advised at that moment. After a rejection, "
            "sending moveup's second choice does not count.",
            "The minutes saved are an estimate, call by call. They leave out what a different choice would have done "
            "to later calls, and all that moves would have gained. The command “moveup compare” simulates both.",
        ]
    )
