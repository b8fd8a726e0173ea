"""Units on their way that their call can do without, and first help that brings what the first unit lacks."""

import random

import pytest

from tests.support.town import (
    ALS,
    BLS,
    CAR,
    answer,
    call,
    going,
    placed,
    time,
    told,
    town,
    unit,
)

HOUR = 3600


def crash(priority=1, region=None, **others):
    engine = placed(region=region, A=5, B=10, C=20, **others)
    engine.handle_all([call(1, "X", km=0, priority=priority, units_needed=3), *(going(2, u, "X") for u in "ABC")])
    return engine


@pytest.mark.parametrize("priority", [1, 2])
@pytest.mark.parametrize(("km", "expected"), [(20, "C"), (5, "B")])
def test_a_call_with_no_unit_takes_one_that_is_rolling_to_an_equal_call_but_never_its_first(priority, km, expected):
    engine = crash(priority)
    (order,) = engine.handle(call(3, "Y", km=km, priority=priority))
    assert (order.unit_id, order.call_id, order.diverted_from) == (expected, "Y", "X")
    assert engine.advance(time(60)) == []
    assert list(engine.unserved) == ["X"]


@pytest.mark.parametrize("priority", [1, 2])
def test_no_third_unit_is_taken_where_diversion_is_off(priority):
    engine = crash(priority, town(dispatch={"diversion": False}))
    assert engine.handle(call(3, "Y", km=20, priority=priority)) == []


@pytest.mark.parametrize(
    ("priority", "km", "expected"), [(1, 27.9, ["D>Y"]), (1, 28.1, ["D>X", "C>Y"]), (2, 30, ["D>Y"])]
)
def test_with_a_unit_free_a_third_is_taken_only_to_save_priority_1_a_whole_target(priority, km, expected):
    assert told(crash(priority, D=km).handle(call(3, "Y", km=20, priority=priority))) == expected


def test_a_second_unit_is_taken_once_the_first_is_on_scene():
    engine = placed(A=0, B=20)
    engine.handle_all([call(1, "X", km=0, units_needed=2), going(2, "B", "X"), unit(60, "A", "on_scene", call_id="X")])
    assert told(engine.handle(call(61, "Y", km=20))) == ["B>Y"]


def test_the_only_paramedics_stay_with_their_call_though_first_help_is_there():
    engine = placed(A=(20, ALS), B=(0, BLS))
    engine.handle_all([call(1, "X", km=0, **ALS), going(2, "A", "X"), unit(60, "B", "on_scene", call_id="X")])
    assert engine.handle(call(61, "Y", km=20)) == []


ENDED, SERVED = call(60, "X", km=0, status="cancelled"), unit(60, "B", "on_scene", call_id="X")


@pytest.mark.parametrize(
    ("priority", "then", "free_km", "expected"),
    [
        (1, ENDED, 21.1, "A"),
        (1, ENDED, 20.9, "C"),
        (3, SERVED, 21.1, "A"),
        (1, SERVED, 27.9, "C"),
        (1, SERVED, 28.1, "A"),
    ],
)
def test_priority_1_takes_a_unit_whose_call_has_ended_or_been_served(priority, then, free_km, expected):
    engine = placed(A=20, B=0, C=free_km)
    engine.handle_all([going(0, "A", "X"), going(0, "B", "X"), call(0, "X", km=0, priority=priority), then])
    (order,) = engine.handle(call(61, "Y", km=20))
    assert (order.unit_id, order.diverted_from) == (expected, "X" if expected == "A" else None)
    assert ("no longer needs it" in order.reason) == (expected == "A")
    assert engine.handle(unit(62, "A")) == [] or expected == "C"


def test_a_unit_is_left_to_a_call_not_yet_heard_of_and_less_urgent_calls_wait_for_the_cad():
    engine = placed(A=20)
    assert engine.handle_all([going(1, "A", "X"), call(2, "Y", km=20)]) == []
    assert engine.handle_all([call(3, "Y", km=20, priority=2), ENDED]) == []
    assert engine.state.surplus_units == {"A": None}


