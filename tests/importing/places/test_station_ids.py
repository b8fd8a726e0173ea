"""Which column is the id that the CAD sends."""

import pytest

from moveup.errors import InputError
from moveup.importing.places.sites import read_stations
from moveup.importing.tables.options import TableOptions
from tests.importing.exports import warned


@pytest.fixture
def ids(write, import_log):
    def ids(heading, **stated):
        path = write(f"{heading},Name,lat,lon\n1,North,48.5,3.5\n1,South,48.4,3.5\n2,East,48.5,3.6\n")
        return [station.id for station in read_stations(path, TableOptions(**stated), None, import_log)]

    return ids


@pytest.mark.parametrize(
    ("headings", "first", "taken", "doubted"),
    [
        ("OBJECTID,FIRE_STN", (1, 2, 3, 4), "21", False),
        ("id,FS_NUM", (1, 2, 3, 4), "21", False),
        ("id,Station", (1, 2, 4, 5), "21", True),
        ("ID,Station", (3, 1, 4, 2), "21", True),
        ("ID,STATION_NUMBER", (101, 102, 103, 104), "101", True),
    ],
)
def test_a_databases_id_beside_a_station_number(write, import_log, headings, first, taken, doubted):
    rows = [f"{a},{b},48.5{a},3.5" for a, b in zip(first, (21, 7, 12, 3), strict=True)]
    stations = read_stations(write("\n".join([f"{headings},lat,lon", *rows])), TableOptions(), None, import_log)
    assert stations[0].id == taken
    assert warned(import_log) == ["doubtful-station-ids"] * doubted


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


@pytest.mark.parametrize(
    ("headings", "rows", "ids", "warned"),
    [
        ("ID,Station No", ["1,10", "2,1"], ["10", "1"], False),
        ("id,Station No", ["A,10", "B,1"], ["A", "B"], False),
        ("FID,STATION", ["0,10", "1,1"], ["10", "1"], False),
        ("OBJECTID,FACILITYID,StationNbr", ["1,F7,10", "2,F8,1"], ["10", "1"], False),
        ("OBJECTID,NAME", ["1,North", "2,South"], ["North", "South"], False),
        ("OBJECTID,COMPANY", ["1,10", "2,1"], ["1", "2"], True),
        ("ID,Name", ["1,Station 10", "2,Station 1"], ["1", "2"], True),
        ("STATION_ID,STATION_NO", ["501,10", "502,1"], ["501", "502"], True),
    ],
)
def test_a_stations_id(write, import_log, headings, rows, ids, warned):
    path = write(f"{headings},lat,lon\n" + "".join(f"{row},48.5,3.5\n" for row in rows))
    assert [station.id for station in read_stations(path, TableOptions(), None, import_log)] == ids
    assert [warning.kind for warning in import_log.warnings] == ["doubtful-station-ids"] * warned


@pytest.mark.parametrize("heading", ["Code", "No", "Station", "Station Number"])
def test_a_guessed_id_that_repeats_gives_way_to_the_names_with_a_warning(ids, import_log, heading):
    assert ids(heading) == ["North", "South", "East"]
    assert any(f"{heading!r} repeats" in warning.text for warning in import_log.warnings)


@pytest.mark.parametrize(("heading", "columns"), [("id", {}), ("Station ID", {}), ("Code", {"id": "Code"})])
def test_a_stated_id_that_repeats_is_refused(ids, heading, columns):
    with pytest.raises(InputError, match="is also in row 2"):
        ids(heading, columns=columns)
