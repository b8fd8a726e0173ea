import sys
import threading

import numpy as np
import pytest
from scipy.sparse.csgraph import floyd_warshall

from moveup.geometry import KM_PER_DEGREE, PointIndex, distances_km
from moveup.messages.area import Circle, Polygon
from moveup.messages.state import Closure
from moveup.region.travel import dijkstra, hierarchy, table_cache
from moveup.region.travel.direct import StraightTravel
from moveup.region.travel.model import Place
from moveup.region.travel.network import RoadNetwork
from moveup.region.travel.roads import RoadTravel
from moveup.region.travel.table_cache import TableCache

KM = 1 / KM_PER_DEGREE
NODES = 150


def tangle(seed):
    """A ring, with one-way chords, dead ends, parallel roads and loops."""
    random = np.random.default_rng(seed)
    ring, spurs = np.arange(NODES - 30), np.arange(NODES - 30, NODES)
    chords = random.choice(ring, (2, 60))
    tail = np.concatenate([ring, chords[0], chords[0, :20], spurs, spurs - 40, [5]])
    head = np.concatenate([np.roll(ring, 1), chords[1], chords[1, :20], spurs - 40, spurs, [5]])
    minutes, road = random.uniform(0, 3, len(tail)), random.integers(80, size=len(tail))
    return RoadNetwork(*random.random((2, NODES)) / 10, tail, head, minutes, minutes, road, np.arange(80).astype(str))


def all_pairs(network, closures):
    factors = np.ones(len(network.tail))
    for closure in closures:
        named = network.road == int(closure.road_id)
        factors[named] = np.maximum(factors[named], closure.time_factor or np.inf)
    direct = np.full((NODES, NODES), np.inf)
    np.minimum.at(direct, (network.tail, network.head), network.minutes * factors)
    return floyd_warshall(direct)


@pytest.fixture(params=[dijkstra.DijkstraRouter, hierarchy.HierarchyRouter])
def travel_on(request, monkeypatch):
    if request.param is hierarchy.HierarchyRouter:
        monkeypatch.setattr(dijkstra, "_CACHE_BYTES", 0)

    def make(network):
        travel = RoadTravel(network, 2.0)
        assert isinstance(travel.router, request.param)
        return travel

    return make


@pytest.mark.parametrize("seed", range(4))
def test_times_and_routes_are_the_fastest_as_closures_come_and_go(travel_on, seed):
    network, random = tangle(seed), np.random.default_rng(seed)
    open_roads, open_minutes = travel_on(network), all_pairs(network, ())
    places = [open_roads.place(network.lat[node], network.lon[node]) for node in range(NODES)]
    sets = [
        [Closure(str(road), None, [None, 3.0][road % 2]) for road in random.integers(80, size=n)] for n in (2, 9, 0)
    ]
    travels = [(open_roads.with_closures(closures), all_pairs(network, closures)) for closures in sets]
    for travel, exact in travels * 2:
        right = np.where(np.isinf(exact), 3 * open_minutes + 10, exact)
        for rows, columns in (random.integers(NODES, size=(2, 20)), ([3, 4], range(NODES)), (range(NODES), [7])):
            table = travel.table([places[k] for k in rows], [places[k] for k in columns])
            assert table == pytest.approx(right[np.ix_(rows, columns)], abs=1e-4)
        for start, end in random.integers(NODES, size=(20, 2)).tolist():
            route = travel.route(places[start], places[end])
            assert route.minutes[-1] == pytest.approx(right[start, end], abs=1e-4)
            assert travel.no_road([places[start]], places[end]) == np.isinf(exact[start, end])
            if np.isfinite(exact[start, end]):
                passed = [network.lat.tolist().index(lat) for lat in route.lat]
                assert route.minutes == pytest.approx(exact[start, passed], abs=1e-4)


def test_a_region_may_pass_from_one_thread_to_another(travel_on):
    travel = travel_on(tangle(0))
    one, other = travel.place(0, 0), travel.place(0.1, 0.1)
    found = [travel.table([one, other], [one, other])[1, 0]]
    thread = threading.Thread(target=lambda: found.append(travel.route(other, one).minutes[-1]))
    thread.start()
    thread.join()
    assert found[1] == pytest.approx(found[0], abs=1e-4)


def test_too_large_a_mesh_is_searched_without_a_hierarchy(monkeypatch):
    monkeypatch.setattr(dijkstra, "_CACHE_BYTES", 0)
    monkeypatch.setattr(hierarchy, "_MOST_JUNCTIONS", 10)
    assert isinstance(RoadTravel(tangle(0), 2.0).router, dijkstra.DijkstraRouter)


