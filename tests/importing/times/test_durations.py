"""Durations, their units, and how they are told from times of day."""

import datetime as dt
import math

import pytest

from moveup.errors import InputError
from tests.importing.exports import PARIS, PLACE, PLAIN, TRUE, export


def with_column(heading, cells):
    rows = (f"2024-03-14 {n // 60:02}:{n % 60:02};48.5;3.5;{cell}\n" for n, cell in enumerate(cells, 1))
    return f"time;lat;lon;{heading}\n" + "".join(rows)


def minutes(log):
    return {stage: pytest.approx(getattr(log, f"{stage}_minutes")[0]) for stage in TRUE}


def test_a_duration_under_a_stages_heading_is_not_taken_for_a_time_of_day(read_calls, import_log):
    log = read_calls("time,lat,lon,On Scene Time\n2024-03-14 10:00,48.5,3.5,00:17:30\n")
    assert math.isnan(log.response_minutes[0])
    assert any("'On Scene Time' does not hold times" in note for note in import_log.notes)


@pytest.mark.parametrize(
    ("heading", "cell"),
    [("drive_minutes", "6,5"), ("Travel Time (s)", "390"), ("travel time", "390"), ("travel time", "0:06:30")],
)
def test_drive_times_in_any_plain_unit(read_calls, heading, cell):
    assert read_calls(with_column(heading, [cell])).drive_minutes.tolist() == [6.5]


@pytest.mark.parametrize(
    ("heading", "cell", "message"),
    [("travel time", "50", "could be seconds, minutes"), ("drive_minutes", "390", "looks like seconds")],
)
def test_drive_times_in_a_doubtful_unit_are_refused_until_it_is_stated(read_calls, heading, cell, message):
    with pytest.raises(InputError, match=f"{message}.*time_unit"):
        read_calls(with_column(heading, [cell]))
    assert read_calls(with_column(heading, [cell]), time_unit="seconds").drive_minutes[0] == pytest.approx(
        int(cell) / 60
    )


def test_durations_under_a_stages_heading_are_durations(read_calls):
    log = read_calls(export({"time": "{call}", "On Scene Time": "0:20:30", "travel_time_ms": "360000"} | PLACE))
    assert (log.scene_minutes[0], log.drive_minutes[0]) == pytest.approx((20.5, 6))


def test_arrivals_soon_after_midnight_are_not_durations(read_calls):
    calls = [dt.datetime(2024, 3, day, 23, 55, tzinfo=PARIS) for day in (14, 15, 16)]
    log = read_calls(export({"time": "{call}", "On Scene Time": "{scene:%T}"} | PLACE, calls))
    assert log.response_minutes.tolist() == [9, 9, 9]


def test_a_duration_is_known_by_its_two_ends(read_calls):
    spans = {"Call to Dispatch (sec)": "120", "Dispatch to Arrival (sec)": "420", "Enroute to Arrival (sec)": "360"}
    spans |= {"Arrival to Depart (min)": "20", "Transport to Hospital": "0:12:00", "HospitalToClearSeconds": "1740"}
    log = read_calls(export(PLAIN | spans))
    assert all(minutes(log)[stage] == TRUE[stage] for stage in ("drive", "scene", "transport", "hospital"))


@pytest.mark.parametrize(
    ("heading", "cell", "stage", "minutes"),
    [
        ("Travel Time", "6:30", "drive", 6.5),
        ("Travel Time", "0:06", "drive", 6),
        ("Travel Time", "6:30:00", "drive", 6.5),
        ("Travel Time", "PT6M30S", "drive", 6.5),
        ("Travel Time", "6 min 30 sec", "drive", 6.5),
        ("Travel Time", "0.00451389", "drive", 6.5),
        ("Travel Time (mm:ss)", "55:00", "drive", 55),
        ("UnitTravelTimeSecs", "390", "drive", 6.5),
        ("Scene Time", "18", "scene", 18),
        ("Transport Time", "12.5", "transport", 12.5),
        ("On Scene Duration", "1:05", "scene", 65),
    ],
)
def test_durations(read_calls, heading, cell, stage, minutes):
    log = read_calls(export({"time": "{call}", heading: cell} | PLACE))
    assert getattr(log, f"{stage}_minutes") == pytest.approx([minutes] * 3, abs=1e-3)
