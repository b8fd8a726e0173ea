"""What exports write for a time, a place or an id that they lack."""

import datetime as dt

import pytest

from tests.importing.exports import CALLS, PLACE, export, stages


@pytest.mark.parametrize("none", ["########", "99:99", "00:00", "1899-12-30T05:00:00Z"])
def test_a_placeholder_is_no_transport(read_calls, none):
    rows = [f"2024-03-{day} 23:10,2024-03-{day} 23:20,{none},48.5,3.5" for day in (15, 16)]
    text = "\n".join(
        ["time,on scene,left scene,lat,lon", "2024-03-14 09:00,2024-03-14 09:08,2024-03-14 09:30,48.5,3.5"]
    )
    assert read_calls("\n".join([text, *rows])).transported.tolist() == [1, 0, 0]


@pytest.mark.parametrize(
    "placeholder",
    [
        *(
            "1899-12-30 00:00:00",
            "12/30/1899 12:00:00 AM",
            "12/30/99 0:00",
            "1900-01-01",
            "1/0/1900 0:00",
            "1/1/00 0:00",
        ),
        *(
            "1970-01-01T00:00:00Z",
            "1969-12-31 19:00:00",
            "0001-01-01T00:00:00",
            "0000-00-00 00:00:00",
            "1753-01-01 00:00",
        ),
        *("9999-12-31 23:59:59", "2000-01-01 00:00", "00:00:00", "0", "-1", "  /  /     :  ", "Not Recorded"),
        "{call:%F} 00:00:00",
    ],
)
def test_a_placeholder_is_no_transport_even_in_most_rows(read_calls, placeholder):
    columns = stages("time,,,on scene,left scene,,available") | PLACE
    rest = export(columns | {"left scene": placeholder}, CALLS[:2]).partition("\n")[2]
    log = read_calls(export(columns, CALLS[2:]) + "\n" + rest)
    assert (log.transported.tolist(), log.scene_minutes.tolist()) == ([0, 0, 1], [61, 61, 20])


@pytest.mark.parametrize("placeholder", ["1899-12-30 00:00", "0001-01-01 00:00", "1980-01-01 00:00", "1/1/70 0:00"])
def test_a_call_at_a_placeholder_is_left_out(read_calls, import_log, placeholder):
    assert len(read_calls(export({"time": "{call}"} | PLACE) + f"\n{placeholder};48.5;3.5")) == 3
    assert [(group.reason, group.rows.tolist()) for group in import_log.left_out] == [("no readable time", [5])]


@pytest.mark.parametrize("placeholder", ["0", "-1", "UNKNOWN", "00000000-0000-0000-0000-000000000000", "999999"])
def test_calls_with_a_placeholder_for_an_id_stay_apart(read_calls, placeholder):
    calls = [CALLS[0] + dt.timedelta(hours=hours) for hours in range(3)]
    assert len(read_calls(export({"Incident No": placeholder, "time": "{call}"} | PLACE, calls))) == 3
