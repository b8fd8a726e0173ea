from pathlib import Path

import numpy as np
import pytest

from moveup import Region
from moveup.errors import InputError
from moveup.planning.scenarios.file import read_scenarios
from moveup.planning.scenarios.what_if import plan_of
from moveup.planning.study.playing import Plan
from moveup.region.folder import save_region
from moveup.simulation.calibration.stored import Basis, Calibration, save_calibration
from moveup.simulation.rosters.roster import RosterLine, as_roster
from moveup.simulation.timings import Part, Timings
from tests.support.planning import planned, refusal, valley
from tests.support.town import at


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_region(valley(), Path("valley"))
    Path("homes.csv").write_text("station\nS0\nS10\nS20\n")


def what_if(text, encoding="utf-8"):
    Path("s.toml").write_text(f"[scenarios.x]\n{text}\n", encoding=encoding)
    region = valley()
    baseline = Plan(region, as_roster(region, ["S0", "S10", "S20"]), "static")
    return plan_of(read_scenarios(Path("s.toml"))["x"], baseline, Path())


@pytest.mark.slow
def test_each_what_if_moves_late_calls_the_right_way_at_the_right_place_and_hour(capsys):
    Path("s.toml").write_text(f"""
        [scenarios."<b>moved"]
        close = ["S20"]
        add_stations = [{{ id = "NEW", lat = {at(30)["lat"]}, lon = 20.0 }}]
        [scenarios.day_unit]
        add_units = [{{ home = "S0", days = "Mon-Fri", start = "08:00", end = "20:00" }}]
        [scenarios.ramping]
        add_hospital_minutes = {{ WEST = 60 }}
        [scenarios.same]
        load = 1.0
    """)
    result = planned(capsys, "plan scenarios valley s.toml --homes homes.csv --html s.html", effort=0.05)
    moved, day_unit, ramping, same = result["scenarios"].values()
    assert moved["engine"]["change"]["late_calls"]["interval"][1] < -0.1
    assert min(moved["late_change_by_zone"], key=moved["late_change_by_zone"].get) == "Z30"
    assert moved["notes"] == ["Station 20 hands 1 unit to NEW."]
    assert day_unit["fleet"]["unit_hours"] == result["baseline"]["fleet"]["unit_hours"] + 60
    by_hour = np.reshape(day_unit["late_change_by_hour"], (7, 24))
    assert by_hour[:5, 8:21].sum() < 0.85 * by_hour.sum() < 0
    assert ramping["engine"]["change"]["mean_minutes"]["value"] > 1
    assert set(ramping["engine"]["change_by_priority"]) == {"1", "2", "3"}
    assert same["engine"]["change"]["late_calls"] == {"value": 0, "interval": [0, 0]}
    assert not result["calibrated"] and "not calibrated" in result["answer"][-1]
    page = Path("s.html").read_text()
    assert "&lt;b&gt;moved" in page and "<b>moved" not in page


@pytest.mark.slow
def test_growth_of_a_tenth_shows_clearly_with_15_calls_a_day(capsys):
    save_region(valley(calls_a_day=15), Path("small"))
    Path("s.toml").write_text("[scenarios.growth]\nload = 1.1\n")
    growth = planned(capsys, "plan scenarios small s.toml --units 2", effort=0.1)["scenarios"]["growth"]
    low, high = growth["engine"]["change"]["late_calls"]["interval"]
    assert 0.05 < low < high < 0.25
    assert growth["engine"]["change"]["calls_per_week"]["value"] == pytest.approx(10.5, abs=3)
    assert "more late calls" in growth["sentence"]


def test_a_policy_that_the_fast_model_lacks_is_left_to_the_engine(capsys):
    Path("s.toml").write_text('[scenarios.other]\npolicy = "static+centrality"\n')
    other = planned(capsys, "plan scenarios valley s.toml --units 3", effort=0.01)["scenarios"]["other"]
    assert other["fast_model"] is None and other["engine"]["weeks"] == 1


