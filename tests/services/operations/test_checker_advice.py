"""The checker on a mixed fleet: it passes the real optimizer's advice, and names each kind of bad advice."""

import json
import random
from datetime import timedelta

import pytest

from load_tests.drill.cad import Cad
from load_tests.drill.fleet import brisk_region
from moveup_services.runtime.records.bus import Record
from moveup_services.runtime.records.cloud_events import decision_record
from moveup_services.runtime.records.topics import INPUTS, Topic
from testbed.square_city import SquareCity
from tests.services.operations.history import History
from tests.support.town import at, town


def play(seed, seconds):
    """The drill's CAD in simulated time. The optimizer skips some states, as it does under load."""
    city, sent, chance = SquareCity(zones=64, stations=20, units=20, free=20), [], random.Random(seed)
    history = History(brisk_region(city), "default")
    cad = Cad(city, history.region, str(seed), sent.append, clock=lambda: history.now.timestamp())
    cad.calls_per_second = 0.9
    for _ in range(seconds * 5):
        history.now += timedelta(seconds=0.2)
        cad.step()
        while sent:
            record = sent.pop(0)
            decide = not sent or chance.random() < 0.3
            for decision in history.send(lambda _, record=record: record, decide, seconds=0.001):
                cad.hear(decision)
    return history


def test_the_optimizers_advice_to_the_drills_cad_breaks_no_promise():
    history = play(seed=3, seconds=80)
    orders = [json.loads(record.value) for record in history[Topic.DISPATCH]]
    assert all(any(order[name] for order in orders) for name in ("first_help", "diverted_from", "replaces_unit_id"))
    assert history.violations() == []


class Town(History):
    def __init__(self):
        super().__init__(town())

    def tell(self, kind, km=None, *, decide=True, catching_up=None, **fields):
        def make(now):
            value = {"region": "town", "time": now.isoformat(), **({} if km is None else at(km)), **fields}
            return Record(INPUTS[kind], json.dumps(value).encode())

        return self.send(make, decide, catching_up=catching_up)

    def unit(self, unit_id, km, status="available", **fields):
        return self.tell("unit-status", km, unit_id=unit_id, status=status, **fields)

    def call(self, call_id, km, priority=1, **fields):
        return self.tell("call", km, call_id=call_id, status="open", priority=priority, **fields)

    def answer(self, decision, status, **fields):
        return self.tell("feedback", decision_id=decision.decision_id, status=status, **fields)

    def forge(self, decision, **changes):
        """As if the optimizer had said this on the newest state."""
        sequence = len(self[Topic.DISPATCH]) + 1
        fresh = {"sequence": sequence, "state_version": self.aggregator.version}
        fresh |= {} if changes.get("status") else {"decision_id": f"town-{sequence}"}
        self.write(decision_record(decision.model_copy(update=fresh | changes)))
        self.change(Topic.LEDGER, -1, sequence=sequence)


@pytest.fixture
def made():
    """A basic crew at kilometre 0, and paramedics at 10 and 30."""
    history = Town()
    for unit_id, km, level in ("B", 0, "BLS"), ("A10", 10, "ALS"), ("A30", 30, "ALS"):
        history.unit(unit_id, km, capabilities=[level])
    return history


def test_a_unit_that_meets_no_need_is_unsuitable_and_leaves_the_call_unanswered(made):
    made.call("C", 0, priority=2, capabilities=["ALS"])
    assert made.broken_rules() == set()
    made.change(Topic.DISPATCH, -1, unit_id="B")
    assert made.broken_rules() == {"unsuitable unit", "unanswered call"}
    made.change(Topic.DISPATCH, -1, first_help=True)
    assert "unsuitable unit" in made.broken_rules()


def test_a_slower_unit_for_priority_1_is_named(made):
    made.call("C", 9)
    made.change(Topic.DISPATCH, -1, unit_id="A30")
    assert made.broken_rules() == {"slower unit"}


def test_first_help_that_was_not_sent_is_named(made):
    orders = made.call("C", 0, capabilities=["ALS"])
    assert made.broken_rules() == set()
    made[Topic.DISPATCH].clear()
    made.forge(next(order for order in orders if not order.first_help))
    assert made.broken_rules() == {"no first help"}