@pytest.mark.parametrize(("km", "expected"), [(12, ["B>X", "A>Y"]), (14, [])])
def test_paramedics_leave_a_basic_call_for_an_equal_one_that_needs_them_if_another_is_in_time(km, expected):
    engine = placed(A=(5, ALS))
    engine.handle_all([call(1, "X", km=0, priority=2), going(2, "A", "X"), unit(3, "B", km=km, hold=True, **BLS)])
    assert told(engine.handle(call(4, "Y", km=9, priority=2, **ALS))) == expected
    assert engine.advance(time(30)) == []


@pytest.mark.parametrize(
    ("fleet", "expected"),
    [
        ({"B": (1, BLS), "R": (3, CAR)}, ["B>X", "R>X"]),
        ({"B": (3, BLS), "R": (1, CAR)}, ["R>X", "B>X"]),
        ({"B": (1, BLS), "R": (3, CAR), "A": (6.1, ALS)}, ["B>X", "R>X", "A>X"]),
        ({"B": (1, BLS), "R": (3, CAR), "A": (5.9, ALS)}, ["B>X", "A>X"]),
        ({"B": (3, BLS), "R": (1, CAR), "A": (20, ALS)}, ["R>X", "A>X"]),
    ],
)
def test_more_first_help_goes_if_it_brings_what_the_first_lacks(fleet, expected):
    engine = placed(**fleet)
    assert told(engine.handle(call(1, "X", km=0, **ALS))) == expected
    assert engine.advance(time(60)) == []


@pytest.mark.parametrize("status", ["dispatched", "on_scene"])
def test_a_car_that_the_cad_sends_does_not_withdraw_the_only_ambulance(status):
    engine = placed(B=(9, BLS), R=(1, CAR))
    engine.handle(call(1, "X", km=0, **ALS))
    assert engine.handle(unit(2, "R", status, call_id="X")) == []


@pytest.mark.parametrize("also", [[], [{"capabilities": ["hazmat"]}]])
def test_an_als_ambulance_takes_the_basic_need_so_that_a_car_can_meet_the_other(also):
    needs = [CAR, BLS, *also]
    engine = placed(A=(1, ALS), R=(20, CAR))
    assert told(engine.handle(call(1, "X", km=0, needs=needs))) == ["A>X", "R>X"]


@pytest.mark.parametrize(("km", "expected"), [(22, ["N>X"]), (24, [])])
def test_after_repeated_rejections_a_unit_that_comes_free_far_nearer_is_still_offered(km, expected):
    engine = placed(A=30)
    engine.handle_all([call(1, "X", km=0), going(2, "A", "X")])
    offers = engine.handle_all([unit(3, f"N{n}", km=n, hold=True) for n in range(4)])
    for seconds in (4, 5, 6):
        offers = engine.handle(answer(seconds, offers[-1], "rejected"))
    assert told(engine.handle(unit(7, "N", km=km, hold=True))) == expected


def test_a_unit_that_an_accepted_hand_over_stood_down_can_be_diverted():
    engine = placed(A=20)
    engine.handle_all([call(1, "X", km=0), going(2, "A", "X")])
    (hand_over,) = engine.handle(unit(3, "B", km=1, hold=True))
    engine.handle(answer(4, hand_over, "accepted"))
    (order,) = engine.handle(call(5, "Y", km=20))
    assert (order.unit_id, order.diverted_from) == ("A", "X")


@pytest.mark.parametrize("seed", range(30))
def test_among_many_urgent_calls_no_idle_unit_is_far_nearer_than_a_calls_first(seed):
    chance = random.Random(seed)
    spots = {f"U{n}": (chance.uniform(0, 30), BLS if n < 8 else CAR) for n in range(11)}
    engine = placed(**spots)
    scenes = {f"C{n}": chance.uniform(0, 30) for n in range(8)}
    orders = engine.handle_all([call(1, call_id, km=km) for call_id, km in scenes.items()])
    idle = [km for unit_id, (km, _) in spots.items() if unit_id not in {order.unit_id for order in orders}]
    for call_id, km in scenes.items():
        first = min(order.eta_minutes for order in orders if order.call_id == call_id)
        assert all(first < 1 + abs(km - other) + 3.01 for other in idle)


