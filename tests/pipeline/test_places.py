"""Where a unit is taken to be, and which station it is taken to have, when the CAD leaves that out."""

from dataclasses import replace

import pytest

from moveup.region.sites import Hospital
from tests.support.town import at, call, going, gps, placed, staffed, time, town, unit


def seen(engine):
    crew = engine.state.units["A"]
    return round((crew.lat - at(0)["lat"]) / (at(1)["lat"] - at(0)["lat"]), 2), crew.station_id, crew.flags


@pytest.mark.parametrize(
    ("events", "expected"),
    [
        ([unit(10, "A")], (10, "S10", ())),
        ([unit(10, "A", km=10.1)], (10.1, "S10", ())),
        ([unit(10, "A", km=12)], (12, None, ())),
        ([unit(10, "A", km=20)], (20, "S20", ())),
        ([unit(10, "A", station_id="S20")], (20, "S20", ())),
        ([gps(10, "A", 10.3), unit(20, "A", station_id="S20")], (10.3, "S20", ())),
        ([unit(10, "A", station_id="nowhere")], (10, None, ("unknown_station",))),
        ([unit(10, "A", "relocating", station_id="S20")], (10, "S20", ())),
        ([unit(10, "A", "relocating", station_id="S20"), unit(20, "A", "relocating", km=11)], (11, "S20", ())),
        ([unit(10, "A", "relocating", km=20)], (20, None, ())),
        ([unit(10, "A", "relocating"), unit(20, "A", "relocating", km=20)], (20, None, ())),
        ([unit(10, "A", "relocating"), gps(600, "A", 20), unit(610, "A")], (20, "S20", ())),
        ([unit(10, "A", "relocating"), unit(610, "A", km=20)], (20, "S20", ())),
        ([going(10, "A", "X"), unit(20, "A")], (10, None, ())),
        ([unit(10, "A", "on_break", station_id="S20")], (10, None, ())),
        ([unit(10, "A", "on_break"), unit(20, "A")], (10, "S10", ())),
        ([unit(10, "A", "dispatched")], (10, None, ("no_call_id",))),
        ([unit(10, "A", "dispatched"), going(5, "A", "X")], (10, None, ())),
        ([unit(10, "A", km=500)], (10, None, ("impossible_gps",))),
        ([unit(10, "A", km=500), unit(20, "A", "on_break")], (10, None, ("impossible_gps",))),
        ([unit(10, "A", km=500), unit(20, "A", km=3)], (3, None, ())),
        ([gps(10, "A", 28)], (28, "S10", ())),
        ([gps(10, "A", 60)], (10, "S10", ("impossible_gps",))),
        ([gps(10, "A", 10), gps(11, "A", 10.5)], (10.5, "S10", ())),
        ([gps(10, "A", 10), gps(11, "A", 10.7)], (10, "S10", ("impossible_gps",))),
        ([gps(9000, "A", 200)], (10, "S10", ("impossible_gps",))),
        ([gps(10**7, "A", 10.1)], (10.1, "S10", ("future_time",))),
        ([gps(60, "A", 11), gps(50, "A", 10.9)], (11, "S10", ())),
        ([call(1, "X", 7), gps(10, "A", 9), unit(20, "A", "on_scene", call_id="X")], (9, None, ())),
    ],
)
def test_the_place_and_the_station_that_events_imply(events, expected):
    engine = staffed(A="S10")
    engine.handle_all(events)
    assert seen(engine) == expected


@pytest.mark.parametrize(
    ("said", "expected"),
    [
        ({}, (15, None, ("no_place",))),
        ({"home_station": "S20"}, (20, None, ())),
        ({"status": "on_break", "station_id": "S30"}, (30, None, ())),
        ({"status": "relocating", "station_id": "S30"}, (30, "S30", ())),
    ],
)
def test_a_unit_first_heard_of_with_no_place(said, expected):
    engine = staffed()
    engine.handle(unit(1, "A", **said))
    assert seen(engine) == expected


@pytest.mark.parametrize(("station", "km"), [("S0", 5), ("S30", 25)])
def test_a_unit_at_hospital_is_at_the_nearest_one(station, km):
    engine = staffed(region=replace(town(), hospitals=(Hospital("H5", **at(5)), Hospital("H25", **at(25)))), A=station)
    engine.handle(unit(1, "A", "at_hospital"))
    assert seen(engine)[0] == km


@pytest.mark.parametrize(
    ("events", "flags"),
    [
        ([going(1, "A", "X")], ("no_gps",)),
        ([going(100, "A", "X")], ()),
        ([going(1, "A", "X"), gps(100, "A", 11)], ()),
        ([gps(1, "A", 10), unit(2, "A", "transporting", call_id="X")], ("stale_gps",)),
        ([unit(2, "A", "transporting", call_id="X")], ()),
        ([gps(1, "A", 10), unit(2, "A", "on_scene", call_id="X")], ()),
    ],
)
def test_only_a_unit_that_should_be_moving_is_flagged_for_quiet_gps(events, flags):
    engine = staffed(A="S10")
    engine.handle_all(events)
    engine.advance(time(200))
    assert seen(engine)[2] == flags


def test_a_unit_with_no_gps_that_clears_is_taken_to_be_at_the_scene():
    engine = placed(A=(None, {"station_id": "S0"}))
    engine.handle_all([call(1, "X", km=6), going(2, "A", "X"), unit(400, "A", "on_scene"), unit(1500, "A")])
    assert engine.state.units["A"].lat == pytest.approx(at(6)["lat"])


def test_a_unit_that_has_never_given_a_place_is_put_in_the_middle_of_the_region():
    engine = placed(A=0)
    engine.handle(unit(1, "N"))
    crew = engine.state.units["N"]
    assert {"lat": crew.lat, "lon": crew.lon} == pytest.approx(at(15))


def test_a_regional_hospital_beyond_the_zones_is_not_outside_the_region():
    region = replace(town(), hospitals=(Hospital("H", **at(80)),))
    assert [region.is_far_out(**at(km)) for km in (-21, -19, 99, 101)] == [True, False, False, True]
