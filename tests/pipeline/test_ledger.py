"""What the optimizer remembers of its orders, and for how long."""

import pytest

from moveup.relocation.planner import plan
from moveup.relocation.task import Move, Plan
from tests.support.steps import Steps
from tests.support.town import answer, call, going, gps, told, unit

DAY = 86_400


def posted():
    steps = Steps()
    steps.take(unit(0, "A", km=3), unit(0, "B", station_id="S30"))
    (posting,) = steps.relocate()
    return steps, posting


@pytest.mark.parametrize(
    ("reported", "stands", "taken"),
    [
        ([unit(5, "A", "relocating")], False, True),
        ([unit(5, "A")], True, False),
        ([unit(5, "A", "on_break")], False, False),
        ([unit(5, "A", "relocating"), unit(6, "A", "out_of_service")], False, False),
        ([unit(5, "A", "relocating"), unit(6, "A", "relocating", station_id="S20")], False, False),
    ],
)
def test_a_post_that_the_cad_does_not_name_is_remembered_until_its_word_changes(reported, stands, taken):
    steps, _ = posted()
    for message in reported:
        steps.take(message)
    ledger = steps.optimizer.ledger
    assert ("A" in ledger.orders, "A" in ledger.taken_posts) == (stands, taken)


@pytest.mark.parametrize(
    ("before", "after", "made"),
    [("relocating", "relocating", False), ("relocating", "available", True), ("available", "relocating", True)],
)
def test_a_unit_that_passes_a_station_on_its_way_to_another_has_not_moved_there(before, after, made):
    """Some CADs go on naming the old station whatever the unit does, so a stop or a fresh start does count."""
    steps = Steps()
    steps.take(unit(0, "A", before, km=12, station_id="S20"))
    steps.optimizer.commit(Plan((Move("A", 0, "S20", "S10", 2, 0.1, "Wished."),), steps.aggregator.state().version))
    assert steps.take(unit(120, "A", after, km=10, station_id="S20")) == []
    ledger = steps.optimizer.ledger
    assert ("A" in ledger.orders, len(ledger.history("A").moves)) == (not made, made)
    assert told(steps.wait(1000)) == ([] if made else ["A>S10 expired"])
    assert ledger.post_of(steps.aggregator.state().units["A"]) == ("S10" if made else "S20")


def test_a_break_does_not_carry_out_an_ordinary_posting():
    steps, posting = posted()
    assert told(steps.take(unit(5, "A", "on_break"))) == [f"A>{posting.to_station} overtaken"]


def test_an_acceptance_of_an_expired_order_holds_its_renewal():
    steps = Steps()
    (first,) = steps.take(unit(0, "A", station_id="S0"), call(1, "X", km=0))
    assert told(steps.take(gps(125, "A", 0))) == ["A>X expired", "A>X"]
    assert steps.take(answer(126, first, "accepted")) + steps.take(gps(900, "A", 0)) == []


def test_an_accepted_hand_over_relieves_the_first_unit_even_if_that_one_then_looks_nearer():
    steps = Steps()
    steps.take(unit(0, "A", km=20), call(1, "X", km=0), going(2, "A", "X"))
    (order,) = steps.take(unit(3, "B", km=10))
    steps.take(answer(4, order, "accepted"))
    (another,) = steps.take(unit(600, "A", "dispatched", km=15, call_id="X"), unit(600, "C", km=0))
    assert another.replaces_unit_id == "B"
    assert told(steps.take(call(601, "X", km=0, units_needed=3), unit(601, "D", km=25)))[-1] == "D>X"


def test_an_order_to_a_scene_that_the_unit_has_reached_is_not_needed():
    steps = Steps()
    steps.take(unit(0, "A", station_id="S0"), unit(10, "A"), call(11, "X", km=0))
    assert told(steps.take(unit(5, "A", "on_scene", call_id="X"))) == ["A>X not_needed"]


def test_a_dispatcher_can_send_back_a_unit_that_has_been_there():
    steps = Steps()
    been = unit(2, "B", "on_scene", call_id="X"), unit(300, "B")
    (order,) = steps.take(call(1, "X", km=0, units_needed=2), *been, unit(301, "A", km=5))
    assert told(steps.take(answer(305, order, "accepted") | {"unit_id": "B"})) == ["A>X overtaken", "B>X"]


def test_a_dispatcher_cannot_give_a_move_to_a_unit_that_is_wanted_for_a_call():
    steps, posting = posted()
    assert told(steps.take(call(1, "X", km=30))) == ["B>X"]
    assert steps.take(answer(2, posting, "accepted") | {"unit_id": "B"}) == []


def test_a_unit_is_still_available_after_a_crash_once_it_has_reported():
    steps = Steps()
    (order,) = steps.take(unit(0, "A", station_id="S0"), call(1, "X", km=0))
    steps.take(answer(2, order, "rejected") | {"code": "unit_unavailable"}, call(2, "X", km=0, status="closed"))
    steps.take(unit(3, "A"))
    steps.crash()
    assert steps.optimizer.ledger.unavailable == {}


def test_rejections_and_old_orders_are_forgotten_a_day_after_their_call_and_never_before():
    steps = Steps()
    orders = steps.take(
        unit(0, "A", station_id="S0"), unit(0, "B", station_id="S30"), call(1, "X", 0), call(1, "Y", 30)
    )
    steps.take(*(answer(2, order, "rejected") for order in orders), unit(2, "B", "off_duty"))
    steps.take(call(3, "Y", km=30, status="closed"))
    ledger = steps.optimizer.ledger
    assert (ledger.refusals.keys(), len(ledger.proposals)) == ({"X", "Y"}, 3)
    for hours in (13, 26):
        steps.take(gps(hours * 3600, "A", 0))
    assert (ledger.refusals.keys(), ledger.proposals) == ({"X"}, {})


def test_a_crews_history_goes_with_the_unit():
    steps = Steps()
    steps.take(unit(0, "A", km=3))
    steps.relocate()
    steps.take(unit(1, "A", "off_duty"))
    assert "A" in steps.optimizer.ledger.histories
    steps.wait(31 * DAY)
    assert steps.optimizer.ledger.histories == {}


def test_of_a_plan_that_was_partly_overtaken_the_first_postings_stand():
    steps = Steps()
    steps.take(unit(0, "A", km=3), unit(0, "B", km=28))
    slow = plan(steps.region, steps.policy.relocation, steps.optimizer.relocation_task())
    assert steps.optimizer.relocation_task() is None
    steps.take(unit(1, "B", "out_of_service"))
    assert [order.unit_id for order in steps.optimizer.commit(slow)] == ["A"]


def test_orders_that_were_replaced_over_an_hour_ago_are_forgotten():
    steps = Steps()
    (first,) = steps.take(unit(0, "A", station_id="S0"), call(1, "X", km=0))
    second = steps.wait(200)[-1]
    steps.take(answer(201, second, "accepted"))
    steps.wait(4000)
    assert first.decision_id not in steps.optimizer.ledger.proposals
    assert second.decision_id in steps.optimizer.ledger.proposals
