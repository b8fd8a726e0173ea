"""`centrality` and `hybrid`, with calls queued along the town's road and a unit that comes free."""

from itertools import combinations, pairwise

import numpy as np
import pytest

from moveup import Engine
from moveup.dispatch.board import Board
from moveup.dispatch.centrality import CallScores, CentralityParameters
from moveup.dispatch.hybrid import Hybrid
from moveup.messages.state import Call, Unit
from testbed.grid_city import LAT, LON, SIDE, grid_region
from tests.support.town import START, call, told, town, unit

STAYS, GOES = {"transport_expected": False}, {"transport_expected": True}


@pytest.fixture(autouse=True)
def no_policy_fails(caplog):
    yield
    assert not caplog.get_records("call")


def queued(policy, *calls, dispatch=None, **parameters):
    engine = Engine(town(policies={policy: parameters}, dispatch=dispatch or {}), policy)
    engine.handle_all([unit(0, "A", "at_hospital", km=15), *calls])
    return engine


def frees(engine, seconds, km, name="A"):
    return [decision for decision in engine.handle(unit(seconds, name, km=km)) if decision.kind == "dispatch"]


def serves(engine, seconds, call_id, km):
    """The unit reaches a call and comes free there."""
    engine.handle(unit(seconds, "A", "on_scene", km=km, call_id=call_id))
    return frees(engine, seconds + 1, km)


def cluster(priority=2, **fields):
    return [call(0, f"K{n}", 20 + n / 10, priority, **fields) for n in range(6)]


def test_centrality_prefers_a_cluster_to_a_nearer_lone_call():
    calls = [call(0, "lone", 12, 2, **STAYS), *cluster(**STAYS)]
    assert told(frees(queued("nearest", *calls), 60, 15)) == ["A>lone"]
    (decision,) = frees(queued("centrality", *calls), 60, 15)
    assert decision.call_id.startswith("K") and "7 waiting calls" in decision.reason


def test_a_cluster_is_no_draw_when_the_unit_will_leave_for_hospital():
    calls = [call(0, "lone", 12, 2), *cluster()]
    assert told(frees(queued("centrality", *calls, dispatch={"transport_shares": [1]}), 60, 15)) == ["A>lone"]
    assert told(frees(queued("centrality", call(0, "lone", 12, 2, **GOES), *cluster(**GOES)), 60, 15)) == ["A>lone"]


@pytest.mark.parametrize("policy", ["centrality", "hybrid"])
def test_priority_still_counts_when_every_call_is_transported(policy):
    engine = queued(policy, call(0, "minor", 11, 3, **GOES), call(0, "serious", 20, 2, **GOES))
    assert told(frees(engine, 60, 15)) == ["A>serious"]


@pytest.mark.parametrize("policy", ["centrality", "hybrid"])
def test_a_priority_1_call_is_not_delayed_for_any_number_of_lower_ones(policy):
    engine = queued(policy, call(0, "P1", 30, 1, **GOES), *cluster(**STAYS))
    assert told(frees(engine, 60, 15)) == ["A>P1"]


@pytest.mark.parametrize("policy", ["centrality", "hybrid"])
def test_the_longest_wait_ends_starvation(policy):
    engine = queued(policy, call(0, "old", 0, 3), dispatch={"longest_wait_minutes": 10})
    engine.handle_all([call(500, f"K{n}", 16, 2) for n in range(4)])
    assert told(frees(engine, 601, 15)) == ["A>old"]


@pytest.mark.parametrize("policy", ["centrality", "hybrid"])
def test_with_units_to_spare_each_call_gets_its_nearest(policy):
    engine = Engine(town(), policy)
    engine.handle_all([unit(0, "A", station_id="S0"), unit(0, "B", station_id="S30"), unit(0, "C", station_id="S10")])
    assert sorted(told(engine.handle_all([call(1, "X", 28, 2), call(1, "Y", 2, 3)]))) == ["A>Y", "B>X"]


