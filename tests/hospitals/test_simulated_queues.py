"""Queues that form in the simulated world, and crews that follow the advice. A hand-over takes 30 minutes."""

from dataclasses import replace

import pytest

from moveup.errors import InputError
from moveup.simulation.conditions import Conditions
from moveup.simulation.simulator import simulate
from moveup.simulation.synthetic import make_log
from tests.support.hospitals import HOSPITALS, hospital_town
from tests.support.town import START, at

ONE_PLACE = (HOSPITALS[0], replace(HOSPITALS[1], hand_over_places=1))


def played(region, priorities=(3, 3, 3), **conditions):
    """Calls beside GEN, five minutes apart, each with a unit of its own from the station there."""
    times = [START.timestamp() + 300 * n for n in range(len(priorities))]
    stages = {"scene_minutes": 10, "transported": 1, "hospital_minutes": 30}
    calls = make_log(times, **at(10), priority=priorities, **stages)
    roomy = replace(region, stations=tuple(replace(station, capacity=9) for station in region.stations))
    outcome = simulate(roomy, calls, ["S10"] * len(times), "static", Conditions(**conditions))
    return outcome.to_hand_over_minutes.round(1).tolist(), outcome.added_drive_minutes.round(1).tolist()


def test_with_no_limit_on_places_nobody_queues():
    assert played(hospital_town(advise=False)) == ([1, 1, 1], [0, 0, 0])


def test_crews_queue_for_a_place_in_turn_with_priority_1_at_the_front():
    region = hospital_town(ONE_PLACE, advise=False)
    assert played(region)[0] == [1, 26, 51]
    assert played(region, (3, 3, 1))[0] == [1, 56, 21]


def test_with_advice_the_less_urgent_go_round_the_queue():
    assert played(hospital_town(ONE_PLACE), (3, 3, 1)) == ([1, 6, 21], [0, 5, 0])


def test_places_can_be_kept_from_the_engine():
    assert played(hospital_town(), (3, 3), hand_over_places=(("GEN", 1),))[0] == [1, 26]
    with pytest.raises(InputError, match="not a hospital"):
        played(hospital_town(), hand_over_places=(("NOWHERE", 1),))
