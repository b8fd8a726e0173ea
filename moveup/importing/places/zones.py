"""Zones from a file: polygons or points, with or without their demand."""

import math
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import shapely
from shapely.geometry.base import BaseGeometry

from ...arrays import Floats
from ...geometry import KM_PER_DEGREE
from ...region.sites import Zone
from ..mapping import ZoneOptions
from ..tables.headings import Column
from ..tables.import_log import ImportLog
from ..tables.reader import read_table
from ..tables.shape_cells import is_area
from ..tables.table import Table
from .columns import point_columns
from .points import Landmark, read_points
from .rates import DEMAND_HEADINGS, hourly_demand
from .shapes import read_shapes
from .site_ids import id_columns, site_ids
from .zone_codes import ZoneCodes

MAX_ZONES = 5_000
_KINDS = ("zone", "district", "neighborhood", "neighbourhood", "tract", "zip", "zcta", "postcode", "postal", "beat")
_COLUMNS = (
    *id_columns(*_KINDS),
    *point_columns({"zone", "district", "area", "zip"}, {"hospital"}),
    Column("demand", (*DEMAND_HEADINGS, "call rate", "تقاضا"), required=False),
    Column("area_km2", required=False),
)


@dataclass(frozen=True)
class ZoneFile:
    zones: tuple[Zone, ...]
    polygons: list[BaseGeometry] | None
    calls_an_hour: Floats | None
    names: dict[str, str]
    """By id, where the file gives them."""
    id_heading: str

    @property
    def codes(self) -> ZoneCodes:
        return ZoneCodes(self.zones, self.names, self.id_heading)


def read_zones(path: Path, options: ZoneOptions, near: Landmark, import_log: ImportLog) -> ZoneFile:
    table = read_table(
        path, _COLUMNS, geometry="area", named=_KINDS, options=options, section="zones", import_log=import_log
    )
    ids = site_ids(table, "Z", MAX_ZONES)
    polygons = None
    if any(map(is_area, table.texts("point"))):
        polygons = [_polygon(table, index, drawn) for index, drawn in enumerate(read_shapes(table, near))]
        middles = [p.centroid if p.contains(p.centroid) else p.representative_point() for p in polygons]
        lon, lat = shapely.get_coordinates(middles).T
        areas = [area_km2(polygon) for polygon in polygons]
    else:
        lat, lon = read_points(table, near)
        areas = table.numbers("area_km2", default=0, minimum=0).tolist()
    zones = tuple(map(Zone, ids, lat.tolist(), lon.tolist(), areas))
    names = {id_: name for id_, name in zip(ids, table.texts("name"), strict=True) if name not in ("", id_)}
    return ZoneFile(zones, polygons, _demand(table, options), names, table.headings.get("id", ""))


def area_km2(polygon: BaseGeometry) -> float:
    return polygon.area * KM_PER_DEGREE**2 * math.cos(math.radians(polygon.centroid.y))


def _polygon(table: Table, index: int, drawn: BaseGeometry | None) -> BaseGeometry:
    polygon: BaseGeometry = shapely.Polygon()
    if drawn is not None:
        with suppress(shapely.errors.ShapelyError):
            parts = shapely.get_parts(shapely.get_parts(shapely.make_valid(drawn)))
            polygon = shapely.union_all([part for part in parts if part.area > 0])
    if drawn is None or polygon.is_empty:
        cell = table.cells["point"][index][:40]
        raise table.error(index, f"{cell!r} is not a whole polygon. Draw this zone again, or remove it.")
    if not drawn.is_valid:
        table.note("outlines that cross themselves were repaired")
    return polygon


def _demand(table: Table, options: ZoneOptions) -> Floats | None:
    if "demand" not in table:
        return None
    rates, span = hourly_demand(table, options.demand_per)
    table.note(f"demand is in calls per {span}, which makes {rates.sum():.3g} an hour in all")
    if rates.sum() > 2_000 and not options.demand_per:
        fix = table.setting('demand_per = "hour", "day", "week" or "year"')
        raise table.file_error(f"its demand adds up to {rates.sum():,.0f} calls an hour, which no city has. To say "
                               f"what it counts, {fix}.")  # fmt: skip
    return rates
