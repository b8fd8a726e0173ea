import datetime as dt
import json
from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from moveup.region.folder import save_region
from moveup.simulation.rosters.roster import as_roster
from moveup.simulation.scoring.comparison import compare, on_days, stretches
from moveup.simulation.scoring.extra_units import extra_units
from moveup.simulation.scoring.intervals import batches_of, interval, share_interval
from moveup.simulation.scoring.tables import zones_table
from moveup.simulation.scoring.verdict import verdict
from moveup.simulation.simulator import simulate
from moveup_services.cli.main import main
from tests.support.simulation import at, calls_at, lon, road

EAST = """
class East:
    acts_on = frozenset()
    def __init__(self, region): pass
    def plan(self, situation): return dict.fromkeys(situation.freed, 2)

class Broken(East):
    def plan(self, situation): raise KeyError("a slip")
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """Ten days with a call at 09:00 and 15:00, all at the east end. The one unit's home is at the west end."""
    region = road()
    stations = (*region.stations[:2], replace(region.stations[2], name="<script>east</script>"))
    save_region(replace(region, stations=stations), tmp_path / "road")
    rows = (f"{at(1440 * day + minutes).isoformat()},0,{lon(10)},1,9,0" for day in range(10) for minutes in (-180, 180))
    (tmp_path / "calls.csv").write_text("\n".join(["time,lat,lon,priority,scene_minutes,transported", *rows]))
    (tmp_path / "homes.csv").write_text("station\nW\n")
    (tmp_path / "mine.py").write_text(EAST)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def command(capsys, words):
    code = main(["compare", "road", "--workers", "1", *words.split()])
    return code, *capsys.readouterr()


def test_json_gives_figures_that_can_be_worked_out_by_hand(folder, capsys):
    code, out, _ = command(capsys, "--calls calls.csv --homes homes.csv --policies static,mine.py:East --json")
    result = json.loads(out)
    static, east = result["policies"].values()
    assert (code, result["calls"], static["late_share"], east["late_share"]) == (0, 20, 1, 0.05)
    assert (static["mean_response_minutes"], static["p90_response_minutes"]) == pytest.approx((11, 11))
    assert east["mean_response_minutes"] == pytest.approx(1.5)
    assert east["by_priority"]["1"]["late_calls"] == 1 and east["moves_per_unit_shift"] == 0
    assert static["worst_zone"]["zone_id"] == "zone-E"
    shifts = (9 * 1440 + 360 + 21) / 720
    assert static["km_per_unit_shift"] == pytest.approx(390 / shifts, rel=1e-3)
    assert static["workload"]["mean_share"] == pytest.approx((20 * 20 + 19 * 11) / 720 / shifts, rel=1e-3)
    gap = east["against"]["static"]
    assert gap["late_change"] == pytest.approx(-0.95) and gap["late_share_interval"][1] < -0.8
    assert result["verdict"][0].startswith(
        "With mine.py:East, 95% fewer calls were late than with return to home station"
    )
    assert result["record"] is None


def test_the_text_names_static_by_what_it_does(folder, capsys):
    words = "--calls calls.csv --units 1 --policies static,mine.py:East,static+hybrid --field --html r.html"
    _, out, err = command(capsys, words)
    page = (folder / "r.html").read_text()
    assert "return to home station" in out and "under field conditions" in out
    assert "static" not in out + err + page and "20% of moves were rejected" in page


def test_field_sets_the_field_conditions_and_an_option_wins_over_it(folder, capsys):
    words = "--calls calls.csv --units 1 --policies static --quick --json --field"
    field, changed = (
        json.loads(command(capsys, words + more)[1]) for more in ("", " --noise 0 --answer-seconds 20-60")
    )
    names = ("field", "travel_noise", "shifts", "break_minutes", "move_delay_seconds", "rejected_move_share")
    assert [field[name] for name in names] == [True, 0.25, True, 30, 60, 0.2]
    assert field["policies"]["static"]["breaks"] == {"taken": 19, "advised": 0, "late": 0, "missed": 0}
    assert (changed["field"], changed["travel_noise"], changed["answer_seconds"]) == (False, 0, [20, 60])
    assert (field["ideal"], field["extra_units"]) == (None, None)


