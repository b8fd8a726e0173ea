from dataclasses import replace
from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from moveup.errors import InputError
from moveup.simulation.rosters.cells import read_minute, read_weekdays
from moveup.simulation.rosters.file import read_roster, write_roster
from moveup.simulation.rosters.roster import RosterLine, weekly_shifts
from moveup.simulation.simulator import simulate
from tests.support.simulation import at, calls_at, road, started, statuses

DAY = RosterLine("A", "W", ("ALS",), weekdays=(0, 1, 2, 3, 4), start_minute=7 * 60, minutes=720)
NIGHT = RosterLine("A", "E", ("BLS",), weekdays=(0,), start_minute=19 * 60, minutes=720)
HEADER = "unit,home,capabilities,transports,days,start,end\n"


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "roster.csv").write_text(text)
        return read_roster(tmp_path / "roster.csv", road())

    return read


def test_a_roster_is_read_and_written(read, tmp_path):
    roster = read(HEADER + "A,W,als,,Mon-Fri,07:00,19:00\nA,e,BLS,yes,Mon,7 pm,0700\nB,M,,,,,\nC,M,ＡＬＳ;CCT.,no,,,\n")
    assert roster.lines == (DAY, NIGHT, RosterLine("B", "M"), RosterLine("C", "M", ("ALS", "CCT"), False))
    assert roster.warnings == []
    write_roster(tmp_path / "again.csv", roster.lines)
    assert read_roster(tmp_path / "again.csv", road()) == roster


def test_a_roster_may_have_a_column_for_each_weekday(read):
    roster = read("Call sign,Station,Level,Mon,Tuesday,Sun\nA,E,BLS,19:00 - 07:00,off,0800-0800\n")
    assert roster.lines == (NIGHT, replace(NIGHT, weekdays=(6,), start_minute=480, minutes=1440))


@pytest.mark.parametrize(
    ("cell", "minute"),
    [
        ("7", 420),
        ("19", 1140),
        ("07", 420),
        ("730", 450),
        ("1930", 1170),
        ("7.30", 450),
        ("12 am", 0),
        ("24:00", 0),
        ("12:15 PM", 735),
        ("07:00:00", 420),
        ("1899-12-30 19:00:00", 1140),
        ("0.3125", 450),
        ("19h30", 1170),
    ],
)
def test_times_of_day(cell, minute):
    assert read_minute(cell) == minute


@pytest.mark.parametrize("cell", ["25:00", "24:30", "7:60", "13 pm", "7.5", "0.25", "noon", "2026-01-05 07:00", "45"])
def test_a_doubtful_time_is_refused(cell):
    with pytest.raises(ValueError, match="07:00"):
        read_minute(cell)


@pytest.mark.parametrize(
    ("cell", "days"),
    [("Fri to Mon", (0, 4, 5, 6)), ("Tues, Thurs", (1, 3)), ("weekends and Mon", (0, 5, 6)), ("Sa/Su", (5, 6))],
)
def test_days(cell, days):
    assert read_weekdays(cell) == days


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("B,X,,,,,", "row 3: 'home' is 'X'. That is no station"),
        (",W,,,,,", "row 3: 'unit' is empty"),
        ("B,W,,maybe,,,", "row 3: 'transports' is 'maybe'. Write yes or no"),
        ("B,W,,,1-5,7,19", "row 3: 'days' is '1-5'. Write days in English"),
        ("B,W,,,Mon,7,late", "row 3: 'end' is 'late'"),
        ("B,W,,,Mon,7,", "row 3: a shift needs both"),
        (f"B,W,{'X' * 40},,,,", "row 3: a unit has a name"),
        ("A,W,,,Sun,20:00,08:00", "row 3: unit 'A' is on two shifts at Mon 07:00; the other is in row 2"),
        ("A,W,,,,,", "row 3: unit 'A' is on two shifts"),
    ],
)
def test_what_cannot_be_read_gets_its_row(read, row, message):
    with pytest.raises(InputError, match=message):
        read(f"{HEADER}A,W,,,Mon,07:00,19:00\n{row}\n")


def test_uncovered_hours_get_the_row_of_the_shift_before_them_and_a_car_is_no_cover(read):
    roster = read(HEADER + "car,W,,no,,,\nA,W,,,daily,07:00,19:00\nB,W,,,Mon-Sat,19:00,07:00\n")
    (warning,) = roster.warnings
    assert "row 3: no ambulance is on duty after this shift (Sun 19:00 to Mon 07:00)" in warning
    with pytest.raises(InputError, match="at least one ambulance"):
        read(HEADER + "car,W,,no,,,\n")


def test_a_unit_changes_home_and_level_with_its_shift():
    cad = started(calls_at([5000], [0]), [DAY, NIGHT])
    leaves, off, on = cad.events_until(at(500))
    assert (leaves.status, leaves.time, off.status, on.time) == ("out_of_service", at(420), "off_duty", at(431))
    assert (on.home_station, on.capabilities, on.shift_start, on.shift_end) == ("E", ("BLS",), at(420), at(1140))
    assert statuses(cad, 2000, "A")[-2:] == [(1151, "available"), (1860, "off_duty")]


def test_a_call_out_of_hours_waits_for_the_next_shift_and_time_off_is_no_shift():
    outcome = simulate(road(), calls_at([0, 1080], [1, 1]), [DAY], "static")
    assert outcome.response_minutes.tolist() == pytest.approx([2, 62])
    assert outcome.unit_shifts == pytest.approx((421 + 12) / 720)


def test_shifts_keep_the_local_clock_when_it_changes():
    paris = ZoneInfo("Europe/Paris")
    saturday = datetime(2026, 3, 28, 12, tzinfo=paris).timestamp()
    night = next(weekly_shifts([replace(NIGHT, weekdays=(5,))], paris, saturday))
    assert (night.end - night.start, datetime.fromtimestamp(night.end, paris).hour) == (11 * 3600, 7)


@pytest.mark.parametrize(
    ("columns", "cells", "named"),
    [
        (
            "summer_start,winter_start,summer_end,winter_end",
            "8,8,20,18",
            "'summer_start', 'winter_start'",
        ),
        ("Dienst", "07:00-19:00", "'Dienst'"),
        ("prise,relève", "7,19", "'prise', 'relève'"),
        ("works", "Mon-Fri", "'works'"),
    ],
)
def test_hours_under_unknown_headings_stop_the_reading(read, columns, cells, named):
    with pytest.raises(InputError, match=f"row 2: the hours seem to be in {named}"):
        read(f"callsign,home,vehicle_type,{columns}\nA1,W,ambulance,{cells}\n")


def test_other_unused_columns_leave_a_unit_on_duty_round_the_clock(read):
    assert read("unit,home,crew size,year,vendor\nA1,W,2,2019,Ford\n").lines == (RosterLine("A1", "W"),)
