from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from moveup import DispatchDecision, Engine
from moveup.messages.state import Closure
from moveup.region.cover_times import CoverTimes
from moveup.region.travel import roads
from moveup.region.travel.dijkstra import DijkstraRouter
from moveup.simulation.city.generator import generate_city

NOON = datetime(2026, 1, 5, 12, tzinfo=UTC)


@pytest.fixture(scope="module")
def small_city():
    return generate_city()


@pytest.fixture
def city(small_city, monkeypatch):
    """Treated as a large graph, of which one row is searched for at a time."""
    monkeypatch.setattr(roads, "_SMALL_GRAPH_NODES", 0)
    monkeypatch.setattr(roads, "_WORK_AT_ONCE", 1)
    return replace(small_city, anchor_minutes=small_city.travel.table(small_city.anchors, small_city.anchors))


@pytest.fixture
def bridges(small_city):
    return tuple(Closure(road, None, None) for road in small_city.roads.road_ids if road.startswith("bridge"))


@pytest.fixture
def rows_searched(monkeypatch):
    rows, table = [], DijkstraRouter.table
    monkeypatch.setattr(
        DijkstraRouter, "table", lambda self, starts, ends: rows.extend(starts) or table(self, starts, ends)
    )
    return rows


def test_on_a_small_graph_cover_follows_a_closure_at_once(small_city, bridges):
    exact = small_city.drive_times(NOON, bridges)
    assert CoverTimes(small_city).at(NOON, bridges, hurry=True) is exact is small_city.ready_times(NOON, bridges)


def test_a_call_waits_for_no_search_and_the_times_catch_up_a_row_at_a_step(city, bridges, rows_searched):
    times, stations = CoverTimes(city), len(city.stations)
    before = times.at(NOON, (), hurry=False)
    assert times.at(NOON, bridges, hurry=True) is before is city.ready_times(NOON, bridges)
    assert not rows_searched
    for step in range(1, stations):
        assert times.at(NOON, bridges, hurry=False) is before
        assert len(rows_searched) == step
    after = times.at(NOON, bridges, hurry=False)
    assert np.array_equal(after.station_reach, city.drive_times(NOON, bridges).station_reach)
    assert (after.station_reach > before.station_reach + 1).any()
    assert times.at(NOON, bridges, hurry=False) is after
    assert times.at(NOON, (), hurry=True) is before


def test_a_row_first_needed_during_a_call_is_put_right_afterwards(city, bridges, rows_searched):
    zones = range(len(city.stations), len(city.anchors))
    delays = city.drive_times(NOON, bridges).reach(zones) - city.drive_times(NOON).reach(zones)
    city, zone = replace(city), [zones[delays.max(axis=1).argmax()]]
    times, later = CoverTimes(city), NOON + timedelta(minutes=5)
    times.at(NOON, bridges, hurry=True)
    times.at(later, bridges, hurry=False)
    rows_searched.clear()
    hurried = times.at(later, bridges, hurry=True)
    rough = hurried.reach(zone)
    assert not rows_searched
    assert (after := times.at(later, bridges, hurry=False)) is not hurried
    assert np.array_equal(after.reach(zone), city.drive_times(later, bridges).reach(zone))
    assert (after.reach(zone) > rough + 1).any()


def test_an_older_closure_still_counts_while_a_new_one_is_worked_out(city, bridges):
    times, later = CoverTimes(city), NOON + timedelta(minutes=5)
    times.at(NOON, bridges, hurry=True)
    times.at(later, bridges, hurry=False)
    meanwhile = times.at(later, (*bridges, Closure("ring", None, None)), hurry=True)
    assert np.array_equal(meanwhile.station_reach, city.drive_times(later, bridges).station_reach)


@pytest.mark.parametrize("priority", [1, 3])
def test_an_engine_answers_a_call_after_a_closure_by_an_open_route_and_counts_cover_later(
    city, bridges, rows_searched, priority
):
    engine, exact = Engine(city), replace(city).drive_times(NOON, bridges)
    near = np.argsort((exact.station_covers != city.drive_times(NOON).station_covers).sum(axis=(0, 2)))[-2:]
    delays = (exact.station_reach - city.drive_times(NOON).station_reach)[near].min(axis=0)
    zone, event = int(delays.argmax()), {"region": city.name, "time": NOON}
    for station in (city.stations[k] for k in near):
        at_station = {"unit_id": station.id, "status": "available", "station_id": station.id}
        engine.handle(event | {"type": "unit-status"} | at_station)
    rows_searched.clear()
    engine.handle(event | {"type": "road", "status": "closed", "road_ids": [str(c.road_id) for c in bridges]})
    scene = city.anchors[len(city.stations) + zone]
    call = {"type": "call", "call_id": "C", "status": "open", "lat": scene.lat, "lon": scene.lon, "priority": priority}
    decisions = engine.handle(event | call | {"time": NOON + timedelta(seconds=90)})
    (order,) = [decision for decision in decisions if isinstance(decision, DispatchDecision)]
    assert len(rows_searched) <= 2
    assert delays[zone] > 1
    origin = city.anchors[city.station_index[order.unit_id]]
    assert order.eta_minutes == pytest.approx(exact.minutes([origin], city.place(*scene[:2]), priority)[0], abs=0.06)
    engine.advance(NOON + timedelta(seconds=100))
    engine.advance(NOON + timedelta(seconds=130))
    cover = engine.state.cover
    right, before = (times.station_covers[:, near].sum(axis=1).tolist() for times in (exact, city.drive_times(NOON)))
    assert [cover.O.tolist(), cover.N.tolist(), cover.Q.tolist()] == right != before
