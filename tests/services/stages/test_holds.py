"""When advice is held: for a backlog, for a CAD's resend, and for a stale state."""

import asyncio
import json

import pytest

from moveup.pipeline.intake import Intake
from moveup_services.intake.packing import pack
from moveup_services.intake.resends import ResendWatch
from moveup_services.optimizer.state_age import StateAge
from moveup_services.runtime.process.metrics import Metrics
from moveup_services.runtime.records.memory_bus import MemoryBus
from moveup_services.runtime.records.topics import Topic
from moveup_services.runtime.stages.backlog import Backlog
from moveup_services.tools.embedded.pipeline import Pipeline
from tests.support.town import call, time, town, unit

check = Intake([town()]).check


def behind(*steps):
    """For each (seconds, position and end)."""
    backlog = Backlog()
    return [bool(backlog.behind({"calls": offsets}, seconds)) for seconds, offsets in steps]


def test_a_backlog_holds_for_as_long_as_it_takes_and_an_ordinary_fetch_does_not():
    steps = (0, None), (1, (10, 900)), (600, (899, 950)), (601, (940, 960)), (602, (960, 960)), (603, (961, 961))
    assert behind(*steps) == [True, True, True, True, False, False]


def test_a_flood_ends_the_hold_and_the_next_backlog_is_held_again():
    flood = (0, (0, 100)), (1, (100, 300)), (5, (200, 500)), (7, (300, 700)), (900, (5000, 9000))
    assert behind(*flood, (901, (9000, 9000)), (902, (9001, 9500))) == [True, True, True, False, False, False, True]


def test_a_partition_with_no_leader_holds_only_briefly_but_its_backlog_does_when_it_returns():
    assert behind((0, None), (11, None), (60, (5, 50))) == [True, False, True]


def held(*arrivals):
    """For each (seconds, events that arrive then)."""
    watch = ResendWatch()
    return [watch.is_resending(map(check, events), time(seconds)) for seconds, *events in arrivals]


def test_ordinary_calls_are_not_held():
    three_callers = [call(100, f"C{n}", 1) for n in range(3)]
    updates = [call(200, "C0", 1, priority) for priority in (3, 2, 1, 2, 1, 2)]
    roll_call = [unit(-9000, f"U{n}") for n in range(50)]
    assert not any(held((0, *roll_call), (50, call(5, "slow taker", 1)), (100, *three_callers), (200, *updates)))


def test_a_resend_is_held_from_its_first_call_until_it_has_ended():
    statuses = [(0.5 + n * 0.7, unit(-300, f"U{n}")) for n in range(5)]
    assert held((0, call(-600, "C1", 1)), *statuses, (4,), (4.4,)) == [True] * 7 + [False]


def test_a_resend_that_is_dated_as_now_is_held_too():
    calls, statuses = [call(0, f"C{n}", 1) for n in range(8)], [unit(1, f"U{n}") for n in range(8)]
    assert held((0, *calls), (0.8, *statuses), (1.6, *statuses), (2.7,)) == [True, True, True, False]


def test_a_resend_that_never_ends_is_held_for_ten_seconds():
    assert held(*[(n / 2, call(-600, f"C{n}", 1)) for n in range(60)]) == [True] * 20 + [False] * 40


def test_a_slow_clock_is_soon_allowed_for_and_hides_no_resend():
    calls = [(seconds, call(seconds - 180, f"C{seconds}", 1)) for seconds in range(0, 600, 100)]
    assert held(*calls, (700, call(0, "resent", 1))) == [True, True, True, False, False, False, True]


@pytest.mark.parametrize("age", [600, 0])
def test_a_cad_that_resends_its_state_calls_first_gets_advice_only_for_the_call_that_lacks_a_unit(age):
    calls = [call(-age, f"C{n}", n) for n in range(6)]
    fleet = [unit(-age, "free", station_id="S0")]
    fleet += [unit(-age, f"U{n}", "on_scene", km=n, call_id=f"C{n}") for n in range(5)]

    async def scenario():
        bus, now = MemoryBus(), [0.0]
        async with Pipeline({"town": town()}, bus, "static", Metrics(), lambda: time(now[0])) as pipeline:
            for event in calls + fleet:
                now[0] += 0.03
                await pipeline.take([check(event)])
            now[0] += 1
            await pipeline.take([])
        return [json.loads(record.value) async for record in bus.read(Topic.DISPATCH)]

    assert [(decision["unit_id"], decision["call_id"]) for decision in asyncio.run(scenario())] == [("free", "C5")]


@pytest.mark.parametrize(("mark", "expected"), [(None, False), (False, False), (True, True)])
def test_the_records_of_one_batch_say_that_more_is_coming(mark, expected):
    events = [check(unit(0, f"U{n}")) for n in range(250)]
    records = [json.loads(value) for value in pack("town", events, None, True, mark)]
    assert [record["catching_up"] for record in records] == [True, True, expected]
    assert [event["unit_id"] for record in records for event in record["events"]] == [e.unit_id for e in events]


def current(*states):
    """For each (the state's time, the optimizer's)."""
    age = StateAge()
    return [age.is_current(time(made), time(now)) for made, now in states]


def test_a_stale_state_is_not_acted_on_however_long_it_waits_or_however_often_a_stage_restarts():
    assert current((0, 900), (0, 905), (0, 909), (1, 950), (2, 990), (999, 1000)) == [False] * 5 + [True]


def test_hosts_whose_clocks_differ_lose_two_seconds_and_still_notice_an_outage():
    assert current((0, 180), (1, 181), (2, 182), (3, 183), (4, 300), (121, 301)) == [
        False,
        False,
        True,
        True,
        False,
        True,
    ]
