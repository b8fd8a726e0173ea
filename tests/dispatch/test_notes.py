"""What an order, or a call's card, tells a supervisor besides the choice."""

import pytest

from moveup.region.sites import Hospital
from tests.support.hospitals import HOSPITALS, divert, hospital_town
from tests.support.town import ALS, BLS, CAR, at, call, event, going, placed, town, unit

NAMED = "R has been at a hospital 1 min away since 12:00."


@pytest.mark.parametrize(
    ("minutes", "km", "fields", "named"),
    [
        (30, 0, {}, True),
        (29, 0, {}, False),
        (40, 14.5, {}, False),
        (40, 0, {"needs": [ALS]}, True),
        (40, 0, {"priority": 2}, True),
        (40, 0, {"priority": 2, "needs": [ALS]}, False),
        (40, 0, {"priority": 3}, False),
    ],
)
def test_an_order_names_a_nearer_crew_that_has_been_long_at_a_hospital(minutes, km, fields, named):
    engine = placed(B=(km, ALS))
    engine.handle(unit(0, "R", "at_hospital", km=15, **BLS))
    (order,) = engine.handle(call(60 * minutes, "X", 15) | fields)
    assert (NAMED in order.reason) == named


def test_so_does_the_card_of_a_priority_1_call_with_no_unit():
    engine = placed(R=15, S=30)
    engine.handle_all([unit(1, "R", "at_hospital"), unit(1, "S", "at_hospital", km=30), call(2400, "X", 15)])
    assert engine.unserved["X"].reason == f"No ambulance is free. {NAMED}"


@pytest.mark.parametrize(
    ("other", "last"),
    [({}, False), (CAR, True), ({"reserved": True}, True), ({"status": "on_break"}, True)],
)
def test_an_order_says_that_it_takes_the_last_free_ambulance(other, last):
    (order,) = placed(A=0, B=(20, other)).handle(call(1, "X", 0, 3))
    assert order.reason.endswith("It was the last free ambulance at 12:00.") == last


def test_of_several_sent_at_once_none_is_the_last_and_a_car_or_a_diverted_unit_never_is():
    engine = placed(A=0, B=1, car=(0, CAR))
    orders = engine.handle(call(1, "X", 0, 3, needs=[CAR, {"count": 2}]))
    noted = {o.unit_id for o in orders if o.reason.endswith("It was one of the last free ambulances at 12:00.")}
    assert noted == {"A", "B"}
    (diversion,) = engine.handle_all([going(2, "A", "X"), going(2, "B", "X"), call(3, "Y", -1, 2)])
    assert "last" not in diversion.reason


@pytest.mark.parametrize(
    ("needs", "note"),
    [
        ([CAR, {"count": 2}], None),
        ([CAR, {}], "B is no longer needed, and can be stood down."),
        ([{}], "B and car are no longer needed, and can be stood down."),
    ],
)
def test_after_a_downgrade_the_card_names_the_units_that_are_no_longer_needed(needs, note):
    engine = placed(A=(5, BLS), B=(9, BLS), car=(3, CAR))
    engine.handle_all([call(1, "X", 0, needs=[CAR, {"count": 2}]), *(going(2, u, "X") for u in ("A", "B", "car"))])
    assert not engine.notes
    assert engine.handle(call(30, "X", 0, 3, needs=needs)) == []
    assert engine.notes.get("X") == note
    engine.handle_all([unit(40, "B"), unit(40, "car")])
    assert not engine.notes


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        ({}, True),
        ({"destination": "H"}, True),
        ({"destination": {"lat": 11, "lon": 20}}, False),
        ({"standby": True}, False),
    ],
)
def test_a_divert_is_named_only_if_the_patient_would_go_there(fields, said):
    engine = placed(region=town(), A=0)
    (order,) = engine.handle_all([event("site", 1, site_id="H", status="closed"), call(1, "X", 0, 2, **fields)])
    assert ("Hospital H is on divert." in order.reason) == said


@pytest.mark.parametrize(
    ("closed", "note"),
    [
        (["GEN"], ""),
        (["HEART"], "Hospital HEART is on divert; the nearest open one with PCI is FAR."),
        (["HEART", "FAR"], "Hospital HEART is on divert; no other with PCI is open."),
    ],
)
def test_the_divert_that_is_named_is_of_a_hospital_with_the_patients_specialties(closed, note):
    engine = placed(region=hospital_town((*HOSPITALS, Hospital("FAR", **at(30), specialties=("PCI",)))), A=0, B=1)
    (order,) = engine.handle_all([*(divert(1, name) for name in closed), call(1, "X", 10, specialties=["PCI"])])
    assert order.reason.partition("(target 7 min).")[2].strip() == note


def test_a_reserved_unit_is_not_called_the_last_free_ambulance():
    (order,) = placed(E=(0, {"reserved": True})).handle(call(1, "X", 0))
    assert "last" not in order.reason
