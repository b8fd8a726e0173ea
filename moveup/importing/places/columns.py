"""Which columns hold the place: a pair that belongs together, and not the place of something else."""

import re
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...sheets.rows import GEOMETRY
from ...sheets.vocabulary import words
from ..tables.fields import Field, axis, holds_places
from ..tables.headings import Column, Survey

_OWNERS = ("gps", "incident", "scene", "call", "event", "location", "station", "hospital", "centroid")


def _owned(*axes: str) -> list[str]:
    return [f"{owner} {word}" for owner in _OWNERS for word in axes]


_COLUMNS = (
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
         "position", "gps", "location", "shape", "escene 11", "مختصات"),
        required=False,
    ),
)  # fmt: skip

_AXES = {"lat": "lon", "y": "x"}
_SAME_DEGREES, _SAME_GRID_UNITS = 0.003, 1_000


@dataclass(frozen=True)
class _Pair:
    north: Field
    east: Field
    owner: frozenset[str]

    @property
    def in_degrees(self) -> bool:
        beyond = np.abs(self.north.numbers) > 180
        return bool(2 * beyond.sum() <= len(self.north.filled))

    def agrees_with(self, other: "_Pair") -> bool:
        apart = np.hypot(self.north.numbers - other.north.numbers, self.east.numbers - other.east.numbers)
        apart = apart[~np.isnan(apart) & (self.north.numbers != 0) & (other.north.numbers != 0)]
        return not len(apart) or bool(np.median(apart) < (_SAME_DEGREES if self.in_degrees else _SAME_GRID_UNITS))


def point_columns(own: set[str], foreign: set[str]) -> tuple[Column, ...]:
    """The columns of a place. A heading with a word of `own` is preferred, and one of `foreign` is never taken."""
    finder = partial(_find, own=own, foreign=foreign)
    return tuple(replace(column, finder=finder) for column in _COLUMNS)


def _find(survey: Survey, own: set[str], foreign: set[str]) -> None:
    if survey.wants("lat") and survey.wants("lon"):
        _find_pair(survey, own, foreign)
    for name in filter(survey.wants, ("lat", "lon")):
        survey.take(name, *[field for field in survey.by_alias(name) if not field.words & foreign][:1])
    if survey.wants("point"):
        _find_point(survey, own, foreign)


def _find_pair(survey: Survey, own: set[str], foreign: set[str]) -> None:
    found = pairs(survey.free)
    if any("hospital" in pair.owner for pair in found) and all(pair.owner & foreign for pair in found):
        foreign = foreign - {"origin", "open"}  # A journey that ends at a hospital begins at the patient.
    found = [pair for pair in found if not pair.owner & foreign]

    def rank(pair: _Pair) -> tuple[bool, bool, bool]:
        return not pair.north.filled, not pair.in_degrees, bool(pair.owner) and not pair.owner & own

    found.sort(key=lambda pair: (rank(pair), axis(pair.north) != "lat", len(pair.owner)))
    if not found:
        return
    best, *others = found
    for other in others:
        named_alike = axis(other.north) == axis(best.north) or other.owner != best.owner
        if rank(other) == rank(best) and named_alike and best.in_degrees and not best.agrees_with(other):
            choices = [f"{pair.north.heading!r} and {pair.east.heading!r}" for pair in (best, other)]
            raise survey.doubt("the place", choices, f'lat = "{best.north.heading}" and lon = "{best.east.heading}"')
    survey.take("lat", best.north)
    survey.take("lon", best.east)
    spare = max(others, key=lambda pair: len(pair.north.filled), default=None)
    if spare and len(spare.north.filled) > len(best.north.filled):
        survey.take("spare lat", spare.north, told=False)
        survey.take("spare lon", spare.east, told=False)


def pairs(fields: list[Field]) -> list[_Pair]:
    """Match each latitude with the longitude whose heading is otherwise the same."""

    def rest(field: Field) -> list[str]:
        return [word for word in words(field.heading) if word not in ("lat", "lon", "x", "y")]

    def digits(field: Field) -> list[str]:
        return re.findall(r"\d+", field.heading)

    axes = {field: axis(field) for field in fields}
    found = []
    for north in (field for field in fields if axes[field] in _AXES):
        partners = [f for f in fields if axes[f] == _AXES[str(axes[north])] and rest(f) == rest(north)]
        if partners:
            east = min(partners, key=lambda f: (digits(f) != digits(north), abs(f.position - north.position)))
            owner = {word for word in rest(north) if word != "place" and not word[1:].isdigit()}
            found.append(_Pair(north, east, frozenset(owner)))
    return found


def _find_point(survey: Survey, own: set[str], foreign: set[str]) -> None:
    usual = [field for field in survey.by_alias("point") if not field.words & foreign]
    unusual = [field for field in survey.free if field not in usual and not field.words & foreign]
    found = [field for field in (*usual, *unusual) if holds_places(field)]
    found.sort(key=lambda field: (field.heading != GEOMETRY, field not in usual and not field.words & own))
    paired = "lat" in survey.taken and "lon" in survey.taken
    if not paired and len(found) > 1 and found[0] not in usual and not found[0].agrees_with(found[1]):
        if bool(found[0].words & own) == bool(found[1].words & own):
            raise survey.doubt("the place", [repr(f.heading) for f in found[:2]], f'point = "{found[0].heading}"')
    elif not found:
        found = [field for field in usual if not paired or not field.filled or not survey.taken["lat"].filled]
    if found:
        survey.take("point", found[0], told=found[0].heading != GEOMETRY)


POINT_COLUMNS = point_columns(set(), set())
SHAPE_COLUMN = POINT_COLUMNS[2]
