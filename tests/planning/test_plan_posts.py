from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import shapely

from moveup import Region
from moveup.planning.posts.candidates import road_candidates, whereabouts
from moveup.planning.study.stations import with_stations
from moveup.planning.study.study import Study
from moveup.region.base_map import BaseMap, Layer, write_base_map
from moveup.region.folder import save_region
from moveup.region.sites import Station
from moveup.simulation.rosters.file import read_roster
from moveup_services.cli.main import main
from tests.support.planning import planned, refusal, valley
from tests.support.town import at, town


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_region(valley(), Path("valley"))
    places = [("S0", "Today's", 0), ("S10", "=Depot", 29), ("C", "Quarry", 21), ("D", "Ridge", 40)]
    rows = [f"{id_},{name},{at(km)['lat']},20" for id_, name, km in places]
    Path("sites.csv").write_text("\n".join(["id,name,lat,lon", *rows[:3]]))
    Path("far.csv").write_text("\n".join(["id,name,lat,lon", f"F,Far,{at(60)['lat']},20"]))


@pytest.mark.slow
def test_the_post_goes_to_the_village_without_one_and_feeds_region_build(capsys):
    outputs = "--write-stations stations.csv --write-roster roster.csv --html p.html"
    plan = planned(capsys, f"plan posts valley --add 1 --units 4 {outputs}", effort=0.06)
    (post,) = plan["posts"]
    assert post["lat"] == pytest.approx(at(30)["lat"], abs=0.02) and "north of Station 20" in post["near"]
    assert plan["with_posts"]["change"]["late_calls"]["interval"][1] < -0.1
    assert plan["with_posts"]["all"]["late_share"]["value"] < plan["rehomed"]["all"]["late_share"]["value"]
    assert plan["least_needed"][0]["id"] == "S20"
    assert plan["least_needed"][-1]["change"]["late_calls"]["value"] > 0.1
    assert "Each post in turn" in Path("p.html").read_text()

    Path("zones.csv").write_text(f"id,lat,lon,calls_per_hour\nZ,{at(10)['lat']},20,1\n")
    build = "region build new --name new --timezone UTC --stations stations.csv --zones zones.csv"
    assert main([*build.split(), "--hospitals", "valley/hospitals.csv"]) == 0
    region = Region.load("new")
    assert region.stations[-1] == Station("P1", post["lat"], post["lon"], "Post P1", 2)
    assert "P1" in {line.home for line in read_roster(Path("roster.csv"), region).lines}


def test_the_users_candidates_are_ranked_and_a_useless_one_is_called_so(capsys):
    plan = planned(capsys, "plan posts valley --add 2 --units 4 --candidates sites.csv")
    assert plan["candidates"] == 2
    assert [(post["id"], post["name"]) for post in plan["posts"]] == [("P1", "=Depot"), ("C", "Quarry")]
    assert "post 2 of 2 brings no clear gain" in " ".join(plan["answer"])


def test_too_few_candidates_and_far_ones_are_refused(capsys):
    assert "only 2 candidates" in refusal(capsys, "plan posts valley --add 3 --units 4 --candidates sites.csv")
    assert "'Far' is 30 km outside" in refusal(capsys, "plan posts valley --add 1 --units 4 --candidates far.csv")


def test_candidates_lie_on_the_roads_and_not_at_stations():
    region = town(roads=True)
    assert {round(c.lat, 5) for c in road_candidates(Study(region))} == {round(at(km)["lat"], 5) for km in (5, 15, 25)}


def test_a_post_is_named_by_its_street_or_its_corner():
    streets = [
        (shapely.LineString([(20, 10), (20, 10.3)]), "Valley Road", "primary", "1"),
        (shapely.LineString([(19.9, 10.05), (20.1, 10.05)]), "Mill Lane", "residential", "2"),
    ]
    write_base_map(BaseMap(Layer.of(streets)), Path("valley"))
    places = [Station("A", 10.0502, 20), Station("B", 10.02, 20), Station("C", 10, 20.05)]
    assert whereabouts(Region.load("valley"), places) == [
        ("Valley Road at Mill Lane", "4.4 km south of Station 10"),
        ("Valley Road", "2.2 km north of Station 0"),
        ("", "5.5 km east of Station 0"),
    ]


def test_stored_drive_times_follow_a_change_of_stations():
    region = town(roads=True)
    stored = replace(region, anchor_minutes=region.travel.table(region.anchors, region.anchors))
    stations = [*region.stations[1:], Station("N", **at(7))]
    assert np.allclose(*(with_stations(one, stations).drive_times().station_reach for one in (stored, region)))
