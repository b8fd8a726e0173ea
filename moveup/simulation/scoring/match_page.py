"""The part of a page that sets a simulation beside the record."""

from collections.abc import Sequence

import numpy as np

from ...arrays import Floats
from ...region.call_log import CallLog
from ...region.region import Region
from ...reports import Page
from ...reports.plots import Axis, Series, line_plot
from ..outcome import Outcome
from ..rosters.roster import WEEKDAYS
from .match import FEWEST_CALLS, Match, recorded_minutes
from .match_text import TOLERANCES, group_table, priority_table

HOUR_AXIS = Axis("Hour of the day", ticks={hour: f"{hour:02}:00" for hour in range(0, 25, 4)})
WEEK_AXIS = Axis("Hour of the week, with each day marked at 00:00", ticks={24 * n: WEEKDAYS[n % 7] for n in range(8)})


def add_match(page: Page, region: Region, calls: CallLog, plays: Sequence[Outcome], match: Match) -> None:
    page.table(priority_table(match), f"A priority matches when the simulation has its {TOLERANCES}.")
    recorded, simulated = recorded_minutes(calls), np.array([play.response_minutes for play in plays])
    for priority, figures in match.by_priority.items():
        if figures.calls >= FEWEST_CALLS:
            rows, target = (calls.priority == priority) & ~np.isnan(recorded), region.target_minutes(priority)
            slow = figures.p90_response_minutes
            minutes = np.linspace(0, 5 * np.ceil(max(target, slow.recorded, slow.simulated) * 1.5 / 5), 121)
            reached = (np.sort(each, axis=None) for each in (recorded[rows], simulated[:, rows]))
            pair = _pair(minutes, *(each.searchsorted(minutes, "right") / len(each) for each in reached))
            axes = Axis("Minutes from the call"), Axis("Calls reached", percent=True)
            plot = line_plot(pair, *axes, {f"{target:g} min target": target})
            page.figure(plot, f"Priority {priority}: the share of {figures.calls:,} calls reached within each time.")

    page.heading("By hour of the day")
    hours = np.array([int(group.name[:2]) + 0.5 for group in match.by_hour])
    means = np.array([(group.recorded_minutes, group.simulated_minutes) for group in match.by_hour]).T
    page.figure(line_plot(_pair(hours, *means), HOUR_AXIS, Axis("Mean response, minutes")))
    page.table(group_table("Hours", match.by_period), "The mean response, over all priorities.")
    if busy := match.units_on_calls:
        pair = _pair(np.arange(24) + 0.5, np.array(busy.recorded), np.array(busy.simulated))
        page.figure(line_plot(pair, HOUR_AXIS, Axis("Units on calls")), "Both are counted from the time of the call.")
    else:
        page.paragraph("The log does not say when units came free, so their workload cannot be checked.")

    page.heading("By district")
    busiest = sorted(match.by_district, key=lambda group: -group.calls)
    shown = [group for group in busiest if group.calls >= FEWEST_CALLS]
    if len(shown) > 2:
        x, y = [group.recorded_minutes for group in shown], [group.simulated_minutes for group in shown]
        ends = [min(x + y), max(x + y)]
        series = [Series("A district", x, y, joined=False), Series("A perfect match", ends, ends)]
        axes = Axis("Recorded mean response, minutes", zero=False), Axis("Simulated, minutes", zero=False)
        page.figure(line_plot(series, *axes), f"Districts with {FEWEST_CALLS} calls or more.")
    caption = "The mean response. A district is one of your own zones, or else the area nearest to a station."
    page.table(group_table("District", busiest), caption, folded="Every district" * (len(busiest) > 15))


def _pair(x: Floats, recorded: Floats, simulated: Floats) -> list[Series]:
    return [Series("Recorded", x.tolist(), recorded.tolist()), Series("Simulated", x.tolist(), simulated.tolist())]