def test_it_counts_the_units_that_static_would_need_and_shows_the_ideal(folder, capsys):
    """Calls come at E, and only M and E reach them in time. A second unit goes to M, whence it covers all three."""
    words = "--calls calls.csv --homes homes.csv --policies static,mine.py:East --json"
    result = json.loads(command(capsys, words)[1])
    shares = {"0": 1, "1": 0}
    assert result["extra_units"] == {"policy": "mine.py:East", "units": 1, "late_share_by_extra_units": shares}
    assert (result["ideal"]["late_share"], result["ideal"]["mean_response_minutes"]) == (0, 6)
    assert "return to home station would need 1 more ambulance on duty" in result["verdict"][-2]


@pytest.mark.parametrize(("needed", "found"), [(1, 1), (3, 3), (7, 7), (10, 10), (11, None)])
def test_the_search_finds_the_fewest_extra_units_up_to_the_fleets_size(needed, found):
    roster = as_roster(road(), ["W"] * 10)
    good = simulate(road(), calls_at([0], [1]), roster, "static")
    bad = replace(good, late=np.array([True]))
    extra = extra_units(road(), roster, "mine", good, bad, lambda more: good if len(more) >= 10 + needed else bad)
    assert extra.units == found


def test_a_roster_is_played_and_its_gaps_and_unmeetable_needs_are_named(folder, capsys):
    save_region(road(response_plans={"priority_1": [{"capabilities": ["CCT"]}]}), folder / "road")
    (folder / "roster.csv").write_text("unit,home,capabilities,days,start,end\nA,E,ALS,daily,10:00,22:00\n")
    _, out, err = command(capsys, "--calls calls.csv --roster roster.csv --policies static --quick --json")
    result = json.loads(out)
    assert (result["mean_units_on_duty"], result["policies"]["static"]["mean_response_minutes"]) == (0.5, 31)
    assert "row 2: no ambulance is on duty after this shift (Mon 22:00 to Tue 10:00" in err
    assert "the need for 'CCT ambulance', so 20 calls got any unit" in err


@pytest.mark.parametrize(("km", "zone"), [([0] * 3 + [10] * 2, "zone-E"), ([0] * 12 + [10], "zone-E"), ([0, 5], None)])
def test_the_worst_zone_is_one_with_late_calls(km, zone):
    comparison = compare(road(), [calls_at(np.arange(len(km)) * 60, km)], ["W"], ["static"], workers=1).comparison
    assert [row[1] for row in zones_table(comparison).rows] == ([zone] if zone else [])


def test_the_report_is_one_inert_file(folder, capsys):
    code, out, _ = command(capsys, "--calls calls.csv --homes homes.csv --policies static,mine.py:East --html r.html")
    page = (folder / "r.html").read_text()
    assert code == 0 and "95% fewer calls" in page and "95% fewer calls" in out
    assert "&lt;script&gt;east" in page and page.count('class="map"') == 2
    assert not any(word in page for word in ("<script", "http:", "https:", "src=", "nan"))


def test_days_are_local_and_both_are_included():
    region = road()
    region = replace(region, settings=region.settings.model_copy(update={"timezone": "America/Los_Angeles"}))
    midnight = 20 * 60  # 6 January begins at 08:00 UTC
    calls = calls_at([midnight - 0.01, midnight, midnight + 2879.99, midnight + 2880], [0] * 4)
    assert on_days(calls, region, dt.date(2026, 1, 6), dt.date(2026, 1, 7)).ids.tolist() == ["C2", "C3"]


def test_without_a_log_the_weeks_are_synthetic_and_repeatable(folder, capsys):
    words = "--units 2 --policies dmexclp --weeks 1 --noise 0.2 --shifts --break-minutes 30 --json --seed"
    one, again, other = (json.loads(command(capsys, f"{words} {seed}")[1]) for seed in (1, 1, 2))
    assert one == again and one["policies"] != other["policies"]
    assert one["source"] == "synthetic" and one["calls"] == pytest.approx(0.6 * 168, rel=0.35)


def test_too_small_a_fleet_gets_a_message_and_a_count(folder, capsys):
    code, out, err = command(capsys, "--units 1 --policies static,dmexclp --weeks 1 --load 40 --json --html r.html")
    result = json.loads(out)
    score = result["policies"]["static"]
    assert code == 0 and score["overloaded"] and score["against"] == {} and score["late_share"] > 0.99
    assert f"too small to clear its queue, so the run was stopped: {score['unanswered']:,} of" in err
    assert "too small" in result["verdict"][0]


def test_a_short_log_that_swamps_the_fleet_gets_a_message_too():
    calls = calls_at(np.arange(40), np.zeros(40))
    swamped, ample = (compare(road(), [calls], units, ["static"], workers=1).comparison for units in (1, 40))
    assert not swamped.policies["static"].overloaded and swamped.policies["static"].unanswered == 0
    assert any("too small to keep up" in warning and "of 40 calls waited" in warning for warning in swamped.warnings)
    assert not any("too small" in warning for warning in ample.warnings)


