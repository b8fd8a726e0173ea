"""Which columns hold the time of a call and of each of its stages, and their dates where those stand apart."""

import re

import numpy as np

from ...sheets.text import fold
from ...sheets.vocabulary import unknown, words
from ..tables.fields import Field
from ..tables.headings import Column, Survey
from ..tables.stamps import dummy_day
from ..times.cells import whole_hour

_CALL_WORDS = (
    "call",
    "receive",
    "incident",
    "create",
    "alarm",
    "report",
    "open",
    "response",
    "phone",
    "request",
    "entry",
)
"""What a heading may call the time of the call, the likeliest first."""
_GENERIC = len(_CALL_WORDS)
_FREE_WORDS = ("available", "clear", "close", "end")
_NOT_MOMENTS = {"other", "duration", "minute", "second", "travel", "id", "number", "type", "name", "week", "booked"}
_HOSPITAL_WORDS = {"hospital", "facility", "?er", "?ed"}
_NOT_TIMES = {"call", "incident", "alarm", "create", "assignment", "transport", "hospital"}
_FORMS = ("{} datetime", "{} dttm", "{} timestamp", "{} time", "time {}", "{} at", "{} dt", "first {} datetime", "{}")
_LOADED = re.compile(r"(time)?(patient|pt)?load(ed)?(date)?(time|tm|dttm|dt|ts|at)?")
_HALF_DAY = re.compile(r"[ap]\.?m\.?", re.I)
_SHORT_NUMBER = re.compile(r"(?!0$)\d{1,3}([.,]\d{1,2})?")
_PARTS = {"year": (0, 2100), "month": (1, 12), "day": (1, 31), "hour": (0, 24), "minute": (0, 59), "second": (0, 60)}


def find_times(survey: Survey) -> None:
    for stage in STAGES:
        _find_moment(survey, stage.name)
    _find_departures(survey)
    _find_loading(survey)
    _find_moment(survey, "time")
    call = survey.taken.get("time")
    dated = call if call and call.time_form == "date and time" else None
    _find_call_date(survey, call, dated)
    if "date" not in survey.taken and not (dated and np.ptp(dated.days[~np.isnan(dated.days)])):
        _find_parts(survey, "year", "month", "day")
    if call is None and survey.taken.keys() & {"date", "day"}:
        _find_parts(survey, "hour")
    if "hour" in survey.taken:
        _find_parts(survey, "minute")
        _find_parts(survey, "second")
    for name in (stage.name for stage in STAGES):
        if name in survey.taken and (
            survey.taken[name].time_form in ("time", "digits") or (dated and "date" in survey.taken)
        ):
            dates = [f for f in survey.free if f.time_form == "date" and _role(f)[0] == name]
            survey.take(f"{name} date", *dates[:1])
    survey.take("am_pm", *[field for field in survey.free if field.mostly(_HALF_DAY.fullmatch)][:1])


def _role(field: Field) -> tuple[str | None, int]:
    """Say which moment a heading names, and how surely: less is surer."""
    has = field.words
    if "pickup" in has and has & {"arrive", "leave"}:
        has = has - {"pickup"} | {"scene"}
    if "?medical" in has and has & {"?center", "?centre"}:
        has = has | {"hospital"}
    if has & _NOT_MOMENTS or unknown(field.heading) > 2 or ("pickup" in has and "phone" not in has):
        return None, 0
    if has & _HOSPITAL_WORDS and not has & {"origin", "?sending"}:
        if has & {"leave", "clear", "available"} and "to" not in has and "scene" not in has:
            return "available", len(_FREE_WORDS)
        return ("left_scene" if has & {"to", "enroute", "leave"} and "arrive" not in has else "at_hospital"), 0
    if "transport" in has:
        return ("at_hospital", 1) if has & {"arrive", "end"} else ("left_scene", 1)
    if "leave" in has or has >= {"?out", "station"}:
        return ("left_scene" if has & {"scene", "patient"} else "en_route" if has & {"station", "base"} else None), 0
    if has & {"patient", "station", "base", "post"} and not has & {"dispatch", "notify"}:
        return None, 0
    if free := [rank for rank, word in enumerate(_FREE_WORDS) if word in has]:
        return "available", free[0]
    if "last" in has:
        return None, 0
    if "enroute" in has:
        return "en_route", 0
    if has & {"arrive", "scene"}:
        return "on_scene", 0
    if "receive" not in has and words(field.heading)[:2] != ("dispatch", "notify"):
        for rank, word in enumerate(("dispatch", "assign", "notify")):
            if word in has:
                return "dispatched", rank
    ranks = [rank for rank, word in enumerate(_CALL_WORDS) if word in has]
    # 'Call Received' is surer than 'Call Entered'.
    return "time", (
        0 if "receive" in has else max(ranks, default=_GENERIC + unknown(field.heading) + ("notify" in has))
    )


