import json
from datetime import timedelta

import pytest

from moveup import Region
from moveup.region.folder import save_region
from moveup.relocation.static.homes import home_stations
from moveup.simulation.tuning import fitting, resampling
from moveup_services.cli.main import main
from tests.support.town import START, at, town

pytestmark = pytest.mark.slow


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """Three days with a call each hour at kilometre 30, where the region expects no more than anywhere else."""
    save_region(town(), tmp_path / "town")
    rows = (f"{(START + timedelta(hours=hour)).isoformat()},{at(30)['lat']},20,1,9,0" for hour in range(72))
    (tmp_path / "calls.csv").write_text("\n".join(["time,lat,lon,priority,scene_minutes,transported", *rows]))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(resampling, "_TRIAL_CALLS", 48)
    monkeypatch.setattr(fitting, "_IDLE_CALLS_A_DAY", 5000)  # which shortens every search
    return tmp_path / "town"


def command(capsys, words):
    code = main(["tune", "town", "--calls", "calls.csv", "--runs", "6", "--workers", "1", *words.split()])
    return code, *capsys.readouterr()


def test_it_saves_what_did_better_and_keeps_the_homes_of_other_fleets(folder, capsys):
    (folder / "tuning.json").write_text('{"homes": {"2": ["S0", "S10"]}}')
    code, out, _ = command(capsys, "--units 1 --json")
    fits, region = json.loads(out)["policies"], Region.load(folder)
    assert (code, list(fits)) == (0, ["static", "dmexclp", "default"])
    assert fits["static"]["changed"]
    assert fits["static"]["before"]["late_share"] > 0.8
    assert fits["static"]["candidate"]["late_share"] < 0.1
    assert (home_stations(region, 1), home_stations(region, 2)) == (("S30",), ("S0", "S10"))
    for name in ("dmexclp", "default"):
        assert region.tuning.get(name, {}) == fits[name]["parameters"]
        assert (name in region.tuning) == fits[name]["changed"]


def test_a_dry_run_repeats_itself_and_saves_nothing(folder, capsys):
    words = "--units 1 --policies static,hajiali,compliance --dry-run"
    (code, out, _), (_, again, _) = command(capsys, words), command(capsys, words)
    assert (code, out) == (0, again)
    assert "static: homes at S30" in out
    assert out.splitlines()[0] == "town: 1 units, tuned on days resampled from 72 calls (uncalibrated)."
    assert not (folder / "tuning.json").exists()


def test_the_list_and_zhang_are_tuned_under_field_conditions(folder, capsys):
    code, out, _ = command(capsys, "--units 1 --policies zhang,priority_list --field")
    assert code == 0 and "priority_list: in order, S30" in out and "zhang: " in out
    assert Region.load(folder).settings.crew.break_minutes == 0


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--units 0", "a fleet has from 1"),
        ("--units 2 --policies hybrid", "--policies takes one or more of"),
        ("--units 2 --runs 2", "--runs is from 6"),
        ("--units 2 --seed -1", "a seed is"),
        ("--units 2 --from 2027-01-01", "no call lies in those days"),
        ("--units 2 --to 2026-01-05", "needs at least 50 calls"),
    ],
)
def test_a_mistake_gets_one_message_and_changes_nothing(folder, capsys, words, message):
    code, out, err = command(capsys, words)
    assert (code, out) == (2, "")
    assert message in err
    assert not (folder / "tuning.json").exists()
