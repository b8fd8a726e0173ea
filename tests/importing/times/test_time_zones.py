"""Which clock a time is on."""

import datetime as dt
from zoneinfo import ZoneInfo

import pytest

from moveup.errors import InputError
from tests.importing.exports import CALLS, PARIS, PLACE, export, warned

SUMMER = [call.replace(month=7) for call in CALLS]


def log_of(*times):
    return "time;lat;lon\n" + "".join(f"{time};48.5;3.5\n" for time in times)


def in_utc(log):
    return [f"{dt.datetime.fromtimestamp(seconds, dt.UTC):%Y-%m-%d %H:%M}" for seconds in log.epoch_seconds]


@pytest.mark.parametrize(
    ("headings", "cells", "local"),
    [
        ("call_time_epoch_seconds", ["1715146583"], "01:36:23"),
        ("timestamp", ["1715146583000000"], "01:36:23"),
        ("call_ts", ["20240508013623ED"], "01:36:23"),
        ("time", ["2024-05-08 00:36:23 CDT"], "01:36:23"),
        ("time", ["2024-05-08 12:36a"], "00:36:00"),
        ("time", ["2024-05-08 1:36p"], "13:36:00"),
        ("Time (UTC-4)", ["2024-05-08 01:36"], "01:36:00"),
        ("Time (UTC-6)", ["2024-05-08 01:36"], "03:36:00"),
        ("Date,Time", ["2024-05-08,5783", "2024-05-08,45299", "2024-05-08,80075"], "01:36:23"),
        ("Date,Hour", ["2024-05-08,2 PM"], "14"),
        ("Date,Hour", ["2024-05-08,14:00-14:59"], "14"),
    ],
)
def test_forms_of_a_time_in_new_york(read_calls, headings, cells, local):
    log = read_calls(f"{headings},lat,lon\n" + "".join(f"{cell},48.5,3.5\n" for cell in cells), "America/New_York")
    assert str(dt.datetime.fromtimestamp(log.epoch_seconds[0], ZoneInfo("America/New_York"))).startswith(
        f"2024-05-08 {local}"
    )


@pytest.mark.parametrize("heading", ["Time (UTC+01:00)", "CST Call Time", "Call Time (Central Standard Time)"])
def test_a_heading_whose_clock_is_in_doubt_is_refused(read_calls, heading):
    text = export({heading: "{call}"} | PLACE, SUMMER)
    with pytest.raises(InputError, match="timezone ="):
        read_calls(text)
    assert read_calls(text, timezone="Europe/Paris").epoch_seconds[0] == SUMMER[0].timestamp()


@pytest.mark.parametrize(("calls", "kinds"), [(CALLS, []), (SUMMER, ["doubtful-offset"])])
def test_a_winter_offset_in_summer_is_doubted(read_calls, import_log, calls, kinds):
    read_calls(export({"time": "{call} CET"} | PLACE, calls))
    assert warned(import_log) == kinds


def test_a_neighbours_summer_time_is_not_doubted(read_calls, import_log):
    log = read_calls("time,lat,lon\n2024-07-01 13:00 CDT,48.5,3.5", "America/New_York")
    assert log.epoch_seconds[0] == dt.datetime(2024, 7, 1, 18, tzinfo=dt.UTC).timestamp()
    assert not warned(import_log)


def test_a_date_stored_as_the_instant_of_local_midnight_keeps_its_day(read_calls):
    days = [dt.datetime(2024, 3, day, tzinfo=PARIS).timestamp() for day in range(10, 20)]
    log = read_calls("Call Date,Call Time,lat,lon\n" + "".join(f"{day * 1000:.0f},10:00,48.5,3.5\n" for day in days))
    assert (log.epoch_seconds - days).tolist() == [36_000] * 10


@pytest.mark.parametrize("direction", [1, -1])
def test_the_hour_that_repeats_is_told_apart_by_the_order_of_the_rows(read_calls, direction):
    start = dt.datetime(2024, 10, 26, 22, tzinfo=dt.UTC).timestamp()
    instants = [start + 1020 * step for step in range(20)]
    written = [f"{dt.datetime.fromtimestamp(instant, PARIS):%Y-%m-%d %H:%M}" for instant in instants]
    assert read_calls(log_of(*written[::direction])).epoch_seconds.tolist() == instants


@pytest.mark.parametrize(
    ("call", "arrival"),
    [
        ("2024-10-27 02:55", "2024-10-27 02:05"),
        ("2024-03-31 01:55", "2024-03-31 03:05"),
        ("2024-03-14 23:55", "00:05"),
        ("2024-03-14 23:55", "1899-12-31T00:05:00"),
    ],
)
def test_a_response_across_a_clock_change_or_midnight_takes_its_true_time(read_calls, call, arrival):
    assert read_calls(f"time,arrived,lat,lon\n{call},{arrival},48.5,3.5\n").response_minutes.tolist() == [10]


def test_a_date_and_a_time_in_two_columns_and_a_log_kept_in_utc(read_calls):
    text = "Date,Time,lat,lon\n14/03/2024,22:15,48.5,3.5\n"
    assert in_utc(read_calls(text)) == ["2024-03-14 21:15"]
    assert in_utc(read_calls(text, timezone="UTC")) == ["2024-03-14 22:15"]
