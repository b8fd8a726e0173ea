"""A compliance study as one page."""

from markupsafe import Markup

from ...region.region import Region
from ...reports import Page, Table
from ...reports.plots import Axis, Series, line_plot
from ...reports.region_map import Places, Shading, region_map
from ...wording import counted
from .study import Document
from .tables import (
    compliance_tables,
    coverage_table,
    opening,
    other_notes,
    recovery_curves,
    relocation_table,
    rows_table,
)

_COVERAGE = Axis("Demand with a free unit within the radius", percent=True, zero=False)


def compliance_page(region: Region, document: Document) -> Page:
    page = Page(
        f"Compliance table: {document['region']}",
        f"Where to wait, for a fleet of {counted(document['units'], 'unit')}.",
    )
    opening(document).add_to(page)
    page.bullets(other_notes(document))
    names = document["station_names"]
    for title, rows in compliance_tables(document).items():
        page.heading(title)
        caption = "What changes as each further unit is free. Read upwards as units are sent."
        page.table(rows_table(document, rows), caption)
        listed = [[row["free_units"], "At " + ", ".join(names[id_] for id_ in row["stations"])] for row in rows]
        page.table(Table(["Free units", "Where they wait"], listed), folded="Each row in full")
        likeliest = max(rows, key=lambda row: row["chance"])
        page.figure(_map(region, likeliest["stations"], names), f"The likeliest row: {likeliest['free_units']} free.")
    page.heading("Coverage by fleet size and radius")
    cells = [cell for cell in document["coverage"] if not cell["overloaded"]]
    series = []
    for minutes in dict.fromkeys(cell["radius_minutes"] for cell in cells):
        points = [(cell["units"], cell["expected_coverage"]) for cell in cells if cell["radius_minutes"] == minutes]
        series.append(Series(f"Within {minutes:g} min", [x for x, _ in points], [y for _, y in points]))
    if series:
        page.figure(line_plot(series, Axis("Units on duty", zero=False, whole=True), _COVERAGE))
    page.table(coverage_table(document), "Expected coverage, each with its own best table.")
    page.heading("Getting from one row to the next")
    page.table(relocation_table(document), f"Units are matched to posts at the least {document['matching']} drive.")
    curves = [Series(name, range(len(curve)), curve) for name, curve in recovery_curves(document).items()]
    page.figure(line_plot(curves, Axis("Minutes after the transition", whole=True), _COVERAGE))
    return page


def _map(region: Region, staffed_ids: list[str], names: dict[str, str]) -> Markup:
    layers = []
    for label, staffed, style, size in (("Empty station", False, 7, 3.0), ("Staffed station", True, 0, 6.0)):
        sites = [station for station in region.stations if (station.id in staffed_ids) == staffed]
        lat, lon, titles = [s.lat for s in sites], [s.lon for s in sites], [names[s.id] for s in sites]
        layers.append(Places(label, lat, lon, style, size, titles, titles if staffed else (), shape=0))
    return region_map(region, Shading(Axis("Calls an hour"), region.demand.mean_rates), layers)
