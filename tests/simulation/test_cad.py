import pytest

from moveup.errors import InputError
from moveup.messages.area import Circle
from moveup.messages.events import CallEvent, FeedbackEvent, RoadEvent
from moveup.simulation.world.cad import Cad
from tests.support.simulation import NOON, at, calls_at, dispatch, lon, relocation, road, started, statuses, withdrawal


def answer(decision_id, status):
    return FeedbackEvent(region="road", time=NOON, decision_id=decision_id, status=status)


def test_a_call_runs_from_dispatch_to_the_nearest_hospital():
    cad = started(calls_at([0], [7], transported=1))
    cad.obey(dispatch("M1", "C1", 1))
    stages = [(0, "dispatched"), (8, "on_scene"), (18, "transporting"), (21, "at_hospital"), (41, "available")]
    assert statuses(cad, 60) == stages
    outcome = cad.outcome()
    assert cad.finished and cad.next_due is None
    assert (outcome.response_minutes.tolist(), outcome.late.tolist()) == ([8], [True])
    assert (outcome.work[0].km, outcome.work[0].call_minutes) == pytest.approx((9, 41))


@pytest.mark.parametrize(("logged", "arrives"), [(12, 30), (0.5, 21)])
def test_a_transport_takes_the_logs_time_but_no_less_than_the_drive(logged, arrives):
    cad = started(calls_at([0], [7], transported=1, transport_minutes=logged))
    cad.obey(dispatch("M1", "C1", 1))
    assert (arrives, "at_hospital") in statuses(cad, 60)


def test_arriving_on_the_target_is_in_time_and_never_arriving_is_late():
    cad = started(calls_at([0, 0], [6, 6]))
    cad.obey(dispatch("M1", "C1", 1))
    cad.events_until(at(60))
    assert cad.outcome().late.tolist() == [False, True]
    assert (cad.outcome().unanswered, cad.queue_length, cad.finished) == (1, 1, False)


def test_the_first_of_two_units_carries_the_patient():
    cad = started(calls_at([0], [7], units_needed=2, transported=1))
    cad.obey(dispatch("M1", "C1", 1))
    cad.obey(dispatch("M2", "C1", 2))
    assert statuses(cad, 30) == [(0, "dispatched"), (8, "on_scene"), (12, "available")]
    assert cad.outcome().response_minutes.tolist() == [4] and not cad.finished


def test_a_diverted_unit_turns_where_it_is():
    cad = started(calls_at([0, 4], [10, 1]))
    cad.obey(dispatch("M1", "C1", 1))
    cad.obey(dispatch("M1", "C2", 2, diverted_from="C1"), at(4))
    assert statuses(cad, 10) == [(0, "dispatched"), (4, "dispatched"), (7, "on_scene")]
    assert cad.queue_length == 1 and cad.outcome().work[0].km == pytest.approx(5)


def test_a_busy_unit_is_not_sent_to_a_second_call_nor_a_second_unit_to_one():
    cad = started(calls_at([0, 0], [4, 6]))
    cad.obey(dispatch("M1", "C1", 1), at(0.5))
    for stale in (dispatch("M1", "C2", 2), dispatch("M2", "C1", 3), relocation("M1", "M", 4), dispatch("M2", "?", 5)):
        cad.obey(stale)
    assert [event.unit_id for event in cad.events_until(at(1))] == ["M1"]
    assert cad.outcome().orders.overtaken == 4


@pytest.mark.parametrize(("priority", "response"), [(1, 5), (2, 10)])
def test_a_nearer_unit_goes_too_only_to_a_priority_1_call(priority, response):
    cad = started(calls_at([0], [9], priority=priority))
    cad.obey(dispatch("M1", "C1", 1))
    cad.obey(dispatch("M2", "C1", 2).model_copy(update={"time": at(3), "priority": priority}), at(3))
    assert (10, "on_scene") in statuses(cad, 30) and cad.outcome().response_minutes.tolist() == [response]


def test_a_hand_over_stands_the_slower_unit_down():
    cad = started(calls_at([0], [9]))
    cad.obey(dispatch("M1", "C1", 1))
    cad.obey(dispatch("M2", "C1", 2, replaces_unit_id="M1"), at(3))
    assert statuses(cad, 30) == [(0, "dispatched"), (3, "available")]
    assert cad.outcome().response_minutes.tolist() == [5]


@pytest.mark.parametrize(("cause", "then"), [("superseded", (2, "available")), ("expired", (10, "on_scene"))])
def test_a_withdrawal_stops_a_unit_unless_it_only_expired(cause, then):
    cad = started(calls_at([0], [9]))
    cad.obey(order := dispatch("M1", "C1", 1))
    cad.obey(withdrawal(order, 2, cause), at(2))
    assert statuses(cad, 12) == [(0, "dispatched"), then]


