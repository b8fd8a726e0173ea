"""What dispatchers answer, and how long each answer holds."""

from dataclasses import replace

import pytest

from moveup.messages.triggers import Trigger
from moveup.pipeline.intake import Intake
from moveup.pipeline.optimizer import Optimizer
from moveup.pipeline.optimizer.ledger import Unavailable
from moveup.policies import load_policy
from tests.support.steps import Steps
from tests.support.town import (
    ALS,
    BLS,
    answer,
    call,
    going,
    gps,
    placed,
    staffed,
    time,
    told,
    town,
    unit,
)


def rejected(**first):
    engine = placed(A=(0, ALS))
    (order,) = engine.handle(call(1, "X", km=0, **({"priority": 3} | first)))
    assert told(engine.handle(answer(2, order, "rejected"))) == ["A>X rejected"]
    return engine


@pytest.mark.parametrize(
    ("change", "expected"),
    [({"priority": 2}, ["A>X"]), ({"priority": 3, **ALS}, ["A>X"]), ({"priority": 3}, []), ({"priority": 4}, [])],
)
def test_a_rejection_lapses_when_the_call_is_upgraded(change, expected):
    assert told(rejected().handle(call(3, "X", km=0, **change))) == expected


def test_a_rejection_does_not_pass_to_a_new_call_with_the_same_id():
    engine = rejected()
    engine.handle(call(3, "X", km=0, status="closed"))
    assert told(engine.handle(call(1000, "X", km=0, priority=3))) == ["A>X"]


def test_a_rejection_that_crosses_an_upgrade_does_not_count():
    engine = placed(A=0)
    (order,) = engine.handle(call(1, "X", km=0, priority=3))
    engine.handle(call(2, "X", km=0))
    assert engine.handle(answer(3, order, "rejected")) == []


def test_an_unavailable_unit_is_held_back_from_everything_until_it_reports():
    engine = staffed(A="S0")
    (order,) = engine.handle(call(1, "X", km=0))
    engine.handle(answer(2, order, "rejected") | {"code": "unit_unavailable"})
    assert engine.handle_all([call(3, "Y", km=20), gps(60, "A", km=1)]) + engine.advance(time(5000)) == []
    assert engine.unserved["X"].cause == "rejected"
    assert told(engine.handle(unit(5001, "A"))) == ["A>X"]


def test_a_unit_that_has_reported_since_it_was_called_unavailable_is_rejected_for_that_call_alone():
    engine = placed(A=0)
    (order,) = engine.handle(call(1, "X", km=0))
    both = [answer(2, order, "rejected") | {"code": "unit_unavailable"}, unit(3, "A"), call(3, "Y", km=9)]
    assert told(engine.handle_all(both)) == ["A>X rejected", "A>Y"]


def test_a_dispatchers_own_choice_holds_the_call_as_if_accepted():
    engine = placed(A=0, B=10)
    (order,) = engine.handle(call(1, "X", km=0))
    withdrawal, chosen = engine.handle(answer(2, order, "accepted") | {"unit_id": "B"})
    assert (told([withdrawal, chosen]), chosen.eta_minutes) == (["A>X overtaken", "B>X"], pytest.approx(11))
    assert engine.advance(time(100)) == []
    assert told(engine.handle(unit(101, "B", "out_of_service"))) == ["B>X overtaken", "A>X"]


def test_the_unit_that_was_turned_down_does_not_push_out_another():
    engine = placed(A=0, B=5, C=20)
    first, _ = engine.handle(call(1, "X", km=0, units_needed=2))
    assert told(engine.handle(answer(2, first, "accepted") | {"unit_id": "C"})) == ["A>X overtaken", "C>X"]


def test_a_chosen_unit_that_does_not_suit_goes_as_well():
    engine = placed(A=(5, ALS), B=(4, BLS))
    (order,) = engine.handle(call(1, "X", km=0, **ALS))
    (chosen,) = engine.handle(answer(2, order, "accepted") | {"unit_id": "B"})
    assert (chosen.unit_id, chosen.first_help) == ("B", True)
    assert engine.advance(time(50)) == []


@pytest.mark.parametrize("other", ["nobody", "C"])
def test_a_choice_that_cannot_go_leaves_the_advice_unanswered(other):
    engine = placed(A=0, C=(0, {"status": "at_hospital"}))
    (order,) = engine.handle(call(1, "X", km=0))
    assert engine.handle(answer(2, order, "accepted") | {"unit_id": other}) == []
    assert told(engine.advance(order.expires_at)) == ["A>X expired", "A>X"]


@pytest.mark.parametrize("how", ["proposed", "accepted", "rolling"])
def test_a_chosen_unit_leaves_its_other_call_which_gets_another(how):
    engine = placed(A=0, B=20)
    first, second = engine.handle_all([call(1, "X", km=0), call(1, "Y", km=20, priority=3)])
    engine.handle_all(
        {"proposed": [], "accepted": [answer(2, second, "accepted")], "rolling": [going(2, "B", "Y")]}[how]
    )
    *_, chosen, backfill = engine.handle(answer(3, first, "accepted") | {"unit_id": "B"})
    assert (told([chosen, backfill]), chosen.diverted_from) == (["B>X", "A>Y"], None if how == "proposed" else "Y")


