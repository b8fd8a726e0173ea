"""The front as a CSV table and as an HTML page."""

from pathlib import Path
from typing import Any

from markupsafe import Markup

from ...reports import Page, write_csv
from ...reports.plots import Axis, Series, line_plot
from ..service_map import Caller, flat_points, service_map, sketched_points
from . import tables
from .document import path_vertices
from .problem import Network, SitingPlan, SitingProblem

_MOST_SKETCHED = 1500
_MOST_LISTED = 15


def write_front_csv(path: Path, document: dict[str, Any]) -> None:
    names = ("point", "lost_demand", "travel")
    rows = ([*(p[n] for n in names), "yes" if p["proven"] else "no", "; ".join(p["sites"])] for p in document["front"])
    write_csv(path, [*names, "proven", "sites"], rows)


def write_report(path: Path, problem: SitingProblem, document: dict[str, Any], plan: SitingPlan, region: str) -> None:
    """`plan` is the document's chosen point. `region` is its name, or empty for plain tables."""
    network, front, total = problem.network, document["front"], document["total_demand"]
    name = f"Plan {document['chosen']}"
    page = Page("Stations for when roads may fail" + f": {region}" * bool(region), tables.scope(problem, bool(region)))
    tables.opening(document, bool(region)).add_to(page)

    page.heading(f"The stations of {name.lower()}")
    if network.lat_lon or len(network.vertices) <= _MOST_SKETCHED:
        sketch = "" if network.lat_lon else "No places were given: this is drawn from drive times."
        page.figure(_map(network, plan, document["station_names"]), sketch)
    page.table(tables.stations_table(document, bool(region)))

    page.heading("Shorter drives against fewer lost calls")
    series = [
        Series(label, [p["travel"] / total for p in points], [p["lost_demand"] / total for p in points], joined=False)
        for label, points in (("Plans", front), (name, [tables.chosen_point(document)]))
    ]
    page.figure(line_plot(series, Axis("Mean drive (min)", zero=False), Axis("Calls lost", percent=True, zero=False)))
    caption = "A proven plan is one that no other beats on both counts."
    page.table(tables.front_table(document), caption, folded=f"All {len(front)} plans" * (len(front) > _MOST_LISTED))
    if any("simulated" in point for point in front):
        page.heading("Checked by simulation")
        caption = "Calls lost, with 95% intervals. The model lets a call whose road fails still take a unit."
        page.table(tables.simulation_table(document), caption)
    page.heading("How the figures are made")
    page.bullets(document["notes"])
    page.write(path)


def _map(network: Network, plan: SitingPlan, names: dict[str, str]) -> Markup:
    roads = {(min(arc.tail, arc.head), max(arc.tail, arc.head)): arc.minutes for arc in network.arcs}
    places = list(network.lat_lon or ())
    # Stations and zones lie beside their roads, so each gets a point of its own.
    beside = {}
    for place in (*network.candidates, *network.nodes):
        if place.lat_lon and place.lat_lon != places[place.vertex]:
            beside[place] = len(places)
            places.append(place.lat_lon)
    points = flat_points(places) if places else sketched_points(len(network.vertices), roads)
    callers = []
    for route in plan.routes:
        site, node = network.candidates[route.site], network.nodes[route.node]
        path = [beside.get(site, site.vertex), *path_vertices(network, route), beside.get(node, node.vertex)]
        callers.append(Caller(node.id, node.demand, names[site.id], path))
    sites = {names[site.id]: beside.get(site, site.vertex) for site in (network.candidates[j] for j in plan.sites)}
    return service_map(points, list(roads) if network.has_roads else [], sites, callers)
