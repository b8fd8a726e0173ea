"""A dispatch that waits for its answer is made again when what it says would mislead, and only then."""

import pytest

from tests.support.town import answer, call, event, going, gps, placed, time, told, town, unit

AGAIN = ["A>C1 superseded", "A>C1"]


def ordered(**others):
    engine = placed(A=14, **others)
    (order,) = engine.handle(call(1, "C1", 15, priority=2))
    return engine, order


def test_a_divert_and_its_end_both_reach_the_order():
    engine, _ = ordered(B=20)
    withdrawn, order = engine.handle(event("site", 5, site_id="H", status="closed"))
    assert "Hospital H is on divert" in order.reason and withdrawn.reason == "Hospital H is on divert."
    withdrawn, order = engine.handle(event("site", 9, site_id="H", status="open"))
    assert "divert" not in order.reason and withdrawn.reason == "The hospital is no longer on divert."


@pytest.mark.parametrize(
    "change", [going(5, "B", "other"), unit(5, "B", "on_break"), unit(5, "B", "off_duty"), unit(5, "B", "at_hospital")]
)
def test_an_alternative_that_can_no_longer_go_is_taken_off(change):
    engine, order = ordered(B=20, C=25)
    assert [other.unit_id for other in order.alternatives] == ["B", "C"]
    withdrawn, order = engine.handle(change)
    assert told([withdrawn, order]) == AGAIN and withdrawn.reason == "B is no longer an alternative."
    assert [other.unit_id for other in order.alternatives] == ["C"]


def test_an_alternative_that_is_elsewhere_gets_its_new_time():
    engine, _ = ordered(B=20)
    assert engine.handle(gps(60, "B", 21)) == []
    withdrawn, order = engine.handle(unit(100, "B", km=23))
    assert withdrawn.reason == "B is now 9.0 min away, not 6.0."
    assert order.alternatives[0].eta_minutes == pytest.approx(9, abs=0.01)


def test_the_units_own_time_follows_it():
    engine, _ = ordered(B=30)
    withdrawn, order = engine.handle(unit(100, "A", km=10))
    assert withdrawn.reason == "A is now 6.0 min away, not 2.0." and "6.0 min" in order.reason


def test_the_note_on_the_last_ambulance_stays_true_when_another_clears():
    engine, order = ordered()
    assert "It was the last free ambulance at 12:00." in order.reason
    assert engine.handle(unit(5, "B", km=30, hold=True)) == []


def test_it_stops_naming_a_crew_that_has_gone_home():
    engine = placed(A=0, B=30)
    engine.handle(unit(1, "R", "on_break", km=14))
    (order,) = engine.handle(call(2, "C1", 14))
    assert "R is on a break" in order.reason
    withdrawn, order = engine.handle(unit(5, "R", "off_duty"))
    assert withdrawn.reason == "R is no longer on a break." and "break" not in order.reason


def test_an_accepted_order_is_not_made_again():
    engine, order = ordered(B=20)
    engine.handle(answer(3, order, "accepted"))
    assert engine.handle_all([unit(5, "B", "off_duty"), event("site", 5, site_id="H", status="closed")]) == []


def test_an_answer_that_crosses_the_new_wording_still_counts():
    engine, first = ordered(B=20)
    assert told(engine.handle(unit(5, "B", "off_duty"))) == AGAIN
    engine.handle(answer(6, first, "accepted"))
    assert engine.handle(gps(150, "A", 14)) == [], "an unanswered order would have expired"


def test_an_alternative_that_is_now_reserved_is_no_longer_listed():
    engine = placed(A=0, B=5)
    engine.handle(call(1, "C1", 0, 3))
    withdrawal, order = engine.handle(unit(2, "B", reserved=True))
    assert (withdrawal.reason, order.alternatives) == ("B is no longer an alternative.", ())


def test_an_order_stops_saying_that_nobody_has_acted_once_there_is_word():
    engine = placed(A=0)
    engine.handle(call(1, "C1", 0, 3))
    assert "Nobody has acted" in engine.advance(time(1900))[-1].reason
    decisions = engine.handle(call(1910, "C1", 0, 3))
    assert told(decisions) == AGAIN
    assert "Nobody has acted" not in decisions[-1].reason


@pytest.mark.parametrize(
    ("before", "then", "reason"),
    [
        ([], [gps(3, "A", 170), gps(9, "A", 170)], "The unit has left the region."),
        ([], [unit(3, "A", reserved=True)], "The unit is reserved, and this call can do without it."),
        (
            [unit(1, "A", "on_scene", call_id="fire"), call(1, "fire", 0, 3, standby=True)],
            [call(3, "fire", 0, 2, standby=False)],
            "Call fire now has a patient, so the crew stays there.",
        ),
    ],
)
def test_a_unit_that_can_no_longer_go_is_not_said_to_have_been_bettered(before, then, reason):
    engine = placed(A=0, B=2.9 if before else 1.5)
    assert told(engine.handle_all([*before, call(2, "C1", 0)])) == ["A>C1"]
    assert engine.handle_all(then)[0].reason == reason


def test_a_downgrade_is_given_as_the_cause_when_it_ends_an_accepted_order():
    engine = placed(region=town(response_plans={"priority_1": [{"count": 2}]}), A=0, B=5)
    engine.handle_all([answer(2, order, "accepted") for order in engine.handle(call(1, "C1", 0))])
    (withdrawal,) = engine.handle(call(3, "C1", 0, 3))
    assert told([withdrawal]) == ["B>C1 not_needed"]
    assert withdrawal.reason == "The call is now priority 3, and no longer needs this unit."