def test_centralities_follow_the_published_and_the_repaired_formulas():
    calls = [call(0, "a", 0, 2), call(0, "b", 1, 3), call(0, "c", 3, 2)]
    engine = queued("centrality", *calls)
    waiting = list(engine.state.calls.values())
    board = Board(town(), engine.state, {}, {}, {}, {}, waiting, waiting[:1])
    plain = CallScores(town(), CentralityParameters(priority_weights=())).centralities(board)
    assert plain == pytest.approx([(1 / 2 + 1 / 4) ** (1 - 0.519)])
    weighted = CallScores(town(), CentralityParameters()).centralities(board)
    assert weighted == pytest.approx([2 * (2 / 1 + 1 / 2 + 2 / 4) ** (1 - 0.519)])


def test_hybrid_serves_those_on_the_way_who_need_no_transport_and_keeps_its_goal():
    on_the_way = call(0, "carry", 16, 3, **GOES), call(0, "first", 17, 3, **STAYS), call(0, "second", 18, 3, **STAYS)
    engine = queued("hybrid", *on_the_way, *cluster(**STAYS))
    (decision,) = frees(engine, 60, 14)
    assert decision.call_id == "first" and "On the way to call K" in decision.reason
    goal = decision.reason.split()[5].rstrip(":")
    engine.handle(call(70, "behind", 16.99, 2, **GOES))
    (decision,) = serves(engine, 300, "first", 17)
    assert decision.call_id == "second" and f"On the way to call {goal}" in decision.reason


def test_hybrid_takes_a_new_goal_when_its_own_has_gone():
    engine = queued("hybrid", call(0, "stop", 17, 3, **STAYS), call(0, "goal", 18, 2, **STAYS), call(0, "far", 5, 3))
    assert told(frees(engine, 60, 10)) == ["A>stop"]
    engine.handle_all([call(70, "goal", 18, 2, "cancelled"), call(70, "near", 16, 3)])
    assert told(serves(engine, 300, "stop", 17)) == ["A>near"]


@pytest.mark.parametrize(("limit", "expected"), [(0.5, "minor"), (0.4, "K")])
def test_with_no_flag_hybrid_goes_by_the_priority_s_rate(limit, expected):
    engine = queued("hybrid", call(0, "minor", 17, 3), *cluster(), transport_limit=limit)
    assert frees(engine, 60, 10)[0].call_id.startswith(expected)


def test_hybrid_never_drives_past_a_priority_1_call():
    engine = queued("hybrid", call(0, "passed", 17, 1, **GOES), *cluster(1, **STAYS))
    assert told(frees(engine, 60, 10)) == ["A>passed"]


def test_hybrid_passes_a_call_that_its_unit_does_not_suit():
    engine = queued("hybrid", call(0, "als", 17, 3, capabilities=["ALS"], **STAYS), *cluster(**GOES))
    assert frees(engine, 60, 10)[0].call_id.startswith("K")


@pytest.mark.parametrize("detour", [0, 2])
def test_hybrid_s_first_stop_begins_a_heaviest_path_on_a_grid(detour):
    region = grid_region([0.5], priorities=True).with_settings(policies={"hybrid": {"detour_minutes": detour}})
    state, stops = Engine(region, "nearest").state, 0

    def edges(*nodes):
        return sum(abs(a // SIDE - b // SIDE) + abs(a % SIDE - b % SIDE) for a, b in pairwise(nodes))

    for seed in range(40):
        random = np.random.default_rng(seed)
        start, goal, *others = random.permutation(SIDE**2)[:9].tolist()
        calls = {
            node: Call(str(node), START, LAT[node], LON[node], int(random.integers(2, 4)), transport_expected=False)
            for node in (goal, *others)
        }
        free = {"A": Unit("A", "available", START, START, LAT[start], LON[start])}
        waiting = list(calls.values())
        choice = Hybrid(region).choose(Board(region, state, free, {}, {}, {"A": str(goal)}, waiting, waiting))
        nearer = sorted((n for n in others if edges(start, n) <= edges(start, goal)), key=lambda n: edges(start, n))
        weights = {
            path: sum(4 - calls[node].priority for node in path)
            for count in range(len(nearer) + 1)
            for path in combinations(nearer, count)
            if edges(start, *path, goal) <= edges(start, goal) + detour
        }
        heaviest = [(*path, goal)[0] for path, weight in weights.items() if weight == max(weights.values())]
        assert int(choice.call.call_id) in heaviest
        stops += choice.goal is not None
    assert stops >= 20
