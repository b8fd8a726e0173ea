from dataclasses import replace

import numpy as np
import pytest

from moveup.errors import InputError
from moveup.simulation.simulator import simulate
from moveup.simulation.synthetic import make_log, synthetic_calls
from moveup.simulation.tuning import surface
from moveup.simulation.tuning.ranges import parameter_ranges
from moveup.simulation.tuning.resampling import Resampler
from moveup.simulation.tuning.sketch import Sketch
from moveup.simulation.tuning.station_search import SKETCH_LOGS, improving_homes, improving_lists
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


@pytest.mark.parametrize("policy", ["static", "priority_list"])
def test_the_sketch_is_near_the_simulator(policy):
    region = town()
    log = synthetic_calls(region, hours=240, load=0.2)
    log = replace(log, priority=np.ones(len(log), dtype=int), units_needed=np.ones(len(log), dtype=int))
    plans = np.array([[0, 1, 2, 3], [0, 0, 1, 1]])
    costs = Sketch(region, [log], np.random.default_rng(0)).costs(plans, np.arange(1), listed=policy != "static")
    for plan, cost in zip(plans, costs, strict=True):
        ids = [region.stations[j].id for j in plan]
        outcome = simulate(region.with_settings(policies={"priority_list": {"stations": ids}}), log, ids, policy)
        assert cost == pytest.approx(outcome.late_share + 0.05 * outcome.mean_response_minutes / 7, abs=0.07)


def test_homes_follow_the_calls_and_not_the_regions_demand_within_capacity():
    region, rng = town(), np.random.default_rng(0)
    log = daily(np.arange(0, 24, 0.5) + np.tile([0, -0.49], 24), [30] * 48, days=1)
    sketch = Sketch(region, [log] * SKETCH_LOGS, rng)
    first, *_, last = improving_homes(region, 3, sketch, steps=8, rng=rng)
    assert first.tolist().count(3) < 2
    assert last.tolist().count(3) == 2


def test_the_list_comes_to_begin_where_the_calls_are():
    region, rng = town(), np.random.default_rng(0)
    log = daily(np.arange(0, 24, 0.5) + np.tile([0, -0.49], 24), [30] * 48, days=1)
    first, *_, last = improving_lists(region, 3, Sketch(region, [log] * SKETCH_LOGS, rng), steps=8, rng=rng)
    assert 3 not in first[:2]
    assert (last[0], last.tolist().count(3)) == (3, 2)


def test_the_surface_finds_a_minimum_through_the_noise_of_trials():
    rng = np.random.default_rng(0)
    positions, trial = surface.design(2, 80, rng), np.arange(80) // 4
    results = (
        0.05 * ((positions - [0.4, -0.2]) ** 2).sum(axis=1) + rng.normal(0, 1, 20)[trial] + rng.normal(0, 0.003, 80)
    )
    grid = surface.grid(2)
    best = grid[surface.predicted(positions, trial, results, grid, noise=0.003, slope=0.04, curvature=0.03).argmin()]
    assert best == pytest.approx([0.4, -0.2])


def test_a_parameter_set_by_hand_is_not_varied():
    region = town(policies={"dmexclp": {"busy_share": 0.6}})
    assert [each.name for each in parameter_ranges(region, "dmexclp")] == ["radius_minutes"]
