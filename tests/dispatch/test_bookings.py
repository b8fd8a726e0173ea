"""When a booked pickup gets its units."""

import pytest

from tests.support.town import (
    ALS,
    BLS,
    call,
    going,
    placed,
    time,
    told,
    unit,
)

HOUR = 3600


def far_ahead(call_id):
    return booked(1, call_id, pickup_time=time(10 * HOUR).isoformat())


def test_a_call_is_no_duplicate_of_a_booking():
    engine = placed(A=0)
    engine.handle_all([far_ahead("T"), call(2, "X", km=0)])
    assert engine.state.calls["X"].duplicate_of is None


def test_a_booking_does_not_count_on_a_silent_unit():
    engine = placed(A=(0, {"shift_end": time(60).isoformat()}), B=20)
    engine.handle(far_ahead("T"))
    assert told(engine.advance(time(10 * HOUR - 25 * 60))) == ["B>T"]


def test_a_booking_counts_back_from_the_nearest_unit_that_suits_it():
    engine = placed(B=(1, BLS), A=(25, ALS))
    assert engine.handle(call(1, "T", km=0, priority=3, pickup_time=time(HOUR).isoformat(), **ALS)) == []
    assert told(engine.advance(time(HOUR - 30 * 60 + 1))) == ["A>T"]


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


def test_a_booking_is_timed_for_the_unit_that_spares_the_last_paramedics():
    engine = placed(A=(0, ALS), B=(20, {"capabilities": ["BLS"]}))
    engine.handle(booked(1))
    assert told(engine.advance(time(34 * 60 + 1))) == ["B>T"]
