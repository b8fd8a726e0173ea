"""Times whose own date is a dummy, or is the call's when midnight has passed."""

from datetime import UTC, datetime

import pytest


def times(log):
    return [f"{datetime.fromtimestamp(second, UTC):%Y-%m-%d %H:%M}" for second in log.epoch_seconds]


@pytest.mark.parametrize("dummy", ["2000-01-01", "01/01/1980", "1970-01-01", "0001-01-01", "12/30/1899", "2025-06-03"])
@pytest.mark.parametrize("headings", ["Date,Time,Arrived", "Incident Date,Call Time,On Scene Time"])
def test_a_time_of_day_with_a_dummy_date_takes_the_date_beside_it(read_calls, headings, dummy):
    clocks = {2: ("08:20", "08:26"), 5: ("11:20", "11:27"), 8: ("23:55", "00:03")}
    rows = [f"2025-05-0{day},{dummy} {call},{dummy} {scene},48.5,3.5" for day, (call, scene) in clocks.items()]
    log = read_calls("\n".join([f"{headings},lat,lon", *rows]), "UTC")
    assert times(log) == ["2025-05-02 08:20", "2025-05-05 11:20", "2025-05-08 23:55"]
    assert log.response_minutes.tolist() == [6, 7, 8]


def test_a_dummy_date_with_no_known_date_beside_it_is_warned_of_until_the_mapping_names_one(read_calls, import_log):
    export = "Shift,Time,lat,lon\n2025-05-02,2000-01-01 08:20,48.5,3.5\n2025-05-05,2000-01-01 09:20,48.5,3.5"
    assert times(read_calls(export, "UTC", columns={"date": "Shift"})) == ["2025-05-02 08:20", "2025-05-05 09:20"]
    assert not import_log.warnings
    read_calls(export, "UTC")
    assert [warning.kind for warning in import_log.warnings] == ["dummy-date"]


def test_a_dummy_date_gives_way_to_a_date_in_parts(read_calls):
    rows = [f"2025,5,{day},2000-01-01 08:20,48.5,3.5" for day in (2, 5)]
    log = read_calls("\n".join(["Year,Month,Day,Time,lat,lon", *rows]), "UTC")
    assert times(log) == ["2025-05-02 08:20", "2025-05-05 08:20"]


@pytest.mark.parametrize(
    "beside", ["Report Date,2025-06-01,2025-06-01,2025-06-01", "Date,2025-05-01,2025-05-02,2025-05-02"]
)
def test_the_calls_of_one_real_day_keep_it(read_calls, beside):
    heading, *dates = beside.split(",")
    rows = [f"{date},2025-05-02 0{hour}:20,48.5,3.5" for hour, date in enumerate(dates, 6)]
    log = read_calls("\n".join([f"{heading},Time,lat,lon", *rows]), "UTC")
    assert times(log) == ["2025-05-02 06:20", "2025-05-02 07:20", "2025-05-02 08:20"]


@pytest.mark.parametrize(
    "export",
    [
        "Received,On Scene,Clear,lat,lon\n2025-05-13 23:56,2025-05-13 00:04,2025-05-13 00:50,48.5,3.5",
        "Date,Time,Arrival Date,Arrival Time,Clear,lat,lon\n2025-05-13,23:56,2025-05-13,00:04,00:50,48.5,3.5",
    ],
)
def test_a_stage_just_after_midnight_with_the_calls_date_is_on_the_next_day(read_calls, import_log, export):
    log = read_calls(export)
    assert (log.response_minutes[0], log.stay_minutes[0]) == (8, 46)
    assert any("on the next day" in note for note in import_log.notes)
