import multiprocessing
from dataclasses import replace

import numpy as np
import pytest

from moveup.errors import InputError
from moveup.simulation.conditions import Conditions
from moveup.simulation.runs import Run, run_all
from moveup.simulation.simulator import simulate
from moveup.simulation.synthetic import synthetic_calls
from tests.support.simulation import calls_at, road


def test_a_unit_driving_home_is_sent_from_where_it_is():
    outcome = simulate(road(), calls_at([0, 25], [10, 8]), ["W"], "static")
    assert outcome.response_minutes.tolist() == pytest.approx([11, 2])


def test_an_urgent_call_diverts_a_unit_and_the_other_call_waits():
    outcome = simulate(road(), calls_at([0, 4], [10, 4], priority=[3, 1]), ["W"], "static")
    assert outcome.response_minutes.tolist() == pytest.approx([23, 2])
    assert outcome.late.tolist() == [False, False] and outcome.orders.diversions == 1


def test_without_moves_a_unit_waits_where_its_call_ended():
    outcome = simulate(road(), calls_at([0, 600], [10, 10]), ["W"], "static", Conditions(moves=False))
    assert outcome.response_minutes.tolist() == pytest.approx([11, 1])


def test_a_long_silence_is_not_taken_for_a_wrong_date():
    outcome = simulate(road(), calls_at([0, 3000], [1, 2]), ["W"], "static")
    assert outcome.response_minutes.tolist() == pytest.approx([2, 3])


def test_a_call_needing_more_units_than_there_are_is_closed():
    outcome = simulate(road(), calls_at([0], [1], units_needed=3), ["W"], "static")
    assert outcome.hours < 1 and not outcome.overloaded


@pytest.mark.parametrize("policy", ["static", "dmexclp"])
def test_holding_events_back_changes_no_response(town, policy):
    """With an order delay too short to matter, every status goes out at once, and with it every moving unit's place."""
    calls = synthetic_calls(town, hours=36, seed=1)
    held = simulate(town, calls, 5, policy)
    told = simulate(town, calls, 5, policy, Conditions(obey_after_seconds=1e-6))
    assert held.response_minutes == pytest.approx(told.response_minutes, abs=1e-4)
    assert held.orders.diversions > 0 and (held.wait_minutes > 0).any()


@pytest.mark.parametrize("policy", ["static", "hajiali", "default"])
def test_the_engines_orders_can_all_be_carried_out_in_a_rough_world(town, policy, caplog):
    conditions = Conditions(travel_noise=0.3, shifts=True, break_minutes=30)
    outcome = simulate(town, synthetic_calls(town, hours=24, seed=2), 7, policy, conditions)
    assert (outcome.unanswered, outcome.orders.overtaken, caplog.records) == (0, 0, [])
    assert sum(unit.calls for unit in outcome.work) == outcome.calls.units_needed.sum()
    assert (outcome.moves > 0) == (policy != "static")


def test_every_call_is_served_with_periodic_gps_and_a_slow_dispatcher(town):
    conditions = Conditions(gps_seconds=60, obey_after_seconds=40)
    outcome = simulate(town, synthetic_calls(town, hours=10, seed=3, load=1.5), 5, "default", conditions)
    assert sum(unit.calls for unit in outcome.work) == outcome.calls.units_needed.sum()
    assert outcome.wait_minutes.min() == pytest.approx(40 / 60, abs=1e-4)


def test_a_policy_cannot_see_the_future(town):
    """Change all that lies ahead at some moment: later calls, and how long the open ones will last."""

    class Watcher:
        def __init__(self):
            self.seen = []

        def plan(self, situation):
            self.seen.append((situation.time.timestamp(), repr(situation.state)))
            return {}

    calls = simulate(town, synthetic_calls(town, hours=8, seed=4, load=1.5), 6, "static").calls
    cut = len(calls) // 2
    ahead = np.arange(len(calls)) >= cut
    other = replace(calls, scene_minutes=calls.scene_minutes + 30 * ahead, priority=calls.priority.copy())
    other.priority[cut + 1 :] = 1
    one, two = Watcher(), Watcher()
    simulate(town, calls, 6, one)
    simulate(town, other, 6, two)
    known_until = calls.epoch_seconds[cut + 1]
    before = [seen for seen in one.seen if seen[0] < known_until]
    assert len(before) > 10 and two.seen[: len(before)] == before and one.seen != two.seen


def test_noise_belongs_to_the_call_and_keeps_the_mean():
    calls, noisy = calls_at(np.arange(200) * 90, np.full(200, 4)), Conditions(travel_noise=0.25)
    near, far = (simulate(road(), calls, [home], "static", noisy).response_minutes for home in "ME")
    assert near / 2 == pytest.approx(far / 7, abs=1e-4)
    assert ((near / 2).mean(), (near / 2).std()) == pytest.approx((1, 0.25), abs=0.05)


def test_a_hopeless_queue_stops_the_run_and_its_calls_are_late():
    calls = calls_at(np.arange(20_000) * 2, np.zeros(20_000))
    outcome = simulate(road(), calls, ["W"], "static")
    assert outcome.overloaded and outcome.hours < 20
    assert len(outcome.late) == 20_000 and outcome.late.sum() >= outcome.unanswered > 19_800


def test_a_surge_that_clears_is_played_to_the_end():
    outcome = simulate(road(), calls_at(np.zeros(120), np.zeros(120), scene_minutes=1), ["W"], "static")
    assert not outcome.overloaded and outcome.response_minutes.max() == pytest.approx(239)


def test_workers_give_the_same_outcomes_and_progress(town):
    runs = [Run(synthetic_calls(town, hours=6, seed=seed), 6, "dmexclp", Conditions(seed)) for seed in range(3)]
    heard = []
    alone, shared = run_all(town, runs, 1), run_all(town, runs, 2, lambda *counts: heard.append(counts))
    assert [o.response_minutes.tolist() for o in alone] == [o.response_minutes.tolist() for o in shared]
    total = sum(len(run.calls) for run in runs)
    assert heard == sorted(heard) and heard[-1] == (total, total) and len(heard) > 6


def test_a_workers_error_is_raised_and_no_worker_is_left(town):
    calls, before = synthetic_calls(town, hours=6), set(multiprocessing.active_children())
    with pytest.raises(InputError, match="no policy is named"):
        run_all(town, [Run(calls, 6, "static"), Run(calls, 6, "absent")], 2)
    assert set(multiprocessing.active_children()) <= before
