"""The CAD takes something back, moves a call, or leaves a status standing that is long out of date."""

import pytest

from tests.support.town import ALS, answer, call, event, going, gps, placed, staffed, time, told, unit

HOUR = 3600


@pytest.mark.parametrize(
    ("fix", "seconds", "back"),
    [(gps(5, "A", 20), 20, True), (gps(5, "A", 20), 131, False), (gps(5, "A", 1), 20, False)],
    ids=["far and brief", "far and long", "near"],
)
@pytest.mark.parametrize("status", ["available", "on_break"])
def test_a_brief_arrival_that_a_fresh_fix_belies_is_taken_back(fix, seconds, back, status):
    engine = placed()
    engine.handle_all([call(1, "X", km=0), going(2, "A", "X"), fix, unit(10, "A", "on_scene")])
    assert not engine.state.calls
    engine.handle(unit(seconds, "A", status))
    assert ("X" in engine.state.calls) == back


@pytest.mark.parametrize(("seconds", "back"), [(200, True), (400, False)])
def test_with_no_gps_a_brief_arrival_is_taken_back_only_if_the_drive_was_impossible(seconds, back):
    engine = placed(A=20)
    engine.handle_all([call(1, "X", km=0), going(2, "A", "X"), unit(seconds, "A", "on_scene"), unit(seconds + 10, "A")])
    assert ("X" in engine.state.calls) == back


@pytest.mark.parametrize("repeats", [1, 2])
def test_a_unit_that_takes_back_its_arrival_is_no_longer_placed_at_the_scene(repeats):
    engine = placed(A=20)
    engine.handle_all([call(1, "X", km=0), going(2, "A", "X"), *(unit(9 + n, "A", "on_scene") for n in range(repeats))])
    engine.handle(going(20, "A", "X"))
    (order,) = engine.handle(unit(21, "B", km=3))
    assert (order.call_id, order.replaces_unit_id) == ("X", "A")


def reached(*after, **said):
    engine = placed(A=(0, ALS), B=(10, ALS))
    engine.handle_all([call(1, "X", km=0, **said), going(2, "A", "X"), unit(121, "A", "on_scene"), *after])
    return engine


def test_a_call_moved_far_from_its_crew_needs_a_unit_again_and_keeps_its_plan_and_its_clock():
    engine = reached(**ALS)
    assert told(engine.handle(call(300, "X", km=9))) == ["B>X"]
    waiting = engine.state.calls["X"]
    assert (waiting.opened, waiting.capabilities, engine.state.responses[0].reached) == (time(1), ("ALS",), 0)


def test_a_call_moved_to_where_its_crew_is_needs_nothing():
    assert reached(gps(200, "A", 3)).handle(call(300, "X", km=3)) == []


def test_an_id_used_again_while_its_crew_is_at_hospital_is_a_new_call():
    engine = reached(unit(900, "A", "at_hospital"))
    assert told(engine.handle(call(1000, "X", km=9))) == ["B>X"]
    assert engine.state.calls["X"].opened == time(1000)


@pytest.mark.parametrize(
    ("after", "priority", "expected"),
    [
        ([unit(900, "A")], 1, ["A>X"]),
        ([unit(900, "A")], 2, []),
        ([], 1, []),
        ([unit(800, "A", "transporting"), unit(900, "A")], 1, []),
    ],
)
def test_a_patient_left_at_home_who_becomes_priority_1_gets_a_unit(after, priority, expected):
    assert told(reached(*after, priority=3).handle(call(1000, "X", km=0, priority=priority))) == expected


@pytest.mark.parametrize("closed", [[], [call(60, "X", km=0, status="closed")]])
def test_a_dispatched_status_of_many_hours_ago_does_not_serve_a_call(closed):
    engine = placed(A=0, B=10)
    engine.handle_all([call(1, "X", km=0, priority=2), going(2, "A", "X"), *closed])
    assert told(engine.handle(call(10 * HOUR, "X", km=0, priority=2)))[-1] == "B>X"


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


@pytest.mark.parametrize(("km", "expected"), [(0.01, []), (0.6, ["A>X"])])
def test_the_cads_choice_outlasts_a_corrected_pin(km, expected):
    engine = placed(A=0, B=10)
    engine.handle_all([call(1, "X", km=0), going(2, "B", "X")])
    assert told(engine.handle(call(3, "X", km=km))) == expected


def booked(seconds, call_id="T", **said):
    return call(seconds, call_id, km=0, priority=3, **{"pickup_time": time(HOUR).isoformat()} | said)


def test_two_bookings_do_not_count_on_the_same_unit():
    engine = placed(A=1, B=29)
    engine.handle_all([booked(1), booked(1, "U")])
    arrivals = {o.unit_id: (o.time - time(0)).total_seconds() + 60 * o.eta_minutes for o in engine.advance(time(1560))}
    assert arrivals.keys() == {"A", "B"} and max(arrivals.values()) < HOUR


@pytest.mark.parametrize("pickup", ["ASAP", "9999-12-31T00:00:00Z"])
def test_a_pickup_time_that_is_no_booking_releases_the_call(pickup):
    engine = placed(A=1)
    assert engine.handle(booked(1)) == []
    (order,) = engine.handle(booked(2, pickup_time=pickup))
    assert "ignored field" in order.reason


@pytest.mark.parametrize(("minutes", "expected"), [(30, []), (50, ["B>T"])])
def test_a_booking_is_handed_over_only_if_its_unit_will_be_late(minutes, expected):
    engine = placed("static+default", A=20)
    engine.handle_all([booked(1), going(minutes * 60, "A", "T")])
    assert told(engine.handle(unit(minutes * 60 + 1, "B", km=0, hold=True))) == expected


def test_a_hold_ends_with_the_shift():
    engine = placed(A=0)
    engine.handle_all([unit(10, "A", "off_duty"), unit(20, "A")])
    assert not engine.state.units["A"].hold


def test_a_unit_is_moved_as_soon_as_its_hold_is_released():
    class ToTheEnd:
        def plan(self, situation):
            return {0: 1}

    engine = staffed(ToTheEnd())
    engine.handle(unit(1, "A", station_id="S0", hold=True))
    assert engine.advance(time(900)) == []
    engine.handle(event("hold", 901, unit_id="A", hold=False))
    assert told(engine.advance(time(910))) == ["A>S10"]


@pytest.mark.parametrize("status", ["on_scene", "transporting"])
def test_a_moved_call_is_served_once_its_crew_says_that_it_has_the_patient(status):
    engine = reached()
    engine.handle(call(300, "X", km=9))
    assert told(engine.handle(unit(400, "A", status))) == ["B>X not_needed"]
    assert engine.handle(unit(2000, "A")) == []


def test_a_booking_is_timed_for_the_unit_that_spares_the_last_paramedics():
    engine = placed(A=(0, ALS), B=(20, {"capabilities": ["BLS"]}))
    engine.handle(booked(1))
    assert told(engine.advance(time(34 * 60 + 1))) == ["B>T"]


def test_a_crew_that_left_before_the_call_moved_does_not_serve_the_new_place():
    engine = placed(A=0, B=0)
    engine.handle_all(
        [call(1, "X", km=0), unit(2, "A", "on_scene", call_id="X"), unit(2, "B", "on_scene", call_id="X")]
    )
    engine.handle_all([unit(200, "A", "transporting"), call(300, "X", km=20), unit(400, "A", "at_hospital")])
    assert "X" in engine.state.calls
