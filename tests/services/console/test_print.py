"""A report on paper has all that it has on screen."""

from playwright.sync_api import expect

from moveup.reports import Page, Table
from moveup.reports.region_map import region_map
from tests.support.town import town

A4_PIXELS = 700


def test_wide_and_folded_tables_and_station_names_are_printed_whole(page):
    header = [f"Predicted column {n}" for n in range(12)]
    table = Table(header, [["2024-10-21 07:29", "INCIDENT_" * 8, *["1,234.5 (1,100.0 to 1,400.0)"] * 10]])
    report = Page("Report")
    report.table(table)
    report.table(table, folded="All of them")
    report.figure(region_map(town()))
    page.set_content(report.html())
    expect(page.locator("table").last).to_be_hidden()

    page.emulate_media(media="print")
    page.set_viewport_size({"width": A4_PIXELS, "height": 1000})
    boxes = [each.bounding_box() for each in page.locator("table").all()]
    assert [box["height"] > 0 and box["x"] + box["width"] <= A4_PIXELS for box in boxes] == [True, True]
    expect(page.locator("svg.map text.halo")).to_have_text(["S0", "S10", "S20", "S30"])
