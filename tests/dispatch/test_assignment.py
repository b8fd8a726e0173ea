"""Orders are revisited as a whole: for a gain that is worth it, and never against a choice that someone made."""

import pytest

from moveup import Choice
from moveup.dispatch.nearest import Nearest
from tests.support.town import ALS, BLS, StayPut, answer, call, going, gps, placed, time, told, town, unit


class HandingOver(StayPut):
    hand_over_minutes = 4.0

    def choose(self, board):
        return Nearest(board.region).choose(board)


def test_priority_1_calls_get_the_least_sum_of_response_times():
    engine = placed(A=10, B=0)
    assert told(engine.handle(call(1, "X", km=6))) == ["A>X"]
    assert told(engine.handle(call(2, "Y", km=14))) == ["A>X superseded", "B>X", "A>Y"]


@pytest.mark.parametrize(
    ("settings", "priority", "gain"),
    [({}, 1, 1), ({}, 3, 4), ({"change_gain_minutes": 6}, 1, 6), ({"change_gain_minutes": 6}, 3, 6)],
)
@pytest.mark.parametrize(("beyond", "expected"), [(-0.1, []), (0.1, ["A>X superseded", "B>X"])])
def test_a_proposal_changes_only_for_a_gain_that_is_worth_it(settings, priority, gain, beyond, expected):
    engine, km = placed(region=town(dispatch=settings), A=10), 10 - gain - beyond
    engine.handle(call(1, "X", km=0, priority=priority))
    assert told(engine.handle(unit(2, "B", km=km, hold=True))) == expected


@pytest.mark.parametrize(("priority", "firm", "gain"), [(1, False, 1), (1, True, 1), (2, False, 4), (2, True, 1)])
@pytest.mark.parametrize(("beyond", "first"), [(-0.1, "B"), (0.1, "A")])
def test_a_unit_leaves_a_less_urgent_call_only_for_a_gain(priority, firm, gain, beyond, first):
    engine, km = placed(A=9), 9 + gain + beyond
    engine.handle_all([call(1, "minor", km=30, priority=3), *[going(1, "A", "minor")] * firm])
    orders = engine.handle_all([unit(2, "B", km=km, hold=True), call(3, "major", km=0, priority=priority)])
    assert f"{first}>major" in told(orders)


def test_two_units_do_not_cross_the_city_between_two_arrests():
    engine = placed(B=0)
    engine.handle_all([call(1, "X", km=30), going(2, "B", "X"), call(3, "Y", km=0)])
    to_x, to_y = engine.handle(unit(4, "A", km=30))
    assert (told([to_x, to_y]), to_x.replaces_unit_id, to_y.diverted_from) == (["A>X", "B>Y"], None, "X")
    assert engine.handle(going(5, "A", "X")) == []


def test_a_swap_is_undone_if_the_first_call_would_lose_by_it():
    engine = placed(B=0)
    engine.handle_all([call(1, "X", km=30), going(2, "B", "X"), call(3, "Y", km=0)])
    to_x, _ = engine.handle(unit(4, "A", km=30))
    assert told(engine.handle(answer(5, to_x, "rejected"))) == ["A>X rejected", "B>Y superseded", "A>Y"]


@pytest.mark.parametrize(("settings", "expected"), [({}, ["B>X"]), ({"hand_over": False}, [])])
@pytest.mark.parametrize("how", ["rolling", "accepted"])
def test_a_priority_1_call_is_handed_over_under_any_policy(settings, expected, how):
    engine = placed(region=town(dispatch=settings), A=20)
    (first,) = engine.handle(call(1, "X", km=0))
    engine.handle(going(2, "A", "X") if how == "rolling" else answer(2, first, "accepted"))
    orders = engine.handle(unit(3, "B", km=0, hold=True))
    assert (told(orders), [order.replaces_unit_id for order in orders]) == (expected, ["A"] * len(expected))


def test_an_accepted_order_is_withdrawn_only_once_its_replacement_is_accepted():
    engine = placed(A=20)
    (first,) = engine.handle(call(1, "X", km=0))
    engine.handle_all([answer(2, first, "accepted"), call(2, "minor", km=20, priority=3)])
    (second,) = engine.handle(unit(3, "B", km=0))
    assert told(engine.handle(answer(4, second, "accepted"))) == ["A>X overtaken", "A>minor"]


@pytest.mark.parametrize(
    ("policy", "km", "expected"), [(None, 0, []), (HandingOver(), 17, []), (HandingOver(), 15, ["B>X"])]
)
def test_a_less_urgent_call_is_handed_over_as_the_policy_says(policy, km, expected):
    engine = placed(policy, A=20)
    engine.handle(call(1, "X", km=0, priority=2))
    engine.handle(going(2, "A", "X"))
    assert told(engine.handle(unit(3, "B", km=km, hold=True))) == expected
    assert engine.advance(time(20)) == []


