import numpy as np
import pytest

from moveup.planning.compliance import transitions
from moveup.planning.compliance.relocation_time import RelocationTimes
from moveup.planning.compliance.transitions import Transition, Transitions, after_dispatch, from_hospitals, from_scenes
from moveup.relocation.compliance.parameters import ComplianceParameters
from moveup.relocation.compliance.problem import TableProblem
from moveup.relocation.compliance.reach import Reach
from moveup.relocation.compliance.search import TableSearch
from testbed.relocation_states import scattered_region
from tests.support.town import town

TABLE = np.array([[0, 0, 0, 0], [0, 1, 0, 0], [1, 0, 1, 0]])
"""S10 for one free unit; S0 and S20 for two."""
HOSPITAL = 11


def town_times(aim="total"):
    region = town(travel={"turnout_minutes": 0})
    reach = Reach(region, 0)
    problem = TableProblem.of(region, reach, 2, ComplianceParameters(service_minutes=60 / 8.4))
    assert problem.free_chance == pytest.approx(0.5)
    return problem, reach, RelocationTimes(region, problem, TABLE, reach, 7, aim)


def test_the_expected_time_from_hospitals_matches_a_sum_by_hand():
    problem, _, times = town_times()
    found = times.expect(from_hospitals(problem, np.ones(1)))
    # 0 to 1: 5 min. 0 to 2: 15 and 5. 1 to 2: S10 to S0 is 10, and the hospital to S20 is 5.
    assert found.total_minutes == pytest.approx(1 / 4 * (1 / 2 * 5 + 1 / 4 * 20) + 1 / 2 * 1 / 2 * 15, rel=1e-5)
    assert found.longest_minutes == pytest.approx(1 / 4 * (1 / 2 * 5 + 1 / 4 * 15) + 1 / 2 * 1 / 2 * 10, rel=1e-5)
    assert (found.moves, found.standard_error_minutes) == (pytest.approx(1 / 4), 0)


def test_after_a_dispatch_the_unit_that_is_left_moves_to_the_lower_row():
    problem, reach, times = town_times()
    cases = after_dispatch(problem, TABLE, reach.station_minutes)
    assert cases.chances[Transition(1, taken_from=1)] == pytest.approx(2 / 3)
    assert times.expect(cases).total_minutes == pytest.approx(1 / 3 * 10, rel=1e-5)


def test_a_unit_freed_on_scene_starts_from_its_zone():
    problem, _, times = town_times()
    to_one = np.mean([abs(km - 10) for km in range(0, 31, 5)])
    to_two = np.mean([10 + min(km, abs(km - 20)) for km in range(0, 31, 5)])
    assert times.expect(from_scenes(problem)).total_minutes == pytest.approx((to_one + to_two) / 2, rel=1e-5)


def test_cover_grows_from_where_the_units_are_to_that_of_the_new_row():
    _, _, times = town_times()
    curve = times.expect(Transitions({Transition(1, (HOSPITAL,)): 1.0})).coverage_by_minute
    assert curve[0] == pytest.approx(4 / 7)  # from 10 and 15, the zones at 5 to 20
    assert curve[5] == pytest.approx(6 / 7)  # from 5 and 20
    assert curve[10:] == pytest.approx([5 / 7] * 21)


@pytest.fixture(scope="module")
def six_units():
    region = scattered_region(40, 32, seed=3)
    reach = Reach(region, 0.18)
    problem = TableProblem.of(region, reach, 6, ComplianceParameters(service_minutes=8))
    table = TableSearch(problem).table()
    return problem, {aim: RelocationTimes(region, problem, table, reach, 7, aim) for aim in ("total", "longest")}


def test_chances_sum_to_1_and_each_aim_wins_on_its_own_measure(six_units):
    problem, times = six_units
    cases = from_hospitals(problem, np.array([0.5, 0.3, 0.2, 0]))
    assert sum(cases.chances.values()) == pytest.approx(1) and cases.draws is None
    total, longest = (times[aim].expect(cases) for aim in ("total", "longest"))
    assert total.total_minutes < longest.total_minutes and longest.longest_minutes < total.longest_minutes


def test_too_many_transitions_are_sampled_to_within_their_stated_error(six_units, monkeypatch):
    problem, times = six_units
    makers = lambda: from_hospitals(problem, np.array([0.4, 0.3, 0.2, 0.1])), lambda: from_scenes(problem)
    listed = [times["total"].expect(make()) for make in makers]
    monkeypatch.setattr(transitions, "MOST_LISTED", 10)
    for make, exact in zip(makers, listed, strict=True):
        drawn = times["total"].expect(make())
        assert 0 < drawn.standard_error_minutes < 0.03 * exact.total_minutes
        assert abs(drawn.total_minutes - exact.total_minutes) < 3 * drawn.standard_error_minutes
