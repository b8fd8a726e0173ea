"""Priority 1 calls that compete for units, and calls that nobody acts on."""

import pytest

from moveup import Engine
from moveup.dispatch.precedence import WEIGHT, by_wait
from tests.support.town import ALS, BLS, answer, call, going, placed, standing, time, told, town, unit

MINUTE = 60


def busy(*names, **settings):
    engine = placed(region=town(**settings), **dict.fromkeys(names, 15))
    engine.handle_all([unit(1, name, "at_hospital") for name in names])
    return engine


@pytest.mark.parametrize(
    ("older_by", "settings", "served"), [(9.9, {}, "new"), (10, {}, "old"), (10, {"urgent_wait_minutes": 20}, "new")]
)
def test_a_call_that_has_waited_clearly_longer_gets_the_next_unit(older_by, settings, served):
    engine = busy("A", dispatch=settings)
    engine.handle_all([call(MINUTE, "old", 30), call((1 + older_by) * MINUTE, "new", 0)])
    assert told(engine.handle(unit(15 * MINUTE, "A", km=0))) == [f"A>{served}"]


@pytest.mark.parametrize(("older_by", "orders"), [(5, {"A>new", "B>old"}), (15, {"A>old", "B>new"})])
def test_it_also_chooses_first_where_there_is_a_unit_for_each(older_by, orders):
    engine = busy("A", "B")
    engine.handle_all([call(MINUTE, "old", 14), call((1 + older_by) * MINUTE, "new", 10)])
    assert set(told(engine.handle_all([unit(1000, "A", km=10), unit(1000, "B", km=25)]))) == orders


def test_its_first_unit_comes_before_a_newer_calls_but_its_second_does_not():
    engine = busy("A", "B")
    engine.handle_all([call(MINUTE, "old", 0, needs=[ALS, {}]), call(20 * MINUTE, "new", 30)])
    engine.handle_all([unit(1300, "A", km=1, **BLS), unit(1300, "B", km=10, **ALS)])
    assert standing(engine) == {"A>old", "B>new"}


def test_a_call_with_a_unit_on_its_way_is_not_waiting_for_one():
    engine = placed(A=30)
    engine.handle_all([call(1, "old", 0), going(2, "A", "old"), call(12 * MINUTE, "new", 8)])
    engine.handle(unit(12 * MINUTE + 5, "B", km=7))
    assert standing(engine) == {"B>new"}


@pytest.mark.parametrize("plan", [{"needs": [ALS]}, {"units_needed": 2}])
def test_a_call_that_has_had_only_one_unit_is_not_passed_over_for_ever_either(plan):
    engine = placed(A=(30, BLS), B=(0, BLS))
    engine.handle_all([call(1, "old", 30, **plan), unit(60, "A", "on_scene", call_id="old")])
    engine.handle_all([call(1200, "new", 0, **plan), unit(1260, "B", "on_scene", call_id="new")])
    assert told(engine.handle(unit(1300, "C", km=10, hold=True, **ALS))) == ["C>old"]


@pytest.mark.parametrize(
    ("waits", "groups"),
    [([], []), ([3, 0, 9], [[0, 1, 2]]), ([20, 10.5, 9.5], [[0], [1, 2]]), ([0, 40, 21, 20], [[1], [2, 3], [0]])],
)
def test_calls_are_parted_at_the_widest_gaps_between_their_waits(waits, groups):
    assert by_wait(dict(enumerate(waits)), 10) == groups


def test_each_step_of_the_precedence_outweighs_all_those_after_it():
    assert all(weight > 2 * sum(WEIGHT[n + 1 :]) for n, weight in enumerate(WEIGHT))


def forgotten(minutes=31, **settings):
    engine = placed(region=town(**settings), A=0)
    (order,) = engine.handle(call(1, "lost", 0))
    return engine, (engine.advance(time(minutes * MINUTE)) or [order])[-1]


@pytest.mark.parametrize(
    ("minutes", "settings", "served"), [(29, {}, "lost"), (31, {}, "new"), (31, {"unattended_minutes": 45}, "lost")]
)
def test_a_call_that_nobody_acts_on_ranks_below_every_other(minutes, settings, served):
    engine, _ = forgotten(minutes, dispatch=settings)
    engine.handle(call(minutes * MINUTE + 1, "new", 30, priority=9))
    assert standing(engine) == {f"A>{served}"}
    assert "lost" in engine.state.calls


