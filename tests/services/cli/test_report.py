import csv
import json
from pathlib import Path

import numpy as np
import pytest

from moveup import Region
from moveup.importing.calls.log import read_call_log
from moveup.region.folder import save_region
from moveup_services.cli.main import main
from tests.history.test_report import FLEET, HOUR, answered
from tests.support.record import fleet, in_time_order, job, write_events
from tests.support.town import call, town, unit

HOSTILE = "=<script>x\x1b[2J"


@pytest.fixture
def report(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    save_region(town(feed={"keep_call_text": True}), Path("town"))

    def run(events, *options, code=0):
        write_events(Path("events.jsonl"), events)
        capsys.readouterr()
        assert main(["report", "town", "--events", "events.jsonl", "--policy", "static", *options]) == code
        return capsys.readouterr()

    return run


def test_the_json_has_the_figures_by_priority_and_for_advice(report):
    found = json.loads(report(FLEET + job(60, "C1", 2, "A") + job(HOUR, "C2", 2, "B", drive=9), "--json").out)
    wanted = {"calls": 2, "late_share": 0.5, "mean_response_minutes": 7, "p90_response_minutes": 9}
    assert found["by_priority"]["1"].items() >= wanted.items()
    assert found["advice"].items() >= {"calls_advised": 2, "calls_followed": 1}.items()


@pytest.mark.parametrize("events", [[], FLEET, FLEET + job(60, "C1", 2, "A")], ids=["nothing", "units", "other days"])
def test_an_empty_span_says_so_in_every_form(report, events):
    options = ("--from", "2026-02-01", "--to", "2026-02-28", "--html", "a.html", "--csv", "a.csv")
    words = "No calls were recorded from 2026-02-01 to 2026-02-28"
    assert words in report(events, *options).out and words in Path("a.html").read_text()
    assert len(Path("a.csv").read_text().splitlines()) == 1
    out, err = report(events, *options, "--json")
    assert words in err and json.loads(out).items() >= {"empty": True, "calls": 0, "by_priority": {}}.items()


def test_a_span_whose_only_call_is_still_waiting_has_a_page(report):
    assert "No call has been reached" in report([call(0, "C1", 2)], "--html", "a.html", "--csv", "a.csv").out


def test_text_stays_text_and_no_address_is_shown(report):
    opened, *rest = job(60, HOSTILE, 2, "@" + HOSTILE, drive=12, call_type="+1", address="12 Secret Street")
    events = answered([*fleet(**{"A": "S0", "@" + HOSTILE: "S10"}), opened], 70, reason=f"Why{HOSTILE}") + rest
    out, page = report(events, "--html", "a.html", "--csv", "a.csv").out, Path("a.html").read_text()
    assert "Why=<script>x" in out and "\x1b" not in out
    assert "Why=&lt;script&gt;x" in page and "<script" not in page
    with Path("a.csv").open() as file:
        (row,) = csv.DictReader(file)
    assert (row["id"], row["unit"], row["call_type"]) == (f"'{HOSTILE}", f"'@{HOSTILE}", "'+1")
    assert "Secret" not in out + page + Path("a.csv").read_text()


def test_the_json_is_ascii_and_reads_back_as_the_same_text(report):
    out = report(FLEET + job(60, "é\x9b🚑", 2, "A", drive=9), "--json").out
    assert out.isascii() and json.loads(out)["late_calls"][0]["call_id"] == "é\x9b🚑"


def test_a_bad_line_is_named_and_the_rest_is_reported(report):
    out, err = report([*FLEET, {"type": "call"}, *job(60, "C1", 2, "A")], "--json", code=2)
    assert json.loads(out)["calls"] == 1 and "events.jsonl, line 3" in err and "Left out 1 of 8" in err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "Say what to report on"),
        ("--database absent.sqlite", "no such file"),
        ("--database town/stations.csv", "not a database"),
        ("--database --no-advice", "go with --events"),
        ("--events absent.jsonl", "Check the path"),
        ("--events e --from 2026-02-02 --to 2026-02-01", "is after the last"),
        ("--events e --to 9999-12-31", "Give days in the years"),
        ("--events e --target 1:fast", "is not a target"),
        ("--events e --csv e", "would overwrite"),
        ("--events e --csv town/stations.csv", "would overwrite"),
        ("--events e --html absent/a.html", "a folder that exists"),
    ],
)
def test_a_mistake_gets_one_message(report, capsys, options, message):
    assert main(["report", "town", *options.split()]) == 2
    assert message in capsys.readouterr().err
    assert list(Path().iterdir()) == [Path("town")]


