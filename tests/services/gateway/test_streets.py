"""What the map is given of streets and water."""

import math
from dataclasses import replace

import pytest
import shapely

from moveup.region.base_map import BaseMap, Layer
from moveup.region.folder import BASE_MAP_FILE
from moveup_services.gateway import streets as module
from moveup_services.gateway.streets import Streets, View
from tests.support.base_map import base_map
from tests.support.town import at, town


def view(streets, first_km, last_km, pixel_m):
    return streets.view(
        View(south=at(first_km)["lat"], north=at(last_km)["lat"], west=19.99, east=20.02, pixel_m=pixel_m)
    )


def test_a_view_has_its_own_streets_and_water_and_names_them_only_when_close():
    streets = Streets(town(roads=True), base_map())
    close = view(streets, 14.2, 15.8, pixel_m=3)
    assert [len(lines) for lines in close["roads"]] == [1, 0, 2]
    assert len(close["water"]) == 1
    angles = {name["text"]: abs(name["angle"]) for name in close["names"]}
    assert angles == pytest.approx({"Mill Pond": 0, "High Street": math.pi / 2, "<i>Back</i> Lane": 0}, abs=0.01)
    assert all(at(14.2)["lat"] <= name["lat"] <= at(15.8)["lat"] for name in close["names"])
    assert view(streets, 0, 30, pixel_m=200)["names"] == []
    assert view(streets, 1.2, 1.8, pixel_m=3)["water"] == []
    assert view(streets, 15, 15, pixel_m=3)["roads"] == [[], [], []]


def test_a_roundabout_too_small_to_see_is_not_named():
    ring = shapely.Point(20, at(15)["lat"]).buffer(0.0001).exterior
    base = BaseMap(Layer.of([(shapely.LineString(ring), "The Circus", "primary", "1")]))
    assert view(Streets(town(), base), 14, 16, pixel_m=10)["names"] == []


def test_a_crowded_view_loses_its_minor_streets_first(monkeypatch):
    monkeypatch.setattr(module, "MOST_STREETS", 30)
    roads = view(Streets(town(roads=True), base_map()), -1, 31, pixel_m=50)["roads"]
    assert [len(lines) for lines in roads] == [0, 0, 30]


@pytest.mark.parametrize(("base", "name"), [(base_map(), "High Street"), (None, "")])
def test_a_click_finds_the_nearest_road_that_can_be_closed(base, name):
    streets = Streets(town(roads=True), base)
    road = streets.nearest_road(at(15.3)["lat"], 20.0005, within_m=100)  # on the lane, which the graph lacks
    assert (road["road_id"], road["name"]) == ("km15", name)
    assert streets.nearest_road(at(15.3)["lat"], 20.0005, within_m=30) is None
    assert Streets(town(), None).nearest_road(10, 20, within_m=100) is None


def test_a_damaged_base_map_costs_only_the_names(serve, tmp_path):
    (tmp_path / BASE_MAP_FILE).write_bytes(b"not a map")
    drawn = serve(replace(town(roads=True), folder=tmp_path)).get("/console/regions/town/map").json
    assert drawn["roads"] and not drawn["has_base_map"]


def test_a_road_with_no_name_is_known_by_the_street_beside_it():
    def lane(road_id, lon):
        return shapely.LineString([(lon, at(15)["lat"]), (lon + 0.001, at(15)["lat"])]), "", "service", road_id

    def street(name, lon):
        return shapely.LineString([(lon, at(14)["lat"]), (lon, at(16)["lat"])]), name, "primary", name

    lines = [street("Far Street", 19.999), street("High Street", 20), lane("slip", 20), lane("track", 20.1)]
    streets = Streets(town(), BaseMap(Layer.of(lines), Layer.of([])))
    near = {road_id: streets.road(road_id)["near"] for road_id in ("slip", "track", "High Street", "unknown")}
    assert near == {"slip": "High Street", "track": "", "High Street": "", "unknown": ""}
