import csv
from itertools import combinations_with_replacement
from pathlib import Path

import numpy as np
import pytest

from moveup.planning.roster.limits import Limits
from moveup.planning.roster.need import Need, at, square_root_need
from moveup.planning.roster.shift_model import allowed_shifts, choose_shifts, day_sets
from moveup.planning.roster.staffing import staffed
from moveup.planning.study.duty import blank_line, unit_hours, units_by_hour
from moveup.planning.study.race import improve
from moveup.planning.study.search import Search
from moveup.planning.study.study import Study
from moveup.region.folder import save_region
from moveup.simulation.rosters.file import read_roster
from moveup.simulation.rosters.roster import as_roster, by_unit, gaps, on_duty
from moveup_services.cli.main import main
from tests.support.planning import planned, refusal, valley

DAILY = tuple(range(7))
REGION = valley(calls_a_day=45, stations=(0, 10, 20, 30))
PLAN = "plan roster valley --starts 2,8,14,20 --write-roster new.csv"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_region(REGION, Path("valley"))


def written():
    return read_roster(Path("new.csv"), REGION).lines


@pytest.mark.slow
def test_the_roster_follows_the_calls_beats_the_flat_one_and_runs_in_compare(capsys):
    Path("now.csv").write_text("unit,home\nA,S0\nB,S10\nC,S20\nD,S20\nE,S30\n")
    plan = planned(capsys, f"{PLAN} --roster now.csv --shift-hours 12 --html r.html", effort=0.08)
    roster, units = written(), units_by_hour(written())
    assert unit_hours(roster) == plan["fleet"]["unit_hours"] == pytest.approx(5 * 168, abs=24)
    assert unit_hours(roster) <= 5 * 168 and units[14] >= units[3] + 2 and not gaps(roster)
    assert "S20" not in {line.home for line in roster}
    assert set(plan["against"]) == {"present", "round_the_clock", "square_root"}
    assert plan["against"]["present"]["change"]["late_calls"]["interval"][1] < 0
    assert plan["against"]["round_the_clock"]["fast_model_change"]["late_calls"]["interval"][1] < 0
    late = [budget["late_share"]["value"] for budget in plan["budgets"]]
    assert len(late) == 5 and late == sorted(late, reverse=True)
    assert plan["extra_shifts"][0]["change"]["late_calls_per_week"]["value"] < 0
    assert [change["change"] for change in plan["changes"]].count("drop") == 5
    assert "Units on duty against need" in Path("r.html").read_text()
    compare = "compare valley --roster new.csv --policies static --weeks 1 --quick --workers 1"
    assert main(compare.split()) == 0


def test_every_limit_holds(capsys):
    Path("fixed.csv").write_text("unit,home,capabilities,days,start,end\nM1,S20,BLS,Mon-Fri,07:30,15:30\n")
    limits = "--shift-hours 6,12 --most-starts 3 --vehicles 6 --station-room 2 --fixed fixed.csv --als-share 50%"
    planned(capsys, f"{PLAN} --unit-hours 800 {limits}")
    fixed, *rest = roster = written()
    assert fixed == read_roster(Path("fixed.csv"), REGION).lines[0]
    assert 750 < unit_hours(roster) <= 800 and len(by_unit(roster)) <= 6
    assert {line.minutes for line in rest} <= {360, 720} and len({line.start_minute for line in rest}) <= 3
    assert max(on_duty([line for line in roster if line.home == s.id]).max() for s in REGION.stations) <= 2
    als = [line for line in roster if line.capabilities == ("ALS",)]
    assert unit_hours(als) == pytest.approx(unit_hours(roster) / 2, abs=42) and not gaps(als)
    with Path("new.csv").open() as file:
        assert {row["start"] for row in csv.DictReader(file)} <= {"07:30", "02:00", "08:00", "14:00", "20:00"}


@pytest.mark.slow
def test_a_target_gets_about_the_least_budget_that_meets_it(capsys):
    plan = planned(capsys, f"{PLAN} --late-share 0.25 --shift-hours 12 --days daily", effort=0.08)
    low, _ = plan["engine"]["all"]["late_share"]["interval"]
    assert low < 0.25 and "the target of 25.0%" in plan["answer"][0]
    assert plan["budgets"][0]["late_share"]["value"] > 0.25


@pytest.mark.parametrize(
    ("options", "fault"),
    [
        ("", "give --unit-hours"),
        ("--unit-hours 100", "one ambulance round the clock takes 168"),
        ("--unit-hours 170", "the calls alone keep units busy"),
        ("--unit-hours 900 --vehicles 5", "5 vehicles allow at most 840"),
        ("--unit-hours 900 --station-room 1", "4 places at the stations"),
        ("--unit-hours 900 --shift-hours 8 --most-starts 2", "keeps an ambulance on duty all week"),
        ("--unit-hours 900 --html valley/stations.csv", "is an input"),
    ],
)
def test_what_cannot_be_done_is_refused_with_its_cause(capsys, options, fault):
    assert fault in refusal(capsys, f"{PLAN} {options}")
    assert not Path("new.csv").exists()


def test_a_target_that_no_roster_can_meet_points_to_new_posts(capsys):
    save_region(valley(), Path("gap"))
    assert "moveup plan posts" in refusal(capsys, "plan roster gap --late-share 0.1")


def test_the_search_takes_units_to_where_the_calls_are():
    search = Search(Study(REGION, effort=0.1, workers=1), REGION, REGION.capacities)
    roster = improve(search, as_roster(REGION, ["S20"] * 4 + ["S0", "S0"]), "", fixed=1)
    homes = [line.home for line in roster]
    assert homes[0] == "S20" and set(homes[1:]) == {"S0", "S10", "S30"}


def test_scip_finds_the_shifts_that_brute_force_does():
    limits = Limits(shift_minutes=(480, 720), start_minutes=(0, 480, 720, 960), days=(DAILY,))
    load = np.tile(2 + np.sin(np.arange(24) * np.pi / 12 - 2), 7)
    costs, shifts = 40 * Need(load, load, 0.05, 2.0).costs(12), allowed_shifts(limits, load)

    def cost(lines):
        return at(costs, units_by_hour(lines)).sum() + 3 * len({line.start_minute for line in lines})

    rosters = (lines for count in (4, 5, 6) for lines in combinations_with_replacement(shifts, count))
    least = min(cost(lines) for lines in rosters if unit_hours(lines) <= 364 and units_by_hour(lines).min() >= 1)
    assert cost(choose_shifts(shifts, limits, 364, costs, load)) == pytest.approx(least, abs=1)


def test_days_that_are_alike_share_a_pattern():
    rates = np.ones(168)
    rates[4 * 24 + 20 : 4 * 24 + 28] = rates[5 * 24 + 20 : 5 * 24 + 28] = 3
    assert (4, 5) in day_sets(rates)
    assert day_sets(np.ones(168)) == [DAILY, (5, 6), (0, 1, 2, 3, 4)]


def test_the_square_root_rule_spends_the_budget():
    assert square_root_need(np.array([1.0, 4.0, 9.0]), 26).tolist() == [3, 8, 15]


def test_shifts_that_overlap_in_a_ring_need_a_third_vehicle():
    ring, load = [blank_line((DAILY, start, 600)) for start in (0, 480, 960)], np.ones(168)
    assert on_duty(ring).max() == 2
    assert staffed(REGION, ring, Limits(vehicles=2), load) is None
    assert len(by_unit(staffed(REGION, ring, Limits(vehicles=3), load))) == 3
