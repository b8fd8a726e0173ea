"""The heading of a unit, and fixes from a tracker whose date is wrong."""

from datetime import timedelta

import pytest

from moveup import GpsEvent
from tests.support.town import at, call, gps, placed, told, unit


def motion_after(*events):
    engine = placed(A=0)
    engine.handle_all(events)
    found = engine.state.units["A"]
    return found.on_road, found.heading


@pytest.mark.parametrize(
    ("events", "right"),
    [
        ([gps(60, "A", 1) | {"heading": 75, "speed_kmh": 50}], (True, 75)),
        ([gps(60, "A", 1)], (True, None)),
        ([gps(60, "A", 1), gps(70, "A", 0.8)], (True, 180)),
        ([gps(60, "A", 1), gps(70, "A", 0.8) | {"heading": 0}], (True, 180)),
        ([gps(60, "A", 1), gps(160, "A", 0.8)], (True, None)),
        ([gps(60 + k, "A", 1 - k / 100) for k in range(5)], (True, 180)),
        ([gps(60, "A", 1), gps(70, "A", 0.8), gps(200, "A", 0.81) | {"speed_kmh": 0, "heading": 5}], (True, 180)),
        ([gps(60, "A", 1) | {"speed_kmh": 0, "heading": 75}], (False, None)),
        ([gps(60, "A", 1), gps(70, "A", 0.8), unit(71, "A", "relocating")], (True, 180)),
        ([gps(60, "A", 1), gps(70, "A", 0.8), unit(71, "A", "on_scene")], (False, None)),
    ],
    ids=[
        "stated",
        "one fix",
        "two fixes",
        "always 0",
        "far apart",
        "each second",
        "in a jam",
        "parked",
        "status",
        "arrived",
    ],
)
def test_a_heading_is_the_fixs_own_or_follows_from_the_last_few(events, right):
    assert motion_after(*events) == right


@pytest.mark.parametrize("heading", ["NE", -1, 511, {"degrees": 4}])
def test_a_heading_that_does_not_fit_costs_only_that_field(heading):
    assert GpsEvent.model_validate(gps(0, "A", 1) | {"heading": heading}).heading is None


def driven_away(behind):
    engine = placed(A=0, B=4)
    for minute in range(1, 9):
        engine.handle_all([gps(60 * minute, "B", 4), gps(60 * minute - behind.total_seconds(), "A", minute)])
    return engine


@pytest.mark.parametrize("weeks", [1024, 2048])
def test_fixes_from_a_tracker_whose_week_has_rolled_over_count_as_now(weeks):
    engine = driven_away(timedelta(weeks=weeks))
    assert engine.state.units["A"].lat == at(8)["lat"]
    assert told(engine.handle(call(490, "X", km=0))) == ["B>X"]


@pytest.mark.parametrize("behind", [timedelta(hours=1), timedelta(days=9000)])
def test_a_unit_whose_misdated_fixes_put_it_elsewhere_is_flagged(behind):
    assert "impossible_gps" in driven_away(behind).state.units["A"].flags


def test_a_fix_that_is_only_late_raises_no_flag():
    engine = placed(A=0)
    engine.handle(gps(-60, "A", 1))
    assert engine.state.units["A"].flags == ()