def _holds_clocks(field: Field, usual: bool) -> bool:
    """Numbers are times only under a heading that says so. An empty column may have its times further down."""
    said = usual or bool(field.words & {"time", "date"})
    said |= (field.dotted_clocks or field.packed_times) and _role(field)[0] != "time"
    said |= field.words == {"alarm"} and field.time_form == "date and time"
    if field.time_form in ("time", "digits") and "response" in field.words:
        return False
    if field.words == {"hour"} and (field.time_form == "digits" or _holds_hours(field)):
        return False
    if field.time_form != "date and time" and field.words & {"travel", "duration", "minute", "second"}:
        return False
    if field.time_form == "digits" and "hour" in field.words:
        return not field.whole_numbers_within(0, 24)
    if field.time_form == "digits" or field.numeric or not field.filled:
        return said and field.time_form != "date" and (field.time_form is not None or not field.filled)
    return field.time_form in ("date and time", "time")


def _holds_hours(field: Field) -> bool:
    return bool(field.filled) and all(whole_hour(cell) is not None for cell in field.filled)


def _is_number(survey: Survey, field: Field) -> bool:
    """18 or 12.30 under 'Scene Time' is a time of day only in a file that writes its calls' times so."""
    first_times = [other for other in survey.fields if _role(other)[0] in ("time", "dispatched")]
    clocks = [other for other in first_times if other.filled and _holds_clocks(other, False)]
    if field.dotted_clocks and not any(clock.dotted_clocks for clock in clocks):
        return True
    return field.mostly(_SHORT_NUMBER.fullmatch) and any(clock.time_form != "digits" for clock in clocks)


def _is_duration(field: Field, moments: list[Field]) -> bool:
    """0:18:20 under 'On Scene Time' is a time of day only if it is near some other moment of the same calls."""
    gaps = [known for moment in moments if field.holds_spans and len(known := field.gaps_minutes(moment))]
    return bool(gaps) and all((abs(minutes) < 180).mean() < 0.5 for minutes in gaps)


def _find_departures(survey: Survey) -> None:
    """A bare 'Departed' is from the station if it comes before the arrival, and from the scene if after."""
    arrival = survey.taken.get("on_scene")
    for field in survey.free:
        if arrival and field.words - {"time", "date", "unit"} == {"leave"} and _holds_clocks(field, False):
            minutes = field.minutes_after(arrival)
            if 0 < abs(minutes) < 120:
                survey.take("left_scene" if minutes > 0 else "en_route", field)


def _find_loading(survey: Survey) -> None:
    """'Loaded' is the patient's if it comes between the arrival and the next stage. Otherwise it is the database's."""
    arrival = survey.taken.get("on_scene")
    after = survey.taken.get("at_hospital") or survey.taken.get("available")
    for field in survey.free:
        if arrival and survey.wants("left_scene") and _LOADED.fullmatch(fold(field.heading)):
            since = field.gaps_minutes(arrival)
            timely = len(since) and ((since >= 0) & (since < 120)).mean() > 0.8
            if timely and (field.minutes_after(after) < 0 if after else "date" not in field.words):
                survey.take("left_scene", field)


