from dataclasses import replace

import numpy as np
import pytest

from moveup.errors import InputError
from moveup.simulation.conditions import Conditions
from moveup.simulation.fast import FastModel
from moveup.simulation.synthetic import make_log
from moveup.simulation.tuning.fitting import Fitting
from moveup.simulation.tuning.resampling import Resampler
from moveup.simulation.tuning.search import Search
from tests.support.town import START, at, town


def daily(hours, km, days=4):
    """A call at each of these hours of each day, at the matching kilometre."""
    seconds = START.timestamp() + 3600 * (24 * np.arange(days)[:, None] + hours).ravel()
    return make_log(seconds, np.tile([at(k)["lat"] for k in km], days), 20.0, scene_minutes=5, transported=0)


def test_a_trial_keeps_the_rate_and_where_calls_lie_at_each_time_of_day():
    log = daily(np.arange(0, 24, 0.5), [0] * 24 + [30] * 24)
    resampler = Resampler(log)
    trial = resampler.trial(np.random.default_rng(0))
    assert len(trial) == len(set(trial.ids)) == 48 * resampler.trial_days == 48 * 40
    assert (np.diff(trial.epoch_seconds) >= 0).all()
    hour = (trial.epoch_seconds - START.timestamp()) / 3600 % 24
    assert set(trial.lat[(hour > 3) & (hour < 9)]) == {at(0)["lat"]}
    assert set(trial.lat[(hour > 15) & (hour < 21)]) == {at(30)["lat"]}


def test_a_few_hours_of_calls_are_refused():
    with pytest.raises(InputError, match="has 60 over 6 hours"):
        Resampler(daily(np.arange(0, 6, 0.1), [0] * 60, days=1))


def test_a_booked_call_keeps_its_notice_in_a_trial():
    log = daily(np.arange(0, 24, 0.5), [0] * 48)
    trial = Resampler(replace(log, pickup_seconds=log.epoch_seconds + 1800)).trial(np.random.default_rng(0))
    assert trial.pickup_seconds - trial.epoch_seconds == pytest.approx(1800)


def tuning(policy, units=3, region=None, workers=1):
    """Calls come in pairs at kilometre 30, where the region expects no more than anywhere else."""
    region, log = region or town(), daily(np.arange(0, 24, 0.5) + np.tile([0, -0.49], 24), [30] * 48, days=2)
    search = Search(FastModel(region, log), Resampler(log), Conditions(), workers=workers)
    fitting = Fitting(search, region, units, policy, runs=1)
    fitting.days = 500
    return fitting.tuned().tuning


@pytest.mark.slow
def test_homes_follow_the_calls_and_not_the_regions_demand_within_capacity():
    assert tuning("static")["homes"]["3"].count("S30") == 2


@pytest.mark.slow
def test_a_fleet_with_more_units_than_places_still_gets_homes():
    homes = tuning("static", units=9)["homes"]["9"]
    assert len(homes) == 9 and min(map(homes.count, ("S0", "S10", "S20", "S30"))) == 2


@pytest.mark.slow
def test_the_list_comes_to_put_two_units_where_the_calls_are():
    assert tuning("priority_list")["priority_list"]["stations"][:3].count("S30") == 2


@pytest.mark.slow
def test_the_result_is_the_same_for_any_number_of_threads():
    assert tuning("zhang") == tuning("zhang", workers=3)


@pytest.mark.slow
def test_a_parameter_set_by_hand_is_not_fitted():
    assert list(tuning("dmexclp", region=town(policies={"dmexclp": {"busy_share": 0.6}}))["dmexclp"]) == [
        "radius_minutes"
    ]
