"""`moveup calibrate` on a rural county's logs, whose true delays, turnout and speeds are known."""

import json
import shutil

import numpy as np
import pytest

from moveup.region.region import Region
from moveup.simulation.calibration import rehearsal, study
from moveup.simulation.calibration.days import MOST_FITTED_CALLS, split
from moveup.simulation.calibration.stage_fit import Detail, Stage, supported_detail
from moveup.simulation.calibration.stored import calibration_sentence, field_conditions, read_calibration
from moveup_services.cli.main import main
from tests.support.logs import KMH, ROSTER, build_county, write_county_log
from tests.support.simulation import calls_at, road

STAGES = "time,lat,lon,priority,unit,dispatched,en_route,on_scene,available"
MAPPING = "[fit]\nspeeds = false\nh3_resolution = 5\n[settings.travel]\nstraight_line_speed_kmh = 50.0\n"
DAYS = 42


@pytest.fixture(autouse=True)
def few_plays(monkeypatch, request):
    monkeypatch.setattr(study, "_CHECKED_CALLS", 4000)
    if not request.node.get_closest_marker("slow"):
        monkeypatch.setattr(study, "_CHECKED_CALLS", 1)
        monkeypatch.setattr(rehearsal, "_ENGINE_CALLS", 100)
        monkeypatch.setattr(rehearsal, "_FAST_CALLS", 2000)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("county")
    write_county_log(folder / "pilot.csv", DAYS, 12, f"{STAGES},from_lat,from_lon")
    build_county(folder, write_county_log(folder / "calls.csv", DAYS, 12), MAPPING)
    return folder


@pytest.fixture
def county(files, tmp_path):
    return shutil.copytree(files / "county", tmp_path / "county")


@pytest.fixture
def run(capsys, county, files):
    def run(command, more="", calls="pilot.csv", status=0):
        capsys.readouterr()
        usual = "--policy static" if command == "calibrate" else "--policies static --quick"
        usual += f" --calls {files / calls}" * bool(calls)
        words = f"{command} {county} --roster {files}/roster.csv --workers 1 --json {usual} {more}"
        assert main(words.split()) == status
        printed = capsys.readouterr()
        return printed.err if status else json.loads(printed.out)

    return run


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_pilots_record_gives_each_part_directly_and_compare_plays_it(run, county, tmp_path):
    before = contents(county)
    result = run("calibrate", f"--html {tmp_path}/page.html")
    delay, turnout, drive = (result["timings"][part] for part in ("delay", "turnout", "drive"))
    assert result["speeds_from"] == "starts" and "fitted directly" in " ".join(result["verdict"])
    assert delay["mean"] == pytest.approx([1.5, 3], rel=0.2)
    assert [turnout["mean"][0] * turnout["hour_factors"][hour] for hour in (12, 2)] == pytest.approx([2, 5], rel=0.15)
    assert drive["mean"] == pytest.approx([50 / KMH, 1.3 * 50 / KMH], rel=0.08)
    assert result["detail"]["turnout"]["periods"] == 2
    assert result["detail"]["drive"] == {"by_priority": True, "periods": 1}
    assert result["verdict"][0] in (tmp_path / "page.html").read_text()
    assert contents(county).items() - before.items() == {("calibration.toml", contents(county)["calibration.toml"])}

    week = "--field --real-fleet --from 2025-02-05"
    calibrated, plain = run("compare", week), run("compare", f"{week} --uncalibrated")
    assert calibrated["calibrated"] and "This region is calibrated" in calibrated["calibration"]
    assert not plain["calibrated"] and "does not match the record" in plain["verdict"][1]
    recorded = calibrated["record"]["responses"]["mean_response_minutes"]
    assert calibrated["policies"]["static"]["mean_response_minutes"] == pytest.approx(recorded, rel=0.1)
    drawn = run("compare", "--field --weeks 1", calls="")
    assert list(drawn["target_minutes"]) == ["1", "2"]


def test_wrong_homes_leave_directly_fitted_drives_right_and_are_allowed_for_openly(run, tmp_path):
    (tmp_path / "wrong.csv").write_text(ROSTER.replace("EAST", "TOWN"))
    result = run("calibrate", f"--roster {tmp_path}/wrong.csv")
    assert result["timings"]["drive"]["mean"] == pytest.approx([50 / KMH, 1.3 * 50 / KMH], rel=0.08)
    assert result["timings"]["distance_factors"][1] < 0.85
    assert "At priority 2, simulated units start farther off" in " ".join(result["verdict"])
    assert result["match"]["outcome"] != "matches"


