"""Units drive on while an order waits for its answer, and related orders are answered in any order."""

import pytest

from tests.support.town import ALS, BLS, CAR, answer, call, going, gps, placed, time, told, unit


@pytest.mark.parametrize(("km", "expected"), [(6.5, []), (5, ["B>X overtaken"])])
def test_first_help_that_is_on_offer_stands_while_it_is_ahead(km, expected):
    engine = placed(A=(9, ALS), B=(4.5, BLS))
    assert told(engine.handle(call(1, "X", km=0, **ALS))) == ["B>X", "A>X"]
    engine.handle(going(2, "A", "X"))
    assert told(engine.handle(gps(100, "A", km))) == expected


@pytest.mark.parametrize(("km", "expected"), [(6.5, []), (5, ["R>X overtaken"])])
def test_so_does_further_first_help(km, expected):
    engine = placed(A=(9, ALS), B=(1, BLS), R=(4.5, CAR))
    assert told(engine.handle(call(1, "X", km=0, **ALS))) == ["B>X", "R>X", "A>X"]
    engine.handle_all([going(2, "A", "X"), going(2, "B", "X")])
    assert told(engine.handle(gps(100, "A", km))) == expected


def test_a_diversion_stands_when_its_relief_is_sent_first_and_is_by_then_a_little_later():
    engine = placed(A=20, B=(0, {"status": "at_hospital"}))
    engine.handle_all([call(1, "X", km=10), going(2, "A", "X")])
    orders = engine.handle_all([unit(3, "B", km=0.5, hold=True), call(3, "Y", km=22)])
    assert sorted(told(orders)) == ["A>Y", "B>X"]
    assert engine.handle_all([gps(40, "A", 19), going(40, "B", "X")]) == []


def test_a_second_unit_that_is_being_lent_is_not_called_back_for_drawing_level_with_the_first():
    engine = placed(A=5, B=15.5)
    engine.handle_all([call(1, "X", km=10, units_needed=2), going(2, "A", "X"), going(2, "B", "X")])
    assert told(engine.handle(call(3, "Y", km=18))) == ["B>Y"]
    assert engine.handle(gps(40, "B", 14.8)) == []


@pytest.mark.parametrize("first", ["accepted", "dispatched"])
def test_paramedics_who_come_before_the_als_ambulance_are_not_stood_down_for_a_basic_crew(first):
    engine = placed(A=(25, ALS), B=(3, BLS), R=(12, CAR))
    basic, car, _ = engine.handle(call(1, "X", km=0, needs=[ALS, {"transports": False}]))
    assert told([basic, car]) == ["B>X", "R>X"]
    sent = answer(2, car, "accepted") if first == "accepted" else going(2, "R", "X")
    assert engine.handle_all([going(2, "A", "X"), sent]) == []
    assert engine.handle(going(3, "B", "X")) == []


@pytest.mark.parametrize(
    ("priority", "seconds", "expected"),
    [(1, 5, [("superseded", None), (None, "A")]), (1, 900, [("overtaken", None)]), (2, 5, [("overtaken", None)])],
)
def test_a_faster_unit_stays_on_offer_when_the_cad_acts_on_the_order_that_it_replaced(priority, seconds, expected):
    engine = placed(A=20)
    engine.handle(call(1, "X", km=0, priority=priority))
    assert told(engine.handle(unit(2, "B", km=1, hold=True))) == ["A>X superseded", "B>X"]
    engine.advance(time(seconds))
    said = engine.handle(going(seconds, "A", "X"))
    assert [(order.cause, order.replaces_unit_id) for order in said] == expected
    assert set(told(said)) <= {"B>X", "B>X superseded", "B>X overtaken"}


def test_a_relief_whose_diversion_is_off_is_told_who_has_the_call_and_the_cad_is_not_blamed():
    engine = placed(A=5, B=30, C=(0, {"status": "at_hospital"}))
    engine.handle_all([call(1, "minor", km=10, priority=3), going(2, "A", "minor")])
    assert told(engine.handle(call(3, "major", km=0))) == ["A>major", "B>minor"]
    said = engine.handle(unit(20, "C", km=0))
    assert told(said) == ["A>major superseded", "B>minor overtaken", "C>major"]
    assert said[1].reason == "The call is left to A."
