"""Headings, placeholders and forms like those of real agencies' exports. The rows are invented."""

import datetime as dt
import math

import numpy as np
import pytest

from moveup.errors import InputError
from moveup.importing.calls.log import call_history, read_call_table
from moveup.importing.calls.unit_responses import read_unit_responses
from moveup.importing.mapping import CallOptions
from moveup.importing.places.sites import read_stations
from moveup.importing.places.zone_codes import ZoneCodes
from moveup.importing.tables.options import TableOptions
from moveup.messages.needs import Need
from moveup.region.demand import Demand
from moveup.region.region import Region
from moveup.region.settings import Settings
from moveup.region.sites import Station, Zone
from tests.importing.files.exports import CALLS, PARIS, PLACE, TRUE, export, stages

EXPORTS = {
    "New York": stages(
        "INCIDENT_DATETIME,FIRST_ASSIGNMENT_DATETIME,FIRST_ACTIVATION_DATETIME,FIRST_ON_SCENE_DATETIME,"
        "FIRST_TO_HOSP_DATETIME,FIRST_HOSP_ARRIVAL_DATETIME,INCIDENT_CLOSE_DATETIME"
    )
    | {"VALID_DISPATCH_RSPNS_TIME_INDC": "Y", "INCIDENT_TRAVEL_TM_SECONDS_QY": "420"},
    "NEMSIS names": stages(
        "PSAP Call Date/Time,Unit Notified by Dispatch Date/Time,Unit En Route Date/Time,"
        "Unit Arrived on Scene Date/Time,Unit Left Scene Date/Time,Patient Arrived at Destination Date/Time,"
        "Unit Back in Service Date/Time"
    )
    | {
        "Dispatch Notified Date/Time": "{entry}",
        "Arrived at Patient Date/Time": "{pt}",
        "Destination Patient Transfer of Care Date/Time": "{free}",
    },
    "NEMSIS codes": stages(",".join(f"eTimes_{n:02}" for n in (1, 3, 5, 6, 9, 11, 13))) | {"eTimes_07": "{pt}"},
    "TriTech": stages(
        "Response_Date,Time_First_Unit_Assigned,Time_First_Unit_Enroute,Time_First_Unit_Arrived,"
        "Time_Depart_Scene,Time_Arrive_Destination,Time_CallClosed"
    )
    | {"Time_CallEnteredQueue": "{entry}", "Time_CallTakingComplete": "{disp}", "Time_Staged": "{roll}"},
    "run together": stages(
        "callreceivedtime,DISPATCHEDDATETIME,enroutetime,atscenetime,leftscenetime,athospitaltime,cleartime"
    ),
    "abbreviated": stages("RCVD_DTTM,DISP_TM,ENRT_TM,ARRV_TM,TRANS_TM,HOSP_ARR_TM,CLR_TM"),
    "cut by a shapefile": stages("CALL_RECEI,DISPATCH_D,EN_ROUTE_D,ARRIVAL_DA,LEFT_SCENE,AT_HOSPITA,AVAILABLE_"),
    "journey to hospital": stages(
        "Call Date and Time,Dispatch Date and Time,En route Date and Time,On Scene Date and Time,"
        "Enroute to hospital Date and Time,Arrived at hospital Date and Time,Cleared hospital Date and Time"
    )
    | {"Entry Date and Time": "{entry}", "Last Updated": "2024-06-01 12:00"},
    "clocks after a date": {"Incident Date": "{call:%d/%m/%Y} 00:00:00"}
    | stages("Time of Call,Mobilised,Mobile,At Scene,Left Scene,At Hospital,Clear", form=":%H:%M"),
    "hhmm": {"Date": "{call:%Y%m%d}"}
    | stages("Time,Dispatched,En Route,On Scene,Left Scene,At Hospital,Available", form="_hhmm"),
    "hhmmss": {"CALL_DATE": "{call:%Y%m%d}"}
    | stages("CALL_TIME,DISP_TIME,ENR_TIME,ARR_TIME,TRANS_TIME,HOSP_TIME,CLR_TIME", form=":%-H%M%S"),
    "a date for each": stages(
        "Call Time,,Enroute Time,Arrive Time,Transport Time,Hospital Time,Clear Time", form=":%H:%M"
    )
    | stages("Call Date,,Enroute Date,Arrive Date,Transport Date,Hospital Date,Clear Date", form=":%F"),
    "UTC by heading": stages("received_utc,,en_route (UTC),on_scene_gmt,left_scene,at_hospital,clear", form="_utc"),
    "UTC beside local": {"Received (UTC)": "{call_utc}"} | stages(",,en_route,on_scene,left_scene,at_hospital,clear"),
    "the region's abbreviation": stages("Received (CET),,en_route,on_scene,left_scene,at_hospital,clear"),
    "a column of zones": stages("time,,en_route,on_scene,left_scene,at_hospital,clear", form="_utc") | {"TZ": "UTC"},
}


