"""The front as a CSV table and as an HTML page."""

from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np
from markupsafe import Markup

from ...region.region import Region
from ...reports import Page, write_csv
from ...reports.plots import Axis, Series, line_plot
from ...reports.region_map import Places, Shading, region_map
from ..service_map import Caller, flat_points, service_map, sketched_points
from . import tables
from .inputs import Area
from .tables import Document

_MOST_SKETCHED = 1500


def write_front_csv(path: Path, document: Document) -> None:
    """One row a point, with a column of units for each scenario and each station that any point opens."""
    front, names = document["front"], ("point", "covered_demand", "cost", "budget", "gap")
    stations = dict.fromkeys(station for point in front for station in point["stations"])
    pairs = [(scenario, station) for scenario in document["scenarios"] for station in stations]
    rows = (
        [*(point[name] for name in names), "yes" if point["proven"] else "no"]
        + [point["scenarios"][scenario]["units"].get(station) for scenario, station in pairs]
        for point in front
    )
    write_csv(path, [*names, "proven", *(f"units {scenario} {station}" for scenario, station in pairs)], rows)


def write_report(path: Path, area: Area, region: Region | None, document: Document, prices: str) -> None:
    """`prices` says what the costs are made of."""
    chosen, cost = tables.chosen_point(document), Axis(f"Cost a day ({tables.cost_unit(document)})", zero=False)
    name = f"Plan {chosen['point']}"
    page = Page("Which stations to open" + (f": {region.name}" if region else ""), tables.scope(document))
    tables.opening(document).add_to(page)

    page.heading(f"Where the units of {name.lower()} wait")
    scenario = area.scenarios.names[area.scenarios.likeliest]
    if region:
        page.figure(_region_map(area, region, chosen["units"]), f"Stations and their units in the {scenario} scenario.")
    elif len(area.zones) <= _MOST_SKETCHED or (area.zone_points and area.station_points):
        sketch = "" if area.zone_points and area.station_points else " No places were given: this is drawn from times."
        caption = f"The station that takes most of each zone's calls in the {scenario} scenario.{sketch}"
        page.figure(_service_map(area, chosen["scenarios"][scenario]), caption)
    page.table(tables.units_table(document), "A scenario is one way that demand may turn out.")
    page.table(tables.scenarios_table(document))

    page.heading("What more or less money buys")
    series = [
        Series(label, [p["cost"] for p in points], [p["covered_demand"] for p in points])
        for label, points in (("Plans", document["front"]), (name, [chosen]))
    ]
    page.figure(line_plot(series, cost, Axis("Calls answered a day")))
    caption = (
        "Every plan places its units to meet the standard. The cheaper ones save by answering fewer calls. "
        "The gap is the most by which any other plan could be better."
    )
    page.table(tables.front_table(document), caption)
    if study := sorted(document["sensitivity"], key=lambda row: row["reliability"]):
        page.heading("If stations fail more or less often")
        levels = [row["reliability"] for row in study]
        series = [
            Series(f"If {how}", levels, [row[f"cost_if_{how}"] for row in study]) for how in ("kept", "replanned")
        ]
        page.figure(line_plot(series, Axis("Reliability of every station", percent=True, zero=False), cost))
        page.table(tables.sensitivity_table(document), f"Each row answers as many calls as {name.lower()}.")
    page.heading("How the figures are made")
    page.bullets([prices, *document["notes"]])
    page.write(path)


def _region_map(area: Area, region: Region, units: dict[str, int]) -> Markup:
    staffed = [j for j, station in enumerate(region.stations) if units.get(station.id)]
    layers, names = [], area.station_names
    for label, is_open, style, size in (("Open (units)", True, 0, 7.0), ("Closed", False, 7, 3.0)):
        sites = [station for station in region.stations if (station.id in units) == is_open]
        lat, lon, titles = [s.lat for s in sites], [s.lon for s in sites], [names[s.id] for s in sites]
        labels = [f"{names[site.id]} ({units.get(site.id, 'closed')})" for site in sites]
        layers.append(Places(label, lat, lon, style, size, titles, labels, shape=0))
    return region_map(region, Shading(Axis("Minutes from the nearest unit"), area.minutes[staffed].min(axis=0)), layers)


def _service_map(area: Area, outcome: dict[str, Any]) -> Markup:
    ids, calls = area.stations.ids, area.scenarios.calls[area.scenarios.likeliest]
    if area.zone_points and area.station_points:
        points = flat_points([*area.station_points, *area.zone_points])
    else:
        links = {(j, len(ids) + i): area.minutes[j, i] for j, i in np.argwhere(np.isfinite(area.minutes)).tolist()}
        points = sketched_points(len(ids) + len(area.zones), links)
    callers = []
    for i, zone in enumerate(area.zones):
        taken: Counter[str] = Counter()
        for s, period in enumerate(area.scenarios.periods):
            taken.update(
                {id_: share * calls[s, i] for id_, share in outcome["assignments"][period].get(zone, {}).items()}
            )
        station = taken.most_common(1)[0][0]
        callers.append(
            Caller(zone, float(calls[:, i].sum()), area.station_names[station], [ids.index(station), len(ids) + i])
        )
    return service_map(points, [], {area.station_names[id_]: ids.index(id_) for id_ in outcome["units"]}, callers)
