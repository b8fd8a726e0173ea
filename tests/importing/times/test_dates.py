"""The spellings of a date, and the order of day and month."""

import datetime as dt

import pytest

from moveup.errors import InputError


def log_of(*times):
    return "time;lat;lon\n" + "".join(f"{time};48.5;3.5\n" for time in times)


def in_utc(log):
    return [f"{dt.datetime.fromtimestamp(seconds, dt.UTC):%Y-%m-%d %H:%M}" for seconds in log.epoch_seconds]


@pytest.mark.parametrize(
    "written",
    [
        "2024-03-14T22:15:00",
        "2024-03-14 22:15",
        "2024-03-14T21:15:00.000000000Z",
        "2024-03-14T16:15:00-05:00",
        "2024-03-15 00:45:00 +0330",
        "2024-03-14 21:15:00+00",
        "2024-03-14T22:15:00+01:00[Europe/Paris]",
        "2024/3/14 22:15:00 CET",
        "14/03/2024 22:15",
        "3/14/2024 10:15:00 PM",
        "3/14/24 10:15 p.m.",
        "14.03.2024 22.15",
        "14-03-2024 22h15",
        "22:15 14/03/2024",
        "14 Mar 2024 22:15",
        "March 14th, 2024 at 10:15pm",
        "Thu, 14 Mar 2024 21:15:00 GMT",
        "Thu Mar 14 22:15:00 2024",
        "14MAR2024:22:15:00",
        "14-MAR-24 10.15.00.000000 PM",
        "14. März 2024 22:15",
        "14 de marzo de 2024 22:15",
        "2024年3月14日 22:15",
        "20240314T221500",
        "20240314221500",
        "1710450900",
        "1710450900000",
        "45365.9270833333",
        "45365,9270833333",
        "۱۴۰۲/۱۲/۲۴ ۲۲:۱۵",
        "۲۴ اسفند ۱۴۰۲ ساعت ۱۰:۱۵ ب.ظ",
    ],
)
def test_usual_spellings_of_one_moment(read_calls, written):
    assert in_utc(read_calls(log_of(written))) == ["2024-03-14 21:15"]


def test_noon_midnight_and_a_bare_date(read_calls):
    log = read_calls(log_of("3/14/2024", "3/14/2024 12:05 AM", "3/14/2024 12:05 PM", "3/14/2024 24:00"), zone="UTC")
    assert in_utc(log) == ["2024-03-14 00:00", "2024-03-14 00:05", "2024-03-14 12:05", "2024-03-15 00:00"]


def test_solar_hijri_leap_days_and_new_years(read_calls, import_log):
    days = ["1399/12/30", "1400/01/01", "1402/12/30", "1403/07/01", "1403/12/30", "1404/01/01"]
    log = read_calls(log_of(*(f"{day} 12:00" for day in days)), zone="UTC")
    assert [time[:10] for time in in_utc(log)] == ["2021-03-20", "2021-03-21", "2024-09-22", "2025-03-20", "2025-03-21"]
    assert import_log.left_out[0].rows.tolist() == [4]


def test_one_plain_date_settles_the_rest(read_calls):
    assert in_utc(read_calls(log_of("01/02/2024 12:00", "13/02/2024 12:00")))[0] == "2024-02-01 11:00"
    assert in_utc(read_calls(log_of("01/02/2024 12:00", "01/13/2024 12:00")))[0] == "2024-01-02 11:00"


@pytest.mark.parametrize(
    ("times", "message"),
    [
        (["01/02/2024 12:00"], "row 2: .* could be 1 February or 2 January.*date_order"),
        (["13/02/2024 12:00", "14/02/2024 12:00", "02/15/2024 12:00"], "row 4: .* can only be month-first"),
        (["24/03/01 12:00", "24/03/14 12:00"], "may begin with its year"),
        (["2024-01-03 10:00", "2024-02-03 10:00", "13/03/2024 10:00"], "swapped days and months"),
        (["2024-03-14", "2024-03-15"], "a date and a time of day"),
        (["2024-03-14T00:00:00"] * 3, "a date and a time of day"),
        (["10:15", "11:20"], "a date and a time of day"),
        (["2024-03-14 10:00 XYZ"], "a date and a time of day"),
        (["1445/09/04 10:00"], "a date and a time of day"),
    ],
)
def test_doubtful_dates_are_refused(read_calls, times, message):
    with pytest.raises(InputError, match=message):
        read_calls(log_of(*times))


@pytest.mark.parametrize(
    ("order", "day"), [("day-first", "2003-02-01"), ("month-first", "2003-01-02"), ("year-first", "2001-02-03")]
)
def test_a_stated_order_settles_it(read_calls, order, day):
    assert in_utc(read_calls(log_of("01/02/03 12:00"), date_order=order))[0][:10] == day


def test_a_stated_order_that_the_file_disproves_is_refused(read_calls):
    with pytest.raises(InputError, match="but the mapping says month-first"):
        read_calls(log_of("01/02/2024 12:00", "13/02/2024 12:00"), date_order="month-first")


def test_a_placeholder_date_is_no_time(read_calls):
    rows = ["2024-03-14 23:50,1900-01-01 00:00", "2024-03-14 23:55,2024-03-15 00:00"]
    log = read_calls("time,arrived,lat,lon\n" + "".join(f"{row},48.5,3.5\n" for row in rows), reached_only=True)
    assert log.response_minutes.tolist() == [5]
