from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from moveup.messages.state import Closure
from moveup.region.cover_times import CoverTimes
from moveup.region.travel import roads
from moveup.region.travel.dijkstra import DijkstraRouter
from moveup.simulation.city import generate_city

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
