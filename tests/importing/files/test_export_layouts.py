"""Headings, clocks, grids and archives as CADs and spreadsheets lay them out. The rows are invented."""

import datetime as dt
import io
import json
import zipfile

import pyproj
import pytest

from moveup.errors import InputError
from moveup.importing.places.sites import read_stations
from moveup.importing.tables.options import TableOptions
from tests.importing.files.exports import CALLS, PLACE, TRUE, export, stages

INSTANTS = [call.timestamp() for call in CALLS]
PLAIN = {"time": "{call}"} | PLACE


def warned(import_log):
    return [warning.kind for warning in import_log.warnings]


def minutes(log):
    return {stage: pytest.approx(getattr(log, f"{stage}_minutes")[0]) for stage in TRUE}


def zipped(files):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return packed.getvalue()


@pytest.mark.parametrize(
    "columns",
    [
        stages("calltime,disptime,enrtime,atstime,tratime,atdtime,avltime"),
        stages("Received,Dispatched,Enr,O/S,Departed,Time Arrived to Next Location (i.e. Hospital or Other),Clear"),
        stages("ALARM,DISP,ENRT,ARRIVAL,DEPART_SCENE,HOSP_ARRIVAL,LU_CLEAR", ":%m%d%Y%H%M"),
        stages("ad_ts,ds_ts,en_ts,ar_ts,tr_ts,ta_ts,xdts"),
        stages("Call Time,Dispatch Time,Enroute Time,Arrival Time,Loaded Time,Hospital Time,Clear Time"),
        {"Date": "{call:%d.%m.%Y}"} | stages("Time,Dispatched,En Route,Arrived,Departed,At Hospital,Clear", ":%H.%M"),
        {"Date": "{call:%F}"} | stages("Call Time,Dispatch,Enroute,Arrive,Transport,Hospital,Clear", ":%-H.%M"),
    ],
)
def test_every_stage_is_found(read_calls, import_log, columns):
    log = read_calls(export(columns | PLACE))
    assert (log.epoch_seconds.tolist(), minutes(log), warned(import_log)) == (INSTANTS, TRUE, [])


def test_the_time_that_a_row_was_loaded_is_no_stage(read_calls):
    log = read_calls(export(PLAIN | {"Arrived": "{scene}", "Clear": "{hosp}", "Loaded Time": "{free}"}))
    assert log.scene_minutes[0] == 32


def test_a_duration_is_known_by_its_two_ends(read_calls):
    spans = {"Call to Dispatch (sec)": "120", "Dispatch to Arrival (sec)": "420", "Enroute to Arrival (sec)": "360"}
    spans |= {"Arrival to Depart (min)": "20", "Transport to Hospital": "0:12:00", "HospitalToClearSeconds": "1740"}
    log = read_calls(export(PLAIN | spans))
    assert all(minutes(log)[stage] == TRUE[stage] for stage in ("drive", "scene", "transport", "hospital"))


def test_the_time_spent_taking_a_call_is_not_its_time(read_calls):
    columns = {"Date": "{call:%F}", "Dispatch Time": "{call:%T}", "Call Process Time": "00:01:1{n}"}
    assert read_calls(export(columns | PLACE)).epoch_seconds.tolist() == INSTANTS


def test_a_pickups_place_and_an_unused_category(read_calls, import_log):
    columns = {"time": "{call}", "dolat": "48.9", "dolon": "3.9", "pulat": "{lat}", "pulon": "{lon}", "Category": "C2"}
    assert (read_calls(export(columns)).lat[0], warned(import_log)) == (48.501, ["priority-unused"])


def test_decimal_numbers_are_not_clocks(read_calls):
    assert read_calls(export(PLAIN | {"Scene Time": "18.50"})).scene_minutes[0] == 18.5
    for cell in ("14.7{n}", "1{n}.5"):
        with pytest.raises(InputError):
            read_calls(export({"Date": "{call:%F}", "Time": cell} | PLACE))


def test_a_neighbours_summer_time_is_not_doubted(read_calls, import_log):
    log = read_calls("time,lat,lon\n2024-07-01 13:00 CDT,48.5,3.5", "America/New_York")
    assert log.epoch_seconds[0] == dt.datetime(2024, 7, 1, 18, tzinfo=dt.UTC).timestamp()
    assert not warned(import_log)


@pytest.mark.parametrize(("count", "partial"), [(3000, True), (2500, True), (3001, False)])
def test_a_round_number_of_rows_is_a_page(read_calls, import_log, count, partial):
    read_calls(export(PLAIN, [CALLS[0] + dt.timedelta(minutes=7 * n) for n in range(count)]))
    assert ("partial-export" in warned(import_log)) == partial


