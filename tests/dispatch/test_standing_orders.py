"""What may and may not disturb an order that a dispatcher is reading."""

import pytest

from moveup import Choice
from moveup.messages.triggers import Trigger
from moveup.pipeline.optimizer import Optimizer
from moveup.policies import load_policy
from tests.support.town import (
    ALS,
    BLS,
    CAR,
    StayPut,
    answer,
    call,
    event,
    going,
    gps,
    placed,
    told,
    town,
    unit,
)

AWAY = {"status": "at_hospital"}


class HandsOverOnce(StayPut):
    done = False

    def choose(self, board):
        return Choice(board.calls[0], board.offers(board.calls[0])[0].unit)

    def hand_over(self, board):
        waiting, slower = board.underway[0]
        done, self.done = self.done, True
        return None if done else Choice(waiting, board.offers(waiting)[0].unit, replaces=slower)


def test_a_hand_over_by_a_policys_own_rule_stands_though_the_policy_does_not_repeat_it():
    engine = placed(HandsOverOnce(), A=20, C=(0, AWAY))
    engine.handle_all([call(1, "X", km=0, priority=2), going(2, "A", "X")])
    assert told(engine.handle(unit(3, "B", km=0, hold=True))) == ["B>X"]
    assert engine.handle(unit(4, "C", "out_of_service")) == []


def test_a_policys_own_rule_cannot_hand_over_to_a_unit_whose_place_is_in_doubt():
    engine = placed(HandsOverOnce(), A=20, B=(0, AWAY))
    engine.handle_all([call(1, "X", km=0, priority=2), going(2, "A", "X"), gps(3, "B", 25)])
    assert engine.handle(unit(4, "B", hold=True)) == []
    assert "impossible_gps" in engine.state.units["B"].flags


def test_a_hand_over_stands_when_the_unit_that_it_stands_down_is_wanted_elsewhere():
    engine = placed(A=20)
    engine.handle_all([call(1, "X", km=0), going(2, "A", "X")])
    assert told(engine.handle(unit(3, "B", km=1, hold=True))) == ["B>X"]
    assert told(engine.handle(call(4, "Y", km=22))) == ["A>Y"]


def test_a_diversion_is_given_again_if_it_names_a_call_that_the_cad_never_sent_the_unit_to():
    engine = placed(A=10)
    engine.handle_all([call(1, "minor", km=30, priority=3), going(2, "A", "minor")])
    (first,) = engine.handle(call(3, "serious", km=20, priority=2))
    engine.handle(answer(4, first, "accepted"))
    said = engine.handle(call(5, "arrest", km=8)) + engine.handle(unit(6, "Z", "out_of_service"))
    assert [d.diverted_from for d in said if d.call_id == "arrest" and not d.cause] == ["serious", "minor"]


@pytest.mark.parametrize(("diversion", "expected"), [(True, ["A>Y", "B>X"]), (False, ["B>Y"])])
def test_two_priority_1_calls_swap_units_only_where_units_may_be_diverted(diversion, expected):
    engine = placed(region=town(dispatch={"diversion": diversion}), A=20, B=(9.5, AWAY))
    engine.handle_all([call(1, "X", km=10), going(2, "A", "X")])
    assert sorted(told(engine.handle_all([unit(3, "B", km=0.5), call(3, "Y", km=22)]))) == expected


def test_the_basic_crews_of_a_large_plan_keep_their_orders_when_its_paramedics_set_off():
    engine = placed(A=(1, ALS), B=(2, BLS), C=(3, BLS), D=(20, ALS))
    assert sorted(told(engine.handle(call(1, "X", km=0, needs=[ALS, {"count": 2}])))) == ["A>X", "B>X", "C>X"]
    assert engine.handle(going(2, "A", "X")) == []
    assert told(engine.handle(unit(3, "E", km=0.5, hold=True, **BLS))) == ["C>X superseded", "E>X"]


def test_a_nearer_car_takes_the_paramedics_part_and_leaves_the_transport_to_the_als_ambulance():
    engine = placed(A=(14, ALS), B=(0, BLS))
    assert told(engine.handle(call(1, "X", km=18, needs=[CAR, BLS]))) == ["A>X", "B>X"]
    assert told(engine.handle(unit(2, "R", km=29, hold=True, **CAR))) == ["B>X superseded", "R>X"]


def test_first_help_is_changed_only_for_a_gain_that_is_worth_it():
    engine = placed(B=(3, BLS))
    engine.handle(call(1, "X", km=0, **ALS))
    assert engine.handle(unit(2, "C", km=2.5, hold=True, **BLS)) == []
    assert told(engine.handle(unit(3, "D", km=1, hold=True, **BLS))) == ["B>X superseded", "D>X"]


def test_an_order_is_made_again_when_its_call_moves():
    engine = placed(A=0)
    engine.handle(call(1, "X", km=1))
    withdrawal, order = engine.handle(call(2, "X", km=9))
    assert (withdrawal.cause, round(order.eta_minutes)) == ("superseded", 10)


def test_a_diversion_is_withdrawn_when_its_unit_reaches_the_first_call():
    engine = placed(A=0)
    engine.handle_all([call(1, "minor", km=2, priority=3), going(2, "A", "minor")])
    (order,) = engine.handle(call(3, "X", km=9))
    assert told(engine.handle(unit(100, "A", "on_scene"))) == ["A>X overtaken"]
    assert order.diverted_from == "minor"


def test_an_order_is_made_again_when_a_closure_lengthens_its_drive():
    engine = placed(region=town(roads=True), A=0)
    engine.handle(call(1, "X", km=10))
    withdrawal, order = engine.handle(event("road", 2, road_ids=["km5"], status="closed"))
    assert (withdrawal.cause, round(order.eta_minutes)) == ("superseded", 21)


def test_an_optimizer_may_start_while_a_road_is_closed():
    engine = placed(region=(region := town(roads=True)), A=0)
    engine.handle_all([event("road", 1, road_ids=["km5"], status="closed"), call(2, "X", km=10)])
    (order,) = Optimizer(region, load_policy("static", region)).decide(Trigger("change", (), engine.state))
    assert round(order.eta_minutes) == 21


@pytest.mark.parametrize(("km", "expected"), [(0.01, []), (0.6, ["A>X"])])
def test_the_cads_choice_outlasts_a_corrected_pin(km, expected):
    engine = placed(A=0, B=10)
    engine.handle_all([call(1, "X", km=0), going(2, "B", "X")])
    assert told(engine.handle(call(3, "X", km=km))) == expected
