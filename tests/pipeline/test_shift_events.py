"""What happens in a shift: corrections, lost crews, reused ids, duplicates, silence, bookings and closures."""

import pytest

from moveup import Choice, InputError
from moveup.messages.state import Responses
from tests.support.town import (
    ALS,
    BLS,
    StayPut,
    answer,
    call,
    event,
    going,
    gps,
    placed,
    staffed,
    time,
    told,
    town,
    unit,
)

HOUR = 3600


def on_scene(region=None, **said):
    engine = placed(region=region, A=0, B=10)
    engine.handle_all([call(1, "X", km=0, **said), going(2, "A", "X"), unit(121, "A", "on_scene")])
    assert not engine.state.calls
    return engine


@pytest.mark.parametrize(
    ("after", "back", "responses"),
    [
        ([going(900, "A", "X")], True, 0),
        ([unit(200, "A", "transporting"), going(210, "A", "X")], True, 0),
        ([unit(130, "A"), going(140, "A", "X")], True, 0),
        ([unit(130, "A", "dispatched")], True, 0),
        ([unit(240, "A", "on_scene", call_id="Y")], True, 0),
        ([unit(242, "A", "dispatched", call_id="Y")], False, 1),
        ([*(unit(200 + 10 * n, "A", "on_scene") for n in range(12)), going(330, "A", "Y")], False, 1),
        ([unit(900, "A", "out_of_service")], True, 1),
        ([unit(900, "A", "off_duty")], True, 1),
        ([unit(900, "A", "out_of_service"), unit(910, "A", "on_scene", call_id="X")], False, 1),
        ([unit(900, "A", "out_of_service"), unit(800, "A", "transporting")], False, 1),
        ([unit(900, "A", "at_hospital"), unit(910, "A", "out_of_service")], False, 1),
        ([unit(130, "A")], False, 1),
        ([going(60, "A", "X")], False, 1),
    ],
)
def test_a_call_is_served_only_while_the_arrival_stands(after, back, responses):
    engine = on_scene()
    engine.handle_all(after)
    assert ("X" in engine.state.calls, engine.state.responses[0].reached) == (back, responses)


def test_a_crew_lost_on_scene_is_replaced_and_the_order_says_so():
    (order,) = on_scene().handle(unit(900, "A", "out_of_service"))
    assert (order.unit_id, "crew lost" in order.reason) == ("B", True)


@pytest.mark.parametrize(
    ("second", "back"),
    [
        ([unit(300, "B")], True),
        ([], False),
        ([unit(300, "B", "transporting"), unit(800, "B")], False),
        ([unit(1000, "B")], False),
    ],
    ids=["has left", "is still there", "took the patient", "leaves afterwards"],
)
def test_a_second_unit_stands_in_for_a_lost_crew_only_if_it_has_the_patient(second, back):
    engine = on_scene()
    events = [unit(200, "B", "on_scene", call_id="X"), unit(900, "A", "out_of_service"), *second]
    engine.handle_all(sorted(events, key=lambda message: message["time"]))
    assert ("X" in engine.state.calls) == back


def test_a_region_may_distrust_a_very_short_time_on_scene():
    engine = on_scene(town(feed={"shortest_scene_seconds": 30}))
    assert told(engine.handle(unit(130, "A"))) == ["A>X"]


def test_the_first_unit_and_the_first_suitable_one_are_both_timed():
    engine = placed(A=(9, ALS), B=(0, BLS))
    engine.handle_all([call(0, "X", km=0, **ALS), going(1, "A", "X"), going(1, "B", "X"), unit(120, "B", "on_scene")])
    assert (engine.state.calls["X"].arrived, engine.state.responses[0].suitably_reached) == (("B",), 0)
    engine.handle(unit(600, "A", "on_scene"))
    (totals,) = engine.state.responses
    assert (totals.reached, totals.late, totals.total_minutes) == (1, 0, 2)
    assert (totals.suitably_reached, totals.suitably_late, totals.suitable_total_minutes) == (1, 1, 10)