def test_roads_are_searched_where_the_routing_library_is_not_installed(monkeypatch):
    monkeypatch.setattr(dijkstra, "_CACHE_BYTES", 0)
    monkeypatch.delitem(sys.modules, hierarchy.__name__)
    monkeypatch.setitem(sys.modules, "routingkit_cch", None)
    assert isinstance(RoadTravel(tangle(0), 2.0).router, dijkstra.DijkstraRouter)


def test_a_table_asked_for_again_works_out_only_what_changed(monkeypatch):
    monkeypatch.setattr(table_cache, "_ROWS", 70)
    monkeypatch.setattr(table_cache, "_COLUMNS", 44)
    cells, random = [], np.random.default_rng(0)

    def compute(rows, columns):
        cells.append(len(rows) * len(columns))
        return np.add.outer(np.multiply(rows, 1000.0), columns)

    cache, rows, columns = TableCache(compute), list(range(30)), list(range(20))
    cache.table(rows, columns)
    for new in range(100, 200):
        cells.clear()
        rows[random.integers(30)] = columns[random.integers(20)] = new
        assert np.array_equal(cache.table(rows, columns), np.add.outer(np.multiply(rows, 1000.0), columns))
        assert sum(cells) == 30 + 19


def street(*stretches):
    """Two-way roads along the equator, each from one km mark to another."""
    marks = sorted({mark for stretch in stretches for mark in stretch})
    one, other = np.searchsorted(marks, stretches).T
    tail, head = np.r_[one, other], np.r_[other, one]
    ones = np.ones(len(tail))
    return RoadNetwork(np.zeros(len(marks)), np.multiply(marks, KM), tail, head, ones, ones, tail * 0, np.array(["A"]))


@pytest.mark.parametrize(
    ("north_km", "east_km", "no_road"),
    [(0.1, 2.5, False), (0.6, 1, False), (1.5, 1, True), (0, 6.7, True), (0, 6.1, False)],
    ids=["midway along a long road", "in a park", "in the wilds", "on an island", "on the shore"],
)
def test_a_place_that_no_road_reaches(north_km, east_km, no_road):
    travel = RoadTravel(street((0, 5), (5, 6), (6.6, 6.8)), 2.0)
    assert travel.no_road([travel.place(0, 0)], travel.place(north_km * KM, east_km * KM)) is no_road


def test_a_unit_on_the_island_reaches_the_island_and_not_the_mainland():
    travel = RoadTravel(street((0, 5), (5, 6), (6.6, 6.8)), 2.0)
    assert not travel.no_road([travel.place(0, 6.8 * KM)], travel.place(0, 6.7 * KM))
    assert travel.no_road([travel.place(0, 6.8 * KM)], travel.place(0, 0))


def test_an_area_closes_a_road_that_crosses_only_its_corner():
    corners = np.array([(1, -0.1), (9, 5), (9, 6), (0.9, 0.1), (1, -0.1)]) * KM
    area = Polygon(type="Polygon", coordinates=[corners.tolist()])
    assert street((0, 5), (5, 6)).edges_in(area).tolist() == [True, False, True, False]


def test_a_closed_area_slows_just_the_straight_lines_through_it():
    area = Circle(lat=0.05, lon=0.05, radius_m=1500)
    places = [Place(lat, lon) for lat, lon in np.random.default_rng(0).random((40, 2)) / 10]
    travel = StraightTravel(60)
    slowed = travel.with_closures([Closure(None, area, 3.0)]).table(places, places)
    points = np.array([place[:2] for place in places])
    along = points[:, None, None] + (points - points[:, None])[:, :, None] * (np.arange(24)[:, None] + 0.5) / 24
    inside = area.contains(along[..., 0], along[..., 1]).mean(axis=2)
    assert 0.1 < (inside > 0).mean() < 0.9
    assert slowed == pytest.approx(travel.table(places, places) * (1 + 2 * inside))


@pytest.mark.parametrize(("lat", "lon"), [(53.5, -113.5), (-0.05, -0.05), (78, 15), (-17, 179.9)])
def test_the_nearest_of_many_points_is_found_from_near_and_far(lat, lon):
    random = np.random.default_rng(0)
    points, asked = (
        (random.normal(0.05, spread, (3100, 2)) + np.array([lat, lon]) + 180) % 360 - 180 for spread in (0.03, 0.05)
    )
    index = PointIndex(*points.T)
    for place in asked[:400]:
        assert index.nearest(*place) == distances_km(*place, *points.T).argmin()
