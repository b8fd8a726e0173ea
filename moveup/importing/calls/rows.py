"""A call log's rows as typed columns, before the rows of one call are put together."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from zoneinfo import ZoneInfo

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...region.settings import Settings
from ...region.sites import Station
from ...sheets.numbers import parse_numbers
from ...sheets.text import code, fold
from ...sheets.vocabulary import words
from ..mapping import CallOptions
from ..places.landmarks import Landmark, landmark_of
from ..places.points import points_or_nan
from ..places.zone_codes import ZoneCodes
from ..tables.table import Table
from ..times.durations import read_minutes
from ..times.zones import Clocks, UtcBy
from .checks import check_stages
from .columns import DURATIONS
from .priorities import read_priorities
from .time_columns import STAGES
from .times import call_times
from .zones import ZONE_WORDS, fill_from_zones

_LONGEST_STAGE_MINUTES = 12 * 60
_SHORTEST_TRANSPORT_SECONDS = 180
_FEWEST_DEPARTURES = 10
_NO = re.compile(r"0|false|f|no?|.*(no[tn]?(transport|convey)|refus|cancel|release|nopatient).*")
_YES = re.compile(r"1|true|t|y(es)?|(patient|pt)?(treated(and)?)?(transported|conveyed).*")


@dataclass(frozen=True)
class CallRows:
    """One entry for each row of the table. What a row does not give is NaN."""

    times: dict[str, Floats]
    """`time`, and each stage that the log has."""
    taken_as_utc: UtcBy | None
    lat: Floats
    lon: Floats
    place_column: str
    by_zone: Bools
    """Rows that have their zone's place."""
    priority: Ints
    minutes: dict[str, Floats]
    """`response`, `turnout`, `drive`, `scene`, `transport`, `hospital`, and `stay` from arrival until free."""
    transported: Floats

    @property
    def time(self) -> Floats:
        return self.times["time"]

    @property
    def on_scene(self) -> Floats | None:
        return self.times.get("on_scene")


def read_call_rows(
    table: Table, options: CallOptions, settings: Settings, stations: Sequence[Station], zones: ZoneCodes | None
) -> CallRows:
    """Read every row's place, times and priority."""
    stated = ZoneInfo(options.timezone) if options.timezone else None
    times, taken_as_utc = call_times(table, Clocks(ZoneInfo(settings.timezone), stated, options.utc_offsets))
    table.import_log.progress("Reading places", None)
    lat, lon, place_column, by_zone = _places(table, landmark_of(stations), zones)
    transported = _transported(table, times)
    minutes = _stage_minutes(table, options, times, transported)
    speed = minutes["response"] if "on_scene" in times else minutes["drive"]
    priority = read_priorities(table, options.priorities, speed)
    return CallRows(times, taken_as_utc, lat, lon, place_column, by_zone, priority, minutes, transported)


def _places(table: Table, near: Landmark, zones: ZoneCodes | None) -> tuple[Floats, Floats, str, Bools]:
    given = [name for name in ("lat", "point") if name in table and not table.blank(name).all()]
    if "zone" in table and zones:
        lat, lon, column = np.full(len(table), np.nan), np.full(len(table), np.nan), "zone"
        if "lat" in given or (given and (np.strings.find(table.cells["point"], ".") >= 0).mean() > 0.5):
            lat, lon, column = points_or_nan(table, near)
        return lat, lon, column, fill_from_zones(table, zones, lat, lon)
    named = [table.headings["zone"]] if "zone" in table else []
    named += sorted((h for h in table.all_headings if ZONE_WORDS & {*words(h)}), key=lambda h: "zip" not in words(h))
    if named and not given:
        have = "Most of its values are not ids or names in --zones" if zones else "Give --zones with its values as ids"
        fix = table.setting('lat = "…" and lon = "…", or zone = "…",', "columns")
        raise table.file_error(
            f"has no columns for a place, but {named[0]!r} may name each call's zone. {have}. Otherwise {fix}. "
            f"Its headings are {table.shown_headings()}."
        )
    return *points_or_nan(table, near), np.zeros(len(table), dtype=np.bool_)


