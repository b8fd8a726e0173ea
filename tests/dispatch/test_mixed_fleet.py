"""Response plans, first help, and what is kept back."""

import pytest
from pydantic import ValidationError

from moveup.region.settings import Settings
from tests.support.town import ALS, BLS, CAR, answer, call, going, gps, placed, time, told, town, unit


def test_an_order_names_its_need_and_alternatives_that_suit():
    engine = placed(A=(2, ALS), B=(3, BLS), C=(9, ALS), D=(0, CAR))
    (order,) = engine.handle(call(1, "X", km=0, priority=2, **ALS))
    assert (order.unit_id, order.need.capabilities, order.first_help) == ("A", ("ALS",), False)
    assert [(other.unit_id, other.capabilities) for other in order.alternatives] == [("C", ("ALS",))]
    assert order.reason == "Nearest ALS ambulance: 3.0 min to priority 2 call X (target 15 min)."


@pytest.mark.parametrize(("km", "priority", "expected"), [(3.1, 1, ["B>X", "A>X"]), (2.9, 1, ["A>X"]), (9, 2, ["A>X"])])
def test_first_help_goes_to_priority_1_when_it_is_much_sooner(km, priority, expected):
    orders = placed(A=(km, ALS), B=(0, BLS)).handle(call(1, "X", km=0, priority=priority, **ALS))
    assert told(orders) == expected
    assert [order.first_help for order in orders] == [order.unit_id == "B" for order in orders]


@pytest.mark.parametrize("status", ["dispatched", "on_scene"])
def test_one_first_help_is_enough(status):
    engine = placed(B=(0, BLS), C=(1, BLS))
    assert told(engine.handle(call(1, "X", km=0, **ALS))) == ["B>X"]
    assert engine.handle(unit(2, "B", status, call_id="X")) == []
    assert engine.unserved["X"].cause == "no_suitable_unit"
    assert told(engine.handle(unit(3, "A", km=25, **ALS))) == ["A>X"]
    assert not engine.unserved


def test_first_help_is_withdrawn_when_a_suitable_unit_is_as_near():
    engine = placed(B=(2, BLS))
    engine.handle(call(1, "X", km=0, **ALS))
    assert told(engine.handle(unit(2, "A", km=2, **ALS))) == ["B>X superseded", "A>X"]


def test_accepted_first_help_of_unknown_capabilities_does_not_cancel_the_paramedics():
    engine = placed(A=(10, ALS), B=0)
    first_help, _ = engine.handle(call(1, "X", km=0, **ALS))
    assert engine.handle(answer(2, first_help, "accepted")) == []


@pytest.mark.parametrize(
    ("said", "expected"), [({}, ["A>X overtaken"]), ({"capabilities": []}, []), ({"transports": False}, [])]
)
def test_a_unit_that_the_cad_sends_is_trusted_only_if_nothing_is_known_against_it(said, expected):
    engine = placed(A=(5, ALS), B=(4, said))
    engine.handle(call(1, "X", km=0, priority=2, **ALS))
    assert told(engine.handle(going(2, "B", "X"))) == expected
    engine.handle(unit(3, "B", "on_scene"))
    assert bool(engine.state.calls) == (not expected)


@pytest.mark.parametrize(
    ("priority", "expected"), [(2, ["B>X not_needed", "A>X"]), (1, ["B>X superseded", "B>X", "A>X"])]
)
def test_a_proposal_is_checked_again_when_the_need_rises(priority, expected):
    engine = placed(A=(10, ALS), B=(0, BLS))
    engine.handle(call(1, "X", km=0, priority=priority))
    assert told(engine.handle(call(2, "X", km=0, priority=priority, **ALS))) == expected


def test_als_is_not_stood_down_from_an_urgent_call_for_a_lesser_unit():
    engine = placed(A=(10, ALS))
    engine.handle_all([call(1, "X", km=0), going(2, "A", "X")])
    (order,) = engine.handle(unit(3, "B", km=0, **BLS))
    assert (order.unit_id, order.replaces_unit_id) == ("B", None)
    assert "Keep A going too" in order.reason


def test_a_nearer_unit_does_not_replace_one_that_the_plan_still_needs():
    engine = placed(C=(6, CAR))
    engine.handle_all([call(1, "X", km=0, needs=[CAR, BLS]), going(2, "C", "X")])
    orders = engine.handle_all([unit(3, "A", km=0, **ALS), unit(3, "B", km=9, hold=True, **BLS)])
    assert [(order.unit_id, order.replaces_unit_id) for order in orders] == [("A", None)]


@pytest.mark.parametrize(("apart_km", "expected"), [(5, ["A>als", "B>any"]), (25, ["A>any", "B>als"])])
def test_the_only_als_unit_crosses_to_the_call_that_needs_it_unless_both_would_wait_long(apart_km, expected):
    engine = placed(A=(0, ALS), B=(apart_km, BLS))
    assert sorted(told(engine.handle_all([call(1, "any", km=0), call(1, "als", km=apart_km, **ALS)]))) == expected