def test_a_late_response_is_counted_and_taken_back_with_its_arrival():
    engine = placed(A=0)
    engine.handle_all([call(0, "X", km=0), going(1, "A", "X"), unit(480, "A", "on_scene")])
    assert engine.state.responses == (Responses(1, 1, 1, 8.0, 1, 1, 8.0),)
    engine.handle(going(490, "A", "X"))
    assert engine.state.responses == (Responses(1),)


def test_what_a_unit_carries_on_a_later_shift_reopens_nothing():
    engine = placed(A=(0, ALS))
    engine.handle_all([call(1, "X", km=0, **ALS), unit(100, "A", "on_scene", call_id="X"), unit(900, "A", **BLS)])
    assert engine.handle(call(901, "X", km=0)) == []


def test_a_state_that_is_sent_again_gives_no_response_of_no_minutes():
    engine = placed()
    assert engine.handle_all([call(1, "X", km=0), unit(2, "A", "on_scene", call_id="X")]) == []
    assert engine.state.responses == ()


@pytest.mark.parametrize(
    ("seconds", "km", "left", "is_new"),
    [
        (5 * HOUR, 0, True, True),
        (5 * HOUR, 0, False, True),
        (2000, 9, True, True),
        (2000, 1.9, False, False),
        (3 * HOUR, 0.3, True, False),
    ],
)
def test_an_id_that_opens_again_long_after_or_elsewhere_is_a_new_call(seconds, km, left, is_new):
    engine = on_scene(call_type="old")
    engine.handle_all([unit(1000, "A")] * left)
    orders = engine.handle(call(seconds, "X", km=km))
    assert bool(orders) == is_new
    if is_new:
        assert (engine.state.calls["X"].opened, engine.state.calls["X"].call_type) == (time(seconds), None)
        engine.handle_all([going(seconds + 1, "A", "X"), unit(seconds + 60, "A", "on_scene")])
        assert (engine.state.calls, engine.state.responses[0].reached, engine.state.responses[0].total_minutes) == (
            {},
            2,
            3,
        )


@pytest.mark.parametrize(
    ("before", "seconds", "km", "original"),
    [
        ([], 800, 0.19, "X"),
        ([], 800, 0.21, None),
        ([], 1000, 0, None),
        ([call(200, "X", 0, status="closed")], 300, 0, None),
    ],
)
def test_a_probable_duplicate_is_flagged_and_still_served(before, seconds, km, original):
    engine = on_scene()
    (order,) = engine.handle_all([*before, call(seconds, "Y", km=km)])
    assert (order.call_id, engine.state.calls["Y"].duplicate_of) == ("Y", original)
    assert ("possible duplicate of call X" in order.reason) == bool(original)


@pytest.mark.parametrize(
    ("heard", "hours", "expected"),
    [
        ([], 3.1, "B"),
        ([], 2.9, "A"),
        ([gps(2 * HOUR, "A", 0)], 3.9, "A"),
        ([gps(2 * HOUR, "A", 0)], 4.1, "B"),
        ([unit(3.5 * HOUR, "A")], 9, "A"),
        ([unit(3.5 * HOUR, "A")], 9.6, "B"),
        ([unit(3.4 * HOUR, "B"), gps(3.5 * HOUR, "A", 0)], 9, "A"),
    ],
)
def test_a_unit_silent_long_past_its_shift_goes_last(heard, hours, expected):
    engine = staffed(A="S0", B="S30")
    for message in [unit(1, "A", shift_end=time(HOUR).isoformat()), *heard]:
        engine.handle(message)
    assert told(engine.handle(call(hours * HOUR, "X", km=0))) == [f"{expected}>X"]
    assert engine.state.cover.O[0] == (expected == "A")


def test_a_silent_unit_is_still_a_last_resort():
    engine = placed(A=(0, {"shift_end": time(60).isoformat()}))
    (order,) = engine.handle(call(9 * HOUR, "X", km=0, priority=2))
    assert "silent past shift" in order.reason


