"""Calls that need a crew back, standbys, transfers, and calls that are held."""

import pytest

from tests.support.town import ALS, BLS, CAR, answer, at, call, going, placed, standing, time, told, town, unit


def visit(seconds, name, call_id, patient=True):
    stages = [going(seconds, name, call_id), unit(seconds + 300, name, "on_scene")]
    stages += [unit(seconds + 600, name, "transporting"), unit(seconds + 900, name, "at_hospital")] * patient
    return [*stages, unit(seconds + 1200, name)]


@pytest.mark.parametrize("priority", [1, 3])
@pytest.mark.parametrize("patient", [True, False])
def test_a_crew_goes_back_until_every_need_is_met(priority, patient):
    engine = placed(A=0)
    engine.handle(call(1, "X", 10, priority, units_needed=4))
    for trip in range(1, 4):
        (order,) = engine.handle_all(visit(1300 * trip, "A", "X", patient))[-1:]
        assert order.reason.startswith("Going back, as the call needs more units")
        assert len(engine.state.calls["X"].unmet) == 4 - trip
    engine.handle(going(5200, "A", "X"))
    assert (standing(engine), list(engine.unserved), list(engine.state.calls)) == (set(), [], ["X"])
    engine.handle(unit(5500, "A", "on_scene"))
    assert not engine.state.calls
    assert engine.state.responses[0].reached == 1


def test_it_may_be_sent_back_straight_from_the_hospital_and_take_back_only_that_visit():
    engine = placed(A=0)
    engine.handle_all([call(1, "X", 10, units_needed=3), *visit(2, "A", "X")[:-1]])
    for status, left in [("dispatched", 2), ("on_scene", 1), ("dispatched", 2), ("on_scene", 1)] * 4:
        engine.handle(unit((engine.state.time - time(0)).total_seconds() + 200, "A", status, call_id="X"))
        assert len(engine.state.calls["X"].unmet) == left


@pytest.mark.parametrize("priority", [1, 3])
@pytest.mark.parametrize(("patient", "goes"), [(True, "A"), (False, "B")])
def test_a_crew_that_cleared_with_no_patient_goes_back_only_if_no_other_can(priority, patient, goes):
    engine = placed(A=10, B=30)
    engine.handle_all([call(1, "X", 10, priority, units_needed=2), *visit(2, "A", "X", patient)])
    assert standing(engine) == {f"{goes}>X"}


def test_it_does_not_go_back_as_first_help():
    engine = placed(A=(0, BLS))
    engine.handle_all([call(1, "X", 0, needs=[ALS]), *visit(2, "A", "X")])
    assert standing(engine) == set()


def test_a_patient_waits_for_a_crew_that_the_cad_sends_back():
    engine = placed(A=0)
    engine.handle_all([call(1, "X", 10), *visit(2, "A", "X", patient=False), going(2000, "A", "X")])
    assert (list(engine.state.calls), engine.state.surplus_units) == (["X"], {})


def standing_by(priority=3, **settings):
    engine = placed(region=town(**settings), A=0, B=20)
    engine.handle_all([call(1, "fire", 0, priority, standby=True), going(2, "A", "fire"), unit(90, "A", "on_scene")])
    return engine


@pytest.mark.parametrize("cleared_first", [False, True])
@pytest.mark.parametrize("priority", [1, 3])
def test_priority_1_takes_a_crew_from_a_standby_which_then_needs_another(priority, cleared_first):
    engine = standing_by(priority)
    (order,) = engine.handle(call(3000, "arrest", 1))
    assert (order.unit_id, order.diverted_from) == ("A", "fire")
    assert order.reason.startswith("Diverted from standby fire, which has no patient")
    assert engine.handle(answer(3010, order, "accepted")) == []
    assert told(engine.handle_all([unit(3020, "A")] * cleared_first + [going(3030, "A", "arrest")])) == ["B>fire"]
    assert engine.state.calls["fire"].warnings == ()


@pytest.mark.parametrize(
    "events",
    [
        [call(3000, "X", 1, 2)],
        [call(3000, "X", 10.4)],
        [call(2000, "fire", 0, 3, standby=False), call(3000, "X", 1)],
        [unit(2000, "A", "transporting"), call(3000, "X", 1)],
    ],
)
def test_it_stays_for_a_less_urgent_call_for_a_small_gain_or_for_a_patient(events):
    assert told(standing_by().handle_all(events)) == ["B>X"]


def test_a_standby_that_its_crew_has_left_for_good_needs_no_other():
    engine = standing_by()
    engine.handle_all([unit(3000, "A"), call(4000, "X", 1), going(4010, "A", "X")])
    assert list(engine.state.calls) == ["X"]


def test_a_standby_never_ranks_with_a_patient_at_priority_1():
    engine = placed(A=0)
    engine.handle_all([call(1, "fire", 10, standby=True), going(2, "A", "fire")])
    assert told(engine.handle(call(30, "arrest", 20))) == ["A>arrest"]


FAR = at(130)  # two hours each way


