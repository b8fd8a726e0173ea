"""A CAD whose clock is wrong, on the wall clock."""

import pytest

from moveup.pipeline.aggregator import Aggregator
from moveup.pipeline.intake import Intake
from tests.support.town import call, going, gps, time, town, unit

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
