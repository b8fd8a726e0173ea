"""Calls that move, and ids that are used again."""

import pytest

from tests.support.town import ALS, call, going, gps, placed, time, told, unit

HOUR = 3600


def test_the_same_crew_can_reach_a_new_call_with_an_old_id():
    engine = placed(A=0)
    engine.handle_all([call(1, "X", km=0), going(2, "A", "X"), unit(60, "A", "on_scene"), unit(900, "A")])
    engine.handle_all([call(901, "X", km=0, status="closed"), call(2000, "X", km=1), going(2010, "A", "X")])
    assert "X" in engine.state.calls
    engine.handle(unit(2100, "A", "on_scene"))
    assert "X" not in engine.state.calls


def reached(*after, **said):
    engine = placed(A=(0, ALS), B=(10, ALS))
    engine.handle_all([call(1, "X", km=0, **said), going(2, "A", "X"), unit(121, "A", "on_scene"), *after])
    return engine


def test_a_call_moved_far_from_its_crew_needs_a_unit_again_and_keeps_its_plan_and_its_clock():
    engine = reached(**ALS)
    assert told(engine.handle(call(300, "X", km=9))) == ["B>X"]
    waiting = engine.state.calls["X"]
    assert (waiting.opened, waiting.capabilities, engine.state.responses[0].reached) == (time(1), ("ALS",), 0)


def test_a_call_moved_to_where_its_crew_is_needs_nothing():
    assert reached(gps(200, "A", 3)).handle(call(300, "X", km=3)) == []


def test_an_id_used_again_while_its_crew_is_at_hospital_is_a_new_call():
    engine = reached(unit(900, "A", "at_hospital"))
    assert told(engine.handle(call(1000, "X", km=9))) == ["B>X"]
    assert engine.state.calls["X"].opened == time(1000)


@pytest.mark.parametrize(
    ("after", "priority", "expected"),
    [
        ([unit(900, "A")], 1, ["A>X"]),
        ([unit(900, "A")], 2, []),
        ([], 1, []),
        ([unit(800, "A", "transporting"), unit(900, "A")], 1, []),
    ],
)
def test_a_patient_left_at_home_who_becomes_priority_1_gets_a_unit(after, priority, expected):
    assert told(reached(*after, priority=3).handle(call(1000, "X", km=0, priority=priority))) == expected


@pytest.mark.parametrize("closed", [[], [call(60, "X", km=0, status="closed")]])
def test_a_dispatched_status_of_many_hours_ago_does_not_serve_a_call(closed):
    engine = placed(A=0, B=10)
    engine.handle_all([call(1, "X", km=0, priority=2), going(2, "A", "X"), *closed])
    assert told(engine.handle(call(10 * HOUR, "X", km=0, priority=2)))[-1] == "B>X"


@pytest.mark.parametrize("status", ["on_scene", "transporting"])
def test_a_moved_call_is_served_once_its_crew_says_that_it_has_the_patient(status):
    engine = reached()
    engine.handle(call(300, "X", km=9))
    assert told(engine.handle(unit(400, "A", status))) == ["B>X not_needed"]
    assert engine.handle(unit(2000, "A")) == []


def test_a_crew_that_left_before_the_call_moved_does_not_serve_the_new_place():
    engine = placed(A=0, B=0)
    engine.handle_all(
        [call(1, "X", km=0), unit(2, "A", "on_scene", call_id="X"), unit(2, "B", "on_scene", call_id="X")]
    )
    engine.handle_all([unit(200, "A", "transporting"), call(300, "X", km=20), unit(400, "A", "at_hospital")])
    assert "X" in engine.state.calls


@pytest.mark.parametrize(("last_fix", "expected"), [(60, ["B>X"]), (5 * HOUR, [])])
def test_a_unit_that_is_still_heard_serves_its_call_however_long_ago_it_was_sent(last_fix, expected):
    engine = placed(A=0)
    engine.handle_all([call(1, "X", km=5, priority=3), going(2, "A", "X"), gps(last_fix, "A", 1)])
    assert told(engine.handle(unit(5 * HOUR + 1, "B", km=30, hold=True))) == expected