def test_neither_the_first_help_nor_the_paramedics_behind_it_are_lent():
    engine = placed(A=(20, ALS), B=(0, BLS))
    engine.handle_all([call(1, "X", km=0, **ALS), going(2, "A", "X"), going(2, "B", "X")])
    assert engine.handle(call(3, "Y", km=20)) == []


def test_a_third_unit_is_lent_though_it_has_no_gps():
    assert told(crash().handle(call(200, "Y", km=20))) == ["C>Y"]


def test_the_only_als_car_is_diverted_to_complete_first_help():
    engine = placed(B=(0, BLS), R=(5, CAR))
    engine.handle_all([call(1, "minor", km=9, priority=3, transport_expected=False), going(2, "R", "minor")])
    assert told(engine.handle(call(3, "X", km=0, **ALS))) == ["B>X", "R>X"]


@pytest.mark.parametrize(("priority", "km", "expected"), [(1, 5, "A"), (1, 3, "B"), (2, 20, "B")])
def test_a_unit_about_to_arrive_is_diverted_only_to_priority_1_and_for_more(priority, km, expected):
    engine = placed(A=0, B=km)
    engine.handle(call(1, "minor", km=0, priority=3))
    engine.handle(going(20, "A", "minor"))
    assert engine.handle(call(81, "X", km=0, priority=priority))[0].unit_id == expected


def test_a_call_that_a_unit_has_reached_waits_behind_an_equal_one_with_none():
    engine = placed(A=0)
    engine.handle_all([call(1, "X", km=0, priority=2, units_needed=2), unit(2, "A", "on_scene", call_id="X")])
    engine.handle_all([unit(3, "B", km=1, hold=True)])
    assert told(engine.handle(call(4, "Y", km=20, priority=2))) == ["B>X superseded", "B>Y"]


def test_the_only_paramedics_are_not_lent_though_another_unit_will_be_there_first():
    engine = placed(A=(20, ALS), B=(0, BLS))
    engine.handle_all([call(1, "X", km=0, priority=2, needs=[ALS, {}]), going(2, "A", "X"), going(2, "B", "X")])
    assert engine.handle(call(3, "Y", km=20, priority=2)) == []


def test_a_nearer_unit_that_has_gone_silent_is_not_said_to_be_spared():
    engine = placed(A=(0, {"shift_end": time(60).isoformat()}), B=20)
    (order,) = (d for d in engine.handle(call(9 * HOUR, "X", km=0)) if d.kind == "dispatch")
    assert order.reason.startswith("Nearest suitable unit: 21.0 min")


@pytest.mark.parametrize(("waited_minutes", "expected"), [(0, "B>X"), (10, "A>X")])
def test_paramedics_are_kept_back_only_if_the_other_is_in_time_after_the_wait_so_far(waited_minutes, expected):
    engine = placed(A=(0, ALS | {"status": "at_hospital"}), B=(8, BLS | {"status": "at_hospital"}))
    engine.handle(call(1, "X", km=0, priority=2))
    clearing = [unit(2 + 60 * waited_minutes, name, km=km) for name, km in (("A", 0), ("B", 8))]
    assert told(engine.handle_all(clearing)) == [expected]


@pytest.mark.parametrize("reached", [False, True])
def test_first_help_goes_beside_a_slow_choice_only_until_someone_is_there(reached):
    engine = placed(slow=(20, ALS), fast=(2, ALS), B=(0, BLS | {"status": "out_of_service"}))
    engine.handle_all([call(1, "X", km=0, needs=[ALS]), going(1, "slow", "X")])
    engine.handle_all([unit(2, "B", "on_scene", call_id="X")] * reached)
    assert ("C>X" in told(engine.handle(unit(3, "C", km=4, hold=True, **BLS)))) != reached
