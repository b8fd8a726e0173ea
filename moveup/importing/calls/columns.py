"""The columns of a call log, and how each is told from its neighbours."""

import re
from collections.abc import Callable
from functools import partial
from itertools import pairwise

from ...sheets.text import fold
from ...sheets.vocabulary import unknown
from ..places.columns import pairs, point_columns
from ..places.zone_codes import ZoneCodes
from ..tables.fields import Field
from ..tables.headings import Column, Survey
from ..times.durations import is_duration
from .priorities import is_plain_priority
from .time_columns import TIME_COLUMNS, span_named
from .zones import find_zone

_CALL_WORDS = ("call", "incident", "event", "cad", "cad incident", "master incident")
_UNITS_PLACE = {"unit", "station", "base", "post", "origin", "open"}
_ELSEWHERE = {"?home", "?residence", "?billing", *_UNITS_PLACE}
_LONG_NUMBER = re.compile(r"\S*\d{4}\S*")
_FLAG = re.compile(r"[01yn]|yes|no|true|false", re.I)
_ENDS = tuple(pairwise(("en_route", "on_scene", "left_scene", "at_hospital", "available")))
_DESTINATIONS = (
    *(f"{place} {tag}" for tag in ("id", "code", "name") for place in ("hospital", "destination")),
    *("destination hospital", "receiving hospital", "receiving facility", "destination facility", "destination"),
    *("transported to", "edisposition 02", "edisposition 01"),
)
_SPAN = {"duration", "minute", "second"}


def call_columns(zones: ZoneCodes | None = None) -> tuple[Column, ...]:
    """`zones` are those that a call may name in place of its coordinates."""
    ids = (f"{thing} {tag}" for thing in _CALL_WORDS for tag in ("id", "number", "no", "num", "nbr"))
    urgency = (
        "final priority",
        "call priority",
        "priority code",
        "prio",
        "priorität",
        "priorité",
        "prioridad",
        "اولویت",
    )
    return (
        Column("id", (*ids, "id", "شناسه", "eresponse 03", "num 1"), False, _find_id),
        *TIME_COLUMNS,
        *DURATIONS,
        *point_columns({"incident", "scene", "call", "pickup", "patient", "address"}, {"hospital", *_ELSEWHERE}),
        Column("zone", (), False, partial(find_zone, zones=zones)),
        Column("priority", urgency, False, _find_priority),
        Column("units_needed", ("units required", "number of units"), required=False),
        Column(
            "unit",
            ("unit id", "vehicle", "vehicle id", "call sign", "ambulance", "resource", "apparatus"),
            False,
            _find_unit,
        ),
        Column("transported", required=False),
        Column("from_station", ("start station", "origin station", "deployed from station code"), required=False),
        Column("from_lat", ("start lat", "origin lat", "unit lat", "start latitude"), False, _find_start),
        Column("from_lon", ("start lon", "origin lon", "unit lon", "start longitude"), False, _find_start),
        Column("call_type", ("final call type", "incident type", "problem", "nature", "nature of call"), False),
        Column("hospital", _DESTINATIONS, required=False),
        Column("needs", required=False),
        Column("capabilities", required=False),
        Column("unit_capabilities", ("unit level",), required=False),
        Column("unit_transports", required=False),
        Column("pickup_time", ("scheduled pickup time", "requested pickup time", "scheduled pickup"), required=False),
    )


def _take_first(survey: Survey, name: str, also: Callable[[Field], bool]) -> None:
    """Take a column with a usual heading, or else one that `also` knows by its words and values."""
    usual = survey.by_alias(name)
    others = [field for field in survey.free if field not in usual and field.filled and also(field)]
    others.sort(key=lambda field: ("final" not in field.words, unknown(field.heading)))
    survey.take(name, *sorted([*usual, *others], key=lambda field: not field.filled))


def _only(field: Field, allowed: set[str], strange: int = 0) -> bool:
    return all(word in allowed or word[0] == "?" for word in field.words) and unknown(field.heading) <= strange


def _may_be_a_time(field: Field) -> bool:
    """Digits under a bare 'Alarm' or 'Dispatch' are as often its time as its number."""
    return "dispatch" in field.words or ("alarm" in field.words and field.time_form == "date and time")


