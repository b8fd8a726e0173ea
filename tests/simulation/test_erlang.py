"""With every call at the station's door and no turnout, the engine and the CAD together are a textbook queue."""

import math

import numpy as np
import pytest

from moveup.simulation.conditions import Conditions
from moveup.simulation.scoring.intervals import interval
from moveup.simulation.simulator import simulate
from tests.support.simulation import calls_at, road

SERVICE_MINUTES = 10.0


def erlang_b(units, load):
    return load**units / math.factorial(units) / sum(load**n / math.factorial(n) for n in range(units + 1))


def erlang_c(units, load):
    blocked = erlang_b(units, load)
    return blocked / (1 - load / units * (1 - blocked))


def queue(units, load, count, priorities=(1,), fixed_service=False):
    rng = np.random.default_rng(units)
    minutes = rng.exponential(SERVICE_MINUTES / load, count).cumsum()
    service = SERVICE_MINUTES if fixed_service else rng.exponential(SERVICE_MINUTES, count)
    calls = calls_at(minutes, np.zeros(count), scene_minutes=service, priority=rng.choice(priorities, count))
    region = road(travel={"turnout_minutes": 0}, dispatch={"longest_wait_minutes": 1e6})
    return simulate(region, calls, ["W"] * units, "static", Conditions(moves=False))


def assert_agrees(values, expected, within):
    """Within 1.5 times its own 95% interval, which must be narrow enough for that to mean something."""
    low, high = interval(lambda used: values[used].mean(), np.arange(len(values)) * 20 // len(values))
    assert abs(values.mean() - expected) < 1.5 * (high - low) / 2 < within * expected


@pytest.fixture(scope="module")
def three_units():
    return queue(3, 1.8, 8000)


def test_the_chance_of_waiting_is_erlang_c(three_units):
    assert_agrees(three_units.response_minutes > 0, erlang_c(3, 1.8), within=0.2)


def test_the_mean_wait_and_the_late_share_follow_from_erlang_c(three_units):
    clearing_rate = (3 - 1.8) / SERVICE_MINUTES
    assert_agrees(three_units.response_minutes, erlang_c(3, 1.8) / clearing_rate, within=0.35)
    assert_agrees(three_units.late, erlang_c(3, 1.8) * math.exp(-7 * clearing_rate), within=0.35)


def test_the_units_busy_on_average_equal_the_load(three_units):
    assert sum(unit.call_minutes for unit in three_units.work) / 60 / three_units.hours == pytest.approx(1.8, rel=0.04)


def test_each_wait_is_exactly_that_of_first_come_first_served(three_units):
    free_at, waits = [0.0] * 3, []
    for opened, service in zip(three_units.calls.epoch_seconds / 60, three_units.calls.scene_minutes, strict=True):
        begins = max(opened, free_at.pop(free_at.index(min(free_at))))
        free_at.append(begins + service)
        waits.append(begins - opened)
    assert abs(three_units.response_minutes - waits).max() < 1e-3


def test_priorities_wait_as_cobham_says_and_fixed_service_halves_the_wait():
    outcome = queue(1, 0.6, 5000, priorities=(1, 2), fixed_service=True)
    work_left = 0.6 * SERVICE_MINUTES / 2
    assert_agrees(outcome.response_minutes[outcome.calls.priority == 1], work_left / 0.7, within=0.15)
    assert_agrees(outcome.response_minutes[outcome.calls.priority == 2], work_left / 0.7 / 0.4, within=0.3)


def test_calls_that_will_not_wait_are_lost_as_erlang_b_says():
    """The CAD cancels any call that gets no unit at once. The formula holds for any spread of service times."""
    from moveup.engine import Engine
    from moveup.simulation.world.cad import Cad

    region, rng = road(travel={"turnout_minutes": 0}), np.random.default_rng(0)
    minutes = rng.exponential(SERVICE_MINUTES / 2.5, 3000).cumsum()
    calls = calls_at(minutes, np.zeros(3000), scene_minutes=rng.uniform(0, 2 * SERVICE_MINUTES, 3000))
    cad, engine = Cad(region, calls, ["W"] * 3), Engine(region, "static")
    while not cad.finished:
        events = cad.events_until(cad.next_due)
        decisions = engine.handle_all(events)
        for decision in decisions:
            cad.obey(decision)
        if cad.queue_length:
            cancelled = events[-1].model_copy(update={"status": "cancelled"})
            cad.hear(cancelled)
            engine.handle(cancelled)
    assert_agrees(np.isnan(cad.outcome().response_minutes), erlang_b(3, 2.5), within=0.15)