@pytest.mark.parametrize(
    "headings",
    [
        "Call;;Arrived;;Location;;\nDate;Time;Date;Time;Lat;Lon;Priority",
        "Monthly report\nReceived;;On Scene;;Latitude;Longitude;Priority\nDate;Time;Date;Time;;;",
        "Call;Call;Arrival;Arrival;;;\nDate;Time;Date;Time;Latitude;Longitude;Priority",
    ],
)
def test_headings_on_two_rows(read_calls, import_log, headings):
    cells = ("{call:%F}", "{call:%T}", "{scene:%F}", "{scene:%T}", "{lat}", "{lon}", "2")
    log = read_calls(headings + "\n" + export(dict(zip("abcdefg", cells, strict=True))).partition("\n")[2])
    assert (log.epoch_seconds.tolist(), log.response_minutes[0], log.priority[0]) == (INSTANTS, 9, 2)
    assert not import_log.left_out


@pytest.mark.parametrize(("swapped", "times"), [(True, 1), (False, 100), (True, 100)])
@pytest.mark.parametrize("stated", [{}, {"crs": "EPSG:2154"}])
def test_x_and_y_swapped_or_in_hundredths(read_calls, swapped, times, stated):
    place = pyproj.Transformer.from_crs(4326, 2154, always_xy=True).transform(3.51, 48.51)
    x, y = (str(round(value * times)) for value in (place[::-1] if swapped else place))
    log = read_calls(export({"time": "{call}", "X": x, "Y": y}), **stated)
    assert (log.lat[0], log.lon[0]) == pytest.approx((48.51, 3.51), abs=1e-4)


def test_x_may_be_the_latitude(read_calls):
    assert read_calls(export({"time": "{call}", "X": "{lat}", "Y": "{lon}"})).lat[0] == 48.501


@pytest.mark.parametrize("names", [("2024-01.csv", "2024-02.csv"), ("calls_Jan.csv", "calls_February.csv")])
def test_monthly_files_are_one_log(read_calls, names):
    files = dict(zip(names, (export(PLAIN, CALLS[:2]), export(PLACE | PLAIN, CALLS[2:])), strict=True))
    log = read_calls(zipped(files | {"readme.txt": "An export."}))
    assert (log.epoch_seconds.tolist(), len(set(log.ids))) == (INSTANTS, 3)


def test_files_that_may_not_belong_together_are_asked_about(read_calls):
    archive = zipped({"ems.csv": export(PLAIN, CALLS[:2]), "police.csv": export(PLAIN, CALLS[2:])})
    with pytest.raises(InputError, match="for them all"):
        read_calls(archive)
    assert read_calls(archive, layer="*").epoch_seconds.tolist() == INSTANTS
    with pytest.raises(InputError, match=r"\(02.csv\): has other headings.*'unit'"):
        read_calls(zipped({"01.csv": export(PLAIN), "02.csv": export(PLAIN | {"unit": "A"})}))


@pytest.mark.parametrize("form", ["lists", "labels", "wrapped", "rows"])
def test_json_by_column(read_calls, form):
    lists = {"time": [call.isoformat() for call in CALLS], "lat": [48.5, 48.51, 48.52], "lon": [3.5] * 3}
    document = {
        "lists": lists,
        "labels": {name: dict(enumerate(cells)) for name, cells in lists.items()},
        "wrapped": {"data": lists},
        "rows": {n: {name: cells[n] for name, cells in lists.items()} for n in range(3)},
    }[form]
    log = read_calls(json.dumps(document))
    assert (log.epoch_seconds.tolist(), log.lat.tolist()) == (INSTANTS, lists["lat"])


@pytest.mark.parametrize(
    ("headings", "rows", "ids", "kinds"),
    [
        ("OBJECTID,House,Name", ("1,14,North", "2,7,South"), ["14", "7"], []),
        ("FID,Fire Hall,Address", ("1,114,12 Elm St", "2,231,3 Oak St"), ["114", "231"], []),
        ("FacilityName,Postcode", ("North,10001", "South,10002"), ["North", "South"], []),
        ("_id,ID,EMS_ID", ("1,1,14", "2,2,7"), ["14", "7"], []),
        ("Station,House,Name", ("3,14,North", "5,7,South"), ["3", "5"], []),
        ("Name,House No,Street", ("North,1400,Elm St", "South,75,Oak St"), ["North", "South"], []),
        ("Name,House,Street", ("North,14,Elm St", "South,7,Oak St"), ["North", "South"], ["doubtful-station-ids"]),
    ],
)
def test_a_stations_number_is_told_from_its_address_and_its_row(write, import_log, headings, rows, ids, kinds):
    text = "\n".join([f"{headings},lat,lon", *(f"{row},48.5{n},3.5" for n, row in enumerate(rows))])
    assert [station.id for station in read_stations(write(text), TableOptions(), None, import_log)] == ids
    assert warned(import_log) == kinds
