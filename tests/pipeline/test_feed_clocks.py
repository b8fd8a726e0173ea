"""A CAD whose clock is wrong, on the wall clock."""

import pytest

from moveup.pipeline.aggregator import Aggregator
from moveup.pipeline.intake import Intake
from tests.support.town import at, call, event, going, gps, time, town, unit

REGION = town()


class Feed:
    """It has sent three events of each kind, with its clock `ahead` by so many seconds."""

    def __init__(self, ahead):
        self.aggregator, self.ahead = Aggregator(REGION), ahead
        for n in range(3):
            self.send(10 * n, unit, f"U{n}", station_id="S0")
            self.send(10 * n, call, f"C{n}", 0, status="closed")
            self.send(10 * n, gps, f"U{n}", 0)

    def send(self, seconds, make, *args, delay=0, **fields):
        message = make(seconds + self.ahead, *args, **fields)
        self.aggregator.apply(Intake([REGION]).check(message), time(seconds + delay))
        return self.aggregator.state()


@pytest.mark.parametrize("ahead", [180, -180, 3600, -3600, 45])
def test_an_offset_is_measured_and_allowed_for(ahead):
    feed = Feed(ahead)
    state = feed.send(100, call, "X", 0, delay=2)
    assert state.clock_offsets == dict.fromkeys(["unit-status", "call", "gps"], ahead)
    assert (state.calls["X"].opened, state.calls["X"].flags) == (time(100), ())
    feed.send(110, going, "U0", "X")
    crew = feed.send(200, gps, "U0", 1).units["U0"]
    assert (crew.since, crew.flags) == (time(110), ())
    assert feed.send(400, unit, "U0", "on_scene").responses[0].total_minutes == 5
    assert Aggregator(REGION, feed.aggregator.checkpoint()).state() == feed.aggregator.state()


@pytest.mark.parametrize("ahead", [0, 20, -20, 40 * 3600])
def test_a_small_offset_and_a_wrong_date_are_none(ahead):
    assert Feed(ahead).aggregator.state().clock_offsets == {}


@pytest.mark.parametrize("ahead", [180, -180])
def test_a_late_event_still_moves_nothing_backwards(ahead):
    feed = Feed(ahead)
    feed.send(100, unit, "U0", "out_of_service")
    assert feed.send(90, unit, "U0", delay=70).units["U0"].status == "out_of_service"


@pytest.mark.parametrize("ahead", [180, -180])
def test_no_status_is_lost_when_the_clock_is_put_right(ahead):
    feed = Feed(ahead)
    feed.send(100, unit, "U0", "out_of_service")
    feed.ahead = 0
    crew = feed.send(105, unit, "U0").units["U0"]
    assert (crew.status, crew.since) == ("available", time(105))
    feed.send(110, unit, "U1")
    assert "unit-status" not in feed.send(115, unit, "U2").clock_offsets


@pytest.mark.parametrize(
    ("units", "every_seconds", "delays", "catching_up"),
    [
        ("ABC", 0.1, [600] * 3, False),
        ("ABC", 5, [600, 500, 400], False),
        ("AAA", 5, [600] * 3, False),
        ("ABC", 5, [600] * 3, True),
    ],
    ids=["a burst", "a backlog that drains", "one unit's own clock", "a known backlog"],
)
def test_late_events_are_no_slow_clock(units, every_seconds, delays, catching_up):
    feed = Feed(0)
    feed.aggregator.set_catching_up(catching_up)
    for n, (name, delay) in enumerate(zip(units, delays, strict=True)):
        state = feed.send(1000 + n * every_seconds - delay, unit, name, delay=delay)
    assert state.clock_offsets == {}


def put_back(ahead, step, restart=False):
    """Each unit and a call have been heard of just before the step, and three events of each kind follow it."""
    feed = Feed(ahead)
    for n in range(3):
        feed.send(100, going, f"U{n}", "X")
        feed.send(100, gps, f"U{n}", 0)
    feed.send(100, call, "X", 0, priority=3)
    feed.ahead -= step
    for n, call_id in enumerate("XYZ"):
        feed.send(110 + 5 * n, unit, f"U{n}")
        feed.send(110 + 5 * n, call, call_id, 0)
        feed.send(110 + 5 * n, gps, f"U{n}", 0.1)
        if restart:
            feed.aggregator = Aggregator(REGION, feed.aggregator.checkpoint())
    return feed


@pytest.mark.parametrize("restart", [False, True])
@pytest.mark.parametrize(("ahead", "step"), [(0, 180), (0, 3600), (-180, 600), (180, 780)])
def test_a_clock_that_is_put_back_freezes_nothing(ahead, step, restart):
    feed = put_back(ahead, step, restart)
    state = feed.send(125, gps, "U0", 0.2)
    assert [(crew.status, crew.since) for crew in state.units.values()] == [
        ("available", time(seconds)) for seconds in (110, 115, 120)
    ]
    assert (state.calls["X"].priority, state.units["U0"].lat) == (1, at(0.2)["lat"])
    assert "X" not in feed.send(130, call, "X", 0, status="closed").calls
    feed.ahead = 0
    assert feed.send(135, unit, "U0", "on_break").units["U0"].status == "on_break"


def test_a_copy_from_before_a_clock_was_put_back_moves_nothing_backwards():
    feed = put_back(0, 600)
    feed.ahead = 0
    feed.send(100, call, "X", 0, priority=3, delay=30)
    state = feed.send(100, going, "U0", "X", delay=30)
    assert (state.units["U0"].status, state.calls["X"].priority) == ("available", 1)


def test_a_replay_at_its_first_pace_is_no_clock_put_back():
    feed = Feed(0)
    for n in range(3):
        feed.send(100 + n, unit, f"U{n}", "out_of_service")
    for n in range(3):
        state = feed.send(10 * n, unit, f"U{n}", station_id="S0", delay=600)
    assert {crew.status for crew in state.units.values()} == {"out_of_service"}


def test_nothing_is_lost_when_a_feed_that_lagged_catches_up():
    feed = Feed(0)
    feed.send(550, unit, "U9")
    for n in range(3):
        feed.send(100 + 5 * n, unit, f"U{n}", "on_break", delay=600)
    assert feed.send(300, unit, "U0", delay=420).units["U0"].status == "available"


def test_a_hold_is_released_after_the_clock_was_put_back():
    feed = Feed(0)
    feed.send(100, unit, "U0", hold=True)
    feed.ahead = -600
    for n in range(3):
        feed.send(110 + 5 * n, unit, f"U{n}", "on_break")
    assert not feed.send(130, unit, "U0", hold=False).units["U0"].hold


def test_a_copy_of_a_status_dated_ahead_changes_nothing_once_its_date_has_come():
    feed = Feed(0)
    feed.send(1000, unit, "U0", "out_of_service", delay=-900)
    feed.send(200, unit, "U0")
    assert feed.send(1000, unit, "U0", "out_of_service", delay=5).units["U0"].status == "available"


def test_holds_are_not_taken_for_a_feed_with_a_clock_of_its_own():
    aggregator = Aggregator(town())
    for n in range(5):
        hold = event("hold", 10 * n + 180, unit_id=f"U{n}", hold=True)
        aggregator.apply(Intake([town()]).check(hold), time(10 * n))
    assert aggregator.state().clock_offsets == {}