def test_a_policy_is_offered_a_silent_unit_only_if_there_is_no_other():
    class Last(StayPut):
        def choose(self, board):
            return Choice(board.calls[0], board.offers(board.calls[0])[-1].unit)

    engine = placed(Last(), A=(0, {"shift_end": time(60).isoformat()}), B=5, C=9)
    assert told(engine.handle(call(9 * HOUR, "X", km=0, priority=2))) == ["C>X"]


def test_a_unit_on_a_break_beside_an_urgent_call_is_pointed_out():
    engine = placed(A=(0, {"status": "on_break"}), B=10)
    (order,) = engine.handle(call(1, "X", km=0))
    assert (order.unit_id, order.reason.endswith("A is on a break 1 min away.")) == ("B", True)
    engine.handle_all([going(2, "B", "X"), call(3, "Y", km=2), call(3, "minor", km=2, priority=2)])
    assert [why.reason for why in engine.unserved.values()] == [
        "No ambulance is free. A is on a break 3 min away.",
        "No ambulance is free.",
    ]
    assert "break" not in placed(A=(20, {"status": "on_break"}), B=10).handle(call(1, "X", km=0))[0].reason


@pytest.mark.parametrize(("priority", "others", "expected"), [(1, {}, ["A>X"]), (2, {}, []), (1, {"B": 30}, ["B>X"])])
def test_a_break_is_ended_only_as_the_region_allows_and_last_of_all(priority, others, expected):
    engine = placed(region=town(crew={"break_priority": 1}), A=(0, {"status": "on_break"}), **others)
    assert told(engine.handle(call(1, "X", km=0, priority=priority))) == expected


def test_a_breaks_times_are_kept():
    engine = placed(A=0)
    engine.handle_all([unit(10, "A", "on_break"), unit(20, "A", "on_break")])
    assert (engine.state.units["A"].break_start, engine.state.units["A"].break_end) == (time(10), None)
    engine.handle_all([unit(30, "A"), unit(40, "A")])
    assert (engine.state.units["A"].break_start, engine.state.units["A"].break_end) == (time(10), time(30))


def booked(seconds=1, hours=6, **said):
    return call(seconds, "T", km=0, **{"priority": 3, "pickup_time": time(hours * HOUR).isoformat()} | said)


def test_a_booked_pickup_gets_its_unit_just_in_time_and_is_timed_from_then():
    engine = placed(A=19, B=25)
    assert (engine.handle(booked()), engine.unserved) == ([], {})
    assert engine.advance(time(6 * HOUR - 25 * 60 - 1)) == []
    (order,) = engine.advance(time(6 * HOUR - 24 * 60))
    assert (order.unit_id, "pickup at 18:00" in order.reason) == ("A", True)
    assert (order.time - time(6 * HOUR - 25 * 60)).total_seconds() == pytest.approx(0, abs=0.1)
    engine.handle_all([going(6 * HOUR - 23 * 60, "A", "T"), unit(6 * HOUR + 120, "A", "on_scene")])
    assert engine.state.responses[0].total_minutes == 2


def test_a_booking_never_delays_priority_1():
    assert told(placed(A=0).handle(booked(priority=1))) == ["A>T"]
    engine = placed(A=0)
    engine.handle(booked())
    assert told(engine.handle(call(2, "T", km=0))) == ["A>T"]


def test_a_booking_that_no_unit_is_free_for_raises_the_alert_ahead_of_time():
    engine = placed(A=(0, {"status": "at_hospital"}))
    engine.handle(booked(hours=1))
    engine.advance(time(29 * 60))
    assert not engine.unserved
    engine.advance(time(31 * 60))
    assert engine.unserved["T"].cause == "all_busy"


def test_a_pickup_that_is_put_off_releases_its_unit():
    engine = placed(A=0)
    assert told(engine.handle(booked(hours=0.05))) == ["A>T"]
    assert told(engine.handle(booked(2))) == ["A>T superseded"]


def site(seconds, site_id, status="closed", **fields):
    return event("site", seconds, site_id=site_id, status=status, **fields)


