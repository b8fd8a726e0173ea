"""`priority_list` and `zhang`."""

from dataclasses import replace
from datetime import timedelta
from itertools import permutations

import pytest

from moveup import Engine
from moveup.errors import InputError
from moveup.relocation.priority_list import station_order
from moveup.relocation.situation import Situation
from moveup.relocation.zhang import Zhang, ZhangParameters, slots
from testbed.relocation_states import random_task, scattered_region
from tests.support.town import staffed, time, told, town, unit


def posted(engine, *events):
    return sorted(told(engine.handle_all(events) + engine.advance(engine.state.time + timedelta(seconds=30))))


@pytest.mark.parametrize(
    ("waiting", "station"), [({"A": "S0"}, "S30"), ({"A": "S30"}, "S10"), ({"A": "S30", "B": "S10"}, "S30")]
)
def test_a_freed_unit_takes_the_first_unfilled_entry(waiting, station):
    region = town(policies={"priority_list": {"stations": ["S30", "S10", "S30", "S0"]}})
    assert posted(staffed("priority_list", region, **waiting), unit(900, "C", km=15)) == [f"C>{station}"]


def test_an_entry_beyond_the_longest_drive_is_passed_over():
    region = town(policies={"priority_list": {"stations": ["S30", "S10"]}})
    assert posted(staffed("priority_list", region, A="S0"), unit(900, "C", km=1)) == ["C>S10"]


def test_a_tuned_list_outlives_its_stations_and_is_continued_to_every_place():
    order = station_order(replace(town(), tuning={"priority_list": {"stations": ["gone", "S0", "S0", "S0"]}}))
    assert order[:3].tolist() == [0, 0, 2]
    assert sorted(order.tolist()) == [0, 0, 1, 1, 2, 2, 3, 3]


@pytest.mark.parametrize(
    ("policy", "values", "message"),
    [
        ("priority_list", {"stations": ["S5"]}, "'S5' is not a station"),
        ("zhang", {"benefits": {"S5": [1]}}, "'S5' is not a station"),
        ("zhang", {"benefits": {"S0": [1, 2]}}, "'S0' must not rise"),
    ],
)
def test_a_mistake_in_the_settings_is_named(policy, values, message):
    with pytest.raises(InputError, match=message):
        Engine(town(policies={policy: values}), policy)


def zhang_town(**values):
    return town(policies={"zhang": {"benefits": {"S10": [3, 0.5], "S20": [2]}} | values})


@pytest.mark.parametrize(("drive_price", "orders"), [(0.1, ["A>S20"]), (0.2, [])])
def test_zhang_moves_a_unit_only_if_the_benefit_pays_for_the_drive(drive_price, orders):
    engine = staffed("zhang", zhang_town(drive_price=drive_price), A="S30")
    assert posted(engine, unit(0, "B", station_id="S10")) == orders


@pytest.mark.parametrize(("hospital_minutes", "orders"), [(0, ["A>S20"]), (1, [])])
def test_zhang_keeps_a_slot_for_a_unit_about_to_clear_a_hospital(hospital_minutes, orders):
    engine = staffed("zhang", zhang_town(hospital_minutes=hospital_minutes), A="S30")
    assert posted(engine, unit(0, "B", station_id="S10"), unit(0, "C", "at_hospital", km=19)) == orders


@pytest.mark.parametrize(("turn_discount", "orders"), [(0, []), (0.9, ["A>S20"])])
def test_zhang_lets_a_driving_unit_go_on_cheaply(turn_discount, orders):
    region = zhang_town(benefits={"S10": [1], "S20": [2]}, drive_price=0.2, turn_discount=turn_discount)
    engine = Engine(region, "zhang")
    engine.handle(unit(0, "A", "relocating", km=0, station_id="S10"))
    engine.advance(time(10))
    assert (
        posted(
            engine, unit(420, "A", "relocating", km=7, station_id="S10"), unit(420, "B", station_id="S0", hold=True)
        )[:1]
        == orders
    )


@pytest.mark.parametrize("seed", range(4))
def test_zhang_finds_the_best_of_all_matchings(seed):
    values = {"drive_price": 0.03, "hospital_minutes": 0}
    region = scattered_region(12, 4, seed).with_settings(policies={"zhang": values}, crew={"enforced": False})
    situation = Situation(region, random_task(region, 3, seed))
    stations, benefits = slots(region, ZhangParameters())

    def value(targets):
        gained = sum(benefits[stations == j][: targets.count(j)].sum() for j in set(targets))
        return gained - 0.03 * sum(situation.drive_from(k)[j] for k, j in enumerate(targets))

    plan = Zhang(region).plan(situation)
    best = max(map(value, set(permutations(stations.tolist(), 3))))
    assert value([plan[k] for k in range(3)]) == pytest.approx(best)