def _stage_minutes(
    table: Table, options: CallOptions, times: dict[str, Floats], transported: Floats
) -> dict[str, Floats]:
    unknown = np.full(len(table), np.nan)
    dispatched, en_route, on_scene, left, at_hospital, available = (times.get(s.name, unknown) for s in STAGES)
    stayed = (transported == 0) & ~np.isnan(available)
    scene_ends = np.where(stayed | (np.isnan(left) & (transported != 1)), available, left)
    minutes = {
        "response": (on_scene - times["time"]) / 60,
        "turnout": (en_route - (dispatched if "dispatched" in times else times["time"])) / 60,
        "drive": (on_scene - (en_route if "en_route" in times else dispatched)) / 60,
        "scene": (scene_ends - on_scene) / 60,
        "transport": (at_hospital - left) / 60,
        "hospital": (available - at_hospital) / 60,
        "stay": (available - on_scene) / 60,
    }
    if "dispatched" in times and "en_route" not in times:
        minutes["turnout"] = np.zeros(len(table))  # The drive includes it.
    elif "dispatched" not in times and "dispatch" not in words(table.headings["time"]):
        minutes["turnout"] = unknown.copy()  # It would include the time spent taking the call.
    for column in DURATIONS:
        if column.name in table:
            usual = (1.0, 45.0) if column.name == "drive_minutes" else (3.0, 120.0)
            values = read_minutes(table, column.name, options.time_unit, usual)
            minutes[column.name.removesuffix("_minutes")] = values
            _note_unread(table, column.name, values, "durations")
    booked = ~np.isnan(times.get("pickup_time", unknown))
    check_stages(table, minutes | {"response": minutes["response"][~booked]})
    disordered = np.zeros(len(table), dtype=np.bool_)
    for values in minutes.values():
        impossible = (values < 0) | (values > _LONGEST_STAGE_MINUTES)
        values[impossible] = np.nan
        disordered |= impossible
    table.tally("stages out of order or over 12 hours apart count as unknown", disordered, where=True)
    return minutes


def _transported(table: Table, times: dict[str, Floats]) -> Floats:
    """By the log's own column, or else by its times. A crew also leaves a scene with no patient."""
    unknown = np.full(len(table), np.nan)
    if "transported" in table:
        return yes_or_no(table, "transported")
    if not times.keys() & {"left_scene", "at_hospital"}:
        return unknown
    on_scene, left, at_hospital, available = (times.get(stage.name, unknown) for stage in STAGES[2:])
    carried, only_left = ~np.isnan(at_hospital), np.isnan(at_hospital) & ~np.isnan(left)
    if {"transport", "hospital"} & set(words(table.headings.get("left_scene", ""))):
        carried |= only_left
    elif "at_hospital" in times:
        table.tally("a unit that left the scene and has no hospital time took no patient", only_left)
    elif "available" not in times and only_left.sum() >= max(_FEWEST_DEPARTURES, 0.98 * np.isfinite(on_scene).sum()):
        fix = table.setting('transported = "its heading"', "columns")
        heading = table.headings["left_scene"]
        table.note(f"every unit has a {heading!r}, so it does not show a transport; if a column does, {fix}")
        return unknown
    else:
        carried |= only_left & ~(available - left < _SHORTEST_TRANSPORT_SECONDS)
    return np.where(carried, 1.0, np.where(np.isnan(on_scene), np.nan, 0.0))


def yes_or_no(table: Table, name: str) -> Floats:
    """Give a column as 1 and 0, with NaN for any other cell, or throughout if the table lacks it."""
    values = np.array(table.each(name, _yes_or_no))
    if name in table:
        _note_unread(table, name, values, "yes or no")
    return values


def _yes_or_no(cell: str) -> float:
    word = fold(code(cell[:200]))
    return 0.0 if _NO.fullmatch(word) else 1.0 if _YES.fullmatch(word) else np.nan


def _note_unread(table: Table, name: str, values: Floats, what: str) -> None:
    unread = np.isnan(values) & ~table.blank(name)
    cell = table.cells[name][unread.argmax()][:40]
    table.tally(f"cells of {table.headings[name]!r} that are not {what}, such as {cell!r}, count as empty", unread)


def origins(table: Table, stations: Sequence[Station]) -> tuple[Floats, Floats]:
    """Give the place that each row's unit set out from."""
    lat, lon = np.full(len(table), np.nan), np.full(len(table), np.nan)
    if "from_station" in table:
        places = {key: (s.lat, s.lon) for s in stations for key in (s.name, s.id) if key}
        lat, lon = np.array([places.get(code(cell), (np.nan, np.nan)) for cell in table.texts("from_station")]).T
        _note_unread(table, "from_station", lat, "ids or names of stations")
    if "from_lat" in table and "from_lon" in table:
        north, east = (parse_numbers(table.cells[name], None) for name in ("from_lat", "from_lon"))
        if table.options.coordinates == "swapped":
            north, east = east, north
        near = landmark_of(stations).distance_km(north, east) < 500
        lat, lon = np.where(near, north, lat), np.where(near, east, lon)
    return lat, lon
