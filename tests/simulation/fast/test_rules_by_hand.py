"""On the straight road, where a kilometre takes a minute after one of turnout. Calls start from noon on a Monday."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from moveup.errors import InputError
from moveup.messages.needs import Need
from moveup.simulation.conditions import Conditions
from moveup.simulation.fast import POLICIES, FastModel, Lines
from moveup.simulation.fast.kernel.matching import match
from moveup.simulation.rosters.roster import RosterLine
from moveup.simulation.simulator import simulate
from tests.support.simulation import calls_at, lon, road

pytestmark = pytest.mark.slow  # the first to run may have to compile
ALS = (Need(capabilities=("ALS",)),)


def played(calls, fleet, region=None, policy="static", **conditions):
    """A unit that turns on the road is put at the nearest point, so the model is given one every 100 metres."""
    model = FastModel(region or road(), calls_at(np.zeros(101), np.arange(101) / 10))
    return model.play(model.trial(calls, Conditions(**conditions)), fleet, policy)


def responses(calls, fleet, region=None, **conditions):
    """The fast model's, once they have been held to the engine's."""
    fast = played(calls, fleet, region, **conditions).response_minutes
    engine = simulate(region or road(), calls, fleet, "static", Conditions(**conditions)).response_minutes
    assert fast == pytest.approx(engine, abs=0.15)
    return pytest.approx(fast.tolist(), abs=0.15)


def test_a_unit_is_busy_until_it_clears_the_nearest_hospital():
    calls = calls_at([0, 1], [4, 3], transported=[1, 0])
    assert responses(calls, ["W"]) == [5, 5 + 10 + 3 + 20 + 2 - 1]
    fast = played(calls, ["W"])
    assert fast.unit_minutes == pytest.approx([38, 12], abs=0.01)
    assert fast.busy_by_hour[12] == pytest.approx(50 / 60, abs=0.01)


def test_priority_1_diverts_a_unit_and_the_other_call_gets_the_next():
    assert responses(calls_at([0, 3], [4, 1], priority=[3, 1]), ["W", "E"]) == [3 + 7, 2]


def test_a_unit_that_comes_free_nearer_takes_over():
    assert responses(calls_at([0, 9], [0, 1]), ["W", "E"]) == [1, 2 + 2]


def test_an_urgent_call_that_has_waited_much_longer_goes_before_a_nearer_one():
    calls = calls_at([0, 1, 25], [0, 8, 1], scene_minutes=[30, 10, 10])
    assert responses(calls, ["W"]) == [1, 31 + 9 - 1, 31 + 9 + 10 + 8 - 25]


def test_a_car_gives_first_help_and_the_ambulance_that_suits_follows():
    fleet = [RosterLine("R", "W", transports=False), RosterLine("B", "M"), RosterLine("A", "E", ("ALS",))]
    calls = calls_at([0], [1], needs=[ALS])
    fast = played(calls, fleet)
    assert (responses(calls, fleet), fast.line.tolist()) == ([2], [0])
    assert fast.suitable_minutes == pytest.approx([10], abs=0.01)


def test_a_need_that_no_unit_could_meet_takes_any():
    assert responses(calls_at([0], [1], needs=[ALS], priority=2), ["W"]) == [2]


def test_a_call_waits_for_the_first_shift():
    fleet = [RosterLine("A", "E", weekdays=(0,), start_minute=13 * 60, minutes=60)]
    assert responses(calls_at([0], [9]), fleet) == [60 + 2]


def test_a_less_urgent_call_is_held_for_the_last_unit_until_the_longest_hold():
    region = road(dispatch={"hold_free_units": 1, "longest_hold_minutes": 20})
    assert responses(calls_at([0], [1], priority=3), ["W"], region) == [20 + 2]


def test_crews_queue_for_a_hospitals_only_place():
    region = road()
    region = replace(region, hospitals=(replace(region.hospitals[0], hand_over_places=1), region.hospitals[1]))
    fast = played(calls_at([0, 0], [2, 2], transported=1), ["W", "W"], region)
    assert sorted(fast.unit_minutes) == pytest.approx([3 + 10 + 1 + 20, 3 + 10 + 1 + 40], abs=0.01)


def test_a_line_with_no_unit_is_not_played():
    lines = Lines.at_homes([0, 2])._replace(unit=np.array([-1, 0]))
    assert played(calls_at([0], [1]), lines).line.tolist() == [1]


@pytest.mark.parametrize("policy", POLICIES)
def test_no_unit_is_posted_to_a_closed_station(policy):
    calls = calls_at(120 * np.arange(6), [10, 0, 0, 0, 0, 0])
    model = FastModel(road(), calls)
    fast = model.play(model.trial(calls), ["E"], model.policy(policy, capacity=np.array([0, 0, 3])))
    assert fast.response_minutes[1:] == pytest.approx(11, abs=0.01)


@pytest.mark.parametrize("policy", POLICIES)
def test_a_hopeless_queue_ends_with_its_calls_unanswered_and_late(policy):
    fast = played(calls_at(np.arange(3000) / 10, np.arange(3000) % 10), ["W"], policy=policy)
    assert 2000 < fast.unanswered < 3000
    assert fast.late_chance[np.isnan(fast.response_minutes)] == pytest.approx(1)


def test_there_is_no_cap_on_units():
    calls = calls_at(np.zeros(300), np.full(300, 1))
    assert played(calls, Lines.at_homes([0] * 300), policy="default").response_minutes == pytest.approx(2, abs=0.01)


def test_mistakes_are_refused_before_the_kernel_could_read_out_of_bounds():
    calls = calls_at([0], [1])
    with pytest.raises(ValueError, match="a home among the stations"):
        played(calls, Lines.at_homes([3]))
    with pytest.raises(InputError, match="and not 'hybrid'"):
        played(calls, ["W"], policy="hybrid")
    with pytest.raises(InputError, match="no calls"):
        played(replace(calls, lon=np.array([lon(500)])), ["W"])


@pytest.mark.parametrize("shape", [(1, 1), (4, 4), (5, 9)])
def test_the_matching_is_scipys(shape):
    costs = np.random.default_rng(0).normal(size=shape)
    assert match(costs).tolist() == linear_sum_assignment(costs)[1].tolist()
