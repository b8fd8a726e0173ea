"""The columns of a call log, and the headings that they usually have."""

from .headings import Column
from .points import POINT_COLUMNS

_CALL_WORDS = ("call", "incident", "event", "cad", "cad incident", "master incident")
_NOT_TIMES = {"call", "incident", "alarm", "create", "assignment", "transport", "hospital"}


def _stage(name: str, *words: str) -> Column:
    """A time, which exports head as `X`, `X time`, `time X` and the like."""
    forms = (
        "{} datetime",
        "{} dttm",
        "{} timestamp",
        "{} time",
        "time {}",
        "{} at",
        "{} dt",
        "first {} datetime",
        "{}",
    )
    spelt = (form.format(word) for word in words for form in forms)
    return Column(name, tuple(heading for heading in spelt if heading not in _NOT_TIMES), required=False)


STAGES = (
    _stage("dispatched", "dispatch", "dispatched", "assigned", "assignment", "unit notified"),
    Column("en_route", (*_stage("", "en route", "rolling", "responding", "mobile").aliases, "response dttm"), False),
    _stage("on_scene", "on scene", "at scene", "arrived", "arrival", "arrived on scene", "scene arrival"),
    _stage("left_scene", "left scene", "depart scene", "transport", "transporting", "to hosp"),
    _stage("at_hospital", "at hospital", "hospital", "hospital arrival", "hosp arrival", "at destination"),
    _stage("available", "available", "clear", "cleared", "in service", "back in service", "closed"),
)
DURATIONS = (
    Column(
        "drive_minutes",
        ("drive seconds", "drive time", "travel minutes", "travel seconds", "travel time", "travel time seconds"),
        required=False,
    ),
    Column("scene_minutes", ("scene seconds",), required=False),
    Column("transport_minutes", ("transport seconds",), required=False),
    Column("hospital_minutes", ("hospital seconds",), required=False),
)
CALL_COLUMNS = (
    Column(
        "time",
        (
            *("datetime", "timestamp", "date and time"),
            *_stage("", "call", "received", "call received", "incident", "created", "create", "alarm").aliases,
            *("time of call", "reported", "opened", "zeit", "uhrzeit", "heure", "hora", "fecha hora", "زمان", "ساعت"),
        ),
        required=False,
    ),
    Column(
        "date",
        (
            "call date",
            "incident date",
            "received date",
            "date received",
            "created date",
            "alarm date",
            "datum",
            "fecha",
            "data",
            "تاریخ",
        ),
        required=False,
    ),
    Column(
        "id",
        (
            *(f"{thing} {tag}" for thing in _CALL_WORDS for tag in ("id", "number", "no", "num", "nbr")),
            *("id", "شناسه"),
        ),
        required=False,
    ),
    *POINT_COLUMNS,
    Column(
        "priority",
        ("final priority", "call priority", "priority code", "prio", "priorität", "priorité", "prioridad", "اولویت"),
        required=False,
    ),
    Column("units_needed", ("units required", "number of units"), required=False),
    Column("unit", ("unit id", "vehicle", "vehicle id", "call sign", "ambulance", "resource"), required=False),
    Column("transported", required=False),
    Column("from_station", ("start station", "origin station"), required=False),
    Column("from_lat", ("start lat", "origin lat", "unit lat", "start latitude"), required=False),
    Column("from_lon", ("start lon", "origin lon", "unit lon", "start longitude"), required=False),
    *STAGES,
    *DURATIONS,
)