def test_the_csv_reads_back_as_the_calls_that_happened(report):
    second = [unit(100, "B", "dispatched", call_id="C1"), unit(660, "B", "on_scene"), unit(900, "B", station_id="S10")]
    carried = [unit(HOUR + 570, "A", "transporting"), unit(HOUR + 870, "A", "at_hospital")]
    events = FLEET + job(60, "C1", 2, "A", units_needed=2) + second + job(HOUR, "C1", 8, "A", priority=2) + carried
    report(
        [*in_time_order(events), call(2 * HOUR, "no", 5), call(2 * HOUR + 5, "no", 5, status="cancelled")],
        "--csv",
        "a.csv",
    )
    log = read_call_log("a.csv", Region.load("town"))
    assert (log.ids.tolist(), log.priority.tolist(), log.units_needed.tolist()) == (["C1", "C1#2"], [1, 2], [2, 1])
    stages = (log.response_minutes, log.drive_minutes, log.scene_minutes, log.transported, log.hospital_minutes)
    np.testing.assert_allclose(
        [*stages, log.second_unit_minutes], [[4.5, 4.5], [4, 4], [15, 5], [0, 1], [np.nan, 5], [4, np.nan]]
    )


def test_the_csv_refits_speeds_demand_and_the_roster(report, capsys):
    """The town's units drive at half the speed that it assumes, and all its calls are at one end."""
    rng, events = np.random.default_rng(0), list(FLEET)
    for n in range(140):
        km = rng.uniform(1, 9)
        events += job(HOUR * (n + 1), f"C{n}", km, "A", drive=1 + 2 * km)
    assert "longer than predicted" in report(events, "--csv", "calls.csv").out
    files = "--stations town/stations.csv --hospitals town/hospitals.csv --calls calls.csv"
    assert main(f"region build refitted --name town --timezone UTC {files}".split()) == 0
    region = Region.load("refitted")
    assert region.settings.travel.straight_line_speed_kmh == pytest.approx(30, rel=0.05)
    assert region.demand.mean_rates.sum() == pytest.approx(1, rel=0.1)
    capsys.readouterr()
    options = "--infer-roster --save-roster roster.csv --policies static --workers 1 --json"
    assert main(f"compare refitted --calls calls.csv {options}".split()) == 0
    assert json.loads(capsys.readouterr().out)["policies"]["static"]["calls"] == 140
    with Path("roster.csv").open() as file:
        assert {(row["unit"], row["home"]) for row in csv.DictReader(file)} == {("A", "S0")}


def test_a_file_that_is_not_in_time_order_gets_a_warning_in_every_form(report):
    early, late = job(60, "C1", 2, "A"), job(3 * HOUR, "C2", 2, "A")
    words = "not in time order: 5 events"
    assert words in report(FLEET + late + early, "--html", "a.html").out and words in Path("a.html").read_text()
    out, err = report(FLEET + late + early, "--json")
    assert json.loads(out)["events_out_of_order"] == 5 and words in err
    one_wrong_date = [*FLEET, unit(900 * HOUR, "B", station_id="S10"), *early, *late]
    assert json.loads(report(one_wrong_date, "--json").out)["events_out_of_order"] == 0


def test_the_text_accounts_for_every_call_and_for_days_with_no_record(report):
    events = [*FLEET, call(0, "quick", 9), call(30, "quick", 9, status="cancelled"), *job(60, "C1", 5, "B", drive=6)]
    out = report(events, "--from", "2026-01-01", "--to", "2026-01-31").out
    assert "town: 1 call from" in out and "Left out of the response figures: 1 call that ended" in out
    assert out.count("advised on 2 calls. The advised unit went first to 0 (0%), and no unit went to 1.") == 1
    assert "would have arrived about as soon, with as many late calls" in out
    assert "only part of the span: its calls are all on 2026-01-05." in out
    assert "only part" not in report(events, "--from", "2026-01-05", "--to", "2026-01-05").out
