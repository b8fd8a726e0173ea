"""The forms of a place."""

import json

import pytest
import shapely

from moveup.errors import InputError
from moveup.importing.mapping import ZoneOptions
from moveup.importing.places.landmarks import time_zone_landmark
from moveup.importing.places.sites import read_stations
from moveup.importing.places.zones import read_zones
from moveup.importing.tables.options import TableOptions
from moveup.region.sites import Zone
from tests.importing.gis_files import NEAR, PLACES, STATE_PLANE, assert_both, projected

TEHRAN = time_zone_landmark("Asia/Tehran")

SQUARE = [[51.4, 35.7], [51.5, 35.7], [51.5, 35.8], [51.4, 35.8], [51.4, 35.7]]


@pytest.fixture
def typed(write, import_log):
    return lambda text, near=TEHRAN, **stated: read_stations(write(text), TableOptions(**stated), near, import_log)


def test_the_census_bureaus_points_are_places(write, import_log):
    path = write("ZCTA5CE20,INTPTLAT20,INTPTLON20\n19104,+39.96,-075.19\n19131,+40.0,-075.21\n")
    assert read_zones(path, ZoneOptions(), None, import_log).zones[0] == Zone("19104", 39.96, -75.19, 0)


@pytest.mark.parametrize("form", ["ewkt", "wkb", "arcgis", "millionths", "no minus", "footprint"])
def test_other_forms_of_a_place(write, stations, form):
    rows = [("7", "Café"), ("12", "Süd")]
    points = shapely.set_srid(shapely.points(projected(STATE_PLANE)), 2272)
    heading, cells = {
        "ewkt": ("geom", [f'"SRID=2272;{point.wkt}"' for point in points]),
        "wkb": ("the_geom", shapely.to_wkb(points, hex=True, include_srid=True)),
        "millionths": ("Latitude;Longitude", ["40000000;75000000", "40050000;75100000"]),
        "no minus": ("lat;lon", ["40.0;75.0", "40.05;75.1"]),
        "footprint": ("wkt", [shapely.Point(lon, lat).buffer(1e-3).wkt for lat, lon in PLACES]),
    }.get(form, ("", []))
    text = f"id;name;{heading}\n" + "".join(
        f"{i};{name};{cell}\n" for (i, name), cell in zip(rows, cells, strict=False)
    )
    if form == "arcgis":
        features = [
            {"attributes": {"id": i, "name": name}, "geometry": {"x": x, "y": y}}
            for (i, name), (x, y) in zip(rows, projected(3857), strict=True)
        ]
        text = json.dumps({"spatialReference": {"wkid": 102100}, "fields": [{"name": "id"}], "features": features})
    assert_both(stations(write(text), NEAR if form in ("millionths", "no minus") else None))


def test_an_arcgis_polygon_keeps_its_hole(write, import_log):
    rings = [shapely.get_coordinates(shapely.box(-75, 40, -75 + side, 40 + side)).tolist() for side in (0.2, 0.1)]
    path = write(json.dumps({"features": [{"attributes": {"name": "A"}, "geometry": {"rings": rings}}]}))
    assert read_zones(path, ZoneOptions(), NEAR, import_log).polygons[0].area == pytest.approx(0.03)


@pytest.mark.parametrize(
    "text",
    [
        "X,Y\n51.41,35.75",
        "GPS Lat,GPS Long\n35.75,51.41",
        "Station_Latitude,Station_Longitude\n35.75,51.41",
        "LATITUDE,lng\n35.75,51.41",
        "lat;lon\n35,75;51,410",
        "lat,lon\n۳۵٫۷۵,۵۱٫۴۱",
        "lat;lon\n35°45'00\"N;51°24'36\"E",
        "lat,lon\n35.75 N,E 51.41",
        'Location\n"(35.75, 51.41)"',
        'coordinates\n"[51.41, 35.75]"',
        "name;position\nA;35,75 51,41",
        'name,location\nA,"12 High St\n(35.75, 51.41)"',
        "name,the_geom\nA,SRID=4326;POINT Z (51.41 35.75 1200)",
        'name;geom\nA;{"type": "Point", "coordinates": [51.41, 35.75]}',
        '{"name": "A", "location": {"lat": 35.75, "lon": 51.41}}',
        '{"properties": {"X": 537000, "Y": 3956000}, "geometry": {"type": "Point", "coordinates": [51.41, 35.75]}}',
    ],
)
def test_usual_spellings_of_one_place(typed, text):
    (station,) = typed(text)
    assert (station.lat, station.lon) == pytest.approx((35.75, 51.41))


def test_south_and_west_are_negative(typed):
    (station,) = typed("lat;lon\n33°27′S;70°39′W", near=None)
    assert (station.lat, station.lon) == pytest.approx((-33.45, -70.65))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("lat,lon\n51.41,35.75", "row 2: .*look swapped.*km from the time zone Asia/Tehran.*coordinates = "),
        ("lat,lon\n-122.4,37.7", "look swapped: no latitude is beyond 90"),
        ("name,wkt\nA,POINT (35.75 51.41)", "look swapped"),
        ("x,y\n537000,3956000", "row 2: .*projected.*EPSG:4326"),
        ("lat,lon\n35.75,51.41\n0,0", "row 3"),
        ("name,address\nA,High St", "no columns for a place"),
        ("name,location\nA,High St", "'High St' in 'location' is not a place"),
        ("id,lat,lon\n1,35.7,51.4\n1.0,35.8,51.4", "row 3: id '1' is also in row 2"),
        ("lat,lon,capacity\n35.7,51.4,1.5", "whole number"),
    ],
)
def test_doubtful_stations_are_refused(typed, text, message):
    with pytest.raises(InputError, match=message):
        typed(text)


def test_the_mapping_settles_a_swap_either_way(typed):
    assert typed("lat,lon\n51.41,35.75", coordinates="swapped")[0].lat == 35.75
    assert typed("lat,lon\n51.41,35.75", coordinates="as-written")[0].lat == 51.41


@pytest.mark.parametrize("form", ["geojson", "wkt", "swapped"])
def test_a_polygon_gives_its_middle_area_and_demand(write, import_log, form):
    ring = ", ".join(f"{y} {x}" if form == "swapped" else f"{x} {y}" for x, y in SQUARE)
    feature = {
        "properties": {"name": "A", "calls_per_day": 48},
        "geometry": {"type": "Polygon", "coordinates": [SQUARE]},
    }
    text = (
        json.dumps({"features": [feature]}) if form == "geojson" else f'name,daily calls,WKT\nA,48,"POLYGON (({ring}))"'
    )
    file = read_zones(
        write(text), ZoneOptions(coordinates="swapped" if form == "swapped" else None), TEHRAN, import_log
    )
    (zone,) = file.zones
    assert (zone.lat, zone.lon, zone.area_km2) == pytest.approx((35.75, 51.45, 100.3), rel=1e-3)
    assert file.calls_an_hour.tolist() == [2]


@pytest.mark.parametrize(
    ("outline", "message"),
    [("POLYGON ((51 35, 52", "row 2: .*not a whole polygon"), ("POLYGON ((0 0, 900 0, 900 900, 0 0))", "projected")],
)
def test_a_bad_outline_is_refused(write, import_log, outline, message):
    with pytest.raises(InputError, match=message):
        read_zones(write(f'id,wkt\n1,"{outline}"'), ZoneOptions(), TEHRAN, import_log)
