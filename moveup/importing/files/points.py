"""A table's places: from two columns or one cell, and never swapped or projected unnoticed."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import resources

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from ...geometry import distances_km
from ...region.sites import Station
from .headings import Column
from .numbers import parse_number, parse_numbers
from .table import Table
from .text import ascii_digits, fold

_OWNERS = ("gps", "incident", "scene", "call", "event", "location", "station", "hospital", "centroid")


def _owned(*words: str) -> list[str]:
    return [f"{owner} {word}" for owner in _OWNERS for word in words]


POINT_COLUMNS = (
    Column(
        "lat",
        ("latitude", "latitud", "latitudine", "breite", "breitengrad", "عرض جغرافیایی", "lat dd",
         *_owned("lat", "latitude"), "y", "point y", "y coord",
         "y coordinate", "geo y", "northing"),
        required=False,
    ),
    Column(
        "lon",
        ("longitude", "lng", "long", "longitud", "longitudine", "längengrad", "طول جغرافیایی",
         "lon dd", *_owned("lon", "long", "lng", "longitude"), "x", "point x", "x coord",
         "x coordinate", "geo x", "easting"),
        required=False,
    ),
    Column(
        "point",
        ("geometry", "the geom", "geom", "wkt", "lat lon", "lat lng", "lat long", "lon lat",
         "lng lat", "coordinates", "coords", "geo point 2d", "geolocation", "case location",
         "position", "gps", "location", "shape", "مختصات"),
        required=False,
    ),
)  # fmt: skip

_NUMBER = r"[-+]?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?"
_WKT = re.compile(rf"(?:SRID=\d+;)?(?:MULTI)?POINT ?[ZM]* ?\(+ ?({_NUMBER}) +({_NUMBER})[^,]*", re.I)
_GEOJSON = re.compile(rf".*coordinates\W+?({_NUMBER}), ?({_NUMBER})[^\[]*")
_PAIRS = (
    re.compile(rf"(?:.*\(|\[|geo:)? ?({_NUMBER})°?(?: ?[,;/] ?| )({_NUMBER})°? ?[)\]]?"),
    re.compile(r"[(\[]?([-+]?\d+,\d+)(?: ?[;/] ?|,? )([-+]?\d+,\d+)[)\]]?"),
    re.compile(r"\(?([^NS]+[NS])[,; ]+([^EW]+[EW])\)?"),
)
_ANGLE = re.compile(
    r"([NSEW-]?) ?(\d+(?:[.,]\d+)?) ?[°º:]? ?(?:(?<!\d)(\d+(?:[.,]\d+)?) ?['′’:]? ?)?"
    r"(?:(?<!\d)(\d+(?:[.,]\d+)?) ?(?:[\"″”]|'')? ?)?([NSEW]?)"
)


@dataclass(frozen=True)
class Landmark:
    """A place that a file's points should lie near, by which swapped coordinates are noticed."""

    lat: float
    lon: float
    name: str
    reach_km: float

    def distance_km(self, lat: Floats | float, lon: Floats | float) -> Floats:
        """Measure along the globe."""
        return distances_km(lat, lon, self.lat, self.lon)


def landmark_of(stations: Sequence[Station]) -> Landmark:
    """Give the middle of the stations."""
    lat, lon = np.array([(station.lat, station.lon) for station in stations]).T
    middle = float(np.median(lat)), float(np.median(lon))
    return Landmark(*middle, "the stations", 50 + float(np.median(distances_km(lat, lon, *middle))))


def time_zone_landmark(time_zone: str) -> Landmark | None:
    """Give the city that a time zone is named after, if it is named after one."""
    listing = resources.files("tzdata.zoneinfo").joinpath("zone.tab").read_text(encoding="utf-8")
    found = re.search(rf"\t([+-])(\d\d)(\d\d)\d*([+-])(\d{{3}})(\d\d)\d*\t{re.escape(time_zone)}\s", listing)
    if not found:
        return None
    lat, lon = (float(found[at] + "1") * (int(found[at + 1]) + int(found[at + 2]) / 60) for at in (1, 4))
    return Landmark(lat, lon, f"the time zone {time_zone}", 1000)


def read_points(table: Table, near: Landmark | None = None) -> tuple[Floats, Floats]:
    """Give each row's latitude and longitude, or refuse the first row that has none."""
    lat, lon, name = points_or_nan(table, near)
    table.refuse(np.isnan(lat), name, "Give this row's place in degrees, such as lat 37.78 and lon -122.41.")
    return lat, lon


def points_or_nan(table: Table, near: Landmark | None = None) -> tuple[Floats, Floats, str]:
    """Give latitudes and longitudes, NaN where there is no place, and the column they came from."""
    forms = ["lat"] if "lat" in table and "lon" in table else []
    if "point" in table:
        leads = "point" in table.options.columns or table.headings["point"] == "geometry"
        forms.insert(0 if leads and "lat" not in table.options.columns else len(forms), "point")
    if not forms:
        mend = table.setting('lat = "…" and lon = "…", or point = "…",', "columns")
        raise table.file_error(
            f"has no columns for a place. Its headings are {table.shown_headings()}. Head two "
            f"'lat' and 'lon'{f', or {mend}' if table.section else ''}."
        )
    projected = None
    for name in forms:
        lat, lon, labelled = _two_columns(table) if name == "lat" else _one_cell(table)
        missing = np.isnan(lat + lon) | ((lat == 0) & (lon == 0))
        lat[missing] = lon[missing] = np.nan
        if _in_degrees(lat, lon):
            return *checked_degrees(table, name, lat, lon, labelled, near), name
        if not missing.all():
            projected = projected or _projected(table, name, lat, lon)
    raise projected or table.error(
        0,
        f"{table.cells[forms[0]][0][:60]!r} in {table.headings[forms[0]]!r} is not a place, nor is "
        "any other row's. Give degrees, as 37.78 and -122.41, or POINT (-122.41 37.78).",
    )


