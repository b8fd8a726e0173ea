"""Which arrivals stand: those that a crew takes back or that GPS belies, and crews that are lost."""

import pytest

from tests.support.town import (
    ALS,
    BLS,
    at,
    call,
    going,
    gps,
    placed,
    unit,
)


def test_an_arrival_that_gps_belies_is_taken_back_though_it_was_repeated():
    engine = placed()
    engine.handle_all([call(1, "X", km=0), going(2, "A", "X"), gps(5, "A", 4)])
    engine.handle_all([unit(10, "A", "on_scene"), unit(15, "A", "on_scene"), unit(20, "A")])
    assert "X" in engine.state.calls


def test_a_corrected_arrival_puts_the_unit_back_where_it_last_was():
    engine = placed(A=30)
    engine.handle_all([unit(1, "A", station_id="S0"), call(2, "X", km=10), unit(3, "A", "on_scene", call_id="X")])
    engine.handle(going(4, "A", "X"))
    assert engine.state.units["A"].lat == at(0)["lat"]


def test_a_late_status_that_names_no_call_leaves_the_flag():
    engine = placed(A=0)
    engine.handle_all([unit(20, "A", "dispatched"), unit(10, "A", "on_break")])
    assert "no_call_id" in engine.state.units["A"].flags


def test_a_need_that_has_been_met_raises_no_warning_when_its_crew_has_gone_home():
    engine = placed(A=(0, ALS), B=(9, BLS | {"status": "at_hospital"}))
    engine.handle_all([call(1, "X", km=0, needs=[ALS, {}]), going(2, "A", "X"), unit(60, "A", "on_scene")])
    engine.handle_all([unit(900, "A", "transporting"), unit(2000, "A", "off_duty")])
    assert (engine.state.calls["X"].warnings, engine.unserved["X"].cause) == ((), "all_busy")


def test_a_crew_that_is_lost_on_scene_leaves_the_call_to_one_that_is_still_there():
    engine = placed(A=0, B=0)
    engine.handle_all([call(1, "X", km=0), going(2, "A", "X"), going(2, "B", "X")])
    engine.handle_all([unit(60, "A", "on_scene"), unit(60, "B", "on_scene"), unit(400, "A", "out_of_service")])
    assert not engine.state.calls


def test_a_crew_on_scene_meets_a_need_once_the_cad_says_what_it_is():
    engine = placed(A=(0, BLS))
    engine.handle_all([call(1, "X", km=0, **ALS), going(2, "A", "X"), unit(60, "A", "on_scene")])
    assert "X" in engine.state.calls
    engine.handle(unit(70, "A", "on_scene", **ALS))
    assert "X" not in engine.state.calls


@pytest.mark.parametrize(
    ("fix", "seconds", "back"),
    [(gps(5, "A", 20), 20, True), (gps(5, "A", 20), 131, False), (gps(5, "A", 1), 20, False)],
    ids=["far and brief", "far and long", "near"],
)
@pytest.mark.parametrize("status", ["available", "on_break"])
def test_a_brief_arrival_that_a_fresh_fix_belies_is_taken_back(fix, seconds, back, status):
    engine = placed()
    engine.handle_all([call(1, "X", km=0), going(2, "A", "X"), fix, unit(10, "A", "on_scene")])
    assert not engine.state.calls
    engine.handle(unit(seconds, "A", status))
    assert ("X" in engine.state.calls) == back


@pytest.mark.parametrize(("seconds", "back"), [(200, True), (400, False)])
def test_with_no_gps_a_brief_arrival_is_taken_back_only_if_the_drive_was_impossible(seconds, back):
    engine = placed(A=20)
    engine.handle_all([call(1, "X", km=0), going(2, "A", "X"), unit(seconds, "A", "on_scene"), unit(seconds + 10, "A")])
    assert ("X" in engine.state.calls) == back


@pytest.mark.parametrize("repeats", [1, 2])
def test_a_unit_that_takes_back_its_arrival_is_no_longer_placed_at_the_scene(repeats):
    engine = placed(A=20)
    engine.handle_all([call(1, "X", km=0), going(2, "A", "X"), *(unit(9 + n, "A", "on_scene") for n in range(repeats))])
    engine.handle(going(20, "A", "X"))
    (order,) = engine.handle(unit(21, "B", km=3))
    assert (order.call_id, order.replaces_unit_id) == ("X", "A")


@pytest.mark.parametrize(("cleared", "waits"), [(400, True), (800, False)])
def test_a_crew_that_had_cleared_does_not_stand_in_for_one_that_is_lost_afterwards(cleared, waits):
    engine = placed(A=0, B=0)
    engine.handle_all([call(1, "X", km=0), *(unit(60, name, "on_scene", call_id="X") for name in "AB")])
    engine.handle_all([unit(cleared, "B"), unit(600, "A", "out_of_service")])
    assert ("X" in engine.state.calls) == waits


def test_a_crew_that_is_lost_and_sent_again_meets_one_need_and_not_two():
    engine = placed(A=0)
    engine.handle_all([call(1, "X", km=0, units_needed=2), going(2, "A", "X"), unit(60, "A", "on_scene")])
    engine.handle_all([unit(600, "A", "out_of_service"), going(900, "A", "X"), unit(960, "A", "on_scene")])
    assert len(engine.state.calls["X"].unmet) == 1


@pytest.mark.parametrize(
    ("statuses", "arrived"),
    [
        ([unit(70, "A"), going(80, "A", "X")], ()),
        ([unit(70, "A", "transporting"), going(400, "A", "X")], ()),
        ([unit(70, "A"), going(400, "A", "X")], ("A",)),
        ([unit(70, "A", "at_hospital"), going(80, "A", "X")], ("A",)),
    ],
)
def test_a_crew_that_is_dispatched_to_its_call_again_has_either_mistyped_or_is_going_back(statuses, arrived):
    engine = placed(A=0)
    engine.handle_all([call(1, "X", km=0, units_needed=3), going(2, "A", "X"), unit(60, "A", "on_scene"), *statuses])
    assert engine.state.calls["X"].arrived == arrived


def test_visits_to_an_earlier_call_with_the_same_id_do_not_count():
    engine = placed(A=0)
    for start in (0, 2000):
        engine.handle_all([call(start, "X", km=0, units_needed=3), going(start + 1, "A", "X")])
        engine.handle_all([unit(start + 60, "A", "on_scene"), unit(start + 900, "A", "at_hospital")])
    engine.handle_all([call(3000, "X", km=0, status="closed"), call(4000, "X", km=0, units_needed=3)])
    for seconds, status, left in [(4001, "dispatched", 0), (4060, "on_scene", 2), (4070, "dispatched", 0)]:
        engine.handle(unit(seconds, "A", status, call_id="X"))
        assert len(engine.state.calls["X"].unmet) == left
