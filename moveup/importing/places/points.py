"""A table's places: from two columns or one cell, and never swapped or projected unnoticed."""

import math
import re
from itertools import product
from typing import NamedTuple

import numpy as np

from ...arrays import Bools, Floats
from ...errors import InputError
from ...geometry import distances_km
from ...sheets.numbers import parse_number, parse_numbers
from ...sheets.rows import GEOMETRY
from ...sheets.text import Texts, ascii_digits, fold
from ...sheets.vocabulary import words
from ..tables.shape_cells import declared_crs, parse_shape
from ..tables.table import Table
from .columns import POINT_COLUMNS
from .crs import in_degrees, to_degrees
from .landmarks import Landmark, landmark_of

__all__ = ["POINT_COLUMNS", "Landmark", "landmark_of", "points_or_nan", "read_points", "unswapped"]

_NO_PLACE = (0, 1, 99, 999, 9999, 99999, 999999)
"""What exports write, with either sign, in both coordinates of a place that is not known."""
_SAME_PLACE_KM = 0.3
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


def read_points(table: Table, near: Landmark | None = None) -> tuple[Floats, Floats]:
    """Give each row's latitude and longitude, or refuse the first row that has none."""
    lat, lon, name = points_or_nan(table, near)
    if (missing := np.isnan(lat)).any():
        blamed = "lon" if bad_longitudes(table, name, missing)[missing.argmax()] else name
        table.refuse(missing, blamed, "Give this row's place in degrees, such as lat 37.78 and lon -122.41.")
    return lat, lon


def bad_longitudes(table: Table, name: str, rows: Bools) -> Bools:
    """Mark those of some rows with no place in which the latitude is sound, so that the right cell is blamed."""
    marked = np.zeros(len(table), dtype=np.bool_)
    if name == "lat":
        lat, lon = (_degrees(table.cells[column][rows]) for column in ("lat", "lon"))
        marked[rows] = ~np.isnan(lat) & (np.isnan(lon) | ((np.abs(lat) <= 90) & (np.abs(lon) > 180)))
    return marked


def points_or_nan(table: Table, near: Landmark | None = None) -> tuple[Floats, Floats, str]:
    """Give latitudes and longitudes, NaN where there is no place, and the column they came from."""
    forms = ["lat"] if "lat" in table and "lon" in table else []
    if "point" in table:
        leads = "point" in table.options.columns or table.headings["point"] == GEOMETRY
        forms.insert(0 if leads and "lat" not in table.options.columns else len(forms), "point")
    if not forms:
        fix = table.setting('lat = "…" and lon = "…", or point = "…",', "columns")
        raise table.file_error(
            f"has no columns for a place. Its headings are {table.shown_headings()}. Head two "
            f"'lat' and 'lon'{f', or {fix}' if table.section else ''}."
        )
    written = []
    for name in forms:
        written.append(form := _written(table, name))
        if in_degrees(form.x, form.y) or (form.crs and not np.isnan(form.x).all()):
            written = [form]
            break
    chosen = next((form for form in written if not np.isnan(form.x).all()), None)
    if chosen is None:
        name = "lon" if bad_longitudes(table, forms[0], np.arange(len(table)) == 0)[0] else forms[0]
        raise table.error(
            0,
            f"{table.cells[name][0][:60]!r} in {table.headings[name]!r} is not a place, and no other row has one. "
            "Give degrees, as 37.78 and -122.41, or POINT (-122.41 37.78).",
        )
    lat, lon = _in_degrees(table, chosen, near)
    for name in (*forms, "spare lat"):
        if name != chosen.name and name in table and np.isnan(lat).any():
            _fill_in(table, name, lat, lon, near)
    return lat, lon, chosen.name


class _Written(NamedTuple):
    """Coordinates as they stand in a pair of columns or in one."""

    name: str
    x: Floats
    y: Floats
    labelled: bool
    """Whether the file says which is which."""
    crs: str | None


def _written(table: Table, name: str) -> _Written:
    if name == "point":
        y, x, labelled = _one_cell(table)
        form = _Written(name, x, y, labelled, declared_crs(table))
    else:
        y, x = (_degrees(table.cells[column]) for column in (name, name.replace("lat", "lon")))
        form = _Written(name, x, y, True, None)
    missing = np.isnan(x + y) | ((np.abs(x) == np.abs(y)) & np.isin(np.abs(x), _NO_PLACE))
    x[missing] = y[missing] = np.nan
    return form