def test_an_accepted_order_may_be_diverted_but_only_to_a_more_urgent_call(made):
    (order,) = made.call("Minor", 11, priority=3)
    made.answer(order, "accepted")
    assert any(decision.diverted_from == "Minor" for decision in made.call("Arrest", 12))
    assert made.broken_rules() == set()

    wrong = Town()
    wrong.unit("A", 10)
    (order,) = wrong.call("First", 11, priority=2)
    wrong.answer(order, "accepted")
    wrong.call("Second", 12, priority=2, decide=False)
    wrong.forge(order, status="withdrawn", cause="superseded")
    wrong.forge(order, call_id="Second", diverted_from="First")
    assert wrong.broken_rules() == {"wrong diversion"}


def test_an_accepted_order_must_not_expire(made):
    (order,) = made.call("C", 9)
    made.answer(order, "accepted")
    made.forge(order, status="withdrawn", cause="expired")
    assert "accepted order expired" in made.broken_rules()


@pytest.mark.parametrize(("code", "call_id"), [("unit_unavailable", "Other"), ("other", "C")])
def test_a_rejected_or_unavailable_unit_must_not_be_offered(code, call_id):
    made = Town()
    made.unit("A", 10)
    (order,) = made.call("C", 9)
    made.answer(order, "rejected", code=code)
    assert made.broken_rules() == set()
    made.call(call_id, 9, decide=False)
    made.forge(order, call_id=call_id)
    assert made.broken_rules() == {"held-back unit"}


def test_a_booked_call_waits_for_its_time(made):
    (order,) = made.call("Now", 29)
    assert made.call("Booked", 1, priority=3, pickup_time=(made.now + timedelta(hours=3)).isoformat()) == []
    assert made.broken_rules() == set()
    made.forge(order, unit_id="B", call_id="Booked")
    assert made.broken_rules() == {"early pickup"}


def test_advice_waits_for_a_backlog_but_not_for_ever(made):
    (order,) = made.call("Now", 29)
    assert made.call("Old", 1, catching_up=True) == []
    assert made.broken_rules() == {"unanswered call"}
    made.forge(order, unit_id="B", call_id="Old")
    assert made.broken_rules() == {"advice on a backlog"}


def test_a_call_that_ended_while_intake_was_down_must_get_no_unit(made):
    made.call("Old", 1)
    assert made.broken_rules(ended_unread={"Old"}) == {"advice on a backlog"}


def test_a_much_newer_priority_1_call_must_not_get_the_only_unit():
    made = Town()
    made.unit("A", 0, "at_hospital")
    made.call("Old", 30)
    made.now += timedelta(minutes=11)
    made.call("New", 0)
    made.unit("A", 0)
    assert made.broken_rules() == set()
    made.change(Topic.DISPATCH, -1, call_id="New")
    assert made.broken_rules() == {"starved call"}


def test_a_call_that_nobody_acts_on_must_not_keep_its_unit():
    def forgotten():
        made = Town()
        made.unit("A", 0)
        made.call("Lost", 0)
        made.now += timedelta(minutes=31)
        made.unit("A", 0)
        return made

    made = forgotten()
    assert made.call("New", 5, priority=3)[-1].call_id == "New"
    assert made.broken_rules() == set()
    made = forgotten()
    made.call("New", 5, priority=3, decide=False)
    assert made.broken_rules() == {"unanswered call"}


@pytest.mark.parametrize("kept", [{"km": 1, "reserved": True}, {"km": 70}])
def test_a_reserved_unit_or_one_that_is_away_must_not_get_a_less_urgent_call(kept):
    made = Town()
    for _ in range(2):
        made.unit("E", **kept)
    made.unit("B", 9)
    (order,) = made.call("C", 0, priority=3)
    made.call("Next", 0, priority=3)
    assert made.broken_rules() == set()
    made.forge(order, unit_id="E", call_id="Next")
    assert made.broken_rules() == {"held-back unit"}


def test_only_priority_1_may_take_a_crew_from_a_standby(made):
    made.call("Fire", 0, priority=3, standby=True)
    made.unit("B", 0, "on_scene", call_id="Fire")
    (order,) = made.call("Arrest", 0)
    assert (order.unit_id, made.broken_rules()) == ("B", set())
    made.call("Arrest", 0, priority=2, decide=False)
    made.forge(order, status="withdrawn", cause="superseded")
    made.forge(order, priority=2)
    assert made.broken_rules() == {"wrong diversion"}


def test_a_standing_order_must_not_list_a_busy_alternative(made):
    made.call("C", 9)
    made.unit("B", 0, "on_break")
    assert made.broken_rules() == set()
    made.change(Topic.DISPATCH, -1, alternatives=[{"unit_id": "B", "eta_minutes": 10}])
    assert made.broken_rules() == {"stale order"}
