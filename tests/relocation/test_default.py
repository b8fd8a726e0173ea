from dataclasses import replace
from datetime import timedelta
from itertools import combinations

import numpy as np
import pytest

from moveup.crew.history import CrewHistory
from moveup.relocation.default.forecast import Forecast, Forecaster
from moveup.relocation.default.leaving import LeavingCosts
from moveup.relocation.default.options import Options, Shortlist
from moveup.relocation.default.policy import Default
from moveup.relocation.default.prices import Prices
from moveup.relocation.default.selection import select
from moveup.relocation.planner import plan
from moveup.relocation.situation import Situation
from moveup.simulation.city.generator import CityPlan, generate_city
from moveup.simulation.simulator import simulate
from moveup.simulation.synthetic import synthetic_calls
from testbed.relocation_states import NOON, random_task, scattered_region
from tests.support.town import staffed, time, told, town, unit

REGION = scattered_region(96, 40)


def moves_of(region, task):
    made = plan(region, Default(region), task)
    assert not made.fallback
    return [move for move in made.moves if move.from_station is not None]


def test_a_spare_unit_moves_to_the_gap_and_then_all_stay_put():
    engine = staffed("default", A="S10", B="S10")
    assert told(engine.advance(time(60))) in (["A>S20"], ["B>S20"])
    assert staffed("default", A="S10", B="S20").advance(time(7200)) == []


def test_a_freed_unit_backfills_so_that_a_far_gap_is_filled_sooner():
    region = town(coverage={"target_minutes": [7]})
    region.demand.one_unit[:] = [0, 0, 0, 0, 5, 0, 5]
    engine = staffed("default", region, A="S20")
    assert sorted(told(engine.handle(unit(3600, "B", km=12)) + engine.advance(time(3630)))) == ["A>S30", "B>S20"]


@pytest.mark.parametrize("seed", range(5))
def test_an_options_worth_is_what_a_fresh_forecast_gives(seed):
    forecaster, task = Forecaster(REGION), random_task(REGION, 22, seed)
    for number, free in enumerate(task.state.units.values()):
        free.capabilities = ("ALS",) if seed % 2 and number % 3 == 0 else ()
    situation = Situation(REGION, task)

    def forecast(posts):
        return Forecast(forecaster, task.state, situation.drive_times, situation.units, posts)

    prices = Prices(situation, forecast(situation.posts), forecaster.parameters)
    shortlist = Shortlist(situation, forecast(situation.posts), prices)
    shortlist.post_freed()
    options = shortlist.options()
    assert options.targets
    for sent, worth in zip(options.targets, options.worth, strict=True):
        posts = shortlist.posts.copy()
        posts[list(sent)] = list(sent.values())
        saved = forecast(shortlist.posts).late.sum() - forecast(posts).late.sum()
        paid = (
            prices.moves[k] + prices.stations[k, j] - prices.stations[k, shortlist.posts[k]] for k, j in sent.items()
        )
        assert worth == pytest.approx(saved - sum(paid), abs=1e-5)
        assert all(situation.allowed_for(k)[j] for k, j in sent.items())


def test_a_large_fleet_is_forecast_as_if_counted_unit_by_unit():
    forecaster, task = Forecaster(REGION), random_task(REGION, 60, seed=1)
    for number, free in enumerate(task.state.units.values()):
        free.capabilities = ("ALS",) if number % 4 == 0 else ()
    situation = Situation(REGION, task)
    units, posts = situation.units, np.random.default_rng(0).integers(40, size=len(situation.units))
    at_once = Forecast(forecaster, task.state, situation.drive_times, units, posts)
    one_by_one = Forecast(forecaster, task.state, situation.drive_times, units[:1], np.array([-1]))
    for path, layers in zip(at_once.paths, at_once.members > 0, strict=True):
        one_by_one.late[layers] *= at_once.miss(path)
    assert len(units) > 40
    np.testing.assert_allclose(at_once.late, one_by_one.late, rtol=1e-3, atol=1e-12)


@pytest.mark.parametrize("load", [0.05, 1.5])
def test_the_same_fleet_gets_the_same_moves_whatever_the_count_of_calls_expected(load):
    task = random_task(REGION, 22, seed=0)
    demand = replace(REGION.demand, one_unit=load * REGION.demand.one_unit, two_unit=load * REGION.demand.two_unit)
    expected, scaled = (
        {m.unit_id: m.to_station for m in moves_of(r, task)} for r in (REGION, replace(REGION, demand=demand))
    )
    assert scaled == expected != {}


def test_a_slow_unit_is_priced_by_its_chance_of_being_late():
    costs = LeavingCosts(town(policies={"default": {"delay_price": 0}}))
    early, even, late = costs.of_sending([0, 0, 0], [2, 7, 20], minutes_left=7)
    assert (early, even, late) == pytest.approx((0, 0.5, 1), abs=0.01)
    assert costs.of_sending([0, 0], [0, 5], minutes_left=-1).tolist() == pytest.approx([1, 1])


