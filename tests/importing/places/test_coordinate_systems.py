"""Projected coordinates, with their system stated or found."""

import numpy as np
import pyproj
import pytest
import shapely

from moveup.errors import InputError
from moveup.importing.mapping import ZoneOptions
from moveup.importing.places.landmarks import landmark_of, time_zone_landmark
from moveup.importing.places.shapes import SHAPE_COLUMN, read_shapes
from moveup.importing.places.zones import read_zones
from moveup.importing.tables.reader import read_table
from moveup.region.sites import Station
from tests.importing.exports import export
from tests.importing.gis_files import NEAR, PLACES, STATE_PLANE, assert_both, projected, write_layer


def with_xy(crs, places=PLACES):
    rows = (
        f"{head},{x:.2f},{y:.2f}\n" for head, (x, y) in zip(("7,Café", "12,Süd"), projected(crs, places), strict=True)
    )
    return "id,name,X,Y\n" + "".join(rows)


@pytest.mark.parametrize(("swapped", "times"), [(True, 1), (False, 100), (True, 100)])
@pytest.mark.parametrize("stated", [{}, {"crs": "EPSG:2154"}])
def test_x_and_y_swapped_or_in_hundredths(read_calls, swapped, times, stated):
    place = pyproj.Transformer.from_crs(4326, 2154, always_xy=True).transform(3.51, 48.51)
    x, y = (str(round(value * times)) for value in (place[::-1] if swapped else place))
    log = read_calls(export({"time": "{call}", "X": x, "Y": y}), **stated)
    assert (log.lat[0], log.lon[0]) == pytest.approx((48.51, 3.51), abs=1e-4)


def test_x_may_be_the_latitude(read_calls):
    assert read_calls(export({"time": "{call}", "X": "{lat}", "Y": "{lon}"})).lat[0] == 48.501


@pytest.mark.parametrize("crs", [STATE_PLANE, "EPSG:3857", "EPSG:26918", "EPSG:3424"])
def test_bare_x_and_y_take_the_one_system_that_puts_them_by_the_stations(write, stations, import_log, crs):
    assert_both(stations(write(with_xy(crs)), NEAR))
    assert any(f"read as {crs}" in note for note in import_log.notes)


@pytest.mark.parametrize(
    ("crs", "lat", "lon"),
    [
        (27700, 51.5, -0.1),
        (2154, 48.5, 3.5),
        (27572, 48.5, 3.5),
        (28992, 52.1, 5.1),
        (32639, 35.7, 51.4),
        (28356, -33.9, 151.2),
    ],
)
def test_national_grids_are_found_too(write, stations, crs, lat, lon):
    found = stations(write(with_xy(crs, [(lat, lon), (lat + 0.02, lon)])), landmark_of([Station("S", lat, lon + 0.02)]))
    assert (found[0].lat, found[0].lon) == pytest.approx((lat, lon), abs=1e-4)


def test_systems_that_fit_alike_are_named_and_the_mapping_settles_it(write, stations):
    path = write(with_xy("EPSG:3857"))
    with pytest.raises(InputError, match=r'EPSG:3857 \(.*crs = "EPSG:\d+" under \[stations\]') as refused:
        stations(path, landmark_of([Station("A", 40.12, -75.05)]))
    assert "EPSG:3395" in str(refused.value)
    assert_both(stations(path, crs="3857"))
    with pytest.raises(InputError, match="not a known coordinate system"):
        stations(path, crs="State Plane")


def test_a_time_zone_alone_gives_candidates_but_never_settles_it(write, stations):
    with pytest.raises(InputError, match=r"EPSG:27700 \(.*British National Grid\) puts them about 51\.5"):
        stations(write(with_xy(27700, [(51.5, -0.1), (51.52, -0.1)])), time_zone_landmark("Europe/London"))


def test_projected_outlines_and_lines_come_in_degrees(tmp_path, write, import_log):
    corners = projected(STATE_PLANE, [(40, -75), (40, -74.9), (40.1, -74.9), (40.1, -75)])
    path = write_layer(tmp_path / "z.shp", [shapely.Polygon(corners)], fields={"ZIPCODE": ["19001"]})
    (zone,) = read_zones(path, ZoneOptions(), NEAR, import_log).zones
    assert (zone.lat, zone.lon, zone.area_km2) == pytest.approx((40.05, -74.95, 94.6), rel=2e-3)
    path = write_layer(tmp_path / "r.gdb", [shapely.LineString(corners[:2])], fields={"NAME": ["Main"]})
    (line,) = read_shapes(read_table(path, [SHAPE_COLUMN]), NEAR)
    assert shapely.get_coordinates(line) == pytest.approx(np.array([(-75, 40), (-74.9, 40)]))