@pytest.mark.parametrize(("kind", "replaces"), [(ALS, "A"), (BLS, None)])
def test_a_unit_chosen_in_a_hand_over_stands_the_first_down_only_if_it_is_as_good(kind, replaces):
    engine = placed(A=(30, ALS))
    engine.handle_all([call(1, "X", km=0), going(2, "A", "X")])
    (order,) = engine.handle_all([unit(3, "B", km=0, hold=True, **ALS), unit(3, "C", km=5, hold=True, **kind)])
    _, chosen = engine.handle(answer(4, order, "accepted") | {"unit_id": "C"})
    assert (chosen.unit_id, chosen.replaces_unit_id) == ("C", replaces)


def test_a_dispatcher_may_give_a_move_to_another_unit():
    engine = staffed(B="S0")
    (posting,) = engine.handle(unit(100, "A", km=22))
    withdrawal, chosen = engine.handle(answer(101, posting, "accepted") | {"unit_id": "B"})[:2]
    assert (withdrawal.unit_id, chosen.unit_id, chosen.to_station) == ("A", "B", posting.to_station)


def test_an_acceptance_survives_a_crash_after_the_answer_is_forgotten():
    steps = Steps()
    (order,) = steps.take(unit(0, "A", station_id="S0"), call(1, "X", km=0))
    steps.take(answer(2, order, "accepted"))
    steps.crash()
    assert steps.take(unit(8000, "B", "off_duty")) == []
    assert not steps.aggregator.state().answers


@pytest.mark.parametrize("said", [{"status": "rejected"}, {"status": "accepted", "unit_id": "B"}])
def test_an_answer_is_acted_on_once_across_a_crash(said):
    steps = Steps()
    (order,) = steps.take(unit(0, "A", station_id="S0"), unit(0, "B", station_id="S10"), call(1, "X", km=0))
    assert told(steps.take(answer(2, order, "accepted") | said))[-1] == "B>X"
    steps.crash()
    assert steps.take(unit(3, "C", "off_duty")) == []


def test_nothing_is_advised_while_catching_up():
    steps = Steps()
    assert steps.take(unit(0, "A", km=5), unit(0, "B", km=9), call(1, "X", km=0), catching_up=True) == []
    assert steps.optimizer.relocation_task() is None
    assert told(steps.take()) == ["A>X"]
    assert steps.optimizer.relocation_task().posts == {"B": None}


def test_no_order_expires_while_its_answer_may_be_in_the_backlog():
    steps = Steps()
    (order,) = steps.take(unit(0, "A", station_id="S0"), call(1, "X", km=0))
    assert steps.take(unit(900, "B", "off_duty"), catching_up=True) == []
    assert steps.take(answer(5, order, "accepted")) == []


def test_choosing_a_unit_that_is_already_on_its_way_there_leaves_the_advice_unanswered():
    engine = placed(A=0, B=5)
    _, second = engine.handle(call(1, "X", km=0, units_needed=2))
    engine.handle(going(2, "A", "X"))
    assert engine.handle(answer(3, second, "accepted") | {"unit_id": "A"}) == []


def test_a_late_rejection_for_an_earlier_call_with_the_same_id_does_not_count():
    engine = placed(A=0)
    (first,) = engine.handle(call(1, "X", km=0))
    engine.handle(call(2, "X", km=0, status="closed"))
    assert told(engine.handle(call(900, "X", km=0))) == ["A>X"]
    assert engine.handle(answer(901, first, "rejected")) == []


def test_a_rejected_unit_that_the_cad_sends_all_the_same_keeps_the_call():
    engine = placed(A=0, B=9)
    (order,) = engine.handle(call(1, "X", km=0))
    assert told(engine.handle(answer(2, order, "rejected"))) == ["A>X rejected", "B>X"]
    assert told(engine.handle(going(3, "A", "X"))) == ["B>X overtaken"]
    assert engine.advance(time(10)) == []


def test_a_rejection_that_comes_while_its_call_is_off_the_board_holds_when_the_call_is_back():
    engine = placed(A=0, B=5)
    (order,) = engine.handle(call(1, "X", km=0))
    engine.handle(unit(2, "B", "on_scene", call_id="X"))
    engine.handle(answer(3, order, "rejected"))
    assert engine.handle(unit(4, "B", "out_of_service")) == []
    assert engine.unserved["X"].cause == "rejected"


@pytest.mark.parametrize(("accepted", "expected"), [(False, ["A>S10 overtaken"]), (True, [])])
def test_a_hold_withdraws_a_posting_unless_that_was_accepted(accepted, expected):
    engine = placed(B=30)
    (order,) = engine.handle(unit(100, "A", km=9))
    if accepted:
        engine.handle(answer(101, order, "accepted"))
    assert told(engine.handle(unit(102, "A", hold=True))) == expected


def test_an_unavailable_unit_that_the_state_has_forgotten_is_forgotten_too():
    optimizer = Optimizer(town(), load_policy("static", town()))
    optimizer.ledger.unavailable["gone"] = Unavailable(time(0))
    optimizer.decide(Trigger("change", (), placed(A=0).state))
    assert not optimizer.ledger.unavailable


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


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ([call(3, "X", km=0.6)], ["A>X"]),
        ([call(3, "X", km=0.4)], []),
        ([call(3, "X", km=0, status="closed"), call(4, "X", km=0)], ["A>X"]),
    ],
)
def test_a_rejection_lapses_when_the_call_moves_or_opens_anew(changes, expected):
    engine = placed(A=0)
    (order,) = engine.handle(call(1, "X", km=0))
    engine.handle(answer(2, order, "rejected"))
    assert told(engine.handle_all(changes)) == expected