def test_many_calls_that_compete_for_als_all_get_a_unit():
    engine = placed(A=(0, ALS), **{f"B{n}": (4 * n, BLS) for n in range(1, 8)})
    orders = engine.handle_all([call(1, f"X{n}", km=4 * n, **ALS) for n in range(8)])
    assert sorted(told(orders)) == ["A>X0", *(f"B{n}>X{n}" for n in range(1, 8))]


@pytest.mark.parametrize(("others", "expected"), [([], "B>X"), ([call(1, "Y", km=9, priority=2, **ALS)], "A>X")])
def test_of_equally_near_units_priority_1_gets_als_unless_another_call_needs_it(others, expected):
    assert expected in told(placed(A=(0, BLS), B=(0, ALS)).handle_all([call(1, "X", km=0), *others]))


@pytest.mark.parametrize(
    ("fleet", "priority", "expected"),
    [
        ({"B": (20, BLS)}, 3, "B"),
        ({"B": (20, BLS)}, 2, "A"),
        ({"B": (2, BLS)}, 1, "A"),
        ({"B": (4, BLS), "C": (5, ALS)}, 3, "A"),
        ({"B": (4, BLS), "C": (30, ALS)}, 3, "B"),
        ({"B": (8, BLS), "C": (30, ALS)}, 3, "A"),
        ({"C": (10, ALS)}, 3, "A"),
        ({"B": (2, {"capabilities": ["HAZMAT"]})}, 3, "A"),
    ],
    ids=[
        "last",
        "other is late",
        "urgent",
        "not scarce",
        "last nearby",
        "last nearby, too dear",
        "all ALS",
        "both scarce",
    ],
)
def test_a_scarce_capability_is_kept_back_when_another_unit_is_in_time(fleet, priority, expected):
    (order,) = placed(A=(0, ALS), **fleet).handle(call(1, "X", km=0, priority=priority))
    assert order.unit_id == expected
    assert ("spares the nearest, A" in order.reason) == (expected != "A")


def test_the_last_als_unit_does_not_take_over_from_a_unit_that_is_in_time():
    engine = placed(B=(15, BLS))
    engine.handle(call(1, "X", km=0, priority=3))
    assert engine.handle(unit(2, "A", km=0, hold=True, **ALS)) == []


@pytest.mark.parametrize(
    ("minutes_left", "other_km", "priority", "crew", "expected"),
    [
        (29, 10, 3, {}, "B"),
        (-20, 10, 3, {}, "B"),
        (31, 10, 3, {}, "A"),
        (29, 23, 3, {}, "A"),
        (29, 2, 1, {}, "A"),
        (29, 10, 3, {"enforced": False}, "A"),
        (-400, 10, 3, {}, "A"),
    ],
)
def test_a_crew_about_to_go_off_shift_is_spared_while_another_is_in_time(
    minutes_left, other_km, priority, crew, expected
):
    engine = placed(region=town(crew=crew), A=(0, {"shift_end": time(60 * minutes_left).isoformat()}), B=other_km)
    assert told(engine.handle(call(1, "X", km=0, priority=priority))) == [f"{expected}>X"]


@pytest.mark.parametrize(
    ("asked", "expected"), [({}, "A"), ({"transport_expected": False}, "C"), ({"needs": [CAR]}, "C")]
)
def test_a_car_goes_only_where_no_transport_is_needed(asked, expected):
    engine = placed(region=town(dispatch={"keep_back_units": 0}), A=(5, ALS), C=(0, CAR))
    assert told(engine.handle(call(1, "X", km=0, priority=2, **asked))) == [f"{expected}>X"]


def test_the_ladder_is_a_setting():
    region = town(dispatch={"capability_ladder": ["bls", "als", "cct"]})
    assert placed(region=region, A=(0, {"capabilities": ["CCT"]})).handle(call(1, "X", km=0, priority=2, **BLS))
    assert not placed(region=town(dispatch={"capability_ladder": []}), A=(0, ALS)).handle(call(1, "X", 0, 2, **BLS))


PLANNED = town(response_plans={"Cardiac arrest": [ALS, {}], "priority_2": [ALS]})


@pytest.mark.parametrize(
    ("said", "needs", "warnings"),
    [
        ({"call_type": "cardiac_arrest"}, ["ALS ambulance", "ambulance"], ()),
        ({"priority": 2, "call_type": "fall"}, ["ALS ambulance"], ()),
        ({"priority": 2, "units_needed": 2}, ["ALS ambulance", "ambulance"], ()),
        ({"priority": 2, "capabilities": ["X"]}, ["ALS X ambulance"], ("no_suitable_unit",)),
        ({"priority": 2, "needs": [CAR], "units_needed": 3, "capabilities": ["X"]}, ["ALS unit"], ()),
        ({"call_type": "fall"}, ["ambulance"], ("unknown_call_type",)),
        ({"needs": "oxygen"}, ["ambulance"], ("ignored_field",)),
    ],
)
def test_a_calls_plan_is_its_own_or_that_of_its_type_or_priority(said, needs, warnings):
    engine = placed(region=PLANNED, A=(0, ALS))
    engine.handle(call(1, "X", km=0, **said))
    waiting = engine.state.calls["X"]
    assert ([str(need) for need in waiting.plan], waiting.units_needed, waiting.warnings) == (
        needs,
        len(needs),
        warnings,
    )