@pytest.mark.parametrize("seed", range(20))
def test_scip_matches_trying_every_set_of_options(seed):
    rng = np.random.default_rng(seed)
    posts, room, most_moves = rng.integers(6, size=9), rng.integers(1, 3, size=6), int(rng.integers(1, 6))
    units = [rng.choice(9, rng.integers(1, 3), replace=False).tolist() for _ in range(9)]
    targets = [dict(zip(ks, rng.choice(6, len(ks), replace=False).tolist(), strict=True)) for ks in units]
    worth = np.sort(rng.uniform(1, 2, 9))[::-1]
    overlap = np.triu(rng.choice([0, 0, 0.15, 0.45, 3], (9, 9)), 1)

    def value(taken):
        sent = [leg for a in taken for leg in targets[a].items()]
        arrived = np.bincount([j for _, j in sent], minlength=6) - np.bincount([posts[k] for k, _ in sent], minlength=6)
        allowed = len(dict(sent)) == len(sent) and (arrived <= room).all() and sum(k > 0 for k, _ in sent) <= most_moves
        return sum(worth[list(taken)]) - sum(overlap[a, b] for a, b in combinations(taken, 2)) if allowed else -1

    best = max(value(taken) for size in range(1, 7) for taken in combinations(range(9), size))
    chosen = select(Options(targets, worth, overlap + overlap.T), posts, room, {0}, most_moves, None)
    assert value(chosen) >= 0.99 * best


def test_moves_thin_out_and_then_stop_as_the_days_budget_is_used():
    task = random_task(REGION, 22, seed=0)
    budget = 6 * len(task.state.units)

    def after(count, hours_ago=5):
        earlier = CrewHistory(moves=((NOON - timedelta(hours=hours_ago), "S1"),) * count)
        return len(moves_of(REGION, replace(task, histories={"B0": earlier})))

    assert after(budget, hours_ago=25) == after(0) > after(budget - 1) >= after(budget) == 0


def test_with_no_budget_a_freed_unit_is_still_posted():
    region = REGION.with_settings(policies={"default": {"move_budget": 0}})
    task = random_task(region, 22, seed=0)
    assert [move.unit_id for move in plan(region, Default(region), task).moves] == ["freed"]


@pytest.mark.parametrize(
    ("plan_of_city", "units", "settings"),
    [
        (CityPlan(area_km2=20, zones=1, stations=1, hospitals=1, calls_per_hour=1), 5, {}),
        (CityPlan(area_km2=20, zones=6, stations=3, hospitals=1, calls_per_hour=0.5), 1, {}),
        (CityPlan(area_km2=40, zones=12, stations=6, capacity=1, calls_per_hour=3), 6, {"crew": {"enforced": False}}),
        (
            CityPlan(area_km2=40, zones=12, stations=6, calls_per_hour=3, time_factor=9),
            9,
            {"travel": {"no_siren_factor": 1.4, "turnout_minutes": 0}, "coverage": {"target_minutes": [0.5, 90]}},
        ),
    ],
)
@pytest.mark.filterwarnings("error")
def test_odd_regions_and_fleets_need_no_fallback(plan_of_city, units, settings, caplog):
    region = generate_city(plan_of_city).with_settings(**settings)
    outcome = simulate(region, synthetic_calls(region, hours=24), units, "default")
    assert (outcome.unanswered, outcome.orders.quick_postings, caplog.records) == (0, 0, [])


def test_a_region_with_no_demand_still_posts_its_units(caplog):
    region = town()
    region.demand.one_unit[:] = region.demand.two_unit[:] = 0
    engine = staffed("default", region, A="S10")
    assert told(engine.handle(unit(600, "C", km=21)) + engine.advance(time(630))) == ["C>S20"]
    assert not caplog.records


@pytest.mark.slow
def test_untuned_it_beats_both_baselines_on_the_generated_city():
    region = generate_city()
    calls = synthetic_calls(region, hours=48)
    static, dmexclp, default = (simulate(region, calls, 30, name) for name in ("static", "dmexclp", "default"))
    assert default.late_share < 0.9 * min(static.late_share, dmexclp.late_share)
    assert 0.5 < default.moves_per_unit_shift <= 3


def test_advice_that_is_ignored_for_hours_uses_none_of_the_budget():
    engine = staffed("default", town(policies={"default": {"move_budget": 0.5}}), A="S10", B="S10")
    offers = [d for hour in range(1, 7) for d in engine.advance(time(3600 * hour)) if d.status == "proposed"]
    assert len(offers) > 2  # the whole day's budget
    assert offers[-1].time > time(3600 * 4)
