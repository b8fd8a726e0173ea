"""The planned posts' tables and page."""

from ...region.region import Region
from ...reports import Page, Table
from ...reports.plots import Axis, bar_plot
from ...reports.region_map import Places, stations_and_hospitals
from ..study.findings import cell
from ..study.report import BRACKETS, bar, change_map, changes_table, opening
from .planner import PostsPlan


def posts_tables(plan: PostsPlan) -> dict[str, Table]:
    return {
        "On the same calls, in the engine": _steps(plan),
        "Each post in turn, in the fast model": _posts(plan),
        "Present stations that matter least, in the fast model": _least_needed(plan),
    }


def posts_page(plan: PostsPlan, region: Region) -> Page:
    page = opening("New posts", plan)
    page.heading("Each post in turn")
    page.table(
        _posts(plan),
        f"Chosen from {plan.candidates:,} candidates. Each change is the fast model's, with the posts above it already "
        f"open. Hours are those of the units homed there in a week. {BRACKETS}",
    )
    saved = {f"{n}. {post.name or post.id}": post.change.late_calls_per_week for n, post in enumerate(plan.posts, 1)}
    bars = {name: bar(late, sign=-1) for name, late in saved.items()}
    page.figure(bar_plot(bars, Axis("Late calls saved a week"), one_colour=True), "The lines are 95% intervals.")
    lat, lon = [post.lat for post in plan.posts], [post.lon for post in plan.posts]
    places = [Places("New post", lat, lon, 2, 9.0, list(saved), list(saved)), *stations_and_hospitals(region)]
    page.figure(
        change_map(region, list(plan.late_change_by_zone.values()), places),
        "What all the posts change, in the fast model. Check on the ground that a crew can park and wait at each.",
    )
    page.heading("All the posts together")
    page.table(_steps(plan), f"In the engine, on the same calls. Each change is from the row above. {BRACKETS}")
    page.table(changes_table(plan.with_posts), "What the posts add to the tuned homes, with 95% margins.")
    if plan.least_needed:
        page.heading("Present stations that matter least")
        page.table(
            _least_needed(plan),
            "Each is closed on its own, in the fast model, with tuned homes and no new post. Its units go where they "
            "do most. Closing two neighbours can cost more than the sum.",
        )
    return page


def _steps(plan: PostsPlan) -> Table:
    steps = {"Today": plan.today, "Homes tuned": plan.rehomed, "With the posts": plan.with_posts}
    rows = [
        [
            name,
            f"{step.all.late_share.value:.1%}",
            f"{step.all.mean_minutes.value:.1f}",
            f"{step.all.p90_minutes.value:.1f}",
            cell(step.change.late_calls if step.change else None, "+.1%"),
        ]
        for name, step in steps.items()
    ]
    return Table(["Step", "Late", "Mean min", "90th pct", "Change in late calls"], rows)


def _posts(plan: PostsPlan) -> Table:
    rows = [
        [
            post.id,
            ", ".join(dict.fromkeys(filter(None, [post.name.removeprefix(f"Post {post.id}"), post.street, post.near]))),
            f"{post.lat:.5f}, {post.lon:.5f}",
            f"{post.homed_unit_hours:g}",
            cell(post.change.late_calls_per_week, "+.1f"),
        ]
        for post in plan.posts
    ]
    return Table(["Post", "Where", "Lat, lon", "Hours", "Late calls a week"], rows)


def _least_needed(plan: PostsPlan) -> Table:
    rows = [[s.name, f"{s.homed_unit_hours:g}", cell(s.change.late_calls_per_week, "+.1f")] for s in plan.least_needed]
    return Table(["Station", "Hours", "Late calls a week if closed"], rows)