def test_detail_that_is_not_there_is_seldom_fitted():
    def chosen(seed):
        rng, calls = np.random.default_rng(seed), 340
        hour, priority, ones = rng.integers(24, size=calls), rng.integers(1, 3, calls), np.ones((6, calls))
        minutes, chance = rng.gamma(4, np.where((hour >= 6) & (hour < 22), 0.5, 1.25)), rng.standard_normal(ones.shape)
        stage = Stage(minutes, priority, hour, 0 * hour, 0 * ones, {"turnout": ones}, {"turnout": chance})
        return supported_detail(stage, np.arange(calls) // 12)

    assert sum(chosen(seed) == Detail(by_priority=False, periods=2) for seed in range(10)) >= 8


def test_nothing_is_learned_from_the_held_out_days(run, files, county):
    rows = (files / "calls.csv").read_text().splitlines()
    later = [
        row.replace("-06:00", "-05:40", 1) for row in rows[1:] if row >= "2025-01-29T01"
    ]  # called 20 minutes sooner
    (files / "slower.csv").write_text("\n".join([rows[0], *(row for row in rows if row < "2025-01-29"), *later]))
    usual, slower = (run("calibrate", "--check-from 2025-01-29 --dry-run", log) for log in ("calls.csv", "slower.csv"))
    assert usual["timings"] == slower["timings"]
    assert "does not match the record" in slower["verdict"][0] and "At priority 1" in slower["verdict"][1]
    assert "slow roads and distant posts cannot be told apart" in " ".join(usual["verdict"])
    assert not (county / "calibration.toml").exists()


def test_a_users_own_values_are_kept(run, county):
    run("calibrate")
    stored, settings = county / "calibration.toml", county / "region.toml"
    mean = read_calibration(Region.load(county)).timings.turnout.mean
    stored.write_text(stored.read_text().replace(f"mean = {list(mean)}", "mean = [0.5]"))
    edited = settings.read_text().replace("turnout_minutes = 1.0", "turnout_minutes = 2.5  # timed by us")
    settings.write_text(edited)
    for _ in range(2):
        result = run("calibrate", "--live-times")
        assert (result["timings"]["turnout"]["mean"], result["kept_edits"]) == ([0.5], ["turnout"])
        assert "turnout_minutes = 2.5  # timed by us" in settings.read_text()
        travel = Region.load(county).settings.travel
        assert (travel.time_factor, travel.no_siren_factor) == pytest.approx((50 / KMH, 1.3), rel=0.1)
        assert result["timings"]["drive"]["mean"] == pytest.approx([1, 1], abs=0.06)
    assert "set by hand" in calibration_sentence(Region.load(county))


def test_a_calibration_outlives_a_rebuild_but_not_other_speeds_or_damage(run, county, files):
    assert "not calibrated" in calibration_sentence(Region.load(county))
    run("calibrate")
    build_county(county.parent, files / "calls.csv", MAPPING)
    region = Region.load(county)
    assert field_conditions(region).calibration is not None
    slower = region.with_settings(travel={"time_factor": 1.2})
    assert field_conditions(slower).calibration is None and "not calibrated any more" in calibration_sentence(slower)
    text = (county / "calibration.toml").read_text()
    for old, new, message in (("version = 1", "version = 2", "newer moveup"), ("spread =", "sprad =", "sprad")):
        (county / "calibration.toml").write_text(text.replace(old, new))
        assert message in run("compare", "--field", status=2)


def test_a_log_or_a_fleet_that_cannot_be_fitted_is_refused(run, files, tmp_path):
    write_county_log(files / "bare.csv", DAYS, 12, "time,lat,lon")
    write_county_log(files / "busy.csv", 7, 60)
    (tmp_path / "one.csv").write_text("\n".join(ROSTER.splitlines()[:2]))
    assert "time of arrival on scene" in run("calibrate", calls="bare.csv", status=2)
    assert "at least 3 days" in run("calibrate", "--to 2025-01-02", status=2)
    assert "needs calls both before it" in run("calibrate", "--check-from 2026-01-01", status=2)
    assert "cannot keep up" in run("calibrate", f"--roster {tmp_path}/one.csv", "busy.csv", status=2)


@pytest.mark.parametrize(("days", "held"), [(7, [5, 6]), (14, range(7, 14)), (35, [*range(7), *range(28, 35)])])
def test_whole_days_are_held_out(days, held):
    fitted, checked = split(road(), calls_at(1440 * np.arange(days), 0))
    assert np.flatnonzero(checked).tolist() == list(held) and (fitted ^ checked).all()


def test_a_large_log_is_sampled_through_the_year():
    fitted, checked = split(road(), calls_at(np.arange(100_000) * 5.25, 0))
    assert fitted.sum() == pytest.approx(MOST_FITTED_CALLS, rel=0.15) and not (fitted & checked).any()
    assert all(part.any() for part in np.split(fitted, 4))


@pytest.mark.slow
def test_a_year_of_one_row_a_call_with_no_hospital_times_is_matched(tmp_path, capsys):
    county = build_county(tmp_path, write_county_log(tmp_path / "calls.csv"))
    capsys.readouterr()
    assert main(f"calibrate {county} --calls {tmp_path}/calls.csv --infer-roster --workers 1 --json".split()) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["match"]["outcome"], result["policy"], result["speeds_from"]) == ("matches", "static", "places")
    assert result["timings"]["drive"]["mean"][0] == pytest.approx(30 / KMH, rel=0.1)
    night, day = (result["timings"]["fixed"]["hour_factors"][hour] for hour in (2, 12))
    assert night > 1.3 * day