def test_it_keeps_an_order_and_gets_an_alert():
    engine, order = forgotten()
    assert (order.call_id, engine.unserved["lost"].cause) == ("lost", "unattended")
    assert "any other may take the unit" in order.reason
    assert engine.handle(unit(31 * MINUTE + 5, "B", km=0, hold=True)) == []


def test_its_unit_is_listed_among_another_calls_alternatives():
    engine, _ = forgotten()
    (order,) = engine.handle_all([unit(1870, "B", km=30, hold=True), call(1870, "new", 30)])
    assert [other.unit_id for other in order.alternatives] == ["A"]
    assert "last" not in order.reason


@pytest.mark.parametrize("word", ["update", "rejection", "upgrade in the same second", "status", "dispatch"])
def test_any_word_on_it_restores_it(word):
    engine = placed(A=0, B=1, C=2)
    engine.handle(call(1, "lost", 0, priority=2, units_needed=2))
    order = engine.advance(time(1900))[-1]
    assert engine.unserved["lost"].cause == "unattended"
    words = {
        "update": call(1901, "lost", 0, priority=2),
        "rejection": answer(1901, order, "rejected"),
        "upgrade in the same second": call(1, "lost", 0),
        "status": unit(1901, "C", "on_scene", call_id="lost"),
        "dispatch": going(1901, "C", "lost"),
    }
    engine.handle(words[word])
    engine.advance(time(1901 + 25 * MINUTE))
    assert not engine.unserved


def test_a_copy_of_the_call_or_word_of_another_is_no_word_on_it():
    engine, _ = forgotten()
    engine.handle_all([call(1, "lost", 0), call(1870, "other", 9), unit(1871, "B", "on_scene", call_id="other")])
    assert engine.unserved["lost"].cause == "unattended"


def test_only_the_time_with_an_order_counts():
    engine, _ = forgotten(20)
    engine.handle(unit(20 * MINUTE, "A", "out_of_service"))
    engine.handle(unit(90 * MINUTE, "A"))
    engine.advance(time(99 * MINUTE))
    assert not engine.unserved
    engine.advance(time(101 * MINUTE))
    assert engine.unserved["lost"].cause == "unattended"


def test_a_call_with_a_unit_on_its_way_is_being_acted_on():
    engine = placed(A=30, B=30)
    engine.handle_all([call(1, "far", 0, units_needed=2), going(2, "A", "far")])
    engine.advance(time(40 * MINUTE))
    assert not engine.unserved


def test_its_order_does_not_keep_a_crew_from_being_posted():
    engine = Engine(town(), "dmexclp")
    engine.handle_all([unit(0, "A", station_id="S0"), call(1, "lost", 0)])
    engine.handle(unit(1900, "A", "at_hospital"))
    assert told(engine.handle(unit(2500, "A", km=15)))[:2] == ["A>lost", "A>lost superseded"]
    assert engine.advance(time(2560)) == []
    (move,) = standing(engine)
    assert move.startswith("A>S")


def test_calls_that_are_never_closed_do_not_take_the_fleet():
    engine = placed(**{f"M{n}": 5 * n for n in range(6)})
    for n in range(10):
        engine.handle(call(3600 * (n + 1), f"lost{n}", 3 * n, priority=1 + n % 2))
    orders = engine.handle(call(3600 * 15, "new", 10, priority=3))
    assert [order.unit_id for order in orders if order.call_id == "new"] == ["M2"]


def test_of_unattended_calls_the_most_urgent_gets_the_idle_unit_and_a_rejected_one_is_not_offered():
    engine = placed(A=0, B=30)
    orders = engine.handle_all([call(1, "minor", 0, priority=3), call(1, "major", 30)])
    engine.handle(answer(2, orders[0], "rejected"))
    engine.advance(time(1900))
    assert standing(engine) == {"A>major", "B>minor"}
    engine.handle_all([unit(1901, "A", "out_of_service"), unit(1901, "B", "out_of_service")])
    engine.handle(unit(1902, "A"))
    assert standing(engine) == {"A>major"}
    engine.handle_all([unit(1903, "A", "out_of_service"), unit(1903, "B"), call(1903, "minor", 0, status="closed")])
    assert standing(engine) == set()
