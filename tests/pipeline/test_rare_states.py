"""The fold and the ledger, in states that an ordinary shift seldom reaches."""

from dataclasses import replace

import pytest

from moveup.messages.events import LogRecord
from moveup.messages.triggers import Trigger
from moveup.pipeline.aggregator import Aggregator
from moveup.pipeline.intake import Intake
from moveup.relocation.task import Move, Plan
from tests.support.steps import Steps
from tests.support.town import ALS, BLS, answer, at, call, event, going, gps, placed, time, told, town, unit

HOUR = 3600


def test_a_booking_counts_back_from_the_nearest_unit_that_suits_it():
    engine = placed(B=(1, BLS), A=(25, ALS))
    assert engine.handle(call(1, "T", km=0, priority=3, pickup_time=time(HOUR).isoformat(), **ALS)) == []
    assert told(engine.advance(time(HOUR - 30 * 60 + 1))) == ["A>T"]


def test_a_need_that_has_been_met_raises_no_warning_when_its_crew_has_gone_home():
    engine = placed(A=(0, ALS), B=(9, BLS | {"status": "at_hospital"}))
    engine.handle_all([call(1, "X", km=0, needs=[ALS, {}]), going(2, "A", "X"), unit(60, "A", "on_scene")])
    engine.handle_all([unit(900, "A", "transporting"), unit(2000, "A", "off_duty")])
    assert (engine.state.calls["X"].warnings, engine.unserved["X"].cause) == ((), "all_busy")


def test_a_crew_that_has_been_to_the_call_is_not_said_to_have_been_rejected():
    engine = placed(A=0, B=(9, {"status": "at_hospital"}))
    engine.handle_all([call(1, "X", km=0, units_needed=2), going(2, "A", "X"), unit(60, "A", "on_scene")])
    engine.handle(unit(900, "A", hold=True))
    assert engine.unserved["X"].cause == "all_busy"


def test_the_same_crew_can_reach_a_new_call_with_an_old_id():
    engine = placed(A=0)
    engine.handle_all([call(1, "X", km=0), going(2, "A", "X"), unit(60, "A", "on_scene"), unit(900, "A")])
    engine.handle_all([call(901, "X", km=0, status="closed"), call(2000, "X", km=1), going(2010, "A", "X")])
    assert "X" in engine.state.calls
    engine.handle(unit(2100, "A", "on_scene"))
    assert "X" not in engine.state.calls


def test_a_site_that_is_closed_with_no_end_stays_so_when_another_reopens():
    engine = placed(A=0)
    engine.handle(event("site", 1, site_id="S0", status="closed"))
    engine.handle(event("site", 1, site_id="S10", status="closed", until=time(100).isoformat()))
    engine.advance(time(101))
    assert [site.site_id for site in engine.state.closed_sites] == ["S0"]


@pytest.mark.parametrize(("message", "at_once"), [(call(1, "X", km=0), True), (gps(1, "A", 0), False)])
def test_only_gps_may_wait_to_be_published(message, at_once):
    record = LogRecord(region="town", events=[Intake([town()]).check(message)])
    assert Aggregator(town()).fold(record) is at_once


def test_holds_are_not_taken_for_a_feed_with_a_clock_of_its_own():
    aggregator = Aggregator(town())
    for n in range(5):
        hold = event("hold", 10 * n + 180, unit_id=f"U{n}", hold=True)
        aggregator.apply(Intake([town()]).check(hold), time(10 * n))
    assert aggregator.state().clock_offsets == {}


@pytest.mark.parametrize(("closed", "expected"), [("S30", ["A>S10"]), ("S10", [])])
def test_a_slow_plan_lapses_only_if_its_own_station_has_closed(closed, expected):
    steps = Steps()
    steps.take(unit(0, "A", station_id="S20"))
    slow = Plan((Move("A", 0, "S20", "S10", 10, 0.1, "Wished."),), steps.aggregator.state().version)
    steps.take(event("site", 1, site_id=closed, status="closed"))
    assert told(steps.optimizer.commit(slow)) == expected


def test_an_advised_break_at_another_station_counts_as_a_move_once_it_begins():
    steps = Steps()
    steps.take(unit(0, "A", station_id="S20"))
    advice = Move("A", 0, "S20", "S10", 10, 0.1, "A break.", purpose="break")
    steps.optimizer.commit(Plan((advice,), steps.aggregator.state().version))
    assert steps.take(unit(600, "A", "on_break", km=10)) == []
    assert len(steps.optimizer.ledger.history("A").moves) == 1


def test_a_rejection_that_has_lapsed_stays_lapsed_after_a_crash():
    steps = Steps()
    steps.take(unit(0, "A", km=0))
    (order,) = steps.take(call(1, "X", km=0, priority=2))
    steps.take(answer(2, order, "rejected"), unit(2, "A", "out_of_service"))
    steps.take(call(3, "X", km=0, priority=1))
    steps.crash()
    assert told(steps.take(call(4, "X", km=0, priority=2), unit(4, "A"))) == ["A>X"]


def test_a_unit_may_be_called_unavailable_after_the_state_has_forgotten_it():
    steps = Steps()
    steps.take(unit(0, "A", km=0))
    (order,) = steps.take(call(1, "X", km=0))
    steps.aggregator.apply(Intake([town()]).check(answer(2, order, "rejected") | {"code": "unit_unavailable"}))
    said = steps.optimizer.decide(Trigger("change", (), replace(steps.aggregator.state(), units={})))
    assert told(said) == ["A>X rejected"]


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


def test_a_unit_with_no_gps_that_clears_is_taken_to_be_at_the_scene():
    engine = placed(A=(None, {"station_id": "S0"}))
    engine.handle_all([call(1, "X", km=6), going(2, "A", "X"), unit(400, "A", "on_scene"), unit(1500, "A")])
    assert engine.state.units["A"].lat == pytest.approx(at(6)["lat"])
