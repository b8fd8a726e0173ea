import csv
import math
import re
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

from moveup.reports import Page, Table, write_csv
from moveup.reports.axes import Scale
from moveup.reports.plots import Axis, Estimate, Series, bar_plot, line_plot, point_plot
from moveup.reports.region_map import Places, Shading, region_map
from moveup.simulation.city.generator import CityPlan, generate_city
from tests.support.simulation import road

NAME = "\"><b x='1'>R&D</b>"


def parsed(markup):
    return ElementTree.fromstring(f"<div>{markup}</div>")


def test_text_stays_text_everywhere_on_a_page():
    page, axis, region = Page(NAME, NAME), Axis(NAME), road()
    for add in (page.heading, page.paragraph, page.verdict, page.warning):
        add(NAME)
    page.bullets([NAME])
    page.table(Table([NAME], [[NAME]]), NAME)
    page.figure(line_plot([Series(NAME, [0, 1], [1, 2])], axis, axis, {NAME: 0.5}), NAME)
    page.side_by_side([(point_plot({NAME: (1, Estimate(2))}, axis, axis), NAME), (bar_plot({NAME: 1}, axis), NAME)])
    region = replace(region, zones=(replace(region.zones[0], id=NAME), *region.zones[1:]))
    page.figure(region_map(region, Shading(axis, [1, 2, 3]), [Places(NAME, [0], [0], titles=[NAME], labels=[NAME])]))
    body = parsed(re.search("<body>.*</body>", page.html(), re.DOTALL)[0])
    assert "<b x" not in page.html()
    assert sum(element.text == NAME for element in body.iter()) >= 20


def test_csv_keeps_formulas_inert_and_numbers_whole(tmp_path):
    texts = ["=1+1", " @SUM(A1)", "-2+3", "\t=1", 'a,"b"\nc', "ایستگاه"]
    write_csv(tmp_path / "t.csv", ["=name"], [texts, [-2.5, np.int64(-3), np.float32(0.5), None, math.nan]])
    with (tmp_path / "t.csv").open(encoding="utf-8-sig", newline="") as file:
        header, written, numbers = csv.reader(file)
    assert header == ["'=name"]
    assert written == [f"'{text}" for text in texts[:4]] + texts[4:]
    assert numbers == ["-2.5", "-3", "0.5", "", ""]


@pytest.mark.parametrize("zero", [True, False])
@pytest.mark.parametrize("values", [[], [0], [5, 5], [-3, -3], [0.213, 0.321], [-7, 1e6], [1e-9, 2e-9], [math.nan, 1]])
def test_an_axis_spans_its_values_with_a_few_ticks(values, zero):
    scale = Scale(Axis("x", zero=zero), values, 0, 100)
    assert 2 <= len(scale.ticks) <= 9
    assert all(-1e-6 <= scale(value) <= 100 + 1e-6 for value in values if math.isfinite(value))


def test_a_point_is_drawn_at_its_ticks():
    plot = parsed(point_plot({"p": (2, Estimate(0.3))}, Axis("x"), Axis("y", percent=True)))
    x, y = map(float, re.findall(r"[\d.]+", plot.find(".//path[title]").get("transform"))[:2])
    ticks = {text.text: text for text in plot.iter("text")}
    assert (x, y) == pytest.approx((float(ticks["2"].get("x")), float(ticks["30%"].get("y")) - 4), abs=0.1)


def test_missing_values_are_left_out_of_plots():
    axis = Axis("x")
    plots = (
        line_plot([Series("a", [0, 1, 2], [1, math.nan, 2], steps=True), Series("b", [], [])], axis, axis),
        point_plot({"a": (0, Estimate(math.nan))}, axis, axis),
        bar_plot({"a": math.nan, "b": Estimate(1)}, axis),
        line_plot([], axis, axis),
    )
    assert all(parsed(plot) is not None and "nan" not in plot for plot in plots)


@pytest.mark.parametrize("values", [[0, 1, 50, math.nan], [-0.3, 0.02, 0.2, 0.7], [0, 0, 0, 0]])
def test_each_zone_has_the_shade_that_the_legend_gives_its_value(values):
    city = generate_city(CityPlan(area_km2=10, zones=4, stations=2, hospitals=1))
    drawn = parsed(region_map(city, Shading(Axis("v"), values)))
    ranges = {item.find(".//rect").get("fill"): item[0].tail for item in drawn.iterfind(".//li/svg/rect/../..")}
    for zone, value in zip(drawn.findall(".//path[@fill-rule]"), values, strict=True):
        if math.isnan(value):
            assert ranges[zone.get("fill")] == "no figure"
        else:
            low, high = map(float, ranges[zone.get("fill")].split(" to "))
            assert low <= value <= high
    roads = "".join(path.get("d") for path in drawn.iterfind(".//path[@stroke-opacity]"))
    assert roads.count("M") == len(city.roads.tail) // 2
