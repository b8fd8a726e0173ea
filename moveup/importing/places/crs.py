"""Coordinate systems: converting from a stated one, and finding the one that bare X and Y are in."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Floats
from ...errors import InputError
from ...geometry import KM_PER_DEGREE, distances_km
from ..tables.table import Table
from .landmarks import Landmark

_DEGREES = re.compile(r"(.*\W)?(CRS:?8[34]|4326|4269|4258|4283|4167|4617|7844)")
"""Systems in degrees that are within a couple of metres of WGS 84."""
_SAMPLE = 200
_SURE_KM = 3.0
_SAME_KM = 0.5
"""Systems that differ by less are one grid on different datums."""


class UnknownSystemError(InputError):
    """Coordinates are projected, and nothing tells in which system."""


class _Reading(NamedTuple):
    """How a file keeps a grid's coordinates. Surveyors' X is the northing, and some CADs keep whole hundredths."""

    swapped: bool = False
    divisor: int = 1

    def of(self, x: Floats, y: Floats) -> tuple[Floats, Floats]:
        return (y / self.divisor, x / self.divisor) if self.swapped else (x / self.divisor, y / self.divisor)

    def __str__(self) -> str:
        return " with X and Y swapped" * self.swapped + " in hundredths" * (self.divisor > 1)


_AS_WRITTEN = _Reading()
_OTHER_READINGS = (_Reading(True), _Reading(False, 100), _Reading(True, 100))


@dataclass(frozen=True)
class _Candidate:
    code: str
    name: str
    modern: bool
    lat: Floats
    lon: Floats
    km: float
    reading: _Reading


def in_degrees(x: Floats, y: Floats) -> bool:
    return bool(2 * (np.maximum(np.abs(x), np.abs(y)) <= 180).sum() > (~np.isnan(x)).sum())


def to_degrees(
    table: Table, name: str, x: Floats, y: Floats, declared: str | None, near: Landmark | None
) -> tuple[Floats, Floats]:
    """Give longitudes and latitudes for a column's coordinates, which `declared` says the file's own system is."""
    degrees = in_degrees(x, y)
    for text in filter(None, (table.options.crs, declared)):
        if _DEGREES.fullmatch(text):
            if degrees:
                return x, y
            continue
        system = _system(table, text)
        if system.is_geographic == degrees and (system.is_geographic or system.is_projected):
            table.note(f"coordinates were converted from {system.name}")
            if text == table.options.crs and system.is_projected and near and near.sites:
                x, y = _stated_reading(table, system, x, y, near).of(x, y)
            return _convert(table, system, x, y)
    if degrees:
        return x, y
    best = _only_fit(table, name, x, y, near)
    return _convert(table, _system(table, best.code), *best.reading.of(x, y))


def _other_readings(table: Table) -> list[_Reading]:
    return [reading for reading in _OTHER_READINGS if not (reading.swapped and table.options.coordinates)]


def _stated_reading(table: Table, system: Any, x: Floats, y: Floats, near: Landmark) -> _Reading:
    """In a system that the mapping names, take another reading only if the plain one is out of reach."""
    rows = np.flatnonzero(~np.isnan(x + y))
    rows = rows[:: len(rows) // _SAMPLE + 1]
    for reading in (_AS_WRITTEN, *_other_readings(table)) if len(rows) else ():
        lon, lat = _convert(table, system, *reading.of(x[rows], y[rows]))
        km = np.median(np.nan_to_num(near.nearest_km(lat, lon), nan=np.inf))
        if reading == _AS_WRITTEN and km < near.reach_km:
            break
        if km <= near.usual_km:
            table.note(f"coordinates were read{reading}, which puts them by {near.name}")
            return reading
    return _AS_WRITTEN


def _pyproj() -> Any:
    import pyproj

    pyproj.network.set_network_enabled(False)  # type: ignore[attr-defined]
    return pyproj


def _system(table: Table, text: str) -> Any:
    pyproj = _pyproj()
    number = re.fullmatch(r"(?:EPSG|ESRI|SRID|WKID)?[:= ]*(\d+)", text.strip(), re.I)
    for spelt in (f"EPSG:{number[1]}", f"ESRI:{number[1]}") if number else (text,):
        with suppress(pyproj.exceptions.CRSError):
            return pyproj.CRS(spelt)
    fix = table.setting('crs = "EPSG:2263" or the like') if table.section else "export it in WGS 84 (EPSG:4326)"
    raise table.file_error(f"{text[:80]!r} is not a known coordinate system. To give its code, {fix}.")


def _convert(table: Table, system: Any, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    pyproj = _pyproj()
    try:
        lon, lat = pyproj.Transformer.from_crs(system, 4326, always_xy=True).transform(x.tolist(), y.tolist())
    except pyproj.exceptions.ProjError:
        raise table.file_error(f"{system.name} cannot be converted to degrees. Export it in WGS 84.") from None
    lon, lat = np.array(lon), np.array(lat)
    return np.where(np.isfinite(lon + lat), lon, np.nan), np.where(np.isfinite(lon + lat), lat, np.nan)


def _only_fit(table: Table, name: str, x: Floats, y: Floats, near: Landmark | None) -> _Candidate:
    rows = np.flatnonzero(np.maximum(np.abs(x), np.abs(y)) > 180)
    rows = rows[:: len(rows) // _SAMPLE + 1]
    found = _search(x[rows], y[rows], near, [_AS_WRITTEN]) if near else []
    if near and near.sites and not (found and found[0].km <= near.usual_km):
        found = _distinct([*found, *_search(x[rows], y[rows], near, _other_readings(table))])
    if near and near.sites and found and found[0].km <= near.usual_km:
        best = found[0]
        if all(_clearly_worse(rival, best) for rival in found[1:]):
            table.note(
                f"coordinates with no stated system were read as {best.code} ({best.name}){best.reading}, "
                f"which puts them {best.km:.1f} km from {near.name} as a rule; "
                "if that is wrong, give `crs` in a mapping"
            )
            return best
    options = "; ".join(
        f"{c.code} ({c.name}){c.reading} puts them about {np.median(c.lat):.2f}, {np.median(c.lon):.2f}"
        for c in found[:6]
    )
    if near and not found:
        options = f"None puts them near {near.name}"
    line = f'crs = "{found[0].code}"' if found else 'crs = "EPSG:…" or "ESRI:…"'
    fix = f"To name the system, {table.setting(line)}, or export" if table.section else "Export"
    raise UnknownSystemError(
        f"{table.path}, {table.row_word} {table.rows[rows[0]]}: ({x[rows[0]]:.10g}, {y[rows[0]]:.10g}) from "
        f"{table.headings[name]!r} is not in degrees: the coordinates are projected, or have lost their decimal "
        f"mark. {options}{'. ' * bool(options)}{fix} them as longitude and latitude (EPSG:4326)."
    )


def _clearly_worse(rival: _Candidate, best: _Candidate) -> bool:
    """A grid on a datum of last century is seldom the one in use, so less is needed to rule it out."""
    times = 1.25 if best.modern and not rival.modern else 3.0
    return rival.km > max(times * best.km, best.km + _SAME_KM)


def _search(x: Floats, y: Floats, near: Landmark, readings: list[_Reading]) -> list[_Candidate]:
    """EPSG's systems, and those of Esri's that fit clearly better. Some state planes in feet are only Esri's."""
    found = _distinct(list(_candidates("EPSG", x, y, near, readings)))
    if not near.sites or (found and found[0].km < _SURE_KM):
        return found
    esri = _candidates("ESRI", x, y, near, readings)
    return _distinct([*found, *(other for other in esri if not found or _clearly_worse(found[0], other))])


