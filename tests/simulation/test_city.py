import subprocess
import sys
from datetime import UTC, datetime

import numpy as np
import pytest
import shapely
from shapely.geometry import shape

from moveup.errors import InputError
from moveup.history.report.districts import Districts
from moveup.messages.state import Closure
from moveup.region.folder import load_region, save_region
from moveup.relocation.static.homes import home_stations, mexclp_homes
from moveup.simulation.city.generator import CityPlan, generate_city
from moveup.simulation.synthetic import synthetic_calls
from moveup.simulation.world.stages import completed
from tests.support.simulation import calls_at, road


def test_the_default_city_has_east_tehrans_figures(city):
    assert (len(city.zones), len(city.stations), set(city.capacities)) == (48, 30, {3})
    assert sum(zone.area_km2 for zone in city.zones) == pytest.approx(170, rel=0.01)
    assert city.demand.mean_rates.sum() == pytest.approx(19)
    assert city.drive_times().station_covers.sum(axis=1).mean(axis=1) == pytest.approx([1.9, 5.6, 13.3], abs=0.06)
    calls = completed(city, synthetic_calls(city, hours=1000), np.random.default_rng(0))
    assert calls.transported.mean() == pytest.approx(0.81, abs=0.01)
    assert set(calls.priority) == {1, 2, 3} and set(calls.units_needed) == {1, 2}


@pytest.mark.parametrize(
    "plan",
    [
        CityPlan(seed=1),
        CityPlan(seed=2, layout="core", aspect=1, river=False),
        CityPlan(seed=3, layout="even", aspect=6),
        CityPlan(area_km2=2, zones=1, stations=1, hospitals=1),
        CityPlan(area_km2=600, zones=480, stations=100),
    ],
)
def test_zones_tile_the_city_and_every_road_can_be_reached(plan):
    city = generate_city(plan)
    shapes = [shape(city.zone_shapes[zone.id]) for zone in city.zones]
    assert all(polygon.is_valid for polygon in shapes)
    whole = shapely.union_all(shapes)
    assert whole.area == pytest.approx(sum(polygon.area for polygon in shapes), rel=1e-3)
    assert city.roads.connected.all()
    assert shapely.MultiPoint(np.c_[city.roads.lon, city.roads.lat]).convex_hull.area > 0.95 * whole.area
    assert len({(station.lat, station.lon) for station in city.stations}) == plan.stations


def test_the_river_has_few_crossings(city):
    crossings = [road for road in city.roads.road_ids if road.startswith("bridge") or road == "ring"]
    assert 2 <= len(crossings) <= 4
    closed = city.drive_times(None, tuple(Closure(road, None, None) for road in crossings))
    assert closed.station_moves[0, -1] > 2.5 * city.drive_times().station_moves[0, -1]


def test_a_seed_gives_one_city_and_it_survives_saving(city, tmp_path):
    save_region(generate_city(), tmp_path / "city")
    again = load_region(tmp_path / "city")
    assert again.stations == city.stations != generate_city(CityPlan(seed=1)).stations
    assert np.array_equal(again.drive_times().station_reach, city.drive_times().station_reach)


def test_making_a_city_imports_nothing_heavy():
    code = "import sys, moveup.simulation.city as c; c.generate_city(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not {"scipy", "pandas", "shapely", "matplotlib", "pyscipopt"} & set(loaded)


@pytest.mark.parametrize("fault", [{"zones": 0}, {"aspect": 0.5}, {"layout": "round"}, {"stations": 5000}])
def test_an_impossible_plan_is_refused(fault):
    with pytest.raises(InputError):
        generate_city(CityPlan(**fault))


def test_synthetic_calls_follow_the_demand_by_zone_and_period(city):
    calls = synthetic_calls(city, hours=2400, seed=4)
    expected = city.demand.mean_rates * 2400
    counted = np.bincount(Districts(city, "zones").find(calls.lat, calls.lon), minlength=48)
    assert (abs(counted - expected) < 4 * np.sqrt(expected)).all()
    by_period = np.bincount((calls.epoch_seconds // 21_600 % 4).astype(int)) / 600
    assert by_period == pytest.approx((city.demand.one_unit + city.demand.two_unit).sum(axis=1), rel=0.04)
    assert (np.diff(calls.epoch_seconds) >= 0).all()


def test_synthetic_calls_keep_to_their_hours_and_load(city):
    start = datetime(2026, 3, 1, 9, 40, tzinfo=UTC)
    calls = synthetic_calls(city, hours=1.5, start=start, load=100)
    assert 0 <= calls.epoch_seconds[0] - start.timestamp() < 30
    assert 5370 < calls.epoch_seconds[-1] - start.timestamp() < 5400
    assert len(calls) == pytest.approx(100 * 1.5 * 19 * 1.05, rel=0.06)


def test_synthetic_calls_take_whole_calls_of_a_log_as_their_models():
    like = calls_at([0, 1], [0, 0], priority=[1, 4], scene_minutes=[11, 44])
    calls = synthetic_calls(road(), like=like)
    assert set(zip(calls.priority, calls.scene_minutes, strict=True)) == {(1, 11), (4, 44)}


def test_missing_stage_times_come_from_the_log_or_else_the_defaults():
    scene = np.where(np.arange(400) % 2, 3.0, np.nan)
    calls = calls_at(np.arange(400), np.zeros(400), scene_minutes=scene, hospital_minutes=np.nan)
    filled = completed(road(), calls, np.random.default_rng(0))
    assert set(filled.scene_minutes) == {3.0}
    assert filled.hospital_minutes.mean() == pytest.approx(20, rel=0.1) and filled.hospital_minutes.std() > 5


def test_homes_maximise_expected_cover():
    from itertools import combinations_with_replacement

    region = road(coverage={"radii_minutes": (3, 15, 25)})

    def cover(homes):
        return sum(rate * (1 - 0.6 ** homes.count(name)) for name, rate in zip("WME", (0.3, 0.1, 0.2), strict=True))

    for units in range(1, 7):
        feasible = (h for h in combinations_with_replacement("WME", units) if max(map(h.count, h)) <= 3)
        assert cover(mexclp_homes(region, units, 0.6)) == pytest.approx(max(map(cover, feasible)))
    assert sorted(map(mexclp_homes(region, 11).count, "WME")) == [3, 4, 4]


def test_tuned_homes_are_used_while_they_fit_the_region():
    from dataclasses import replace

    region = replace(road(), tuning={"homes": {"2": ["E", "E"], "1": ["gone"]}})
    assert home_stations(region, 2) == ("E", "E")
    assert home_stations(region, 1) == mexclp_homes(region, 1)
