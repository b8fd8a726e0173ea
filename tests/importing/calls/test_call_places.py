"""Which columns hold the call's place, and calls that give only a zone."""

import numpy as np
import pytest

from moveup.errors import InputError
from moveup.importing.calls.log import call_history, read_call_table
from moveup.importing.mapping import CallOptions
from moveup.importing.places.zone_codes import ZoneCodes
from moveup.region.settings import Settings
from moveup.region.sites import Station, Zone
from tests.importing.exports import PLACE, export, warned


def test_calls_swapped_against_the_stations_are_refused(read_calls):
    with pytest.raises(InputError, match=r"look swapped.*from the stations"):
        read_calls("time,lat,lon\n2024-03-14 10:00,3.5,48.5\n")


def test_a_home_address_is_not_the_calls_place(read_calls):
    log = read_calls(export({"time": "{call}", "Patient Home Lat": "48.6", "Patient Home Lon": "3.6"} | PLACE))
    assert log.lat[0] == 48.501


def test_calls_a_hair_apart_are_piled(read_calls, import_log):
    read_calls("time,lat,lon\n" + "".join(f"2024-03-14 10:{n:02},48.500000{n:02},3.5\n" for n in range(20)))
    assert warned(import_log) == ["calls-piled"]


@pytest.mark.parametrize(("address", "found"), [("12 Elm St, Phila, PA 19104-1234", True), ("19104 Elm St", False)])
def test_a_zip_code_may_end_an_address(address, found):
    assert bool(ZoneCodes([Zone("19104", 40, -75, 0)], {}).find(address)) == found


def test_a_pickups_place_and_an_unused_category(read_calls, import_log):
    columns = {"time": "{call}", "dolat": "48.9", "dolon": "3.9", "pulat": "{lat}", "pulon": "{lon}", "Category": "C2"}
    assert (read_calls(export(columns)).lat[0], warned(import_log)) == (48.501, ["priority-unused"])


@pytest.mark.parametrize(
    "columns",
    [
        {"Dest_Lat": "48.4", "Dest_Lon": "3.4", "Origin_Lat": "{lat}", "Origin_Lon": "{lon}"},
        {"Station Latitude": "48.4", "Station Longitude": "3.4", "Y": "{lat}", "X": "{lon}"},
        {"X": "737000", "Y": "6822000", "GEO_LAT": "{lat}", "GEO_LON": "{lon}"},
        {"Location": "12 High St", "Geocoded Column": "POINT ({lon} {lat})"},
        {"Hospital Location": "(48.41, 3.41)", "Report Location": "({lat}, {lon})"},
        {"Latitude": "", "Longitude": "", "ADDRESS_X": "HIGH ST", "MapY": "{lat}", "MapX": "{lon}"},
        {"Latitude": "485{n}1000", "Longitude": "35{n}1000"},
    ],
    ids=lambda columns: ",".join(columns),
)
def test_the_place_of_the_call_is_found(read_calls, columns):
    log = read_calls(export({"time": "{call}"} | columns))
    assert np.c_[log.lat, log.lon] == pytest.approx(np.array([[48.501, 3.501], [48.511, 3.511], [48.521, 3.521]]))


def test_a_withheld_place_is_filled_from_rounded_coordinates_that_agree_elsewhere(read_calls):
    rows = ["48.5,3.5,736950,6822450", "NULL,NULL,737950,6822450"]
    log = read_calls(
        "time,Latitude,Longitude,Easting_rounded,Northing_rounded\n" + "".join(f"2024-03-14 10:00,{r}\n" for r in rows)
    )
    assert log.lon == pytest.approx([3.5, 3.5136], abs=1e-3)


@pytest.mark.parametrize(
    ("heading", "cells", "places"),
    [
        ("Incident Zip", ["2134", "19001-1234", "99999"], [48.51, 48.52]),
        ("Postcode", ["SW1A 1AA", "sw1a2bb"], [48.53, 48.53]),
        ("Quartier", ["Old Mill", "OLD MILL"], [48.52, 48.52]),
    ],
)
def test_calls_that_give_only_a_zone(write, import_log, heading, cells, places):
    zones = ZoneCodes(
        [Zone("02134", 48.51, 3.5), Zone("19001", 48.52, 3.5), Zone("SW1A", 48.53, 3.5)], {"19001": "Old Mill"}
    )
    text = f"time,Ward,{heading}\n" + "".join(f"2024-03-14 10:00,7,{cell}\n" for cell in cells)
    table = read_call_table(write(text), CallOptions(), import_log, zones)
    log = call_history(table, CallOptions(), Settings(name="r", timezone="UTC"), [Station("S", 48.5, 3.5)], zones).log
    assert log.lat.tolist() == places
    assert sum(import_log.counts().values()) == len(cells) - len(places)


@pytest.mark.parametrize(("district", "placed"), [(lambda n: n % 2 + 1, 21), (lambda n: n // 10 % 2 + 1, 20)])
def test_a_zone_stands_in_for_missing_coordinates_only_if_other_rows_bear_it_out(write, import_log, district, placed):
    zones = ZoneCodes([Zone("1", 48.5, 3.5), Zone("2", 48.7, 3.5)], {})
    rows = [f"2024-03-14 10:{n:02},{48.501 + n % 2 / 5},3.5,{district(n)}\n" for n in range(20)]
    table = read_call_table(
        write("time,lat,lon,District\n" + "".join(rows) + "2024-03-14 11:00,,,1"), CallOptions(), import_log, zones
    )
    assert (
        len(
            call_history(table, CallOptions(), Settings(name="r", timezone="UTC"), [Station("S", 48.5, 3.5)], zones).log
        )
        == placed
    )