@pytest.mark.parametrize("name", EXPORTS)
def test_every_stage_is_found(read_calls, import_log, name):
    log = read_calls(export(EXPORTS[name] | PLACE))
    assert log.epoch_seconds.tolist() == [call.timestamp() for call in CALLS]
    assert {stage: set(getattr(log, f"{stage}_minutes")) for stage in TRUE} == {s: {m} for s, m in TRUE.items()}
    assert not import_log.warnings


@pytest.mark.parametrize(
    "columns",
    [
        {"Timestamp": "2024-06-01 12:0{n}", "Call Received": "{call}"},
        {"TFS_Alarm_Time": "{call}", "Last_TFS_Unit_Clear_Time": "{free}"},
        {"date_response": "{call}", "created_date": "2024-06-01 12:0{n}", "last_edited_date": "2024-06-02 08:00"},
        {
            "fecha_cierre": "{free:%F}",
            "hora_cierre": "{free:%T}",
            "fecha_creacion": "{call:%F}",
            "hora_creacion": "{call:%T}",
        },
        {"Einsatzbeginn": "{call:%d.%m.%Y %H:%M}"},
        {"Dispatch Date": "{call:%F}", "Dispatch Time": "{call:%T}"},
        {"Date": "{call:%F}", "Dispatch Time": "{call:%T}"},
        {"DateOfCall": "{call:%d-%b-%y}", "CalYear": "2024", "TimeOfCall": "{call:%T}", "HourOfCall": "{call.hour}"},
        {"Year": "24", "Month": "3", "Day of Week": "4", "Day": "{call.day}", "Hour": "{call.hour}", "Minute": "40"},
        {"Date": "{call:%F}", "Time": "{call:%I:%M}", "AM/PM": "{call:%p}"},
        {"Date of Birth": "1980-05-06", "Run Date": "{call:%F}", "Time": "1899-12-30 {call:%T}"},
        {"Date": "{call:%F}", "Time": "12/30/1899 {call:%I:%M %p}", "Response Time": "00:09:00"},
        {"Phone Number": "171045090{n}", "Created": "{call:%FT%T}+01:00"},
    ],
    ids=lambda columns: ",".join(columns),
)
def test_the_time_of_the_call_is_found(read_calls, columns):
    assert read_calls(export(columns | PLACE)).epoch_seconds.tolist() == [call.timestamp() for call in CALLS]


def test_a_date_stored_as_the_instant_of_local_midnight_keeps_its_day(read_calls):
    days = [dt.datetime(2024, 3, day, tzinfo=PARIS).timestamp() for day in range(10, 20)]
    log = read_calls("Call Date,Call Time,lat,lon\n" + "".join(f"{day * 1000:.0f},10:00,48.5,3.5\n" for day in days))
    assert (log.epoch_seconds - days).tolist() == [36_000] * 10


def test_calls_with_only_an_hour_are_spread_over_it(read_calls):
    log = read_calls(export({"Date": "{call:%F}", "Hour of Day": "{call.hour}"} | PLACE))
    assert (log.epoch_seconds // 3600).tolist() == [call.timestamp() // 3600 for call in CALLS]
    assert len(set(log.epoch_seconds % 3600)) == 3


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        (
            {"Alpha Time": "{call}", "Bravo Time": "{disp}"} | PLACE,
            "'Alpha Time' or 'Bravo Time' could be the time of the call",
        ),
        ({"time": "{call}", "Arrival A": "{scene}", "Arrival B": "{hosp}"} | PLACE, 'on_scene = "Arrival A"'),
        ({"Date": "{call:%F}", "Time": "{call.hour}"} | PLACE, 'could be hours.*hour = "Time"'),
        ({"Received (PST)": "{call}"} | PLACE, "says PST, which is not Europe/Paris"),
        ({"Local Time": "{call:%FT%T}Z"} | PLACE, "marked as UTC, but its heading says local.*utc_offsets"),
        (
            {"time": "{call}", "Call Lat": "48.6", "Call Lon": "3.6", "Scene Lat": "{lat}", "Scene Lon": "{lon}"},
            "could be the place",
        ),
        ({"time": "{call}", "Hospital Lat": "{lat}", "Hospital Lon": "{lon}"}, "no columns for a place"),
        ({"time": "{call}", "District": "4", "Zip": "77001"}, "'Zip' may name each call's zone. Give --zones"),
        ({"time": "{call}", "drive time": "55:00"} | PLACE, "minutes and seconds, or hours and minutes"),
    ],
)
def test_where_two_readings_remain_it_asks(read_calls, columns, message):
    with pytest.raises(InputError, match=message):
        read_calls(export(columns))