@pytest.mark.parametrize("priority", [1, 2])
def test_no_crew_is_stood_down_on_a_doubtful_place(priority):
    engine = placed(HandingOver(), A=20)
    engine.handle(call(1, "X", km=0, priority=priority))
    engine.handle_all([going(2, "A", "X"), gps(3, "A", 20) | {"valid": False}])
    orders = engine.handle(unit(4, "B", km=0, hold=True))
    assert [(o.unit_id, o.replaces_unit_id) for o in orders] == ([("B", None)] if priority == 1 else [])
    assert all("Keep A going too" in order.reason for order in orders)


@pytest.mark.parametrize("priority", [1, 2])
def test_a_unit_at_a_doubtful_place_takes_over_nothing(priority):
    engine = placed(HandingOver(), A=20)
    engine.handle(call(1, "X", km=0, priority=priority))
    engine.handle(going(2, "A", "X"))
    assert engine.handle_all([unit(3, "B", km=0, hold=True), gps(4, "B", 0) | {"valid": False}]) == []


def test_a_unit_whose_fixes_have_stopped_may_have_driven_all_the_while():
    engine = placed(A=10)
    engine.handle_all([call(1, "X", km=0), going(2, "A", "X"), gps(3, "A", 10)])
    assert engine.handle(unit(600, "B", km=2, hold=True)) == []


def test_a_wrong_clock_does_not_stop_a_hand_over():
    engine = placed(A=20)
    engine.handle_all([call(1, "X", km=0), going(10**7, "A", "X")])
    assert engine.state.units["A"].flags == ("future_time",)
    assert engine.handle(unit(3, "B", km=0))[0].replaces_unit_id == "A"


def overruled(priority=1):
    engine = placed(HandingOver(), A=1, B=20, C=9)
    engine.handle(call(1, "X", km=0, priority=priority))
    assert told(engine.handle(going(2, "B", "X"))) == ["A>X overtaken"]
    return engine


def test_the_cads_choice_of_a_slower_unit_stands():
    assert overruled().handle(gps(240, "B", 17)) == []
    assert overruled().advance(time(600)) == []


@pytest.mark.parametrize("change", [call(30, "X", km=0), call(30, "X", km=0.5, priority=2), gps(300, "B", 20)])
def test_it_is_looked_at_again_on_an_upgrade_a_new_place_or_a_unit_that_is_stuck(change):
    assert told(overruled(2).handle(change)) == ["A>X"]


def test_a_unit_that_is_behind_but_in_time_keeps_its_call():
    engine = placed(HandingOver(), A=0, B=10)
    engine.handle_all([call(1, "X", km=0, priority=3), going(2, "B", "X")])
    assert engine.handle(gps(300, "B", 10)) == []


def test_the_cads_choice_of_a_less_urgent_call_stands_below_priority_1():
    engine = placed(A=0)
    engine.handle_all([call(1, "minor", km=5, priority=3), call(1, "more", km=0, priority=2)])
    assert told(engine.handle(going(2, "A", "minor"))) == ["A>more overtaken"]
    assert told(engine.handle(call(3, "more", km=0))) == ["A>more"]


def test_a_call_that_loses_its_unit_takes_one_from_a_less_urgent_call():
    engine = placed(A=0, B=10)
    engine.handle_all([call(1, "more", km=0, priority=2), going(2, "A", "more")])
    engine.handle_all([call(3, "minor", km=10, priority=3), going(4, "B", "minor")])
    assert told(engine.handle(unit(5, "A", "out_of_service"))) == ["B>more"]


@pytest.mark.parametrize("priority", [1, 2])
def test_a_first_unit_outranks_a_second(priority):
    engine = placed(A=0, B=30)
    engine.handle(call(1, "X", km=0, priority=priority, units_needed=2))
    withdrawal, order = engine.handle(call(2, "Y", km=0, priority=priority))
    assert (withdrawal.call_id, order.call_id, withdrawal.unit_id) == ("X", "Y", order.unit_id)


def test_a_less_urgent_call_keeps_its_proposal_against_an_equal_that_is_nearer():
    engine = placed(A=0)
    engine.handle(call(1, "X", km=20, priority=2))
    assert engine.handle(call(2, "Y", km=0, priority=2)) == []


def test_of_equally_near_priority_1_calls_the_older_is_served():
    engine = placed()
    engine.handle_all([call(10, "newer", km=5), call(1, "older", km=5)])
    assert told(engine.handle(unit(11, "A", km=0))) == ["A>older"]


def test_with_diversion_off_a_unit_on_its_way_carries_on():
    engine = placed(region=town(dispatch={"diversion": False}), A=0, B=30)
    engine.handle_all([call(1, "minor", km=5, priority=3), going(2, "A", "minor")])
    assert told(engine.handle(call(3, "major", km=0))) == ["B>major"]


def test_as_many_needs_are_met_as_can_be():
    engine = placed(A=(0, ALS), B=(30, BLS))
    calls = [call(1, "any", km=0, priority=2), call(1, "als", km=5, priority=2, **ALS)]
    assert sorted(told(engine.handle_all(calls))) == ["A>als", "B>any"]


