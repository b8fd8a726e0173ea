import gzip
import json
import subprocess
import sys
import zipfile

import numpy as np
import openpyxl
import pyogrio
import pyogrio.raw
import pyproj
import pytest
import shapely

from moveup.errors import InputError
from moveup.importing.mapping import ZoneOptions
from moveup.importing.places.landmarks import landmark_of, time_zone_landmark
from moveup.importing.places.shapes import SHAPE_COLUMN, read_shapes
from moveup.importing.places.sites import read_hospitals, read_stations
from moveup.importing.places.zones import read_zones
from moveup.importing.tables import layers
from moveup.importing.tables.gdal import DRIVERS, restricted_gdal
from moveup.importing.tables.options import TableOptions
from moveup.importing.tables.reader import read_table
from moveup.importing.tables.sources import table_names
from moveup.region.sites import Station
from moveup.sheets import archives

PLACES = [(40.0, -75.0), (40.05, -75.1)]
NEAR = landmark_of([Station("S", 40.01, -75.02)])
STATE_PLANE = "EPSG:2272"
CSV = "id,name,lat,lon\n7,Café,40.0,-75.0\n12,Süd,40.05,-75.1\n"


def projected(crs, places=PLACES):
    convert = pyproj.Transformer.from_crs(4326, crs, always_xy=True).transform
    return [convert(lon, lat) for lat, lon in places]


def write_layer(path, shapes=None, crs=STATE_PLANE, fields=None, **more):
    shapes = shapely.points(projected(crs)) if shapes is None else shapes
    fields = fields or {"STATION_ID": [7, 12], "NAME": ["Café", "Süd"]}
    columns = [np.array(v, dtype=object if isinstance(v[0], str) else np.int32) for v in fields.values()]
    driver = {".gdb": "OpenFileGDB", ".kml": "LIBKML", ".kmz": "LIBKML"}.get(path.suffix)
    path.parent.mkdir(exist_ok=True)
    kind = shapes[0].geom_type
    pyogrio.raw.write(
        path, shapely.to_wkb(shapes), columns, list(fields), geometry_type=kind, crs=crs, driver=driver, **more
    )
    return path


def zipped(folder, **more):
    path = folder.with_suffix(".zip")
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in sorted(folder.rglob("*")):
            archive.write(file, file.relative_to(folder.parent))
        for name, text in more.items():
            archive.writestr(name, text)
    return path


@pytest.fixture
def stations(import_log):
    return lambda path, near=None, **stated: read_stations(path, TableOptions(**stated), near, import_log)


def assert_both(sites):
    assert [(site.id, site.name) for site in sites] == [("7", "Café"), ("12", "Süd")]
    assert np.array([(site.lat, site.lon) for site in sites]) == pytest.approx(np.array(PLACES), abs=1e-5)


@pytest.mark.parametrize("name", ["a.shp", "a.gpkg", "a.gdb", "a.kml", "a.geojson"])
@pytest.mark.parametrize("packing", ["bare", "folder", "zip"])
def test_every_gis_format_gives_the_same_stations(tmp_path, stations, name, packing):
    path = write_layer(tmp_path / "gis" / name, crs="EPSG:4326" if name == "a.kml" else STATE_PLANE)
    if packing == "zip":
        path = zipped(path.parent, **{"README.txt": "Stations of the county\n", "__MACOSX/._a.shp": "x"})
    assert_both(stations(path.parent if packing == "folder" else path))


