"""The fast model and the engine play the same calls with the same draws."""

from dataclasses import replace

import numpy as np
import pytest

from moveup.simulation.city.generator import CityPlan, generate_city
from moveup.simulation.city.mixed_service import mixed_fleet, mixed_region, with_call_types
from moveup.simulation.conditions import Conditions
from moveup.simulation.fast import POLICIES, FastModel
from moveup.simulation.simulator import simulate
from moveup.simulation.synthetic import synthetic_calls
from moveup.simulation.timings import Part, Timings

pytestmark = pytest.mark.slow
UNITS = 9


@pytest.fixture(scope="module")
def city():
    region = generate_city(CityPlan(3, area_km2=80, zones=20, stations=10, hospitals=2, calls_per_hour=4))
    calls = synthetic_calls(region, hours=150, seed=1)
    return region, calls, FastModel(region, calls)


def assert_close(model, calls, fleet, policy, conditions):
    """Two runs of 600 calls that have drifted apart differ by about 1.3 points and 1.5%, by chance alone.

    Drives to posts and answers to moves are not shared with the engine, so the fast model draws them several times.
    """
    engine, trial, runs = simulate(model.region, calls, fleet, policy, conditions), model.trial(calls, conditions), []
    for seed in range(8):
        trial.world = trial.world._replace(seed=seed << 50)
        runs.append(model.play(trial, fleet, policy))

    def fast(figure):
        return np.mean([getattr(run, figure) for run in runs])

    assert fast("unanswered") == engine.unanswered == 0
    assert fast("late_share") == pytest.approx(engine.late_share, abs=0.035)
    assert fast("expected_late_share") == pytest.approx(fast("late_share"), abs=0.025)
    assert fast("mean_response_minutes") == pytest.approx(engine.mean_response_minutes, rel=0.05)
    assert fast("suitable_minutes") == pytest.approx(engine.suitable_minutes.mean(), rel=0.05)
    assert fast("unit_minutes") == pytest.approx(engine.busy_minutes.mean(), rel=0.02)
    assert fast("unit_hours") == pytest.approx(12 * engine.unit_shifts, rel=0.01)
    if policy != "hajiali":  # single moves stand in for its integer program, and are fewer
        assert fast("moves_per_unit_shift") == pytest.approx(engine.moves_per_unit_shift, rel=0.15)


@pytest.mark.parametrize("policy", POLICIES)
def test_each_policy_under_field_conditions(city, policy):
    _, calls, model = city
    assert_close(model, calls, UNITS, policy, Conditions.field(seed=2))


@pytest.mark.parametrize("policy", POLICIES)
def test_each_policy_posts_units_where_the_engine_does(city, policy):
    """Calls are an hour apart and nothing is drawn, so the two stay in step unless a policy's choice differs."""
    region, calls, model = city
    calls = calls.select(np.arange(40))
    calls = replace(calls, epoch_seconds=calls.epoch_seconds[0] + 3600.0 * np.arange(40))
    calls = replace(calls, transported=np.zeros(40), scene_minutes=np.full(40, 10.0), units_needed=np.ones(40, int))
    fast, engine = model.play(model.trial(calls), 4, policy), simulate(region, calls, 4, policy)
    assert np.isclose(fast.response_minutes, engine.response_minutes, atol=0.02).mean() >= 0.8


@pytest.mark.parametrize("policy", ["static", "default"])
def test_a_mixed_fleet_on_a_roster_with_booked_calls(city, policy):
    region, calls = mixed_region(city[0]), with_call_types(city[1])
    roster = mixed_fleet(region, UNITS + 2)
    roster[:3] = [replace(line, weekdays=(0, 1, 2, 3, 4), start_minute=420, minutes=720) for line in roster[:3]]
    assert_close(FastModel(region, calls), calls, roster, policy, Conditions.field())


def test_a_calibrated_world(city):
    """Its jobs take longer, so it needs more units to keep up."""
    _, calls, model = city
    timings = Timings(
        delay=Part(mean=(1, 3), spread=(0.5,)), fixed=Part(mean=(1.5,)), drive=Part(mean=(1.1, 1.5), spread=(0.3,))
    )
    assert_close(model, calls, UNITS + 3, "dmexclp", Conditions.field(calibration=timings))
