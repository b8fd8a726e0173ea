"""A comparison as one page, for a reader who runs an ambulance service."""

from bisect import bisect_right
from collections.abc import Callable

import numpy as np
from markupsafe import Markup

from ...reports import Page
from ...reports.plots import Axis, Estimate, Series, line_plot, point_plot
from ...reports.region_map import Shading, region_map
from . import tables
from .comparison import Study
from .match_page import HOUR_AXIS, WEEK_AXIS, add_match
from .scores import Comparison, HourResponses, Score
from .verdict import label, rivals

_MEANINGS = {
    "static": "Each unit returns to its own home station after a call.",
    "dmexclp": "A unit that comes free goes where it adds the most expected cover. Waiting units stay put.",
    "hajiali": "When zones lose cover, waiting units are moved by the model of Hajiali, Teimoury and Rasouli.",
    "compliance": "A table says which stations to staff for each number of free units.",
    "priority_list": "Stations are ranked, and the free units staff the highest.",
    "default": "moveup's own: it posts, moves and sends units so that the fewest calls are expected to be late.",
    "nearest": "The most urgent call gets the nearest unit.",
    "centrality": "When calls queue, a unit favours one that lies among others.",
    "hybrid": "When calls queue, a unit heads for a cluster of them, and serves others on its way.",
}
_IDEAL = "In the ideal, units move in no time. It is a yardstick for what position can gain, and no proven limit."


def comparison_page(study: Study) -> Page:
    comparison = study.comparison
    page = Page(f"Ambulance policies compared: {comparison.region}", f"A simulation of {tables.scope(comparison)}.")
    page.verdict(*comparison.verdict, *filter(None, [comparison.calibration]))
    for warning in comparison.warnings:
        page.warning(warning)
    _in_time(page, study)
    _when(page, comparison)
    if match := comparison.match:
        page.heading(f"The record, beside {label(match.policy)}")
        add_match(page, study.region, study.calls, [study.outcomes[match.policy]], match)
    _crews(page, study)
    _places(page, study)
    page.heading("The policies")
    page.bullets(f"{label(name)}: {_meaning(name)}" for name in comparison.policies)
    _method(page, study)
    return page


def _meaning(policy: str) -> str:
    if "+" not in policy:
        return _MEANINGS.get(policy, "A policy of your own.")
    relocation, _, dispatch = policy.partition("+")
    return f"Units are posted and moved as under {label(relocation)}, and sent to calls as under {dispatch}."


def _in_time(page: Page, study: Study) -> None:
    comparison = study.comparison
    page.heading("How many patients were reached in time")
    page.table(tables.responses_table(comparison), "In brackets is the range likely on other days like these (95%).")
    if (differences := tables.differences_table(comparison)).rows:
        caption = "Below zero is better. A range that includes zero could be chance."
        page.table(differences, f"The difference between two policies on the very same calls. {caption}")
    targets = sorted(set(comparison.target_minutes.values()))
    slow = [score.p90_response_minutes or 0.0 for score in comparison.policies.values() if not score.overloaded]
    minutes = np.linspace(0, 5 * np.ceil(1.4 * max([targets[-1], *slow]) / 5), 121)
    curves = [
        Series(
            label(name),
            minutes.tolist(),
            (np.sort(o.response_minutes).searchsorted(minutes, "right") / len(o.late)).tolist(),
        )
        for name, o in study.outcomes.items()
    ]
    marks = {f"{target:g} min target": target for target in targets}
    plot = line_plot(curves, Axis("Minutes from the call"), Axis("Calls reached", percent=True), marks)
    page.figure(plot, "The share of all calls reached within each time. Higher is better.")
    if len(comparison.target_minutes) > 1:
        page.table(tables.priorities_table(comparison), "By priority; 1 is the most urgent.")
    if (suitable := tables.suitable_table(comparison)).rows:
        page.table(suitable, "To the first unit that suits the call. First help is a nearer unit that does not.")


def _when(page: Page, comparison: Comparison) -> None:
    def plot(hours: Callable[[Score], list[HourResponses]], parts: int, axis: Axis) -> Markup:
        series = []
        for name, score in comparison.policies.items():
            middles = (np.arange(parts) + 0.5) * len(hours(score)) / parts
            series.append(Series(label(name), middles.tolist(), tables.late_shares(hours(score), parts)[1].tolist()))
        return line_plot(series, axis, Axis("Calls late", percent=True))

    page.heading("When calls were late")
    page.figure(plot(lambda score: score.by_hour, 24, HOUR_AXIS), "By the hour in which the call came in.")
    page.table(tables.hours_table(comparison), "The share of calls that were late.")
    caption = "In steps of four hours. A step with few calls can swing by chance."
    page.figure(plot(lambda score: score.by_hour_of_week, 42, WEEK_AXIS), caption)
    page.table(tables.weekdays_table(comparison), "The share of calls that were late.")


