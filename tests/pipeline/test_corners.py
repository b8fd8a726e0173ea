"""Rules that matter only when two uncommon things meet."""

import numpy as np
import pytest

from moveup import Board, Choice
from moveup.crew.history import CrewHistory
from moveup.crew.rules import allowed_stations
from moveup.messages.state import Call, ClosedSite
from moveup.messages.triggers import Trigger
from moveup.pipeline.aggregator import Aggregator
from moveup.pipeline.intake import Intake
from moveup.pipeline.optimizer import Optimizer
from moveup.pipeline.optimizer.ledger import Unavailable
from moveup.policies import load_policy
from tests.support.town import ALS, BLS, StayPut, at, call, event, going, gps, placed, staffed, time, told, town, unit

HOUR = 3600


def test_first_help_is_changed_only_for_a_gain_that_is_worth_it():
    engine = placed(B=(3, BLS))
    engine.handle(call(1, "X", km=0, **ALS))
    assert engine.handle(unit(2, "C", km=2.5, hold=True, **BLS)) == []
    assert told(engine.handle(unit(3, "D", km=1, hold=True, **BLS))) == ["B>X superseded", "D>X"]


def test_an_unavailable_unit_that_the_state_has_forgotten_is_forgotten_too():
    optimizer = Optimizer(town(), load_policy("static", town()))
    optimizer.ledger.unavailable["gone"] = Unavailable(time(0))
    optimizer.decide(Trigger("change", (), placed(A=0).state))
    assert not optimizer.ledger.unavailable


def test_of_two_closed_sites_each_reopens_at_its_own_time():
    engine = placed(A=0)
    for site_id, until in (("S0", 100), ("S10", 900)):
        engine.handle(event("site", 1, site_id=site_id, status="closed", until=time(until).isoformat()))
    engine.advance(time(101))
    assert [site.site_id for site in engine.state.closed_sites] == ["S10"]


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


def test_a_policy_is_told_its_goals_while_their_calls_wait():
    class Aiming(StayPut):
        def choose(self, board):
            self.goals = dict(board.goals)
            return Choice(board.calls[0], board.offers(board.calls[0])[0].unit, goal="far")

    engine = placed(policy := Aiming(), A=0)
    engine.handle_all([call(1, "near", km=0, priority=2), call(1, "far", km=30, priority=2)])
    engine.handle(unit(2, "B", km=30, hold=True))
    assert policy.goals == {"A": "far"}


def booked(call_id, seconds=1):
    return call(seconds, call_id, km=0, priority=3, pickup_time=time(10 * HOUR).isoformat())


def test_a_call_is_no_duplicate_of_a_booking():
    engine = placed(A=0)
    engine.handle_all([booked("T"), call(2, "X", km=0)])
    assert engine.state.calls["X"].duplicate_of is None


def test_a_booking_does_not_count_on_a_silent_unit():
    engine = placed(A=(0, {"shift_end": time(60).isoformat()}), B=20)
    engine.handle(booked("T"))
    assert told(engine.advance(time(10 * HOUR - 25 * 60))) == ["B>T"]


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


def test_units_are_warned_of_silence_without_a_state_being_made():
    aggregator, intake = Aggregator(town()), Intake([town()])
    for message in (unit(0, "A", shift_end=time(60).isoformat()), unit(9 * HOUR, "B")):
        aggregator.apply(intake.check(message))
    assert aggregator.units["A"].warnings == ("silent_past_shift",)


def test_a_policy_plans_only_for_the_reasons_that_it_acts_on():
    class Counting(StayPut):
        acts_on, plans = frozenset({"sites_changed"}), 0

        def plan(self, situation):
            self.plans += 1
            return {}

    engine = staffed(policy := Counting(), A="S0")
    engine.advance(time(2 * HOUR))
    assert policy.plans == 0
    engine.handle(event("site", 2 * HOUR + 1, site_id="S30", status="closed"))
    engine.advance(time(2 * HOUR + 10))
    assert policy.plans == 1


def allowed(region, post, history, longest_minutes=20, closed=()):
    crew, minutes = staffed(A="S0").state.units["A"], np.array([0.0, 10, 20, 30])
    stations = allowed_stations(
        region, region.drive_times(), time(3000), crew, post, history, minutes, longest_minutes, closed
    )
    return stations.tolist()


def test_a_freed_unit_goes_far_rather_than_to_a_station_that_was_refused():
    history, closed = CrewHistory(refused=((time(1), "S0"),)), [ClosedSite("S10", None), ClosedSite("S20", None)]
    assert allowed(town(), None, history, closed=closed) == [False, False, False, True]


def test_the_cap_on_moves_binds_only_where_the_crew_rules_are_enforced():
    history = CrewHistory(moves=((time(1), "S30"),) * 9)
    assert allowed(town(), 0, history) == [True, False, False, False]
    assert all(allowed(town(crew={"enforced": False}), 0, history))


def test_a_call_that_a_unit_has_reached_waits_behind_an_equal_one_with_none():
    engine = placed(A=0)
    engine.handle_all([call(1, "X", km=0, priority=2, units_needed=2), unit(2, "A", "on_scene", call_id="X")])
    engine.handle_all([unit(3, "B", km=1, hold=True)])
    assert told(engine.handle(call(4, "Y", km=20, priority=2))) == ["B>X superseded", "B>Y"]


def test_the_only_paramedics_are_not_lent_though_another_unit_will_be_there_first():
    engine = placed(A=(20, ALS), B=(0, BLS))
    engine.handle_all([call(1, "X", km=0, priority=2, needs=[ALS, {}]), going(2, "A", "X"), going(2, "B", "X")])
    assert engine.handle(call(3, "Y", km=20, priority=2)) == []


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


def test_a_unit_released_to_a_board_is_offered_again():
    state = placed(A=0, B=5).state
    waiting = Call("X", time(0), **at(0), priority=2)
    board = Board(town(), state, {"B": state.units["B"]}, {"B": None}, {}, {})
    assert [offer.unit.unit_id for offer in board.offers(waiting)] == ["B"]
    del board.free["B"]
    board.release(state.units["A"], None)
    assert [offer.unit.unit_id for offer in board.offers(waiting)] == ["A"]