def test_unused_times_and_places_are_named(read_calls, import_log):
    others = {"Staged": "{pt}", "Turnout Seconds": "60", "Dest_Lat": "48.4", "Dest_Long": "3.4", "Notes": "none"}
    read_calls(export({"time": "{call}"} | PLACE | others))
    assert [note.partition("look like ")[2] for note in import_log.notes if "look like" in note] == [
        "times and were not used: 'Staged', 'Turnout Seconds'",
        "places and were not used: 'Dest_Lat', 'Dest_Long'",
    ]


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


@pytest.mark.parametrize("heading", ["EMSCallNumber", "CAD_INCIDENT_ID", "Run Number", "INC_NO", "Incident"])
def test_the_calls_number_wins_over_a_row_number(read_calls, heading):
    columns = {"ID": "{n}", "Call Type ID": "4", heading: "F24001", "time": "{call}", "lat": "48.5", "lon": "3.5"}
    assert read_calls(export(columns, [CALLS[0]] * 3)).ids.tolist() == ["F24001"]


def test_an_id_that_joins_unrelated_calls_is_asked_about(read_calls):
    text = export({"ID": "M1", "time": "{call}"} | PLACE, [CALLS[0] + dt.timedelta(hours=hours) for hours in range(5)])
    with pytest.raises(InputError, match="may not be the call's id"):
        read_calls(text)
    assert len(read_calls(text, columns={"id": ""})) == 5


@pytest.mark.parametrize(
    ("heading", "cell", "stage", "minutes"),
    [
        ("Travel Time", "6:30", "drive", 6.5),
        ("Travel Time", "0:06", "drive", 6),
        ("Travel Time", "6:30:00", "drive", 6.5),
        ("Travel Time", "PT6M30S", "drive", 6.5),
        ("Travel Time", "6 min 30 sec", "drive", 6.5),
        ("Travel Time", "0.00451389", "drive", 6.5),
        ("Travel Time (mm:ss)", "55:00", "drive", 55),
        ("UnitTravelTimeSecs", "390", "drive", 6.5),
        ("Scene Time", "18", "scene", 18),
        ("Transport Time", "12.5", "transport", 12.5),
        ("On Scene Duration", "1:05", "scene", 65),
    ],
)
def test_durations(read_calls, heading, cell, stage, minutes):
    log = read_calls(export({"time": "{call}", heading: cell} | PLACE))
    assert getattr(log, f"{stage}_minutes") == pytest.approx([minutes] * 3, abs=1e-3)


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


def test_call_types_response_plans_and_bookings(read_calls):
    log = read_calls(
        "time;lat;lon;Problem;needs;capabilities;pickup_time\n"
        "2024-03-14 10:00;48.5;3.5;Arrest;ALS + 2 BLS + unit;;\n"
        '2024-03-14 11:00;48.5;3.5;Fall;[{"count": 2}];;\n'
        "2024-03-14 12:00;48.5;3.5;;;bls;2024-03-15 09:00\n"
    )
    als, bls = Need(capabilities=("ALS",)), Need(capabilities=("BLS",))
    assert log.call_type.tolist() == ["Arrest", "Fall", ""]
    assert log.needs.tolist() == [
        (als, bls.model_copy(update={"count": 2}), Need(transports=False)),
        (Need(count=2),),
        (bls,),
    ]
    assert (log.pickup_seconds - log.epoch_seconds) / 3600 == pytest.approx([math.nan, math.nan, 21], nan_ok=True)


def test_the_moment_of_picking_up_the_patient_is_not_a_booking(read_calls):
    assert read_calls(export({"time": "{call}", "Pickup Time": "{left}"} | PLACE)).pickup_seconds is None


def test_each_units_responses(write):
    rates = np.ones((1, 1))
    region = Region(
        Settings(name="r", timezone="Europe/Paris"),
        (Station("S", 48.5, 3.5),),
        (),
        (Zone("Z", 48.5, 3.5),),
        Demand((0,), rates, rates),
    )
    columns = stages("time,dispatched,,,,,available") | {
        "Radio Name": "M{n}",
        "unit_capabilities": "als",
        "from_station": "S",
        "unit_transports": "0",
    }
    found = read_unit_responses(write(export(columns | PLACE) + "\n2024-03-20 10:00;;;;;;48.5;3.5"), region)
    assert (found.unit.tolist(), found.capabilities[0], found.from_lat[0]) == (["M0", "M1", "M2"], ("ALS",), 48.5)
    assert found.transports.tolist() == [0, 0, 0]
    assert (found.available - found.dispatched).tolist() == [68 * 60] * 3
    with pytest.raises(InputError, match="no column for the unit"):
        read_unit_responses(write(export({"time": "{call}"} | PLACE)), region)