def test_copies_and_outranked_orders_are_passed_over():
    cad = started(calls_at([500], [0]))
    for order in (relocation("M1", "M", 5), relocation("M1", "E", 4), relocation("M1", "M", 5)):
        cad.obey(order)
    assert statuses(cad, 30) == [(0, "relocating"), (6, "available")]


def test_a_first_posting_is_no_move_but_a_change_of_heading_is():
    cad = started(calls_at([0], [1]))
    cad.obey(dispatch("M1", "C1", 1))
    cad.obey(relocation("M1", "E", 2), at(12))
    assert cad.outcome().moves == 0
    cad.obey(relocation("M1", "M", 3), at(14))
    cad.obey(relocation("M2", "W", 4))
    cad.events_until(at(360))
    assert cad.outcome().moves == 2
    assert cad.outcome().moves_per_unit_shift == pytest.approx(2)
    assert cad.outcome().work[0].km_to_posts == pytest.approx(4)


@pytest.mark.parametrize(
    ("act", "expected"),
    [
        (lambda cad: None, [(1, "dispatched")]),
        (lambda cad: cad.hear(answer("d1", "accepted"), at(0.5)), [(0.5, "dispatched")]),
        (lambda cad: cad.hear(answer("d1", "rejected"), at(0.5)), []),
        (lambda cad: cad.obey(withdrawal(dispatch("M1", "C1", 1), 2), at(0.5)), []),
    ],
)
def test_an_order_waits_for_the_dispatcher(act, expected):
    cad = started(calls_at([0], [9]), obey_after_seconds=60)
    cad.obey(dispatch("M1", "C1", 1))
    act(cad)
    assert statuses(cad, 5) == expected


def test_a_rejection_may_overtake_its_decision():
    cad = started(calls_at([0], [9]))
    cad.hear(answer("d1", "rejected"))
    cad.obey(dispatch("M1", "C1", 1))
    assert statuses(cad, 5) == []


def test_only_moving_units_send_periodic_fixes():
    cad = started(calls_at([0], [3]), gps_seconds=90)
    cad.obey(dispatch("M1", "C1", 1))
    fixes = [(event.unit_id, event.lon) for event in cad.events_until(at(10)) if event.type == "gps"]
    assert fixes == [("M1", pytest.approx(lon(0.5))), ("M1", pytest.approx(lon(2)))]


@pytest.mark.parametrize(("until", "arrives"), [(None, 19), (at(7), 13)])
def test_a_slowed_road_delays_a_unit_under_way_until_it_reopens(until, arrives):
    cad = started(calls_at([0], [10]))
    cad.obey(dispatch("M1", "C1", 1))
    everywhere = Circle(lat=0, lon=0, radius_m=50_000)
    cad.hear(RoadEvent(region="road", time=at(3), status="slow", area=everywhere, until=until), at(3))
    assert statuses(cad, 20) == [(0, "dispatched"), (arrives, "on_scene")]


def test_a_call_entered_elsewhere_is_served_and_can_be_cancelled():
    cad = started(calls_at([500], [0]))
    call = CallEvent(region="road", time=NOON, call_id="X", status="open", lat=0, lon=lon(9), priority=1)
    cad.hear(call)
    cad.obey(dispatch("M1", "X", 1))
    cad.hear(call.model_copy(update={"status": "cancelled"}), at(2))
    assert statuses(cad, 30) == [(0, "dispatched"), (2, "available")]


def test_a_crew_finishes_its_call_and_hands_over_at_home():
    cad = started(calls_at([355], [4]), shifts=True)
    cad.obey(dispatch("M1", "C1", 1), at(355))
    assert statuses(cad, 374)[-1] == (370, "out_of_service")
    off, on = (event for event in cad.events_until(at(380)) if event.type == "unit-status")
    assert (off.status, on.status, on.time, on.station_id) == ("off_duty", "available", at(375), "W")
    assert (on.shift_start, on.shift_end) == (at(360), at(1080))
    assert cad.outcome().work[0].overtime_minutes == pytest.approx(10)
    assert statuses(cad, 400, "M2") == [(390, "off_duty"), (390, "available")]


def test_calls_far_outside_are_counted_and_ids_stay_distinct():
    cad = started(calls_at([1, 2, 3], [0, 40, 5], ids=["A", "B", "A"]))
    opened = [event.call_id for event in cad.events_until(at(5))]
    assert (cad.outside, len(opened), len(set(opened))) == (1, 2, 2)


@pytest.mark.parametrize("fleet", [0, [], ["nowhere"]])
def test_an_impossible_fleet_is_refused(fleet):
    with pytest.raises(InputError):
        Cad(road(), calls_at([0], [0]), fleet)
