"""A planned roster's tables and page."""

from collections import Counter

from markupsafe import Markup

from ...region.region import Region
from ...reports import Table
from ...reports.page import Page
from ...reports.plots import Axis, Series, line_plot
from ...reports.region_map import Places, region_map, stations_and_hospitals
from ..study.findings import cell
from ..study.report import BRACKETS, hourly_plot, opening, priorities_table
from ..study.stations import station_name
from .result import RosterPlan, Shift

_LABELS = {"present": "Present", "round_the_clock": "Round the clock", "square_root": "Square-root rule"}


def roster_tables(plan: RosterPlan, region: Region) -> dict[str, Table]:
    return {
        "Rosters on the same calls, in the engine": _rosters(plan),
        "Shifts": _shifts(plan, region),
        "What one more shift buys, in the fast model": _extra_shifts(plan, region),
        "Changes from the present roster": _changes(plan, region),
    }


def roster_page(plan: RosterPlan, region: Region) -> Page:
    page, hours = opening("Roster", plan), plan.hours
    page.heading("Against other rosters")
    page.table(
        _rosters(plan),
        "In the engine, on the same calls. The square-root rule staffs each hour with its load plus a multiple of the "
        f"load's root. Hours are for a week, and overtime is time on calls past the end of a shift. {BRACKETS}",
    )
    page.table(priorities_table(plan.engine), "The planned roster, by priority.")
    page.heading("Units on duty against need")
    lines = {"On duty": hours.on_duty, "Need": hours.need, "Busy on calls": hours.busy}
    page.figure(
        hourly_plot(lines | ({"Present roster": hours.present} if hours.present else {}), "Units"),
        "Need is the best spread of the same unit-hours, if units could come and go every hour.",
    )
    page.heading("The shifts")
    page.table(_shifts(plan, region), "A shift that runs past midnight is listed on the day that it starts.")
    page.figure(
        _homes_map(plan, region), "Stations at which shifts start, with the number of rows of the roster at each."
    )
    if plan.changes:
        page.heading("Changes from the present roster")
        kept = sum(change.change == "keep" for change in plan.changes)
        page.table(_changes(plan, region), f"Shifts that stay as they are: {kept}." * bool(kept))
    page.heading("More or fewer hours")
    x, y = [budget.unit_hours for budget in plan.budgets], [budget.late_share.value for budget in plan.budgets]
    confirmed = Series(
        "This roster, in the engine", [plan.fleet.unit_hours], [plan.engine.all.late_share.value], joined=False
    )
    page.figure(
        line_plot(
            [Series("Fast model", x, y), confirmed],
            Axis("Unit-hours a week", zero=False),
            Axis("Late calls", percent=True),
        ),
        "Shifts are added to this roster or taken from it, with no new search. A roster planned for its own budget "
        "may do better.",
    )
    if plan.extra_shifts:
        page.table(_extra_shifts(plan, region), f"One more shift, each on its own, in the fast model. {BRACKETS}")
    page.table(_every_row(plan, region), folded="Every vehicle's shifts")
    return page


def _rosters(plan: RosterPlan) -> Table:
    entries = [("Planned", plan.fleet, plan.engine, None)]
    rivals = [
        (_LABELS[name], rival.fleet, rival.engine, rival.change.late_calls) for name, rival in plan.against.items()
    ]
    rows = [
        [
            name,
            f"{fleet.unit_hours:,g}",
            f"{fleet.overtime_hours:,.0f}",
            fleet.vehicles,
            f"{engine.all.late_share.value:.1%}",
            f"{engine.all.mean_minutes.value:.1f}",
            f"{engine.all.p90_minutes.value:.1f}",
            cell(change, "+.1%"),
        ]
        for name, fleet, engine, change in [*entries, *rivals]
    ]
    header = ["Roster", "Unit-hours", "Overtime", "Vehicles", "Late", "Mean min", "90th pct", "Planned against it"]
    return Table(header, rows)


def _where(shift: Shift, region: Region) -> str:
    crew = " ".join([*shift.capabilities, *["car"] * (not shift.transports)])
    return station_name(region, shift.home) + f" ({crew})" * bool(crew)


def _counted_names(names: list[str]) -> str:
    return ", ".join(name + f" ×{count}" * (count > 1) for name, count in sorted(Counter(names).items()))


def _shifts(plan: RosterPlan, region: Region) -> Table:
    homes: dict[str, list[str]] = {}
    for shift in sorted(plan.shifts, key=lambda shift: shift.start):
        homes.setdefault(shift.when, []).append(_where(shift, region))
    return Table(
        ["Shift", "Units", "Homes"], [[when, len(names), _counted_names(names)] for when, names in homes.items()]
    )


def _every_row(plan: RosterPlan, region: Region) -> Table:
    order = list(dict.fromkeys(shift.unit for shift in plan.shifts))
    shifts = sorted(plan.shifts, key=lambda shift: order.index(shift.unit))
    return Table(["Vehicle", "Shift", "Home"], [[shift.unit, shift.when, _where(shift, region)] for shift in shifts])


def _extra_shifts(plan: RosterPlan, region: Region) -> Table:
    rows = [
        [e.shift.when, _where(e.shift, region), f"{e.unit_hours:g}", cell(e.change.late_calls_per_week, "+.1f")]
        for e in plan.extra_shifts
    ]
    return Table(["Shift", "Home", "Unit-hours", "Late calls a week"], rows)


def _changes(plan: RosterPlan, region: Region) -> Table:
    groups: dict[tuple[str, str], list[str]] = {}
    for change in plan.changes:
        shifts = [shift for shift in (change.present, change.planned) if shift]
        if change.change != "keep":
            homes = " to ".join(_where(shift, region) for shift in shifts)
            groups.setdefault((change.change.capitalize(), shifts[0].when), []).append(homes)
    rows = [[*key, len(names), _counted_names(names)] for key, names in groups.items()]
    return Table(["Change", "Shift", "Units", "Homes"], rows)


def _homes_map(plan: RosterPlan, region: Region) -> Markup:
    rows = Counter(shift.home for shift in plan.shifts)
    layers = stations_and_hospitals(region)[1:]
    for label, style, size, used in (("Home of a shift", 0, 6.0, True), ("Other station", 7, 3.5, False)):
        sites = [station for station in region.stations if (station.id in rows) == used]
        names = [f"{site.name or site.id}: {rows[site.id]}" for site in sites]
        lat, lon = [site.lat for site in sites], [site.lon for site in sites]
        layers.append(Places(label, lat, lon, style, size, names, names if used and len(sites) <= 50 else (), 0))
    return region_map(region, places=layers)