def test_a_kmz_from_arcgis_has_its_fields_in_a_table_in_the_description(tmp_path, stations):
    marks = "".join(
        f'<Placemark id="ID_{n}"><name>{name}</name><description><![CDATA[<table><tr><td>FID</td><td>{n}</td></tr>'
        f"<tr><td>STATION_ID</td>\n<td>{id_}</td></tr></table>]]></description>"
        f"<Point><coordinates>{lon},{lat},0</coordinates></Point></Placemark>"
        for n, (id_, name, (lat, lon)) in enumerate(zip((7, 12), ("Café", "Süd"), PLACES, strict=True))
    )
    with zipfile.ZipFile(tmp_path / "a.kmz", "w") as archive:
        archive.writestr("doc.kml", f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{marks}</Document></kml>')
    assert_both(stations(tmp_path / "a.kmz"))


def test_a_path_that_gdal_would_take_for_an_archive_is_read_as_it_is(tmp_path, stations):
    write_layer(tmp_path / "a" / "x.gpkg").rename(path := tmp_path / "new!stations?;.zip")
    assert_both(stations(path))


def test_a_layer_is_chosen_by_name_then_geometry_or_else_asked_for(tmp_path, stations, import_log):
    path, square = tmp_path / "county.gpkg", [shapely.box(-75.1, 40, -75, 40.1)]
    write_layer(path, square, "EPSG:4326", {"ZONE_ID": ["A"]}, layer="Station_Areas")
    write_layer(path, layer="EMS_Stations")
    write_layer(path, fields={"NAME": ["General", "Mercy"]}, layer="Clinics")
    assert table_names(path) == ["Station_Areas", "EMS_Stations", "Clinics"]
    assert_both(stations(path))
    assert read_zones(path, ZoneOptions(), NEAR, import_log).zones[0].id == "A"
    with pytest.raises(InputError, match=r"any of 'EMS_Stations', 'Clinics' could be the hospitals.*layer = "):
        read_hospitals(path, TableOptions(), NEAR, import_log)
    assert read_hospitals(path, TableOptions(layer="clinics"), NEAR, import_log)[1].name == "Mercy"
    assert len(read_table(path, [SHAPE_COLUMN], geometry="point", options=TableOptions(layer="*"))) == 4
    with pytest.raises(InputError, match="has no layer 'x'"):
        stations(path, layer="x")


def test_a_zipped_table_is_told_from_its_notes_and_two_tables_are_asked_about(tmp_path, write, stations):
    folder = write(CSV, "in/2023.csv").parent
    write("field,meaning\nlat,Degrees north\n", "in/dictionary.csv")
    assert_both(stations(zipped(folder)))
    with pytest.raises(InputError, match=r"any of 'in/2023\.csv', '\.\./2024\.csv'"):
        stations(path := zipped(folder, **{"../2024.csv": CSV + "1,2,3,4,5"}))
    with pytest.raises(InputError, match=r"in\.zip, row 4"):
        stations(path, layer="2024")


@pytest.mark.parametrize("encoding", ["cp1251", "utf-8"])
@pytest.mark.parametrize("declared", [True, False])
def test_a_shapefiles_code_page_is_read_or_found(tmp_path, stations, encoding, declared):
    path = write_layer(tmp_path / "a.shp", fields={"NAME": ["Пост Юг", "Север"]}, encoding=encoding.upper())
    if not declared:
        path.with_suffix(".cpg").unlink()
    assert [station.name for station in stations(path)] == ["Пост Юг", "Север"]


@pytest.mark.parametrize("claim", ["UTF-8", "ANSI 1251", "1251", "no such page"])
def test_a_shapefile_reads_whatever_its_cpg_file_claims(tmp_path, stations, claim):
    path = write_layer(tmp_path / "a.shp", fields={"NAME": ["Пост Юг", "Север"]}, encoding="CP1251")
    path.with_suffix(".cpg").write_text(claim)
    assert [station.name for station in stations(path)] == ["Пост Юг", "Север"]


@pytest.mark.parametrize("name", ["a.shp", "a.gpkg", "a.gdb"])
def test_batches_neither_repeat_nor_lose_a_feature(tmp_path, stations, monkeypatch, name):
    monkeypatch.setattr(layers, "_BATCH_ROWS", 3)
    ids = list(range(10, 20))
    path = write_layer(tmp_path / name, shapely.points([(-75, 40)] * 10), "EPSG:4326", {"STATION_ID": ids})
    if name == "a.shp":
        dbf = bytearray(path.with_suffix(".dbf").read_bytes())
        dbf[dbf[8] + dbf[10]] = ord("*")  # The second record is marked as deleted.
        path.with_suffix(".dbf").write_bytes(dbf)
        del ids[1]
    assert [int(station.id) for station in stations(path)] == ids


@pytest.mark.parametrize(
    ("suffix", "message"), [(".dbf", "lacks its .dbf"), (".shx", "lacks its .shx"), (".prj", "projected")]
)
def test_a_shapefile_with_a_part_missing_is_refused(tmp_path, stations, suffix, message):
    write_layer(tmp_path / "a.shp").with_suffix(suffix).unlink()
    with pytest.raises(InputError, match=message):
        stations(tmp_path / "a.shp")


@pytest.mark.parametrize(
    ("name", "cut"), [("a.shp", "a.shp"), ("a.shp", "a.dbf"), ("a.gpkg", "a.gpkg"), ("a.kml", "a.kml")]
)
def test_a_file_that_is_cut_short_is_refused(tmp_path, stations, name, cut):
    write_layer(tmp_path / name, crs="EPSG:4326")
    whole = (tmp_path / cut).read_bytes()
    (tmp_path / cut).write_bytes(whole[: len(whole) * 2 // 3])
    with pytest.raises(InputError, match=r"cut short|cannot be read as"):
        stations(tmp_path / name)


def test_no_other_driver_sees_a_file(tmp_path, write, stations):
    layer = f"<OGRVRTLayer name='in'><SrcDataSource>{write(CSV, 'in.csv')}</SrcDataSource></OGRVRTLayer>"
    path = write(f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>", "gis/a.gpkg")
    assert pyogrio.read_info(path)["driver"] == "OGR_VRT"
    with pytest.raises(InputError, match="cannot be read as a GeoPackage"):
        stations(zipped(path.parent))
    with restricted_gdal() as restricted:
        assert restricted.list_drivers().keys() - {"MEM"} == DRIVERS
    assert "CSV" in pyogrio.list_drivers()


def test_plain_files_load_neither_library(write):
    script = (
        "import sys, pathlib, moveup.importing.build.builder as b;"
        "b.read_stations(pathlib.Path(sys.argv[1]), b.FileMapping().stations, None, b.ImportLog());"
        "print({'pyogrio', 'pyproj'} & sys.modules.keys())"
    )
    assert subprocess.check_output([sys.executable, "-c", script, write(CSV)], text=True) == "set()\n"


def test_archives_past_the_limits_are_refused_before_they_are_unpacked(tmp_path, write, stations, monkeypatch):
    monkeypatch.setattr(archives, "_ANY_RATIO_MB", 1)
    monkeypatch.setattr(archives, "MAX_MEMBERS", 2)
    blank = CSV + " " * 5_000_000
    for path in (zipped(write(blank, "a/a.csv").parent), write(gzip.compress(blank.encode()))):
        with pytest.raises(InputError, match="over 250 times its size"):
            stations(path)
    with pytest.raises(InputError, match="limit of 2 files"):
        stations(zipped(write(CSV, "b/b.csv").parent, x="", y=""))
    packed = bytearray(zipped(tmp_path / "b").read_bytes())
    size = packed.index(b"PK\x01\x02") + 24
    packed[size : size + 4] = (4_100_000_000).to_bytes(4, "little")
    with pytest.raises(InputError, match="limit of 4,000 MB"):
        stations(write(bytes(packed)))


def with_xy(crs, places=PLACES):
    rows = (
        f"{head},{x:.2f},{y:.2f}\n" for head, (x, y) in zip(("7,Café", "12,Süd"), projected(crs, places), strict=True)
    )
    return "id,name,X,Y\n" + "".join(rows)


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


def test_projected_outlines_and_lines_come_in_degrees(tmp_path, write, import_log):
    corners = projected(STATE_PLANE, [(40, -75), (40, -74.9), (40.1, -74.9), (40.1, -75)])
    path = write_layer(tmp_path / "z.shp", [shapely.Polygon(corners)], fields={"ZIPCODE": ["19001"]})
    (zone,) = read_zones(path, ZoneOptions(), NEAR, import_log).zones
    assert (zone.lat, zone.lon, zone.area_km2) == pytest.approx((40.05, -74.95, 94.6), rel=2e-3)
    path = write_layer(tmp_path / "r.gdb", [shapely.LineString(corners[:2])], fields={"NAME": ["Main"]})
    (line,) = read_shapes(read_table(path, [SHAPE_COLUMN]), NEAR)
    assert shapely.get_coordinates(line) == pytest.approx(np.array([(-75, 40), (-74.9, 40)]))


def test_an_arcgis_polygon_keeps_its_hole(write, import_log):
    rings = [shapely.get_coordinates(shapely.box(-75, 40, -75 + side, 40 + side)).tolist() for side in (0.2, 0.1)]
    path = write(json.dumps({"features": [{"attributes": {"name": "A"}, "geometry": {"rings": rings}}]}))
    assert read_zones(path, ZoneOptions(), NEAR, import_log).polygons[0].area == pytest.approx(0.03)


@pytest.mark.parametrize(
    ("wrap", "partial"),
    [
        (lambda rows: {"count": 2, "next": None, "results": rows}, False),
        (lambda rows: {"count": 9, "results": rows}, True),
        (lambda rows: {"value": rows, "@odata.nextLink": "page2"}, True),
        (lambda rows: {"result": {"fields": [{"id": "id"}], "records": rows, "total": 3}}, True),
        (
            lambda rows: {"properties": {"exceededTransferLimit": True}, "features": [{"attributes": r} for r in rows]},
            True,
        ),
        (lambda rows: {"columns": list(rows[0]), "data": [list(row.values()) for row in rows]}, False),
    ],
)
def test_a_portals_reply_is_unwrapped_and_one_page_of_many_is_warned_of(write, stations, import_log, wrap, partial):
    rows = [
        {"id": i, "name": n, "lat": y, "lon": x} for i, n, (y, x) in zip((7, 12), ("Café", "Süd"), PLACES, strict=True)
    ]
    assert_both(stations(write(json.dumps(wrap(rows)))))
    assert [warning.kind for warning in import_log.warnings] == ["partial-export"] * partial


@pytest.mark.parametrize(
    ("encoding", "declared"), [("utf-16", "UTF-16"), ("cp1252", "windows-1252"), ("cp1252", "UTF-8")]
)
def test_kml_in_another_encoding(tmp_path, write, stations, encoding, declared):
    text = write_layer(tmp_path / "a.kml", crs="EPSG:4326").read_text(encoding="utf-8").partition("?>")[2]
    assert_both(stations(write(f'<?xml version="1.0" encoding="{declared}"?>{text}'.encode(encoding))))


@pytest.mark.parametrize("name", ["calls.shp", "calls.gpkg", "calls.gdb"])
def test_calls_with_typed_dates_in_a_layer(tmp_path, read_calls, name):
    times = np.array(["2024-03-14T09:30", "2024-03-15T23:05"], dtype="datetime64[s]")
    fields = {"CALL_DATE": times.astype("datetime64[D]"), "CALL_TIME": np.array([930, 2305], dtype=np.int32)}
    fields = fields if name == "calls.shp" else {"RECEIVED": times}
    points = shapely.to_wkb(shapely.points(projected(2154, [(48.5, 3.5), (48.51, 3.52)])))
    (tmp_path / "gis").mkdir()
    driver = "OpenFileGDB" if name.endswith("gdb") else None
    pyogrio.raw.write(
        tmp_path / "gis" / name,
        points,
        [*fields.values()],
        [*fields],
        geometry_type="Point",
        crs="EPSG:2154",
        driver=driver,
    )
    log = read_calls(zipped(tmp_path / "gis").read_bytes())
    offset = 0 if driver else 3600  # A geodatabase that GDAL writes states that its times are UTC.
    assert (times.astype(int) - log.epoch_seconds).tolist() == [offset, offset]
    assert log.lon == pytest.approx([3.5, 3.52])


def test_kml_folders_are_asked_about_and_can_be_joined(write, stations):
    folders = "".join(
        f'<Folder><name>{side}</name><Placemark><name>{name}</name><ExtendedData><Data name="id"><value>{id_}</value>'
        f"</Data></ExtendedData><Point><coordinates>{lon},{lat}</coordinates></Point></Placemark></Folder>"
        for side, id_, name, (lat, lon) in zip(("South", "North"), (7, 12), ("Café", "Süd"), PLACES, strict=True)
    )
    path = write(f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{folders}</Document></kml>')
    with pytest.raises(InputError, match=r"'South', 'North' could be the stations.*\"\*\" for them all"):
        stations(path)
    assert_both(stations(path, layer="*"))


def test_a_workbook_in_a_zip_file(tmp_path, stations):
    book = openpyxl.Workbook()
    for line in CSV.splitlines():
        book.active.append(line.split(","))
    (tmp_path / "in").mkdir()
    book.save(tmp_path / "in" / "book.xlsx")
    assert_both(stations(zipped(tmp_path / "in")))
