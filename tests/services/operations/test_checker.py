"""The checker passes a sound history, and names each way of spoiling it."""

from dataclasses import replace

import pytest

from moveup_services.runtime.records.bus import Record
from moveup_services.runtime.records.heartbeats import heartbeat_record
from moveup_services.runtime.records.topics import Topic
from tests.services.operations.history import CITY, History


@pytest.fixture
def history():
    """C1's first unit is rejected and goes to C2. C3 waits for a unit, and gets the one that C1 is done with."""
    made = History()
    made.send(lambda now: CITY.at_home("0", now))
    made.send(lambda now: CITY.at_home("1", now))
    (first,) = made.send(lambda now: CITY.call(1, time=now))
    _, second = made.send(lambda now: CITY.message("feedback", now, decision_id=first.decision_id, status="rejected"))
    made.send(lambda now: CITY.call(2, time=now))
    made.send(lambda now: CITY.status(second.unit_id, "dispatched", now, call_id="C1"))
    minor = {"call_id": "C3", "status": "open", "lat": 0.01, "lon": 0.01, "priority": 3}
    assert made.send(lambda now: CITY.message("call", now, **minor)) == []
    made.send(lambda now: Record(Topic.CALLS, b"x" * 600_000))
    made.send(lambda now: CITY.fix(0, now))
    made.send(lambda now: CITY.call(1, "closed", now))
    (last,) = made.send(lambda now: CITY.at_home(second.unit_id, now))
    made.first, made.second, made.last = first, second, last
    return made


def test_a_sound_history_passes(history):
    assert len(history[Topic.DISPATCH]) == 5
    assert history.broken_rules([(r.topic, r.value) for r in history[Topic.CALLS]]) == set()


def test_a_call_that_only_a_rejected_or_unequipped_unit_could_take_is_not_unanswered():
    made = History()
    made.send(lambda now: CITY.at_home("0", now))
    (order,) = made.send(lambda now: CITY.call(1, time=now))
    made.send(lambda now: CITY.message("feedback", now, decision_id=order.decision_id, status="rejected"))
    fields = {"call_id": "C2", "status": "open", "lat": 0.01, "lon": 0.01, "priority": 1, "capabilities": ["ALS"]}
    made.send(lambda now: CITY.message("call", now, **fields))
    assert len(made.aggregator.state().calls) == 2
    assert made.broken_rules() == set()


def waiting_call():
    made = History()
    made.send(lambda now: CITY.at_home("0", now))
    made.send(lambda now: CITY.call(1, time=now), decide=False)
    return made


def test_a_call_still_waiting_at_the_end_is_unanswered():
    assert waiting_call().broken_rules() == {"unanswered call"}


def test_a_call_passed_over_is_unanswered_even_if_it_is_answered_later():
    made = waiting_call()
    made.send(lambda now: CITY.fix(0, now))
    assert made.broken_rules() == set()
    made.write(heartbeat_record(CITY.name, 2))
    assert made.broken_rules() == {"unanswered call"}


def test_a_call_answered_only_after_minutes_is_unanswered():
    made = waiting_call()
    assert made.send(lambda now: CITY.fix(0, now), seconds=180)
    assert made.broken_rules() == {"unanswered call"}


def test_a_second_order_for_a_promised_unit_is_a_double_booking(history):
    history.change(Topic.DISPATCH, -1, unit_id=history.first.unit_id)
    assert "double-booked unit" in history.broken_rules()


def test_a_move_for_a_promised_unit_is_a_double_booking(history):
    move = {"kind": "relocation", "decision_id": "city-6", "sequence": 6, "from_station": None, "to_station": "S2"}
    move |= {"drive_minutes": 1, "coverage_gain": 0, "plan_id": "plan", "rank": 1}
    history.write(replace(history[Topic.DISPATCH][-1], topic=Topic.RELOCATION))
    history.change(Topic.RELOCATION, -1, **move)
    history.change(Topic.LEDGER, -1, sequence=6)
    assert "double-booked unit" in history.broken_rules()


def test_an_order_for_a_unit_that_is_on_a_call_is_a_double_booking(history):
    history.change(Topic.DISPATCH, -1, state_version=history.last.state_version - 1)
    assert history.broken_rules() == {"double-booked unit"}


def test_a_second_unit_for_one_call_is_a_duplicate(history):
    history.change(Topic.DISPATCH, -1, call_id="C2")
    assert history.broken_rules() == {"duplicate decision"}


@pytest.mark.parametrize(
    ("spoil", "rule"),
    [
        (lambda h: h[Topic.DISPATCH].append(h[Topic.DISPATCH][-1]), "duplicate decision"),
        (lambda h: h[Topic.DISPATCH].reverse(), "duplicate decision"),
        (lambda h: h.change(Topic.DISPATCH, -1, decision_id=h.first.decision_id), "duplicate decision"),
        (lambda h: h[Topic.LEDGER].pop(), "duplicate decision"),
        (lambda h: h[Topic.DISPATCH].pop(0), "lost decision"),
        (lambda h: h.change(Topic.LEDGER, -1, sequence=6), "lost decision"),
        (lambda h: h.change(Topic.COVERAGE, -1, calls={}), "wrong state"),
        (lambda h: h.change(Topic.COVERAGE, 3, units={}), "wrong state"),
        (lambda h: h.change(Topic.COVERAGE, 3, version=99), "wrong state"),
        (lambda h: h[Topic.COVERAGE].pop(), "wrong state"),
        (lambda h: h.change(Topic.DISPATCH, -1, state_version=1), "wrong state"),
        (lambda h: h.write(CITY.call(9)), "lost input"),
        (lambda h: h.write(CITY.fix(1)), "lost input"),
        (lambda h: h[Topic.DEAD_LETTERS].clear(), "lost input"),
        (lambda h: h[Topic.DEAD_LETTERS].pop(), "lost input"),
        (lambda h: h[Topic.CALLS].pop(0), "invented input"),
        (lambda h: h[Topic.CALLS].pop(3), "invented input"),
    ],
)
def test_each_spoilt_topic_breaks_its_rule(history, spoil, rule):
    spoil(history)
    assert rule in history.broken_rules()


def test_an_acknowledged_message_that_kafka_lacks_is_lost(history):
    assert history.broken_rules([(Topic.CALLS, CITY.call(9).value)]) == {"lost input"}


@pytest.mark.parametrize(("seconds", "broken"), [(60, set()), (5, {"lost input"})])
def test_a_fix_may_give_way_to_the_next_only_if_it_had_gone_stale(history, seconds, broken):
    history.write(CITY.fix(1, history.now))
    history.send(lambda now: CITY.fix(1, now), seconds=seconds)
    assert history.broken_rules() == broken


def test_a_copy_of_an_old_fix_does_not_hide_the_next(history):
    old = history[Topic.GPS][0]
    history.write(CITY.fix(0, history.now))
    history.write(old)
    history.send(lambda now: CITY.fix(0, now), seconds=60)
    assert history.broken_rules() == set()