def test_calls_outside_the_region_are_counted(folder, capsys):
    with (folder / "calls.csv").open("a") as file:
        file.writelines(f"\n{at(0).isoformat()},0,{lon(km)},1,9,0" for km in (40, 400))
    _, out, err = command(capsys, "--calls calls.csv --units 1 --policies static --json")
    assert json.loads(out)["calls"] == 20 and json.loads(out)["calls_outside_region"] == 2
    assert "outside the region: 2" in err


def test_a_failing_policy_is_shown_once_and_counted(folder, capsys):
    _, _, err = command(capsys, "--calls calls.csv --units 1 --policies mine.py:Broken")
    assert err.count("KeyError: 'a slip'") == 1 and "failed or ran out of time for 20 postings" in err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--units 0", "from 1 to"),
        ("--units 1 --policies best", "no policy is named 'best'"),
        ("--units 1 --calls calls.csv --from 2027-01-01", "the calls run from 2026-01-05 to 2026-01-14"),
        ("--units 1 --calls calls.csv --from 2026-01-08 --to 2026-01-07", "is after"),
        ("--units 1 --to 2026-01-07", "give that too"),
        ("--units 1 --noise 20", "from 0 to 1"),
        ("--units 1 --weeks 0", "--weeks"),
        ("--units 1 --seed -1", "seed"),
        ("--units 1 --html absent/r.html", "a folder that exists"),
        ("--units 1 --calls calls.csv --html calls.csv", "overwrite"),
        ("--homes calls.csv", "station"),
        ("--roster homes.csv", "no column for unit"),
        ("--infer-roster", "give that too"),
        ("--infer-roster --calls calls.csv", "unit"),
        ("--units 1 --save-roster homes.csv", "name a new file"),
        ("--units 1 --answer-seconds 60-20", "try 20-60"),
        ("--units 1 --ignored 0.7 --rejected 0.7", "at most 1"),
        ("--units 1 --closed Z", "not a station or a hospital"),
    ],
)
def test_a_mistake_gets_one_message(folder, capsys, words, message):
    code, out, err = command(capsys, words)
    assert (code, out) == (2, "") and message in err.splitlines()[-1]


def test_the_real_record_is_shown_only_for_the_real_fleet():
    calls = calls_at(np.arange(40) * 60, np.zeros(40), response_minutes=np.tile([5, 9], 20))
    other, real = (compare(road(), [calls], 1, ["static"], real_fleet=flag).comparison for flag in (False, True))
    assert other.record.responses is None and real.record.responses.late_share == 0.5
    assert real.record.mean_units_on_calls == pytest.approx(17 / 60, rel=0.03)


def test_a_wrong_date_adds_no_time_on_duty():
    calls = calls_at([-50 * 525_600, 0, 60], [0, 0, 0])
    study = compare(road(), stretches(calls), 1, ["static"], workers=1)
    assert study.comparison.calls == 3 and study.outcomes["static"].hours < 2


def test_the_verdict_claims_no_gain_that_could_be_chance(folder):
    calls = calls_at(np.arange(10) * 1440, [10] * 10)
    scores = compare(road(), [calls], ["W"], ["static", "mine.py:East"], workers=1).comparison.policies
    assert "90% fewer" in verdict(scores, 1)[0]
    scores["mine.py:East"].against["static"].late_share_interval = (-1, 0.01)
    assert "could be chance" in verdict(scores, 1)[0]


def test_intervals_hold_the_truth_95_times_in_100_when_days_differ():
    rng, batch = np.random.default_rng(0), np.repeat(np.arange(7), 200)
    weeks = rng.random((600, 1400)) < rng.normal(0.3, 0.05, (600, 7))[:, batch]
    held = [low <= 0.3 <= high for low, high in (share_interval(late, batch) for late in weeks)]
    assert 0.92 < np.mean(held) < 0.98


def test_an_interval_is_students_for_equal_batches_and_absent_for_too_few():
    values = np.array([1.0, 2, 3, 4, 5])
    assert interval(lambda used: values[used].mean(), np.arange(5)) == pytest.approx((1.0368, 4.9632), abs=1e-4)
    assert interval(lambda used: values[used].mean(), batches_of(values, ZoneInfo("UTC"))) is None
    assert share_interval(np.zeros(70, dtype=bool), np.arange(70) // 10)[1] > 0.04