def _find_id(survey: Survey) -> None:
    """The call's own number wins over a bare `id`, which an export with a row for each unit gives to the row."""
    things = {"call", "incident", "case", "alarm", "response", "dispatch"}
    usual = survey.by_alias("id")
    others = [
        field
        for field in survey.free
        if field not in usual
        and field.words & things
        and _only(field, {*things, "id", "number"}, strange=1)
        and (
            field.words & {"id", "number"}
            or (not unknown(field.heading) and not _may_be_a_time(field) and field.mostly(_LONG_NUMBER.fullmatch))
        )
        and field.distinct_share > 0.15
        and (field.numeric or field.time_form in (None, "digits"))
    ]
    found = sorted([*usual, *others], key=lambda field: (not field.filled, field.counts_rows, not field.words & things))
    survey.take("id", *found)


def _find_priority(survey: Survey) -> None:
    _take_first(
        survey, "priority", lambda field: "priority" in field.words and all(map(is_plain_priority, field.filled))
    )
    if survey.wants("priority") and (odd := [f.heading for f in survey.free if _like_a_priority(f)]):
        fix = survey.table.setting(f'priority = "{odd[0]}"', "columns")
        survey.table.warn(
            "priority-unused", f"{odd[0]!r} looks like a priority, but its codes are not plain. To use it, {fix}."
        )


def _like_a_priority(field: Field) -> bool:
    graded = "?category" in field.words and field.mostly(re.compile(r"c(at(egory)?)? ?[1-5]\b.*", re.I).fullmatch)
    return bool(field.filled) and ("priority" in field.words or graded)


def _find_unit(survey: Survey) -> None:
    """`PrimaryUnit` or `Unit Assigned` names a unit, unless it holds times, or yes and no."""
    roles = {"assign", "dispatch", "enroute", "response", "arrive", "transport", "scene", "?medic", "?lead", "?main"}
    allowed = {"unit", "id", "number", "name", "call", "?sign", "?callsign", *roles}

    def names_units(field: Field) -> bool:
        said = "unit" in field.words and field.words <= allowed and not re.search("level|crew$", fold(field.heading))
        return said and field.time_form in (None, "digits") and not field.mostly(_FLAG.fullmatch)

    tags = {"id", "number", "name"}
    _take_first(survey, "unit", lambda f: "unit" in f.words and f.words <= {"unit", *tags} and bool(f.words & tags))
    _take_first(survey, "unit", names_units)


def _find_start(survey: Survey) -> None:
    starts = [pair for pair in pairs(survey.free) if pair.owner and pair.owner <= _UNITS_PLACE and pair.in_degrees]
    if starts and survey.wants("from_lat") and survey.wants("from_lon"):
        survey.take("from_lat", starts[0].north)
        survey.take("from_lon", starts[0].east)
    for name in ("from_lat", "from_lon"):
        _take_first(survey, name, lambda _: False)


def _find_durations(survey: Survey) -> None:
    """A duration under an unusual heading serves only where the times of the stages are not given."""
    stamped = any(f.words & {"arrive", "scene"} and f.time_form == "date and time" for f in survey.fields)

    def lasts(field: Field, word: str) -> bool:
        said = field.words & _SPAN or (
            "time" in field.words and (word == "travel" or field.numeric or field.holds_spans)
        )
        plain = (
            _only(field, {word, "time", "incident", "unit", *_SPAN}, strange=int("?ms" in field.words))
            and word in field.words
        )
        return not stamped and bool(said) and plain and field.mostly(is_duration)

    for column, word, ends in zip(DURATIONS, ("travel", "scene", "transport", "hospital"), _ENDS, strict=True):
        _take_first(survey, column.name, partial(lasts, word=word))
        if not survey.taken.keys() >= set(ends):
            _take_first(survey, column.name, partial(_spans, ends=ends))


def _spans(field: Field, ends: tuple[str, str]) -> bool:
    return span_named(field.heading) == ends and field.mostly(is_duration)


DURATIONS = tuple(
    Column(name, aliases, False, _find_durations)
    for name, aliases in {
        "drive_minutes": (
            "drive seconds",
            "drive time",
            "travel minutes",
            "travel seconds",
            "travel time",
            "travel time seconds",
        ),
        "scene_minutes": ("scene seconds",),
        "transport_minutes": ("transport seconds",),
        "hospital_minutes": ("hospital seconds",),
    }.items()
)
