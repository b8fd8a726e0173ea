"""The region's clock, and what happens to the state when it is set back."""

import pytest

from moveup.messages.events import Tick
from moveup.pipeline.aggregator import Aggregator
from moveup.pipeline.intake import Intake
from tests.support.town import answer, call, event, gps, staffed, time, town, unit

REGION = town()
DAY = 86_400


def fold(*messages):
    """A pair is a message with its arrival on the wall clock."""
    aggregator = Aggregator(REGION)
    for message in messages:
        message, received = message if isinstance(message, tuple) else (message, None)
        checked = message if isinstance(message, Tick) else Intake([REGION]).check(message)
        aggregator.apply(checked, None if received is None else time(received))
    return aggregator.state()


@pytest.mark.parametrize(
    ("events", "now"),
    [
        ([(0, "A"), (60, "B"), (30, "A")], 60),
        ([(0, "A"), (60, "B"), (DAY / 2, "A")], DAY / 2),
        ([(0, "A"), (60, "B"), (2 * DAY, "A")], 60),
        ([(0, "A"), (60, "B"), (2 * DAY, "A"), (2 * DAY + 1, "A")], 60),
        ([(0, "A"), (60, "B"), (2 * DAY, "A"), (2 * DAY + 1, "B")], 2 * DAY + 1),
        ([(0, "A"), (60, "B"), (2 * DAY, "A"), (9 * DAY, "B")], 60),
        ([(0, "A"), (60, "B"), (2 * DAY, "A"), (61, "B"), (2 * DAY + 1, "B")], 61),
        ([(2 * DAY, "A"), (0, "B")], 0),
        ([(2 * DAY, "A"), (0, "A")], 2 * DAY),
        ([(40 * DAY, "A"), (0, "A")], 0),
        ([(2 * DAY, "A"), (2 * DAY + 1, "A"), (0, "B")], 0),
        ([(2 * DAY, "A"), (2 * DAY + 1, "B"), (0, "C")], 2 * DAY + 1),
    ],
)
def test_the_event_clock_believes_a_long_jump_only_from_two_sources(events, now):
    assert fold(*(unit(seconds, name) for seconds, name in events)).time == time(now)


@pytest.mark.parametrize(("received", "now"), [(1100, 1100), (900, 1000), (300, 300)])
def test_the_wall_clock_is_followed_back_only_if_it_was_clearly_set_back(received, now):
    assert fold((unit(1000, "A"), 1000), (unit(received, "B"), received)).time == time(now)


def test_when_the_clock_is_set_back_nothing_dated_ahead_outranks_what_follows():
    def everything(seconds, closed):
        status = "closed" if closed else "open"
        return [
            unit(seconds, "A", "out_of_service" if closed else "available", hold=closed),
            gps(seconds, "A", 0 if closed else 0.2),
            call(seconds, "X", 0, priority=3 if closed else 1),
            call(seconds, "Y", 9, status=status),
            event("road", seconds, status=status, area={"lat": 10, "lon": 20, "radius_m": 50}),
            event("site", seconds, status=status, site_id="S0"),
            event("feedback", seconds, decision_id="town-1", status="rejected" if closed else "accepted"),
        ]

    ahead = [(message, DAY) for message in everything(DAY, closed=True)]
    set_back = (Tick(region="town", time=time(0)), 0)
    state = fold(*ahead, set_back)
    crew = state.units["A"]
    assert (crew.since, crew.reported, crew.flags) == (time(0), time(0), ("future_time",))
    assert (state.calls["X"].opened, state.calls["X"].flags) == (time(0), ("future_time",))

    after = [(message, 10) for message in everything(10, closed=False)]
    state = fold(*ahead, set_back, *after, *((message, 20) for message, _ in ahead[:6]))
    crew = state.units["A"]
    assert (crew.status, crew.hold, crew.lat > 10, state.calls["X"].priority) == ("available", False, True, 1)
    assert ("Y" in state.calls, state.closures, state.closed_sites) == (True, (), ())
    assert [given.status for given in state.answers] == ["accepted"]


def test_a_status_from_before_the_clock_was_set_back_does_not_confuse_later_ones():
    scene = [(call(DAY, "X", 0), DAY), (unit(DAY, "A", "dispatched", call_id="X"), DAY)]
    later = [(unit(20, "A", "at_hospital"), 20), (unit(10, "A", "on_scene"), 21)]
    state = fold(*scene, (Tick(region="town", time=time(0)), 0), *later)
    assert (state.units["A"].call_id, state.calls) == ("X", {})


def test_old_answers_are_forgotten_and_only_so_many_are_kept():
    engine = staffed(A="S0")
    (order,) = engine.handle(call(1, "X", 0))
    engine.handle_all([answer(2, order, "accepted") | {"decision_id": f"other-{n}"} for n in range(250)])
    assert [engine.state.answers[n].decision_id for n in (0, -1)] == ["other-50", "other-249"]
    engine.advance(time(7300))
    assert engine.state.answers == ()
