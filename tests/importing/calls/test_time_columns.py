"""Which columns hold the time of the call and of each stage."""

import pytest

from moveup.errors import InputError
from tests.importing.exports import CALLS, INSTANTS, PLACE, PLAIN, TRUE, export, stages, warned


def minutes(log):
    return {stage: pytest.approx(getattr(log, f"{stage}_minutes")[0]) for stage in TRUE}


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
def test_stages_are_found_by_their_headings(read_calls, headings):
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
def test_the_time_of_the_call_is_found_among_its_neighbours(read_calls, columns):
    assert read_calls(export(columns | PLACE)).epoch_seconds.tolist() == INSTANTS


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
def test_stages_are_found_by_their_values(read_calls, import_log, columns):
    log = read_calls(export(columns | PLACE))
    assert (log.epoch_seconds.tolist(), minutes(log), warned(import_log)) == (INSTANTS, TRUE, [])


def test_the_time_that_a_row_was_loaded_is_no_stage(read_calls):
    log = read_calls(export(PLAIN | {"Arrived": "{scene}", "Clear": "{hosp}", "Loaded Time": "{free}"}))
    assert log.scene_minutes[0] == 32


def test_the_time_spent_taking_a_call_is_not_its_time(read_calls):
    columns = {"Date": "{call:%F}", "Dispatch Time": "{call:%T}", "Call Process Time": "00:01:1{n}"}
    assert read_calls(export(columns | PLACE)).epoch_seconds.tolist() == INSTANTS


def test_decimal_numbers_are_not_clocks(read_calls):
    assert read_calls(export(PLAIN | {"Scene Time": "18.50"})).scene_minutes[0] == 18.5
    for cell in ("14.7{n}", "1{n}.5"):
        with pytest.raises(InputError):
            read_calls(export({"Date": "{call:%F}", "Time": cell} | PLACE))


@pytest.mark.parametrize("name", EXPORTS)
def test_stages_are_found_in_each_vendors_export(read_calls, import_log, name):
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