def test_a_plan_by_priority_follows_an_upgrade_and_a_downgrade():
    engine = placed(region=PLANNED)
    for seconds, (priority, capabilities) in enumerate([(3, ()), (2, ("ALS",)), (3, ())], start=1):
        engine.handle(call(seconds, "X", km=0, priority=priority))
        assert engine.state.calls["X"].capabilities == capabilities


@pytest.mark.parametrize(
    ("plans", "named"),
    [
        ({"fall": []}, "fall"),
        ({"fall": [{"count": 0}]}, "fall"),
        ({"fall": [{"count": 30}, {"count": 30}]}, "fall"),
        ({"priority_0": [{}]}, "priority_0"),
        ({"a b": [{}], "A-B": [{}]}, "A-B"),
    ],
)
def test_a_plan_that_could_never_be_met_or_used_is_refused_by_name(plans, named):
    with pytest.raises(ValidationError, match=named):
        Settings(name="town", timezone="UTC", response_plans=plans)


def test_a_plan_that_no_unit_on_duty_could_meet_is_named():
    engine = placed(region=PLANNED, A=(0, BLS))
    engine.handle(call(1, "X", km=0, call_type="CARDIAC-ARREST"))
    assert (
        engine.unserved["X"].reason == "No ALS ambulance is on duty. The response plan 'Cardiac arrest' asks for that."
    )


def test_a_call_that_cannot_be_served_says_why():
    engine = placed(A=(0, BLS), B=(0, {"status": "at_hospital", **ALS}))
    orders = engine.handle_all(
        [
            call(1, "busy", km=0, priority=2, **ALS),
            call(1, "none", km=9, priority=2, capabilities=["HAZMAT"]),
            call(1, "few", km=19, priority=2, needs=[ALS | {"count": 2}]),
            call(1, "refused", km=29, priority=2),
        ]
    )
    engine.handle(answer(2, orders[0], "rejected"))
    assert {call_id: (why.cause, why.reason) for call_id, why in engine.unserved.items()} == {
        "busy": ("all_busy", "No ALS ambulance is free."),
        "none": ("no_suitable_unit", "No HAZMAT ambulance is on duty."),
        "few": ("no_suitable_unit", "It needs 2 units, and only 1 of those on duty can act as ALS ambulance."),
        "refused": ("rejected", "Each free ambulance has been rejected: A."),
    }
    engine.handle_all([call(3, call_id, km=0, status="closed") for call_id in engine.unserved])
    assert not engine.unserved


def test_cover_is_counted_for_each_capability():
    engine = placed(A=(0, ALS), B=(10, BLS), C=(30, CAR))
    assert engine.state.capability_cover == {"ALS": [1, 1, 0, 0, 0, 1, 1], "transport": [1, 2, 1, 1, 0, 0, 0]}
    engine.handle(unit(1, "A", "at_hospital"))
    assert engine.state.capability_cover["ALS"] == [0, 0, 0, 0, 0, 1, 1]
    engine.handle_all([unit(2, "A", "off_duty"), unit(2, "C", "off_duty")])
    assert engine.state.capability_cover == {}


@pytest.mark.parametrize(("on_its_way", "offers"), [(ALS, 3), (None, 5)])
def test_first_help_stops_being_offered_after_repeated_rejections_unless_nobody_is_coming(on_its_way, offers):
    engine = placed(**{f"B{n}": (n, BLS) for n in range(5)})
    sent = [unit(1, "A", "dispatched", km=30, call_id="X", **on_its_way)] if on_its_way else []
    orders = engine.handle_all([call(1, "X", km=0, **ALS), *sent])
    for seconds in range(offers):
        assert told(orders[-1:]) == [f"B{seconds}>X"]
        orders = engine.handle(answer(2 + seconds, orders[-1], "rejected"))
    assert [order.cause for order in orders] == ["rejected"]


@pytest.mark.parametrize(("km", "expected"), [(20, ["A>X overtaken", "R>X"]), (7, ["A>X overtaken"])])
def test_first_help_is_judged_against_the_unit_that_the_cad_sent_and_not_the_one_that_it_passed_over(km, expected):
    engine = placed(A=(4, BLS), B=(km, BLS), R=(5, CAR))
    assert told(engine.handle(call(1, "X", km=0))) == ["A>X"]
    assert told(engine.handle(going(2, "B", "X"))) == expected
    assert engine.handle(gps(10, "R", 5)) == []


def test_with_more_urgent_calls_than_units_no_call_gets_two_while_another_has_none():
    engine = placed(A=(2, ALS), B=(11, BLS), C=(23, CAR), D=(8, BLS), E=(19, ALS))
    orders = engine.handle_all([call(1, f"X{km}", km=km, **ALS) for km in (13, 20, 12, 25, 23, 27)])
    assert len({order.call_id for order in orders}) == 5
