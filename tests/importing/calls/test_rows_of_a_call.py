"""Which rows are one call, and which are left out."""

import datetime as dt
import math

import pytest

from moveup.errors import InputError
from tests.importing.exports import CALLS, PLACE, export, warned

EXPORT = """Incident No,Unit,Priority,Dispatched,En Route,On Scene,Left Scene,At Hospital,Clear,lat,lon
7,M2,2,2024-03-14 10:02,10:03,10:08,10:20,10:30,11:00,48.51,3.5
9,M4,2,2024-03-14 09:00,09:01,,,,09:04,48.52,3.5
7,M1,1,2024-03-14 10:00,10:01,10:12,,,10:27,,
8,M3,2,2024-03-14 11:00,11:01,11:06,,,11:26,48.53,3.5
8,M3,2,2024-03-14 11:00,11:01,11:06,,,11:26,48.53,3.5
8,M5,2,2024-03-14 11:02,11:03,,,,11:05,48.53,3.5
"""


def with_column(heading, cells):
    rows = (f"2024-03-14 {n // 60:02}:{n % 60:02};48.5;3.5;{cell}\n" for n, cell in enumerate(cells, 1))
    return f"time;lat;lon;{heading}\n" + "".join(rows)


def test_the_rows_of_a_call_become_one_call(read_calls):
    log = read_calls(EXPORT)
    assert log.ids.tolist() == ["9", "7", "8"]
    assert log.units_needed.tolist() == [1, 2, 1]
    assert log.priority.tolist() == [2, 1, 2]
    assert (log.epoch_seconds[1] - log.epoch_seconds[0], log.lat[1]) == (3600, 48.51)
    stages = ("response", "drive", "scene", "transport", "hospital", "second_unit")
    assert [getattr(log, f"{stage}_minutes")[1] for stage in stages] == [8, 5, 12, 10, 30, 15]
    assert (log.transported[1:].tolist(), log.scene_minutes[2]) == ([1, 0], 20)
    assert math.isnan(log.transported[0])


def test_calls_that_no_unit_reached_can_be_left_out(read_calls, import_log):
    assert read_calls(EXPORT, reached_only=True).ids.tolist() == ["7", "8"]
    assert import_log.left_out[0].rows.tolist() == [3]


def test_a_time_and_a_place_are_enough(read_calls, import_log):
    log = read_calls("Datetime,Y,X\n2024-03-14 10:00,48.5,3.5\n2024-03-14 10:00,48.5,3.5\n")
    assert (len(set(log.ids)), log.priority.tolist(), log.units_needed.tolist()) == (2, [1, 1], [1, 1])
    assert any("are further calls: 1 in all" in note for note in import_log.notes)


@pytest.mark.parametrize("heading", ["Incident #", "Call#", "Master_Incident_Number", "EVENT_NUM"])
def test_usual_headings_of_the_id_join_a_calls_rows(read_calls, heading):
    assert read_calls(with_column(heading, ["77", "77", "78"])).ids.tolist() == ["77", "78"]


def test_every_unusable_row_is_accounted_for_once(read_calls, import_log):
    rows = ["2024-03-14 10:00,48.5,3.5", "2024-02-30 10:00,48.5,3.5", "soon,,", "2024-03-14 10:00,0,0"]
    rows += ["2024-03-14 10:00,40.4,-3.7", "2024-03-14 10:00,48,5,3,5", "2024-03-14 11:00,48.5,3.5"]
    assert len(read_calls("time,lat,lon\n" + "\n".join(rows))) == 2
    assert {group.reason[:17]: group.rows.tolist() for group in import_log.left_out} == {
        "no readable time": [3, 4],
        "no readable place": [5],
        "over 100 km from ": [6],
        "more cells than h": [7],
    }


def test_the_calls_own_number_is_preferred_to_a_row_id(read_calls, import_log):
    assert read_calls(with_column("ID;Incident No", ["1;77", "2;77"])).ids.tolist() == ["77"]
    assert any("'Incident No' as id (not 'ID')" in note for note in import_log.notes)


def test_an_id_used_again_days_later_is_another_call(read_calls):
    log = read_calls("id,time,lat,lon\n1,2024-03-14 10:00,48.5,3.5\n1,2024-03-15 10:00,48.6,3.5\n")
    assert log.ids.tolist() == ["1", "1-row-3"]


def test_ids_that_a_spreadsheet_rounded_are_refused(read_calls):
    text = with_column("id", ["2.02403E+11"] * 2)
    with pytest.raises(InputError, match=r"row 2: a spreadsheet has rounded"):
        read_calls(text)
    assert len(read_calls(text, columns={"id": ""})) == 2


@pytest.mark.parametrize(
    ("heading", "calls", "kinds"), [("Dispatch Number", 6, []), ("Ticket", 12, ["repeated-calls"])]
)
def test_a_rows_id_does_not_hide_that_rows_are_units(read_calls, import_log, heading, calls, kinds):
    rows = [f"{500 + n},D{n // 2},2024-03-14 1{n // 2}:05,48.5{n // 2},3.5" for n in range(12)]
    assert len(read_calls("\n".join([f"ID,{heading},time,lat,lon", *rows]))) == calls
    assert warned(import_log) == kinds


def test_a_dispatch_time_in_digits_is_not_the_id(read_calls):
    columns = {"Date": "{call:%F}", "Time": "{call:%H%M}", "Dispatch": "{disp:%H%M}", "On Scene": "{scene:%H%M}"}
    assert read_calls(export(columns | PLACE)).drive_minutes.tolist() == [7, 7, 7]


@pytest.mark.parametrize("heading", ["EMSCallNumber", "CAD_INCIDENT_ID", "Run Number", "INC_NO", "Incident"])
def test_the_calls_number_wins_over_a_row_number(read_calls, heading):
    columns = {"ID": "{n}", "Call Type ID": "4", heading: "F24001", "time": "{call}", "lat": "48.5", "lon": "3.5"}
    assert read_calls(export(columns, [CALLS[0]] * 3)).ids.tolist() == ["F24001"]


def test_an_id_that_joins_unrelated_calls_is_asked_about(read_calls):
    text = export({"ID": "M1", "time": "{call}"} | PLACE, [CALLS[0] + dt.timedelta(hours=hours) for hours in range(5)])
    with pytest.raises(InputError, match="may not be the call's id"):
        read_calls(text)
    assert len(read_calls(text, columns={"id": ""})) == 5
