"""Small files that were once refused or misread, each with its right value."""

import datetime as dt
import json
import os
import subprocess
import sys
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from moveup.errors import InputError
from moveup.importing.build.builder import Sources, build_region
from moveup.importing.build.check.findings import find_faults
from moveup.importing.build.report import read_report
from moveup.importing.calls.log import read_call_log
from moveup.region.region import Region
from moveup_services.cli.main import main

CASES = Path(__file__).parent / "cases"
ZONE = "America/New_York"


class Built:
    def __init__(self, folder, case, calls="calls.csv", **more):
        files = {
            "stations": CASES / "stations.csv",
            "hospitals": CASES / "hospitals.csv",
            "calls": CASES / case / calls,
        }
        files |= {name: CASES / case / file for name, file in more.items()}
        self.report = build_region(folder, Sources("t", ZONE, **files))
        self.region = Region.load(folder)
        self.log = read_call_log(files["calls"], self.region)
        self.times = [
            f"{dt.datetime.fromtimestamp(t, ZoneInfo(ZONE)):%Y-%m-%d %H:%M:%S}" for t in self.log.epoch_seconds
        ]
        self.places = np.c_[self.log.lat, self.log.lon].round(3).tolist()
        self.warnings = {warning.kind: warning.text for warning in self.report.warnings}
        self.findings = {finding.kind: finding.level for finding in find_faults(self.region, read_report(folder))}


@pytest.fixture
def build(tmp_path):
    return lambda *case, **more: Built(tmp_path / "region", *case, **more)


def test_a_false_utc_offset_is_warned_of_and_the_mapping_overrides_it(build):
    marked = build("false-utc-offset")
    assert marked.times[0] == "2024-03-13 03:10:00"
    assert 'utc_offsets = "ignore"' in marked.warnings["night-peak"]
    assert marked.findings["night-peak"] == "warning"
    local = build("false-utc-offset", mapping="mapping.toml")
    assert (local.times[0], local.warnings) == ("2024-03-13 07:10:00", {})


def test_a_row_number_is_not_the_stations_id(build, tmp_path, capsys):
    built = build("row-number-as-station-id", stations="stations.csv")
    assert [station.id for station in built.region.stations] == ["10", "1", "2"]
    assert main(["decide", str(tmp_path / "region"), str(CASES / "row-number-as-station-id" / "events.jsonl")]) == 0
    orders = [json.loads(line) for line in capsys.readouterr().out.splitlines()]
    assert [order["eta_minutes"] for order in orders if order.get("call_id") == "C1"] == [pytest.approx(1)]


def test_an_arrival_under_an_unusual_heading_gives_the_drives(build):
    assert build("arrival-heading-missed").log.drive_minutes.tolist() == [6, 6, 6]


def test_durations_in_minutes_and_seconds(build):
    assert build("mmss-durations").log.drive_minutes.round(1).tolist() == [5.4, 7.2, 4.8]


def test_one_page_of_an_arcgis_reply(build, tmp_path):
    built = build("arcgis-json-page", "calls.json")
    assert "exceededTransferLimit" in built.warnings["partial-export"]
    assert built.findings["partial-export"] == "warning"
    assert (tmp_path / "region" / "left_out.csv").read_text().splitlines()[1:] == ["calls.json,3,no readable place,"]


@pytest.mark.parametrize(
    ("file", "time"),
    [
        ("cincinnati.csv", "2024-03-14 14:05:00"),
        ("london.csv", "2024-01-14 00:03:10"),
        ("split_date.csv", "2024-07-14 01:54:02"),
        ("vabeach.csv", "2024-01-14 00:57:00"),
    ],
)
def test_common_headings_need_no_mapping(build, file, time):
    built = build("common-headings", file)
    assert (built.times, built.places) == ([time], [[40.01, -75.01]])


@pytest.mark.parametrize(
    ("file", "time"),
    [
        ("mercator.csv", "2024-03-14 09:00:00"),
        ("calls.dbf", "2024-03-14 09:00:00"),
        ("zip_only.csv", "2024-03-14 21:01:14"),
    ],
)
def test_web_mercator_a_dbf_and_a_bare_postcode(build, file, time):
    built = build("unreadable-forms", file, zones="zones.csv")
    assert (built.times, built.places) == ([time], [[40.01, -75.01]])


def test_a_bad_longitude_is_blamed_on_its_own_cell(build):
    with pytest.raises(InputError, match="row 2: '' in 'lon' is not a place"):
        build("unreadable-forms", "bad_lon.csv")


def test_a_spreadsheets_zero_date_is_no_time(build):
    log = build("placeholder-stage-times").log
    assert (log.scene_minutes.tolist(), log.transported.tolist()) == ([20, 20, 24, 20, 24], [1, 1, 0, 1, 0])


def test_the_pickups_place_is_taken_and_not_the_hospitals(build):
    assert build("hospital-place-as-call-place").places == [[40.05, -75.05], [40.07, -75.07], [40.09, -75.02]]


def test_times_of_day_as_whole_numbers(build):
    assert [time[11:16] for time in build("hhmm-integers").times] == [
        "00:05",
        "09:30",
        "14:05",
        "11:10",
        "17:30",
        "22:10",
    ]


def test_russian_names(build):
    assert build("cp1251-names", stations="stations.csv").region.stations[0].name == "Пост Юг"


def test_an_ascii_locale(tmp_path):
    environment = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    files = ["--stations", CASES / "cp1251-names" / "stations.csv", "--hospitals", CASES / "hospitals.csv"]
    build = [
        "build",
        tmp_path / "r",
        "--name",
        "t",
        "--timezone",
        ZONE,
        "--calls",
        CASES / "ascii-locale" / "calls.csv",
    ]
    for words in ([*build, *files], ["check", tmp_path / "r"]):
        done = subprocess.run(
            [sys.executable, "-m", "moveup_services", "region", *words], env=environment, capture_output=True
        )
        assert done.returncode == 0, done.stderr


@pytest.mark.parametrize(
    ("case", "calls"), [("socrata-location-array", "calls.json"), ("state-plane-feet-esri-only", "calls.csv")]
)
def test_places_in_a_socrata_array_or_on_a_grid_that_only_esri_lists(build, case, calls):
    built = build(case, calls, stations="stations.csv", hospitals="hospitals.csv")
    assert built.places == pytest.approx(np.tile([38.58, -92.18], (12, 1)), abs=0.021)