@pytest.mark.parametrize(
    ("fields", "minutes_left", "goes"),
    [
        ({"destination": FAR}, 285, "B"),
        ({"destination": FAR}, 287, "A"),
        ({"destination": "H"}, 57, "B"),
        ({"destination": "H"}, 59, "A"),
        ({"destination": "H", "pickup_time": time(600).isoformat()}, 66, "B"),
        ({}, 35, "A"),
        ({"destination": FAR, "priority": 1}, 60, "A"),
    ],
)
def test_the_whole_job_counts_against_a_crews_shift(fields, minutes_left, goes):
    engine = placed(A=(10, {"shift_end": time(60 * minutes_left).isoformat()}), B=15)
    (order,) = engine.handle(call(1, "X", 10, 3) | fields)
    assert order.unit_id == goes
    assert ("will run past its shift, which ends at 13:00." in order.reason) == ("priority" in fields)


def holding(units=1, **settings):
    return town(dispatch={"hold_free_units": units, **settings})


def test_a_less_urgent_call_is_held_for_only_so_long_and_its_card_says_why():
    engine = placed(region=holding(), A=0)
    assert engine.handle(call(0, "X", 30, 3)) == []
    why = engine.unserved["X"]
    assert why.cause == "held"
    assert why.reason == "Held to keep the last free ambulance for a more urgent call, until 12:30 at the latest."
    (order,) = engine.advance(time(1810))
    assert (order.unit_id, order.time) == ("A", time(1800))


@pytest.mark.parametrize(
    ("region", "fields"),
    [(town(), {}), (holding(), {"priority": 2}), (holding(hold_priority=4), {}), (holding(), {"needs": [CAR]})],
)
def test_other_calls_are_not_held(region, fields):
    assert told(placed(region=region, A=(0, ALS)).handle(call(1, "X", 5, 3) | fields)) == ["A>X"]


def test_the_oldest_calls_get_the_units_beyond_those_kept_and_keep_them():
    engine = placed(region=holding(2), A=0, B=10, C=20, car=(0, CAR), E=(0, {"reserved": True}))
    assert told(engine.handle_all([call(1, "X", 0, 3), call(2, "Y", 10, 3)])) == ["A>X"]
    assert "the last 2 free ambulances" in engine.unserved["Y"].reason
    assert told(engine.handle(call(3, "Z", 20))) == ["C>Z"]
    assert told(engine.handle_all([unit(4, "D", km=30, hold=True), unit(4, "F", km=30, hold=True)])) == ["B>Y"]


def test_with_no_ambulance_free_a_call_is_not_said_to_be_held():
    engine = placed(region=holding(), A=0)
    engine.handle_all([call(1, "X", 0, 2), call(1, "Y", 0, 3)])
    assert engine.unserved["Y"].cause == "all_busy"


def test_a_crew_that_the_cad_sends_back_after_it_cleared_is_not_replaced_by_a_slower_one():
    engine = placed(A=10, B=(30, {"status": "on_break"}))
    engine.handle_all([call(1, "X", 10, units_needed=2), *visit(2, "A", "X", patient=False), going(1300, "A", "X")])
    assert engine.handle(unit(1310, "B")) == []


def test_a_call_that_a_unit_has_reached_or_is_driving_to_is_not_held():
    for status in ("dispatched", "on_scene"):
        engine = placed(region=holding(), A=0, B=5)
        orders = engine.handle_all([call(1, "X", 0, 3, units_needed=2), unit(1, "A", status, call_id="X")])
        assert told(orders) == ["B>X"]


@pytest.mark.parametrize(
    ("priority", "destination", "other_km", "goes"),
    [(3, FAR, 29, "B"), (3, FAR, 31, "A"), (2, FAR, 5, "B"), (2, FAR, 6, "A"), (3, "H", 20, "B"), (3, "H", 25, "A")],
)
def test_a_crew_that_could_not_finish_is_spared_for_one_that_is_only_so_late(priority, destination, other_km, goes):
    engine = placed()
    engine.handle(call(0, "X", 0, priority, destination=destination))
    crews = [unit(1800, "A", km=0, shift_end=time(1800 + 55 * 60).isoformat()), unit(1800, "B", km=other_km)]
    (order,) = [each for each in engine.handle_all(crews) if each.kind == "dispatch"]
    assert order.unit_id == goes
    assert order.reason.startswith("Late, but the nearest, A, could not finish") == (goes == "B")


def test_a_destination_that_comes_after_the_order_counts_too():
    engine = placed(A=(10, {"shift_end": time(3600).isoformat()}), B=15)
    assert told(engine.handle(call(1, "X", 10, 3))) == ["A>X"]
    assert told(engine.handle(call(20, "X", 10, 3, destination=FAR))) == ["A>X superseded", "B>X"]


def test_a_crew_still_at_a_standby_that_has_been_closed_can_be_taken():
    engine = placed(B=25)
    engine.handle_all([unit(1, "A", "on_scene", 5, call_id="fire"), call(1, "fire", 5, 3, standby=True)])
    engine.handle_all([call(seconds, "fire", 5, 3, "closed") for seconds in (200, 201)])
    assert told(engine.handle(call(210, "arrest", 6))) == ["A>arrest"]


@pytest.mark.parametrize(("others", "orders"), [({}, ["E>X"]), ({"busy": (0, ALS)}, [])])
def test_a_call_is_not_held_for_an_ambulance_that_could_not_serve_it(others, orders):
    engine = placed(region=holding(), A=(0, BLS), E=(0, ALS | {"reserved": True}), **others)
    engine.handle_all([going(1, name, "elsewhere") for name in others])
    assert told(engine.handle(call(2, "X", 5, 3, **ALS))) == orders
    assert [why.cause for why in engine.unserved.values()] == ["all_busy"] * len(others)