def _candidates(authority: str, x: Floats, y: Floats, near: Landmark, readings: list[_Reading]) -> Iterator[_Candidate]:
    for (about, projection, modern), reading in product(_systems_near(authority, near), readings):
        lon, lat = map(np.array, projection(*(axis.tolist() for axis in reading.of(x, y)), inverse=True))
        if np.isfinite(lon + lat).mean() >= 0.9:
            lon, lat = (np.nan_to_num(degrees, posinf=0, neginf=0) for degrees in (lon, lat))
            km = float(np.median(near.nearest_km(lat, lon)))
            if km < near.reach_km and _within(about.area_of_use, float(np.median(lat)), float(np.median(lon))):
                yield _Candidate(f"{authority}:{about.code}", about.name, modern, lat, lon, km, reading)


@lru_cache(4)
def _systems_near(authority: str, near: Landmark) -> list[tuple[Any, Any, bool]]:
    """Each projected system in use within reach of a landmark, its projection, and whether its datum is modern."""
    pyproj, found = _pyproj(), []
    reach = near.reach_km / KM_PER_DEGREE
    west, east = ((near.lon + side * reach + 180) % 360 - 180 for side in (-1, 1))
    area = pyproj.aoi.AreaOfInterest(west, max(near.lat - reach, -90), east, min(near.lat + reach, 90))
    for about in pyproj.database.query_crs_info(authority, "PROJECTED_CRS", area):
        with suppress(pyproj.exceptions.ProjError):
            system = pyproj.CRS.from_authority(authority, about.code)
            projection = pyproj.Proj(system)
            if projection.has_inverse:
                found.append((about, projection, abs(system.ellipsoid.semi_major_metre - 6_378_137) < 0.5))
    return found


def _within(area: Any, lat: float, lon: float) -> bool:
    """Allow a degree or so, as agencies use a zone somewhat beyond its edge."""
    width = (area.east - area.west) % 360 or 360
    return bool(area.south - 1 <= lat <= area.north + 1 and (lon - area.west + 1.5) % 360 <= width + 3)


def _distinct(candidates: list[_Candidate]) -> list[_Candidate]:
    """Keep one system of those that give the same places, on a modern datum if there is one. The nearest first."""
    kept: list[_Candidate] = []
    for candidate in sorted(
        candidates,
        key=lambda c: (
            not c.modern,
            c.reading,
            c.code[:4],
            "(ft)" in c.name,
            len(c.name.partition("/")[0]),
            int(c.code[5:]),
        ),
    ):
        if all(np.median(distances_km(candidate.lat, candidate.lon, c.lat, c.lon)) > _SAME_KM for c in kept):
            kept.append(candidate)
    return sorted(kept, key=lambda candidate: candidate.km)
