"""A unit on its way is timed along the road that it is on, and not from whichever node lies nearest."""

from dataclasses import replace

import numpy as np
import pytest

from moveup.region.travel.network import RoadNetwork
from tests.support.town import at, call, event, going, gps, placed, told, town, unit

BESIDE = 20.002  # 220 m east of the main road


def town_with_a_motorway():
    """It runs from kilometre 10 to 0, at a kilometre a minute. A lane beside kilometre 5 is 20 minutes from 0."""
    legs = [(0, 1, 5.0, 0), (1, 2, 5.0, 0), (2, 3, 20.0, 1), (2, 4, 9.0, 2)]
    tail, head, minutes, road = np.array(legs + [(b, a, minutes, road) for a, b, minutes, road in legs]).T
    lat = np.array([at(km)["lat"] for km in (10, 5, 0, 5, -9)])
    lon = np.array([20, 20, 20, BESIDE, 20.0])
    names = np.array(["motorway", "lane", "south"])
    network = RoadNetwork(
        lat, lon, tail.astype(int), head.astype(int), minutes, minutes, road.astype(int), names, np.array([1])
    )
    return replace(town(), roads=network)


def under_way(km):
    engine = placed(region=town_with_a_motorway(), A=10)
    engine.handle_all([call(1, "X", km=0), going(2, "A", "X"), gps(360, "A", km)])
    return engine


@pytest.mark.parametrize("km", [5, 6.5])
def test_a_unit_on_a_motorway_is_not_stood_down_for_a_slower_one(km):
    assert under_way(km).handle(unit(361, "B", km=-9, hold=True)) == []


def test_it_is_stood_down_for_one_that_is_truly_sooner():
    (order,) = under_way(6.5).handle(unit(361, "B", km=0, hold=True))
    assert order.replaces_unit_id == "A"
    assert order.reason.startswith("5.5 min sooner than A")


@pytest.mark.parametrize("change", [{"status": "closed"}, {"status": "slow", "time_factor": 4}])
def test_the_road_that_it_is_on_may_be_closed_or_slow(change):
    engine = under_way(4)
    engine.handle(event("road", 361, road_ids=["motorway"], **change))
    assert told(engine.handle(unit(362, "B", km=-9, hold=True))) == ["B>X"]


def test_a_unit_that_is_on_no_road_is_timed_from_the_nearest_node():
    engine = placed(region=town_with_a_motorway(), A=10)
    engine.handle_all([call(1, "X", km=0), going(2, "A", "X"), gps(360, "A", 5.5) | {"lon": BESIDE}])
    assert told(engine.handle(unit(361, "B", km=-9, hold=True))) == ["B>X"]
