"""A call or a unit goes to the nearest point of a road that it can be on, and is timed from there."""

from itertools import pairwise

import numpy as np
import pytest
import shapely

from moveup.geometry import KM_PER_DEGREE
from moveup.messages.state import Closure
from moveup.region.travel import dijkstra
from moveup.region.travel.network import RoadKind, RoadNetwork
from moveup.region.travel.roads import RoadTravel

KM = 1 / KM_PER_DEGREE
STREET, BRIDGE, MOTORWAY, TUNNEL = RoadKind.STREET, RoadKind.BRIDGE, RoadKind.MOTORWAY, RoadKind.TUNNEL


def roads(*lines):
    """Each line is its points in km east and north, whether it is one-way, and its kind. A km takes a minute."""
    points = list(dict.fromkeys(point for line, _, _ in lines for point in line))
    edges = [
        (points.index(a), points.index(b), np.hypot(*np.subtract(a, b)), number, kind)
        for number, (line, one_way, kind) in enumerate(lines)
        for way in ([line] if one_way else [line, line[::-1]])
        for a, b in pairwise(way)
    ]
    tail, head, km, road, kind = map(np.array, zip(*edges, strict=True))
    lon, lat = KM * np.array(points).T
    return RoadTravel(
        RoadNetwork(lat, lon, tail, head, km, km, road, np.arange(len(lines)).astype(str), kind=kind), 2.0
    )


def place(travel, east, north, *motion):
    return travel.place(north * KM, east * KM, *motion)


def minutes(travel, start, end):
    """By each of the ways of asking, which must agree."""
    (found,) = travel.minutes([start], end)
    assert travel.route(start, end).total_minutes == pytest.approx(found, abs=1e-4)
    assert travel.table([start], [end] * 5) == pytest.approx(found, abs=1e-4)
    return pytest.approx(found, abs=0.005)


@pytest.fixture(autouse=True, params=["searched", "hierarchy"])
def router(request, monkeypatch):
    if request.param == "hierarchy":
        monkeypatch.setattr(dijkstra, "_CACHE_BYTES", 0)


def test_a_place_between_two_nodes_is_left_and_entered_by_the_better_end():
    travel = roads(([(0, 0), (4, 0), (8, 0), (12, 0)], False, STREET))
    assert minutes(travel, place(travel, 5, 0.1), place(travel, 1, 0)) == 0.2 + 4
    assert minutes(travel, place(travel, 5, 0), place(travel, 11, 0)) == 6
    assert minutes(travel, place(travel, 7.5, 0), place(travel, 4.5, 0)) == 3
    assert minutes(travel, place(travel, 5, 0.3), place(travel, 5, 0.3)) == 0


def divided_road():
    """Eastbound along 0 and westbound 20 m north of it, with a turn at each end."""
    return roads(([(0, 0), (2, 0), (6, 0), (6, 0.02), (3, 0.02), (0, 0.02), (0, 0)], True, STREET))


@pytest.mark.parametrize(
    ("north", "heading", "right"),
    [(0, None, 9.02), (0.02, None, 3), (0.016, 90, 9.02), (0.004, 265, 3), (0.035, 100, 9.02)],
)
def test_a_moving_unit_keeps_to_its_own_carriageway(north, heading, right):
    travel = divided_road()
    unit = place(travel, 3, north, True, heading)
    assert minutes(travel, unit, place(travel, 0, 0.02)) == right + unit.access.off_minutes


@pytest.mark.parametrize(("east", "right"), [(1.5, 0.5), (0.97, 0.06), (0.5, 11.54)])
def test_a_call_behind_a_unit_on_a_one_way_street_means_going_round_unless_it_is_a_few_steps(east, right):
    travel = divided_road()
    assert minutes(travel, place(travel, 1, 0), place(travel, east, 0)) == right


def crossing(kind):
    """A street runs north, and another road east over or under it. They are joined far away."""
    return roads(([(0, -3), (0, 3), (3, 3), (3, 0)], False, STREET), ([(-3, 0), (3, 0)], False, kind))


@pytest.mark.parametrize(
    ("kind", "east", "north", "on_street"),
    [
        *((kind, 0.04, 0.002, True) for kind in (BRIDGE, MOTORWAY, TUNNEL)),
        (STREET, 0.04, 0.002, False),
        (MOTORWAY, 1, 0.01, False),
        (BRIDGE, 0.2, 0, False),
        (MOTORWAY, 1, 0.1, True),
        (TUNNEL, 1, 0, True),
    ],
)
def test_a_call_is_on_a_bridge_or_a_motorway_only_if_no_street_is_near(kind, east, north, on_street):
    assert (place(crossing(kind), east, north).access.lon == 0) is on_street


@pytest.mark.parametrize("kind", [BRIDGE, MOTORWAY, TUNNEL])
@pytest.mark.parametrize(("heading", "on_street"), [(0, True), (180, True), (90, False)])
def test_at_a_crossing_a_unit_is_on_the_road_that_it_heads_along(kind, heading, on_street):
    assert (place(crossing(kind), 0.008, 0.004, True, heading).access.lon == 0) is on_street


def test_a_place_on_a_closed_road_is_reached_from_its_nearer_end_and_nothing_passes_through():
    travel = roads(([(0, 0), (4, 0)], False, STREET), ([(0, 0), (0, 5), (4, 5), (4, 0)], False, STREET))
    start, scene = place(travel, 0.1, 0), place(travel, 3.5, 0)
    assert minutes(travel, start, scene) == 3.4
    assert minutes(travel.with_closures([Closure("0", None, None)]), start, scene) == 0.2 + 14 + 1
    assert minutes(travel.with_closures([Closure("0", None, 3.0)]), start, scene) == 10.2


@pytest.mark.parametrize("longitude", [0, 179.99])
def test_the_nearest_road_is_found_from_near_and_far(longitude):
    random = np.random.default_rng(0)
    points = np.cumsum(random.normal(0, 0.3, (200, 2)), axis=0)
    line, tail = shapely.LineString(points), np.arange(199)
    lat, lon, ones = points[:, 1] * KM, (points[:, 0] * KM + longitude + 180) % 360 - 180, np.ones(398)
    ends = np.r_[tail, tail + 1], np.r_[tail + 1, tail]
    travel = RoadTravel(RoadNetwork(lat, lon, *ends, ones, ones, ones.astype(int), np.array(["", ""])), 2.0)
    for east, north in points[:150] + random.normal(0, 1, (150, 2)) * np.geomspace(0.02, 8, 150)[:, None]:
        found = travel.place(north * KM, (east * KM + longitude + 180) % 360 - 180).access.off_km
        assert found == pytest.approx(line.distance(shapely.Point(east, north)), abs=1e-3)