def test_a_calibrated_region_is_played_in_its_own_world_and_says_so(capsys):
    days = {"first_day": "2026-01-01", "last_day": "2026-01-14"}
    calibration = Calibration(
        **days,
        policy="static",
        calls=400,
        starts_known=False,
        match="matches",
        fitted={},
        timings=Timings(delay=Part(mean=(10.0,))),
        basis=Basis.of(Region.load("valley")),
        typical_calls={"priority": [2], "scene_minutes": [5]},
    )
    save_calibration(calibration, Path("valley"))
    Path("s.toml").write_text("[scenarios.quiet]\nload = 0.5\n")
    result = planned(capsys, "plan scenarios valley s.toml --units 4", effort=0.01)
    assert result["calibrated"] and "is calibrated" in result["answer"][-1]
    for simulator in ("engine", "fast_model"):
        assert list(result["baseline"][simulator]["by_priority"]) == ["2"]
        assert result["baseline"][simulator]["all"]["late_share"]["value"] > 0.95  # the delay alone is over the target


def test_keys_combine():
    Path("next.csv").write_text("unit,home,capabilities\nA,S0,ALS\nB,S20,BLS\nC,S10,BLS\n")
    plan, notes = what_if("""
        roster = "next.csv"
        remove_units = "C"
        close = ["station 20", "EAST"]
        add_units = [{ home = "Station 0", days = ["Sat", "Sun"], start = 22:00:00, end = 6 }]
        policy = "default"
        settings = { crew = { max_moves_per_shift = 3, break_minutes = 45 } }
    """)
    assert plan.roster == (
        RosterLine("A", "S0", ("ALS",)),
        RosterLine("B", "S10", ("BLS",)),
        RosterLine("new-1", "S0", ("ALS",), weekdays=(5, 6), start_minute=22 * 60, minutes=480),
    )
    assert [site.id for site in (*plan.region.stations, *plan.region.hospitals)] == ["S0", "S10", "WEST"]
    assert (plan.policy, plan.region.settings.crew.max_moves_per_shift) == ("default", 3)
    assert plan.conditions == {"break_minutes": 45}
    assert notes == ["Station 20 hands 1 unit to Station 10."]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_from_notepad_is_read(encoding):
    assert what_if("load = 1.2", encoding)[0].load == 1.2


def test_a_new_station_that_nobody_would_use_is_pointed_out():
    (note,) = what_if('add_stations = [{ id = "NEW", lat = 10.1, lon = 20.0 }]')[1]
    assert note.startswith("No unit is homed at NEW")


@pytest.mark.parametrize(
    ("text", "fault"),
    [
        ("laod = 1.1", "'laod' is not a key here. Did you mean load?"),
        ("load = 1,1", "1.1 has a point"),
        ("load = 10", "less than or equal to 5"),
        ("", "it changes nothing"),
        ('close = ["S7"]', "'S7' is no station or hospital"),
        ('close = ["S0", "S10", "S20"]', "leaves no station"),
        ("add_hospital_minutes = { NORTH = 5 }", "'NORTH' is no hospital"),
        ('add_units = [{ home = "S0", start = "08:00" }]', "both a start and an end"),
        ('add_units = [{ home = "S0", day = "Mon" }]', "Did you mean days?"),
        ('add_stations = [{ id = "N", lat = 20.0, lon = 10.0 }]', "km outside the region"),
        ('add_stations = [{ id = "S0", lat = 10.0, lon = 20.0 }]', "is taken"),
        ('remove_units = ["M9"]', "'M9' is not one of the units"),
        ("settings = { crews = { max_moves_per_shift = 3 } }", "'crews' is not one of the tables"),
        ("settings = { crew = { max_moves = 3 } }", "settings.crew.max_moves"),
        ('policy = "defualt"', "no policy is named"),
    ],
)
def test_a_mistake_is_refused_with_its_cause(text, fault):
    with pytest.raises(InputError) as error:
        what_if(text)
    assert fault in str(error.value)


def test_a_refusal_names_the_file_and_the_scenario_and_no_input_is_overwritten(capsys):
    Path("s.toml").write_text('[scenarios.fine]\nload = 1.1\n[scenarios.odd]\nclose = ["S7"]\n')
    assert "s.toml: scenarios.odd: 'S7'" in refusal(capsys, "plan scenarios valley s.toml --units 3")
    assert "is an input" in refusal(capsys, "plan scenarios valley s.toml --units 3 --html s.toml")