def test_hand_overs_stop_being_offered_after_repeated_rejections():
    engine = placed(A=30)
    engine.handle_all([call(1, "X", km=0), going(2, "A", "X")])
    offers = engine.handle_all([unit(3, f"N{n}", km=n, hold=True) for n in range(6)])
    for seconds in (4, 5, 6):
        offers = engine.handle(answer(seconds, offers[-1], "rejected"))
    assert told(offers) == ["N2>X rejected"]
    assert told(engine.handle(unit(7, "A", "out_of_service"))) == ["N3>X"]


def test_a_unit_is_diverted_once_its_call_is_downgraded_below_one_that_waits():
    engine = placed(A=0)
    engine.handle_all([call(1, "X", km=9, priority=2), call(1, "Y", km=0, priority=3), going(2, "A", "X")])
    assert told(engine.handle(call(3, "X", km=9, priority=4))) == ["A>Y"]


@pytest.mark.parametrize(("answer_seconds", "km", "offered"), [(0, 7.8, True), (40, 7.8, False), (40, 6.5, True)])
def test_a_hand_over_is_offered_only_if_it_will_outlast_the_usual_wait_for_an_answer(answer_seconds, km, offered):
    engine = placed(A=10)
    for n in range(60):
        engine.handle_all(
            [call(100 * n, f"C{n - 1}", 0, status="closed"), unit(100 * n, "A"), call(100 * n, f"C{n}", 0)]
        )
        engine.handle(going(100 * n + answer_seconds, "A", f"C{n}"))
    assert bool(engine.handle(unit(6001, "B", km=km, hold=True))) == offered


@pytest.mark.parametrize("next_status", ["on_scene", "dispatched"])
def test_statuses_that_arrive_together_do_not_make_a_prompt_answer_look_slow(next_status):
    engine = placed(A=10)
    for n in range(60):
        engine.handle_all(
            [call(100 * n, f"C{n - 1}", 0, status="closed"), unit(100 * n, "A", km=10), call(100 * n, f"C{n}", 0)]
        )
        late = [unit(100 * n + 60, "A", next_status, call_id=f"C{n}")] * (n < 59)
        engine.handle_all([going(100 * n, "A", f"C{n}"), *late])
    assert told(engine.handle(unit(5901, "B", km=7.8, hold=True))) == ["B>C59"]


@pytest.mark.parametrize(("km_left", "other_km", "expected"), [(5, 3, "A"), (5, 2, "B"), (0.3, 5, "B")])
def test_a_diversion_is_offered_only_if_it_will_outlast_that_wait_too(km_left, other_km, expected):
    engine = placed(A=0)
    for n in range(60):
        opened = call(100 * n, f"C{n}", km_left, priority=3)
        engine.handle_all([call(100 * n, f"C{n - 1}", 0, status="closed"), unit(100 * n, "A"), opened])
        engine.handle(going(100 * n + 40, "A", f"C{n}"))
    assert f"{expected}>X" in told(engine.handle_all([unit(6001, "B", km=other_km, hold=True), call(6001, "X", km=0)]))


def test_a_slower_unit_that_a_policy_chose_does_not_keep_a_call_that_becomes_priority_1():
    class Farthest(StayPut):
        def choose(self, board):
            return Choice(board.calls[0], board.offers(board.calls[0])[-1].unit)

    engine = placed(Farthest(), A=0, B=10)
    assert told(engine.handle(call(1, "X", km=0, priority=3))) == ["B>X"]
    assert told(engine.handle(call(2, "X", km=0))) == ["B>X superseded", "A>X"]


def test_a_hand_over_that_has_been_offered_stands_while_its_gain_shrinks():
    engine = placed(HandingOver(), A=20)
    engine.handle_all([call(1, "X", km=0, priority=2), going(2, "A", "X")])
    assert told(engine.handle(unit(3, "B", km=15, hold=True))) == ["B>X"]
    assert engine.handle(gps(90, "A", 17)) == []


def test_a_unit_that_was_stood_down_has_its_call_again_if_its_relief_is_diverted():
    engine = placed(HandingOver(), A=20)
    engine.handle_all([call(1, "X", km=0, priority=2), going(2, "A", "X")])
    (relief,) = engine.handle(unit(3, "B", km=5, hold=True))
    engine.handle(answer(4, relief, "accepted"))
    assert told(engine.handle(call(5, "arrest", km=5))) == ["B>X superseded", "B>arrest"]
    assert not engine.unserved


def test_an_unanswered_diversion_ends_when_the_first_call_becomes_priority_1():
    engine = placed(A=20, B=0.5)
    engine.handle_all([call(1, "X", km=10, priority=3), going(2, "A", "X")])
    assert told(engine.handle(call(3, "Y", km=21, priority=2))) == ["A>Y", "B>X"]
    assert told(engine.handle(call(4, "X", km=10))) == ["B>X superseded", "A>Y superseded", "B>Y"]
