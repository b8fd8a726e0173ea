from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import pytest

from moveup.planning.compliance.program import best_table
from moveup.planning.deadline import Deadline
from moveup.relocation.compliance.parameters import ComplianceParameters
from moveup.relocation.compliance.problem import TableProblem, binomial
from moveup.relocation.compliance.reach import Reach
from moveup.relocation.compliance.search import TableSearch
from testbed.relocation_states import scattered_region
from tests.support.town import town


def random_problem(seed, stations=7, units=4):
    random = np.random.default_rng(seed)
    return TableProblem(
        covers=random.random((stations, 25)) < random.choice([0.2, 0.35, 0.6]),
        shares=random.dirichlet(np.ones(25)),
        units=units,
        free_chance=random.uniform(0.2, 0.9),
        room=random.integers(1, 2 + seed % 2, stations),
        vacated=[(0,), (1,), (1, 0), (2,)][seed % 4],
    )


def assert_valid(problem, table):
    assert table.sum(axis=1).tolist() == list(range(problem.units + 1))
    assert (table >= 0).all() and (table <= problem.room).all()
    for k, (row, after) in enumerate(pairwise(table)):
        assert np.maximum(row - after, 0).sum() <= problem.vacated[min(max(k, 1), len(problem.vacated)) - 1]


def best_of_all(problem):
    """Over every possible row, by dynamic programming from each number of free units to the next."""
    rows = np.array(list(product(*(range(room + 1) for room in problem.room))))
    last, values = rows[:1], np.zeros(1)
    for k in range(1, problem.units + 1):
        level = rows[rows.sum(axis=1) == k]
        follows = np.maximum(last[:, None] - level, 0).sum(axis=2) <= problem.may_vacate(k - 1)
        cover = (level @ problem.covers > 0) @ problem.shares
        last, values = level, np.where(follows, values[:, None], -np.inf).max(axis=0) + problem.chances[k] * cover
    return values.max()


def test_scip_finds_the_best_of_all_tables_also_where_the_search_does_not():
    improved = 0
    for seed in range(48):
        problem = random_problem(seed, stations=8, units=3 + seed % 3)
        solved, searched = best_table(problem), TableSearch(problem).table()
        assert_valid(problem, solved.table)
        assert_valid(problem, searched)
        assert solved.optimal and solved.expected_cover == pytest.approx(best_of_all(problem), abs=1e-6)
        assert problem.expected_cover(searched) >= 0.97 * solved.expected_cover
        improved += problem.expected_cover(searched) < solved.expected_cover - 1e-6
    assert improved


def test_scip_s_table_is_the_best_from_a_poor_start(monkeypatch):
    monkeypatch.setattr(TableSearch, "table", lambda search: np.tri(5, 7, -1, dtype=int))
    for seed in range(12):
        problem = random_problem(seed)
        assert best_table(problem).expected_cover == pytest.approx(best_of_all(problem), abs=1e-6)


def test_with_no_time_the_search_s_table_comes_back_unproven():
    problem = random_problem(1)
    solved = best_table(problem, Deadline(at_seconds=0))
    assert_valid(problem, solved.table)
    assert not solved.optimal and solved.bound >= best_of_all(problem)


@pytest.mark.parametrize("units", [1, 30, 31, 90])
def test_units_share_stations_only_when_they_outnumber_them(units):
    region = scattered_region(48, 30)
    problem = TableProblem.of(region, Reach(region, 0.18), units, ComplianceParameters())
    table = TableSearch(problem).table()
    assert_valid(problem, table)
    assert (table.max() > 1) == (units > 30)


def test_the_chance_of_being_free_comes_from_the_load():
    region = town()  # 7 one-unit and 0.7 two-unit calls an hour
    problem = TableProblem.of(region, Reach(region, 0), 4, ComplianceParameters(service_minutes=10))
    assert problem.free_chance == pytest.approx(1 - 8.4 / (4 * 6))
    assert binomial(3, 0.5) == pytest.approx([1 / 8, 3 / 8, 3 / 8, 1 / 8])
    assert binomial(2, 1.0).tolist() == [0, 0, 1]


def test_drezner_s_correction_is_made_in_kilometres():
    slow = town(travel={"straight_line_speed_kmh": 20, "turnout_minutes": 1})
    region = replace(slow, zones=tuple(replace(zone, area_km2=55) for zone in slow.zones))
    from_s0 = Reach(region, 0.2).station_minutes[0]
    assert from_s0[:2] == pytest.approx([1 + 3 * np.sqrt(11), 1 + 3 * 6], rel=1e-4)
    assert Reach(region, 0).station_minutes == pytest.approx(region.drive_times().station_reach)
