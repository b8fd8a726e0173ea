"""A calibration as one page, for a reader who asks whether the model gives last month's response times."""

from itertools import groupby

from ...region.settings import for_priority
from ...reports import Page, Table
from ..scoring.match_page import add_match
from ..timings import PARTS, Part, PartName
from .study import Result, Study

_NAMES: dict[PartName, str] = {
    "delay": "Delay before dispatch, min",
    "turnout": "Turnout, min",
    "fixed": "Fixed part of a drive, min",
    "drive": "Time on the road, times the region's",
}


def calibration_page(study: Study) -> Page:
    result = study.result
    page = Page(f"Simulation against the record: {result.region}", f"Checked on {result.held_out}.")
    page.verdict(*result.verdict)
    for warning in result.warnings:
        page.warning(warning)
    page.heading("Response times on days that were not fitted")
    add_match(page, study.region, study.calls, study.plays, result.match)
    page.heading("What was fitted")
    caption = "Means, each with its standard deviation. A part differs by priority or by time of day only where that "
    page.table(timings_table(result), caption + "forecast other days better.")
    page.heading("How to read this")
    page.bullets(
        [
            "The live engine played the held-out calls, with their own times on scene and in hospital, and with your "
            "roster, breaks and shift changes.",
            "A response is the delay before dispatch, any wait for a free unit, turnout and the drive. A part that the "
            "log does not time is counted in the fixed part of a drive.",
            "A match shows that the model gives today's response times. It does not prove that it gives those of a "
            "very different fleet.",
        ]
    )
    return page


def timings_table(result: Result) -> Table:
    priorities = list(result.match.by_priority)

    def amount(part: Part, priority: int) -> str:
        mean = for_priority(part.mean, priority)
        return f"{mean:.2f} ± {mean * for_priority(part.spread, priority):.2f}"

    parts = {name: part for name in PARTS if any((part := result.timings.part(name)).mean)}
    names = _NAMES if "turnout" in parts else _NAMES | {"fixed": "Turnout and fixed part of a drive, min"}
    rows = [[names[name], *(amount(part, p) for p in priorities), _by_hour(part)] for name, part in parts.items()]
    return Table(["Part", *(f"Priority {priority}" for priority in priorities), "By time of day"], rows)


def _by_hour(part: Part) -> str:
    if len(set(part.hour_factors)) == 1:
        return "the same all day"
    starts = [next(hours) for _, hours in groupby(range(24), part.hour_factors.__getitem__)]
    starts = starts[part.hour_factors[0] == part.hour_factors[-1] :]
    return ", ".join(f"from {hour:02}:00 {part.hour_factors[hour] - 1:+.0%}" for hour in starts)