def test_a_closed_station_loses_its_units_and_its_orders_until_it_reopens():
    engine = staffed(A="S0")
    engine.advance(time(10))
    engine.handle(site(11, "S0", until=time(900).isoformat()))
    (posting,) = engine.advance(time(20))
    assert posting.to_station != "S0"
    withdrawal, another = engine.handle(site(21, posting.to_station))
    assert (withdrawal.cause, another.to_station in ("S0", posting.to_station)) == ("superseded", False)
    engine.handle_all([site(23, posting.to_station, "open"), site(22, posting.to_station)])
    engine.advance(time(900))
    assert engine.state.closed_sites == ()


def test_with_every_station_closed_no_unit_is_posted_and_calls_are_still_served():
    engine = staffed(A="S0")
    engine.handle_all([site(1, f"S{km}") for km in (0, 10, 20, 30)])
    assert engine.advance(time(60)) == []
    assert told(engine.handle(call(61, "X", km=0))) == ["A>X"]


def test_a_hospital_on_divert_is_named_in_the_order():
    engine = placed(A=0, B=0)
    engine.handle(site(1, "H"))
    assert engine.handle(call(2, "X", km=0))[0].reason.endswith("Hospital H is on divert.")
    assert "divert" not in engine.handle(call(3, "Y", km=9, transport_expected=False))[0].reason
    with pytest.raises(InputError, match="site_id"):
        engine.handle(site(4, "nowhere"))


def test_a_hold_stops_postings_but_not_calls_and_leaves_the_status_alone():
    engine = staffed()
    engine.handle(unit(1, "A", km=5))
    (posting,) = engine.advance(time(10))
    assert told(engine.handle(event("hold", 11, unit_id="A", hold=True))) == [f"A>{posting.to_station} overtaken"]
    assert engine.handle_all([unit(12, "A"), unit(10, "A", hold=False)]) + engine.advance(time(5000)) == []
    assert [order.unit_id for order in engine.handle(event("hold", 5001, unit_id="A", hold=False))] == ["A"]


def test_repeated_rejections_stop_the_postings_for_a_while():
    engine = staffed()
    engine.handle(unit(1, "A", km=5))
    orders = engine.advance(time(10))
    for seconds in (11, 12, 13):
        assert orders[-1].status == "proposed"
        orders = engine.handle(answer(seconds, orders[-1], "rejected"))
    assert [order.cause for order in orders + engine.advance(time(3500))] == ["rejected"]
    assert engine.advance(time(7300))


@pytest.mark.parametrize(
    "misfit",
    [
        call(1, "X", 0, needs=[{"item": "oxygen"}], call_type={"code": 9}, address=[], pickup_time=1400),
        unit(1, "A", transports=0, hold="for lunch"),
        event("feedback", 1, decision_id="town-9", status="rejected", code=17, unit_id={}),
    ],
)
def test_a_new_field_that_does_not_fit_costs_only_itself(misfit):
    engine = placed(A=0)
    engine.handle(misfit)
    state = engine.state
    assert state.units["A"].transports and state.units["A"].hold
    assert state.answers or "ignored_field" in (state.calls.get("X") or state.units["A"]).warnings


@pytest.mark.parametrize("kept", [False, True])
def test_an_address_is_passed_on_only_where_the_region_says_so(kept):
    engine = placed(region=town(feed={"keep_call_text": kept}), A=0)
    (order,) = engine.handle(call(1, "X", km=0, address="1 Mill Lane", description="x" * 900))
    engine.handle(call(2, "X", km=0))
    waiting = engine.state.calls["X"]
    assert (waiting.address, len(waiting.description or "")) == (("1 Mill Lane", 500) if kept else (None, 0))
    assert "Mill" not in order.model_dump_json()


def test_a_freed_unit_is_never_posted_to_a_closed_station_whatever_the_policy_asks():
    class Stubborn:
        def plan(self, situation):
            return dict.fromkeys(situation.freed, 0)

    engine = staffed(Stubborn())
    engine.handle_all([site(1, "S0"), unit(1, "A", km=1)])
    assert [order.to_station != "S0" for order in engine.advance(time(10))] == [True]
