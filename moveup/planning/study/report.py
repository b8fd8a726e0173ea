"""The parts that the planners' pages and printed tables have in common."""

from collections.abc import Mapping, Sequence

from markupsafe import Markup

from ...region.demand import HOURS_A_WEEK
from ...region.region import Region
from ...reports import Table
from ...reports.page import Page
from ...reports.plots import Axis, Estimate, Series, line_plot
from ...reports.region_map import Places, Shading, region_map
from ...simulation.rosters.roster import WEEKDAYS
from .findings import Findings, Measured, cell
from .responses import Figure

_WEEK = Axis("Day of the week", ticks={24 * day: WEEKDAYS[day % 7] for day in range(8)})
_DAY = Axis("Hour of the day", ticks={hour: f"{hour:02}:00" for hour in range(0, 25, 3)})
BRACKETS = "In brackets: 95% intervals."


def opening(title: str, result: Findings) -> Page:
    """A page that begins with the answer, and all that may put it in doubt."""
    page = Page(f"{title} for {result.region}", f"About {result.calls_per_week:,.0f} calls a week. Simulated.")
    page.verdict(*result.answer)
    for warning in result.warnings:
        page.warning(warning)
    return page


def hourly_plot(series: Mapping[str, Sequence[float]], label: str) -> Markup:
    """Steps through a day or a week, by the length of the series."""
    steps = [Series(name, range(len(values) + 1), [*values, values[-1]], steps=True) for name, values in series.items()]
    return line_plot(steps, _WEEK if len(steps[0].x) > HOURS_A_WEEK else _DAY, Axis(label))


def change_map(region: Region, by_zone: Sequence[float], places: Sequence[Places] | None = None) -> Markup:
    return region_map(region, Shading(Axis("Change in late calls a week"), by_zone), places)


def priorities_table(measured: Measured) -> Table:
    rows = [
        [
            name,
            f"{figures.calls_per_week.value:,.0f}",
            cell(figures.late_share, ".1%"),
            cell(figures.mean_minutes, ".1f"),
            cell(figures.p90_minutes, ".1f"),
        ]
        for name, figures in [("All", measured.all), *((f"Priority {p}", f) for p, f in measured.by_priority.items())]
    ]
    return Table(["Calls", "A week", "Late", "Mean minutes", "90th percentile"], rows)


def changes_table(measured: Measured) -> Table:
    """Each change with the half-width of its interval."""
    assert measured.change is not None
    changes = [("All", measured.change), *((f"Priority {p}", c) for p, c in measured.change_by_priority.items())]

    def brief(figure: Figure, digits: int, scale: float = 1) -> str:
        return f"{scale * figure.value:+.{digits}f} ± {scale * figure.margin:.{digits}f}"

    rows = [
        [
            name,
            brief(c.late_calls_per_week, 1),
            brief(c.late_share, 1, 100),
            brief(c.mean_minutes, 2),
            brief(c.p90_minutes, 1),
        ]
        for name, c in changes
    ]
    return Table(["Change in", "Late calls a week", "Late share, points", "Mean minutes", "90th percentile"], rows)


def bar(figure: Figure, sign: int = 1) -> Estimate:
    return Estimate(round(sign * figure.value, 1), *sorted(sign * end for end in figure.interval))
