"""Each hospital's queue, and the wait that the next crew should expect. The usual hand-over takes 30 minutes."""

from dataclasses import replace

import pytest

from moveup.hospitals.queues import queues
from moveup.pipeline.aggregator import Aggregator
from moveup.pipeline.intake import Intake
from tests.support.hospitals import HOSPITALS, HOUR, Shift, divert, hospital_town, on_scene, waiting
from tests.support.town import gps, unit

TWO_PLACES = hospital_town(tuple(replace(site, hand_over_places=2) for site in HOSPITALS))


def folded(events, seconds, region):
    aggregator = Aggregator(region)
    for each in (*events, gps(seconds, "clock", 0)):
        aggregator.apply(Intake([region]).check(each))
    return aggregator


def found(events, seconds, region=None):
    region = region or hospital_town()
    return queues(region, folded(events, seconds, region).state())


def test_a_crew_is_at_the_hospital_that_it_names_or_else_at_the_one_at_its_place():
    events = [
        unit(0, "named", "at_hospital", 10, hospital_id="WEST"),
        unit(600, "placed", "at_hospital", 5.2),
        unit(0, "far", "at_hospital", 60),
        unit(0, "car", "at_hospital", 5, transports=False),
    ]
    waits = {name: queue.waiting for name, queue in found(events, 1200).items()}
    assert waits == {"WEST": {"named": 20, "placed": 10}, "GEN": {}, "HEART": {}}


def test_a_transporting_crew_is_inbound_to_the_hospital_named_for_it_or_else_to_the_nearest_open_one():
    events = [
        divert(0, "GEN"),
        *on_scene(0, "booked", destination="HEART"),
        *on_scene(0, "away", destination={"lat": 11, "lon": 20}),
        *(unit(60, name, "transporting", 10) for name in ("booked", "away", "unnamed")),
        unit(60, "named", "transporting", 10, hospital_id="GEN"),
    ]
    inbound = {name: queue.inbound for name, queue in found(events, 60).items()}
    assert inbound == {"WEST": ["unnamed"], "GEN": ["named"], "HEART": ["booked"]}


@pytest.mark.parametrize(
    ("crews", "minutes", "wait"),
    [(0, 70, 30), (1, 200, 30), (2, 70, 70), (4, 70, 70), (4, 15, 36), (4, 9 * 60, 30)],
    ids=["empty", "one slow crew", "two", "four", "four just come", "four that never reported"],
)
def test_the_wait_follows_the_crews_that_are_there(crews, minutes, wait):
    assert found(waiting(0, "GEN", crews), 60 * minutes)["GEN"].wait_minutes() == wait


@pytest.mark.parametrize(("there", "inbound", "wait"), [(1, 0, 30), (2, 0, 45), (1, 1, 45), (4, 2, 105)])
def test_with_its_places_known_a_queue_is_foreseen_before_anyone_has_waited(there, inbound, wait):
    coming = [unit(0, f"T{n}", "transporting", 1, hospital_id="GEN") for n in range(inbound)]
    assert found([*waiting(0, "GEN", there), *coming], 0, TWO_PLACES)["GEN"].wait_minutes() == wait


def test_the_wait_starts_from_the_hospitals_own_usual_time():
    waits = found([], 0, hospital_town(usual_minutes=25, usual_minutes_at={"GEN": 50}))
    assert [queue.wait_minutes() for queue in waits.values()] == [25, 50, 25]


def test_a_repeated_status_and_a_restart_leave_the_waits_running():
    region = hospital_town()
    before = folded([*waiting(0, "GEN"), *waiting(1800, "GEN")], HOUR, region)
    after = queues(region, Aggregator(region, before.checkpoint()).state())["GEN"]
    assert (after.longest_minutes, after.wait_minutes(), len(after.waiting)) == (60, 60, 4)


@pytest.mark.parametrize(("region", "waits"), [(None, [42, 36, 30]), (TWO_PLACES, [75, 60, 45])])
def test_a_crew_that_is_farther_away_finds_some_of_the_queue_gone(region, waits):
    queue = found(waiting(0, "GEN"), 0, region)["GEN"]
    assert [queue.wait_minutes(drive) for drive in (0, 15, 30)] == waits


def test_a_crew_that_has_left_the_region_is_not_inbound():
    shift = Shift(unit(0, "A", "transporting", 20), gps(3000, "A", 100), gps(3030, "A", 100))
    assert not any(queue.inbound for queue in queues(hospital_town(), shift.engine.state).values())