def span_named(heading: str) -> tuple[str | None, str | None]:
    """Give the two moments that a heading such as `Enroute to Arrival (sec)` names."""
    said = [word for word in words(heading) if word not in ("time", "duration", "minute", "second", "origin")]
    if "to" not in said[1:-1]:
        return None, None
    at = said.index("to", 1)
    sides = (" ".join(word.lstrip("?") for word in side) for side in (said[:at], said[at + 1 :]))
    start, end = ("left_scene" if side == "leave" else _role(Field(0, side, []))[0] for side in sides)
    return start, end


def _earliest_first(survey: Survey, found: list[Field], vague: bool) -> list[Field]:
    """No call comes after its unit was sent. Where the headings are `vague`, it is the first of the row's times."""
    stage = next((survey.taken[s.name] for s in STAGES if s.name in survey.taken), None)
    if stage and found[0].minutes_after(stage) > 5:
        timely = [field for field in found if -60 < field.minutes_after(stage) <= 0]
        return [*timely, *(field for field in found if field not in timely)]
    earlier = [field for field in found if vague and -120 < field.minutes_after(found[0]) < 0]
    earlier.sort(key=lambda field: field.minutes_after(found[0]))
    return [*earlier, *(field for field in found if field not in earlier)]


def _find_moment(survey: Survey, name: str) -> None:
    if not survey.wants(name):
        return
    usual = survey.by_alias(name)
    found = [f for f in survey.free if (f in usual or _role(f)[0] == name) and _holds_clocks(f, f in usual)]
    if name != "time":
        calls = [f for f in survey.fields if _role(f)[0] == "time" and f.time_form != "date" and not f.holds_spans]
        lasting = {field for field in (*found, *usual) if _is_number(survey, field) or _is_duration(field, calls)}
        found, usual = ([field for field in fields if field not in lasting] for fields in (found, usual))
    else:
        sent = [survey.taken["dispatched"]] if "dispatched" in survey.taken else []
        found = [f for f in found if f in usual or not _is_duration(f, sent)]
        # The time of the export is the same in every row, and a call's time is seldom missing.
        found = [f for f in found if f in usual or f.distinct_share > 0.05 or f.time_form != "date and time"]
        fullest = max((len(f.filled) for f in found if f in usual or _role(f)[1] <= _GENERIC), default=0)
        found = [f for f in found if len(f.filled) >= 0.9 * fullest or (f.filled and fold(f.heading) == "time")]
    # Beside `last_edited_date`, ArcGIS's `created_date` is when the row was loaded.
    edit_tracked = any("edit" in fold(field.heading) and "other" in field.words for field in survey.fields)

    def rank(field: Field) -> tuple[int, ...]:
        role, sure = _role(field)
        if edit_tracked and field.words - {"date", "time"} == {"create"}:
            sure = 2 * _GENERIC
        whole = field.time_form == "date and time"
        return (
            not field.filled,
            fold(field.heading) != fold(name) or not whole,
            sure if role == name else _GENERIC,
            unknown(field.heading) if field not in usual else 0,
            not whole,
            "last" in field.words,
            "utc" not in field.words,
            usual.index(field) if field in usual else len(usual),
        )

    found.sort(key=rank)
    best = found[:1]
    if found and name == "time":
        found = _earliest_first(survey, found, vague=found[0] not in usual and _role(found[0])[1] >= _GENERIC)
    if len(found) > 1 and found[:1] == best and rank(found[0]) == rank(found[1]) and not found[0].agrees_with(found[1]):
        what = "the time of the call" if name == "time" else f"the {name} time"
        raise survey.doubt(what, [repr(field.heading) for field in found[:2]], f'{name} = "{found[0].heading}"')
    vague = bool(found) and found[0] not in usual and rank(found[0])[2] > _GENERIC
    if vague and name == "time" and "dispatched" in survey.taken:
        return  # A time of who knows what is no better than the dispatch.
    unfit = [f for f in usual if name != "time" or (f.time_form != "date" and "dispatched" not in survey.taken)]
    survey.take(name, *(found or unfit[:1]))  # Reading an unfit one will say what is wrong with it.