def checked_degrees(
    table: Table, name: str, lat: Floats, lon: Floats, labelled: bool, near: Landmark | None
) -> tuple[Floats, Floats]:
    """Refuse projected or swapped places. A pair that is not `labelled` is turned round instead, with a note."""
    if not _in_degrees(lat, lon):
        raise _projected(table, name, lat, lon)
    lat, lon = _unswapped(table, name, lat, lon, labelled, near)
    possible = (np.abs(lat) <= 90) & (np.abs(lon) <= 180)
    return np.where(possible, lat, np.nan), np.where(possible, lon, np.nan)


def _in_degrees(lat: Floats, lon: Floats) -> bool:
    return bool(2 * (np.maximum(np.abs(lat), np.abs(lon)) <= 180).sum() > (~np.isnan(lat)).sum())


def _projected(table: Table, name: str, lat: Floats, lon: Floats) -> InputError:
    index = int((np.maximum(np.abs(lat), np.abs(lon)) > 180).argmax())
    return table.error(
        index,
        f"({lon[index]:.10g}, {lat[index]:.10g}) from {table.headings[name]!r} is not in degrees: the coordinates are "
        "projected (UTM, State Plane), or have lost their decimal mark. Export them as WGS 84 longitude and latitude "
        "(EPSG:4326).",
    )


def _two_columns(table: Table) -> tuple[Floats, Floats, bool]:
    lat, lon = (parse_numbers(table.cells[name], None) for name in ("lat", "lon"))
    for values, name in ((lat, "lat"), (lon, "lon")):
        unread = np.flatnonzero(np.isnan(values))
        values[unread] = [_angle(cell) for cell in table.cells[name][unread].tolist()]
    return lat, lon, True


def _one_cell(table: Table) -> tuple[Floats, Floats, bool]:
    lon_leads = fold(table.headings["point"]).startswith(("lon", "lng", "xy"))
    pairs = np.full((len(table), 2), np.nan)
    labelled = True
    for index, text in enumerate(table.cells["point"]):
        cell = ascii_digits(text[:300])
        if found := _WKT.fullmatch(cell) or (cell[:1] == "{" and _GEOJSON.fullmatch(cell)):
            pairs[index] = float(found[2]), float(found[1])
            continue
        for pattern in _PAIRS:
            if found := pattern.fullmatch(cell):
                read = float if pattern is _PAIRS[0] else _angle
                pairs[index] = read(found[1 + lon_leads]), read(found[2 - lon_leads])
                labelled = False
                break
    return pairs[:, 0].copy(), pairs[:, 1].copy(), labelled


def _angle(cell: str) -> float:
    """Read degrees with a hemisphere letter, or with minutes and seconds."""
    found = _ANGLE.fullmatch(ascii_digits(cell[:40]).strip().upper())
    if not found:
        return math.nan
    degrees, minutes, seconds = (parse_number(part or "0") for part in found.groups()[1:4])
    if minutes >= 60 or seconds >= 60:
        return math.nan
    sign = -1 if {found[1], found[5]} & {"-", "S", "W"} else 1
    return sign * (degrees + minutes / 60 + seconds / 3600)


def _looks_swapped(lat: float, lon: float, near: Landmark | None) -> str | None:
    """Say why a place seems to have its latitude and longitude the wrong way round, if it does."""
    if abs(lon) > 90:
        return None
    if abs(lat) > 90:
        return "no latitude is beyond 90"
    if near:
        written, swapped = near.distance_km(lat, lon), near.distance_km(lon, lat)
        if written > near.reach_km and swapped < written / 2 and swapped < 2 * near.reach_km:
            return f"it is {written:,.0f} km from {near.name}, and {swapped:,.0f} km if swapped"
    return None


def _unswapped(
    table: Table, name: str, lat: Floats, lon: Floats, labelled: bool, near: Landmark | None
) -> tuple[Floats, Floats]:
    if table.options.coordinates:
        return (lon, lat) if table.options.coordinates == "swapped" else (lat, lon)
    index = int(np.nanargmin(np.abs(lat - np.nanmedian(lat))))
    cause = _looks_swapped(lat[index], lon[index], near)
    if cause and labelled:
        mend = table.setting('coordinates = "swapped" (or "as-written")')
        raise table.error(
            index,
            f"latitude {lat[index]:g} and longitude {lon[index]:g} look swapped: {cause}. "
            f"Exchange them{f', or {mend}' if table.section else ''}.",
        )
    if cause:
        lat, lon = lon, lat
    if not labelled:
        table.note(f"read {table.cells[name][index]!r} as latitude {lat[index]:g}, longitude {lon[index]:g}")
    return lat, lon