def _in_degrees(table: Table, form: _Written, near: Landmark | None) -> tuple[Floats, Floats]:
    x, y = (form.y, form.x) if table.options.coordinates == "swapped" else (form.x, form.y)
    if not form.labelled and not table.options.coordinates and not in_degrees(x, y):
        x, y = y, x  # Degrees are written with the latitude first, and grid coordinates with the easting.
    if near and near.sites and not (form.crs or table.options.crs):
        x, y = _with_sign_and_mark(table, x, y, near)
    lon, lat = to_degrees(table, form.name, x, y, form.crs, near)
    if not table.options.coordinates and not np.isnan(lat).all():
        lat, lon = unswapped(table, form.name, lat, lon, form.labelled, near)
    possible = (np.abs(lat) <= 90) & (np.abs(lon) <= 180)
    return np.where(possible, lat, np.nan), np.where(possible, lon, np.nan)


def _with_sign_and_mark(table: Table, x: Floats, y: Floats, near: Landmark) -> tuple[Floats, Floats]:
    """Some CADs keep degrees as whole millionths, or western longitudes without their minus."""
    middle_x, middle_y = float(np.nanmedian(x)), float(np.nanmedian(y))
    for scale, sign in product((1, 10**5, 10**6, 10**7), (1, -1)):
        lat, lon = middle_y / scale, sign * middle_x / scale
        if abs(lat) <= 90 and abs(lon) <= 180 and near.distance_km(lat, lon) < near.reach_km:
            if sign < 0 and (middle_x < 0 or near.distance_km(lat, -lon) < 10 * near.reach_km):
                continue
            if (scale, sign) != (1, 1):
                table.note(f"read {middle_y:.10g}, {middle_x:.10g} as {lat:g}, {lon:g}, which is near {near.name}")
            return sign * x / scale, y / scale
    return x, y


def _fill_in(table: Table, name: str, lat: Floats, lon: Floats, near: Landmark | None) -> None:
    """Give rows with no place the one in other columns, if the two agree in the rows that have both."""
    form = _written(table, name)
    if not (np.isnan(lat) & ~np.isnan(form.x)).any():
        return
    try:
        north, east = _in_degrees(table, form, near)
    except InputError:
        return
    both, filled = ~np.isnan(lat + north), np.isnan(lat) & ~np.isnan(north)
    if both.any() and np.median(distances_km(lat[both], lon[both], north[both], east[both])) < _SAME_PLACE_KM:
        lat[filled], lon[filled] = north[filled], east[filled]
        table.tally(f"rows with no other place have that of {table.headings[name]!r}", filled)


def _degrees(cells: Texts) -> Floats:
    values = parse_numbers(cells, None)
    unread = np.flatnonzero(np.isnan(values) & (cells != ""))
    values[unread] = [_angle(cell) for cell in cells[unread].tolist()]
    return values


def _one_cell(table: Table) -> tuple[Floats, Floats, bool]:
    lon_leads = fold(table.headings["point"]).startswith(("lon", "lng", "xy"))
    pairs = np.full((len(table), 2), np.nan)
    labelled, outlines = True, False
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
        else:
            if (drawn := parse_shape(text)) is not None:
                pairs[index] = drawn.centroid.y, drawn.centroid.x
                outlines |= drawn.geom_type != "Point"
    if outlines:
        table.note("a shape that is not a point stands for its middle")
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


def unswapped(
    table: Table, name: str, lat: Floats, lon: Floats, labelled: bool, near: Landmark | None
) -> tuple[Floats, Floats]:
    """Refuse swapped places. A pair that is not `labelled` is turned round instead, with a note."""
    index = int(np.nanargmin(np.abs(lat - np.nanmedian(lat))))
    cause = _looks_swapped(lat[index], lon[index], near)
    if cause and near and near.sites and name == "lat" and "lat" not in words(table.headings[name]):
        by_sites = near.distance_km(lon[index], lat[index]) < near.reach_km
        if by_sites and "y" in words(table.headings[name]):  # Surveyors' X runs north.
            table.note(f"{table.headings[name]!r} is the longitude, which puts the places by {near.name}")
            return lon, lat
    if cause and labelled:
        fix = table.setting('coordinates = "swapped" (or "as-written")')
        raise table.error(
            index,
            f"latitude {lat[index]:g} and longitude {lon[index]:g} look swapped: {cause}. "
            f"Exchange them{f', or {fix}' if table.section else ''}.",
        )
    if cause:
        lat, lon = lon, lat
    if not labelled:
        table.note(f"read {table.cells[name][index]!r} as latitude {lat[index]:g}, longitude {lon[index]:g}")
    return lat, lon
