"""What a row of roads says of its id, class, speed and direction, be it an edge of a table or a line of a layer."""

import re
from collections import Counter

import numpy as np

from ...arrays import Bools, Floats, Ints
from ...region.travel.network import ID_SEPARATOR, RoadKind
from ...sheets.numbers import BLANKS
from ...sheets.text import code, fold
from ..mapping import EdgeOptions, FileMapping
from ..tables.fields import Field
from ..tables.headings import Column, Survey
from ..tables.table import Table
from ..times.durations import heading_words, read_minutes
from .speeds import CLASS_SPEEDS_KMH, KM_PER_MILE, PATH_CLASSES, limit_kmh

_SPEED_HEADINGS = ("speed kmh", "speed kph", "speed mph", "kmh", "kph", "mph", "maxspeed", "speed limit")
_LIMIT_HEADINGS = ("speed limit mph", "speed limit kmh", "posted speed", "spd limit", "spd lim")
_ONEWAY_HEADINGS = ("one way dir", "oneway code", "dir travel", "travel dir", "traffic dir", "trafdir", "flow dir")
ID_HEADINGS = ("road id", "edge id", "link id", "uniqueid", "osmid", "osm id")
_MEANINGS = {
    "forward": (
        *("yes", "true", "1", "y", "t", "ft", "forward", "with", "from-to", "one-way", "oneway", "one way"),
        *("same direction", "in direction", "positive"),
    ),
    "backward": (
        "-1",
        "reverse",
        "tf",
        "backward",
        "against",
        "to-from",
        "opposite direction",
        "in opposite direction",
        "negative",
    ),
    "both": (
        *("", "no", "false", "0", "n", "f", "b", "both", "two-way", "twoway", "two way", "tw", "alternating"),
        "both directions",
    ),
    "closed": ("reversible", "closed", "nv"),
}
_SAME_CLASS = {
    "motorway": ("s1100", "freeway", "interstate"),
    "motorway_link": ("s1630", "ramp"),
    "primary": ("s1200", "arterial"),
    "tertiary": ("collector",),
    "residential": ("s1400", "local"),
    "service": ("s1640", "s1730", "s1740", "s1780", "alley", "service drive"),
    "track": ("s1500", "vehicular trail", *(f"track_grade{grade}" for grade in range(1, 6))),
    "footway": ("s1710", "walkway", "sidewalk"),
    "steps": ("s1720", "stairway"),
    "cycleway": ("s1820", "bike path"),
    "path": ("s1830", "trail", "bridle path"),
}
"""The US Census's codes and other usual words, by the OpenStreetMap class that they stand for."""
_CLASS_OF = {word: kind for kind, words in _SAME_CLASS.items() for word in words}
_NOT_ROADS = {*PATH_CLASSES, "steps", "corridor", "platform", "elevator", "construction", "proposed", "ferry"}
_LIST = re.compile(r"\[(.*)\]")


def _says_oneway(field: Field) -> bool:
    """`DIR` is more often the N or S of a street's name, so there the values must show it."""
    heading, values = fold(field.heading), {cell.lower() for cell in field.filled}
    if not values <= {word for words in _MEANINGS.values() for word in words}:
        return bool(re.fullmatch(r"(is|st|str|rd)?oneway(code|cd|co|ind|flag|type)?", heading))
    headed = re.search("dir|flow", heading) and (re.search("trav|traf", heading) or values & {"ft", "tf"})
    return bool(
        headed or (heading.startswith(("oneway", "isoneway")) and not re.search("bi[ck]|bus|psv|foot", heading))
    )


def _says_speed(field: Field) -> bool:
    limit = r"(posted|post|max|legal)?(speed|spd)(lim|limi|limit|lmt)?(mph|kmh|kph)?"
    return field.numeric and bool(re.fullmatch(limit, fold(field.heading)))


def _says_class(field: Field) -> bool:
    """A `TYPE` may be that of the street's name, in which Trail is a road. Local and Collector are not such types."""
    classes = {*_CLASS_OF, *CLASS_SPEEDS_KMH, *_NOT_ROADS} - {"road"}
    return bool(re.search("class|type", fold(field.heading))) and field.mostly(lambda cell: cell.lower() in classes)


def _find(survey: Survey) -> None:
    """Take a column with a usual heading, or else one that its heading and its values together show."""
    for name, shows in (("speed", _says_speed), ("class", _says_class), ("oneway", _says_oneway)):
        survey.take(name, *(survey.by_alias(name) or [f for f in survey.free if f.filled and shows(f)]))


ROAD_COLUMNS = (
    Column("minutes", ("seconds", "travel time", "drive time", "time"), required=False),
    Column("speed", (*_SPEED_HEADINGS, *_LIMIT_HEADINGS), False, _find),
    Column("class", ("highway", "road class", "fclass", "mtfcc"), False, _find),
    Column("oneway", _ONEWAY_HEADINGS, False, _find),
    Column("bridge", required=False),
    Column("tunnel", required=False),
)


def items(cell: str) -> list[str]:
    """A cell's values. OSMnx writes a list, such as `[11, 12]`, where it has merged several ways into one edge."""
    if not (listed := _LIST.fullmatch(cell)):
        return [cell]
    return [re.sub(r"^np\.\w+\((.*)\)$", r"\1", item.strip()).strip("'\"") for item in listed[1].split(",")]


def road_ids(roads: Table) -> list[str]:
    return [ID_SEPARATOR.join(code(name)[:128] for name in items(cell)) for cell in roads.texts("id")]