def _crews(page: Page, study: Study) -> None:
    points = {
        label(name): (score.moves_per_unit_shift, Estimate(score.late_share, *(score.late_share_interval or ())))
        for name, score in study.comparison.policies.items()
    }
    page.heading("What it asks of crews")
    plot = point_plot(points, Axis("Moves of a waiting unit in 12 hours"), Axis("Calls late", percent=True))
    page.figure(plot, "Lower is better for patients, and further left is easier on crews. Lines show the likely range.")
    caption = "For one unit in 12 hours. Working is time on calls and on the way to a post."
    page.table(tables.crews_table(study.comparison), f"{caption} Most moves is for any one crew in one shift.")
    if (breaks := tables.breaks_table(study.comparison)).rows:
        page.table(breaks, "Of all crews. A late break ended after its window had closed.")
    if (answers := tables.answers_table(study.comparison)).rows:
        page.table(answers, "What became of the dispatch orders.")


def _places(page: Page, study: Study) -> None:
    """The first policy listed beside the best, on one scale."""
    ranked = rivals(study.comparison.policies) or list(study.outcomes)
    first = next(name for name in study.outcomes if name in ranked)
    shown = list(dict.fromkeys([first, *ranked]))[:2]
    late = {name: study.scorer.zone_late_calls(study.outcomes[name]) for name in shown}
    highest = max(1.0, *(float(counts.max()) for counts in late.values()))
    steps = [step * 10**power for power in range(7) for step in (1, 2, 5)]
    edges = [0, *steps[: bisect_right(steps, highest) + 1][-7:]]
    axis, no_calls = Axis("Late calls", whole=True), study.scorer.zone_calls == 0
    maps = [
        (
            region_map(study.region, Shading(axis, np.where(no_calls, np.nan, counts), edges=edges), half_width=True),
            f"Under {label(name)}",
        )
        for name, counts in late.items()
    ]
    page.heading("Where calls were late")
    page.side_by_side(maps)
    if (zones := tables.zones_table(study.comparison)).rows:
        page.table(zones, "The highest late share, among the zones with 10 calls or more and those with the most late.")


def _advice(comparison: Comparison) -> str:
    sentences = []
    if seconds := comparison.answer_seconds:
        sentences.append(f"A dispatcher answered each dispatch order in {seconds[0]:g} to {seconds[1]:g} seconds.")
    if delay := comparison.move_delay_seconds:
        sentences.append(
            f"A posting or a move began {delay:g} seconds after it was advised, and a return home at once."
        )
    if share := comparison.rejected_move_share:
        sentences.append(f"{share:.0%} of moves were rejected.")
    return " ".join(sentences) or "Every recommendation was followed at once."


def _method(page: Page, study: Study) -> None:
    comparison = study.comparison
    duty = "Crews hand over at home at the end of each shift." if comparison.shifts else "Every unit is always on duty."
    if comparison.roster:
        duty = "Crews keep the roster's hours, and hand over at home."
    if comparison.break_minutes:
        duty += f" Each crew takes a break of {comparison.break_minutes:g} minutes in a shift."
    drives = "Every drive takes the time expected."
    if comparison.travel_noise:
        drives = f"Drive times vary by about {comparison.travel_noise:.0%} around the time expected."
    if comparison.calibrated:
        drives = "The delay before dispatch, turnout and drive times are those fitted to the service's log."
    record = "Use these figures to compare the policies with each other, not with the service's record"
    if comparison.calibrated:
        record = "The times are as good as the calibration's match"
    if comparison.record and comparison.record.responses:
        record = f'The row "{tables.RECORD}" is the log\'s own. Trust a gain over it less than the others'
    left_out = ("real " if comparison.roster else "real roster, ") + "traffic and choice of hospital"
    page.heading("How to read this")
    page.bullets(
        filter(
            None,
            [
                "Each policy met the same calls, with the same times on scene and in hospital, and knew only what it "
                "would have known at that moment.",
                _advice(comparison),
                "A call is late if its first unit arrives after the target for its priority, or never.",
                "A move changes where an available unit waits or is heading. A first posting after a call is not one.",
                f"{duty} {drives} Patients go to the nearest open hospital.",
                f"Closed or on divert: {', '.join(comparison.closed_sites)}." * bool(comparison.closed_sites),
                _IDEAL * bool(comparison.ideal),
                f"{record}: {left_out} are not simulated.",
                tables.record_sentence(comparison),
                *(f"Rows of the file left out: {rows:,} ({why})." for why, rows in comparison.rows_left_out.items()),
            ],
        )
    )
