import math

import pytest

from moveup.errors import InputError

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


def test_a_duration_under_a_stages_heading_is_not_taken_for_a_time_of_day(read_calls, import_log):
    log = read_calls("time,lat,lon,On Scene Time\n2024-03-14 10:00,48.5,3.5,00:17:30\n")
    assert math.isnan(log.response_minutes[0])
    assert any("'On Scene Time' does not hold times" in note for note in import_log.notes)


def test_an_id_used_again_days_later_is_another_call(read_calls):
    log = read_calls("id,time,lat,lon\n1,2024-03-14 10:00,48.5,3.5\n1,2024-03-15 10:00,48.6,3.5\n")
    assert log.ids.tolist() == ["1", "1-row-3"]


def test_ids_that_a_spreadsheet_rounded_are_refused(read_calls):
    text = with_column("id", ["2.02403E+11"] * 2)
    with pytest.raises(InputError, match=r"row 2: a spreadsheet has rounded"):
        read_calls(text)
    assert len(read_calls(text, columns={"id": ""})) == 2


@pytest.mark.parametrize(
    ("cells", "stated", "priorities"),
    [
        (["1", "3.0", "۲", ""], {}, [1, 3, 2, 3]),
        (["P2", "Cat 1"], {}, [2, 1]),
        (["Low", "HIGH", "medium"], {}, [3, 1, 2]),
        (["3", "2", "e", ""], {"3": 1, "E": 1, "*": 2}, [1, 2, 1, 2]),
    ],
)
def test_priorities(read_calls, cells, stated, priorities):
    assert read_calls(with_column("priority", cells), priorities=stated).priority.tolist() == priorities


@pytest.mark.parametrize("cells", [["A", "B"], ["0", "1"], ["Code 3", "Code 2"]])
def test_priorities_whose_order_is_not_plain_are_refused(read_calls, cells):
    with pytest.raises(InputError, match=r"row 2: .*how urgent.*\[calls.priorities\]"):
        read_calls(with_column("priority", cells))


def test_a_scale_that_runs_backwards_is_noticed_by_its_drive_times(read_calls):
    cells = [f"{level};{minutes + n % 3}" for n in range(40) for level, minutes in ((1, 11), (3, 5))]
    with pytest.raises(InputError, match="higher number may be the more urgent"):
        read_calls(with_column("priority;drive_minutes", cells))
    assert read_calls(with_column("priority;drive_minutes", cells), priorities={"1": 1, "3": 3}).priority[1] == 3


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


def test_calls_swapped_against_the_stations_are_refused(read_calls):
    with pytest.raises(InputError, match=r"look swapped.*from the stations"):
        read_calls("time,lat,lon\n2024-03-14 10:00,3.5,48.5\n")