def road_classes(roads: Table, mapping: FileMapping) -> list[str]:
    """Of several, the slowest that can be driven. One with no known speed is `road`."""
    speeds = CLASS_SPEEDS_KMH | mapping.roads.speeds_kmh

    def known(name: str) -> str:
        name = name if name in speeds else _CLASS_OF.get(name.lower(), name.lower())
        return name if name in speeds or name in _NOT_ROADS else "road"

    return roads.each("class", lambda cell: min(map(known, items(cell)), key=lambda kind: speeds.get(kind, 0)))


def kinds_of_road(roads: Table, classes: list[str]) -> Ints:
    """Each row's `RoadKind`."""
    said = ("yes", "y", "true", "t", "1", "viaduct")
    tunnel, bridge = ([cell.lower() in said for cell in roads.texts(name)] for name in ("tunnel", "bridge"))
    marks = np.array([tunnel, [name.startswith("motorway") for name in classes], bridge])
    return np.select(list(marks), [RoadKind.TUNNEL, RoadKind.MOTORWAY, RoadKind.BRIDGE], RoadKind.STREET)


def road_minutes(roads: Table, mapping: FileMapping, km: Floats) -> Floats:
    """A road's own time, else its length at its limit or at its class's speed. Not finite if it cannot be driven."""
    minutes = np.full(len(roads), np.nan)
    if "minutes" in roads:
        typical_km = float(np.median(km))
        minutes = read_minutes(roads, "minutes", mapping.edges.time_unit, (typical_km * 60 / 150, typical_km * 60 / 4))
        roads.refuse(~(minutes >= 0) & ~roads.blank("minutes"), "minutes", "Write a time of at least 0.")
    by_class = CLASS_SPEEDS_KMH | mapping.roads.speeds_kmh
    usual = np.full(len(roads), by_class["road"])
    if "class" in roads:
        usual = np.array([by_class.get(kind, 0) for kind in road_classes(roads, mapping)])
        roads.leave_out(usual == 0, "its class is not driven, unless [roads.speeds_kmh] gives it a speed", "class")
        minutes = np.where(usual == 0, np.inf, minutes)
    if not np.isnan(minutes).any():
        return minutes
    kmh = _limits_kmh(roads, mapping.edges) if "speed" in roads else np.full(len(roads), np.nan)
    taken = "the usual speed of their class" if "class" in roads else f"{by_class['road']:g} km/h"
    roads.tally(f"edges with no speed or time were given {taken}", np.isnan(kmh) & np.isnan(minutes))
    kmh = np.where(np.isnan(kmh), usual, kmh)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(np.isnan(minutes), km / kmh * 60, minutes)


def _limits_kmh(roads: Table, options: EdgeOptions) -> Floats:
    heading = roads.headings["speed"]
    words, values = heading_words(heading), roads.numbers_or_nan("speed")
    unit = options.speed_unit or ("mph" if "mph" in words else None)
    if unit is None and (values > 0).any() and not words & {"kmh", "kph", "km", "maxspeed"}:
        fix = roads.setting('speed_unit = "km/h" or "mph"')
        roads.refuse(values > 0, "speed", f"That could be km/h or mph. Head it speed_kmh or speed_mph, or {fix}.")
    factor = KM_PER_MILE if unit == "mph" else 1.0
    roads.note(f"{heading!r} is in {unit or 'km/h'}")
    kmh = np.where((values > 0) & (values * factor <= 200), values * factor, np.nan)  # 0 and 999 stand for unknown.
    worded = np.flatnonzero(np.isnan(values))
    kmh[worded] = [limit_kmh(";".join(items(cell)), factor) for cell in roads.cells["speed"][worded].tolist()]
    return kmh


def directions(roads: Table, options: EdgeOptions) -> tuple[Bools, Bools]:
    """By the one-way column, the rows that can be driven as drawn, and those that can be driven the other way."""
    cells = roads.each(
        "oneway", lambda cell: [""] if cell.lower() in BLANKS else [code(v).lower() for v in items(cell)]
    )
    stated = {code(value).lower(): meaning for value, meaning in options.oneway_values.items()}
    meanings = _meanings(roads, Counter(words[0] for words in cells if words[0] not in stated)) | stated
    ways = [{meanings.get(word) for word in words} for words in cells]
    fix = roads.setting('oneway_values = { A = "forward", B = "backward", C = "both", D = "closed" }')
    fix = f"Write yes, no, or -1 for a road that runs against its from and to; or {fix}."
    roads.refuse(np.array([None in way for way in ways]), "oneway", fix)
    forward, backward = (np.array([way <= {side, "both"} for way in ways]) for side in ("forward", "backward"))
    return forward, backward


def _meanings(roads: Table, counts: Counter[str]) -> dict[str, str]:
    """Three letters mean different things in different columns, and are told by their company."""
    meanings = {word: meaning for meaning, words in _MEANINGS.items() for word in words}
    heading, two_way = roads.headings["oneway"], counts["b"] + counts[""]
    if (counts["f"] or counts["t"]) and (counts["b"] or (counts["f"] and counts[""] > counts["f"])):
        meanings |= {"f": "forward", "t": "backward"}
        roads.note(f"in {heading!r}, F is one-way as drawn and T against it; if not, give oneway_values")
    if counts["n"] and (counts["ft"] or counts["tf"]):
        meanings["n"] = "closed" if counts["n"] < two_way else "both"
        taken = "closed both ways" if meanings["n"] == "closed" else "two-way"
        roads.note(f"in {heading!r}, N is {taken}; if not, give oneway_values")
    return meanings