def _find_call_date(survey: Survey, call: Field | None, dated: Field | None) -> None:
    """`dated` is the call's time if it has a date of its own. That gives way only if it is a dummy."""
    usual = survey.by_alias("date")
    dates = [field for field in survey.free if field.time_form in ("date", "date and time")]
    if dated:
        dates = [f for f in dates if f.time_form == "date" and dummy_day(dated.days, f.days) is not None]
        dates = [f for f in dates if f in usual or len(set(f.filled)) > 1]
        usual = [field for field in usual if field in dates]
    said = [f for f in dates if f in usual or (_role(f)[0] == "time" and (not f.numeric or "date" in f.words))]
    own = call.words - {"time"} if call else None
    said.sort(key=lambda field: (field.words - {"date", "time"} != own, _role(field)[1], field not in usual))
    if any(len(set(field.filled)) > 2 for field in said):  # One date in every row is the report's.
        said.sort(key=lambda field: len(set(field.filled)) < 2)
    survey.take("date", *(said or usual))


def _find_parts(survey: Survey, *names: str) -> None:
    """Take all of some parts of a date or a time, or none."""
    found = {}
    for name in filter(survey.wants, names):
        fitting = [
            field
            for field in survey.free
            if name in field.words
            and not field.words - {name, "day", "month", "number", "name", "utc", "local", *_CALL_WORDS}
            and (
                field.whole_numbers_within(*_PARTS[name])
                or (name == "month" and not field.numeric)
                or (name == "hour" and _holds_hours(field))
            )
            and not (name == "month" and "day" in field.words)
            and not (name == "day" and "hour" in field.words)
        ]
        if not fitting:
            return
        found[name] = fitting[0]
    for name, field in found.items():
        survey.take(name, field)


def _moment(name: str, *said: str, more: tuple[str, ...] = ()) -> Column:
    """A time, which exports head as `X`, `X time`, `time X` and the like.

    `etimes` are NEMSIS elements, and `ds ts` and its kin are Intergraph's.
    """
    spelt = (form.format(word) for word in said for form in _FORMS)
    return Column(name, (*(heading for heading in spelt if heading not in _NOT_TIMES), *more), False, find_times)


STAGES = (
    _moment(
        "dispatched", "dispatch", "dispatched", "assigned", "assignment", "unit notified", more=("etimes 03", "ds ts")
    ),
    _moment("en_route", "en route", "rolling", "responding", "mobile", more=("response dttm", "etimes 05", "en ts")),
    _moment(
        "on_scene",
        "on scene",
        "at scene",
        "arrived",
        "arrival",
        "scene arrival",
        "on location",
        more=("etimes 06", "ar ts", "ats time", "os", "os time"),
    ),
    _moment(
        "left_scene",
        "left scene",
        "depart scene",
        "transport",
        "transporting",
        "to hosp",
        more=("etimes 09", "tr ts", "tra time"),
    ),
    _moment(
        "at_hospital",
        "at hospital",
        "hospital",
        "hospital arrival",
        "at destination",
        more=("etimes 11", "ta ts", "atd time"),
    ),
    _moment("available", "available", "clear", "cleared", "in service", "closed", more=("etimes 13", "av ts", "xdts")),
)
TIME_COLUMNS = (
    _moment(
        "time",
        *("call", "received", "call received", "incident", "created", "create", "alarm"),
        more=(
            *("datetime", "timestamp", "date and time", "time of call", "reported", "opened", "etimes 01", "ad ts"),
            *("zeit", "uhrzeit", "heure", "hora", "fecha hora", "زمان", "ساعت"),
        ),
    ),
    _moment(
        "date",
        more=(
            *("call date", "incident date", "received date", "date received", "created date", "alarm date"),
            *("date of service", "service date", "datum", "fecha", "data", "تاریخ"),
        ),
    ),
    *map(_moment, (*_PARTS, "am_pm")),
    Column("timezone", ("tz", "utc offset", "gmt offset", "tz offset", "timezone offset"), required=False),
    *STAGES,
)
