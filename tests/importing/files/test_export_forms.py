"""Times, ids and pages that only their values or their neighbours explain. The rows are invented."""

import datetime as dt
import json
from zoneinfo import ZoneInfo

import pytest

from moveup.errors import InputError
from moveup.importing.mapping import ZoneOptions
from moveup.importing.places.sites import read_stations
from moveup.importing.places.zone_codes import ZoneCodes
from moveup.importing.places.zones import read_zones
from moveup.importing.tables.options import TableOptions
from moveup.region.sites import Zone
from tests.importing.files.exports import CALLS, PARIS, PLACE, TRUE, export, stages

INSTANTS = [call.timestamp() for call in CALLS]
SUMMER = [call.replace(month=7) for call in CALLS]


def warned(import_log):
    return [warning.kind for warning in import_log.warnings]


@pytest.mark.parametrize(
    "headings",
    [
        "PSAP Call Date/Time (eTimes.01),Unit Notified by Dispatch Date/Time (eTimes.03),"
        "Unit En Route Date/Time (eTimes.05),Unit Arrived on Scene Date/Time (eTimes.06),"
        "Unit Left Scene Date/Time (eTimes.09),Patient Arrived at Destination Date/Time (eTimes.11),"
        "Unit Back in Service Date/Time (eTimes.13)",
        "Time of Call,Toned Out,Responding,On Location,Enroute to ER,Arrived at ER,Back in Service",
        "Time of Call,Dispatched,En Route,Arrived,En Route Facility,Arrived Facility,In Service",
        "Call Time,Dispatch,Out of Station,Arrive Pickup,Depart Pickup,Arrived Medical Center,Clear",
        "Rcvd,Disp,Enrt,OnSc,Xport,AtHosp,InSvc",
        "Call Time,Page Time,Enroute Time,Arrival Time,Depart Time,Hospital Time,In-Service Time",
        "Notrufeingang,Alarmierung,Ausrückzeit,Ankunft Einsatzort,Abfahrt Einsatzort,Ankunft Krankenhaus,Einsatzende",
        "Date et heure,Alerte,Heure de départ,Arrivée sur les lieux,Départ des lieux,Arrivée hôpital,Disponible",
        "Hora de llamada,Hora de despacho,Hora de salida,Hora de llegada,Hora de traslado,Llegada al hospital,Cierre",
        "Tijd melding,Tijd opdracht,Tijd vertrek,Ter plaatse,Vertrek patient,Aankomst bestemming,Tijd vrij",
    ],
)
def test_every_stage_is_found(read_calls, headings):
    log = read_calls(export(stages(headings) | PLACE))
    assert log.epoch_seconds.tolist() == INSTANTS
    assert {stage: getattr(log, f"{stage}_minutes")[0] for stage in TRUE} == TRUE


@pytest.mark.parametrize(
    "columns",
    [
        {"en_ts": "{roll}", "ad_ts": "{call}", "ds_ts": "{disp}"},
        {"created_at": "{free}", "occurred_at": "{call}"},
        {"Record Created": "{free}", "Alarm Time": "{call}", "Dispatched": "{disp}"},
        {"Period Start Date": "2024-03-01", "Date of Service": "{call:%F}", "Call Time": "{call:%T}"},
        {"Date (UTC)": "{call_utc:%F}", "Time": "{call_utc:%T}"},
        {"Call Time (UTC+01:00)": "{call}"},
        {"Call Time (GMT+0)": "{call_utc}"},
        {"Received (Europe/London)": "{call_utc}"},
        {"call_time_z": "{call_utc}"},
        {"call_time": "{call_utc}", "utc_offset": "+00:00"},
        {"INC_DATE": "{call:%-m%d%Y}", "ALARM": "{call:%-m%d%Y%H%M}"},
        {"Date": "{call:%F}", "Time": "{call:%H%M} hrs"},
    ],
    ids=", ".join,
)
def test_the_calls_time_is_found(read_calls, columns):
    assert read_calls(export(columns | PLACE)).epoch_seconds.tolist() == INSTANTS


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


def test_durations_under_a_stages_heading_are_durations(read_calls):
    log = read_calls(export({"time": "{call}", "On Scene Time": "0:20:30", "travel_time_ms": "360000"} | PLACE))
    assert (log.scene_minutes[0], log.drive_minutes[0]) == pytest.approx((20.5, 6))


def test_arrivals_soon_after_midnight_are_not_durations(read_calls):
    calls = [dt.datetime(2024, 3, day, 23, 55, tzinfo=PARIS) for day in (14, 15, 16)]
    log = read_calls(export({"time": "{call}", "On Scene Time": "{scene:%T}"} | PLACE, calls))
    assert log.response_minutes.tolist() == [9, 9, 9]


@pytest.mark.parametrize("none", ["########", "99:99", "00:00", "1899-12-30T05:00:00Z"])
def test_a_placeholder_is_no_transport(read_calls, none):
    rows = [f"2024-03-{day} 23:10,2024-03-{day} 23:20,{none},48.5,3.5" for day in (15, 16)]
    text = "\n".join(
        ["time,on scene,left scene,lat,lon", "2024-03-14 09:00,2024-03-14 09:08,2024-03-14 09:30,48.5,3.5"]
    )
    assert read_calls("\n".join([text, *rows])).transported.tolist() == [1, 0, 0]


def test_a_home_address_is_not_the_calls_place(read_calls):
    log = read_calls(export({"time": "{call}", "Patient Home Lat": "48.6", "Patient Home Lon": "3.6"} | PLACE))
    assert log.lat[0] == 48.501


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


def test_calls_a_hair_apart_are_piled(read_calls, import_log):
    read_calls("time,lat,lon\n" + "".join(f"2024-03-14 10:{n:02},48.500000{n:02},3.5\n" for n in range(20)))
    assert warned(import_log) == ["calls-piled"]


@pytest.mark.parametrize(
    ("about", "partial"),
    [
        ({"meta": {"page": 1, "total_pages": 7}}, True),
        ({"pagination": {"totalRecords": 900}}, True),
        ({"links": {"next": "page 2"}}, True),
        ({"hasMore": True}, True),
        ({"meta": {"total_pages": 1, "total": 3}, "hasMore": False}, False),
        ("Page 1 of 12", True),
        ("Showing 1 to 3 of 4,312 entries", True),
        ("Exported data exceeded the allowed volume. Some data may have been omitted.", True),
        ("Page 1 of 1", False),
        ("Showing 1 to 3 of 3 entries", False),
    ],
    ids=str,
)
def test_one_page_of_an_export_is_noticed(read_calls, import_log, about, partial):
    if isinstance(about, str):
        text = export({"time": "{call}"} | PLACE).replace(";", ",") + f"\n{about}\n"
    else:
        text = json.dumps({"data": [{"time": str(call), "lat": 48.5, "lon": 3.5} for call in CALLS]} | about)
    assert len(read_calls(text)) == 3
    assert warned(import_log) == ["partial-export"] * partial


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


def test_the_census_bureaus_points_are_places(write, import_log):
    path = write("ZCTA5CE20,INTPTLAT20,INTPTLON20\n19104,+39.96,-075.19\n19131,+40.0,-075.21\n")
    assert read_zones(path, ZoneOptions(), None, import_log).zones[0] == Zone("19104", 39.96, -75.19, 0)


@pytest.mark.parametrize(("address", "found"), [("12 Elm St, Phila, PA 19104-1234", True), ("19104 Elm St", False)])
def test_a_zip_code_may_end_an_address(address, found):
    assert bool(ZoneCodes([Zone("19104", 40, -75, 0)], {}).find(address)) == found
